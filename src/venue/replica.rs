//! An engine rebuilt from a journal, which checks each record against what it computes itself.

use anyhow::{Context, Result, bail, ensure};
use outcry_engine::{Capacity, Command, Engine, Event, RULES_VERSION};
use outcry_journal::Position;

use super::{
    History, Record,
    record::{Packed, Terms},
};

/// A snapshot is this version, the version of the rules that made it, and the engine, in postcard.
const SNAPSHOT_VERSION: u32 = 1;

#[derive(Clone)]
pub struct Replica {
    engine: Engine,
    /// The version of the rules in the run of the last record.
    rules: u32,
    position: Position,
    /// The capacity whose memory has been touched.
    warmed: Option<Capacity>,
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
            rules: RULES_VERSION,
            position: Position::default(),
            warmed: None,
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
        let (rules, engine) = postcard::from_bytes(rest).context("its state cannot be read")?;
        Ok(Self { engine, rules, position, warmed: None })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(&(SNAPSHOT_VERSION, self.rules, &self.engine)).expect("an engine has an encoding")
    }

    /// Whether this release's rules made the next record.
    #[inline]
    pub fn can_apply(&self, record: &Record) -> bool {
        record.terms.map_or(self.rules, |terms| terms.rules) == RULES_VERSION
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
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

    /// The last record applied.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Applies up to `most` of the records that wait, and says how many.
    pub fn follow(&mut self, history: &mut History, most: usize) -> Result<usize> {
        for count in 0..most {
            if history.replay_next(self)?.is_none() {
                return Ok(count);
            }
        }
        Ok(most)
    }

    /// Leaves the record's events in `events`.
    pub(super) fn apply(
        &mut self,
        record: &Packed,
        command: &Command,
        events: &mut Vec<Event>,
    ) -> Result<()> {
        let (sequence, rules) =
            (record.position.sequence, record.terms.map_or(self.rules, |terms| terms.rules));
        ensure!(
            rules == RULES_VERSION,
            "record {sequence} was made under version {rules} of the rules, and this release has version \
             {RULES_VERSION}; run the release that wrote it, and stop it cleanly so that it takes a snapshot"
        );
        if let Some(terms) = record.terms {
            self.rules = rules;
            adopt(&mut self.engine, terms, sequence);
        }
        events.clear();
        self.engine.apply(record.time, command, events);
        if !record.has(events) {
            return report_difference(record, events);
        }
        self.position = record.position;
        Ok(())
    }
}

#[cold]
fn report_difference(record: &Packed, computed: &[Event]) -> Result<()> {
    let mut recorded = Vec::new();
    record.events(&mut recorded)?;
    let index = computed.iter().zip(&recorded).take_while(|(ours, theirs)| ours == theirs).count();
    let show = |events: &[Event]| events.get(index).map_or("nothing".into(), |event| format!("{event:?}"));
    bail!(
        "record {} does not replay: its event {} is {}, but this engine gives {}",
        record.position.sequence,
        index + 1,
        show(&recorded),
        show(computed)
    )
}

/// Sizes an engine for the run that starts with record `sequence`.
pub(super) fn adopt(engine: &mut Engine, terms: Terms, sequence: u64) {
    if sequence == 1 {
        *engine = Engine::new(terms.capacity);
    } else if engine.capacity() != terms.capacity {
        engine.grow(terms.capacity);
    }
}
