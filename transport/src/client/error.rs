//! What can go wrong for a member.

use std::{io, net::SocketAddr};

use crate::wire::{DecodeError, DisconnectReason, MessageRejected};

/// Why a call to a [`Client`](super::Client) or a [`Subscriber`](super::Subscriber) failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("cannot reach the venue at {address}: {cause}")]
    Unreachable { address: SocketAddr, cause: io::Error },
    #[error("the connection to the venue failed: {0}")]
    Io(io::Error),
    #[error("the venue ended the session: {text}")]
    Disconnected { reason: DisconnectReason, text: String },
    #[error("the venue has stopped answering")]
    Silent,
    #[error("the venue sent something unreadable: {0}")]
    Garbled(DecodeError),
    /// The session goes on.
    #[error("the venue could not take a message: {}", .0.text)]
    Rejected(Box<MessageRejected>),
    /// The session goes on.
    #[error("the venue took the request, but no longer holds its answer; ask Market Services")]
    AnswerLost,
    /// Nothing was sent, and a session goes on.
    #[error("{0}")]
    Invalid(String),
}

// Not `#[from]`, which would make a source of a cause that the message already gives.
impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

impl From<DecodeError> for Error {
    fn from(cause: DecodeError) -> Self {
        Self::Garbled(cause)
    }
}

impl Error {
    /// Whether another connection might do better.
    pub fn is_transient(&self) -> bool {
        use DisconnectReason::{AlreadyLoggedOn, Busy, Shutdown, Silent, SlowReader};
        match self {
            Self::Unreachable { .. } | Self::Io(_) | Self::Silent => true,
            Self::Disconnected { reason, .. } => {
                matches!(reason, AlreadyLoggedOn | Busy | Shutdown | Silent | SlowReader)
            }
            Self::Garbled(_) | Self::Rejected(_) | Self::AnswerLost | Self::Invalid(_) => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_errors_gives_the_cause_once() {
        let error = Error::from(io::Error::other("reset"));
        assert!(error.to_string().ends_with(": reset") && std::error::Error::source(&error).is_none());
    }
}
