//! Opening a partition's journal and recovering its engine.

use std::path::Path;

use anyhow::{Context, Result};
use outcry_engine::Engine;
use outcry_journal::{Housekeeping, Journal, Opened, Options, Writer};

use super::{Directory, History, Replica, config::CapacityConfig, snapshots};
use crate::progress;

/// A partition that nothing serves yet: a primary before its launch, or a standby.
pub struct Partition {
    pub number: u16,
    pub journal: Journal,
    pub writer: Writer,
    pub replica: Replica,
}

/// Locks a journal and cuts off any torn tail. The caller keeps the housekeeping until the end.
pub(crate) fn open_journal(folder: &Path, options: &Options) -> Result<(Writer, Housekeeping)> {
    let Opened { writer, housekeeper, cut, .. } = Journal::open(folder, options)?;
    if let Some(cut) = cut {
        tracing::warn!("cut off a torn tail that was never committed: {cut}");
    }
    Ok((writer, housekeeper.spawn(|| {})?))
}

impl Partition {
    /// Opens the journal, and restores the newest snapshot.
    pub fn open(directory: &Directory, number: u16, options: &Options) -> Result<(Self, Housekeeping)> {
        let (writer, housekeeping) = open_journal(&directory.journal(number), options)?;
        let journal = writer.journal().clone();
        let replica = snapshots::restore(&journal).with_context(|| format!("partition {number}"))?;
        Ok((Self { number, replica, journal, writer }, housekeeping))
    }

    /// Catches up, and gives the matcher's engine for the next run. The replica that stays is its shadow.
    pub(super) fn double(mut self, capacity: &CapacityConfig) -> Result<(Self, Engine)> {
        self.replica.warm();
        self.catch_up()?;
        let capacity = capacity.for_run(&self.replica);
        let engine = self.replica.double(capacity);
        Ok((self, engine))
    }

    /// Brings the replica to the end of the journal, committed or not.
    pub fn catch_up(&mut self) -> Result<()> {
        let from = self.replica.position().sequence;
        let behind = self.journal.written() - from;
        if behind == 0 {
            return Ok(());
        }
        let history = History::from(self.journal.read_uncommitted_after(from)?);
        let bar = progress::bar(format!("recovering partition {}", self.number), Some(behind));
        let context = || format!("cannot recover partition {}", self.number);
        self.replica.catch_up(history, |count| bar.inc(count as u64)).with_context(context)?;
        tracing::info!(partition = self.number, records = behind, "replayed the journal");
        Ok(())
    }
}
