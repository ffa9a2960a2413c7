//! Records that are read ahead of the engine, so that it can overlap their cache misses.

use std::ops::Range;

use anyhow::Result;
use outcry_engine::{Command, Timestamp};
use outcry_journal::Position;

use super::{History, Record};

#[derive(Clone, Default)]
pub(super) struct Batch {
    /// Each without its events, which are at this place in `events`, still packed.
    pub records: Vec<(Record<'static>, Range<usize>)>,
    pub events: Vec<u8>,
}

impl Batch {
    /// Replaces its records with up to `most` of those that wait, and says how many.
    pub fn refill(&mut self, history: &mut History, most: usize) -> Result<usize> {
        self.events.clear();
        let mut count = 0;
        while count < most
            && let Some(packed) = history.next_packed()?
        {
            if count == self.records.len() {
                let (position, time) = (Position::default(), Timestamp::default());
                self.records.push((
                    Record { position, time, terms: None, command: Command::Tick, events: &[] },
                    0..0,
                ));
            }
            let (record, events) = &mut self.records[count];
            (record.position, record.time, record.terms) = (packed.position, packed.time, packed.terms);
            packed.read_command(&mut record.command)?;
            *events = self.events.len()..self.events.len() + packed.events.len();
            self.events.extend_from_slice(packed.events);
            count += 1;
        }
        self.records.truncate(count);
        Ok(count)
    }
}
