use std::{fmt, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::ParseError;

/// Up to `N` printable ASCII characters, held in place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Text<const N: usize>([u8; N]);

/// The name of a product or an instrument.
pub type Name = Text<32>;
/// A member's reference for the account of a client.
pub type ClientAccount = Text<16>;
pub type Currency = Text<3>;

impl<const N: usize> Text<N> {
    pub const EMPTY: Self = Self([0; N]);

    /// Reads a field that is padded with zero bytes.
    #[inline]
    pub fn from_bytes(mut bytes: [u8; N]) -> Option<Self> {
        let length = bytes.iter().position(|&byte| byte == 0).unwrap_or(N);
        bytes[length..].fill(0);
        bytes[..length].iter().all(|byte| (b' '..=b'~').contains(byte)).then_some(Self(bytes))
    }

    #[inline]
    pub fn to_bytes(self) -> [u8; N] {
        self.0
    }

    #[inline]
    pub fn as_str(&self) -> &str {
        // Every order has a client account, and most leave it empty.
        if self.0.first() == Some(&0) {
            return "";
        }
        let length = self.0.iter().position(|&byte| byte == 0).unwrap_or(N);
        std::str::from_utf8(&self.0[..length]).unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::EMPTY
    }
}

impl<const N: usize> Default for Text<N> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<const N: usize> FromStr for Text<N> {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let mut bytes = [0; N];
        let too_long = match N {
            3 => "is longer than 3 characters",
            16 => "is longer than 16 characters",
            32 => "is longer than 32 characters",
            _ => "is too long",
        };
        bytes.get_mut(..text.len()).ok_or(ParseError(too_long))?.copy_from_slice(text.as_bytes());
        let parsed = Self::from_bytes(bytes).filter(|_| !text.contains('\0'));
        parsed.ok_or(ParseError("has a character that is not printable ASCII"))
    }
}

impl<const N: usize> fmt::Display for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl<const N: usize> fmt::Debug for Text<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl<const N: usize> Serialize for Text<N> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

impl<'de, const N: usize> Deserialize<'de> for Text<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor<const N: usize>;

        impl<const N: usize> de::Visitor<'_> for Visitor<N> {
            type Value = Text<N>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "text of up to {N} characters")
            }

            #[inline]
            fn visit_str<E: de::Error>(self, text: &str) -> Result<Text<N>, E> {
                if text.is_empty() {
                    return Ok(Text::EMPTY);
                }
                text.parse().map_err(|error| E::custom(format_args!("{text:?} {error}")))
            }
        }

        deserializer.deserialize_str(Visitor)
    }
}
