//! Computing implied prices. A `side` here is the side that the implied order would rest on.

use super::Implied;
use crate::{
    Engine, Instrument, InstrumentId, Leg, Price, Side, orders::Probe, strategy::catalogue::Implies,
};

impl Engine {
    #[inline]
    pub(super) fn implies_now(&self, strategy: &Instrument) -> bool {
        strategy.phase.is_continuous()
            && self.reference[strategy.product()].terms.implied
            && strategy.strategy.as_ref().is_some_and(|strategy| strategy.implies != Implies::Nothing)
    }

    /// What an order on `side` of a strategy would pay for these legs, and how many lots it could have.
    #[inline(always)]
    fn legs_cost<'a>(
        &self,
        probe: &Probe,
        legs: impl Iterator<Item = &'a Leg>,
        side: Side,
    ) -> Option<(i64, u64)> {
        let (mut cost, mut volume) = (0, u64::MAX);
        for leg in legs {
            let (price, level) = probe.front(self, leg.instrument, side.in_leg(leg.ratio).opposite())?;
            // Implying strategies have at most twenty lots of legs, so this stays in range.
            cost += price.units() * i64::from(leg.ratio);
            volume = volume.min(if leg.ratio.abs() == 1 {
                level.volume
            } else {
                level.volume / u64::from(leg.ratio.unsigned_abs())
            });
        }
        (volume > 0).then_some((cost, volume))
    }

    /// Off tick, a bid rounds down and an offer up.
    #[inline(always)]
    pub(super) fn on_tick(&self, instrument: &Instrument, side: Side, units: i64) -> Option<Price> {
        let product = &self.reference[instrument.product()];
        let mut price = Some(Price::from_units(units)).filter(|price| price.in_range())?;
        if !(product.terms.bands.is_empty() && instrument.book.grid.holds(price)) {
            let ticks = product.ticks(instrument);
            price = if side == Side::Buy { ticks.floor(price) } else { ticks.ceil(price) };
        }
        match side {
            _ if price > Price::ZERO || !instrument.is_outright() || product.terms.negative_prices => {
                Some(price)
            }
            Side::Buy => None,
            Side::Sell => Some(instrument.listing.tick),
        }
    }

    #[inline]
    pub(super) fn implied_in(&self, probe: &Probe, strategy: &Instrument, side: Side) -> Option<Implied> {
        let (cost, volume) = self.legs_cost(probe, strategy.legs().iter(), side.opposite())?;
        let price = self.on_tick(strategy, side, cost)?;
        Some(Implied { price, volume, strategy: strategy.id(), side: side.opposite(), leg: None })
    }

    /// Every leg of a strategy that implies out has a ratio of 1 or -1.
    #[inline(always)]
    pub(super) fn implied_out(
        &self,
        probe: &Probe,
        strategy: InstrumentId,
        leg: u8,
        side: Side,
    ) -> Option<Implied> {
        let legs = self.reference[strategy].legs();
        let (before, [target, after @ ..]) = legs.split_at(leg.into()) else { return None };
        let order_side = side.in_leg(target.ratio);
        let (limit, level) = probe.front(self, strategy, order_side)?;
        let (cost, volume) = self.legs_cost(probe, before.iter().chain(after), order_side)?;
        let price = self.on_tick(
            &self.reference[target.instrument],
            side,
            (limit.units() - cost) * i64::from(target.ratio),
        )?;
        Some(Implied { price, volume: volume.min(level.volume), strategy, side: order_side, leg: Some(leg) })
    }

    /// The keenness of one side of a strategy, plus that of the orders that it would meet in its legs
    /// but one. With every leg, it can trade only if this is not negative.
    #[inline(always)]
    pub(super) fn slack(&self, strategy: &Instrument, side: Side, except: Option<InstrumentId>) -> i64 {
        let legs = strategy.legs().iter().filter(|leg| Some(leg.instrument) != except);
        legs.fold(strategy.book.keenness(side), |sum, leg| {
            let keenness = self.reference[leg.instrument].book.keenness(side.in_leg(leg.ratio).opposite());
            sum.saturating_add(keenness.saturating_mul(leg.ratio.abs().into()))
        })
    }

    fn best_implied(&self, probe: &Probe, id: InstrumentId, side: Side) -> Option<Implied> {
        self.best_implied_from(probe, id, side, Price::from_units(-Price::MAX.units() * side.sign()))
    }

    /// It may leave out what is worse than `worst`.
    pub(crate) fn best_implied_from(
        &self,
        probe: &Probe,
        id: InstrumentId,
        side: Side,
        worst: Price,
    ) -> Option<Implied> {
        let instrument = &self.reference[id];
        if instrument.strategy.is_some() {
            return self.implies_now(instrument).then(|| self.implied_in(probe, instrument, side))?;
        }
        let links =
            instrument.implieds.links.iter().filter(|link| link.out && instrument.phase.is_continuous());
        links
            // A dry run only ever makes fronts worse, so the real ones bound it.
            .filter(|link| {
                self.slack(&self.reference[link.strategy], link.across(side), Some(id))
                    >= worst.units() * side.sign()
            })
            .filter_map(|link| self.implied_out(probe, link.strategy, link.leg, side))
            .reduce(|best, other| if side.improves(other.price, best.price) { other } else { best })
    }

    /// Uses up, in a dry run, the orders that an implied price is made of.
    pub(crate) fn draw_implied(&self, probe: &mut Probe, implied: Implied, volume: u64) {
        if implied.leg.is_some() {
            probe.draw(self, implied.strategy, implied.side, volume);
        }
        for (place, leg) in (0..).zip(self.reference[implied.strategy].legs()) {
            if implied.leg != Some(place) {
                let side = implied.side.in_leg(leg.ratio).opposite();
                probe.draw(self, leg.instrument, side, volume * u64::from(leg.ratio.unsigned_abs()));
            }
        }
    }

    /// The next implied price that `probe` leaves, with all the volume at it, which is then used up.
    pub(super) fn draw_best_implied(
        &self,
        probe: &mut Probe,
        id: InstrumentId,
        side: Side,
    ) -> Option<(Price, u64)> {
        let (price, mut volume) = (self.best_implied(probe, id, side)?.price, 0);
        while let Some(implied) = self.best_implied(probe, id, side).filter(|implied| implied.price == price)
        {
            self.draw_implied(probe, implied, implied.volume);
            volume += implied.volume;
        }
        Some((price, volume))
    }

    /// The implied prices of one side, in or out, best first: what an order could trade there, of
    /// what the other books show.
    pub fn implied_depth(&self, id: InstrumentId, side: Side) -> Vec<(Price, u64)> {
        let mut probe = Probe::PUBLIC;
        let listed = self.reference.instrument(id).is_ok();
        std::iter::from_fn(|| listed.then(|| self.draw_best_implied(&mut probe, id, side))?).collect()
    }

    pub(crate) fn best_with_implied(&self, instrument: &Instrument, side: Side) -> Option<Price> {
        let implied = self.best_implied(&Probe::LIVE, instrument.id(), side).map(|implied| implied.price);
        better(side, instrument.book.best(side), implied)
    }

    #[inline]
    pub(crate) fn best_with_published(&self, instrument: &Instrument, side: Side) -> Option<Price> {
        better(
            side,
            instrument.book.best(side),
            instrument.implieds.published[side as usize].map(|best| best.0),
        )
    }
}

#[inline]
fn better(side: Side, one: Option<Price>, other: Option<Price>) -> Option<Price> {
    match (one, other) {
        (Some(one), Some(other)) => Some(if side.improves(other, one) { other } else { one }),
        _ => one.or(other),
    }
}
