//! An instrument's limits, folded into a few comparisons.

use crate::{
    Contract, Engine, Instrument, InstrumentId, Kind, Lots, Price, Product, Range, Side, values::SCALE,
};

/// The default admits nothing. Reliefs are left out, since they only widen.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lane {
    least_price: Price,
    least_ticks: i64,
    /// How many ticks above the least a price may be.
    span: u64,
    /// In ticks × lots.
    max_value: u64,
    /// How far beyond the latest price a passive order is surely inside the limits. A blue month's
    /// reference is otherwise a quote or a midpoint, and then within range of the other side's best.
    beyond_latest: i64,
    /// The range of a strategy whose months all follow their books.
    around_legs: Option<Price>,
    max_lots: u32,
    /// What a lot adds to a position in the product.
    weight: u32,
    /// Buying it sells the product.
    inverted: bool,
    /// Once it has traded, its reference is never worse than its best order.
    follows_book: bool,
}

impl Lane {
    fn new(instrument: &Instrument, product: &Product, takes_any_price: bool) -> Self {
        let (terms, tick) = (&product.terms, instrument.book.grid.tick().units());
        let simple =
            instrument.is_outright() || instrument.strategy.is_some() && instrument.hedge().is_none();
        // So few ticks, times any lots, fit in 64 bits.
        let most_ticks = (Price::MAX.units() / tick).min(u32::MAX.into());
        if !simple || !terms.bands.is_empty() || terms.pipeline.priority.is_some() || most_ticks < 1 {
            return Self::default();
        }
        let least_ticks = if takes_any_price { -most_ticks } else { 1 };
        let per_tick = u128::from(instrument.listing.multiplier.units().unsigned_abs().max(1)) * tick as u128;
        let max_value =
            terms.limits.max_value.map(|most| u128::from(most) * (SCALE * SCALE) as u128 / per_tick);
        let from_books = product.kind == Kind::Future && !terms.by_carry;
        let follows_book = from_books && matches!(instrument.contract(), Contract::Future { .. });
        let ratio = instrument.strategy.as_ref().map_or(1, |strategy| strategy.net_ratio());
        Self {
            least_price: Price::from_units(least_ticks * tick),
            least_ticks,
            span: (most_ticks - least_ticks) as u64,
            max_value: max_value.and_then(|most| most.try_into().ok()).unwrap_or(u64::MAX),
            beyond_latest: match instrument.reach.open {
                None => i64::MAX,
                Some(Range::Price(range)) if follows_book && product.blue == Some(instrument.id()) => {
                    range.units()
                }
                Some(_) => i64::MIN,
            },
            around_legs: match instrument.reach.open {
                Some(Range::Price(range)) if from_books && instrument.strategy.is_some() => Some(range),
                _ => None,
            },
            max_lots: terms.limits.max_volume.unwrap_or(Lots::MAX).min(instrument.max_lots).get(),
            weight: ratio.unsigned_abs(),
            inverted: ratio < 0,
            follows_book,
        }
    }

    /// On which side of the product these lots would put a member, and by how much.
    #[inline(always)]
    pub fn exposure(&self, side: Side, lots: Lots) -> (Side, i64) {
        (side.flipped(self.inverted), i64::from(self.weight) * i64::from(lots.get()))
    }
}

impl Instrument {
    #[inline(always)]
    pub(super) fn is_lane_open(&self) -> bool {
        self.phase.is_continuous() && self.lane.max_lots > 0
    }

    /// The order's key in the book, if the phase, the grid and the limits on volume and value allow it.
    #[inline(always)]
    pub(super) fn key_in_lane(&self, side: Side, price: Price, total: Lots) -> Option<i64> {
        let lane = &self.lane;
        (self.phase.is_continuous() && total.get().wrapping_sub(1) < lane.max_lots).then_some(())?;
        let above = self.book.grid.ticks_between(lane.least_price, price);
        (above <= lane.span).then_some(())?;
        let ticks = lane.least_ticks + above as i64;
        (ticks.unsigned_abs() * u64::from(total) <= lane.max_value).then(|| -side.sign() * ticks)
    }

    /// Whether the order would rest and set nothing off. One behind the best changes no implied price,
    /// and can meet none.
    #[inline(always)]
    pub(super) fn is_passive(&self, side: Side, key: i64) -> bool {
        !self.book.reaches(side.opposite(), -key)
            && (!self.implieds.watched || self.book.reaches(side, key - 1))
    }

    /// Whether a passive order is surely inside the price limits.
    #[inline(always)]
    pub(super) fn is_near(&self, side: Side, price: Price, key: i64) -> bool {
        (price.units() - self.latest_price().units()) * side.sign() <= self.lane.beyond_latest
            || self.lane.follows_book && self.statistics.last.is_some() && self.book.reaches(side, key)
    }
}

impl Engine {
    /// Must follow any change to an instrument's terms or ranges.
    pub(crate) fn refresh_lane(&mut self, id: InstrumentId) {
        let (instrument, product) = (&self.reference[id], self.reference.product_of(id));
        let any_price = match instrument.strategy {
            Some(_) => self.check_leg_signs(instrument, -Price::ONE).is_ok(),
            None => product.terms.negative_prices,
        };
        let usable = self.check_leg_signs(instrument, Price::ONE).is_ok() || instrument.is_outright();
        self.reference[id].lane =
            if usable { Lane::new(instrument, product, any_price) } else { Lane::default() };
    }

    /// Whether the price is within range of what the best orders on its own side of each leg would give.
    #[inline]
    pub(super) fn is_near_legs(&self, strategy: &Instrument, side: Side, price: Price) -> bool {
        let Some(range) = strategy.lane.around_legs else { return false };
        let bound = strategy.legs().iter().try_fold(i128::from(range.units()), |sum, leg| {
            let (month, side) = (&self.reference[leg.instrument], side.in_leg(leg.ratio));
            let best = month.statistics.last.and(month.book.best(side))?;
            Some(sum + i128::from(best.units() * side.sign()) * i128::from(leg.ratio.abs()))
        });
        bound.is_some_and(|bound| i128::from(price.units() * side.sign()) <= bound)
    }
}
