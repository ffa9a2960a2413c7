//! Reading typed values and repeating groups.

use std::ops::Range;

use jiff::{Timestamp, civil, tz::Offset};
use outcry_engine::{Date, Price, Ratio};

use super::{Fault, Reason, message::number};

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub tag: i32,
    pub value: Range<usize>,
}

/// The fields of a message, or of one entry of a repeating group.
#[derive(Clone, Copy, Debug)]
pub struct Fields<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) fields: &'a [Field],
}

/// A FIX data type.
pub trait Value<'a>: Sized {
    fn parse(text: &'a [u8]) -> Option<Self>;
}

impl<'a> Fields<'a> {
    pub fn iter(self) -> impl Iterator<Item = (i32, &'a [u8])> {
        self.fields.iter().map(|field| (field.tag, &self.bytes[field.value.clone()]))
    }

    /// The value of a tag that may appear once at most.
    pub fn optional<T: Value<'a>>(self, tag: i32) -> Result<Option<T>, Fault> {
        let mut values = self.iter().filter(|field| field.0 == tag);
        let Some((_, text)) = values.next() else { return Ok(None) };
        if values.next().is_some() {
            return Err(Reason::RepeatedTag.at(tag));
        }
        T::parse(text).map(Some).ok_or(Reason::BadFormat.at(tag))
    }

    pub fn required<T: Value<'a>>(self, tag: i32) -> Result<T, Fault> {
        self.optional(tag)?.ok_or(Reason::MissingTag.at(tag))
    }

    /// A Boolean that is false when left out.
    pub fn flag(self, tag: i32) -> Result<bool, Fault> {
        Ok(self.optional(tag)?.unwrap_or(false))
    }

    /// The entries of the group that `count` announces, each of which starts with `first`. The last
    /// entry runs to the end of these fields, so ask it only for tags that belong to the group.
    pub fn group(self, count: i32, first: i32) -> Result<Vec<Self>, Fault> {
        let stated = self.optional::<u64>(count)?.unwrap_or(0);
        let mut rest = self.fields.split(|field| field.tag == count).nth(1).unwrap_or_default();
        if stated == 0 {
            return Ok(Vec::new());
        }
        if rest.first().is_none_or(|field| field.tag != first) {
            return Err(Reason::GroupOutOfOrder.at(count));
        }
        let mut entries = Vec::new();
        while !rest.is_empty() {
            let length = 1 + rest[1..].iter().take_while(|field| field.tag != first).count();
            entries.push(Self { bytes: self.bytes, fields: &rest[..length] });
            rest = &rest[length..];
        }
        if entries.len() as u64 == stated { Ok(entries) } else { Err(Reason::GroupCount.at(count)) }
    }
}

impl<'a> Value<'a> for &'a [u8] {
    fn parse(text: &'a [u8]) -> Option<Self> {
        Some(text)
    }
}

impl<'a> Value<'a> for &'a str {
    fn parse(text: &'a [u8]) -> Option<Self> {
        str::from_utf8(text).ok()
    }
}

impl Value<'_> for u64 {
    fn parse(text: &[u8]) -> Option<Self> {
        number(text)
    }
}

impl Value<'_> for char {
    fn parse(text: &[u8]) -> Option<Self> {
        match text {
            [byte] if byte.is_ascii_graphic() => Some(char::from(*byte)),
            _ => None,
        }
    }
}

impl Value<'_> for bool {
    fn parse(text: &[u8]) -> Option<Self> {
        match text {
            b"Y" => Some(true),
            b"N" => Some(false),
            _ => None,
        }
    }
}

impl Value<'_> for Price {
    fn parse(text: &[u8]) -> Option<Self> {
        str::from_utf8(text).ok()?.parse().ok()
    }
}

/// Any other float, such as a quantity.
impl Value<'_> for Ratio {
    fn parse(text: &[u8]) -> Option<Self> {
        str::from_utf8(text).ok()?.parse().ok()
    }
}

impl Value<'_> for Date {
    fn parse(text: &[u8]) -> Option<Self> {
        let date = <civil::Date as Value>::parse(text)?;
        Self::new(date.year(), date.month(), date.day())
    }
}

/// LocalMktDate: `YYYYMMDD`.
impl Value<'_> for civil::Date {
    fn parse(text: &[u8]) -> Option<Self> {
        let digits = number(text).filter(|_| text.len() == 8)?;
        Self::new((digits / 10_000) as i16, (digits / 100 % 100) as i8, (digits % 100) as i8).ok()
    }
}

/// UTCTimestamp: `YYYYMMDD-HH:MM:SS`, with up to nine decimals.
impl Value<'_> for Timestamp {
    fn parse(text: &[u8]) -> Option<Self> {
        let date = <civil::Date as Value>::parse(text.get(..8)?)?;
        let [b'-', _, _, b':', _, _, b':', _, _, fraction @ ..] = &text[8..] else { return None };
        let part = |at: usize| number(&text[at..at + 2]).map(|value| value as i8);
        let nanoseconds = match fraction {
            [] => 0,
            [b'.', digits @ ..] if digits.len() <= 9 => number(digits)? * 10u64.pow(9 - digits.len() as u32),
            _ => return None,
        };
        // A leap second counts as the one before it.
        let second = part(15).map(|second| if second == 60 { 59 } else { second })?;
        let time = civil::Time::new(part(9)?, part(12)?, second, nanoseconds as i32).ok()?;
        Offset::UTC.to_timestamp(date.to_datetime(time)).ok()
    }
}
