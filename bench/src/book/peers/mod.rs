//! Other Rust order books.

mod lobster;
mod matchcore;
#[cfg(feature = "full")]
mod orderbook_rs;

use super::measure::Entrant;

pub fn all() -> Vec<Entrant> {
    vec![
        Entrant::of::<matchcore::Matchcore>(),
        Entrant::of::<lobster::Lobster>(),
        #[cfg(feature = "full")]
        Entrant::of::<orderbook_rs::OrderbookRs>(),
    ]
}
