//! The data of each screen, as JSON. Every list is cut to a stated length, however large the market.

mod chart;
mod market;
mod node;
mod options;
mod services;
mod trades;

use axum::http::StatusCode;
use outcry_engine::{Engine, Instrument, InstrumentId, Price, Product, Timestamp};
use serde::Deserialize;

use super::{
    Console,
    failure::{Answer, Failure},
};
use crate::{text::quoted, venue::Operator};

/// The most rows in a table.
const MAX_ROWS: usize = 200;

/// The query string. Each view reads what it needs.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Choices {
    product: String,
    instrument: String,
    expiry: String,
    filter: String,
    partition: Option<u16>,
    trade: String,
    trader: String,
    order: String,
}

pub(super) fn show(console: &Console, operator: &Operator, view: &str, choices: &Choices) -> Answer {
    match view {
        "overview" => Ok(node::overview(console, operator)),
        "system" => Ok(node::system(console)),
        "members" => Ok(node::members(console, choices)),
        "products" => Ok(market::products(console)),
        "product" => market::product(console, choices),
        "instrument" => market::instrument(console, choices),
        "chain" => options::chain(console, choices),
        "trades" => trades::recent(console, choices),
        "history" => trades::history(console, choices),
        "queue" => Ok(services::queue(console)),
        "settlement" => services::settlement(console, choices),
        _ => Err(unknown("view", view)),
    }
}

fn unknown(what: &str, name: &str) -> Failure {
    Failure(StatusCode::NOT_FOUND, format!("There is no {what} {}", quoted(name)))
}

impl Console {
    /// The first answer that a partition gives.
    fn find<T>(&self, look: impl Fn(u16, &Engine) -> Option<T>) -> Option<T> {
        let in_partition =
            |partition| self.desk.glance(partition, |state| look(partition, state.replica.engine()));
        self.desk.partitions().into_iter().find_map(in_partition)
    }

    fn with_product(&self, name: &str, look: impl Fn(&Engine, &Product) -> serde_json::Value) -> Answer {
        self.find(|_, engine| Some(look(engine, engine.product_named(name)?)))
            .ok_or_else(|| unknown("product", name))
    }
}

impl Choices {
    fn admits(&self, text: &str) -> bool {
        let wanted = self.filter.trim().as_bytes();
        wanted.is_empty()
            || text.as_bytes().windows(wanted.len()).any(|part| part.eq_ignore_ascii_case(wanted))
    }
}

/// Writes an instrument's prices with its tick's decimals, so that a column lines up. It never rounds.
#[derive(Clone, Copy)]
struct Prices(usize);

impl Prices {
    fn of(instrument: &Instrument) -> Self {
        Self(decimals(instrument.listing().tick))
    }

    fn of_id(engine: &Engine, id: InstrumentId) -> Self {
        Self(engine.any_listing(id).map_or(0, |listing| decimals(listing.tick)))
    }

    fn show(self, price: impl Into<Option<Price>>) -> Option<String> {
        price.into().map(|price| format!("{price:.*}", self.0.max(decimals(price))))
    }
}

fn decimals(price: Price) -> usize {
    price.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len())
}

/// An instrument that is no longer listed shows as its number.
fn name_of(engine: &Engine, id: InstrumentId) -> String {
    engine.any_listing(id).map_or_else(|| format!("#{id}"), |listing| listing.name.to_string())
}

fn millis(time: Timestamp) -> u64 {
    time.nanos() / 1_000_000
}
