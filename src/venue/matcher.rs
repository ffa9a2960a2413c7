//! The matcher role: commands in from rings, through the engine, into the journal.

use std::time::Duration;

use anyhow::{Context, Result};
use bumpalo::Bump;
use outcry_engine::{Capacity, Command, Engine, Event, InstrumentId, RULES_VERSION, Timestamp, Upcoming};
use outcry_journal::Writer;
use outcry_transport::{
    ring::Consumer,
    wire::{self, Inbound},
};
use rustix::time::{ClockId, Timespec, clock_gettime};

use super::{
    Gate,
    record::{self, Terms},
    replica,
};
use crate::host::Role;

/// Commands from one ring in one turn.
const BATCH: usize = Upcoming::MOST;
/// Input stops while this many records wait at the gate.
const MAX_UNRELEASED: u64 = 1 << 16;
/// Only a command with more events than this, such as a close, allocates.
const SCRATCH_EVENTS: usize = 8192;
const SCRATCH_BYTES: usize = 512 << 10;

pub struct Matcher {
    recorder: Recorder,
    /// Frames of [`Inbound`], a ring for each gateway.
    gateways: Vec<Consumer>,
    /// Commands of Market Services, in postcard.
    desk: Consumer,
    groups: Bump,
    /// The gateway that goes first, so that none is always ahead.
    first: usize,
    is_closed: bool,
}

/// Runs one command and records it.
struct Recorder {
    engine: Engine,
    writer: Writer,
    gate: Gate,
    events: Vec<Event>,
    bytes: Vec<u8>,
}

pub fn wall_clock() -> Timestamp {
    // Every request reads it, and `SystemTime` adds three calls.
    let Timespec { tv_sec, tv_nsec } = clock_gettime(ClockId::Realtime);
    Timestamp::from_nanos((tv_sec.max(0) as u64).saturating_mul(1_000_000_000).saturating_add(tv_nsec as u64))
}

/// Room for a command's events, with its memory touched.
pub(super) fn scratch_events() -> Vec<Event> {
    let mut events = vec![Event::Delisted { instrument: InstrumentId(0) }; SCRATCH_EVENTS];
    events.clear();
    events
}

impl Matcher {
    /// `engine` is warm, and has applied all that `writer` has written. Call [`begin`](Self::begin) next.
    pub fn new(engine: Engine, writer: Writer, gate: Gate, gateways: Vec<Consumer>, desk: Consumer) -> Self {
        let groups = Bump::with_capacity(SCRATCH_BYTES);
        groups.alloc_slice_fill_copy(SCRATCH_BYTES, 1u8);
        let recorder =
            Recorder { engine, writer, gate, events: scratch_events(), bytes: vec![1; SCRATCH_BYTES] };
        Self { recorder, gateways, desk, groups, first: 0, is_closed: false }
    }

    /// Journals the terms of this run, and that the last one is over: all but GTC orders go.
    pub fn begin(&mut self, now: Timestamp, capacity: Capacity) -> Result<()> {
        let recorder = &mut self.recorder;
        let terms = Terms { rules: RULES_VERSION, capacity };
        let before = recorder.engine.capacity();
        replica::adopt(&mut recorder.engine, terms, recorder.writer.position().sequence + 1);
        if recorder.engine.capacity() != before {
            recorder.engine.warm();
        }
        recorder.run(now, Some(terms), &Command::HostFailure)?;
        recorder.writer.notify();
        Ok(())
    }

    /// One bounded turn, which says how much it did.
    #[inline]
    pub fn step(&mut self, clock: &impl Fn() -> Timestamp) -> Result<usize> {
        let mut work = 0;
        if !self.is_closed {
            work += self.take_requests(clock)? + self.take_action(clock)?;
            // Any command fires what is due, so only an idle engine needs a tick.
            if work == 0 && self.is_due(clock) && self.recorder.has_room()? {
                self.recorder.run(clock(), None, &Command::Tick)?;
                work += 1;
            }
        }
        self.recorder.writer.notify();
        Ok(work + self.recorder.gate.poll(clock)?)
    }

