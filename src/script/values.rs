//! How each kind of value is spelt, in scripts and in market files.

use std::time::Duration;

use outcry_engine::{
    Account, Alert, Allocation, Condition, Date, Exercise, Group, Kind, LimitKind, Lots, Market, MemberId,
    OrderPrice, Phase, PositionEffect, Price, Range, Ratio, ReferenceMethod, Right, Rights, Rounding,
    SelfTrade, SettlementMethod, Side, Step, Suspension, Text, TimeOfDay, Timestamp, TraderId,
};
use serde::{
    Serialize,
    de::{DeserializeOwned, value},
};
use serde_json::Value;

use crate::text::{comma_in_number, quoted, unknown};

/// A value that one word spells.
pub trait Word: Sized {
    /// The error names the word, and says what to write.
    fn from_word(word: &str) -> Result<Self, String>;
    fn to_word(&self) -> String;
}

fn refuse(word: &str, cause: impl std::fmt::Display) -> String {
    comma_in_number(word).unwrap_or_else(|| format!("{} {cause}", quoted(word)))
}

macro_rules! parsed {
    ($($type:ty: $cause:expr,)*) => {$(
        impl Word for $type {
            fn from_word(word: &str) -> Result<Self, String> {
                word.parse().map_err(|error| refuse(word, $cause(error)))
            }

            fn to_word(&self) -> String {
                self.to_string()
            }
        }
    )*};
}

use std::convert::identity as own;

parsed! {
    Price: own, Ratio: own, Lots: own, Date: own, TimeOfDay: own, Timestamp: own, TraderId: own, MemberId: own,
    Text<3>: own, Text<16>: own, Text<32>: own, String: own,
    char: |_| "is not one character",
    u8: |_| "is not a whole number from 0 to 255",
    u16: |_| "is not a whole number from 0 to 65535",
    u32: |_| "is not a whole number from 0 to 4294967295",
    u64: |_| "is not a whole number from 0 to 18446744073709551615",
    i32: |_| "is not a whole number, such as +1 or -2",
}

/// An enum's variant, by the name that it is serialised under.
pub fn variant<T: DeserializeOwned>(word: &str) -> Result<T, String> {
    T::deserialize(value::StrDeserializer::<value::Error>::new(&word.to_lowercase())).map_err(|error| {
        let message = error.to_string();
        let choices = message.rsplit(", expected").next().unwrap_or_default();
        unknown("value", word, choices.split('`').skip(1).step_by(2))
    })
}

/// The name of an enum's variant, without its fields.
pub fn variant_name(value: &impl Serialize) -> String {
    match serde_json::to_value(value) {
        Ok(Value::String(name)) => name,
        Ok(Value::Object(fields)) => fields.into_iter().next().map(|(name, _)| name).unwrap_or_default(),
        _ => String::new(),
    }
}

/// Spells plain enums by their variants' names.
macro_rules! variants {
    ($($type:ty),* $(,)?) => {$(
        impl $crate::script::values::Word for $type {
            fn from_word(word: &str) -> Result<Self, String> {
                $crate::script::values::variant(word)
            }

            fn to_word(&self) -> String {
                $crate::script::values::variant_name(self)
            }
        }
    )*};
}

pub(super) use variants;

variants! {
    Account, Alert, Allocation, Condition, Exercise, Group, Kind, LimitKind, Market, Phase, PositionEffect,
    ReferenceMethod, Right, Rounding, SelfTrade, SettlementMethod, Side, Step, Suspension,
}

/// The value that a table gives a word.
pub fn choice<T: Copy>(what: &str, word: &str, table: &[(&str, T)]) -> Result<T, String> {
    let found = table.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
    found.map(|&(_, value)| value).ok_or_else(|| unknown(what, word, table.iter().map(|(name, _)| name)))
}

impl Word for bool {
    fn from_word(word: &str) -> Result<Self, String> {
        let table =
            [("yes", true), ("no", false), ("on", true), ("off", false), ("true", true), ("false", false)];
        choice("value", word, &table)
    }

    fn to_word(&self) -> String {
        if *self { "yes" } else { "no" }.into()
    }
}

const UNITS: [(&str, u64); 5] = [("d", 86_400_000), ("h", 3_600_000), ("m", 60_000), ("s", 1000), ("ms", 1)];

impl Word for Duration {
    fn from_word(word: &str) -> Result<Self, String> {
        let (number, unit) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
        comma_in_number(number).map_or(Ok(()), Err)?;
        let read = || {
            let (_, millis) = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit))?;
            let units = u128::try_from(number.trim().parse::<Ratio>().ok()?.units()).ok()?;
            u64::try_from(units * u128::from(*millis) / 100).ok().map(Self::from_nanos)
        };
        read().ok_or_else(|| refuse(word, "is not a length of time, such as 500ms, 90s, 5m, 2h or 1d"))
    }

    fn to_word(&self) -> String {
        let millis = self.as_millis();
        let whole = UNITS.iter().find(|&&(_, size)| millis > 0 && millis.is_multiple_of(size.into()));
        whole.map_or("0s".into(), |&(unit, size)| format!("{}{unit}", millis / u128::from(size)))
    }
}

