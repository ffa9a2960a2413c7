//! The market file, its agents, and the reports.

mod agents;
mod file;
mod live;
mod reports;
#[path = "../support/mod.rs"]
pub mod support;

use outcry::{market::Market, text::Text};

/// A future, and options on it.
const SMALL: &str = r#"version = 1

[template.day]
open = "09:00"
close = "17:30"
holidays = ["jan-01", "easter-2"]
last-day = "third friday"

[product.IDX]
template = "day"
kind = "future"
tick = 0.5
months = "2 monthly"
reference = 100

[product.OPT]
template = "day"
kind = "option"
underlying = "IDX"
tick = 0.01
months = "1 monthly"
strikes = 1
strike-step = 5
volatility = "20%"
"#;

#[track_caller]
fn edited(old: &str, new: &str) -> String {
    assert!(SMALL.contains(old), "{old}");
    SMALL.replacen(old, new, 1)
}

fn parse(file: impl AsRef<[u8]>) -> Result<Market, String> {
    Text::decode("market.toml", file.as_ref())
        .and_then(|text| Market::parse(&text))
        .map_err(|error| error.to_string())
}
