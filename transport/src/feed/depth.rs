//! The depth stream. Each message replaces the last for its instrument, so changes that come close
//! together are sent as one, and a slow round of all books repairs any loss.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use outcry_engine::{Engine, InstrumentId, ProductId, Side};

use super::{packet::Packer, publisher::HEARTBEAT, snapshot::statistics};
use crate::wire::{BestPrices, Depth, DepthAsk, DepthBid, FeedMessage, Message, Stream};

const LEVELS: usize = 10;
/// The least time between two updates.
const CONFLATION: Duration = Duration::from_millis(10);
/// The most instruments in one update, and how many unchanged ones are repeated with each heartbeat.
const CHANGED: usize = 256;
const REPEATED: usize = 256;
/// How many rounds repeat the empty book of a delisted instrument, and how many such books a round can add.
const FAREWELLS: usize = 3;
const MAX_DELISTED: usize = 1 << 16;

pub(super) struct DepthStream {
    packer: Packer,
    changed: BTreeSet<InstrumentId>,
    /// Products whose statistics have started again.
    restarted: BTreeSet<ProductId>,
    /// What was delisted in this round, and in each of those before it.
    delisted: [Vec<InstrumentId>; FAREWELLS],
    /// What remains of the round.
    to_repeat: Vec<InstrumentId>,
    /// Updates go on from here, so that busy low numbers cannot starve the others.
    resume: InstrumentId,
    updated: Instant,
    repeated: Instant,
}

impl DepthStream {
    pub(super) fn new(partition: u16, epoch: u64, now: Instant) -> Self {
        Self {
            packer: Packer::new(partition, epoch, Stream::Depth, 1),
            changed: BTreeSet::new(),
            restarted: BTreeSet::new(),
            delisted: Default::default(),
            to_repeat: Vec::new(),
            resume: InstrumentId::default(),
            updated: now,
            repeated: now,
        }
    }

    /// Only what the order-by-order stream has said causes an update, so this stream can leak nothing.
    pub(super) fn note(&mut self, message: &FeedMessage) {
        let instrument = match message {
            FeedMessage::OrderShown(it) => it.instrument,
            FeedMessage::OrderReduced(it) => it.instrument,
            FeedMessage::TradePrinted(it) => it.instrument,
            FeedMessage::Statistics(it) => it.instrument,
            FeedMessage::InstrumentDelisted(it) => {
                if self.delisted[0].len() < MAX_DELISTED {
                    self.delisted[0].push(it.instrument);
                }
                it.instrument
            }
            FeedMessage::DayStarted(it) => {
                self.restarted.insert(it.product);
                return;
            }
            _ => return,
        };
        self.changed.insert(instrument);
    }

    /// Sends what is due.
    pub(super) fn turn(&mut self, engine: &Engine, as_of: u64, now: Instant, mut send: impl FnMut(&[u8])) {
        let is_beat = now - self.repeated >= HEARTBEAT;
        if !is_beat && (self.changed.is_empty() || now - self.updated < CONFLATION) {
            return;
        }
        self.updated = now;
        if is_beat {
            self.repeated = now;
            self.repeat(engine);
        }
        let in_turn = self.changed.range(self.resume..).chain(self.changed.range(..self.resume));
        self.packer.header.as_of = as_of;
        for id in in_turn.take(CHANGED).copied().collect::<Vec<_>>() {
            self.changed.remove(&id);
            self.resume = InstrumentId(id.0.wrapping_add(1));
            frames(engine, id).for_each(|frame| self.packer.add_or_send(&frame, &mut send));
        }
        self.packer.send(send);
    }

    fn repeat(&mut self, engine: &Engine) {
        if !self.restarted.is_empty() {
            let restarted = std::mem::take(&mut self.restarted);
            self.changed.extend(
                engine.instruments().filter(|it| restarted.contains(&it.product())).map(|it| it.id()),
            );
        }
        if self.to_repeat.is_empty() {
            self.to_repeat.extend(engine.instruments().map(|instrument| instrument.id()));
            self.to_repeat.extend(self.delisted.iter().flatten());
            self.delisted.rotate_right(1);
            self.delisted[0].clear();
        }
        self.changed.extend(self.to_repeat.drain(self.to_repeat.len().saturating_sub(REPEATED)..));
    }
}

/// An instrument that is no longer listed has an empty book, and no statistics.
fn frames(engine: &Engine, instrument: InstrumentId) -> impl Iterator<Item = Vec<u8>> {
    let (listed, time) = (engine.instrument(instrument), engine.now());
    let levels = |side| listed.into_iter().flat_map(move |it| engine.depth(it.id(), side)).take(LEVELS);
    let bids: Vec<_> = levels(Side::Buy)
        .map(|it| DepthBid { price: it.price, volume: it.lots, orders: it.orders })
        .collect();
    let asks: Vec<_> = levels(Side::Sell)
        .map(|it| DepthAsk { price: it.price, volume: it.lots, orders: it.orders })
        .collect();
    let best = BestPrices {
        time,
        instrument,
        bid_price: bids.first().map(|level| level.price),
        bid_volume: bids.first().map_or(0, |level| level.volume),
        ask_price: asks.first().map(|level| level.price),
        ask_volume: asks.first().map_or(0, |level| level.volume),
    };
    let depth = Depth { time, instrument, bids: bids[..].into(), asks: asks[..].into() };
    [best.to_frame(), depth.to_frame()].into_iter().chain(listed.map(|it| statistics(time, it).to_frame()))
}

#[cfg(test)]
mod tests {
    use outcry_engine::Capacity;

    use super::*;
    use crate::wire::{DepthMessage, Frame, InstrumentDelisted};

    #[test]
    fn a_delisted_instrument_is_cleared_at_once_and_in_three_more_rounds() {
        let (engine, start) = (Engine::new(Capacity::for_orders(1)), Instant::now());
        let (mut stream, instrument) = (DepthStream::new(0, 1, start), InstrumentId(7));
        stream.note(&InstrumentDelisted { time: engine.now(), instrument }.into());
        let cleared = [0, 1, 2, 3, 4, 5].map(|beats| {
            let mut sent = Vec::new();
            stream.turn(&engine, 1, start + CONFLATION + HEARTBEAT * beats, |packet| sent.extend(packet));
            let messages: Vec<_> = Frame::all(&sent).skip(1).flat_map(DepthMessage::decode).collect();
            let [DepthMessage::BestPrices(best), DepthMessage::Depth(depth)] = &messages[..] else {
                return false;
            };
            assert_eq!((best.instrument, best.bid_price, best.ask_price), (instrument, None, None));
            assert_eq!(
                (depth.instrument, depth.bids.iter().count(), depth.asks.iter().count()),
                (instrument, 0, 0)
            );
            true
        });
        assert_eq!(cleared, [true, true, true, true, false, false]);
    }
}
