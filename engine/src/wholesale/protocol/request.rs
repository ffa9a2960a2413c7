//! The requests of members, and the actions of Market Services.

use std::{borrow::Cow, fmt};

use serde::{Deserialize, Serialize};

use super::Delivery;
use crate::{
    Account, Audit, ClientOrderId, Date, Exercise, InstrumentId, Lots, MemberId, Price, ProductId, Ratio,
    Side, Text, Timestamp, TradeId, TradeKind, TraderId,
};

/// The most legs in one report.
pub const MAX_REPORT_LEGS: usize = 40;

/// Both parties give the same one, so that their intentions match without naming each other.
pub type Password = Text<3>;
/// For a Prof transaction, `HHMMTTXXXXX`: when it was agreed, how many legs it has, and free text.
pub type PackageId = Text<11>;
/// A member's reference for the transaction outside the exchange that a technical trade goes with.
pub type CashReference = Text<16>;

/// Each side that a trader enters is an unseen order: it is accepted, filled and cancelled by the
/// same events as any other. An ordinary cancel withdraws a response or an unmatched report.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Request<'a> {
    /// Asks the market for prices, and starts the waiting period of a cross (notice 2004-135).
    RequestQuote {
        instrument: InstrumentId,
        lots: Option<Lots>,
    },
    /// A Request for Cross (TP 3.4.5A).
    RequestCross(Cross),
    Respond(Response),
    /// A guaranteed cross, or any other trade agreed off the book (TP section 4, notice 5-03).
    Report(Report<'a>),
    /// Lets `agent` enter this trader's side of a report (TP 4.5.13), or no longer.
    /// Such sides are reported to the trader under `client`.
    Mandate {
        client: ClientOrderId,
        agent: MemberId,
        granted: bool,
    },
    /// Asks for `lots` of a trade, or all, to be cancelled by mutual consent (notice 2942, 5).
    RequestBust {
        trade: TradeId,
        lots: Option<Lots>,
    },
    /// A counterparty's answer to that.
    Consent {
        trade: TradeId,
        agreed: bool,
    },
}

/// Whose account a side is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Booking {
    pub account: Account,
    pub audit: Audit,
}

/// The public number of a Request for Cross, from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct CrossId(pub u64);

/// The number by which Market Services knows a report that waits for it, from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ReportId(pub u64);

impl fmt::Display for CrossId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for ReportId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cross {
    pub client: ClientOrderId,
    pub instrument: InstrumentId,
    pub lots: Lots,
    pub price: Price,
    pub buyer: Booking,
    pub seller: Booking,
}

/// A limit order that takes part in one Request for Cross, and is never shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Response {
    pub client: ClientOrderId,
    pub cross: CrossId,
    pub side: Side,
    pub lots: Lots,
    pub price: Price,
    pub booking: Booking,
}

/// A trade agreed off the book. A detail that its kind has no use for must be left empty.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report<'a> {
    pub client: ClientOrderId,
    pub kind: TradeKind,
    pub role: Role,
    pub legs: Cow<'a, [ReportLeg]>,
    /// For the side that each leg names.
    pub own: Booking,
    /// For the other side, if the reporter enters both.
    pub other: Booking,
    pub details: Details,
}

/// Which sides a report enters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    #[default]
    Both,
    /// Only its own, as an intention that waits for its match. One of a pair must be an initiator.
    Initiator,
    Reactor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReportLeg {
    pub instrument: InstrumentId,
    /// The reporter's side.
    pub side: Side,
    pub lots: Lots,
    pub price: Price,
    /// Who takes the other side, under a mandate. With none, the reporter does.
    pub counterparty: Option<TraderId>,
}

/// What only some kinds of report have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Details {
    /// When the parties agreed the trade. With none, it was just now.
    pub agreed: Option<Timestamp>,
    pub password: Password,
    pub package: PackageId,
    /// The code of the recognised strategy that the legs form.
    pub strategy: Option<char>,
    pub deferral: Deferral,
    /// How an SSTI trade was concluded.
    pub method: Option<Method>,
    pub reference: CashReference,
    /// The size of the cash leg: its value for a basis trade, weighted by delta if it is an option;
    /// otherwise the quantity of the commodity.
    pub amount: Option<u64>,
    /// The other member in an Against Actuals trade.
    pub member: Option<MemberId>,
    /// In an asset allocation, what one unit of the second leg's currency is worth in the first's.
    pub rate: Option<Ratio>,
    pub flex: Variation,
}

/// When the market learns of a trade (TP 4.5.26).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Deferral {
    #[default]
    None,
    EndOfDay,
    /// At the end of the second trading day after this one.
    TwoDays,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    Voice,
    Rfq,
}

/// How a Flex contract differs from the listed one that its report names (TP 4.7.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Variation {
    pub expiry: Option<Date>,
    pub strike: Option<Price>,
    pub exercise: Option<Exercise>,
    pub delivery: Option<Delivery>,
}

impl<'a> Report<'a> {
    /// Both sides, for the house account, with no details.
    pub fn new(client: ClientOrderId, kind: TradeKind, legs: impl Into<Cow<'a, [ReportLeg]>>) -> Self {
        let (own, other, details) = Default::default();
        Self { client, kind, role: Role::Both, legs: legs.into(), own, other, details }
    }
}

impl Request<'_> {
    /// The client order id that a refusal names.
    pub fn client(&self) -> Option<ClientOrderId> {
        match self {
            Self::RequestCross(Cross { client, .. })
            | Self::Respond(Response { client, .. })
            | Self::Report(Report { client, .. })
            | Self::Mandate { client, .. } => Some(*client),
            Self::RequestQuote { .. } | Self::RequestBust { .. } | Self::Consent { .. } => None,
        }
    }

    /// The booking of each order that this request enters, in the order of their `Accepted` events.
    pub fn bookings(&self) -> Vec<Booking> {
        match self {
            Self::RequestCross(cross) => vec![cross.buyer, cross.seller],
            Self::Respond(response) => vec![response.booking],
            Self::Report(report) if report.role == Role::Both => {
                [report.own, report.other].repeat(report.legs.len())
            }
            Self::Report(report) => vec![report.own; report.legs.len()],
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Action {
    /// Authorises or refuses a report that was late, or priced outside its range.
    Decide { report: ReportId, authorise: bool },
    /// Completes a cancellation that all parties have agreed to. Otherwise it invalidates the whole
    /// trade, which needs `exceptional` if its price was inside the limits then in force.
    Bust { trade: TradeId, exceptional: bool },
    /// Invalidates every trade selected, or none.
    BustRange { selection: Selection, exceptional: bool },
    /// Turns down a request for cancellation by mutual consent.
    DeclineBust { trade: TradeId },
}

/// The trades of a product that meet every condition given. Bounds are inclusive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selection {
    pub product: ProductId,
    pub instrument: Option<InstrumentId>,
    pub from: Option<Timestamp>,
    pub to: Option<Timestamp>,
    pub low: Option<Price>,
    pub high: Option<Price>,
}
