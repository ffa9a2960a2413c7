//! Fixed-point numbers with eight decimals.

use std::{
    fmt::{self, Write},
    ops::{Add, Neg, Sub},
    str::FromStr,
};

use arrayvec::ArrayString;

use super::{ParseError, serde_as_text};

const DECIMALS: usize = 8;
pub(crate) const SCALE: i64 = 100_000_000;

macro_rules! decimal {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(i64);

        impl $name {
            pub const ZERO: Self = Self(0);
            pub const ONE: Self = Self(SCALE);
            /// One billion. The engine refuses anything further from zero.
            pub const MAX: Self = Self(1_000_000_000 * SCALE);

            /// From hundred-millionths.
            #[inline]
            pub const fn from_units(units: i64) -> Self {
                Self(units)
            }

            #[inline]
            pub const fn whole(number: i32) -> Self {
                Self(number as i64 * SCALE)
            }

            /// In hundred-millionths.
            #[inline]
            pub const fn units(self) -> i64 {
                self.0
            }

            #[inline]
            pub const fn in_range(self) -> bool {
                self.0.unsigned_abs() <= Self::MAX.0 as u64
            }

            /// The nearest value that is in range.
            #[inline]
            pub(crate) fn saturating(units: i128) -> Self {
                Self(units.clamp(-i128::from(Self::MAX.0), Self::MAX.0.into()) as i64)
            }

            /// The product, to the nearest unit that is in range.
            pub fn times(self, ratio: Ratio) -> Self {
                Self::saturating(divide_nearest(i128::from(self.0) * i128::from(ratio.0), SCALE.into()))
            }
        }

        impl FromStr for $name {
            type Err = ParseError;

            fn from_str(text: &str) -> Result<Self, ParseError> {
                parse(text).map(Self)
            }
        }

        /// A precision is the least number of decimals to show. Nothing is ever rounded away.
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                display(self.0, f)
            }
        }

        serde_as_text!($name, i64);
    };
}

decimal! {
    /// A price, or a distance between prices. Strategies trade at zero and below.
    Price
}

decimal! {
    /// A number without a unit: a share, a delta, a rate or a multiplier. 20% is 0.2.
    Ratio
}

impl Price {
    /// The highest multiple of `tick` that is not above this price.
    pub(crate) fn floor_to(self, tick: Self) -> Self {
        Self(self.0 - self.0.rem_euclid(tick.0))
    }

    /// The lowest multiple of `tick` that is not below this price.
    pub(crate) fn ceil_to(self, tick: Self) -> Self {
        -(-self).floor_to(tick)
    }

    /// The nearest multiple of `tick`; half way goes up.
    pub fn round_to(self, tick: Self) -> Self {
        Self(self.0 + tick.0 / 2).floor_to(tick)
    }

    pub fn is_multiple_of(self, tick: Self) -> bool {
        self.0.checked_rem(tick.0) == Some(0)
    }

    pub fn abs(self) -> Self {
        Self(self.0.saturating_abs())
    }

    pub fn midpoint(self, other: Self) -> Self {
        Self(self.0.midpoint(other.0))
    }
}

impl Add for Price {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Price {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Neg for Price {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Ratio {
    /// Reads `percent` as a number of hundredths.
    pub fn from_percent(percent: Self) -> Self {
        Self(percent.0 / 100)
    }

    pub fn to_percent(self) -> Self {
        Self(self.0.saturating_mul(100))
    }
}

/// Divides by a positive number; half way goes up.
pub(crate) fn divide_nearest(number: i128, by: i128) -> i128 {
    (number + by / 2).div_euclid(by)
}

/// The greatest common divisor, which is never negative.
pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

fn parse(text: &str) -> Result<i64, ParseError> {
    if text.contains(',') {
        return Err(ParseError(
            "has a comma, which could mark thousands or decimals; write 7500 or 7.5 instead",
        ));
    }
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let all = || whole.bytes().chain(fraction.bytes());
    if all().next().is_none() || !all().all(|byte| byte.is_ascii_digit()) {
        return Err(ParseError("is not a decimal number, such as 7500.5"));
    }
    if fraction.trim_end_matches('0').len() > DECIMALS {
        return Err(ParseError("has more than 8 decimals"));
    }
    let units = all()
        .chain(std::iter::repeat(b'0'))
        .take(whole.len() + DECIMALS)
        .try_fold(0i64, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))
        .ok_or(ParseError("is too large; the limit is 1000000000"))?;
    Ok(if text.starts_with('-') { -units } else { units })
}

fn display(units: i64, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let (size, scale) = (units.unsigned_abs(), SCALE as u64);
    let mut text = ArrayString::<24>::new();
    write!(text, "{}.{:08}", size / scale, size % scale)?;
    let least = text.len() - DECIMALS + f.precision().unwrap_or(0).min(DECIMALS);
    let end = text.trim_end_matches('0').len().max(least);
    f.pad_integral(units >= 0, "", text[..end].trim_end_matches('.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_round_trips() {
        for text in ["0", "100", "-0.5", "7500.25", "0.00000001", "1000000000"] {
            assert_eq!(text.parse::<Price>().unwrap().to_string(), text);
        }
        assert_eq!(format!("{:>8.2}", Price::whole(-10)), "  -10.00");
        assert_eq!(Price::from_units(i64::MIN).to_string(), "-92233720368.54775808");
    }

    #[test]
    fn bad_text_is_refused() {
        for text in ["", ".", "-", "1e3", "7,500", "0.000000001", "99999999999999999999", "--1", "1.2.3"] {
            assert!(text.parse::<Price>().is_err(), "{text}");
        }
    }

    #[test]
    fn rounding_treats_negative_prices_alike() {
        let (price, tick) = (Price::whole(-7), Price::whole(5));
        assert_eq!(
            [price.floor_to(tick), price.ceil_to(tick), price.round_to(tick)],
            [-10, -5, -5].map(Price::whole)
        );
    }
}
