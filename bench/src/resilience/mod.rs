//! What it costs never to lose a trade: failover time, replicated throughput, and the speed of recovery.

pub mod failover;
mod pair;
pub mod recovery;
pub mod replication;
