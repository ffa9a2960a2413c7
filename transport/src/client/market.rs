//! One partition's public state, rebuilt from the feed.

use std::collections::{BTreeMap, HashMap};

use outcry_engine::{
    Condition, HedgeTerms, InstrumentId, Leg, Name, Part, Phase, Price, ProductId, TradeKind,
};

use super::Book;
use crate::wire::{
    FacilityVolume, FeedMessage, InstrumentListed, ProductDefined, SettlementPrice, Statistics, TradePrinted,
};

/// Reference data, status and books.
#[derive(Clone, Debug, Default)]
pub struct Market {
    products: BTreeMap<ProductId, Product>,
    instruments: BTreeMap<InstrumentId, Instrument>,
    names: HashMap<Name, InstrumentId>,
}

/// What the feed has said of a product.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Product {
    /// Its terms.
    pub definition: ProductDefined,
    /// The prices from which coarser ticks apply, and those ticks.
    pub tick_bands: Vec<(Price, Price)>,
    /// Its phase, unless that is one that a later version added.
    pub phase: Option<Phase>,
    /// The condition that Market Services last declared, unless a later version added it.
    pub condition: Option<Condition>,
    /// The trading day's published lots in each kind of trade off the book.
    pub facility_volumes: BTreeMap<TradeKind, FacilityVolume>,
}

/// What the feed has said of an instrument.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instrument {
    /// Its terms.
    pub listing: InstrumentListed,
    /// A strategy's legs.
    pub legs: Vec<Leg>,
    /// The terms of a strategy's leg in the underlying.
    pub hedge: Option<HedgeTerms>,
    /// Its shown orders.
    pub book: Book,
    /// The best implied bid and offer, with their volumes.
    pub implied: [Option<(Price, u64)>; 2],
    /// The price and volume at which it would open.
    pub indicative: Option<(Price, u64)>,
    /// Today's trading on the book.
    pub statistics: Statistics,
    /// Its latest settlement price.
    pub settlement: Option<SettlementPrice>,
    /// A stock's price or an index's level.
    pub underlying_price: Option<Price>,
}

impl Market {
    /// The products, in the order of their numbers.
    pub fn products(&self) -> impl Iterator<Item = &Product> {
        self.products.values()
    }

    /// A product by its number.
    pub fn product(&self, id: ProductId) -> Option<&Product> {
        self.products.get(&id)
    }

    /// A product by its name.
    pub fn find_product(&self, name: &str) -> Option<&Product> {
        self.products().find(|product| product.definition.name.as_str() == name)
    }

    /// The instruments, in the order of their numbers.
    pub fn instruments(&self) -> impl Iterator<Item = &Instrument> {
        self.instruments.values()
    }

    /// An instrument by its number.
    pub fn instrument(&self, id: InstrumentId) -> Option<&Instrument> {
        self.instruments.get(&id)
    }

    /// An instrument by its name.
    pub fn find(&self, name: &str) -> Option<&Instrument> {
        self.instrument(*self.names.get(&name.parse::<Name>().ok()?)?)
    }

    /// An instrument's book.
    pub fn book(&self, id: InstrumentId) -> Option<&Book> {
        self.instrument(id).map(|instrument| &instrument.book)
    }

    /// Takes the next message of a snapshot or of the order-by-order stream.
    pub fn apply(&mut self, message: &FeedMessage) {
        self.apply_to_known(message);
    }

