//! One stream, in order and without gaps, from packets that come late, twice or never. There is no I/O
//! or clock here.

use std::collections::BTreeMap;

use super::Market;
use crate::wire::{FeedControl, FeedMessage, Frame, MAX_RETRANSMIT, Packet, Retransmit, Stream};

/// The most messages kept while earlier ones are missing. The oldest go first, to be fetched again.
const MAX_WAITING: usize = 1 << 20;

/// `None` holds the place of a message that a later version added.
type Messages = BTreeMap<u64, Option<FeedMessage>>;

/// Merges the lines, snapshots and retransmissions of one channel, and keeps its [`Market`].
#[derive(Default)]
pub struct Arbiter {
    epoch: u64,
    /// The next message to give out. `None` until a snapshot of this epoch is whole.
    next: Option<u64>,
    /// The first message that is not known to have been published.
    end: u64,
    waiting: Messages,
    /// The snapshot being gathered: what it is as of, and its messages so far.
    snapshot: Option<(u64, Messages)>,
    market: Market,
    snapshots: u64,
}

/// What an [`Arbiter`] lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Want {
    /// It has just started, or the feed has.
    Snapshot,
    /// The other line may yet bring these; so may a later snapshot.
    Messages(Retransmit),
}

impl Arbiter {
    /// Takes a datagram of any stream. Anything else is ignored.
    pub fn datagram(&mut self, bytes: &[u8]) {
        let mut frames = Frame::all(bytes);
        if let Some(Ok(FeedControl::Packet(packet))) = frames.next().map(FeedControl::decode) {
            self.packet(&packet, frames);
        }
    }

    /// Takes a packet, as its header and the frames that followed.
    pub fn packet<'a>(&mut self, packet: &Packet, frames: impl Iterator<Item = Frame<'a>>) {
        let Some(end) = packet.sequence.checked_add(packet.count.into()) else { return };
        if packet.epoch < self.epoch {
            return;
        }
        if packet.epoch > self.epoch {
            (self.epoch, self.next, self.end, self.snapshot) = (packet.epoch, None, 0, None);
            self.waiting.clear();
        }
        let numbered = (packet.sequence..end).zip(frames);
        let decode = |(sequence, frame)| (sequence, FeedMessage::decode(frame).ok());
        match packet.stream {
            Stream::Orders => {
                self.end = self.end.max(end);
                for (sequence, frame) in numbered.filter(|(sequence, _)| Some(*sequence) >= self.next) {
                    self.waiting.entry(sequence).or_insert_with(|| FeedMessage::decode(frame).ok());
                }
                while self.waiting.len() > MAX_WAITING {
                    // Once in step, the oldest are the next to be given out.
                    if self.next.is_some() {
                        self.waiting.pop_last()
                    } else {
                        self.waiting.pop_first()
                    };
                }
            }
            Stream::Snapshot => self.gather(packet, numbered.map(decode)),
            Stream::Depth => {}
        }
    }

    fn gather(&mut self, packet: &Packet, messages: impl Iterator<Item = (u64, Option<FeedMessage>)>) {
        let next = packet.as_of.saturating_add(1);
        // A snapshot is of use only if it passes a gap.
        if self.next.is_some_and(|own| next <= own || self.waiting.contains_key(&own)) {
            return;
        }
        self.snapshot.take_if(|snapshot| snapshot.0 < packet.as_of);
        let (as_of, gathered) = self.snapshot.get_or_insert_with(|| (packet.as_of, Messages::new()));
        if *as_of != packet.as_of {
            return;
        }
        gathered.extend(messages.filter(|(index, _)| (1..=packet.total.into()).contains(index)));
        if gathered.len() == packet.total as usize {
            self.market = Market::default();
            gathered.values().flatten().for_each(|message| self.market.apply(message));
            self.waiting = self.waiting.split_off(&next);
            (self.next, self.snapshot, self.snapshots) = (Some(next), None, self.snapshots + 1);
        }
    }

    /// The next message, which [`market`](Self::market) then reflects.
    pub fn next_message(&mut self) -> Option<FeedMessage> {
        loop {
            let next = self.next.as_mut()?;
            let message = self.waiting.remove(next)?;
            *next += 1;
            if let Some(message) = message {
                self.market.apply(&message);
                return Some(message);
            }
        }
    }

    /// What holds up the next message, if anything is known to.
    pub fn want(&self) -> Option<Want> {
        let Some(from) = self.next else { return Some(Want::Snapshot) };
        if from >= self.end || self.waiting.contains_key(&from) {
            return None;
        }
        // Asking past the first gap repairs many at once.
        let count = (self.end - from).min(MAX_RETRANSMIT.into()) as u32;
        Some(Want::Messages(Retransmit { epoch: self.epoch, from, count }))
    }

    /// The state after the last message given out.
    pub fn market(&self) -> &Market {
        &self.market
    }

    /// The epoch, and the number of the last message that the market reflects. `None` while it awaits a snapshot.
    pub fn position(&self) -> Option<(u64, u64)> {
        Some((self.epoch, self.next? - 1))
    }

    /// How many times the market has been rebuilt from a snapshot, which passes over messages.
    pub fn snapshots(&self) -> u64 {
        self.snapshots
    }
}
