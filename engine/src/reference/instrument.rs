use serde::{Deserialize, Serialize};

use crate::{
    Contract, Date, FairValue, HedgeTerms, InstrumentId, Leg, Listing, Lots, Name, Phase, Price, ProductId,
    Rights, Settlement, Timestamp,
    book::Book,
    limits::{Held, Reach},
    orders::Lane,
    settlement::Inputs,
    strategy::{Implieds, Strategy},
};

/// A listed month, series, strategy market or EFP book, or the stock or index under them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Instrument {
    pub(crate) listing: Listing,
    /// A snapshot lists orders, and the book is rebuilt from them.
    #[serde(skip)]
    pub(crate) book: Book,
    /// Its product's phase, or for a strategy the most restrictive among its legs'.
    pub(crate) phase: Phase,
    pub(crate) expiry: Option<Date>,
    /// What a trader needs to enter an order.
    pub(crate) rights: Rights,
    /// The largest order whose every leg stays within [`Lots::MAX`].
    pub(crate) max_lots: Lots,
    pub(crate) reach: Reach,
    #[serde(skip)]
    pub(crate) lane: Lane,
    #[serde(skip)]
    pub(crate) held: Held,
    pub(crate) statistics: Statistics,
    /// How far above the blue month it last traded today. For an EFP book, the basis that it keeps for the day.
    pub(crate) spread: Option<Price>,
    pub(crate) fair_value: Option<FairValue>,
    pub(crate) indicative: Option<(Price, u64)>,
    pub(crate) settlement: Option<Settlement>,
    pub(crate) inputs: Inputs,
    pub(crate) strategy: Option<Box<Strategy>>,
    pub(crate) implieds: Implieds,
    /// A bit for each way in which this command has changed it; see [`crate::orders::Touch`].
    #[serde(skip)]
    pub(crate) touched: u8,
}

const _: () = assert!(size_of::<Instrument>() <= 832);

/// The day's trading in the order book. For a stock or an index, `last` is its latest price.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Statistics {
    pub open: Option<Price>,
    pub high: Option<Price>,
    pub low: Option<Price>,
    pub last: Option<Price>,
    pub last_time: Option<Timestamp>,
    pub volume: u64,
    pub trades: u64,
}

impl Statistics {
    #[inline]
    pub(crate) fn print(&mut self, price: Price, time: Timestamp) {
        self.open.get_or_insert(price);
        self.high = Some(self.high.map_or(price, |high| high.max(price)));
        self.low = Some(self.low.map_or(price, |low| low.min(price)));
        (self.last, self.last_time) = (Some(price), Some(time));
    }
}

impl Instrument {
    pub(crate) fn new(listing: Listing, expiry: Option<Date>, rights: Rights) -> Self {
        Self {
            listing,
            book: Book::new(listing.tick),
            phase: Phase::Closed,
            expiry,
            rights,
            max_lots: Lots::MAX,
            reach: Reach::default(),
            lane: Lane::default(),
            held: Held::default(),
            statistics: Statistics::default(),
            spread: None,
            fair_value: None,
            indicative: None,
            settlement: None,
            inputs: Inputs::new(listing.contract),
            strategy: None,
            implieds: Implieds::default(),
            touched: 0,
        }
    }

    pub fn listing(&self) -> &Listing {
        &self.listing
    }

    #[inline]
    pub fn id(&self) -> InstrumentId {
        self.listing.instrument
    }

    pub fn name(&self) -> Name {
        self.listing.name
    }

    #[inline]
    pub fn product(&self) -> ProductId {
        self.listing.product
    }

    #[inline]
    pub fn contract(&self) -> Contract {
        self.listing.contract
    }

    /// Its last trading day: for a strategy, that of the leg that ends first.
    pub fn expiry(&self) -> Option<Date> {
        self.expiry
    }

    /// Empty unless it is a strategy. A hedge comes last.
    #[inline]
    pub fn legs(&self) -> &[Leg] {
        self.strategy.as_ref().map_or(&[], |strategy| &strategy.legs)
    }

    pub fn hedge(&self) -> Option<HedgeTerms> {
        self.strategy.as_ref()?.hedge.map(|hedge| hedge.terms)
    }

    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    pub fn fair_value(&self) -> Option<FairValue> {
        self.fair_value
    }

    /// The latest, which may be of an earlier day.
    pub fn settlement(&self) -> Option<Settlement> {
        self.settlement
    }

    /// The price and volume at which it would open now.
    pub fn indicative(&self) -> Option<(Price, u64)> {
        self.indicative
    }

    #[inline]
    pub(crate) fn is_outright(&self) -> bool {
        matches!(self.contract(), Contract::Future { .. } | Contract::Option { .. })
    }

    #[inline]
    pub(crate) fn is_cash(&self) -> bool {
        matches!(self.contract(), Contract::Stock | Contract::Index)
    }

    /// Its last price today, or else the previous settlement price.
    #[inline]
    pub(crate) fn latest_price(&self) -> Price {
        self.statistics.last.unwrap_or(self.listing.reference)
    }
}
