//! The rulebook of the Outcry exchange, as a pure function of commands.

#![forbid(unsafe_code)]

mod protocol;
mod strategy;
mod values;
pub mod wholesale;

pub use protocol::*;
pub use strategy::catalogue;
pub use values::*;
