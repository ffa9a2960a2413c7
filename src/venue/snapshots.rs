//! When snapshots are taken, and which one a start uses.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use outcry_journal::{Journal, Position, Snapshots};
use tracing::{info, warn};

use super::{Config, Replica, shadow::Shadow};

const NAP: Duration = Duration::from_millis(250);

/// Each snapshot that can be read, newest first.
pub fn restorable(snapshots: &Snapshots) -> impl Iterator<Item = Replica> {
    snapshots.newest_first().filter_map(|snapshot| {
        let replica = snapshot.map_err(Into::into).and_then(|snapshot| {
            Replica::from_bytes(snapshot.position, &snapshot.payload)
                .with_context(|| snapshot.path.display().to_string())
        });
        replica.inspect_err(|error| warn!("passing over a snapshot: {error:#}")).ok()
    })
}

/// The newest state that can be read, which with no snapshot is that before the first record.
pub fn restore(journal: &Journal) -> Result<Replica> {
    let Some(replica) = restorable(&journal.snapshots()).next() else {
        return can_do_without(journal.start()?).map(|()| Replica::default());
    };
    info!(record = replica.position().sequence, "restored a snapshot");
    Ok(replica)
}

/// Refuses a journal that has no good snapshot, unless its `start` is before the first record.
pub(crate) fn can_do_without(start: Position) -> Result<()> {
    ensure!(
        start.sequence == 0,
        "the journal begins after record {}, and has no good snapshot; put its archive back, or copy a snapshot \
         from a standby or a backup",
        start.sequence
    );
    Ok(())
}

/// Takes one partition's snapshots.
pub struct Snapshotter {
    journal: Journal,
    every: u64,
    /// The record of the newest snapshot, or of the last attempt.
    last: u64,
}

impl Snapshotter {
    pub fn new(config: &Config, journal: &Journal) -> Self {
        let (every, last) = (config.journal.snapshot_records.0.into(), journal.snapshots().newest_sequence());
        Self { journal: journal.clone(), every, last: last.unwrap_or(0).min(journal.written()) }
    }

    /// Makes a snapshot due after any record at all, as at a clean stop.
    pub fn at_once(self) -> Self {
        Self { every: 1, ..self }
    }

    /// The replica's state, if a snapshot is due. It is apart from [`save`](Self::save), which needs no lock.
    pub fn capture(&self, replica: &Replica) -> Option<(Position, Vec<u8>)> {
        let position = replica.position();
        let is_due = (self.last + self.every..=self.journal.committed()).contains(&position.sequence);
        is_due.then(|| (position, replica.to_bytes()))
    }

    /// The journal has everything, so a failure only makes the next start slower.
    pub fn save(&mut self, captured: Option<(Position, Vec<u8>)>) {
        let Some((position, bytes)) = captured else { return };
        self.last = position.sequence;
        match self.journal.snapshots().save(position, &bytes) {
            Ok(()) => info!(record = position.sequence, bytes = bytes.len(), "took a snapshot"),
            Err(error) => warn!("could not take a snapshot: {error}"),
        }
    }

    pub(super) fn run(mut self, shadow: &Shadow, stop: &AtomicBool) -> Result<()> {
        while !stop.load(Relaxed) {
            self.save(shadow.read(0, |state| self.capture(&state.replica)));
            thread::park_timeout(NAP);
        }
        Ok(())
    }
}
