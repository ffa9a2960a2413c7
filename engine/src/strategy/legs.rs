//! Giving each leg of a strategy trade a price and a trade of its own (TP 3.6.2).

use arrayvec::ArrayVec;

use super::catalogue::MAX_LEGS;
use crate::{
    Contract, Engine, InstrumentId, Kind, Lots, Part, Party, Price, Side, Trade, reference::Ticks,
    values::gcd,
};

/// One leg's price in units, and where it may go.
#[derive(Clone, Copy)]
struct Priced {
    ratio: i128,
    price: i128,
    limits: (i128, i128),
    floor: i128,
}

/// The lowest and the highest price that a leg may move to.
type Bounds = fn(&Priced) -> (i128, i128);

const UNBOUNDED: (i128, i128) = (i64::MIN as i128, i64::MAX as i128);

impl Party {
    pub(crate) fn in_leg(self) -> Self {
        Self { leg: true, ..self }
    }
}

impl Engine {
    /// Follows a trade between two parties in a strategy or an EFP book.
    pub(crate) fn record_legs(&mut self, trade: &Trade) {
        let id = trade.instrument;
        if let Contract::Efp { future } = self.reference[id].contract() {
            return self.record_efp_legs(trade, future);
        }
        let prices = self.leg_prices(id, trade.price);
        for (place, &price) in prices.iter().enumerate() {
            let leg = self.reference[id].legs()[place];
            self.record_leg(
                trade,
                leg.instrument,
                leg.ratio,
                price,
                Lots::new(trade.lots.get() * leg.ratio.unsigned_abs()),
            );
        }
        if let Some(hedge) = self.reference[id].strategy.as_ref().and_then(|strategy| strategy.hedge) {
            let leg = self.reference[id].legs()[prices.len()];
            self.record_leg(trade, leg.instrument, leg.ratio, hedge.terms.price, hedge.lots_for(trade.lots));
        }
    }

    pub(super) fn record_leg(
        &mut self,
        strategy: &Trade,
        instrument: InstrumentId,
        ratio: i32,
        price: Price,
        lots: Lots,
    ) {
        let (id, aggressor) = (self.next_trade_id(), strategy.aggressor.map(|side| side.in_leg(ratio)));
        let mut leg = Trade { id, instrument, price, lots, part: Part::Leg, aggressor, ..*strategy };
        leg.set_parties(
            Side::Buy.in_leg(ratio),
            strategy.buyer.map(Party::in_leg),
            strategy.seller.map(Party::in_leg),
        );
        self.record(&leg);
    }

    /// Prices that sum exactly to `total`, for all legs but a hedge.
    pub(crate) fn leg_prices(&self, id: InstrumentId, total: Price) -> ArrayVec<Price, MAX_LEGS> {
        let product = self.reference.product_of(id);
        let tick = product.terms.tick;
        let floor = match product.kind {
            Kind::Option => 0,
            _ if product.terms.negative_prices => UNBOUNDED.0,
            _ => tick.units().into(),
        };
        let legs = self.reference[id].strategy.as_ref().map_or(&[][..], |strategy| strategy.priced_legs());
        let priced = legs.iter().map(|leg| {
            let price = i128::from(self.reference_of(&self.reference[leg.instrument]).round_to(tick).units())
                .max(floor);
            let limits = self
                .limits(leg.instrument)
                .map(|(low, high)| (low.ceil_to(tick).units().into(), high.floor_to(tick).units().into()));
            Priced { ratio: leg.ratio.into(), price, limits: limits.unwrap_or(UNBOUNDED), floor }
        });
        let mut priced: ArrayVec<_, MAX_LEGS> = priced.collect();
        let (ticks, total) = (Ticks { tick, bands: &product.terms.bands }, total.units().into());
        if ticks.bands.is_empty() || !spread_in_bands(&mut priced, total, ticks) {
            spread(&mut priced, total, tick.units().into());
        }
        priced.iter().map(|leg| Price::from_units(leg.price as i64)).collect()
    }
}

/// Moves the legs from their references until they sum to `total`: in whole ticks inside their limits
/// if that can be done, then beyond their limits, then off tick, and last of all below their floors.
fn spread(legs: &mut [Priced], total: i128, tick: i128) {
    let attempts: [(i128, Bounds); 4] =
        [(tick, inside), (tick, above_floor), (1, above_floor), (1, |_| UNBOUNDED)];
    for (step, bounds) in attempts {
        if reach(legs, total, step, bounds) {
            return;
        }
    }
}

/// The same where dearer legs have coarser ticks, with the coarsest steps first. If that leaves a leg off its
/// tick, it changes nothing and says so.
fn spread_in_bands(legs: &mut [Priced], total: i128, ticks: Ticks) -> bool {
    let price = |leg: &Priced| Price::saturating(leg.price);
    let tick = |leg: &Priced| i128::from(ticks.at(price(leg)).units());
    let steps = || ticks.bands.iter().rev().map(|band| band.1).chain([ticks.tick]).map(Price::units);
    let found = [true, false].into_iter().find_map(|heeds_limits| {
        let start = |leg: &Priced| Priced {
            price: ticks.nearest(price(leg)).units().into(),
            limits: if heeds_limits { leg.limits } else { UNBOUNDED },
            ..*leg
        };
        let mut moved: ArrayVec<_, MAX_LEGS> = legs.iter().map(start).collect();
        let sums = steps().map(i128::from).any(|step| {
            for leg in moved.iter_mut().filter(|leg| step % tick(leg) != 0) {
                leg.limits = (leg.price, leg.price);
            }
            reach(&mut moved, total, step, inside)
        });
        (sums && moved.iter().all(|leg| leg.price % tick(leg) == 0)).then_some(moved)
    });
    found.map(|moved| legs.copy_from_slice(&moved)).is_some()
}

