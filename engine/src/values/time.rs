//! Instants, dates and times of day. The engine is told the time; it never reads a clock.

use std::{fmt, ops::Add, str::FromStr, time::Duration};

use jiff::civil;

use super::{ParseError, serde_as_text};

const NANOS: u64 = 1_000_000_000;
const DAY: i64 = 86_400;

/// Nanoseconds since 1970-01-01T00:00:00Z.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(u64);

impl Timestamp {
    /// The start of 2140. The engine's clock goes no further.
    pub const MAX: Self = Self(5_364_662_400 * NANOS);
    pub(crate) const NEVER: Self = Self(u64::MAX);

    #[inline]
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    #[inline]
    pub const fn nanos(self) -> u64 {
        self.0
    }

    #[inline]
    pub const fn seconds(self) -> u64 {
        self.0 / NANOS
    }

    /// Zero if `earlier` is in fact later.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.0.saturating_sub(earlier.0))
    }

    /// What a calendar and a clock show where the time is `offset` seconds ahead of UTC.
    pub fn local(self, offset: i32) -> (Date, TimeOfDay) {
        let seconds = (self.seconds() as i64 + i64::from(offset)).max(0);
        (Date(u16::try_from(seconds / DAY).unwrap_or(u16::MAX)), TimeOfDay((seconds % DAY) as u32))
    }

    pub fn from_local(date: Date, time: TimeOfDay, offset: i32) -> Self {
        let seconds = i64::from(date.0) * DAY + i64::from(time.0) - i64::from(offset);
        Self(seconds.max(0) as u64 * NANOS)
    }
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX)))
    }
}

impl FromStr for Timestamp {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let time: jiff::Timestamp = text
            .parse()
            .map_err(|_| ParseError("is not a time with an offset, such as 2027-01-04T10:00:00Z"))?;
        let nanos = u64::try_from(time.as_nanosecond()).ok().map(Self).filter(|&time| time <= Self::MAX);
        nanos.ok_or(ParseError("is not between 1970 and 2139"))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        jiff::Timestamp::from_nanosecond(self.0.into()).map_err(|_| fmt::Error)?.fmt(f)
    }
}

serde_as_text!(Timestamp, u64);

/// Days since 1970-01-01, which reaches 2149.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(u16);

impl Date {
    pub const fn from_days(days: u16) -> Self {
        Self(days)
    }

    pub fn new(year: i16, month: i8, day: i8) -> Option<Self> {
        let since = civil::Date::new(year, month, day).ok()?.duration_since(civil::date(1970, 1, 1));
        u16::try_from(since.as_secs() / DAY).ok().map(Self)
    }

    pub const fn days(self) -> u16 {
        self.0
    }

    pub fn plus_days(self, days: i16) -> Self {
        Self(self.0.saturating_add_signed(days))
    }

    pub fn year(self) -> i16 {
        self.civil().year()
    }

    pub fn month(self) -> i8 {
        self.civil().month()
    }

    pub fn day(self) -> i8 {
        self.civil().day()
    }

    /// 0 for Monday to 6 for Sunday.
    pub fn weekday(self) -> u8 {
        ((u32::from(self.0) + 3) % 7) as u8
    }

    /// In March, June, September or December.
    pub(crate) fn is_quarterly(self) -> bool {
        self.month() % 3 == 0
    }

    fn civil(self) -> civil::Date {
        civil::date(1970, 1, 1).saturating_add(jiff::SignedDuration::from_secs(i64::from(self.0) * DAY))
    }
}

impl FromStr for Date {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let date = text.parse::<civil::Date>().ok().filter(|_| text.len() == 10);
        let date = date.ok_or(ParseError("is not a date, such as 2027-03-19"))?;
        Self::new(date.year(), date.month(), date.day()).ok_or(ParseError("is not between 1970 and 2148"))
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.civil().fmt(f)
    }
}

serde_as_text!(Date, u16);

/// Seconds since midnight on a local clock.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TimeOfDay(u32);

impl TimeOfDay {
    pub const MIDNIGHT: Self = Self(0);

    pub const fn new(hour: u32, minute: u32, second: u32) -> Option<Self> {
        if hour < 24 && minute < 60 && second < 60 {
            Some(Self(hour * 3600 + minute * 60 + second))
        } else {
            None
        }
    }

    pub const fn seconds(self) -> u32 {
        self.0
    }
}

impl FromStr for TimeOfDay {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let mut parts = text.split(':').map(|part| part.parse().ok());
        let time = match [parts.next(), parts.next(), parts.next().or(Some(Some(0))), parts.next()] {
            [Some(Some(hour)), Some(Some(minute)), Some(Some(second)), None] => {
                Self::new(hour, minute, second)
            }
            _ => None,
        };
        time.ok_or(ParseError("is not a time of day, such as 08:00 or 17:29:30"))
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.0 / 3600, self.0 / 60 % 60)?;
        if self.0.is_multiple_of(60) { Ok(()) } else { write!(f, ":{:02}", self.0 % 60) }
    }
}

serde_as_text!(TimeOfDay, u32);
