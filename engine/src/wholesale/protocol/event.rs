//! What the facilities tell traders, the market and Market Services, beyond orders and trades.

use serde::{Deserialize, Serialize};

use super::{CashReference, CrossId, Deferral, Delivery, Method, PackageId, ReportId};
use crate::{
    ClientOrderId, Date, Exercise, InstrumentId, Listing, Lots, MemberId, Name, Part, Price, ProductId,
    Publication, Timestamp, TradeId, TradeKind, TraderId,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Event {
    // For the trader named.
    /// The report waits for Market Services. Its orders then trade, or are cancelled.
    Held {
        trader: TraderId,
        client: ClientOrderId,
        report: ReportId,
        doubt: Doubt,
    },
    /// Names a Flex contract to a party, before its order. The market may not know of it yet.
    FlexContract {
        trader: TraderId,
        listing: Listing,
        exercise: Option<Exercise>,
        delivery: Delivery,
    },
    /// How a cancellation by mutual consent stands. It never says who else is a party.
    Consent {
        trader: TraderId,
        trade: TradeId,
        lots: Lots,
        stage: ConsentStage,
    },

    // For the traders named and, without them, for the market.
    CrossAnnounced {
        trader: TraderId,
        client: ClientOrderId,
        cross: CrossId,
        instrument: InstrumentId,
        until: Timestamp,
    },
    Invalidated(Invalidation),

    // For the market.
    QuoteRequested {
        instrument: InstrumentId,
        lots: Option<Lots>,
    },
    CrossEnded {
        cross: CrossId,
        instrument: InstrumentId,
    },
    /// A trade whose publication was deferred. The product's volume already counts it.
    Published {
        trade: TradeId,
        instrument: InstrumentId,
        /// The instrument may have expired since.
        name: Name,
        kind: TradeKind,
        price: Price,
        lots: Lots,
        executed: Timestamp,
    },
    /// Follows the listing of a Flex contract, and comes again when a listed `twin` makes it fungible.
    FlexTerms {
        instrument: InstrumentId,
        exercise: Option<Exercise>,
        delivery: Delivery,
        twin: Option<InstrumentId>,
    },
    /// The day's lots so far in one facility. Only the `closing` total counts deferred trades.
    Volume {
        product: ProductId,
        day: Date,
        kind: TradeKind,
        lots: u64,
        closing: bool,
    },
    /// An instrument's statistics after an invalidation.
    Corrected {
        instrument: InstrumentId,
        open: Option<Price>,
        high: Option<Price>,
        low: Option<Price>,
        last: Option<Price>,
        volume: u64,
        trades: u64,
    },

    // For Market Services and trade registration.
    /// Follows each trade that came of a report.
    Registered(Registration),
    /// Positions in the Flex contract are from now on positions in the listed one (TP 4.7.3).
    Fungible {
        flex: InstrumentId,
        listed: InstrumentId,
    },
    /// Business off the book has begun a trading day before the order book has.
    DayBegun {
        product: ProductId,
        day: Date,
    },
}

/// Why a report was not authorised at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Doubt {
    #[error("it was reported late")]
    Late,
    #[error("a price is outside its range")]
    Price,
    #[error("it was reported late, and a price is outside its range")]
    LateAndPrice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ConsentStage {
    /// The trader's own request or consent is noted.
    Noted,
    /// Another party asks for the trader's consent.
    Asked,
    /// All have agreed, and Market Services will decide.
    Agreed,
    /// A party or Market Services said no. The trade stands.
    Declined,
    /// The time for invalidating the trade has passed.
    Lapsed,
}

/// A trade loses `lots`. It has gone if none are `left`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invalidation {
    pub trade: TradeId,
    pub instrument: InstrumentId,
    /// Not for the market, which may never have been told it.
    pub price: Price,
    pub lots: Lots,
    pub left: Lots,
    pub kind: TradeKind,
    pub part: Part,
    /// While this is `Deferred`, the market does not know of the trade, and is told nothing.
    pub publication: Publication,
    pub by_consent: bool,
    pub buyer: Option<TraderId>,
    pub seller: Option<TraderId>,
}

/// What a report adds to its trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registration {
    pub trade: TradeId,
    pub agreed: Option<Timestamp>,
    pub package: PackageId,
    /// The clearing code of the strategy that the trade is a leg of.
    pub clearing_code: Option<char>,
    pub deferral: Deferral,
    pub method: Option<Method>,
    pub reference: CashReference,
    pub amount: Option<u64>,
    pub member: Option<MemberId>,
    /// What Market Services overlooked in authorising it.
    pub doubt: Option<Doubt>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Alert {
    #[error("report {report} from {trader} waits to be authorised or refused: {doubt}")]
    ReportHeld { report: ReportId, trader: TraderId, doubt: Doubt },
    #[error("package {package} of {member} has {lots} lots, below the minimum of {minimum}")]
    PackageTooSmall { member: MemberId, package: PackageId, lots: u64, minimum: Lots },
    #[error("Prof package {package} of {member} was reported late")]
    PackageLate { member: MemberId, package: PackageId },
    #[error("all parties agree to cancel {lots} lots of trade {trade}")]
    BustAgreed { trade: TradeId, lots: Lots },
}
