//! Products, their instruments, and one instrument's depth.

use std::collections::BTreeMap;

use outcry_engine::{Contract, Engine, Instrument, Kind, Price, Product, Side};
use serde_json::{Value, json};

use super::{Answer, Choices, Console, MAX_ROWS, Prices, chart, millis, name_of, trades, unknown};
use crate::venue::lock;

/// Levels on each side of the ladder.
const LEVELS: usize = 8;
const TAPE_ROWS: usize = 40;

pub(super) fn products(console: &Console) -> Value {
    let mut rows = Vec::new();
    for partition in console.desk.partitions() {
        console.desk.glance(partition, |state| {
            let engine = state.replica.engine();
            rows.extend(engine.products().map(|product| summary(engine, product)));
        });
    }
    rows.into()
}

fn summary(engine: &Engine, product: &Product) -> Value {
    let instruments = product.instruments().iter().filter_map(|&id| engine.instrument(id));
    json!({
        "name": product.name(),
        "kind": product.kind(),
        "phase": product.phase(),
        "condition": product.condition(),
        "volume": instruments.map(|instrument| instrument.statistics().volume).sum::<u64>(),
    })
}

pub(super) fn product(console: &Console, choices: &Choices) -> Answer {
    console.with_product(&choices.product, |engine, product| {
        let outrights = product.instruments().iter().filter_map(|&id| engine.instrument(id));
        let is_strategy = |instrument: &&Instrument| {
            instrument.product() == product.id()
                && matches!(instrument.contract(), Contract::Strategy { .. } | Contract::Efp { .. })
        };
        let mut instruments: Vec<_> = outrights.chain(engine.instruments().filter(is_strategy)).collect();
        instruments.retain(|instrument| choices.admits(instrument.name().as_str()));
        // Most series are empty, and would hide the few that are not.
        if product.kind() == Kind::Option {
            let is_empty = |id| Side::BOTH.iter().all(|&side| engine.best(id, side).is_none());
            instruments.sort_by_cached_key(|series| series.statistics().volume == 0 && is_empty(series.id()));
        }
        let rows: Vec<_> =
            instruments.iter().take(MAX_ROWS).map(|instrument| quote(engine, instrument)).collect();
        let terms = product.terms();
        json!({
            "summary": summary(engine, product),
            "currency": terms.currency,
            "tick": terms.tick,
            "multiplier": terms.multiplier,
            "day": product.day(),
            "suspension": product.suspension(),
            "next": product.next_step().map(|(step, at)| json!({ "step": step, "time": millis(at) })),
            "total": instruments.len(),
            "instruments": rows,
        })
    })
}

/// An instrument in one row.
pub(super) fn quote(engine: &Engine, instrument: &Instrument) -> Value {
    let (prices, statistics) = (Prices::of(instrument), instrument.statistics());
    let [bid, ask] = Side::BOTH.map(|side| {
        let best = engine.depth(instrument.id(), side).next();
        best.map(|level| json!({ "price": prices.show(level.price), "lots": level.lots }))
    });
    json!({
        "name": instrument.name(),
        "bid": bid,
        "ask": ask,
        "last": prices.show(statistics.last),
        "change": prices.show(statistics.last.map(|last| last - instrument.listing().reference)),
        "open": prices.show(statistics.open),
        "high": prices.show(statistics.high),
        "low": prices.show(statistics.low),
        "volume": statistics.volume,
        "trades": statistics.trades,
    })
}

pub(super) fn instrument(console: &Console, choices: &Choices) -> Answer {
    let name = &choices.instrument;
    let found = console.find(|partition, engine| {
        let instrument = engine.instrument_named(name)?;
        Some((partition, instrument.id(), Prices::of(instrument), depth(engine, instrument)))
    });
    let (partition, id, prices, mut answer) = found.ok_or_else(|| unknown("instrument", name))?;
    let mut tape = lock(&console.tapes[&partition]);
    let prints: Vec<_> = tape
        .catch_up(console.desk.journal(partition))?
        .iter()
        .filter(|print| print.trade.instrument == id)
        .collect();
    answer["chart"] = chart::bars(&prints, prices, millis(console.desk.now()));
    answer["tape"] =
        prints.iter().rev().take(TAPE_ROWS).map(|print| trades::row(partition, print, prices)).collect();
    Ok(answer)
}

fn depth(engine: &Engine, instrument: &Instrument) -> Value {
    let (id, prices) = (instrument.id(), Prices::of(instrument));
    let mut ladder = BTreeMap::<Price, Value>::new();
    for (side, key) in [(Side::Buy, "bid"), (Side::Sell, "ask")] {
        let mut levels = BTreeMap::<Price, Value>::new();
        for level in engine.depth(id, side).take(LEVELS) {
            levels.insert(level.price, json!({ "lots": level.lots, "orders": level.orders }));
        }
        for (price, lots) in engine.implied_depth(id, side).into_iter().take(LEVELS) {
            levels.entry(price).or_default()["implied"] = lots.into();
        }
        let beyond = if side == Side::Buy { levels.len().saturating_sub(LEVELS) } else { 0 };
        for (price, level) in levels.into_iter().skip(beyond).take(LEVELS) {
            ladder.entry(price).or_insert_with(|| json!({ "price": prices.show(price) }))[key] = level;
        }
    }
    let legs =
        instrument.legs().iter().map(|leg| format!("{:+} {}", leg.ratio, name_of(engine, leg.instrument)));
    json!({
        "quote": quote(engine, instrument),
        "phase": engine.phase(id),
        "expiry": instrument.expiry(),
        "legs": legs.collect::<Vec<_>>(),
        "reference": prices.show(engine.reference_price(id)),
        "previous": prices.show(instrument.listing().reference),
        "limits": engine.limits(id).map(|(low, high)| [prices.show(low), prices.show(high)]),
        "indicative": instrument.indicative().map(|(price, lots)| json!({ "price": prices.show(price), "lots": lots })),
        "ladder": ladder.into_values().rev().collect::<Vec<_>>(),
    })
}