fn inside(leg: &Priced) -> (i128, i128) {
    (leg.limits.0.max(leg.floor), leg.limits.1)
}

fn above_floor(leg: &Priced) -> (i128, i128) {
    (leg.floor, UNBOUNDED.1)
}

/// Moves the legs toward `total` in steps of one size, and says whether they got there.
fn reach(legs: &mut [Priced], total: i128, step: i128, bounds: Bounds) -> bool {
    let short = total - legs.iter().map(|leg| leg.ratio * leg.price).sum::<i128>();
    let short = share_evenly(legs, short, step, bounds);
    short == 0 || short % step == 0 && place_remainder(legs, short / step, step, bounds)
}

/// Moves all legs alike, for as long as a step brings the sum nearer. Returns what is still short.
fn share_evenly(legs: &mut [Priced], mut short: i128, step: i128, bounds: Bounds) -> i128 {
    loop {
        let sign = short.signum();
        let room = |leg: &Priced| {
            let (low, high) = bounds(leg);
            (if leg.ratio * sign > 0 { high - leg.price } else { leg.price - low }).max(0) / step
        };
        let weight: i128 = legs.iter().filter(|leg| room(leg) > 0).map(|leg| leg.ratio.abs()).sum();
        let (each, before) = ((short.abs() / (weight.max(1) * step)).max(1), short);
        for leg in legs.iter_mut() {
            let moved = each.min(room(leg)).min(short.abs() / (leg.ratio.abs() * step)) * step * sign;
            leg.price += moved * leg.ratio.signum();
            short -= moved * leg.ratio.abs();
        }
        if short == before {
            return short;
        }
    }
}

/// Makes up the last few steps with moves in both directions, as ratios such as 2 and 3 require. Each
/// leg takes the least move that leaves the later legs a multiple of their common factor.
fn place_remainder(legs: &mut [Priced], mut steps: i128, step: i128, bounds: Bounds) -> bool {
    let mut moved: ArrayVec<Priced, MAX_LEGS> = legs.iter().copied().collect();
    let fits = |leg: &Priced, by: i128| {
        by == 0 || (bounds(leg).0..=bounds(leg).1).contains(&(leg.price + by * step))
    };
    for place in 0..moved.len() {
        let (leg, later) = (&moved[place], &moved[place + 1..]);
        let factor = later.iter().fold(0, |factor, leg| gcd(factor, leg.ratio));
        let leaves_enough = |left: i128| match later {
            [] => left == 0,
            [last] => left % last.ratio == 0 && fits(last, left / last.ratio),
            _ => left % factor == 0,
        };
        let mut moves = (0..=2 * factor).flat_map(|by| [by, -by]).chain([steps / leg.ratio]);
        let Some(by) = moves.find(|&by| fits(leg, by) && leaves_enough(steps - by * leg.ratio)) else {
            return false;
        };
        steps -= by * leg.ratio;
        moved[place].price += by * step;
    }
    legs.copy_from_slice(&moved);
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    fn prices(legs: &[(i128, i128)], range: i128, total: i128) -> Vec<i128> {
        let priced =
            |&(ratio, price)| Priced { ratio, price, limits: (price - range, price + range), floor: 0 };
        let mut legs: Vec<_> = legs.iter().map(priced).collect();
        spread(&mut legs, total, 10);
        legs.iter().map(|leg| leg.price).collect()
    }

    #[test]
    fn the_difference_is_spread_in_whole_ticks() {
        assert_eq!(prices(&[(1, 1000), (-1, 900)], 1000, 140), [1020, 880]);
        assert_eq!(prices(&[(1, 1000), (-2, 900), (1, 820)], 1000, 30), [1010, 900, 820]);
        assert_eq!(prices(&[(2, 100), (3, 100)], 1000, 510), [90, 110]);
        assert_eq!(prices(&[(-1, 0), (2, 50)], 1000, 110), [10, 60]);
    }

    #[test]
    fn only_ratios_put_a_leg_off_tick() {
        assert_eq!(prices(&[(2, 100), (2, 100)], 1000, 410), [103, 102]);
    }

    #[test]
    fn legs_always_sum_and_are_never_negative() {
        for seed in 0..3000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let most = [2, 99][random.usize(0..2)];
            let mut legs: Vec<_> =
                (0..random.usize(1..8)).map(|_| (random.i128(1..=most), random.i128(0..50) * 10)).collect();
            legs.push((-1, random.i128(0..50) * 10));
            let total = random.i128(-3000..3000) * 10;
            let prices = prices(&legs, 30, total);
            assert_eq!(
                legs.iter().zip(&prices).map(|(leg, price)| leg.0 * price).sum::<i128>(),
                total,
                "seed {seed}"
            );
            assert!(prices.iter().all(|&price| price >= 0), "seed {seed}: {prices:?}");
            assert!(most > 2 || prices.iter().all(|price| price % 10 == 0), "seed {seed}: {prices:?}");
        }
    }
}
