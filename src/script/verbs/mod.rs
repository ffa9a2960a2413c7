//! Every verb of the language, in tables by topic.

mod clock;
mod members;
pub(super) mod orders;
mod questions;
mod reference;
mod services;

pub(super) use questions::{FORMS, book, book_of};

use super::{line::Verb, wholesale};

pub type Table = std::iter::Flatten<std::iter::Copied<std::slice::Iter<'static, &'static [Verb]>>>;

/// The verbs that start a line.
pub fn of_operators() -> Table {
    const TABLES: &[&[Verb]] = &[
        reference::VERBS,
        members::VERBS,
        services::VERBS,
        wholesale::OPERATOR_VERBS,
        clock::VERBS,
        questions::VERBS,
    ];
    TABLES.iter().copied().flatten()
}

/// The verbs that follow a trader.
pub fn of_traders() -> Table {
    const TABLES: &[&[Verb]] = &[orders::VERBS, wholesale::TRADER_VERBS];
    TABLES.iter().copied().flatten()
}
