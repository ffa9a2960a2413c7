//! The names and traders that messages need, kept here so that no order waits for a shadow engine.

use std::collections::{BTreeMap, HashMap};

use outcry_engine::{
    Action, Command, Engine, Event, InstrumentId, Listing, MemberId, Name, ProductId, Rights, TraderId,
    TraderTerms, wholesale,
};

use crate::venue::Record;

/// What FIX puts in Symbol when there is none.
pub const NO_SYMBOL: &str = "[N/A]";

pub fn is_drop_copy(terms: &TraderTerms) -> bool {
    terms.rights == Rights::DROP_COPY
}

#[derive(Default)]
pub struct Reference {
    instruments: HashMap<Name, (u16, InstrumentId)>,
    symbols: HashMap<(u16, InstrumentId), Name>,
    products: HashMap<Name, (u16, ProductId)>,
    /// Each drop-copy login, with its member.
    copies: BTreeMap<TraderId, MemberId>,
    members: HashMap<TraderId, MemberId>,
    clearers: HashMap<MemberId, Option<MemberId>>,
}

impl Reference {
    pub fn load(&mut self, partition: u16, engine: &Engine) {
        engine.instruments().for_each(|instrument| self.list(partition, instrument.listing()));
        self.symbols.extend(engine.flex_listings().map(|flex| ((partition, flex.instrument), flex.name)));
        self.products.extend(engine.products().map(|product| (product.name(), (partition, product.id()))));
        engine.traders().for_each(|trader| self.enrol(trader.id(), trader.terms()));
        self.clearers.extend(engine.members().map(|member| (member.id(), member.terms().clearer)));
    }

    pub fn follow(&mut self, partition: u16, record: &Record) {
        let Command::Operator { action, .. } = &record.command else {
            return record.events.iter().for_each(|event| self.follow_listings(partition, event));
        };
        for event in record.events {
            match (event, action) {
                (Event::TraderDefined { .. }, Action::DefineTrader { trader, terms }) => {
                    self.enrol(*trader, terms)
                }
                (Event::MemberDefined { .. }, Action::DefineMember { member, terms }) => {
                    self.clearers.insert(*member, terms.clearer);
                }
                _ => self.follow_listings(partition, event),
            }
        }
    }

    fn follow_listings(&mut self, partition: u16, event: &Event) {
        match event {
            Event::Listed(listing) => self.list(partition, listing),
            Event::ProductDefined { product, name, .. } => {
                _ = self.products.insert(*name, (partition, *product))
            }
            // A Flex contract has no book, and its name stays with its parties until it is published.
            Event::Wholesale(wholesale::Event::FlexContract { listing, .. }) => {
                self.symbols.insert((partition, listing.instrument), listing.name);
            }
            // Its symbol stays, for the invalidation of a last trade.
            Event::Delisted { instrument } => self.unname((partition, *instrument)),
            _ => {}
        }
    }

    fn list(&mut self, partition: u16, listing: &Listing) {
        let place = (partition, listing.instrument);
        self.unname(place);
        self.symbols.insert(place, listing.name);
        self.instruments.insert(listing.name, place);
    }

    fn unname(&mut self, place: (u16, InstrumentId)) {
        if let Some(name) = self.symbols.get(&place).filter(|name| self.instruments.get(name) == Some(&place))
        {
            self.instruments.remove(name);
        }
    }

    fn enrol(&mut self, trader: TraderId, terms: &TraderTerms) {
        self.members.insert(trader, terms.member);
        match is_drop_copy(terms) {
            true => self.copies.insert(trader, terms.member),
            false => self.copies.remove(&trader),
        };
    }

    pub fn instrument(&self, symbol: &[u8]) -> Option<(u16, InstrumentId)> {
        self.instruments.get(&name(symbol)?).copied()
    }

    pub fn product(&self, symbol: &[u8]) -> Option<(u16, ProductId)> {
        self.products.get(&name(symbol)?).copied()
    }

    pub fn symbol(&self, partition: u16, instrument: InstrumentId) -> &str {
        self.symbols.get(&(partition, instrument)).map_or(NO_SYMBOL, Name::as_str)
    }

    pub fn member(&self, trader: TraderId) -> Option<MemberId> {
        self.members.get(&trader).copied()
    }

    /// The drop-copy logins that may see a member's trades: its own, and its clearer's.
    pub fn copies_of(&self, member: MemberId) -> impl Iterator<Item = TraderId> {
        let may_see = move |owner| owner == member || self.clearers.get(&member) == Some(&Some(owner));
        self.copies.iter().filter(move |(_, owner)| may_see(**owner)).map(|(login, _)| *login)
    }
}

fn name(symbol: &[u8]) -> Option<Name> {
    str::from_utf8(symbol).ok()?.parse().ok()
}
