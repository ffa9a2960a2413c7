//! The options pricer. It stays outside the engine, which has no floating point: it reads prices
//! there, and sends fair values back as commands (TP 2.1.6, 2.3).

mod chain;
mod model;
mod smile;

use std::{
    collections::BTreeMap,
    hash::{DefaultHasher, Hash, Hasher},
    time::Duration,
};

pub use chain::{Chain, underlying_price};
use outcry_engine::{
    Action, Alert, Date, Engine, FairValue, InstrumentId, Phase, Price, Product, Ratio, Side, Step, Timestamp,
};
use smile::Smile;

use crate::market::spec::Spec;

/// The most fair values in one command.
const BATCH: usize = 256;
/// A poll holds the lock that the console reads through, so it stops after about this many.
const SERIES_A_POLL: usize = 5000;
/// A smaller move in delta or volatility is not worth a command, unless the price moves too.
const NOTABLE: f64 = 0.005;
/// How long an implied volatility counts, once the expiry has newer ones.
const MEMORY: Duration = Duration::from_secs(30 * 60);
/// A trade implies a volatility only while the underlying is still where it was.
const TRADE_AGE: Duration = Duration::from_secs(60);
const UNITS: f64 = Ratio::ONE.units() as f64;

/// Prices the options of one product.
#[derive(Default)]
pub struct Pricer {
    expiries: BTreeMap<Date, Watch>,
    /// The expiry whose turn it is.
    next: Option<Date>,
    /// Whether to drop the volatilities that the engine holds for the market file's.
    starts_afresh: bool,
    /// While the options trade: since when the underlying has been silent, and whether that was told.
    silence: Option<(Timestamp, bool)>,
}

/// What the pricer remembers of one expiry.
#[derive(Default)]
struct Watch {
    /// A digest of all that its values depend on.
    inputs: Option<u64>,
    implied: BTreeMap<InstrumentId, Implied>,
}

#[derive(Clone, Copy)]
struct Implied {
    time: Timestamp,
    moneyness: f64,
    volatility: f64,
}

impl Pricer {
    pub fn afresh() -> Self {
        Self { starts_afresh: true, ..Self::default() }
    }

    pub fn poll(
        &mut self,
        spec: &Spec,
        product: &Product,
        engine: &Engine,
        now: Timestamp,
        out: &mut Vec<Action<'static>>,
    ) {
        let Some(pricing) = spec.pricing else { return };
        let values = self.revalue(spec, product, engine, now);
        out.extend(values.chunks(BATCH).map(|batch| Action::FairValues(batch.to_vec().into())));

        let heard = spec.underlying.and_then(|name| engine.product_named(name.as_str())?.last_trade());
        if self.has_gone_stale(product.phase(), heard, pricing.stale_after, now) {
            out.push(Action::Alert { product: product.id(), alert: Alert::StaleUnderlying });
        }
    }

    /// The fair values that have changed. In a very large product, the expiries take turns.
    fn revalue(&mut self, spec: &Spec, product: &Product, engine: &Engine, now: Timestamp) -> Vec<FairValue> {
        let mut days: Vec<_> =
            product.instruments().iter().filter_map(|&id| engine.instrument(id)?.expiry()).collect();
        days.dedup();
        self.expiries.retain(|day, _| days.contains(day));
        let waiting = days.partition_point(|&day| Some(day) < self.next);
        days.rotate_left(waiting);
        let (mut values, mut valued) = (Vec::new(), 0);
        for day in days {
            // With nothing to send, the caller would take the work for done.
            if valued >= SERIES_A_POLL && !values.is_empty() {
                self.next = Some(day);
                break;
            }
            let Some(chain) = Chain::new(spec, product, engine, day, now) else { continue };
            let watch = self.expiries.entry(day).or_default();
            let inputs = inputs(&chain, product, engine, now);
            let before = watch.inputs.replace(inputs);
            if before == Some(inputs) {
                continue;
            }
            if product.phase().is_continuous() {
                watch.observe(&chain, engine, now);
            }
            let observed = watch.implied.values().map(|seen| (seen.moneyness, seen.volatility));
            let unobserved = || {
                if self.starts_afresh && before.is_none() { chain.flat_smile() } else { chain.held_smile() }
            };
            values.extend(changed_values(
                &chain,
                &Smile::through(observed.collect()).unwrap_or_else(unobserved),
            ));
            valued += chain.series.len();
        }
        values
    }

