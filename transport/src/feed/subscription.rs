//! One connection to the feed's TCP service. It is served one request at a time, as fast as it reads.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use outcry_engine::Engine;

use super::{packet::Packer, publisher::HEARTBEAT, service::Source, snapshot::Snapshot};
use crate::{
    net::{Connection, MAX_DATAGRAM, Sockets},
    wire::{FeedRequest, Frame, MAX_RETRANSMIT, Message, RecoveryFault, RecoveryRefused, Stream},
};

/// A connection that neither asks nor reads for this long is closed.
const IDLE: Duration = Duration::from_secs(30);
/// This service may lag the publisher, so it waits this long for messages that it has not seen.
const LAG: Duration = Duration::from_secs(5);

pub(super) struct Subscription {
    pub(super) connection: Connection,
    task: Task,
    /// When it last asked for or was sent something.
    active: Instant,
}

enum Task {
    None,
    /// Waiting for a snapshot that reflects this message.
    AwaitSnapshot {
        least: u64,
        follow: bool,
    },
    Snapshot {
        snapshot: Arc<Snapshot>,
        next: usize,
        follow: bool,
    },
    /// The messages from `next` and before `end`, which is `u64::MAX` to follow the stream.
    Messages {
        next: u64,
        end: u64,
    },
}

impl Subscription {
    pub(super) fn new(connection: Connection, now: Instant) -> Self {
        Self { connection, task: Task::None, active: now }
    }

    /// Fills the connection's output, and says how many steps that took. `None` if it should be closed.
    pub(super) fn serve(
        &mut self,
        sockets: &mut Sockets,
        source: &mut Source,
        engine: &Engine,
        now: Instant,
    ) -> Option<usize> {
        let mut steps = 0;
        while sockets.room(self.connection) >= MAX_DATAGRAM {
            match self.step(sockets, source, engine, now) {
                Ok(true) => (steps, self.active) = (steps + 1, now),
                Ok(false) => return (now - self.active < IDLE).then_some(steps),
                Err(reason) => {
                    self.send(sockets, &RecoveryRefused { reason }.to_frame());
                    (self.task, self.active) = (Task::None, now);
                    return (reason != RecoveryFault::BadRequest).then_some(steps + 1);
                }
            }
        }
        (now - self.active < IDLE).then_some(steps)
    }

    /// Sends at most one packet. False if there is nothing to do yet.
    fn step(
        &mut self,
        sockets: &mut Sockets,
        source: &mut Source,
        engine: &Engine,
        now: Instant,
    ) -> Result<bool, RecoveryFault> {
        self.task = match self.task {
            Task::None => match self.next_request(sockets, source)? {
                Some(task) => task,
                None => return Ok(false),
            },
            Task::AwaitSnapshot { least, follow } => match source.snapshot(engine, least, now) {
                Some(snapshot) => Task::Snapshot { snapshot, next: 0, follow },
                None => return Ok(false),
            },
            Task::Snapshot { ref snapshot, next, follow } => match snapshot.packets.get(next) {
                Some(packet) => {
                    self.send(sockets, packet);
                    Task::Snapshot { snapshot: snapshot.clone(), next: next + 1, follow }
                }
                None if follow => Task::Messages { next: snapshot.as_of + 1, end: u64::MAX },
                None => Task::None,
            },
            Task::Messages { next, end } if next == end => Task::None,
            Task::Messages { next, .. } if next < source.backlog.first() => {
                return Err(RecoveryFault::TooOld);
            }
            Task::Messages { next, end } => {
                let mut packer = Packer::new(source.partition, source.epoch, Stream::Orders, next);
                let wanted = source.backlog.from(next).take((end - next) as usize);
                let count = wanted.take_while(|frame| packer.add(frame.bytes())).count() as u64;
                match (count, end, now - self.active) {
                    (0, u64::MAX, quiet) if quiet < HEARTBEAT => return Ok(false),
                    (0, _, quiet) if end != u64::MAX => {
                        return if quiet < LAG { Ok(false) } else { Err(RecoveryFault::TooNew) };
                    }
                    _ => packer.send(|packet| self.send(sockets, packet)),
                }
                Task::Messages { next: next + count, end }
            }
        };
        Ok(true)
    }

    fn next_request(&self, sockets: &mut Sockets, source: &Source) -> Result<Option<Task>, RecoveryFault> {
        let frame = Frame::first(sockets.input(self.connection)).map_err(|_| RecoveryFault::BadRequest)?;
        let Some(frame) = frame else { return Ok(None) };
        let request = FeedRequest::decode(frame).map_err(|_| RecoveryFault::BadRequest)?;
        sockets.consume(self.connection, frame.bytes().len());
        match request {
            FeedRequest::SnapshotRequest(it) => {
                Ok(Some(Task::AwaitSnapshot { least: source.backlog.next() - 1, follow: it.follow }))
            }
            FeedRequest::Retransmit(it) if it.epoch != source.epoch => Err(RecoveryFault::WrongEpoch),
            FeedRequest::Retransmit(it) => match it.from.checked_add(it.count.into()) {
                Some(end) if end != u64::MAX && (1..=MAX_RETRANSMIT).contains(&it.count) => {
                    Ok(Some(Task::Messages { next: it.from, end }))
                }
                _ => Err(RecoveryFault::BadRequest),
            },
        }
    }

    fn send(&self, sockets: &mut Sockets, bytes: &[u8]) {
        sockets.send(self.connection, bytes).expect("there is room for a packet");
    }
}
