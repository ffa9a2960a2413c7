//! A partition's recent trades. It reads the journal only while someone looks, so an unwatched console
//! costs nothing.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use anyhow::Result;
use outcry_engine::{Event, Lots, Timestamp, Trade, wholesale};
use outcry_journal::Journal;

use crate::venue::History;

const MAX_TRADES: usize = 200_000;
/// How far back it reads when it has been left alone.
const MAX_BACKLOG: u64 = 1_000_000;
/// After this it lets go of its reader, which keeps every later segment mapped.
const REST_AFTER: Duration = Duration::from_secs(30);

pub(super) struct Print {
    pub(super) time: Timestamp,
    pub(super) trade: Trade,
    /// After invalidations.
    pub(super) left: Lots,
}

#[derive(Default)]
pub(super) struct Tape {
    prints: VecDeque<Print>,
    sequence: u64,
    reading: Option<(History, Instant)>,
}

impl Tape {
    /// The trades up to the commit position, oldest first.
    pub(super) fn catch_up(&mut self, journal: &Journal) -> Result<&VecDeque<Print>> {
        let end = journal.committed();
        let earliest = end.saturating_sub(MAX_BACKLOG).max(journal.start()?.sequence);
        if self.sequence < earliest {
            *self = Self { sequence: earliest, ..Self::default() };
        }
        let mut history = match self.reading.take() {
            Some((history, _)) => history,
            None => History::follow(journal, self.sequence)?,
        };
        while self.sequence < end
            && let Some(record) = history.next_record()?
        {
            self.sequence = record.position.sequence;
            record.events.iter().for_each(|event| self.note(record.time, event));
        }
        self.reading = Some((history, Instant::now()));
        Ok(&self.prints)
    }

    pub(super) fn rest_if_unused(&mut self) {
        self.reading.take_if(|(_, used)| used.elapsed() > REST_AFTER);
    }

    fn note(&mut self, time: Timestamp, event: &Event) {
        match *event {
            Event::Trade(trade) => {
                if self.prints.len() == MAX_TRADES {
                    self.prints.pop_front();
                }
                self.prints.push_back(Print { time, trade, left: trade.lots });
            }
            Event::Wholesale(wholesale::Event::Invalidated(invalidation)) => {
                if let Some(print) =
                    self.prints.iter_mut().rfind(|print| print.trade.id == invalidation.trade)
                {
                    print.left = invalidation.left;
                }
            }
            _ => {}
        }
    }
}
