//! The keys, verbs and events of crosses, off-book trades and invalidation.

mod keys;

pub(super) use keys::KEYS;
use outcry_engine::wholesale::{Deferral, Delivery, Method, Role};

super::values::variants!(Deferral, Delivery, Method, Role);
