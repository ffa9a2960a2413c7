//! The market file, and the listings and prices that follow from it.
//!
//! The engine never reads the file. [`Agents`] look at an engine and give the commands that
//! bring it into line, so all that the file causes is in the journal.

mod agents;
mod calendar;
mod change;
mod document;
mod expiry;
mod listing;
pub(crate) mod live;
mod prices;
mod reading;
pub(crate) mod recorded;
pub(crate) mod spec;
mod trial;

use std::{fs::File, path::Path, sync::Arc};

pub use agents::Agents;
use anyhow::Context;
pub use change::Change;
use outcry_engine::{Capacity, Engine, Name, Timestamp};
use spec::Spec;

use crate::{exit::BadInput, text::Text, venue::replace_file};

/// The market file of a new venue.
pub const SAMPLE: &str = include_str!("sample.toml");
/// An instrument of the sample that trades at any hour, and a price that it accepts.
pub const ALWAYS_OPEN: (&str, &str) = ("DEMO-PERP", "100");
pub const MAX_FILE_MIB: u64 = 8;
/// The most instruments that a partition may have in a preview.
const MAX_PREVIEW: u32 = 1_000_000;

/// A market file that has been checked.
#[derive(Debug, Default)]
pub struct Market {
    file: String,
    source: String,
    /// Each comes after the products that it derives from.
    products: Vec<Spec>,
}

impl Market {
    pub fn read(path: &Path) -> Result<Self, BadInput> {
        Self::parse(&Text::read(path, MAX_FILE_MIB)?)
    }

    pub fn sample() -> Self {
        let text = Text::decode("the sample market", SAMPLE.as_bytes());
        text.and_then(|text| Self::parse(&text)).expect("the tests read the sample")
    }

    pub fn parse(text: &Text) -> Result<Self, BadInput> {
        let sections = document::products(text, &reading::keys())?;
        let products = reading::read_all(text, sections)?;
        trial::define_all(text, &products)?;
        Ok(Self { file: text.name().into(), source: text.as_str().into(), products })
    }

    fn is_kept_at(&self, path: &Path) -> bool {
        Text::read(path, MAX_FILE_MIB).is_ok_and(|kept| kept.as_str() == self.source)
    }

    fn keep_at(&self, path: &Path) -> anyhow::Result<()> {
        File::options().append(true).create(true).open(path).context("cannot write market.toml")?;
        replace_file(path, &self.source)
    }

    /// What the file would list in an empty venue.
    pub fn preview(self: &Arc<Self>, now: Timestamp) -> Result<Vec<Change>, BadInput> {
        let partitions = self.products.iter().map(|spec| spec.partition + 1).max().unwrap_or(1);
        let mut changes = Vec::new();
        for partition in 0..partitions {
            let mut capacity = Capacity::for_orders(1);
            capacity.instruments = MAX_PREVIEW;
            let files = [&Arc::default(), self];
            changes
                .extend(change::rehearse(&mut Engine::new(capacity), files, (partition, partitions), now)?.0);
        }
        Ok(changes)
    }

    /// Where the file puts a product.
    pub fn partition_of(&self, product: Name) -> Option<u16> {
        self.products.iter().find(|spec| spec.name == product).map(|spec| spec.partition)
    }

    /// Refuses a product that the file has moved away from the partition that holds it.
    pub fn stays_in(&self, partition: u16, engine: &Engine) -> Result<(), BadInput> {
        let has_moved =
            |spec: &&Spec| spec.partition != partition && engine.product_named(spec.name.as_str()).is_some();
        self.products.iter().find(has_moved).map_or(Ok(()), |spec| {
            let cause =
                format!("{} trades in partition {partition}, and cannot move; put it back", spec.name);
            Err(self.error(spec.name, "partition", cause))
        })
    }

    /// An error at the line of a product's key.
    fn error(&self, product: Name, key: &str, cause: String) -> BadInput {
        let line = self
            .products
            .iter()
            .find(|spec| spec.name == product)
            .map_or(1, |spec| spec.section.line_of(key));
        BadInput(format!("{}:{line}: {cause}", self.file))
    }

    /// Refuses a product in a partition that a venue of this size does not have.
    pub fn fits(&self, partitions: u16) -> Result<(), BadInput> {
        let Some(spec) = self.products.iter().find(|spec| spec.partition >= partitions) else {
            return Ok(());
        };
        let cause = format!(
            "the venue has no partition {}; they count from 0, and venue.toml has `partitions = {partitions}`",
            spec.partition
        );
        Err(self.error(spec.name, "partition", cause))
    }
}
