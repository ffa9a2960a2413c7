//! The public feed of one partition: a [`Publisher`] on the hot path, and a [`Service`] beside it for
//! snapshots, retransmission, depth and statistics.
//!
//! Both number the same messages from the same journal, so neither waits for the other.

mod backlog;
mod depth;
mod packet;
mod publisher;
mod service;
mod snapshot;
mod subscription;

use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};

pub use publisher::Publisher;
pub use service::Service;

/// Where a partition's feed goes.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Channel {
    /// The partition's number.
    pub partition: u16,
    /// The address of the interface that datagrams leave from.
    pub interface: Ipv4Addr,
    /// With 0, no multicast leaves the host.
    pub ttl: u8,
    /// Line A of the order-by-order stream.
    pub a: SocketAddrV4,
    /// Line B, which carries the same packets.
    pub b: SocketAddrV4,
    /// The looping snapshots.
    pub snapshot: SocketAddrV4,
    /// Price levels, best prices and statistics.
    pub depth: SocketAddrV4,
    /// Hosts that each get their own copy of line A.
    pub unicast: Vec<SocketAddrV4>,
    /// The TCP service for retransmission, snapshots and subscribers with no multicast.
    pub recovery: SocketAddr,
}
