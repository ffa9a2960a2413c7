//! The option chain.

use std::collections::{BTreeMap, BTreeSet};

use outcry_engine::{Contract, Date, Engine, Instrument, Price, Product, Ratio, Right};
use serde_json::{Value, json};

use super::{Answer, Choices, Console, MAX_ROWS, Prices, decimals, market::quote};

pub(super) fn chain(console: &Console, choices: &Choices) -> Answer {
    console.with_product(&choices.product, |engine, product| {
        let series = product.instruments().iter().filter_map(|&id| engine.instrument(id));
        let expiries: BTreeSet<_> = series.clone().filter_map(Instrument::expiry).collect();
        let chosen =
            choices.expiry.parse().ok().filter(|date| expiries.contains(date)).or(expiries.first().copied());
        // After a corporate action, series of two sizes may share a strike.
        let mut strikes = BTreeMap::<(Price, Ratio), [Option<&Instrument>; 2]>::new();
        for instrument in series {
            if let Contract::Option { expiry, right, strike } = instrument.contract()
                && Some(expiry) == chosen
            {
                strikes.entry((strike, instrument.listing().multiplier)).or_default()
                    [usize::from(right == Right::Put)] = Some(instrument);
            }
        }
        let underlying = chosen.and_then(|expiry| underlying(engine, product, expiry));
        let below = underlying.map_or(0, |(_, price)| strikes.range(..(price, Ratio::ZERO)).count());
        let first = below.saturating_sub(MAX_ROWS / 2).min(strikes.len().saturating_sub(MAX_ROWS));
        let prices = Prices(strikes.keys().map(|key| decimals(key.0)).max().unwrap_or(0));
        let row = |(&(strike, size), sides): (&(Price, Ratio), &[Option<&Instrument>; 2])| {
            let [call, put] = sides.map(|series| series.map(|series| priced(engine, series)));
            let size = Some(size).filter(|&size| size != product.terms().multiplier);
            json!({ "strike": prices.show(strike), "size": size, "call": call, "put": put })
        };
        json!({
            "expiries": expiries,
            "expiry": chosen,
            "underlying": underlying.map(|(instrument, price)| {
                json!({ "name": instrument.name(), "price": Prices::of(instrument).show(price) })
            }),
            "total": strikes.len(),
            "strikes": strikes.iter().skip(first).take(MAX_ROWS).map(row).collect::<Vec<_>>(),
        })
    })
}

/// The stock or index, or else the first month that outlives the option.
fn underlying<'a>(engine: &'a Engine, option: &Product, expiry: Date) -> Option<(&'a Instrument, Price)> {
    let product = engine.product(option.terms().underlying?)?;
    let mut instruments = product.instruments().iter().filter_map(|&id| engine.instrument(id));
    let instrument = instruments.find(|instrument| instrument.expiry().is_none_or(|date| date >= expiry))?;
    Some((instrument, engine.reference_price(instrument.id())?.round_to(instrument.listing().tick)))
}

fn priced(engine: &Engine, series: &Instrument) -> Value {
    let mut row = quote(engine, series);
    if let Some(fair) = series.fair_value() {
        row["fair"] = Prices::of(series).show(fair.price.round_to(series.listing().tick)).into();
        row["delta"] = json!(fair.delta);
        row["volatility"] = json!(fair.volatility);
    }
    row
}
