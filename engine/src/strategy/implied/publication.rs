//! Telling the market the best implied-out prices, when they change.
//!
//! Most changes at the front of a book move only implied prices that are not the best. A sum of
//! [keenness](crate::book::Book::keenness) rules those out before any price is worked out.

use crate::{
    Engine, Event, Instrument, InstrumentId, Kind, Price, Side,
    orders::{Probe, Touch},
};

impl Engine {
    /// Touches each leg whose best implied-out price may have changed.
    pub(crate) fn refresh_implied_out(&mut self) {
        let fronts = self.pending.touched.len();
        // An implied price matters if it was the best or is so now, so each front counts at its better.
        self.note_fronts(fronts, i64::max);
        for place in 0..fronts {
            let id = self.pending.touched[place];
            for side in Side::BOTH {
                let instrument = &self.reference[id];
                if instrument.touched & Touch::front(side) == 0 {
                    continue;
                }
                if instrument.strategy.as_ref().is_some_and(|strategy| strategy.implies_out()) {
                    self.touch_legs(id, side, None);
                }
                for place in 0..self.reference[id].implieds.links.len() {
                    let link = self.reference[id].implieds.links[place];
                    if link.out {
                        self.touch_legs(link.strategy, link.across(side.opposite()), Some(id));
                    }
                }
            }
        }
        self.note_fronts(fronts, |_, now| now);
    }

    #[inline(always)]
    fn note_fronts(&mut self, count: usize, merge: impl Fn(i64, i64) -> i64) {
        for &id in &self.pending.touched[..count] {
            let Instrument { implieds, book, .. } = &mut self.reference[id];
            implieds.keenness =
                Side::BOTH.map(|side| merge(implieds.keenness[side as usize], book.keenness(side)));
        }
    }

    /// The keenness of what the orders on one side of a strategy imply into one leg, before rounding.
    #[inline(always)]
    fn implied_keenness(&self, strategy: &Instrument, order_side: Side, target: InstrumentId) -> i64 {
        let others = strategy.legs().iter().filter(|leg| leg.instrument != target);
        others.fold(strategy.implieds.keenness[order_side as usize], |sum, leg| {
            let side = order_side.in_leg(leg.ratio).opposite();
            sum.saturating_add(self.reference[leg.instrument].implieds.keenness[side as usize])
        })
    }

    #[inline(always)]
    fn touch_legs(&mut self, id: InstrumentId, order_side: Side, except: Option<InstrumentId>) {
        let strategy = &self.reference[id];
        let mut affected = 0u32;
        for (place, leg) in
            strategy.legs().iter().enumerate().filter(|(_, leg)| Some(leg.instrument) != except)
        {
            let side = order_side.in_leg(leg.ratio);
            let published = self.reference[leg.instrument].implieds.published[side as usize];
            let reaches =
                may_reach(self.implied_keenness(strategy, order_side, leg.instrument), side, published);
            affected |= u32::from(reaches) << place;
        }
        while affected != 0 {
            let leg = self.reference[id].legs()[affected.trailing_zeros() as usize];
            self.touch(leg.instrument, Touch::implied(order_side.in_leg(leg.ratio)));
            affected &= affected - 1;
        }
    }

    pub(crate) fn publish_implied(&mut self, id: InstrumentId, side: Side) {
        let (mut best, mut sources, mut calendars) = (None::<(Price, u64)>, 0, true);
        for link in self.reference[id].implieds.links.iter().filter(|link| link.out) {
            let strategy = &self.reference[link.strategy];
            if !may_reach(self.implied_keenness(strategy, link.across(side), id), side, best) {
                continue;
            }
            let Some(implied) = self.implied_out(&Probe::PUBLIC, link.strategy, link.leg, side) else {
                continue;
            };
            match &mut best {
                Some(best) if best.0 == implied.price => {
                    (best.1, sources) = (best.1 + implied.volume, sources + 1)
                }
                Some(best) if side.improves(best.0, implied.price) => continue,
                _ => (best, sources, calendars) = (Some((implied.price, implied.volume)), 1, true),
            }
            calendars &= strategy.legs().len() == 2;
        }
        // Only calendars of futures can never draw on the same orders twice for one price.
        if sources > 1 && !(calendars && self.reference.product_of(id).kind == Kind::Future) {
            let mut probe = std::mem::take(&mut self.probe);
            probe.reset(true);
            best = self.draw_best_implied(&mut probe, id, side);
            self.probe = probe;
        }
        if std::mem::replace(&mut self.reference[id].implieds.published[side as usize], best) != best {
            self.emit(Event::Implied { instrument: id, side, best });
        }
    }
}

#[inline(always)]
fn may_reach(keenness: i64, side: Side, best: Option<(Price, u64)>) -> bool {
    keenness >= best.map_or(-2 * Price::MAX.units(), |best| best.0.units() * side.sign())
}