/// A share written in hundredths: `40` or `40%`.
#[derive(Clone, Copy, Debug)]
pub struct Percent(pub Ratio);

impl Word for Percent {
    fn from_word(word: &str) -> Result<Self, String> {
        Ratio::from_word(word.strip_suffix('%').unwrap_or(word).trim_end()).map(Ratio::from_percent).map(Self)
    }

    fn to_word(&self) -> String {
        format!("{}%", self.0.to_percent())
    }
}

impl From<Ratio> for Percent {
    fn from(share: Ratio) -> Self {
        Self(share)
    }
}

impl From<Percent> for Ratio {
    fn from(percent: Percent) -> Self {
        percent.0
    }
}

/// `15` ticks, `0.35pt` of price, `1%` of the reference price, or `legs`.
impl Word for Range {
    fn from_word(word: &str) -> Result<Self, String> {
        if word == "legs" {
            Ok(Self::Legs)
        } else if word.ends_with('%') {
            Percent::from_word(word).map(|percent| Self::Share(percent.0))
        } else if let Some(price) = word.strip_suffix("pt") {
            Price::from_word(price.trim_end()).map(Self::Price)
        } else {
            let advice = "is not a range; write ticks as 15, a price as 0.35pt or a share as 1%";
            word.parse().map(Self::Ticks).map_err(|_| refuse(word, advice))
        }
    }

    fn to_word(&self) -> String {
        match *self {
            Self::Ticks(ticks) => ticks.to_string(),
            Self::Price(price) => format!("{price}pt"),
            Self::Share(share) => Percent(share).to_word(),
            other => variant_name(&other),
        }
    }
}

impl Word for OrderPrice {
    fn from_word(word: &str) -> Result<Self, String> {
        if word.starts_with(char::is_alphabetic) {
            choice("price", word, &[("market", Self::Market), ("open", Self::OnOpen)])
        } else {
            Price::from_word(word).map(Self::Limit)
        }
    }

    fn to_word(&self) -> String {
        match self {
            Self::Limit(price) => price.to_string(),
            Self::OnOpen => "open".into(),
            other => variant_name(other),
        }
    }
}

impl<T: Word> Word for Option<T> {
    fn from_word(word: &str) -> Result<Self, String> {
        if word == "none" { Ok(None) } else { T::from_word(word).map(Some) }
    }

    fn to_word(&self) -> String {
        self.as_ref().map_or("none".into(), T::to_word)
    }
}

/// The items of a list, which commas part. `none` is the empty list.
pub fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(move |item| !item.is_empty() && list != "none")
}

impl Word for Rights {
    fn from_word(word: &str) -> Result<Self, String> {
        let table = [Self::NAMED, &[("all", Self::ALL)]].concat();
        items(word).try_fold(Self::NONE, |rights, name| Ok(rights | choice("right", name, &table)?))
    }

    fn to_word(&self) -> String {
        let held: Vec<_> =
            Self::NAMED.iter().filter(|(_, right)| self.contains(*right)).map(|row| row.0).collect();
        if held.is_empty() { "none".into() } else { held.join(",") }
    }
}

/// Days of the week as bits from Monday: `mon-fri`, or `mon,wed,fri-sun`.
#[derive(Clone, Copy, Debug)]
pub struct Weekdays(u8);

const DAYS: [(&str, u8); 7] =
    [("mon", 0), ("tue", 1), ("wed", 2), ("thu", 3), ("fri", 4), ("sat", 5), ("sun", 6)];

impl Word for Weekdays {
    fn from_word(word: &str) -> Result<Self, String> {
        items(word).try_fold(Self(0), |days, item| {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            let (first, last) = (choice("day", first, &DAYS)?, choice("day", last, &DAYS)?);
            Ok(Self((0..=(7 + last - first) % 7).fold(days.0, |bits, step| bits | 1 << ((first + step) % 7))))
        })
    }

    fn to_word(&self) -> String {
        let names: Vec<_> = DAYS.iter().filter(|(_, bit)| self.0 >> bit & 1 == 1).map(|row| row.0).collect();
        names.join(",")
    }
}

impl From<u8> for Weekdays {
    fn from(bits: u8) -> Self {
        Self(bits)
    }
}

impl From<Weekdays> for u8 {
    fn from(days: Weekdays) -> Self {
        days.0
    }
}
