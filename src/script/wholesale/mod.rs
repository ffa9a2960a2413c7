//! The keys, verbs and events of crosses, off-book trades and invalidation.

mod keys;

pub(super) use keys::KEYS;
use outcry_engine::{
    NewOrder, Request,
    wholesale::{Deferral, Delivery, Event, Method, Role},
};

use super::{
    events::{Namer, forms},
    line::{Scope, Verb},
    shown::Shown,
    words::Words,
};

super::values::variants!(Deferral, Delivery, Method, Role);

pub(super) const OPERATOR_VERBS: &[Verb] = &[];
pub(super) const TRADER_VERBS: &[Verb] = &[];

forms! {}

/// The request for a `buy` or `sell` line, whose other keys have been taken.
pub(super) fn order(order: NewOrder, _: &mut Words, _: &mut Scope) -> Result<Request<'static>, String> {
    Ok(Request::New(order))
}

pub(super) fn show(_: &Event, _: Namer) -> Option<Shown> {
    None
}
