use std::{fmt, str::FromStr};

/// What this node's own disk must have done before an entry is committed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Policy {
    /// The entry is in the mapped file, and survives the death of the process.
    Mapped,
    /// A sync has covered the entry, and it survives a loss of power.
    #[default]
    Synced,
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Mapped => "mapped",
            Self::Synced => "synced",
        })
    }
}

impl FromStr for Policy {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "mapped" => Ok(Self::Mapped),
            "synced" => Ok(Self::Synced),
            _ => Err(format!("unknown commit policy {name:?}; use mapped or synced")),
        }
    }
}

/// How a journal is written. All of it may change from one start to the next.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    pub policy: Policy,
    /// Whether commits also wait for [`Journal::confirm`](crate::Journal::confirm).
    pub replicated: bool,
    /// The size of each new segment, from 256 bytes to 1 GiB.
    pub segment_bytes: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { policy: Policy::default(), replicated: false, segment_bytes: 64 << 20 }
    }
}
