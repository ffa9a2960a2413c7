//! The tape of a whole venue, and the history of an order or a trade.

use std::cmp::Reverse;

use axum::http::StatusCode;
use outcry_engine::{Engine, Party, Timestamp, TradeId};
use serde_json::{Value, json};

use super::{Answer, Choices, Console, Failure, MAX_ROWS, Prices, millis, name_of};
use crate::{
    console::tape::Print,
    script::Names,
    venue::{
        History, lock,
        search::{Search, command_summary},
    },
};

/// The most events in a history. The latest are kept.
const MAX_HISTORY: usize = 1000;

pub(super) fn row(partition: u16, &Print { time, ref trade, left }: &Print, prices: Prices) -> Value {
    let party =
        |party: Party| json!({ "trader": party.trader, "order": Names::default().label(party.client) });
    json!({
        "partition": partition,
        "id": trade.id,
        "time": millis(time),
        "price": prices.show(trade.price),
        "lots": trade.lots,
        "left": left,
        "kind": trade.kind,
        "part": trade.part,
        "aggressor": trade.aggressor,
        "buyer": trade.buyer.map(party),
        "seller": trade.seller.map(party),
    })
}

pub(super) fn recent(console: &Console, choices: &Choices) -> Answer {
    let mut rows = Vec::new();
    for (&partition, tape) in &console.tapes {
        let mut tape = lock(tape);
        let prints = tape.catch_up(console.desk.journal(partition))?;
        console.desk.glance(partition, |state| {
            let engine = state.replica.engine();
            for print in prints.iter().rev().filter(|print| is_wanted(engine, print, choices)).take(MAX_ROWS)
            {
                let mut row = row(partition, print, Prices::of_id(engine, print.trade.instrument));
                row["instrument"] = name_of(engine, print.trade.instrument).into();
                rows.push((print.time, row));
            }
        });
    }
    rows.sort_by_key(|&(time, _)| Reverse(time));
    Ok(rows.into_iter().take(MAX_ROWS).map(|(_, row)| row).collect())
}

fn is_wanted(engine: &Engine, Print { trade, .. }: &Print, choices: &Choices) -> bool {
    let is_party =
        |party: &Party| party.trader.to_bytes().eq_ignore_ascii_case(choices.filter.trim().as_bytes());
    choices.admits(
        engine.instrument(trade.instrument).map_or("", |instrument| instrument.listing().name.as_str()),
    ) || trade.buyer.iter().chain(&trade.seller).any(is_party)
}

/// Reads whole journals, so one runs at a time.
pub(super) fn history(console: &Console, choices: &Choices) -> Answer {
    let busy = || Failure(StatusCode::TOO_MANY_REQUESTS, "Another search is running".into());
    let _alone = console.searching.try_lock().map_err(|_| busy())?;
    let mut lines = Vec::new();
    for partition in console.desk.partitions() {
        if choices.partition.is_some_and(|only| only != partition) {
            continue;
        }
        let journal = console.desk.journal(partition);
        let (mut search, end) = (search_for(choices)?, journal.committed());
        let mut history = History::follow(journal, journal.start().map_err(anyhow::Error::from)?.sequence)?;
        while let Some(record) = history.next_record()?
            && record.position.sequence <= end
            && console.desk.is_ready()
        {
            search.learn(&record);
            lines.extend(search.find(&record).iter().map(|event| {
                let line = json!({
                    "partition": partition,
                    "record": record.position.sequence,
                    "time": millis(record.time),
                    "cause": command_summary(&record.command),
                    "event": event,
                    "text": event.to_string(),
                });
                (record.time, line)
            }));
            if lines.len() > 2 * MAX_HISTORY {
                keep_latest(&mut lines);
            }
        }
    }
    keep_latest(&mut lines);
    Ok(lines.into_iter().map(|(_, line)| line).collect())
}

fn keep_latest(lines: &mut Vec<(Timestamp, Value)>) {
    lines.sort_by_key(|&(time, _)| time);
    lines.drain(..lines.len().saturating_sub(MAX_HISTORY));
}

fn search_for(choices: &Choices) -> Answer<Search> {
    let mut search = Search::default();
    if choices.trade.is_empty() {
        let trader = choices.trader.to_ascii_uppercase().parse();
        search.trader = Some(trader.map_err(|_| Failure::bad_input("A trader is three capitals or digits"))?);
        search.client = (!choices.order.is_empty()).then(|| search.names.client(&choices.order));
    } else {
        let id = choices.trade.parse().map_err(|_| Failure::bad_input("A trade's id is a whole number"))?;
        search.trade = Some(TradeId(id));
    }
    Ok(search)
}
