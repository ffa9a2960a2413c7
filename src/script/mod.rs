//! The script language: one format for the rulebook's tests, the manual's examples, a user's
//! what-if and the commands of Market Services.
//!
//! A line's [`words`] go to a verb from the tables in [`verbs`], which gives a deed. A host carries
//! the deed out, and the [`runner`] holds its events against the `>` lines.

mod admin;
pub mod events;
mod expect;
mod line;
mod listings;
mod live;
mod names;
mod output;
mod private;
mod prompt;
mod runner;
pub mod settings;
mod shown;
pub mod values;
pub mod verbs;
mod wholesale;
mod words;

pub use admin::admin;
pub use line::{Line, Verb};
pub use live::Live;
pub use names::{Listings, Names};
use outcry_engine::{Engine, Event};
pub use output::Output;
pub use private::Private;
pub use prompt::Prompt;
pub use runner::{Host, Rejections, run};
pub use shown::Shown;

/// The zone of a product that names none, and of `at HH:MM`.
const DEFAULT_ZONE: &str = "Europe/Paris";

/// The largest script, in MiB.
pub const MAX_SCRIPT_MIB: u64 = 256;

/// An event in the words of scripts. An instrument that is no longer listed shows as its number;
/// a reader of history keeps [`Names`] instead.
pub fn show(event: &Event, engine: &Engine) -> Shown {
    Names::default().show(event, engine)
}