    /// Gives up on a message about something that was never announced.
    fn apply_to_known(&mut self, message: &FeedMessage) -> Option<()> {
        let Self { products, instruments, names } = self;
        match *message {
            FeedMessage::OrderShown(it) => instruments.get_mut(&it.instrument)?.book.show(&it),
            FeedMessage::OrderReduced(it) => instruments.get_mut(&it.instrument)?.book.reduce(&it)?,
            FeedMessage::TradePrinted(it) => count(&mut instruments.get_mut(&it.instrument)?.statistics, &it),
            FeedMessage::Statistics(it) => instruments.get_mut(&it.instrument)?.statistics = it,
            FeedMessage::ImpliedPrice(it) => {
                instruments.get_mut(&it.instrument)?.implied[it.side as usize] =
                    it.price.zip(Some(it.volume));
            }
            FeedMessage::IndicativeOpening(it) => {
                instruments.get_mut(&it.instrument)?.indicative = it.price.zip(Some(it.volume));
            }
            FeedMessage::ProductDefined(definition) => {
                let (phase, condition) = (Some(Phase::default()), Some(Condition::default()));
                let new = Product {
                    definition,
                    tick_bands: Vec::new(),
                    phase,
                    condition,
                    facility_volumes: BTreeMap::new(),
                };
                let product = products.entry(definition.product).or_insert(new);
                (product.definition, product.tick_bands) = (definition, Vec::new());
            }
            FeedMessage::TickBand(it) => products.get_mut(&it.product)?.tick_bands.push((it.from, it.tick)),
            FeedMessage::InstrumentListed(listing) => {
                let instrument =
                    instruments.entry(listing.instrument).or_insert_with(|| Instrument::new(listing));
                names.remove(&std::mem::replace(&mut instrument.listing, listing).name);
                names.insert(listing.name, listing.instrument);
            }
            FeedMessage::StrategyLeg(it) => {
                let legs = &mut instruments.get_mut(&it.strategy)?.legs;
                legs.truncate(it.index.into());
                legs.push(Leg { instrument: it.instrument, ratio: it.ratio });
            }
            FeedMessage::StrategyHedge(it) => {
                instruments.get_mut(&it.strategy)?.hedge =
                    Some(HedgeTerms { delta: it.delta, price: it.price });
            }
            FeedMessage::InstrumentDelisted(it) => {
                _ = names.remove(&instruments.remove(&it.instrument)?.listing.name)
            }
            FeedMessage::PhaseChanged(it) => products.get_mut(&it.product)?.phase = it.phase,
            FeedMessage::ConditionDeclared(it) => products.get_mut(&it.product)?.condition = it.condition,
            FeedMessage::FacilityVolume(it) => {
                let volumes = &mut products.get_mut(&it.product)?.facility_volumes;
                volumes.insert(it.kind?, it);
                volumes.retain(|_, total| total.day == it.day && total.volume > 0);
            }
            FeedMessage::DayStarted(it) => {
                // Business off the book may start before the book's day does.
                products.get_mut(&it.product)?.facility_volumes.retain(|_, total| total.day == it.day);
                for instrument in instruments.values_mut().filter(|of| of.listing.product == it.product) {
                    instrument.statistics = untraded(&instrument.listing);
                }
            }
            FeedMessage::ProductAdjusted(it) => {
                let adjusted = instruments.values_mut().filter(|of| of.listing.product == it.product);
                for settlement in adjusted.filter_map(|instrument| instrument.settlement.as_mut()) {
                    settlement.price = settlement.price.times(it.ratio);
                }
            }
            FeedMessage::UnderlyingPrice(it) => {
                instruments.get_mut(&it.instrument)?.underlying_price = Some(it.price)
            }
            FeedMessage::SettlementPrice(it) => instruments.get_mut(&it.instrument)?.settlement = Some(it),
            _ => {}
        }
        Some(())
    }
}

impl Instrument {
    fn new(listing: InstrumentListed) -> Self {
        Self {
            listing,
            legs: Vec::new(),
            hedge: None,
            book: Book::default(),
            implied: [None; 2],
            indicative: None,
            statistics: untraded(&listing),
            settlement: None,
            underlying_price: None,
        }
    }

    /// Its number in its partition.
    pub fn id(&self) -> InstrumentId {
        self.listing.instrument
    }

    /// Its name.
    pub fn name(&self) -> &str {
        self.listing.name.as_str()
    }
}

fn untraded(listing: &InstrumentListed) -> Statistics {
    let InstrumentListed { time, instrument, .. } = *listing;
    Statistics { time, instrument, open: None, high: None, low: None, last: None, volume: 0, trades: 0 }
}

fn count(today: &mut Statistics, trade: &TradePrinted) {
    if !trade.kind.is_some_and(TradeKind::is_on_book) {
        return;
    }
    (today.time, today.volume, today.trades) =
        (trade.time, today.volume + u64::from(trade.lots), today.trades + 1);
    if let Some(price) = trade.price.filter(|_| trade.role != Part::Leg) {
        today.open.get_or_insert(price);
        today.high = today.high.max(Some(price));
        today.low = Some(today.low.map_or(price, |low| low.min(price)));
        today.last = Some(price);
    }
}
