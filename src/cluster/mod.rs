//! A venue on several nodes, of which one serves and the others stand by.
//!
//! [`outcry_journal::replication`] decides everything. This module gives it sockets, threads and etcd, and starts
//! and stops the venue as it says.

mod config;
mod control;
mod etcd;
mod formation;
mod replicator;
mod serving;
mod sockets;
mod standby;

pub use config::{Config, NodeConfig};
pub use control::{Order, command, status};
pub use formation::{Formation, form};
pub use serving::serve;
