//! What a member knows of the listings, from the feed.

use outcry_engine::{InstrumentId, Name, Side};
use outcry_transport::{
    client::{Level, Market},
    wire::InstrumentListed,
};

use crate::script::{events, names::Listings, shown::Shown, verbs};

pub(super) fn instruments(market: &Market, start: &str) -> Vec<Shown> {
    let listings = market.instruments().filter(|it| it.name().starts_with(start)).map(|it| &it.listing);
    let show = |listing: &InstrumentListed| {
        (events::LISTED.show().word("instrument", listing.name))
            .word_if_any("expiry", listing.expiry)
            .word("tick", listing.tick)
            .word("multiplier", listing.multiplier)
            .word("reference", listing.reference)
    };
    listings.map(show).collect()
}

impl Listings for Market {
    fn instrument_id(&self, name: &str) -> Option<InstrumentId> {
        self.find(name).map(|instrument| instrument.id())
    }

    fn instrument_name(&self, id: InstrumentId) -> Option<Name> {
        self.instrument(id).map(|instrument| instrument.listing.name)
    }

    fn instrument_names(&self) -> Vec<Name> {
        self.instruments().map(|instrument| instrument.listing.name).collect()
    }

    fn product_names(&self) -> Vec<Name> {
        self.products().map(|product| product.definition.name).collect()
    }

    /// The feed has only the best implied-out price of each side.
    fn book(&self, id: InstrumentId, name: &str) -> Shown {
        let instrument = self.instrument(id);
        let pair = |level: Level| (level.price, level.lots);
        let explicit = |side| match (instrument, side) {
            (None, _) => Vec::new(),
            (Some(it), Side::Buy) => it.book.bids().map(pair).collect(),
            (Some(it), Side::Sell) => it.book.asks().map(pair).collect(),
        };
        verbs::book(name, explicit, |side| {
            instrument.and_then(|it| it.implied[side as usize]).into_iter().collect()
        })
    }
}
