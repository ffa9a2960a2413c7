//! Commands, and the requests of members.

use std::{borrow::Cow, time::Duration};

use serde::{Deserialize, Serialize};

use crate::{
    Account, Action, Audit, ClientOrderId, Date, InstrumentId, Lots, NewOrder, Price, ProductId, Ratio,
    SelfTrade, Side, TraderId, wholesale,
};

/// Everything that changes an engine. Each command first fires whatever has come due.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
// Plain tags, and the client order id first in each request, make these quick to tell apart.
#[repr(u8)]
pub enum Command<'a> {
    /// `number` must be above that of the trader's last request, so a retry never executes twice.
    Request {
        trader: TraderId,
        number: u64,
        request: Request<'a>,
    },
    Logon {
        trader: TraderId,
    },
    /// A logout or a lost connection (TP 3.2.9).
    Logout {
        trader: TraderId,
    },
    /// An action of Market Services, under the name of who took it.
    Operator {
        name: Cow<'a, str>,
        action: Action<'a>,
    },
    /// Only moves the clock; see [`Engine::next_due`](crate::Engine::next_due).
    Tick,
    /// Follows a crash or a failover: logs everyone out and cancels all but GTC orders (TP 3.2.10).
    HostFailure,
}

/// What a trader may ask. Each request gets at least one event that names the trader.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[repr(u8)]
pub enum Request<'a> {
    New(NewOrder),
    Amend(Amend),
    Cancel(ClientOrderId),
    /// Ends with [`Event::MassCancelled`](crate::Event::MassCancelled).
    MassCancel(Filter),
    /// Replaces the trader's quotes in each instrument named. Each side is accepted or refused
    /// by itself, under [`ClientOrderId::of_quote`]. Ends with [`Event::Done`](crate::Event::Done).
    MassQuote {
        quotes: Cow<'a, [Quote]>,
        account: Account,
        self_trade: SelfTrade,
        audit: Audit,
    },
    /// Sets the protection of the trader's quotes in a product, and rearms it after it has tripped.
    Protect {
        product: ProductId,
        protection: Protection,
    },
    /// Who takes over the trader's orders at its logout (TP 3.2.9).
    Nominate(Option<TraderId>),
    /// Engages the kill switch for a trader of the same member or, with none, for the whole member.
    Kill(Option<TraderId>),
    /// Ends with [`Event::StrategyReady`](crate::Event::StrategyReady). A leg in the underlying
    /// comes last, and needs `hedge`.
    CreateStrategy {
        code: char,
        legs: Cow<'a, [Leg]>,
        hedge: Option<HedgeTerms>,
        request_quote: bool,
    },
    /// A Contingent Multiple Order: all of these fill at once, or none does (TP 3.2.5).
    Contingent {
        orders: Cow<'a, [ContingentOrder]>,
        account: Account,
        audit: Audit,
    },
    Wholesale(wholesale::Request<'a>),
}

/// The most instruments in one mass quote.
pub const MAX_QUOTES: usize = 200;
/// The most orders in one Contingent Multiple Order.
pub const MAX_CONTINGENT_ORDERS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(C)]
pub struct Amend {
    pub client: ClientOrderId,
    /// The new total, fills included.
    pub total: Option<Lots>,
    pub price: Option<Price>,
    /// The new last day of a GTC order.
    pub until: Option<Date>,
}

/// Which orders to cancel. The default takes all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Filter {
    pub product: Option<ProductId>,
    pub instrument: Option<InstrumentId>,
    pub side: Option<Side>,
    pub quotes_only: bool,
}

/// A side that is absent, or has no lots, is withdrawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Quote {
    pub instrument: InstrumentId,
    pub bid: Option<(Price, Lots)>,
    pub ask: Option<(Price, Lots)>,
}

/// How much a trader's quotes in one product may trade within `window` before all are pulled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Protection {
    pub volume: Option<Lots>,
    /// Net lots, each weighted by its delta.
    pub delta: Option<Lots>,
    /// Zero counts for as long as the protection is armed.
    pub window: Duration,
}

/// One leg of a strategy, seen from the buy side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Leg {
    pub instrument: InstrumentId,
    /// Negative to sell.
    pub ratio: i32,
}

/// The underlying leg of a delta-neutral or stock-contingent strategy (TP 3.7, 3.8).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct HedgeTerms {
    /// The size of the options' delta, without its sign: 0.2 for 20%.
    pub delta: Ratio,
    pub price: Price,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContingentOrder {
    pub client: ClientOrderId,
    pub instrument: InstrumentId,
    pub side: Side,
    pub lots: Lots,
    pub price: Price,
}
