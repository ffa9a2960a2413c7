//! The FIX gateway of a real venue. The session layer has its own tests in `outcry-transport`.

mod drop_copy;
mod orders;
mod peer;
mod products;
mod recovery;
mod repeats;
mod replacement;
#[path = "../support/mod.rs"]
pub mod support;
