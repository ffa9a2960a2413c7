//! Everything that the cluster has called committed, and the checks that it stays so.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use outcry_journal::{Journal, Position};

/// The truth about one journal.
#[derive(Default)]
pub struct Ledger {
    /// By sequence number. Each checksum covers all history before it.
    committed: BTreeMap<u64, Position>,
    /// The last entry that each epoch's primary inherited.
    inherited: BTreeMap<u64, u64>,
    /// The last entry committed by a primary with no standby, which a loss of power to all must not take.
    on_disk: u64,
    /// Whether power has failed everywhere at once, under a policy that does not promise to survive that.
    pub may_lose_tail: bool,
}

impl Ledger {
    pub fn last(&self) -> u64 {
        self.committed.last_key_value().map_or(0, |(&sequence, _)| sequence)
    }

    /// Some node counts an entry as committed.
    pub fn commit(&mut self, position: Position) -> Result<()> {
        let first = *self.committed.entry(position.sequence).or_insert(position);
        ensure!(first == position, "history changed: {first} was committed, and then {position}");
        Ok(())
    }

    /// The primary of `epoch` releases an entry.
    pub fn release(&mut self, epoch: u64, position: Position, is_alone: bool) -> Result<()> {
        if let Some((later, _)) = self.inherited.range(epoch + 1..).find(|(_, end)| position.sequence > **end)
        {
            anyhow::bail!(
                "two primaries: that of epoch {epoch} released {position} after epoch {later} began"
            );
        }
        if is_alone {
            self.on_disk = self.on_disk.max(position.sequence);
        }
        self.commit(position)
    }

    /// A node begins to serve `epoch`.
    pub fn begin(&mut self, epoch: u64, journal: &Journal) -> Result<()> {
        let end = journal.written();
        ensure!(self.inherited.insert(epoch, end).is_none(), "two primaries: epoch {epoch} began twice");
        if std::mem::take(&mut self.may_lose_tail) {
            self.committed.split_off(&(end.max(self.on_disk) + 1));
        }
        self.check_held_by(journal)
    }

    pub fn check_held_by(&self, journal: &Journal) -> Result<()> {
        let Some((&sequence, &last)) = self.committed.last_key_value() else { return Ok(()) };
        let end = journal.written();
        ensure!(end >= sequence, "lost: {last} was committed, but the primary's journal ends at {end}");
        if journal.start()?.sequence > sequence {
            // Its archive is gone. The checksum of the next entry committed still covers it.
            return Ok(());
        }
        let held = journal.read_uncommitted_after(sequence)?.position();
        ensure!(held == last, "history changed: {last} was committed, but the primary has {held}");
        Ok(())
    }
}
