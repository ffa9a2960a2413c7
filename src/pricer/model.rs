//! Option values: Black-76 for European exercise, and the Barone-Adesi and Whaley approximation
//! for American.

use implied_vol::{DefaultSpecialFn, ImpliedBlackVolatility, SpecialFn};

/// The volatilities that the pricer believes, as yearly fractions.
pub const VOLATILITIES: std::ops::RangeInclusive<f64> = 0.001..=5.0;

/// An option and its market, but for the volatility.
#[derive(Debug, Clone, Copy)]
pub struct Terms {
    pub call: bool,
    pub american: bool,
    pub underlying: f64,
    pub strike: f64,
    pub years: f64,
    /// The continuous rate that discounts the premium.
    pub rate: f64,
    /// The underlying's cost of carry: nothing for a future, the rate less dividends for a share.
    pub carry: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Valuation {
    pub value: f64,
    pub delta: f64,
}

impl Terms {
    pub fn forward(&self) -> f64 {
        self.underlying * (self.carry * self.years).exp()
    }

    pub fn value(&self, volatility: f64) -> Valuation {
        if self.years <= 0.0 || self.underlying <= 0.0 || self.strike <= 0.0 {
            return self.exercised();
        }
        let european = self.european(volatility);
        if !self.may_exercise_early() {
            return european;
        }
        let american = self.with_early_exercise(european, volatility);
        // Where the approximation breaks down, the two lower bounds remain.
        let bound = if self.exercised().value > european.value { self.exercised() } else { european };
        if american.value >= bound.value { american } else { bound }
    }

    /// The volatility at which the option is worth `price`, if there is a believable one.
    pub fn implied_volatility(&self, price: f64) -> Option<f64> {
        let european = ImpliedBlackVolatility::builder()
            .option_price(price * (self.rate * self.years).exp())
            .forward(self.forward())
            .strike(self.strike)
            .expiry(self.years)
            .is_call(self.call)
            .build()?
            .calculate::<DefaultSpecialFn>()
            .filter(|volatility| VOLATILITIES.contains(volatility))?;
        if !self.may_exercise_early() {
            return Some(european);
        }
        // The right to exercise early is worth something, so the answer is at most the European one.
        let (mut low, mut high) = (*VOLATILITIES.start(), european);
        if self.value(low).value >= price {
            return None;
        }
        while high - low > 1e-7 {
            let middle = low.midpoint(high);
            if self.value(middle).value < price { low = middle } else { high = middle }
        }
        Some(high)
    }

    fn sign(&self) -> f64 {
        if self.call { 1.0 } else { -1.0 }
    }

    fn may_exercise_early(&self) -> bool {
        self.american
            && if self.call { self.carry < self.rate.max(0.0) } else { self.rate.max(self.carry) > 0.0 }
    }

    fn exercised(&self) -> Valuation {
        let value = (self.sign() * (self.underlying - self.strike)).max(0.0);
        Valuation { value, delta: if value > 0.0 { self.sign() } else { 0.0 } }
    }

    fn european(&self, volatility: f64) -> Valuation {
        let (sign, forward) = (self.sign(), self.forward());
        let deviation = volatility * self.years.sqrt();
        let d1 = (forward / self.strike).ln() / deviation + deviation / 2.0;
        let [n1, n2] = [d1, d1 - deviation].map(|d| DefaultSpecialFn::norm_cdf(sign * d));
        let discount = (-self.rate * self.years).exp();
        Valuation {
            value: (discount * sign * (forward * n1 - self.strike * n2)).max(0.0),
            delta: discount * sign * n1 * forward / self.underlying,
        }
    }

