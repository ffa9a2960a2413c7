//! What waits for a decision of Market Services, and settlement prices to review.

use outcry_engine::Instrument;
use serde_json::{Value, json};

use super::{Answer, Choices, Console, MAX_ROWS, Prices, market::quote, millis};

pub(super) fn queue(console: &Console) -> Value {
    let mut alerts = Vec::new();
    for partition in console.desk.partitions() {
        console.desk.glance(partition, |state| {
            let engine = state.replica.engine();
            alerts.extend(state.tally.recent_alerts.iter().rev().map(|&(time, product, alert)| {
                let product = engine.product(product).map(|product| product.name());
                json!({ "time": millis(time), "product": product, "text": alert.to_string() })
            }));
        });
    }
    alerts.sort_by_key(|alert| std::cmp::Reverse(alert["time"].as_u64()));
    alerts.truncate(MAX_ROWS);
    json!({ "reports": [], "requests": [], "alerts": alerts })
}

pub(super) fn settlement(console: &Console, choices: &Choices) -> Answer {
    console.with_product(&choices.product, |engine, product| {
        let instruments = product.instruments().iter().filter_map(|&id| engine.instrument(id));
        let instruments = instruments.filter(|instrument| choices.admits(instrument.name().as_str()));
        let row = |instrument: &Instrument| {
            let (prices, previous) = (Prices::of(instrument), instrument.listing().reference);
            let mut row = quote(engine, instrument);
            row["previous"] = prices.show(previous).into();
            if let Some(settlement) = instrument.settlement() {
                row["settlement"] = json!({
                    "price": prices.show(settlement.price),
                    "move": prices.show(settlement.price - previous),
                    "day": settlement.day,
                    "stage": settlement.stage,
                    "basis": settlement.basis,
                });
            }
            row
        };
        json!({
            "day": product.day(),
            "total": instruments.clone().count(),
            "instruments": instruments.take(MAX_ROWS).map(row).collect::<Vec<_>>(),
        })
    })
}
