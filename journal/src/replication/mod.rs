//! Replication and failover, with no sockets or clock: bytes and time go in, bytes and [`Action`]s come out.
//!
//! The nodes of a cluster hold the same journals, and fail over with all of them at once. One [`View`] names
//! the epoch, the primary and the in-sync set, and changes only by compare-and-swap. Three rules keep every
//! committed entry:
//!
//! 1. A primary commits an entry only once every node that is in the set, or may come to be, holds it. Before
//!    it shrinks the set, and for as long as it is alone there, it also waits for its own disk.
//! 2. Only a node of the set that has lost nothing may take over. It stops acknowledging, syncs, and swaps in
//!    a higher epoch with a set of itself alone. The old primary can then neither commit nor shrink the set.
//! 3. A node follows only the primary of the highest epoch that it has heard of, and remembers that epoch.
//!
//! Timeouts decide only when to try a swap.

mod core;
mod election;
mod follower;
mod leader;
mod link;
mod memory;
mod message;
mod node;
mod operator;
mod status;

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use self::{
    link::LinkId,
    memory::Holding,
    node::Node,
    status::{JournalStatus, PeerStatus, Role, Status},
};
use crate::{Cut, Options, Position, Result, Writer, disk::SharedDisk, repair};

/// The most nodes in one cluster.
pub const MAX_NODES: usize = 7;
/// The most bytes in a node's name.
pub const MAX_NAME_BYTES: usize = 32;

/// The value of the coordinator's key.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct View {
    /// Rises with each start as primary.
    pub epoch: u64,
    /// Rises with each swap, so that no value ever comes back.
    pub revision: u64,
    pub primary: String,
    /// The nodes that hold every committed entry. The primary is one.
    pub in_sync: Vec<String>,
}

impl View {
    fn has(&self, node: &str) -> bool {
        self.in_sync.iter().any(|name| name == node)
    }

    fn is_newer_than(&self, other: Option<&Self>) -> bool {
        other.is_none_or(|other| (self.epoch, self.revision) > (other.epoch, other.revision))
    }

    /// Whether a view from outside is within the limits.
    fn is_well_formed(&self) -> bool {
        self.epoch.max(self.revision) < 1 << 62
            && self.has(&self.primary)
            && self.in_sync.len() <= MAX_NODES
            && self.in_sync.iter().all(|name| name.len() <= MAX_NAME_BYTES)
    }
}

/// What a node is told about its cluster. All but `this` and `boot_id` must be the same on every node.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The names of all nodes. A node dials those before it; among equals, the first becomes primary.
    pub nodes: Vec<String>,
    /// This node's index in `nodes`.
    pub this: usize,
    /// The names of the journals, in the order in which they are given to [`Node::new`].
    pub journals: Vec<String>,
    pub secret: String,
    /// Whether there is a coordinator. Without one, the operator decides.
    pub coordinated: bool,
    /// How long a peer may be silent. Heartbeats go ten times as often.
    pub timeout: Duration,
    /// Changes whenever the machine starts, and so tells that unsynced pages may be gone.
    pub boot_id: String,
}

impl Settings {
    fn name(&self) -> &str {
        &self.nodes[self.this]
    }

    fn heartbeat(&self) -> Duration {
        self.timeout / 10
    }
}

/// A question for the coordinator. Each needs one call of [`Node::answer`], with the key's value afterwards.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Request {
    Read,
    /// Stores `next` if the key holds `expected`.
    Swap {
        expected: Option<View>,
        next: View,
    },
}

/// What a node wants from its host.
pub enum Action {
    Ask(Request),
    Close(LinkId),
    /// It is now the primary. These are its journals' writers, set to the new epoch.
    Serve(Vec<Writer>),
    /// It is finished. Stop serving, close the journals, make the repairs, and start a new node.
    Reopen(Vec<Repair>),
    /// Something for the log.
    Note(String),
}

/// A change that a journal needs before it can follow the primary.
pub struct Repair {
    /// The journal's index.
    pub journal: usize,
    remedy: Remedy,
}

enum Remedy {
    Rewind(Position),
    BeginAfter(Position, Vec<u8>),
}

impl Repair {
    /// Repairs the journal, which must be closed. What it takes out is kept in `cut/`.
    pub fn apply(&self, disk: &SharedDisk, options: &Options) -> Result<Option<Cut>> {
        match &self.remedy {
            Remedy::Rewind(bound) => repair::rewind(disk, *bound, options.segment_bytes),
            Remedy::BeginAfter(position, state) => {
                repair::replace(&**disk, Some((*position, state)), options.segment_bytes).map(|()| None)
            }
        }
    }
}
