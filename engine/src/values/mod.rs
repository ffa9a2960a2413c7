//! The units that the rules are written in.

mod decimal;
mod ids;
mod lots;
mod text;
mod time;

pub use decimal::{Price, Ratio};
pub(crate) use decimal::{SCALE, divide_nearest, gcd};
pub use ids::{ClientOrderId, InstrumentId, MemberId, OrderId, ProductId, TradeId, TraderId};
pub use lots::Lots;
use serde::{Deserialize, Serialize};
pub use text::{ClientAccount, Currency, Name, Text};
pub use time::{Date, TimeOfDay, Timestamp};

/// Why text is not a value. It completes a sentence that begins with the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(&'static str);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Side {
    Buy,
    Sell,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Buy, Self::Sell];

    #[inline]
    pub fn opposite(self) -> Self {
        match self {
            Self::Buy => Self::Sell,
            Self::Sell => Self::Buy,
        }
    }

    /// 1 for a buyer and -1 for a seller.
    #[inline]
    pub fn sign(self) -> i64 {
        1 - 2 * self as i64
    }

    /// Whether an order on this side, limited to `limit`, may trade at `price`.
    #[inline]
    pub fn accepts(self, limit: Price, price: Price) -> bool {
        (limit.units() - price.units()) * self.sign() >= 0
    }

    /// Whether an order on this side ranks higher at `price` than at `other`.
    #[inline]
    pub fn improves(self, price: Price, other: Price) -> bool {
        !self.accepts(other, price)
    }

    /// The side taken in a leg of this ratio.
    #[inline]
    pub fn in_leg(self, ratio: i32) -> Self {
        self.flipped(ratio < 0)
    }

    /// Without a branch, since sides follow no pattern.
    #[inline]
    pub(crate) fn flipped(self, flip: bool) -> Self {
        if (self == Self::Sell) ^ flip { Self::Sell } else { Self::Buy }
    }
}

/// Serialises as text for people, and as the bare field in binary formats.
macro_rules! serde_as_text {
    ($type:ty, $inner:ty) => {
        impl serde::Serialize for $type {
            #[inline]
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                if serializer.is_human_readable() {
                    serializer.collect_str(self)
                } else {
                    self.0.serialize(serializer)
                }
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            #[inline]
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                if deserializer.is_human_readable() {
                    let text = String::deserialize(deserializer)?;
                    text.parse().map_err(|error| serde::de::Error::custom(format_args!("{text:?} {error}")))
                } else {
                    <$inner>::deserialize(deserializer).map(Self)
                }
            }
        }

        impl std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }
    };
}
use serde_as_text;
