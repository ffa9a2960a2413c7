//! The first message of a connection.

use jiff::{SignedDuration, Timestamp};

use super::{Fault, Message, Reason, body::VERSION, dictionary, tag};

/// How far SendingTime may be from our clock.
const MAX_SKEW: SignedDuration = SignedDuration::from_secs(120);
/// Keeps every sum of sequence numbers far from overflow.
pub(super) const MAX_NUMBER: u64 = i64::MAX as u64;
/// Heartbeats cannot be turned off: they are how a dead member's orders get cancelled.
const HEARTBEAT_SECONDS: std::ops::RangeInclusive<u64> = 1..=3600;

/// A well-formed Logon. Whether its sender may come in is for the caller to decide.
pub struct Logon {
    pub sender: String,
    pub username: Vec<u8>,
    pub password: Vec<u8>,
    pub(super) number: u64,
    pub(super) heartbeat: SignedDuration,
    pub(super) reset: bool,
}

impl Logon {
    /// Reads a Logon addressed to the CompID `ours`.
    pub fn read(message: &Message, ours: &str, now: Timestamp) -> Result<Self, Fault> {
        let fields = message.fields();
        let demand = |holds: bool, tag| if holds { Ok(()) } else { Err(Reason::OutOfRange.at(tag)) };
        demand(fields.required::<&[u8]>(tag::BEGIN_STRING)? == VERSION, tag::BEGIN_STRING)?;
        demand(message.kind() == b"A", tag::MSG_TYPE)?;
        dictionary::check(message)?;
        demand(fields.required::<&str>(tag::TARGET_COMP_ID)? == ours, tag::TARGET_COMP_ID)?;
        check_sending_time(message, now)?;
        demand(fields.required::<u64>(tag::ENCRYPT_METHOD)? == 0, tag::ENCRYPT_METHOD)?;
        let seconds = fields.required(tag::HEART_BT_INT)?;
        demand(HEARTBEAT_SECONDS.contains(&seconds), tag::HEART_BT_INT)?;
        let (number, reset) = (fields.required(tag::MSG_SEQ_NUM)?, fields.flag(tag::RESET_SEQ_NUM_FLAG)?);
        demand(if reset { number == 1 } else { number <= MAX_NUMBER }, tag::MSG_SEQ_NUM)?;
        let bytes = |tag| fields.optional::<&[u8]>(tag).map(|value| value.unwrap_or_default().to_vec());
        Ok(Self {
            sender: fields.required::<&str>(tag::SENDER_COMP_ID)?.to_owned(),
            username: bytes(tag::USERNAME)?,
            password: bytes(tag::PASSWORD)?,
            number,
            heartbeat: SignedDuration::from_secs(seconds as i64),
            reset,
        })
    }
}

pub(super) fn check_sending_time(message: &Message, now: Timestamp) -> Result<(), Fault> {
    let fields = message.fields();
    let sent: Timestamp = fields.required(tag::SENDING_TIME)?;
    let again = fields.flag(tag::POSS_DUP_FLAG)? && message.kind() != b"4";
    let first_sent = if again { fields.required(tag::ORIG_SENDING_TIME)? } else { sent };
    if now.duration_since(sent).abs() > MAX_SKEW || first_sent > sent {
        return Err(Reason::SendingTime.into());
    }
    Ok(())
}
