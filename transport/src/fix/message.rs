//! Finding messages in a byte stream, and splitting them into fields.

use super::{Fields, dictionary, fields::Field, tag};

/// The longest message accepted, in bytes, from `8=` to the end of the checksum.
pub const MAX_MESSAGE: usize = 64 * 1024;

pub(super) const SOH: u8 = 1;
const START: &[u8] = b"8=FIX";
/// Room for BeginString and a BodyLength padded with zeros.
const MAX_PREFIX: usize = 40;
const TRAILER: usize = "10=000|".len();

/// What stands at the front of a stream.
#[derive(Debug)]
pub enum Frame {
    /// More bytes are needed.
    Incomplete,
    /// This many bytes are no message. FIX ignores them; the numbering shows what was lost.
    Garbled(usize),
    /// The message says that it is longer than [`MAX_MESSAGE`].
    TooLong,
    Whole(Message),
}

impl Frame {
    pub fn read(stream: &[u8]) -> Self {
        if !stream.starts_with(START) {
            return if START.starts_with(stream) { Self::Incomplete } else { garbled(stream) };
        }
        let mut ends = (0..stream.len().min(MAX_PREFIX)).filter(|&at| stream[at] == SOH);
        let (Some(first), Some(second)) = (ends.next(), ends.next()) else {
            return if stream.len() < MAX_PREFIX { Self::Incomplete } else { garbled(stream) };
        };
        let Some(length) = stream[first + 1..second].strip_prefix(b"9=").and_then(number) else {
            return garbled(stream);
        };
        if length > (MAX_MESSAGE - TRAILER - second - 1) as u64 {
            return Self::TooLong;
        }
        let end = second + 1 + length as usize;
        let Some(trailer) = stream.get(end..end + TRAILER) else { return Self::Incomplete };
        let stated = trailer.strip_prefix(b"10=").and_then(|rest| rest.strip_suffix(&[SOH])).and_then(number);
        if stated != Some(checksum(&stream[..end]).into()) {
            return garbled(stream);
        }
        Message::split(&stream[..end + TRAILER]).map_or(Self::Garbled(end + TRAILER), Self::Whole)
    }
}

/// Skips to the next place where a message could start.
fn garbled(stream: &[u8]) -> Frame {
    let could_start = |rest: &[u8]| rest.starts_with(START) || START.starts_with(rest);
    Frame::Garbled((1..stream.len()).find(|&at| could_start(&stream[at..])).unwrap_or(stream.len()))
}

pub(super) fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// Digits and nothing else.
pub(super) fn number(digits: &[u8]) -> Option<u64> {
    if digits.is_empty() {
        return None;
    }
    digits.iter().try_fold(0u64, |sum, &digit| {
        sum.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?.into())
    })
}

/// A message whose length and checksum are right, and whose third field is its type.
#[derive(Clone, Debug)]
pub struct Message {
    bytes: Box<[u8]>,
    fields: Vec<Field>,
}

impl Message {
    fn split(bytes: &[u8]) -> Option<Self> {
        let mut fields: Vec<Field> = Vec::new();
        let mut at = 0;
        while at < bytes.len() {
            let start = at + bytes[at..].iter().position(|&byte| byte == b'=')? + 1;
            let tag = str::from_utf8(&bytes[at..start - 1]).ok()?.parse().ok()?;
            // Raw data may hold the separator, so the field before it gives its length.
            let length = match fields.last().filter(|last| dictionary::gives_length(last.tag, tag)) {
                Some(last) => usize::try_from(number(&bytes[last.value.clone()])?).ok()?,
                None => bytes[start..].iter().position(|&byte| byte == SOH)?,
            };
            let end = start.checked_add(length).filter(|&end| bytes.get(end) == Some(&SOH))?;
            fields.push(Field { tag, value: start..end });
            at = end + 1;
        }
        let framed = fields.get(2)?.tag == tag::MSG_TYPE && fields.last()?.tag == tag::CHECK_SUM;
        framed.then(|| Self { bytes: bytes.into(), fields })
    }

    /// The message as it came.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// MsgType (35).
    pub fn kind(&self) -> &[u8] {
        &self.bytes[self.fields[2].value.clone()]
    }

    pub fn fields(&self) -> Fields<'_> {
        Fields { bytes: &self.bytes, fields: &self.fields }
    }

    /// MsgSeqNum (34), if it is there and well formed.
    pub fn number(&self) -> Option<u64> {
        self.fields().required(tag::MSG_SEQ_NUM).ok()
    }
}