    /// Takes no more input and ends the run. True once members have been told of all that it cancelled.
    pub fn close(&mut self, now: Timestamp) -> Result<bool> {
        let recorder = &mut self.recorder;
        if !self.is_closed && recorder.writer.has_room()? {
            recorder.run(now, None, &Command::HostFailure)?;
            self.is_closed = true;
        }
        Ok(self.is_closed && recorder.gate.released() == recorder.writer.position().sequence)
    }

    #[inline]
    fn is_due(&self, clock: &impl Fn() -> Timestamp) -> bool {
        let engine = &self.recorder.engine;
        engine.next_due().is_some_and(|due| due <= clock().max(engine.now()))
    }

    #[inline]
    fn take_requests(&mut self, clock: &impl Fn() -> Timestamp) -> Result<usize> {
        let (mut work, mut fill) = (0, 0);
        let (behind, ahead) = self.gateways.split_at_mut(self.first);
        for ring in ahead.iter_mut().chain(behind) {
            let before = work;
            // A request on its own has nothing to overlap its cache misses with.
            if ring.peek().is_some() && ring.waiting().nth(1).is_some() {
                self.recorder.engine.prefetch(ring.waiting().filter_map(|frame| {
                    self.groups.reset();
                    Inbound::decode(frame, &self.groups).ok().as_ref().map(Upcoming::of)
                }));
            }
            while work - before < BATCH
                && let Some(frame) = ring.peek()
                && self.recorder.has_room()?
            {
                self.groups.reset();
                let command =
                    Inbound::decode(frame, &self.groups).context("a gateway passed on a bad frame")?;
                self.recorder.run(clock(), None, &command)?;
                ring.advance();
                work += 1;
            }
            ring.release();
            if let (waiting @ 1.., size) = ring.backlog() {
                fill = fill.max(waiting * 1000 / size);
            }
        }
        self.recorder.gate.gauges().input_fill.set(fill as u64);
        if work > 0 {
            self.first = if self.first + 1 < self.gateways.len() { self.first + 1 } else { 0 };
        }
        Ok(work)
    }

    /// One in a turn, so that a long listing delays no member for long.
    #[inline]
    fn take_action(&mut self, clock: &impl Fn() -> Timestamp) -> Result<usize> {
        let Some(frame) = self.desk.peek() else { return Ok(0) };
        if !self.recorder.has_room()? {
            return Ok(0);
        }
        let command = postcard::from_bytes(frame).context("the desk passed on a bad frame")?;
        self.recorder.run(clock(), None, &command)?;
        self.desk.advance();
        self.desk.release();
        Ok(1)
    }
}

impl Recorder {
    #[inline]
    fn has_room(&self) -> Result<bool> {
        Ok(self.writer.has_room()? && self.writer.position().sequence - self.gate.released() < MAX_UNRELEASED)
    }

    #[inline]
    fn run(&mut self, now: Timestamp, terms: Option<Terms>, command: &Command) -> Result<()> {
        let time = now.max(self.engine.now());
        self.events.clear();
        self.engine.apply(time, command, &mut self.events);
        let bytes = record::encode(time, terms, command, &self.events, &mut self.bytes);
        let sequence = self.writer.append(bytes)?.sequence;
        self.gate.offer(&wire::Record { sequence, time, cause: command.into(), events: &self.events });
        Ok(())
    }
}

impl Role for Matcher {
    fn poll(&mut self) -> Result<usize> {
        self.step(&wall_clock)
    }

    /// A timer that is overdue waits for room, which rings the doorbell.
    fn timeout(&self) -> Option<Duration> {
        self.recorder.engine.next_due().map(|due| due.since(wall_clock()).max(Duration::from_micros(100)))
    }

    fn wind_down(&mut self) -> Result<bool> {
        self.close(wall_clock())
    }
}
