//! Writing messages.

use std::{fmt, io::Write};

use jiff::Timestamp;
use outcry_engine::Date;

use super::{
    dictionary,
    message::{SOH, checksum},
    tag,
};

pub(super) const VERSION: &[u8] = b"FIX.4.4";

/// A message without its header and trailer: MsgType, then fields in the order given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Body(Vec<u8>);

impl Body {
    pub fn new(kind: &str) -> Self {
        Self(Vec::with_capacity(256)).with(tag::MSG_TYPE, kind)
    }

    /// Fields without a MsgType, to go into a message by [`Body::with_fields`].
    pub fn fields() -> Self {
        Self(Vec::new())
    }

    pub fn with_fields(mut self, fields: &Self) -> Self {
        self.0.extend(&fields.0);
        self
    }

    /// The inverse of [`Body::into_bytes`], for a body that was stored.
    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    /// Adds a field, unless its value is empty. No value can end its field early: a control
    /// character becomes `?`.
    pub fn with_bytes(mut self, tag: i32, value: &[u8]) -> Self {
        if !value.is_empty() {
            write!(self.0, "{tag}=").expect("a vector takes any bytes");
            self.0.extend(value.iter().map(|&byte| if byte.is_ascii_control() { b'?' } else { byte }));
            self.0.push(SOH);
        }
        self
    }

    pub fn with(self, tag: i32, value: impl fmt::Display) -> Self {
        self.with_bytes(tag, value.to_string().as_bytes())
    }

    pub fn with_some(self, tag: i32, value: Option<impl fmt::Display>) -> Self {
        match value {
            Some(value) => self.with(tag, value),
            None => self,
        }
    }

    /// Whether a ResendRequest gets this message again, and not a gap fill. A SecurityList is stale by then.
    pub fn is_resent(&self) -> bool {
        let kind = self.split().0;
        kind == b"3" || (kind != b"y" && dictionary::session_tags(kind).is_none())
    }

    fn split(&self) -> (&[u8], &[u8]) {
        let mut parts = self.0.splitn(2, |&byte| byte == SOH);
        let kind = parts.next().and_then(|field| field.strip_prefix(b"35="));
        (kind.unwrap_or_default(), parts.next().unwrap_or_default())
    }
}

/// A time as FIX 4.4 writes it, to the millisecond.
pub struct Stamp(pub Timestamp);

impl From<outcry_engine::Timestamp> for Stamp {
    fn from(time: outcry_engine::Timestamp) -> Self {
        Self(Timestamp::from_nanosecond(time.nanos().into()).unwrap_or(Timestamp::MAX))
    }
}

impl fmt::Display for Stamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.strftime("%Y%m%d-%H:%M:%S%.3f").fmt(f)
    }
}

/// A date as FIX writes it.
pub struct Day(pub Date);

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:02}{:02}", self.0.year(), self.0.month(), self.0.day())
    }
}

/// The CompIDs of a session.
#[derive(Clone, Debug)]
pub struct Parties {
    pub ours: String,
    pub theirs: String,
}

impl Parties {
    /// The whole message, for the wire. `first_sent` marks it as a possible duplicate.
    pub fn seal(&self, body: &Body, number: u64, now: Timestamp, first_sent: Option<Timestamp>) -> Vec<u8> {
        let (kind, fields) = body.split();
        let header = Body::fields()
            .with_bytes(tag::MSG_TYPE, kind)
            .with(tag::MSG_SEQ_NUM, number)
            .with_some(tag::POSS_DUP_FLAG, first_sent.map(|_| 'Y'))
            .with(tag::SENDER_COMP_ID, &self.ours)
            .with(tag::SENDING_TIME, Stamp(now))
            .with(tag::TARGET_COMP_ID, &self.theirs)
            // The peer refuses a first time that is later than this one, as after a clock step.
            .with_some(tag::ORIG_SENDING_TIME, first_sent.map(|first| Stamp(first.min(now))));
        let mut message = Body::fields()
            .with_bytes(tag::BEGIN_STRING, VERSION)
            .with(tag::BODY_LENGTH, header.0.len() + fields.len());
        message.0.extend(header.0.iter().chain(fields));
        let sum = checksum(&message.0);
        message.with(tag::CHECK_SUM, format_args!("{sum:03}")).0
    }
}