    /// Adds a premium that is a power of the underlying, fitted so that the value meets the
    /// exercise value smoothly at the boundary beyond which holders exercise.
    fn with_early_exercise(&self, european: Valuation, volatility: f64) -> Valuation {
        let (sign, variance) = (self.sign(), volatility * volatility);
        let drift = 2.0 * self.carry / variance - 1.0;
        let accrual = self.rate * self.years;
        let annuity = if accrual.abs() < 1e-9 { 1.0 / self.years } else { -self.rate / (-accrual).exp_m1() };
        let power = (sign * (drift * drift + 8.0 * annuity / variance).sqrt() - drift) / 2.0;

        // The premium that a boundary implies, and what exercising there gains over holding.
        let at = |boundary: f64| {
            let held = Self { underlying: boundary, ..*self }.european(volatility);
            let premium = (sign - held.delta) * boundary / power;
            (premium, sign * (boundary - self.strike) - held.value - premium)
        };
        let (mut hold, mut exercise) = (self.strike, self.strike * 1000_f64.powf(sign));
        if at(exercise).1 <= 0.0 {
            return european;
        }
        for _ in 0..26 {
            let middle = (hold * exercise).sqrt();
            if at(middle).1 > 0.0 { exercise = middle } else { hold = middle }
        }
        if sign * (self.underlying - exercise) >= 0.0 {
            return self.exercised();
        }
        let premium = at(exercise).0 * (self.underlying / exercise).powf(power);
        Valuation {
            value: european.value + premium,
            delta: european.delta + premium * power / self.underlying,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn terms(call: bool, american: bool, [underlying, strike, years, rate, carry]: [f64; 5]) -> Terms {
        Terms { call, american, underlying, strike, years, rate, carry }
    }

    fn random_terms(rng: &mut fastrand::Rng) -> (Terms, f64) {
        let mut between = |low: f64, high: f64| low + rng.f64() * (high - low);
        let market =
            [between(70.0, 130.0), 100.0, between(0.05, 2.0), between(-0.01, 0.08), between(-0.04, 0.06)];
        let volatility = between(0.15, 0.6);
        (terms(rng.bool(), rng.bool(), market), volatility)
    }

    /// The figures are from E. G. Haug's "Option Pricing Formulas" (1998), as QuantLib's tests give them.
    #[test]
    fn published_values_are_reproduced() {
        let published = [
            (true, false, [19.0, 19.0, 0.75, 0.10, 0.0], 0.28, 1.7011),
            (false, false, [19.0, 19.0, 0.75, 0.10, 0.0], 0.28, 1.7011),
            (true, false, [60.0, 65.0, 0.25, 0.08, 0.08], 0.30, 2.1334),
            (false, false, [100.0, 95.0, 0.5, 0.10, 0.05], 0.20, 2.4648),
            (false, false, [75.0, 70.0, 0.5, 0.10, 0.05], 0.35, 4.0870),
            (true, false, [110.0, 100.0, 0.1, 0.10, 0.0], 0.15, 9.9413),
            (true, true, [110.0, 100.0, 0.1, 0.10, 0.0], 0.15, 10.0089),
            (true, true, [90.0, 100.0, 0.5, 0.10, 0.0], 0.25, 2.7437),
            (true, true, [100.0, 100.0, 0.5, 0.10, 0.0], 0.35, 9.5106),
            (true, true, [110.0, 100.0, 0.5, 0.10, 0.0], 0.35, 15.5689),
            (false, true, [90.0, 100.0, 0.1, 0.10, 0.0], 0.15, 10.0000),
            (false, true, [90.0, 100.0, 0.5, 0.10, 0.0], 0.25, 12.4419),
            (false, true, [110.0, 100.0, 0.5, 0.10, 0.0], 0.35, 5.8823),
        ];
        for (call, american, market, volatility, expected) in published {
            let value = terms(call, american, market).value(volatility).value;
            // The book stops its search for the exercise boundary early.
            let tolerance = if american { 3e-3 } else { 1e-4 };
            assert!((value - expected).abs() < tolerance, "{market:?}: {value}, not {expected}");
        }
    }

    #[test]
    fn parity_bounds_deltas_and_implied_volatilities_hold() {
        let mut rng = fastrand::Rng::with_seed(76);
        for _ in 0..2000 {
            let (terms, volatility) = random_terms(&mut rng);
            let european = |call| Terms { call, american: false, ..terms }.value(volatility).value;
            let parity = (terms.forward() - terms.strike) * (-terms.rate * terms.years).exp();
            assert!((european(true) - european(false) - parity).abs() < 1e-9, "{terms:?}");

            let Valuation { value, delta } = terms.value(volatility);
            assert!(value >= european(terms.call), "{terms:?}");
            assert!(!terms.american || value >= terms.exercised().value, "{terms:?}");

            let moved =
                |by: f64| Terms { underlying: terms.underlying + by, ..terms }.value(volatility).value;
            assert!(((moved(0.001) - moved(-0.001)) / 0.002 - delta).abs() < 1e-3, "{terms:?}");

            if terms.value(volatility + 0.01).value - value > 0.01 && value > terms.exercised().value {
                let implied = terms.implied_volatility(value).unwrap();
                assert!((implied - volatility).abs() < 1e-5, "{terms:?}: {implied}, not {volatility}");
            }
        }
    }

    #[test]
    fn extreme_terms_give_finite_values() {
        for call in [true, false] {
            for underlying in [-5.0, 0.0, 1e-6, 100.0, 1e9] {
                for (years, rate) in [(0.0, 0.05), (1e-9, 0.05), (30.0, 1.0), (30.0, -1.0), (1.0, 0.0)] {
                    for volatility in [*VOLATILITIES.start(), *VOLATILITIES.end()] {
                        let terms = terms(call, true, [underlying, 100.0, years, rate, -0.02]);
                        let Valuation { value, delta } = terms.value(volatility);
                        assert!(value.is_finite() && value >= 0.0 && delta.is_finite(), "{terms:?}");
                    }
                }
            }
        }
    }

    #[test]
    fn a_price_at_or_below_the_exercise_value_implies_no_volatility() {
        let put = terms(false, true, [80.0, 100.0, 0.5, 0.05, 0.0]);
        assert_eq!(put.implied_volatility(20.0), None);
        assert_eq!(put.implied_volatility(5.0), None);
    }
}
