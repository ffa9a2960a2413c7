//! Business days.

use jiff::{
    ToSpan,
    civil::{Date, Weekday},
};

use crate::text::quoted;

/// The days on which a product does not trade.
#[derive(Debug, Clone)]
pub struct Calendar {
    /// The days of the week on which it does; bit 0 is Monday.
    weekdays: u8,
    holidays: Vec<Holiday>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Holiday {
    Once(Date),
    Yearly { month: i8, day: i8 },
    FromEaster(i8),
}

impl Holiday {
    /// Reads `2027-12-24`, `dec-25`, `easter+1` or `easter-2`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let lower = text.to_lowercase().replace(' ', "");
        let yearly = || {
            let (month, day) = lower.split_once('-')?;
            let date = Date::new(2000, month_number(month)?, day.parse().ok()?).ok()?;
            Some(Self::Yearly { month: date.month(), day: date.day() })
        };
        let holiday = match lower.strip_prefix("easter") {
            Some("") => Some(Self::FromEaster(0)),
            Some(days) => days.parse().ok().filter(|days| (-70..=70).contains(days)).map(Self::FromEaster),
            None => yearly().or_else(|| lower.parse().ok().map(Self::Once)),
        };
        holiday.ok_or_else(|| format!("{} is no holiday; write 2027-12-24, dec-25 or easter+1", quoted(text)))
    }

    fn in_year(self, year: i16) -> Option<Date> {
        match self {
            Self::Once(date) => (date.year() == year).then_some(date),
            Self::Yearly { month, day } => Date::new(year, month, day).ok(),
            Self::FromEaster(days) => easter(year)?.checked_add(days.days()).ok(),
        }
    }
}

impl Calendar {
    pub fn new(weekdays: Option<u8>, holidays: Vec<Holiday>) -> Self {
        Self { weekdays: weekdays.unwrap_or(0b1_1111), holidays }
    }

    fn is_open(&self, date: Date) -> bool {
        self.weekdays >> date.weekday().to_monday_zero_offset() & 1 == 1
            && self.holidays.iter().all(|day| day.in_year(date.year()) != Some(date))
    }

    /// The business days from `date` on, going forward (`step` 1) or back (-1), for up to a year.
    pub fn open_days(&self, date: Date, step: i32) -> impl Iterator<Item = Date> {
        date.series(step.days()).take(366).filter(|&day| self.is_open(day))
    }

    /// The holidays of some years, in order.
    pub fn holidays_in(&self, years: impl Iterator<Item = i16>) -> Vec<Date> {
        let mut days: Vec<_> =
            years.flat_map(|year| self.holidays.iter().filter_map(move |day| day.in_year(year))).collect();
        days.sort();
        days.dedup();
        days
    }
}

pub fn civil_date(date: outcry_engine::Date) -> Date {
    jiff::civil::date(date.year(), date.month(), date.day())
}

pub fn engine_date(date: Date) -> Option<outcry_engine::Date> {
    outcry_engine::Date::new(date.year(), date.month(), date.day())
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The number of a month, from the first three or more letters of its name in lower case.
pub fn month_number(name: &str) -> Option<i8> {
    (1..).zip(MONTHS).find(|(_, month)| name.len() >= 3 && month.starts_with(name)).map(|(number, _)| number)
}

/// Western Easter Sunday, by the Gregorian computus.
fn easter(year: i16) -> Option<Date> {
    let (golden, century) = (i32::from(year) % 19, i32::from(year) / 100);
    let epact = (19 * golden + century - century / 4 - (8 * century + 13) / 25 + 15) % 30;
    let full_moon = epact - i32::from(epact == 29 || (epact == 28 && golden > 10));
    Date::new(year, 3, 21).ok()?.checked_add(full_moon.days()).ok()?.nth_weekday(1, Weekday::Sunday).ok()
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn easter_falls_on_its_known_dates() {
        let known =
            [(1954, 4, 18), (1981, 4, 19), (2008, 3, 23), (2024, 3, 31), (2027, 3, 28), (2038, 4, 25)];
        for (year, month, day) in known {
            assert_eq!(easter(year), Some(date(year, month, day)));
        }
    }

    #[test]
    fn holidays_recur() {
        let holidays = ["Dec-25", "easter-2", "2027-12-24"].map(|text| Holiday::parse(text).unwrap()).into();
        let calendar = Calendar::new(None, holidays);
        let expected = [
            date(2027, 3, 26),
            date(2027, 12, 24),
            date(2027, 12, 25),
            date(2028, 4, 14),
            date(2028, 12, 25),
        ];
        assert_eq!(calendar.holidays_in(2027..=2028), expected);
        for bad in ["feb-30", "01/05/2027", "easter+200", ""] {
            assert!(Holiday::parse(bad).is_err(), "{bad}");
        }
    }
}
