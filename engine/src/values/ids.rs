//! Identifiers. All but the mnemonics belong to one partition.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{ParseError, Side, serde_as_text};

macro_rules! number {
    ($(#[$doc:meta])* $name:ident($inner:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub $inner);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

number! {
    /// The engine's number for an order, from 1. It is public, and stays through amendments.
    OrderId(u64)
}

number! {
    /// A trader's own number for an order, below 2^63. The numbers above stand for its quotes.
    ClientOrderId(u64)
}

number! {
    /// Counts from 1.
    TradeId(u64)
}

number! {
    /// Counts from 0, in the order of definition.
    ProductId(u16)
}

number! {
    /// Given at listing, and never 0. An expired instrument's number does not name its successor.
    InstrumentId(u32)
}

impl ClientOrderId {
    const QUOTE: u64 = 1 << 63;

    /// The number under which one side of a trader's quote rests.
    pub fn of_quote(instrument: InstrumentId, side: Side) -> Self {
        Self(Self::QUOTE | u64::from(instrument.0) << 1 | side as u64)
    }

    #[inline]
    pub fn is_quote(self) -> bool {
        self.0 >= Self::QUOTE
    }
}

impl InstrumentId {
    const INDEX_BITS: u32 = 22;
    pub(crate) const MOST: u32 = (1 << Self::INDEX_BITS) - 1;

    /// A small number that no two listed instruments share, for use in tables.
    #[inline]
    pub fn index(self) -> usize {
        (self.0 & Self::MOST) as usize
    }

    /// The number of the next instrument to have this index.
    pub(crate) fn successor(self) -> Self {
        Self(self.0.wrapping_add(1 << Self::INDEX_BITS))
    }
}

const ALPHABET: &[u8; 36] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

macro_rules! mnemonic {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u16);

        impl $name {
            /// How many mnemonics there are.
            pub const COUNT: usize = 36 * 36 * 36;

            #[inline]
            pub fn from_bytes(bytes: [u8; 3]) -> Option<Self> {
                let digit = |byte: u8| match byte {
                    b'0'..=b'9' => Some(u16::from(byte - b'0')),
                    b'A'..=b'Z' => Some(u16::from(byte - b'A') + 10),
                    _ => None,
                };
                Some(Self((digit(bytes[0])? * 36 + digit(bytes[1])?) * 36 + digit(bytes[2])?))
            }

            #[inline]
            pub fn to_bytes(self) -> [u8; 3] {
                [36 * 36, 36, 1].map(|place| ALPHABET[self.index() / place % 36])
            }

            /// The mnemonic's place in alphabetical order, below [`Self::COUNT`].
            #[inline]
            pub fn index(self) -> usize {
                self.0.into()
            }

            pub fn from_index(index: usize) -> Option<Self> {
                (index < Self::COUNT).then_some(Self(index as u16))
            }
        }

        impl FromStr for $name {
            type Err = ParseError;

            fn from_str(text: &str) -> Result<Self, ParseError> {
                let bytes = text.as_bytes().try_into().ok();
                bytes.and_then(Self::from_bytes).ok_or(ParseError("is not three capital letters or digits"))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(std::str::from_utf8(&self.to_bytes()).map_err(|_| fmt::Error)?)
            }
        }

        serde_as_text!($name, u16);
    };
}

mnemonic! {
    /// An individual trading mnemonic (ITM): three capital letters or digits.
    TraderId
}

mnemonic! {
    /// A member firm: three capital letters or digits.
    MemberId
}

/// The member that has the same mnemonic.
impl From<TraderId> for MemberId {
    fn from(trader: TraderId) -> Self {
        Self(trader.0)
    }
}
