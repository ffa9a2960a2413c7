//! A whole cluster on one thread, with a fake clock, disk, network and coordinator, and faults drawn from a seed.
//!
//! The journal, replication, matcher, commit gate, engine and both ends of the member session are the
//! production code. A run injects faults for a while, then stops them and waits for the cluster to recover.

mod coordinator;
mod disk;
mod exchange;
mod faults;
mod ledger;
mod machine;
mod member;
mod network;
mod process;
mod tape;
mod world;

use std::{collections::BTreeMap, fmt};

pub use disk::Drive;

/// A deliberate defect, which shows that the checks can fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Plant {
    /// A primary releases output without waiting for its standbys or its disk.
    ReleaseBeforeCommit,
    /// The coordinator stores whatever it is given, whichever epoch the key holds.
    SkipEpochCheck,
    /// A disk reports syncs that it has not done.
    SkipSync,
    /// A machine keeps its boot id through a loss of power.
    HideReboot,
    /// A standby is promoted whether or not it is in sync.
    PromoteAnyone,
}

/// What happened in one run or several.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Counts(BTreeMap<&'static str, u64>);

impl Counts {
    pub fn get(&self, what: &str) -> u64 {
        self.0.get(what).copied().unwrap_or(0)
    }

    fn add(&mut self, what: &'static str, count: u64) {
        *self.0.entry(what).or_default() += count;
    }

    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(what, count)| self.add(what, *count));
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(what, count)| writeln!(f, "{count:>10}  {what}"))
    }
}

/// Runs one seed, which always gives the same run. `trace` prints its story.
pub fn run(seed: u64, plant: Option<Plant>, trace: bool) -> anyhow::Result<Counts> {
    world::World::new(seed, plant, trace).run()
}
