//! The messages of order entry and the feed, and their translation to and from the engine's terms.
//!
//! The message structs and their codecs are generated from `schema/outcry.xml`. What the venue sends
//! may gain fields. To send a request, give the engine's form of it to [`encode_request`].

mod audit;
mod frame;
mod group;
mod inbound;
mod market_data;
mod record;
mod reports;
mod requests;
mod scalar;
mod wholesale;

use std::{fmt::Display, io::Write, ops::RangeInclusive};

pub use codecs::*;
pub use frame::{DecodeError, Frame, MAX_FRAME, Message};
pub(crate) use group::Fixed;
pub use group::Group;
#[doc(hidden)]
pub use inbound::Inbound;
use outcry_engine::Text;
pub use record::ReportNumber;
#[doc(hidden)]
pub use record::{Cause, Record};
pub use requests::{EncodeError, encode_request};

mod codecs {
    use super::{
        frame::{DecodeError, Frame, HEADERS, Message, write_block},
        group::{Fixed, Group},
        scalar::{Scalar, checked},
    };

    include!(concat!(env!("OUT_DIR"), "/codecs.rs"));
}

/// The SBE schema.
pub const SCHEMA: &str = include_str!("../../schema/outcry.xml");
/// A Wireshark dissector, in Lua.
#[doc(hidden)]
pub const DISSECTOR: &str = include_str!(concat!(env!("OUT_DIR"), "/outcry.lua"));
/// The field table of every message, in Markdown.
#[doc(hidden)]
pub const MANUAL: &str = include_str!(concat!(env!("OUT_DIR"), "/messages.md"));

/// The most partitions that one node serves.
pub const MAX_PARTITIONS: usize = 64;
/// The heartbeat intervals that a logon may ask for.
pub const HEARTBEAT_MILLIS: RangeInclusive<u32> = 50..=60_000;
/// Either side gives up on the other after this many heartbeat intervals of silence.
pub const SILENT_INTERVALS: u32 = 3;
/// The most messages that one [`Retransmit`] may ask for.
pub const MAX_RETRANSMIT: u32 = 10_000;

/// A trader's password, as a logon carries it.
pub type Password = Text<64>;

/// As much of `cause` as fits, with `?` for any byte that is not printable ASCII.
pub(crate) fn explain<const N: usize>(cause: impl Display) -> Text<N> {
    let mut bytes = [0; N];
    let mut room = bytes.as_mut_slice();
    // The only error is running out of room.
    let _ = write!(room, "{cause}");
    let length = N - room.len();
    bytes[..length].iter_mut().filter(|byte| !matches!(byte, b' '..=b'~')).for_each(|byte| *byte = b'?');
    Text::from_bytes(bytes).unwrap_or_default()
}

impl From<DecodeError> for MessageFault {
    fn from(error: DecodeError) -> Self {
        match error {
            DecodeError::UnknownTemplate(_) => Self::UnknownTemplate,
            DecodeError::ShortBlock { .. } | DecodeError::Truncated => Self::TooShort,
            DecodeError::Field(_) => Self::BadField,
            DecodeError::Encoding(_) | DecodeError::FrameLength(_) | DecodeError::Schema(_) => Self::Other,
        }
    }
}
