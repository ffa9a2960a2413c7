//! What waits for a decision of Market Services, and settlement prices to review.

use outcry_engine::{Engine, Instrument};
use serde_json::{Value, json};

use super::{Answer, Choices, Console, MAX_ROWS, Prices, market::quote, millis, name_of};

pub(super) fn waiting(engine: &Engine) -> usize {
    engine.held_reports().count() + engine.bust_requests().count()
}

pub(super) fn queue(console: &Console) -> Value {
    let (mut reports, mut requests, mut alerts) = (Vec::new(), Vec::new(), Vec::new());
    for partition in console.desk.partitions() {
        console.desk.glance(partition, |state| {
            let engine = state.replica.engine();
            reports.extend(held_reports(partition, engine));
            requests.extend(bust_requests(partition, engine));
            alerts.extend(state.tally.recent_alerts.iter().rev().map(|&(time, product, alert)| {
                let product = engine.product(product).map(|product| product.name());
                json!({ "time": millis(time), "product": product, "text": alert.to_string() })
            }));
        });
    }
    alerts.sort_by_key(|alert| std::cmp::Reverse(alert["time"].as_u64()));
    alerts.truncate(MAX_ROWS);
    json!({ "reports": reports, "requests": requests, "alerts": alerts })
}

fn held_reports(partition: u16, engine: &Engine) -> impl Iterator<Item = Value> {
    engine.held_reports().take(MAX_ROWS).map(move |report| {
        let legs = report.legs.iter().map(|leg| {
            let price = Prices::of_id(engine, leg.instrument).show(leg.price);
            json!({ "instrument": leg.name, "lots": leg.lots, "price": price, "buyer": leg.buyer, "seller": leg.seller })
        });
        json!({
            "partition": partition,
            "id": report.id,
            "time": millis(report.since),
            "kind": report.kind,
            "doubt": report.doubt.to_string(),
            "legs": legs.collect::<Vec<_>>(),
        })
    })
}

fn bust_requests(partition: u16, engine: &Engine) -> impl Iterator<Item = Value> {
    engine.bust_requests().take(MAX_ROWS).map(move |request| {
        let parties =
            request.parties.iter().map(|(trader, agreed)| json!({ "trader": trader, "agreed": agreed }));
        json!({
            "partition": partition,
            "id": request.trade,
            "instrument": name_of(engine, request.instrument),
            "price": Prices::of_id(engine, request.instrument).show(request.price),
            "lots": request.lots,
            "parties": parties.collect::<Vec<_>>(),
        })
    })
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
