use std::{io, path::PathBuf, sync::Arc};

use crate::Position;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why the journal refused or stopped.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("cannot {action} {path}: {cause}")]
    Io { action: &'static str, path: PathBuf, cause: Arc<io::Error> },
    #[error("the disk is full: cannot allocate {bytes} bytes for {path}; free some space and start again")]
    DiskFull { path: PathBuf, bytes: usize },
    #[error("{path} is locked by another writer; stop that process first")]
    Locked { path: PathBuf },
    #[error("there is no journal in {path}")]
    NotFound { path: PathBuf },
    #[error("{path} is damaged at offset {offset}: {problem}; restore it from a standby or a backup")]
    Damaged { path: PathBuf, offset: usize, problem: &'static str },
    #[error(
        "{path} has format version {version} (offset 8), which this release cannot read; use a newer one"
    )]
    UnknownVersion { path: PathBuf, version: u32 },
    #[error(
        "{path} does not hold entry {sequence}; put its archive back, or restore it from a standby or a backup"
    )]
    NoSuchEntry { path: PathBuf, sequence: u64 },
    #[error("{path} was taken after {position}, which is not in this journal")]
    StraySnapshot { path: PathBuf, position: Position },
    #[error("{offered} does not follow {last}: the two histories differ")]
    Diverged { last: Position, offered: Position },
    #[error("the primary, {primary}, cannot take this node as a standby: {reason}")]
    Refused { primary: String, reason: String },
    /// An operator's request does not suit the state of the node, which carries on.
    #[error("{0}")]
    NotNow(String),
    #[error("{what} is {value}, but must be from {min} to {max}")]
    OutOfRange { what: &'static str, value: u64, min: u64, max: u64 },
}

impl Error {
    pub(crate) fn io(action: &'static str, path: impl Into<PathBuf>, cause: io::Error) -> Self {
        Self::Io { action, path: path.into(), cause: Arc::new(cause) }
    }

    pub(crate) fn unless_within(what: &'static str, value: u64, min: u64, max: u64) -> Result<()> {
        if (min..=max).contains(&value) { Ok(()) } else { Err(Self::OutOfRange { what, value, min, max }) }
    }
}
