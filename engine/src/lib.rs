//! The rulebook of the Outcry exchange, as a pure function of commands.
//!
//! [`Engine::apply`] takes a time and a [`Command`], and gives [`Event`]s. It does no I/O, and has no
//! clock, thread, randomness or floating point. Each folder of the source is a topic of the rulebook.

#![deny(unsafe_code)]

mod allocation;
mod auction;
mod book;
mod day;
mod engine;
mod limits;
mod members;
mod orders;
#[doc(hidden)]
pub mod packed;
mod protocol;
mod reference;
mod settlement;
mod strategy;
mod values;
pub mod wholesale;

pub use book::OrderView;
#[doc(hidden)]
pub use book::Upcoming;
pub use engine::{Capacity, Depth, Engine, RULES_VERSION};
pub use members::{Member, Trader};
pub use protocol::*;
pub use reference::{Instrument, Product, Statistics, Terms};
pub use settlement::Settlement;
#[doc(hidden)]
pub use strategy::catalogue;
pub use values::*;

#[inline(always)]
fn require(holds: bool, otherwise: Reject) -> Result<(), Reject> {
    if holds { Ok(()) } else { Err(otherwise) }
}
