//! An engine rebuilt from a journal, which checks each record against what it computes itself.

use std::{sync::mpsc, thread};

use anyhow::{Context, Result, bail, ensure};
use outcry_engine::{Capacity, Command, Engine, Event, RULES_VERSION, Upcoming, packed};
use outcry_journal::Position;

use super::{
    History, Record,
    batch::Batch,
    record::{Terms, Unreadable},
};
use crate::market::recorded::Recorded;

/// A snapshot is this version, the version of the rules that made it, the engine and the market file, in postcard.
const SNAPSHOT_VERSION: u32 = 1;
/// Enough records that handing them to another thread costs little beside applying them.
const LARGE_BATCH: usize = 2048;
const BATCHES_AHEAD: usize = 4;

#[derive(Clone)]
pub struct Replica {
    engine: Engine,
    pub(super) market: Recorded,
    /// The version of the rules in the run of the last record.
    rules: u32,
    position: Position,
    /// The capacity whose memory has been touched.
    warmed: Option<Capacity>,
    /// The engine at the capacity of the run that the next record begins. No snapshot or reader sees it before.
    resized: Option<Box<Engine>>,
    batch: Batch,
    computed: Vec<Event>,
}

impl Default for Replica {
    /// The state before the first record.
    fn default() -> Self {
        Engine::new(Capacity::for_orders(1)).into()
    }
}

impl From<Engine> for Replica {
    /// A state before the first record.
    fn from(engine: Engine) -> Self {
        Self {
            engine,
            market: Recorded::default(),
            rules: RULES_VERSION,
            position: Position::default(),
            warmed: None,
            resized: None,
            batch: Batch::default(),
            computed: Vec::new(),
        }
    }
}

impl Replica {
    /// The state after the record at `position`, from its snapshot.
    pub fn from_bytes(position: Position, bytes: &[u8]) -> Result<Self> {
        let (version, rest): (u32, _) = postcard::take_from_bytes(bytes)?;
        ensure!(
            version == SNAPSHOT_VERSION,
            "its state has format version {version}, which this release cannot read; use a newer one"
        );
        let (rules, engine, market): (_, Engine, _) =
            postcard::from_bytes(rest).context("its state cannot be read")?;
        Ok(Self { rules, position, market, ..engine.into() })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(&(SNAPSHOT_VERSION, self.rules, &self.engine, &self.market))
            .expect("an engine has an encoding")
    }

