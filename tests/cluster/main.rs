//! Snapshots, standbys and failover, with real processes.
//!
//! The ignored tests need etcd or root. `scripts/check-failover.sh` runs them.

#[path = "../support/mod.rs"]
pub mod support;

#[path = "../fix/peer.rs"]
pub mod fix;

mod automatic;
mod backup;
mod by_hand;
mod configuration;
mod disks;
mod fixtures;
mod market;
mod rig;
mod snapshots;
mod traffic;
