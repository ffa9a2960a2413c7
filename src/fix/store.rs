//! The gateway's own journal. One entry holds all that one turn changed, so sequence numbers, orders
//! and the place in each partition's journal always agree.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use jiff::Timestamp;
use outcry_engine::TraderId;
use outcry_journal::{Error, Journal, Options, Position, Reader, Writer};
use outcry_transport::fix::Body;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::ledger::{Change, Ledger, Memory, Progress};

/// The journal's folder, beside the partitions'.
pub const JOURNAL: &str = "fix";
/// A resend walks through a segment to find its place, so they are kept small.
const SEGMENT_BYTES: usize = 8 << 20;
const FORMAT: u8 = 1;
const MAX_HELD: usize = 10_000;
/// Bounds what a start replays.
const CHANGES_PER_SNAPSHOT: usize = 200_000;
/// Records that gave no message are worth an entry only now and then.
const QUIET_INTERVAL: Duration = Duration::from_secs(5);

#[derive(Default, Serialize, Deserialize)]
pub struct Batch {
    progress: Progress,
    pub changes: Vec<(TraderId, Change)>,
}

impl Batch {
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        decode(bytes)
    }
}

fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    Ok(postcard::to_extend(value, vec![FORMAT])?)
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    match bytes {
        [FORMAT, rest @ ..] => Ok(postcard::from_bytes(rest)?),
        _ => bail!("it is not in format {FORMAT}; use the release that wrote it"),
    }
}

pub fn journal_options(mut options: Options) -> Options {
    options.segment_bytes = options.segment_bytes.min(SEGMENT_BYTES);
    options
}

/// Checks and decodes every entry of the journal in a folder, if there is one.
pub fn verify(folder: &Path) -> Result<()> {
    let mut reader = match Reader::open_at_start(folder) {
        Err(Error::NotFound { .. }) => return Ok(()),
        _ if !folder.exists() => return Ok(()),
        reader => reader?,
    };
    while let Some(entry) = reader.next_entry()? {
        Batch::decode(entry.payload)
            .with_context(|| format!("cannot read entry {}", entry.position.sequence))?;
    }
    Ok(())
}

pub struct Store {
    journal: Journal,
    writer: Writer,
    ledger: Ledger,
    /// The last entry's progress, and the changes since.
    batch: Batch,
    last_write: Instant,
    since_snapshot: usize,
    /// A snapshot that waits for its entry to be committed.
    snapshot: Option<(Position, Vec<u8>)>,
    nobody: Memory,
}

impl Store {
    pub fn recover(writer: Writer) -> Result<Self> {
        let journal = writer.journal().clone();
        let snapshots = journal.snapshots();
        let mut usable = snapshots.newest_first().flatten().filter_map(|snapshot| {
            Some((decode::<Ledger>(&snapshot.payload).ok()?, snapshot.position.sequence))
        });
        let (mut ledger, after) = usable.next().unwrap_or_default();
        let mut reader = journal.read_uncommitted_after(after)?;
        let mut since_snapshot = 0;
        while let Some(entry) = reader.next_entry()? {
            let sequence = entry.position.sequence;
            let batch =
                Batch::decode(entry.payload).with_context(|| format!("cannot read entry {sequence}"))?;
            ledger.progress = batch.progress;
            since_snapshot += batch.changes.len();
            for (trader, change) in &batch.changes {
                ledger.sessions.entry(*trader).or_default().apply(change, sequence);
            }
        }
        let batch = Batch { progress: ledger.progress.clone(), changes: Vec::new() };
        let (last_write, nobody) = (Instant::now(), Memory::default());
        Ok(Self { journal, writer, ledger, batch, last_write, since_snapshot, snapshot: None, nobody })
    }

    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    pub fn is_empty(&self) -> bool {
        self.ledger.sessions.is_empty()
    }

    pub fn session(&self, trader: TraderId) -> &Memory {
        self.ledger.sessions.get(&trader).unwrap_or(&self.nobody)
    }

    pub fn progress(&mut self) -> &mut Progress {
        &mut self.ledger.progress
    }

    /// A number that has never been given before.
    pub fn serial(&mut self) -> u64 {
        self.ledger.progress.serial += 1;
        self.ledger.progress.serial
    }

    /// The entry that holds, or will hold, the latest change.
    pub fn entry(&self) -> u64 {
        self.writer.position().sequence + u64::from(!self.batch.changes.is_empty())
    }

    pub fn record(&mut self, trader: TraderId, change: Change) {
        let entry = self.writer.position().sequence + 1;
        self.ledger.sessions.entry(trader).or_default().apply(&change, entry);
        self.batch.changes.push((trader, change));
    }

    pub fn record_sent(&mut self, trader: TraderId, number: u64, body: Body, now: Timestamp) {
        let (resets, body) = (self.session(trader).resets, body.is_resent().then(|| body.into_bytes()));
        self.record(trader, Change::Sent { resets, number, time: now.as_millisecond(), body });
    }

    /// Keeps a message for a session that is not connected. The oldest of too many takes the next
    /// sequence number, which leaves it to a resend.
    pub fn hold(&mut self, trader: TraderId, body: Body, now: Timestamp) {
        self.record(trader, Change::Hold(body.into_bytes()));
        let memory = self.session(trader);
        if memory.held.len() > MAX_HELD {
            self.record_sent(
                trader,
                memory.numbers().outgoing,
                Body::from_bytes(memory.held[0].clone()),
                now,
            );
            self.record(trader, Change::Release);
        }
    }

    pub fn has_room(&self) -> Result<bool> {
        self.journal.check()?;
        Ok(self.writer.has_room()?)
    }

    /// Ends a turn.
    pub fn write(&mut self, is_last: bool) -> Result<()> {
        let has_moved = self.batch.progress != self.ledger.progress && !self.is_empty();
        if !self.batch.changes.is_empty()
            || has_moved && (is_last || self.last_write.elapsed() >= QUIET_INTERVAL)
        {
            self.batch.progress.clone_from(&self.ledger.progress);
            let position = self.writer.append(&encode(&self.batch)?)?;
            self.writer.notify();
            self.last_write = Instant::now();
            self.since_snapshot += self.batch.changes.drain(..).count();
            if self.since_snapshot >= CHANGES_PER_SNAPSHOT {
                (self.snapshot, self.since_snapshot) = (Some((position, encode(&self.ledger)?)), 0);
            }
        }
        let committed = self.journal.committed();
        if let Some((position, bytes)) = self.snapshot.take_if(|(position, _)| position.sequence <= committed)
            && let Err(error) = self.journal.snapshots().save(position, &bytes)
        {
            tracing::warn!("cannot save a snapshot of the FIX sessions: {error}");
        }
        Ok(())
    }
}
