//! `replay`, `load`, `feed` and `demo`.

mod live;
mod replay;
#[path = "../support/mod.rs"]
pub mod support;
