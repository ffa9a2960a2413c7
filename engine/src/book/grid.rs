use crate::Price;

/// Turns prices into whole ticks without dividing: an exact division by an odd number is a
/// multiplication by its inverse modulo 2^64.
#[derive(Clone, Copy, Default)]
pub(crate) struct Grid {
    tick: Price,
    inverse: i64,
    /// No exact quotient is larger, and every inexact one is.
    largest: u64,
    twos: u32,
}

impl Grid {
    pub fn new(tick: Price) -> Self {
        let twos = tick.units().trailing_zeros();
        let odd = tick.units() >> twos;
        // Each of Newton's steps doubles the number of correct bits, from 3.
        let inverse = (0..5).fold(odd, |x, _| x.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(x))));
        Self { tick, inverse, largest: (i64::MAX / odd) as u64, twos }
    }

    pub fn tick(&self) -> Price {
        self.tick
    }

    /// Exact if `price` is a whole number of ticks above `base`, and otherwise more than any two prices are apart.
    #[inline(always)]
    pub fn ticks_between(&self, base: Price, price: Price) -> u64 {
        (price.units().wrapping_sub(base.units()).wrapping_mul(self.inverse) as u64).rotate_right(self.twos)
    }

    #[inline]
    pub fn holds(&self, price: Price) -> bool {
        price.units().trailing_zeros() >= self.twos && self.ticks(price).unsigned_abs() <= self.largest
    }

    #[inline]
    pub(super) fn ticks(&self, price: Price) -> i64 {
        (price.units() >> self.twos).wrapping_mul(self.inverse)
    }

    #[inline]
    pub(super) fn price(&self, ticks: i64) -> Price {
        Price::from_units(ticks * self.tick.units())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_division() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let tick = random.i64(1..1000) * 10i64.pow(random.u32(0..10));
            let most = Price::MAX.units() / tick;
            let price = random.i64(-most..=most) * tick + random.i64(0..2) * random.i64(0..tick);
            let (grid, value) = (Grid::new(Price::from_units(tick)), Price::from_units(price));
            assert_eq!(grid.holds(value), price % tick == 0, "{price} by {tick}");
            let above = grid.ticks_between(Price::from_units(-most * tick), value);
            assert_eq!(above <= 2 * most as u64, price % tick == 0, "{price} by {tick}");
            assert!(price % tick != 0 || above as i64 == price / tick + most, "{price} by {tick}");
            assert!(price % tick != 0 || grid.ticks(value) == price / tick, "{price} by {tick}");
        }
    }
}
