//! The life of an order: entry, matching, amendment and cancellation (TP 3.2, 3.3).

mod amendment;
mod cancellation;
mod checks;
mod contingent;
mod entry;
mod matching;
mod pending;
mod plain;
mod probe;
mod quotes;
mod resting;
mod stops;
mod trades;

pub(crate) use pending::{Pending, Touch};
pub(crate) use plain::Lane;
pub(crate) use probe::Probe;
