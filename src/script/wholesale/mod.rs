//! The keys, verbs and events of crosses, off-book trades and invalidation.

mod events;
mod keys;
mod requests;
mod services;

pub(super) use events::{FORMS, show};
pub(super) use keys::KEYS;
use outcry_engine::wholesale::{Deferral, Delivery, Method, Role};
pub(super) use requests::{VERBS as TRADER_VERBS, order};
pub(super) use services::VERBS as OPERATOR_VERBS;

super::values::variants!(Deferral, Delivery, Method, Role);
