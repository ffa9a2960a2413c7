//! Taking invalid lots out of positions, volumes and prices. No order comes back.

use super::{Cuts, prices::Lost};
use crate::{
    Engine, Lots, Part, Publication, Side, TradeId,
    wholesale::{Deferral, Event, Invalidation, diary::Diary, history::Record, publication::publication},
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
        let (mut volumes, mut lost, mut today) = (Vec::new(), Lost::new(), Vec::new());
        for (&id, &lots) in cuts {
            let Some(kept) = self.wholesale.history.get_mut(id) else { continue };
            let record = *kept;
            kept.lots -= lots;
            self.tell(Event::Invalidated(self.invalidation(id, &record, lots, by_consent)));
            self.reduce_deferred(id, lots);
            let Diary { book_began, totalled, .. } = *self.diary(record.product);
            if totalled.precedes(id) && record.part() != Part::Strategy {
                self.reduce_positions(&record, lots);
            }
            if !record.kind.is_on_book() {
                volumes
                    .extend(self.reduce_volume(id, &record, lots).then_some((record.product, record.kind)));
                continue;
            }
            lost.extend(record.sets_prices().then_some((id, (record, lots))));
            if book_began.precedes(id) && self.instrument(record.instrument).is_some() {
                let statistics = &mut self.reference[record.instrument].statistics;
                statistics.volume = statistics.volume.saturating_sub(lots.into());
                statistics.trades = statistics.trades.saturating_sub((lots == record.lots).into());
                today.push(record.instrument);
            }
        }
        today.sort_unstable();
        today.dedup();
        self.correct_prices(&lost, &today);
        self.announce_volumes(volumes);
    }

    fn reduce_positions(&mut self, record: &Record, lots: Lots) {
        for side in Side::BOTH {
            if let Some(trader) = record.trader(side) {
                let member = self.members.member_of(trader);
                self.members[member].add_position(record.product, side, -i64::from(lots.get()));
            }
        }
    }
}
