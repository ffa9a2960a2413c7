//! What is wrong with a message, as a session-level Reject states it.

use std::fmt;

/// SessionRejectReason (373).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    InvalidTag = 0,
    MissingTag = 1,
    TagNotInMessage = 2,
    EmptyValue = 4,
    OutOfRange = 5,
    BadFormat = 6,
    CompId = 9,
    SendingTime = 10,
    InvalidType = 11,
    RepeatedTag = 13,
    OutOfOrder = 14,
    GroupOutOfOrder = 15,
    GroupCount = 16,
}

impl Reason {
    fn text(self) -> &'static str {
        match self {
            Self::InvalidTag => "not a FIX 4.4 tag",
            Self::MissingTag => "a required tag is missing",
            Self::TagNotInMessage => "the tag does not belong in this message",
            Self::EmptyValue => "the tag has no value",
            Self::OutOfRange => "the value is not allowed",
            Self::BadFormat => "the value is badly formed",
            Self::CompId => "the CompIDs are not those of this session",
            Self::SendingTime => "SendingTime is over two minutes out, or before OrigSendingTime",
            Self::InvalidType => "not a FIX 4.4 message type",
            Self::RepeatedTag => "the tag appears more than once",
            Self::OutOfOrder => "a header tag follows the body",
            Self::GroupOutOfOrder => "the group does not start with its first tag",
            Self::GroupCount => "the group does not have as many entries as it says",
        }
    }

    /// This reason, blamed on one tag.
    pub fn at(self, tag: i32) -> Fault {
        Fault { reason: self, tag: Some(tag) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub reason: Reason,
    pub tag: Option<i32>,
}

impl From<Reason> for Fault {
    fn from(reason: Reason) -> Self {
        Self { reason, tag: None }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(tag) = self.tag {
            write!(f, "tag {tag}: ")?;
        }
        f.write_str(self.reason.text())
    }
}

impl std::error::Error for Fault {}
