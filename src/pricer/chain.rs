//! The series of one expiry, and what the model makes of them.

use outcry_engine::{
    Contract, Date, Engine, Exercise, Instrument, Kind, Price, Product, Ratio, Right, Side, Timestamp,
};

use super::{
    decimal, fraction,
    model::{Terms, VOLATILITIES},
    number,
    smile::Smile,
};
use crate::market::spec::Spec;

const SECONDS_A_YEAR: f64 = 365.0 * 86_400.0;
/// A quote whose two sides are further apart than this, in volatility, says too little.
const WIDEST_QUOTE: f64 = 0.10;

pub struct Chain<'a> {
    pub series: Vec<&'a Instrument>,
    pub underlying: Price,
    product: &'a Product,
    /// For a call with no strike.
    terms: Terms,
    /// The market file's.
    volatility: f64,
}

/// The price of a stock or an index, or of the first month of a future that outlasts `last_day`.
pub fn underlying_price(spec: &Spec, engine: &Engine, last_day: Date) -> Option<Price> {
    let listed = engine.product_named(spec.underlying?.as_str())?.instruments();
    let outlasts =
        |id: &&_| engine.instrument(**id).and_then(Instrument::expiry).is_none_or(|day| day >= last_day);
    engine
        .reference_price(*listed.iter().find(outlasts).or(listed.last())?)
        .filter(|&price| price > Price::ZERO)
}

/// The right and the strike of an option.
pub(super) fn option(series: &Instrument) -> Option<(Right, Price)> {
    if let Contract::Option { right, strike, .. } = series.contract() { Some((right, strike)) } else { None }
}

impl<'a> Chain<'a> {
    /// There is none while the underlying has no price.
    pub fn new(
        spec: &Spec,
        product: &'a Product,
        engine: &'a Engine,
        last_day: Date,
        now: Timestamp,
    ) -> Option<Self> {
        let (pricing, underlying) = (spec.pricing?, underlying_price(spec, engine, last_day)?);
        let is_future = engine.product_named(spec.underlying?.as_str())?.kind() == Kind::Future;
        let terms = Terms {
            call: true,
            american: pricing.exercise == Exercise::American,
            underlying: number(underlying),
            strike: 0.0,
            years: spec.stop_in(product, last_day).since(now).as_secs_f64() / SECONDS_A_YEAR,
            rate: fraction(pricing.interest_rate),
            carry: if is_future { 0.0 } else { fraction(pricing.carry_rate) },
        };
        let expiry = |id: &_| engine.instrument(*id).and_then(Instrument::expiry);
        let listed = product.instruments();
        let later = &listed[listed.partition_point(|id| expiry(id) < Some(last_day))..];
        let same = later.iter().take_while(|id| expiry(id) == Some(last_day));
        let series = same.filter_map(|&id| engine.instrument(id)).collect();
        Some(Self { series, underlying, product, terms, volatility: fraction(pricing.volatility) })
    }

    fn terms(&self, right: Right, strike: Price) -> Terms {
        Terms { call: right == Right::Call, strike: number(strike), ..self.terms }
    }

    pub(super) fn moneyness(&self, strike: Price) -> f64 {
        (number(strike) / self.terms.forward().max(f64::MIN_POSITIVE)).ln()
    }

    pub(super) fn flat_smile(&self) -> Smile {
        Smile::flat(self.volatility)
    }

    /// The smile of the fair values that the engine holds, which is how volatilities outlast a restart.
    pub fn held_smile(&self) -> Smile {
        let point = |series: &&Instrument| {
            Some((self.moneyness(option(series)?.1), fraction(series.fair_value()?.volatility)))
        };
        let points =
            self.series.iter().filter_map(point).filter(|(_, volatility)| VOLATILITIES.contains(volatility));
        Smile::through(points.collect()).unwrap_or_else(|| self.flat_smile())
    }

    /// The price, delta and volatility of a series. The price is on the tick, and at least one tick.
    pub fn value(&self, right: Right, strike: Price, smile: &Smile) -> (Price, Ratio, Ratio) {
        let volatility = smile.at(self.moneyness(strike));
        let valuation = self.terms(right, strike).value(volatility);
        let price = Price::from_units(decimal(valuation.value, 8).units());
        let tick = self.product.terms().tick_at(price);
        (price.round_to(tick).max(tick), decimal(valuation.delta.clamp(-1.0, 1.0), 4), decimal(volatility, 4))
    }

    pub(super) fn implied_by(&self, series: &Instrument, price: Price) -> Option<f64> {
        let (right, strike) = option(series)?;
        self.terms(right, strike).implied_volatility(number(price))
    }

    /// The volatility in the middle of a tight two-sided market.
    pub(super) fn implied_by_quote(&self, engine: &Engine, series: &Instrument) -> Option<f64> {
        let (bid, ask) = (engine.best(series.id(), Side::Buy)?, engine.best(series.id(), Side::Sell)?);
        let (low, high) = (self.implied_by(series, bid)?, self.implied_by(series, ask)?);
        (0.0..=WIDEST_QUOTE).contains(&(high - low)).then(|| low.midpoint(high))
    }
}
