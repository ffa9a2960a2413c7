//! What a gateway puts on a matcher's ring.

use bumpalo::Bump;
use outcry_engine::{Command, TraderId};

use super::{DecodeError, Frame, Request};
use crate::ring::Producer;

/// A kind, then the trader's mnemonic.
const PREFIX: usize = 4;
const REQUEST: u8 = 0;
const LOGON: u8 = 1;
const LOGOUT: u8 = 2;

/// Something that a gateway vouches for as coming from a trader.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Inbound<'a> {
    /// Its password was right.
    Logon(TraderId),
    /// It logged out, or its connection ended.
    Logout(TraderId),
    /// A frame that [`Request::decode`] accepts.
    Request(TraderId, Frame<'a>),
}

impl Inbound<'_> {
    #[inline]
    fn parts(&self) -> (u8, TraderId, &[u8]) {
        match *self {
            Self::Request(trader, frame) => (REQUEST, trader, frame.bytes()),
            Self::Logon(trader) => (LOGON, trader, &[]),
            Self::Logout(trader) => (LOGOUT, trader, &[]),
        }
    }

    /// How much room it takes on a ring.
    #[inline]
    pub fn encoded_len(&self) -> usize {
        PREFIX + self.parts().2.len()
    }

    /// Writes it to `out`, which must be exactly [`encoded_len`](Self::encoded_len) bytes long.
    #[inline]
    pub fn write(&self, out: &mut [u8]) {
        let (kind, trader, frame) = self.parts();
        out[0] = kind;
        out[1..PREFIX].copy_from_slice(&trader.to_bytes());
        out[PREFIX..].copy_from_slice(frame);
    }

    /// Adds it to a ring, if there is room. The caller publishes.
    #[inline]
    #[must_use]
    pub fn push(&self, ring: &mut Producer) -> bool {
        ring.claim(self.encoded_len()).map(|out| self.write(out)).is_some()
    }

    /// The command in a ring's frame. Its groups are kept in `scratch`.
    #[inline]
    pub fn decode<'b>(bytes: &[u8], scratch: &'b Bump) -> Result<Command<'b>, DecodeError> {
        let (&[kind, a, b, c], frame) = bytes.split_first_chunk::<PREFIX>().ok_or(DecodeError::Truncated)?;
        let trader = TraderId::from_bytes([a, b, c]).ok_or(DecodeError::Field("trader"))?;
        match kind {
            REQUEST => {
                let request = Request::decode(Frame::first(frame)?.ok_or(DecodeError::Truncated)?)?;
                Ok(Command::Request {
                    trader,
                    number: request.header().number,
                    request: request.to_engine(scratch),
                })
            }
            LOGON => Ok(Command::Logon { trader }),
            LOGOUT => Ok(Command::Logout { trader }),
            _ => Err(DecodeError::Field("kind")),
        }
    }
}
