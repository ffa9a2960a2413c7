//! Telling the market the best implied-out prices, when they change.
//!
//! Each strategy remembers what it implies into each leg. A change at the front of one book recomputes
//! only the prices that depend on it, and a leg is looked at again only if its best could have changed.

use crate::{
    Engine, Event, InstrumentId, Price, Side,
    orders::{Probe, Touch},
};

impl Engine {
    pub(crate) fn refresh_implied_out(&mut self) {
        for place in 0..self.pending.touched.len() {
            let id = self.pending.touched[place];
            for side in Side::BOTH {
                let instrument = &self.reference[id];
                if instrument.touched & Touch::front(side) == 0 {
                    continue;
                }
                if instrument.strategy.is_some() {
                    self.refresh_legs(id, side, None);
                }
                for place in 0..self.reference[id].implieds.links.len() {
                    let link = self.reference[id].implieds.links[place];
                    if link.out {
                        self.refresh_legs(link.strategy, link.across(side.opposite()), Some(link.leg));
                    }
                }
            }
        }
    }

    /// Recomputes what the orders on one side of a strategy imply into its legs, but for one.
    #[inline]
    fn refresh_legs(&mut self, id: InstrumentId, order_side: Side, except: Option<u8>) {
        let Some(strategy) = &self.reference[id].strategy else { return };
        let linked = strategy.linked;
        for place in (0..strategy.out.len() as u8).filter(|&place| Some(place) != except) {
            let leg = self.reference[id].legs()[usize::from(place)];
            let side = order_side.in_leg(leg.ratio);
            let implied = if linked { self.implied_out(&Probe::PUBLIC, id, place, side) } else { None };
            let new = implied.map(|implied| (implied.price, implied.volume));
            let Some(strategy) = &mut self.reference[id].strategy else { return };
            let old = std::mem::replace(&mut strategy.out[usize::from(place)][side as usize], new);
            let published = self.reference[leg.instrument].implieds.published[side as usize];
            let matters = |quote: Option<(Price, u64)>| {
                quote.is_some_and(|quote| published.is_none_or(|best| !side.improves(best.0, quote.0)))
            };
            // Where sources can overlap, the total can change while each of them stays the same.
            if (old != new || !self.is_calendar(&self.reference[id])) && (matters(old) || matters(new)) {
                self.touch(leg.instrument, Touch::implied(side));
            }
        }
    }

    pub(crate) fn publish_implied(&mut self, id: InstrumentId, side: Side) {
        let (mut best, mut sources, mut calendars) = (None::<(Price, u64)>, 0, true);
        for link in self.reference[id].implieds.links.iter().filter(|link| link.out) {
            let market = &self.reference[link.strategy];
            let quote = market
                .strategy
                .as_ref()
                .and_then(|strategy| strategy.out[usize::from(link.leg)][side as usize]);
            let Some((price, volume)) = quote else { continue };
            match &mut best {
                Some(best) if best.0 == price => (best.1, sources) = (best.1 + volume, sources + 1),
                Some(best) if side.improves(best.0, price) => continue,
                _ => (best, sources, calendars) = (quote, 1, true),
            }
            calendars &= self.is_calendar(market);
        }
        if sources > 1 && !calendars {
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
