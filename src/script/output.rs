//! Events on standard output, for people or as JSON.

use serde_json::Value;

use super::{line::Line, shown::Shown};
use crate::exit::say;

#[derive(Debug, Clone, Copy)]
pub struct Output {
    pub json: bool,
    /// Whether to print every event and field.
    pub all: bool,
    /// Whether to print products and listings, which in a script only retell its lines.
    pub listings: bool,
}

impl Output {
    /// Prints the events of one line, and its number if it is a script's.
    pub fn print(self, number: Option<usize>, line: &Line, events: &[Shown]) -> anyhow::Result<()> {
        let wanted = |event: &&Shown| match event.name() {
            _ if self.all => true,
            "shown" | "reduced" | "tick-band" | "leg" | "hedge" => false,
            "product" | "listed" => self.listings || line.verb.name() == "instruments",
            _ => true,
        };
        self.rows(number, events.iter().filter(wanted)).iter().try_for_each(say)
    }

    pub fn rows<'a>(self, number: Option<usize>, events: impl IntoIterator<Item = &'a Shown>) -> Vec<String> {
        let margin = number.map(|number| format!("{number:>4}  ")).unwrap_or_default();
        let rows = |event: &Shown| match event.name() {
            _ if self.json => vec![event.json(number.unwrap_or(1)).to_string()],
            "book" => ladder(event).iter().map(|row| format!("{margin}{}", row.trim_end())).collect(),
            _ if self.all => vec![format!("{margin}{event}")],
            _ => vec![format!("{margin}{}", event.brief())],
        };
        events.into_iter().flat_map(rows).collect()
    }
}

/// A book with its prices down the middle. Implied volume is in brackets.
fn ladder(book: &Shown) -> Vec<String> {
    const COLUMNS: [&str; 4] = ["implied_bids", "bids", "asks", "implied_asks"];
    let mut rows = std::collections::BTreeMap::<outcry_engine::Price, [String; 4]>::new();
    for (column, field) in COLUMNS.into_iter().enumerate() {
        for level in book.get(field).and_then(Value::as_array).into_iter().flatten() {
            let Some(price) = level[0].as_str().and_then(|price| price.parse().ok()) else { continue };
            let implied = field.starts_with("implied");
            rows.entry(price).or_default()[column] =
                if implied { format!("({})", level[1]) } else { level[1].to_string() };
        }
    }
    let title =
        format!("book {}{}", book.spelt("instrument"), if rows.is_empty() { " is empty" } else { "" });
    let decimals =
        rows.keys().filter_map(|price| Some(price.to_string().split_once('.')?.1.len())).max().unwrap_or(0);
    let heading = (!rows.is_empty()).then(|| format!("{:>14} {:>12}  ask", "bid", "price"));
    let row = |(price, [implied_bid, bid, ask, implied_ask]): (_, [String; 4])| {
        let (bids, asks) = (format!("{implied_bid} {bid}"), format!("{ask} {implied_ask}"));
        format!("{:>14} {price:>12.decimals$}  {}", bids.trim(), asks.trim())
    };
    [title].into_iter().chain(heading).chain(rows.into_iter().rev().map(row)).collect()
}