    /// Whether this release's rules made the next record.
    #[inline]
    pub fn can_apply(&self, record: &Record) -> bool {
        record.terms.map_or(self.rules, |terms| terms.rules) == RULES_VERSION
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The text of the last market file in the journal, or none.
    pub fn market_file(&self) -> &str {
        self.market.text()
    }

    pub fn into_engine(self) -> Engine {
        self.engine
    }

    /// Touches the engine's memory, unless that is done. A standby does it early, to keep it out of a failover.
    pub fn warm(&mut self) {
        let capacity = Some(self.engine.capacity());
        if std::mem::replace(&mut self.warmed, capacity) != capacity {
            self.engine.warm();
        }
    }

    /// A warm engine for a run that begins with the next record. The replica can then follow that run with
    /// no more memory than it has.
    pub(super) fn double(&mut self, capacity: Capacity) -> Engine {
        let mut copy = self.engine.clone();
        if capacity == self.engine.capacity() {
            self.warm();
            self.warmed = None;
            return std::mem::replace(&mut self.engine, copy);
        }
        let is_raised = self.position.sequence > 0;
        if is_raised {
            tracing::info!(
                "raising the capacity to {capacity:?}; if memory runs out, lower it in venue.toml"
            );
        }
        adopt(&mut copy, Terms { rules: RULES_VERSION, capacity }, self.position.sequence + 1);
        let resized = self.resized.insert(copy.clone().into());
        // The kernel may promise memory that it lacks, and a journal with a history must not depend on that.
        if is_raised {
            resized.warm();
        }
        copy.warm();
        copy
    }

    /// The last record applied.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Applies up to `most` of the records that wait, and says how many. After an error the replica is of
    /// no further use.
    pub fn follow(&mut self, history: &mut History, most: usize) -> Result<usize> {
        self.follow_each(history, most, |_, _| ())
    }

    /// The same, showing each record and the engine after it.
    #[inline]
    pub fn follow_each(
        &mut self,
        history: &mut History,
        most: usize,
        mut each: impl FnMut(&Record, &Engine),
    ) -> Result<usize> {
        let (mut batch, mut applied) = (std::mem::take(&mut self.batch), 0);
        while let count @ 1.. = batch.refill(history, Upcoming::MOST.min(most - applied))? {
            self.apply_batch(&mut batch, |record, events, engine| {
                let command = std::mem::replace(&mut record.command, Command::Tick);
                each(&Record { command, events, ..*record }, engine);
            })?;
            applied += count;
        }
        self.batch = batch;
        Ok(applied)
    }

    /// Applies all that waits, while another thread checks and unpacks it. `progress` is told how many more are done.
    pub(super) fn catch_up(&mut self, mut history: History, progress: impl Fn(usize)) -> Result<()> {
        let ((read, to_apply), (applied, to_refill)) = (mpsc::sync_channel(BATCHES_AHEAD), mpsc::channel());
        thread::scope(|scope| {
            let reader = thread::Builder::new().name("recovery".into()).spawn_scoped(scope, move || {
                loop {
                    let mut batch: Batch = to_refill.try_recv().unwrap_or_default();
                    if batch.refill(&mut history, LARGE_BATCH)? == 0 || read.send(batch).is_err() {
                        return Ok(());
                    }
                }
            })?;
            for mut batch in to_apply {
                self.apply_batch(&mut batch, |_, _, _| ())?;
                progress(batch.records.len());
                // The reader may have finished.
                let _ = applied.send(batch);
            }
            reader.join().expect("reading does not panic")
        })
    }

    #[inline]
    fn apply_batch(
        &mut self,
        batch: &mut Batch,
        mut each: impl FnMut(&mut Record, &[Event], &Engine),
    ) -> Result<()> {
        for records in batch.records.chunks_mut(Upcoming::MOST) {
            self.engine.prefetch(records.iter().map(|(record, _)| Upcoming::of(&record.command)));
            for (record, events) in records {
                self.apply(record, &batch.events[events.clone()])?;
                each(record, &self.computed, &self.engine);
            }
        }
        Ok(())
    }

    fn apply(&mut self, record: &Record, recorded: &[u8]) -> Result<()> {
        let sequence = record.position.sequence;
        ensure!(
            self.can_apply(record),
            "record {sequence} was made under version {} of the rules, and this release has version \
             {RULES_VERSION}; run the release that wrote it, and stop it cleanly so that it takes a snapshot",
            record.terms.map_or(self.rules, |terms| terms.rules)
        );
        if let Some(terms) = record.terms {
            self.rules = terms.rules;
            if let Some(resized) = self.resized.take() {
                self.engine = *resized;
            }
            adopt(&mut self.engine, terms, sequence);
        }
        self.computed.clear();
        self.engine.apply(record.time, &record.command, &mut self.computed);
        if !packed::are_events(recorded, &self.computed) {
            return report_difference(sequence, recorded, &self.computed);
        }
        self.market.learn(&record.command);
        self.position = record.position;
        Ok(())
    }
}

#[cold]
fn report_difference(sequence: u64, bytes: &[u8], computed: &[Event]) -> Result<()> {
    let mut recorded = Vec::new();
    packed::read_events(bytes, &mut recorded).map_err(|_| Unreadable::Encoding(sequence))?;
    let index = computed.iter().zip(&recorded).take_while(|(ours, theirs)| ours == theirs).count();
    let show = |events: &[Event]| events.get(index).map_or("nothing".into(), |event| format!("{event:?}"));
    bail!(
        "record {sequence} does not replay: its event {} is {}, but this engine gives {}",
        index + 1,
        show(&recorded),
        show(computed)
    )
}

/// Sizes an engine for the run that starts with record `sequence`.
pub(super) fn adopt(engine: &mut Engine, terms: Terms, sequence: u64) {
    match sequence {
        _ if engine.capacity() == terms.capacity => {}
        1 => *engine = Engine::new(terms.capacity),
        _ => engine.grow(terms.capacity),
    }
}
