//! The recent trades, kept for invalidation and for price ranges, in a fixed amount of memory.

use std::{collections::VecDeque, ops::Range};

use serde::{Deserialize, Serialize};

use crate::{
    InstrumentId, Lots, Part, Price, ProductId, Side, Timestamp, Trade, TradeId, TradeKind, TraderId,
};

/// Deferred trades are numbered from here, so that the market sees no gap among the others.
const FIRST_DEFERRED: u64 = 1_000_000_000_001;
/// How many deferred trades are kept, and how many may wait for publication.
pub(super) const MAX_DEFERRED: usize = 1 << 16;

/// A trade as it now stands. Its id is its place in a ledger.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Record {
    pub time: Timestamp,
    pub price: Price,
    pub instrument: InstrumentId,
    /// Zero once the trade is invalid.
    pub lots: Lots,
    pub product: ProductId,
    pub kind: TradeKind,
    /// The index of the buyer's mnemonic, then the seller's.
    traders: [u16; 2],
    flags: u8,
}

const _: () = assert!(size_of::<Record>() == 32);

impl Record {
    const INSIDE_LIMITS: u8 = 1;
    /// It belongs to the same execution as the trade before it.
    const JOINED: u8 = 1 << 1;
    const STRATEGY: u8 = 1 << 2;
    const LEG: u8 = 1 << 3;

    const BLANK: Self = Self {
        time: Timestamp::from_nanos(0),
        price: Price::ZERO,
        instrument: InstrumentId(0),
        lots: Lots::ZERO,
        product: ProductId(0),
        kind: TradeKind::Regular,
        traders: [u16::MAX; 2],
        flags: 0,
    };

    pub fn trader(&self, side: Side) -> Option<TraderId> {
        TraderId::from_index(self.traders[side as usize].into())
    }

    pub fn traders(&self) -> impl Iterator<Item = TraderId> + use<> {
        Side::BOTH.map(|side| self.trader(side)).into_iter().flatten()
    }

    pub fn inside_limits(&self) -> bool {
        self.flags & Self::INSIDE_LIMITS != 0
    }

    pub fn part(&self) -> Part {
        match self.flags & (Self::STRATEGY | Self::LEG) {
            Self::STRATEGY => Part::Strategy,
            Self::LEG => Part::Leg,
            _ => Part::Outright,
        }
    }

    /// Whether it counts toward its instrument's first, highest, lowest and last prices.
    pub fn sets_prices(&self) -> bool {
        self.kind.is_on_book() && self.part() != Part::Leg && !self.lots.is_zero()
    }
}

/// Trades with consecutive ids. When it is full, the oldest makes room.
#[derive(Clone, Serialize, Deserialize)]
struct Ledger {
    /// It follows from the engine's capacity.
    #[serde(skip)]
    capacity: usize,
    first: u64,
    records: VecDeque<Record>,
}

impl Ledger {
    fn new(first: u64) -> Self {
        Self { capacity: 0, first, records: VecDeque::new() }
    }

    fn reserve(&mut self, capacity: usize) {
        self.capacity = capacity.max(1);
        self.records.reserve_exact(self.capacity.saturating_sub(self.records.len()));
        self.records.shrink_to(self.capacity);
    }

    #[inline(always)]
    fn push(&mut self, record: Record) {
        if self.records.len() >= self.capacity {
            self.records.pop_front();
            self.first += 1;
        }
        self.records.push_back(record);
    }

    fn end(&self) -> u64 {
        self.first + self.records.len() as u64
    }

    fn since(&self, id: u64) -> impl DoubleEndedIterator<Item = (TradeId, &Record)> {
        let skipped = (id.clamp(self.first, self.end()) - self.first) as usize;
        let first = self.first + skipped as u64;
        self.records
            .range(skipped..)
            .enumerate()
            .map(move |(at, record)| (TradeId(first + at as u64), record))
    }
}

/// A moment in the history: the ids that the next trades were to get.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Mark([u64; 2]);

impl Mark {
    pub fn precedes(self, id: TradeId) -> bool {
        self.0[ledger_of(id)] <= id.0
    }
}

#[inline]
pub(super) fn is_deferred(id: TradeId) -> bool {
    id.0 >= FIRST_DEFERRED
}

