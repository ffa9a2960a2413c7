//! An engine rebuilt from a journal, which checks each record against what it computes itself.

use anyhow::{Result, bail, ensure};
use outcry_engine::{Capacity, Engine, Event, RULES_VERSION};
use outcry_journal::Position;

use super::{History, Record, record::Terms};

#[derive(Clone)]
pub struct Replica {
    engine: Engine,
    position: Position,
    computed: Vec<Event>,
}

impl Default for Replica {
    /// The state before the first record.
    fn default() -> Self {
        Self {
            engine: Engine::new(Capacity::for_orders(1)),
            position: Position::default(),
            computed: Vec::new(),
        }
    }
}

impl Replica {
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub(super) fn into_engine(self) -> Engine {
        self.engine
    }

    /// The last record applied.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Applies up to `most` of the records that wait, and says how many.
    pub fn follow(&mut self, history: &mut History, most: usize) -> Result<usize> {
        for count in 0..most {
            let Some(record) = history.next_record()? else { return Ok(count) };
            self.apply(&record)?;
        }
        Ok(most)
    }

    /// After an error the replica is of no further use.
    #[inline]
    pub fn apply(&mut self, record: &Record) -> Result<()> {
        let sequence = record.position.sequence;
        if let Some(terms) = record.terms {
            ensure!(
                terms.rules == RULES_VERSION,
                "record {sequence} was made under version {} of the rules, and this release has version \
                 {RULES_VERSION}; use the release that wrote it",
                terms.rules
            );
            adopt(&mut self.engine, terms, sequence);
        }
        self.computed.clear();
        self.engine.apply(record.time, &record.command, &mut self.computed);
        if self.computed != record.events {
            return self.report_difference(record);
        }
        self.position = record.position;
        Ok(())
    }

    #[cold]
    fn report_difference(&self, record: &Record) -> Result<()> {
        let index =
            self.computed.iter().zip(record.events).take_while(|(ours, theirs)| ours == theirs).count();
        let show =
            |events: &[Event]| events.get(index).map_or("nothing".into(), |event| format!("{event:?}"));
        bail!(
            "record {} does not replay: its event {} is {}, but this engine gives {}",
            record.position.sequence,
            index + 1,
            show(record.events),
            show(&self.computed)
        )
    }
}

/// Sizes an engine for the run that starts with record `sequence`.
pub(super) fn adopt(engine: &mut Engine, terms: Terms, sequence: u64) {
    if sequence == 1 {
        *engine = Engine::new(terms.capacity);
    } else if engine.capacity() != terms.capacity {
        engine.grow(terms.capacity);
    }
}
