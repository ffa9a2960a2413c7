//! Black's formula in integers, which turns a range of volatilities into a range of premiums.

use crate::{Price, Ratio};

const ONE: i128 = 1_000_000_000_000;
const LN_2: i128 = 693_147_180_560;
/// 1 / √(2π).
const PEAK: i128 = 398_942_280_401;

/// The undiscounted value of a call. A put's differs from it by a sum that volatility does not change.
pub(super) fn call(forward: Price, strike: Price, days: u16, volatility: Ratio) -> Price {
    let [forward, strike] = [forward, strike].map(|price| i128::from(price.units().max(1)));
    let root_years = (i128::from(days) * ONE * ONE / 365).isqrt();
    let spread = (i128::from(volatility.units()) * root_years / i128::from(Ratio::ONE.units())).max(1);
    let upper = (ln(forward) - ln(strike)) * ONE / spread + spread / 2;
    Price::from_units(((forward * normal(upper) - strike * normal(upper - spread)) / ONE) as i64)
}

/// The logarithm of a whole number above zero.
fn ln(number: i128) -> i128 {
    let doublings = number.ilog2();
    let rest = (number * ONE) >> doublings;
    let ratio = (rest - ONE) * ONE / (rest + ONE);
    let powers = std::iter::successors(Some(ratio), |power| Some(power * ratio / ONE * ratio / ONE));
    i128::from(doublings) * LN_2
        + 2 * powers.zip((1..26).step_by(2)).map(|(power, n)| power / n).sum::<i128>()
}

/// The standard normal distribution, by its Taylor series.
fn normal(x: i128) -> i128 {
    if x.abs() >= 5 * ONE {
        return if x > 0 { ONE } else { 0 };
    }
    let (mut term, mut sum) = (x, x);
    for n in 1..70 {
        term = -term * (x * x / ONE) / ONE / (2 * n);
        sum += term / (2 * n + 1);
    }
    ONE / 2 + sum * PEAK / ONE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_floating_point() {
        for (forward, strike, days, volatility, value) in [
            ("200", "200", 365, "0.2", "15.931135"),
            ("200", "230", 90, "0.35", "4.438045"),
            ("7500", "6000", 30, "0.18", "1500.000560"),
            ("0.5", "0.45", 700, "0.6", "0.179199"),
            ("100", "300", 10, "0.1", "0.000000"),
        ] {
            let [forward, strike, value]: [Price; 3] =
                [forward, strike, value].map(|text| text.parse().unwrap());
            let given = call(forward, strike, days, volatility.parse().unwrap());
            assert!((given - value).abs().units() < 10_000, "{given} is not {value}");
        }
    }

    #[test]
    fn extremes_do_not_overflow() {
        for price in [-Price::MAX, Price::ZERO, Price::MAX] {
            for (days, volatility) in [(0, Ratio::ZERO), (u16::MAX, Ratio::MAX)] {
                assert!(call(price, Price::MAX, days, volatility).in_range());
                assert!(call(Price::MAX, price, days, volatility).in_range());
            }
        }
    }
}
