//! The keys, verbs and events of crosses, off-book trades and invalidation.

use super::settings::{Key, keys};

pub(super) const KEYS: &[Key] = keys! {};
