use std::{
    fmt,
    ops::{Add, AddAssign, Sub, SubAssign},
    str::FromStr,
};

use serde::{Deserialize, Serialize};

use super::{ParseError, Ratio, SCALE};

/// A number of contracts, or of shares in a stock leg. Sums over many orders are `u64`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Lots(u32);

impl Lots {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    /// The most that one order or trade may hold.
    pub const MAX: Self = Self(1_000_000_000);

    #[inline]
    pub const fn new(lots: u32) -> Self {
        Self(lots)
    }

    #[inline]
    pub const fn get(self) -> u32 {
        self.0
    }

    #[inline]
    pub const fn is_zero(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub(crate) fn at_most(self, volume: u64) -> Self {
        Self(volume.min(self.into()) as u32)
    }

    /// A share between 0 and 1 of these lots, rounded down.
    pub fn share(self, share: Ratio) -> Self {
        Self((i64::from(self.0) * share.units().clamp(0, SCALE) / SCALE) as u32)
    }
}

impl From<Lots> for u64 {
    #[inline]
    fn from(lots: Lots) -> Self {
        lots.0.into()
    }
}

impl Add for Lots {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Lots {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl AddAssign for Lots {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl SubAssign for Lots {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        self.0 -= other.0;
    }
}

impl fmt::Display for Lots {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Lots {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        text.parse().map(Self).map_err(|error| match error.kind() {
            std::num::IntErrorKind::PosOverflow => ParseError("is too large; the limit is 1000000000"),
            _ if text.contains(',') => ParseError("has a comma; write lots as plain digits, such as 7500"),
            _ => ParseError("is not a whole number of lots"),
        })
    }
}