    /// True once in each silence.
    fn has_gone_stale(
        &mut self,
        phase: Phase,
        heard: Option<Timestamp>,
        after: Duration,
        now: Timestamp,
    ) -> bool {
        if !phase.is_continuous() || after.is_zero() {
            self.silence = None;
            return false;
        }
        let (since, was_told) = self.silence.get_or_insert((now, false));
        if let Some(heard) = heard.filter(|heard| heard > since) {
            (*since, *was_told) = (heard, false);
        }
        now.since(*since) >= after && !std::mem::replace(was_told, true)
    }

    /// When the underlying will be stale, and the last moment before the options settle.
    pub fn dues(&self, spec: &Spec, product: &Product) -> impl Iterator<Item = Timestamp> + use<> {
        let stale = spec.pricing.zip(self.silence).filter(|(_, (_, was_told))| !was_told);
        let settles = product.next_step().filter(|(step, _)| {
            spec.pricing.is_some() && matches!(step, Step::Settlement | Step::Close | Step::Expiry)
        });
        let just_before = |(_, at): (Step, Timestamp)| Timestamp::from_nanos(at.nanos().saturating_sub(1));
        stale
            .map(|(pricing, (since, _))| since + pricing.stale_after)
            .into_iter()
            .chain(settles.map(just_before))
    }
}

impl Watch {
    /// Takes each series' volatility from its quote, or else from a new trade.
    fn observe(&mut self, chain: &Chain, engine: &Engine, now: Timestamp) {
        for series in &chain.series {
            let Some((_, strike)) = chain::option(series) else { continue };
            let (known, statistics) = (self.implied.get(&series.id()), series.statistics());
            let traded = || {
                let is_new = |&time: &Timestamp| {
                    now.since(time) <= TRADE_AGE && known.is_none_or(|known| known.time < time)
                };
                statistics.last_time.filter(is_new)?;
                chain.implied_by(series, statistics.last?)
            };
            if let Some(volatility) = chain.implied_by_quote(engine, series).or_else(traded) {
                self.implied.insert(
                    series.id(),
                    Implied { time: now, moneyness: chain.moneyness(strike), volatility },
                );
            }
        }
        let newest = self.implied.values().map(|seen| seen.time).max().unwrap_or(now);
        self.implied.retain(|_, seen| newest.since(seen.time) <= MEMORY);
    }
}

fn inputs(chain: &Chain, product: &Product, engine: &Engine, now: Timestamp) -> u64 {
    let mut digest = DefaultHasher::new();
    // Time passes by the minute, and not at all while the market is shut.
    let minute = product.phase().takes_orders().then(|| now.seconds() / 60);
    (chain.underlying, minute, product.phase().is_continuous()).hash(&mut digest);
    for series in &chain.series {
        let quote = Side::BOTH.map(|side| engine.best(series.id(), side));
        (series.id(), chain::option(series), quote, series.statistics().trades).hash(&mut digest);
    }
    digest.finish()
}

fn changed_values(chain: &Chain, smile: &Smile) -> impl Iterator<Item = FairValue> {
    chain.series.iter().filter_map(|series| {
        let (right, strike) = chain::option(series)?;
        let (price, delta, volatility) = chain.value(right, strike, smile);
        let is_near = |held, new| (fraction(held) - fraction(new)).abs() < NOTABLE;
        let stands = |held: FairValue| {
            held.price == price && is_near(held.delta, delta) && is_near(held.volatility, volatility)
        };
        (!series.fair_value().is_some_and(stands)).then_some(FairValue {
            instrument: series.id(),
            price,
            delta,
            volatility,
        })
    })
}

pub fn fraction(ratio: Ratio) -> f64 {
    ratio.units() as f64 / UNITS
}

fn number(price: Price) -> f64 {
    price.units() as f64 / UNITS
}

/// Rounds to so many decimals, within the engine's range.
fn decimal(value: f64, decimals: u32) -> Ratio {
    let (limit, unit) = (fraction(Ratio::MAX), 10_i64.pow(8 - decimals));
    Ratio::from_units((value.clamp(-limit, limit) * UNITS / unit as f64).round() as i64 * unit)
}
