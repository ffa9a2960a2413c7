//! Keeping a partition's engine warm, while another node serves it.

use std::{
    sync::{
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::Sender,
    },
    thread,
    time::Duration,
};

use anyhow::Result;
use outcry_journal::Journal;

use crate::venue::{
    History, Replica,
    snapshots::{self, Snapshotter},
};

const BATCH: usize = 4096;
/// The replicator never wakes this thread, as that would delay its acknowledgements.
const NAP: Duration = Duration::from_millis(10);

/// Applies and compares committed records until told to stop, and then hands the replica on.
pub(super) fn follow(
    journal: &Journal,
    mut snapshotter: Snapshotter,
    warm: &Sender<Replica>,
    stop: &AtomicBool,
) -> Result<()> {
    let mut replica = snapshots::restore(journal)?;
    let mut history = History::follow(journal, replica.position().sequence)?;
    while !stop.load(Relaxed) {
        let applied = replica.follow(&mut history, BATCH)?;
        replica.warm();
        snapshotter.save(snapshotter.capture(&replica));
        if applied < BATCH {
            thread::park_timeout(NAP);
        }
    }
    // Nobody takes it if the node has failed.
    let _ = warm.send(replica);
    Ok(())
}
