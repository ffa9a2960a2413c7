//! Telling the market the best implied-out prices, when they change.
//!
//! Most changes at the front of a book move only implied prices that are not the best. A sum of
//! [keenness](crate::book::Book::keenness) rules those out before any price is worked out.

use std::hint::select_unpredictable as select;

use super::{Implieds, Link};
use crate::{
    Engine, Event, Instrument, InstrumentId, Kind, Leg, Price, Side,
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
                let mut from = 0;
                while let Some(place) = self.next_link_that_matters(id, side, from) {
                    let link = self.reference[id].implieds.links[place];
                    self.touch_legs(link.strategy, link.across(side.opposite()), Some(id));
                    from = place + 1;
                }
            }
        }
        self.note_fronts(fronts, |_, now| now);
    }

    /// The next link, from this place on, through which one side of an outright may move a best price.
    #[inline(always)]
    fn next_link_that_matters(&self, id: InstrumentId, side: Side, from: usize) -> Option<usize> {
        let Implieds { links, keenness, .. } = &self.reference[id].implieds;
        let matters = |link: &Link| {
            let (strategy, order_side) = (&self.reference[link.strategy], link.across(side.opposite()));
            let Some(other) = other_of_two(strategy, link) else { return true };
            let implied =
                strategy.implieds.keenness[order_side as usize].saturating_add(keenness[side as usize]);
            let side = order_side.in_leg(other.ratio);
            may_reach(implied, side, self.reference[other.instrument].implieds.published[side as usize])
        };
        links[from..].iter().position(|link| link.out && matters(link)).map(|place| from + place)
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

    /// The same, for what a link's strategy implies into one side of the outright that has the link.
    #[inline(always)]
    fn link_keenness(&self, link: &Link, id: InstrumentId, side: Side) -> i64 {
        let (strategy, order_side) = (&self.reference[link.strategy], link.across(side));
        let Some(other) = other_of_two(strategy, link) else {
            return self.implied_keenness(strategy, order_side, id);
        };
        let met = self.reference[other.instrument].implieds.keenness
            [order_side.in_leg(other.ratio).opposite() as usize];
        strategy.implieds.keenness[order_side as usize].saturating_add(met)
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

    /// The best implied-out price and its volume, where that is a plain sum over the keenest sources.
    #[inline(always)]
    fn summed_best(&self, id: InstrumentId, side: Side) -> Option<(Price, u64)> {
        let instrument = &self.reference[id];
        let links = Some(&instrument.implieds.links).filter(|links| links.len() <= u64::BITS as usize)?;
        let (mut keenest, mut sources) = (i64::MIN, 0u64);
        for (place, link) in links.iter().enumerate() {
            if link.out {
                let keenness = self.link_keenness(link, id, side);
                sources = select(keenness > keenest, 0, sources) | u64::from(keenness >= keenest) << place;
                keenest = keenest.max(keenness);
            }
        }
        // Where it is rounded, lesser sources may come to the same price.
        let units = keenest.saturating_mul(side.sign());
        let price = self.on_tick(instrument, side, units).filter(|price| price.units() == units)?;
        // Only calendars of futures can never draw on the same orders twice for one price.
        (sources.is_power_of_two() || self.reference[instrument.product()].kind == Kind::Future)
            .then_some(())?;
        let shown = |id, side| Some(Probe::PUBLIC.front(self, id, side)?.1.volume);
        let mut volume = 0;
        while sources != 0 {
            let link = &links[sources.trailing_zeros() as usize];
            let (other, order_side) =
                (other_of_two(&self.reference[link.strategy], link)?, link.across(side));
            let met = shown(other.instrument, order_side.in_leg(other.ratio).opposite())?;
            volume += shown(link.strategy, order_side)?.min(met);
            sources &= sources - 1;
        }
        Some((price, volume))
    }

    pub(crate) fn publish_implied(&mut self, id: InstrumentId, side: Side) {
        let best = self.summed_best(id, side).or_else(|| {
            let mut probe = std::mem::take(&mut self.probe);
            probe.reset(true);
            let best = self.draw_best_implied(&mut probe, id, side);
            self.probe = probe;
            best
        });
        if std::mem::replace(&mut self.reference[id].implieds.published[side as usize], best) != best {
            self.emit(Event::Implied { instrument: id, side, best });
        }
    }
}

/// Most strategies have two legs, and then need no loop.
#[inline(always)]
fn other_of_two(strategy: &Instrument, link: &Link) -> Option<Leg> {
    <&[Leg; 2]>::try_from(strategy.legs()).ok().map(|legs| legs[usize::from(link.leg == 0)])
}

#[inline(always)]
fn may_reach(keenness: i64, side: Side, best: Option<(Price, u64)>) -> bool {
    keenness >= best.map_or(-2 * Price::MAX.units(), |best| best.0.units() * side.sign())
}
