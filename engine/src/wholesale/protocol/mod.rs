//! What members and Market Services ask of the wholesale facilities, and what comes of it.
//!
//! Journals store these types by position, as they do the engine's own.

mod event;
mod refusal;
mod request;
mod setting;

pub use event::*;
pub use refusal::*;
pub use request::*;
pub use setting::*;
