//! The `outcry` program. Its interface is the command line; programs that trade use
//! `outcry-transport`. The hidden modules exist for this workspace's benchmarks and tests, and
//! change freely.

#[doc(hidden)]
pub mod cluster;
mod commands;
mod console;
mod exit;
mod fix;
#[doc(hidden)]
pub mod flow;
#[doc(hidden)]
pub mod host;
#[doc(hidden)]
pub mod market;
mod pricer;
mod progress;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod script;
mod simulate;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod venue;
mod watch;

#[doc(hidden)]
pub use commands::main;
