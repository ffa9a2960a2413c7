//! Taking invalid lots out of positions, volumes, the day's prices and settlement. No order comes back.

use std::collections::BTreeMap;

use super::Cuts;
use crate::{
    Engine, InstrumentId, Lots, Part, Price, ProductId, Publication, Side, Statistics, TradeId,
    wholesale::{Deferral, Event, Invalidation, history::Record, publication::publication},
};

impl Engine {
    pub(super) fn invalidation(
        &self,
        trade: TradeId,
        record: &Record,
        lots: Lots,
        by_consent: bool,
    ) -> Invalidation {
        let Record { instrument, price, kind, .. } = *record;
        let waiting = self.wholesale.deferred.contains_key(&trade);
        Invalidation {
            trade,
            instrument,
            price,
            lots,
            left: record.lots - lots,
            kind,
            part: record.part(),
            publication: if waiting { Publication::Deferred } else { publication(kind, Deferral::None) },
            by_consent,
            buyer: record.trader(Side::Buy),
            seller: record.trader(Side::Sell),
        }
    }

    pub(super) fn invalidate(&mut self, cuts: &Cuts, by_consent: bool) {
        let (mut volumes, mut on_book) = (Vec::new(), Vec::new());
        // For each instrument whose statistics change, the prices that it no longer traded at.
        let mut lost = BTreeMap::<InstrumentId, Vec<Price>>::new();
        for (&id, &lots) in cuts {
            let Some(kept) = self.wholesale.history.get_mut(id) else { continue };
            let record = *kept;
            kept.lots -= lots;
            self.tell(Event::Invalidated(self.invalidation(id, &record, lots, by_consent)));
            self.reduce_deferred(id, lots);
            let today = self.diary(record.product).book_began.precedes(id);
            if today && record.part() != Part::Strategy {
                self.reduce_positions(&record, lots);
            }
            if !record.kind.is_on_book() {
                volumes
                    .extend(self.reduce_volume(id, &record, lots).then_some((record.product, record.kind)));
                continue;
            }
            on_book.extend(record.sets_prices().then_some((id, record, lots)));
            if today && self.instrument(record.instrument).is_some() {
                let (statistics, whole) =
                    (&mut self.reference[record.instrument].statistics, lots == record.lots);
                statistics.volume = statistics.volume.saturating_sub(lots.into());
                statistics.trades = statistics.trades.saturating_sub(whole.into());
                let prices = lost.entry(record.instrument).or_default();
                prices.extend((whole && record.sets_prices()).then_some(record.price));
            }
        }
        self.correct_prices(&lost);
        self.correct_settlements(&on_book);
        self.announce_volumes(volumes);
    }

    fn correct_settlements(&mut self, cuts: &[(TradeId, Record, Lots)]) {
        let mut affected = BTreeMap::<ProductId, BTreeMap<InstrumentId, Option<Price>>>::new();
        for &(id, Record { product, instrument, time, price, .. }, lots) in cuts {
            if self.instrument(instrument).is_some() {
                self.reference[instrument].inputs.remove(time, price, lots);
            }
            let [began, made] = self.diary(product).settled;
            if began.precedes(id) && !made.precedes(id) {
                self.unsettle(product, instrument, (time, price, lots));
                affected.entry(product).or_default().insert(instrument, None);
            }
        }
        for (product, mut lasts) in affected {
            let [began, made] = self.diary(product).settled;
            for (_, record) in self.wholesale.history.since(began).take_while(|&(id, _)| !made.precedes(id)) {
                if let Some(last) = lasts.get_mut(&record.instrument).filter(|_| record.sets_prices()) {
                    *last = Some(record.price);
                }
            }
            self.resettle(product, &lasts);
        }
    }

    fn reduce_positions(&mut self, record: &Record, lots: Lots) {
        for side in Side::BOTH {
            if let Some(trader) = record.trader(side) {
                let member = self.members.member_of(trader);
                self.members[member].add_position(record.product, side, -i64::from(lots.get()));
            }
        }
    }

    /// Only a figure that an invalid trade may have set is looked for again, in one pass over the day.
    fn correct_prices(&mut self, lost: &BTreeMap<InstrumentId, Vec<Price>>) {
        let is_lost =
            |id: InstrumentId, figure: Option<Price>| figure.is_some_and(|price| lost[&id].contains(&price));
        let began = |id: InstrumentId| self.wholesale.diaries[&self.reference[id].product()].book_began;
        let mut again = BTreeMap::new();
        for &id in lost.keys() {
            let Statistics { open, high, low, last, .. } = self.reference[id].statistics;
            if [open, high, low, last].into_iter().any(|figure| is_lost(id, figure)) {
                again.insert(id, (began(id), Statistics::default()));
            }
        }
        let start = again.values().map(|&(began, _)| began).min();
        for (id, record) in start.into_iter().flat_map(|start| self.wholesale.history.since(start)) {
            if let Some((began, statistics)) = again.get_mut(&record.instrument)
                && began.precedes(id)
                && record.kind.is_on_book()
                && !record.lots.is_zero()
            {
                statistics.trades += 1;
                if record.sets_prices() {
                    statistics.print(record.price, record.time);
                }
            }
        }

        for (id, (_, found)) in again {
            let instrument = &mut self.reference[id];
            // Otherwise the day's first trades have left the history, and may have opened it.
            let complete = found.trades == instrument.statistics.trades;
            let Statistics { open, high, low, last, last_time, .. } = &mut instrument.statistics;
            if is_lost(id, *last) {
                (*last, *last_time, instrument.spread) = (found.last, found.last_time, None);
            }
            for (figure, found) in [(high, found.high), (low, found.low)] {
                *figure = if is_lost(id, *figure) { found } else { *figure };
            }
            *open = if complete { found.open } else { *open };
            self.touch_call(id);
        }
        for &instrument in lost.keys() {
            let Statistics { open, high, low, last, volume, trades, .. } =
                self.reference[instrument].statistics;
            self.tell(Event::Corrected { instrument, open, high, low, last, volume, trades });
        }
    }
}
