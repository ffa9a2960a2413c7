//! The commit gate: nothing reaches a member or the feed but through here, once its record is committed.

use std::sync::Arc;

use anyhow::Result;
use outcry_engine::{Event, Timestamp};
use outcry_journal::{Journal, Reader};
use outcry_transport::{
    gateway::Outlet,
    wire::{self, Cause},
};

use super::{Gauges, matcher::scratch_events, record::Packed};

/// Records in one turn.
const BATCH: usize = 256;

pub struct Gate {
    journal: Journal,
    reader: Reader,
    outlet: Outlet,
    released: u64,
    /// A record that a full ring stopped half way. Its events are in `events`.
    held: Option<wire::Record<'static>>,
    events: Vec<Event>,
    /// When the requests released in this turn were matched.
    matched: Vec<Timestamp>,
    gauges: Arc<Gauges>,
}

impl Gate {
    /// It starts after what the journal holds now; members get earlier reports by resend.
    pub fn new(journal: &Journal, outlet: Outlet, gauges: Arc<Gauges>) -> Result<Self> {
        let released = journal.written();
        gauges.released.set(released);
        Ok(Self {
            journal: journal.clone(),
            reader: journal.read_after(released)?,
            outlet,
            released,
            held: None,
            events: scratch_events(),
            matched: Vec::with_capacity(2 * BATCH),
            gauges,
        })
    }

    #[inline]
    pub(super) fn gauges(&self) -> &Gauges {
        &self.gauges
    }

    #[inline]
    pub(super) fn released(&self) -> u64 {
        self.released
    }

    /// Releases a record straight from the matcher's hands if it may go already, which saves decoding it.
    #[inline]
    pub(super) fn offer(&mut self, record: &wire::Record) {
        let is_next = record.sequence == self.released + 1;
        if is_next && record.sequence <= self.journal.committed() && self.outlet.release(record) {
            self.pass(record.sequence, record.time, record.cause);
        }
    }

    /// Releases what has been committed since, and publishes. It says how many records it got through.
    #[inline]
    pub(super) fn poll(&mut self, clock: &impl Fn() -> Timestamp) -> Result<usize> {
        let mut work = 0;
        while work < BATCH && self.release_next()? {
            work += 1;
        }
        self.outlet.publish();
        if work > 0 {
            self.gauges.released.set(self.released);
            let now = clock();
            for time in self.matched.drain(..) {
                self.gauges.latency.record(now.nanos().saturating_sub(time.nanos()));
            }
        }
        Ok(work)
    }

    #[inline]
    fn release_next(&mut self) -> Result<bool> {
        let record = match self.held.take() {
            Some(held) => wire::Record { events: &self.events, ..held },
            None => match self.reader.next_entry()? {
                None => return Ok(false),
                Some(entry) if entry.position.sequence <= self.released => return Ok(true),
                Some(entry) => Packed::of(entry)?.for_wire(&mut self.events)?,
            },
        };
        let wire::Record { sequence, time, cause, .. } = record;
        if self.outlet.release(&record) {
            self.pass(sequence, time, cause);
        } else {
            self.held = Some(wire::Record { sequence, time, cause, events: &[] });
            self.gauges.output_stalls.add(1);
        }
        Ok(self.held.is_none())
    }

    #[inline]
    fn pass(&mut self, sequence: u64, time: Timestamp, cause: Cause) {
        self.released = sequence;
        if matches!(cause, Cause::Request(..)) && self.matched.len() < self.matched.capacity() {
            self.matched.push(time);
        }
    }
}
