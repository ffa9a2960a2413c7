//! What nodes say to each other. A frame is a 32-bit little-endian length, then one message in postcard.

use serde::{Deserialize, Serialize, Serializer};

use super::{Holding, Role, View};
use crate::Position;

pub(super) const VERSION: u32 = 1;
pub(super) const LENGTH_BYTES: usize = size_of::<u32>();

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Message<'a> {
    /// Comes first, and keeps this form in every version.
    Hello {
        version: u32,
        node: &'a str,
        nonce: [u8; 16],
    },
    /// Shows that the sender has the secret.
    Proof {
        code: [u8; 32],
        cluster: &'a str,
    },
    /// The heartbeat.
    Report(Report),

    /// A standby asks for what follows the last entry of each of its journals.
    Follow {
        epoch: u64,
        ends: Vec<Position>,
    },
    /// It is told that entries will follow, and where the primary's journals end now;
    Welcome {
        ends: Vec<u64>,
    },
    /// or that it must cut what lies beyond `bound` in sequence or epoch,
    Rewind {
        journal: usize,
        bound: Position,
    },
    /// or begin anew after a snapshot, which comes in parts,
    Snapshot {
        journal: usize,
        position: Position,
        checksum: u32,
        #[serde(serialize_with = "as_bytes")]
        part: &'a [u8],
    },
    /// and then ask again;
    Rejoin,
    /// or that it can never follow.
    Refuse {
        reason: &'a str,
    },

    Entry {
        journal: usize,
        position: Position,
        #[serde(serialize_with = "as_bytes")]
        payload: &'a [u8],
    },
    Commit {
        journal: usize,
        sequence: u64,
    },
    Acknowledge {
        journal: usize,
        progress: Held,
    },
    /// The primary has stopped writing and sent everything. The receiver is to take over.
    HandOver,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Report {
    pub role: Role,
    pub view: Option<View>,
    pub holding: Holding,
    /// Whether an attempt to take over from this view may yet reach the coordinator.
    pub claimed: bool,
    pub written: Vec<u64>,
}

/// How far a standby has come in one journal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub(super) struct Held {
    /// What the primary may count on.
    pub held: u64,
    pub synced: u64,
}

/// Copies the bytes at once, where serde would take them one by one.
fn as_bytes<S: Serializer>(bytes: &&[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

impl Message<'_> {
    pub fn append_to(&self, output: &mut Vec<u8>) {
        let start = output.len();
        output.extend_from_slice(&[0; LENGTH_BYTES]);
        postcard::to_io(self, &mut *output).expect("a vector takes any message");
        let length = (output.len() - start - LENGTH_BYTES) as u32;
        output[start..start + LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
    }
}