#[inline]
fn ledger_of(id: TradeId) -> usize {
    is_deferred(id).into()
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct History([Ledger; 2]);

impl Default for History {
    fn default() -> Self {
        Self([Ledger::new(1), Ledger::new(FIRST_DEFERRED)])
    }
}

impl History {
    /// Must come before any trade is recorded, and again after a copy.
    pub fn reserve(&mut self, capacity: usize) {
        self.0[0].reserve(capacity);
        self.0[1].reserve(MAX_DEFERRED);
    }

    /// Touches the memory that is reserved, so that no trade waits for a page fault.
    pub fn warm(&mut self) {
        for Ledger { capacity, records, .. } in &mut self.0 {
            let length = records.len();
            records.resize(length.max(*capacity), Record::BLANK);
            records.truncate(length);
        }
    }

    /// Trades must come in the order of their ids, with none left out.
    #[inline(always)]
    pub fn record(&mut self, trade: &Trade, product: ProductId, time: Timestamp, inside_limits: bool) {
        let trader = |side| trade.party(side).map_or(u16::MAX, |party| party.trader.index() as u16);
        let flag = |holds: bool, flag: u8| u8::from(holds) * flag;
        let ledger = &mut self.0[ledger_of(trade.id)];
        debug_assert_eq!(trade.id.0, ledger.end());
        ledger.push(Record {
            time,
            price: trade.price,
            instrument: trade.instrument,
            lots: trade.lots,
            product,
            kind: trade.kind,
            traders: [trader(Side::Buy), trader(Side::Sell)],
            flags: flag(inside_limits, Record::INSIDE_LIMITS)
                | flag(trade.execution != trade.id, Record::JOINED)
                | flag(trade.part == Part::Strategy, Record::STRATEGY)
                | flag(trade.part == Part::Leg, Record::LEG),
        });
    }

    pub fn len(&self) -> usize {
        self.0[0].records.len()
    }

    pub fn next_deferred_id(&self) -> TradeId {
        TradeId(self.0[1].end())
    }

    pub fn mark(&self) -> Mark {
        Mark(self.0.each_ref().map(Ledger::end))
    }

    /// Whether the trade was made, and has since been forgotten.
    pub fn has_dropped(&self, id: TradeId) -> bool {
        (if is_deferred(id) { FIRST_DEFERRED } else { 1 }..self.0[ledger_of(id)].first).contains(&id.0)
    }

    pub fn get(&self, id: TradeId) -> Option<&Record> {
        let ledger = &self.0[ledger_of(id)];
        ledger.records.get(usize::try_from(id.0.checked_sub(ledger.first)?).ok()?)
    }

    pub fn get_mut(&mut self, id: TradeId) -> Option<&mut Record> {
        let ledger = &mut self.0[ledger_of(id)];
        ledger.records.get_mut(usize::try_from(id.0.checked_sub(ledger.first)?).ok()?)
    }

    /// The ids of the trades that were executed together with this one.
    pub fn execution(&self, id: TradeId) -> Range<u64> {
        let joined = |id| self.get(TradeId(id)).is_some_and(|record| record.flags & Record::JOINED != 0);
        let mut ids = id.0..id.0 + 1;
        while joined(ids.start) {
            ids.start -= 1;
        }
        while joined(ids.end) {
            ids.end += 1;
        }
        ids
    }

    /// Oldest first, but deferred trades after all the others.
    pub fn since(&self, mark: Mark) -> impl Iterator<Item = (TradeId, &Record)> {
        self.0[0].since(mark.0[0]).chain(self.0[1].since(mark.0[1]))
    }

    /// The trades published at once from `time` on, newest first.
    pub fn back_to(&self, time: Timestamp) -> impl Iterator<Item = &Record> {
        self.0[0].records.iter().rev().take_while(move |record| record.time >= time)
    }

    /// Forgets the oldest trades, up to the first that is still `needed`.
    pub fn trim(&mut self, needed: impl Fn(TradeId, &Record) -> bool) {
        for ledger in &mut self.0 {
            let spent = ledger.since(0).take_while(|&(id, record)| !needed(id, record)).count();
            ledger.records.drain(..spent);
            ledger.first += spent as u64;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Date, Publication};

    fn history_of(capacity: usize) -> History {
        let mut history = History::default();
        history.reserve(capacity);
        history
    }

    fn record(history: &mut History, id: u64, execution: u64) {
        let trade = Trade {
            id: TradeId(id),
            execution: TradeId(execution),
            instrument: InstrumentId(1),
            price: Price::from_units(id as i64),
            lots: Lots::ONE,
            day: Date::default(),
            kind: TradeKind::Regular,
            part: Part::Outright,
            publication: Publication::Full,
            aggressor: None,
            buyer: None,
            seller: None,
        };
        history.record(&trade, ProductId(0), Timestamp::default(), false);
    }

    #[test]
    fn ten_million_trades_take_no_more_memory_than_the_first() {
        let mut history = history_of(1 << 20);
        let reserved = history.0[0].records.capacity();
        (1..=10_000_000).for_each(|id| record(&mut history, id, id));
        assert_eq!((reserved, history.0[0].records.capacity()), (1 << 20, 1 << 20));
        let oldest = TradeId(10_000_001 - (1 << 20));
        assert_eq!(history.get(oldest).unwrap().price.units() as u64, oldest.0);
        assert!(history.has_dropped(TradeId(oldest.0 - 1)) && history.get(TradeId(oldest.0 - 1)).is_none());
    }

    #[test]
    fn an_execution_is_found_from_any_of_its_trades() {
        let mut history = history_of(8);
        for (id, execution) in [(1, 1), (2, 2), (3, 2), (4, 2), (5, 5)] {
            record(&mut history, id, execution);
        }
        assert_eq!([1, 2, 3, 4, 5].map(|id| history.execution(TradeId(id))), [1..2, 2..5, 2..5, 2..5, 5..6]);
    }

    #[test]
    fn a_restored_history_has_its_trades_and_its_room() {
        let mut history = history_of(100);
        (1..=130).for_each(|id| record(&mut history, id, id));
        history.trim(|id, _| id.0 > 120);
        let bytes = postcard::to_stdvec(&history).unwrap();
        let mut restored: History = postcard::from_bytes(&bytes).unwrap();
        restored.reserve(100);
        restored.warm();
        assert_eq!(postcard::to_stdvec(&restored).unwrap(), bytes);
        assert_eq!((restored.len(), restored.0[0].records.capacity()), (10, 100));
    }
}
