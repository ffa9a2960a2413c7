//! A member's side of the wire: a [`Client`] for order entry, and a [`Subscriber`] for the feed.
//!
//! `examples/trade.rs` shows both. [`Conversation`] and [`Arbiter`] are their logic without sockets,
//! for a program that has its own.

mod arbiter;
mod book;
mod conversation;
mod error;
mod market;
mod orders;
mod socket;
mod subscriber;

pub use arbiter::{Arbiter, Want};
pub use book::{Book, Level};
pub use conversation::Conversation;
pub use error::Error;
pub use market::{Instrument, Market, Product};
pub use orders::{Client, Login};
pub use subscriber::Subscriber;
