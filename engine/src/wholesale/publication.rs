//! What the market is told of off-book trades, and when (TP 4.2.16, 4.4.10, 4.5.25 to 4.5.27, 4.7.8).

use serde::{Deserialize, Serialize};

use super::{
    Deferral, Event,
    diary::Diary,
    history::{Record, is_deferred},
    take_chosen,
};
use crate::{
    Date, Engine, InstrumentId, Lots, Name, Part, Price, ProductId, Publication, Timestamp, Trade, TradeId,
    TradeKind,
};

/// A trade that the market has yet to hear of.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Deferred {
    /// It is published at the end of this trading day of this product.
    due: (ProductId, Date),
    instrument: InstrumentId,
    name: Name,
    kind: TradeKind,
    price: Price,
    lots: Lots,
    executed: Timestamp,
}

pub(super) fn publication(kind: TradeKind, deferral: Deferral) -> Publication {
    match kind {
        _ if deferral != Deferral::None => Publication::Deferred,
        TradeKind::ExchangeForSwap | TradeKind::ExchangeOfOptions | TradeKind::AgainstActuals => {
            Publication::VolumeOnly
        }
        _ => Publication::Full,
    }
}

impl Diary {
    fn volume(&self, product: ProductId, kind: TradeKind) -> Event {
        let lots = self.volumes.get(&kind).map_or(0, |volume| volume.shown);
        Event::Volume { product, day: self.day, kind, lots, closing: self.ended }
    }

    /// The totals that the market has had.
    pub fn volumes(&self, product: ProductId) -> impl Iterator<Item = Event> {
        let shown = self.volumes.iter().filter(|(_, volume)| volume.shown > 0);
        shown.map(move |(&kind, _)| self.volume(product, kind)).chain(self.standing.iter().copied())
    }
}

impl Engine {
    /// All legs of a deal wait for the same product's day, so that none gives the others away.
    pub(super) fn defer(&mut self, trade: &Trade, product: ProductId, day: Date, deferral: Deferral) {
        let timetable = &self.reference[product].terms.timetable;
        let day =
            if deferral == Deferral::TwoDays { timetable.day_after(timetable.day_after(day)) } else { day };
        let Trade { id, instrument, kind, price, lots, .. } = *trade;
        let name = self.any_listing(instrument).map(|listing| listing.name).unwrap_or_default();
        let deferred =
            Deferred { due: (product, day), instrument, name, kind, price, lots, executed: self.now };
        self.wholesale.deferred.insert(id, deferred);
    }

    pub(super) fn publish_deferred(&mut self, product: ProductId, day: Date) {
        let due = |deferred: &Deferred| deferred.due.0 == product && deferred.due.1 <= day;
        for (trade, deferred) in take_chosen(&mut self.wholesale.deferred, due) {
            let Deferred { instrument, name, kind, price, lots, executed, .. } = deferred;
            self.publish_flex(instrument);
            self.tell(Event::Published { trade, instrument, name, kind, price, lots, executed });
        }
    }

    /// Adds the trades among this command's events, from `first` on, to their products' volumes.
    pub(super) fn count_volumes(&mut self, first: usize) {
        let mut changed = Vec::new();
        for place in first..self.events.len() {
            let crate::Event::Trade(trade) = self.events[place] else { continue };
            let product = self.product_of_any(trade.instrument);
            if trade.part == Part::Strategy || self.reference[product].is_cash() {
                continue;
            }
            let volume = self.diary(product).volumes.entry(trade.kind).or_default();
            if trade.publication == Publication::Deferred {
                volume.hidden += u64::from(trade.lots);
            } else {
                volume.shown += u64::from(trade.lots);
                changed.push((product, trade.kind));
            }
        }
        self.announce_volumes(changed);
    }

    pub(super) fn announce_volumes(&mut self, mut changed: Vec<(ProductId, TradeKind)>) {
        changed.sort_unstable();
        changed.dedup();
        for (product, kind) in changed {
            self.diary(product).standing.clear();
            let event = self.diary(product).volume(product, kind);
            self.tell(event);
        }
    }

    pub(super) fn publish_totals(&mut self, product: ProductId) {
        let (mark, diary) = (self.wholesale.history.mark(), self.diary(product));
        diary.totalled = mark;
        diary.volumes.values_mut().for_each(|volume| volume.shown += std::mem::take(&mut volume.hidden));
        if diary.volumes.values().all(|volume| volume.shown == 0) {
            return;
        }
        diary.standing.clear();
        let totals: Vec<_> = diary.volumes(product).collect();
        totals.into_iter().for_each(|total| self.tell(total));
    }

    /// Takes invalidated lots out of a trade that is waiting to be published.
    pub(super) fn reduce_deferred(&mut self, id: TradeId, lots: Lots) {
        let Some(deferred) = self.wholesale.deferred.get_mut(&id) else { return };
        deferred.lots -= lots;
        if deferred.lots.is_zero() {
            self.wholesale.deferred.remove(&id);
        }
    }

    /// Takes invalidated lots out of the day's volume, and says whether the market had counted them.
    pub(super) fn reduce_volume(&mut self, id: TradeId, record: &Record, lots: Lots) -> bool {
        let diary = self.diary(record.product);
        let counted = record.part() != Part::Strategy && diary.began.precedes(id);
        let hidden = is_deferred(id) && diary.totalled.precedes(id);
        let Some(volume) = diary.volumes.get_mut(&record.kind).filter(|_| counted) else { return false };
        let total = if hidden { &mut volume.hidden } else { &mut volume.shown };
        *total = total.saturating_sub(lots.into());
        !hidden
    }
}
