//! What goes into the engine and what comes out.
//!
//! Journals store these types by the position of each variant and field. So a later release may
//! append a variant, but never reorders one or changes its fields.

mod action;
mod command;
mod event;
mod order;
mod reject;
mod setting;
mod trade;

pub use action::*;
pub use command::*;
pub use event::*;
pub use order::*;
pub use reject::*;
pub use setting::*;
pub use trade::*;
