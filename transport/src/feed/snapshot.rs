//! Snapshots: a partition's public state as feed messages, and the loop that multicasts them.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use outcry_engine::{Engine, Instrument, Timestamp};

use super::packet::Packer;
use crate::wire::{FeedMessage, Message, Statistics, Stream};

/// Packets of the loop go out in bursts of this many, which makes 4.5 MB a second at most.
const BURST: usize = 32;
const BETWEEN_BURSTS: Duration = Duration::from_millis(10);
const BETWEEN_ROUNDS: Duration = Duration::from_millis(500);
/// A snapshot goes round this often before a newer one replaces it, so that a subscriber can pick up
/// the packets that it lost.
const ROUNDS: u32 = 6;

/// The packets of one snapshot.
pub(super) struct Snapshot {
    pub(super) as_of: u64,
    pub(super) packets: Vec<Vec<u8>>,
    /// It is good enough until then, so that making snapshots takes at most a tenth of the thread.
    pub(super) fresh_until: Instant,
}

impl Snapshot {
    /// `engine` has applied all that caused the messages up to `as_of`, and no more.
    pub(super) fn take(engine: &Engine, partition: u16, epoch: u64, as_of: u64) -> Self {
        let (start, time, mut events) = (Instant::now(), engine.now(), Vec::new());
        engine.describe(&mut events);
        let messages = || {
            let traded = engine.instruments().filter(|instrument| instrument.statistics().trades > 0);
            let state = events.iter().filter_map(|event| FeedMessage::of(time, event));
            state.chain(traded.map(|instrument| statistics(time, instrument).into()))
        };
        let mut packer = Packer::new(partition, epoch, Stream::Snapshot, 1);
        (packer.header.as_of, packer.header.total) = (as_of, messages().count() as u32);
        let (mut packets, mut frame) = (Vec::new(), Vec::new());
        for message in messages() {
            frame.clear();
            message.append_to(&mut frame);
            packer.add_or_send(&frame, |packet| packets.push(packet.to_vec()));
        }
        packer.send(|packet| packets.push(packet.to_vec()));
        Self { as_of, packets, fresh_until: start + start.elapsed() * 10 }
    }
}

pub(super) fn statistics(time: Timestamp, instrument: &Instrument) -> Statistics {
    let today = instrument.statistics();
    Statistics {
        time,
        instrument: instrument.id(),
        open: today.open,
        high: today.high,
        low: today.low,
        last: today.last,
        volume: today.volume,
        trades: today.trades,
    }
}

/// Where the multicast loop has got to.
pub(super) struct Carousel {
    snapshot: Option<Arc<Snapshot>>,
    next: usize,
    rounds: u32,
    due: Instant,
}

impl Carousel {
    pub(super) fn new(now: Instant) -> Self {
        Self { snapshot: None, next: 0, rounds: 0, due: now }
    }

    /// Sends a burst if one is due.
    pub(super) fn turn(
        &mut self,
        now: Instant,
        latest: impl FnOnce() -> Arc<Snapshot>,
        mut send: impl FnMut(&[u8]),
    ) {
        if now < self.due {
            return;
        }
        let packets = &self.snapshot.get_or_insert_with(latest).packets;
        packets[self.next..].iter().take(BURST).for_each(|packet| send(packet));
        (self.next, self.due) = (self.next + BURST, now + BETWEEN_BURSTS);
        if self.next >= packets.len() {
            (self.next, self.rounds, self.due) = (0, (self.rounds + 1) % ROUNDS, now + BETWEEN_ROUNDS);
            self.snapshot.take_if(|_| self.rounds == 0);
        }
    }
}
