//! The names that a script uses for what the engine numbers.

use std::collections::HashMap;

use blake2::{Blake2s256, Digest};
use outcry_engine::{
    ClientOrderId, Engine, Event, InstrumentId, Name, ProductId,
    wholesale::{self, CrossId},
};
use outcry_transport::client::Market;

use super::{events::Namer, shown::Shown};

/// What one partition lists.
pub trait Listings {
    fn instrument_id(&self, name: &str) -> Option<InstrumentId>;
    fn instrument_name(&self, id: InstrumentId) -> Option<Name>;
    fn instrument_names(&self) -> Vec<Name>;
    /// Each at the index of its id.
    fn product_names(&self) -> Vec<Name>;

    /// Market Services have the engine; a member has only the feed.
    fn engine(&self) -> Option<&Engine> {
        None
    }

    /// The `book` event, under the name given.
    fn book(&self, id: InstrumentId, name: &str) -> Shown;
}

impl Listings for Engine {
    fn instrument_id(&self, name: &str) -> Option<InstrumentId> {
        let flex = || self.flex_listings().find(|listing| listing.name.as_str() == name);
        Some(self.instrument_named(name).map(|listed| listed.listing()).or_else(flex)?.instrument)
    }

    fn instrument_name(&self, id: InstrumentId) -> Option<Name> {
        self.any_listing(id).map(|listing| listing.name)
    }

    fn instrument_names(&self) -> Vec<Name> {
        self.instruments().map(|instrument| instrument.listing().name).collect()
    }

    fn product_names(&self) -> Vec<Name> {
        self.products().map(|product| product.name()).collect()
    }

    fn engine(&self) -> Option<&Engine> {
        Some(self)
    }

    fn book(&self, id: InstrumentId, name: &str) -> Shown {
        super::verbs::book_of(self, id, name)
    }
}

/// What a script has named in one partition, and the names of instruments that have since gone.
#[derive(Debug, Default)]
pub struct Names {
    aliases: HashMap<Name, InstrumentId>,
    instruments: HashMap<InstrumentId, Name>,
    products: HashMap<ProductId, Name>,
    long_labels: HashMap<ClientOrderId, String>,
    /// The requests for cross that are running, with their labels and instruments.
    crosses: Vec<(CrossId, ClientOrderId, InstrumentId)>,
}

/// A label's client order id depends on the label alone, so a later run can cancel the order. A number
/// stands for itself, up to eight ASCII characters are packed into the id, and the rest are hashed.
const PACKED: u64 = 0x40 << 56;
const HASHED: u64 = 0x60 << 56;

impl Names {
    pub fn client(&mut self, label: &str) -> ClientOrderId {
        if let Some(number) = label.parse().ok().filter(|number: &u64| number.to_string() == label) {
            return ClientOrderId(number);
        }
        if label.len() <= 8 && label.bytes().all(|byte| byte.is_ascii_graphic()) {
            return ClientOrderId(PACKED | label.bytes().fold(0, |bits, byte| bits << 7 | u64::from(byte)));
        }
        let hash =
            Blake2s256::digest(label).iter().take(7).fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        self.long_labels.insert(ClientOrderId(HASHED | hash), label.into());
        ClientOrderId(HASHED | hash)
    }

    pub fn label(&self, client: ClientOrderId) -> String {
        if client.is_quote() {
            return "quote".into();
        }
        let bytes =
            (0..8).rev().map(|place| (client.0 >> (7 * place)) as u8 & 0x7F).skip_while(|&byte| byte == 0);
        let unpacked: String = bytes.map(char::from).collect();
        let readable = !unpacked.is_empty() && unpacked.bytes().all(|byte| byte.is_ascii_graphic());
        if client.0 >> 56 == PACKED >> 56 && readable {
            return unpacked;
        }
        self.long_labels.get(&client).cloned().unwrap_or_else(|| client.to_string())
    }

    pub(super) fn find(&mut self, name: &str, listings: &dyn Listings) -> Option<InstrumentId> {
        let name: Name = name.parse().ok()?;
        // A member's listings may not have a new strategy yet, but an engine knows which have gone.
        let listed =
            |&id: &InstrumentId| listings.engine().is_none_or(|engine| engine.instrument(id).is_some());
        let id = self
            .aliases
            .get(&name)
            .copied()
            .filter(listed)
            .or_else(|| listings.instrument_id(name.as_str()))?;
        self.instruments.entry(id).or_insert(name);
        Some(id)
    }

    /// The latest request for cross in an instrument that has this label, or else that of this number.
    pub(super) fn cross(&mut self, label: &str, instrument: InstrumentId) -> Option<CrossId> {
        let client = self.client(label);
        let labelled = self.crosses.iter().rfind(|running| (running.1, running.2) == (client, instrument));
        labelled.map(|running| running.0).or_else(|| label.parse().ok().map(CrossId))
    }

    pub(super) fn aliases(&self) -> impl Iterator<Item = Name> {
        self.aliases.keys().copied()
    }

    /// Gives a strategy a script's name. Events show the first name that it was given.
    pub(super) fn alias(&mut self, name: Name, id: InstrumentId) {
        if !self.aliases.values().any(|&named| named == id) {
            self.instruments.insert(id, name);
        }
        self.aliases.insert(name, id);
    }

    pub(super) fn instrument(&self, id: InstrumentId, listings: &dyn Listings) -> String {
        let name = self.instruments.get(&id).copied().or_else(|| listings.instrument_name(id));
        name.map_or_else(|| id.to_string(), |name| name.to_string())
    }

    pub(super) fn product(&self, id: ProductId, listings: &dyn Listings) -> String {
        let name = self
            .products
            .get(&id)
            .copied()
            .or_else(|| listings.product_names().get(usize::from(id.0)).copied());
        name.map_or_else(|| id.to_string(), |name| name.to_string())
    }

    pub fn show(&self, event: &Event, listings: &dyn Listings) -> Shown {
        Namer { names: self, listings }.show(event)
    }

    /// Shows an event by the names that it has learnt, with no engine.
    pub fn show_recorded(&self, event: &Event) -> Shown {
        self.show(event, &Market::default())
    }

    /// Remembers what an event names, for when it is no longer listed.
    pub fn learn(&mut self, event: &Event) {
        match *event {
            Event::Listed(listing) => _ = self.instruments.entry(listing.instrument).or_insert(listing.name),
            Event::ProductDefined { product, name, .. } => _ = self.products.insert(product, name),
            Event::Wholesale(wholesale::Event::FlexContract { listing, .. }) => {
                self.instruments.insert(listing.instrument, listing.name);
            }
            Event::Wholesale(wholesale::Event::Published { instrument, name, .. }) => {
                self.instruments.entry(instrument).or_insert(name);
            }
            Event::Wholesale(wholesale::Event::CrossAnnounced { cross, client, instrument, .. }) => {
                // A member is not told that one has ended.
                self.crosses.retain(|earlier| (earlier.1, earlier.2) != (client, instrument));
                self.crosses.push((cross, client, instrument));
            }
            Event::Wholesale(wholesale::Event::CrossEnded { cross, .. }) => {
                self.crosses.retain(|running| running.0 != cross);
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_distinct_and_read_back() {
        let labels = ["a1", "A1", "7", "07", "0", "eight-ch", "nine-char", "blé", "4611686018427387904"];
        let mut names = Names::default();
        let clients = labels.map(|label| names.client(label));
        assert_eq!(clients.map(|client| names.label(client)), labels);
        assert_eq!(clients[2], ClientOrderId(7));
        assert_eq!(Names::default().label(clients[0]), "a1");
    }
}
