//! An order and its designations (TP 3.2).

use serde::{Deserialize, Serialize};

use crate::{ClientAccount, ClientOrderId, Date, InstrumentId, Lots, OrderId, Price, Side, TraderId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(C)]
pub struct NewOrder {
    pub client: ClientOrderId,
    pub instrument: InstrumentId,
    pub side: Side,
    pub lots: Lots,
    pub price: OrderPrice,
    pub lifetime: Lifetime,
    /// Minimum Volume: what must trade at once.
    pub minimum: Option<Lots>,
    /// Makes an iceberg, which shows this much at a time.
    pub display: Option<Lots>,
    /// Makes a stop order, which waits unseen for a trade at or through this price.
    pub trigger: Option<Price>,
    pub self_trade: SelfTrade,
    pub account: Account,
    /// Waits for the period that follows a request for quote (notice 2004-135).
    pub pre_negotiated: bool,
    pub audit: Audit,
}

impl NewOrder {
    /// A Day order for the house account.
    #[inline]
    pub fn new(
        client: ClientOrderId,
        instrument: InstrumentId,
        side: Side,
        lots: Lots,
        price: OrderPrice,
    ) -> Self {
        Self {
            client,
            instrument,
            side,
            lots,
            price,
            lifetime: Lifetime::Day,
            minimum: None,
            display: None,
            trigger: None,
            self_trade: SelfTrade::Allow,
            account: Account::House,
            pre_negotiated: false,
            audit: Audit::default(),
        }
    }

    #[inline]
    pub fn limit(
        client: ClientOrderId,
        instrument: InstrumentId,
        side: Side,
        lots: Lots,
        price: Price,
    ) -> Self {
        Self::new(client, instrument, side, lots, OrderPrice::Limit(price))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum OrderPrice {
    Limit(Price),
    Market,
    OnOpen,
}

impl OrderPrice {
    #[inline]
    pub fn limit(self) -> Option<Price> {
        if let Self::Limit(price) = self { Some(price) } else { None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Lifetime {
    #[default]
    Day,
    /// Good In Session.
    Session,
    /// Good 'Til Cancelled.
    Gtc,
    /// GTC, until the close of this trading day.
    Until(Date),
    /// Immediate and Cancel.
    Immediate,
    /// Complete Volume: all at once, or nothing.
    Complete,
}

impl Lifetime {
    #[inline]
    pub fn is_gtc(self) -> bool {
        matches!(self, Self::Gtc | Self::Until(_))
    }

    #[inline]
    pub fn is_immediate(self) -> bool {
        matches!(self, Self::Immediate | Self::Complete)
    }
}

/// What an incoming order does on meeting an order of the same member.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SelfTrade {
    #[default]
    Allow,
    CancelResting,
    CancelIncoming,
    CancelBoth,
}

/// TP 3.2.11.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Account {
    #[default]
    House,
    Client,
    MarketMaker,
}

/// What an order carries for clearing and the regulator (AB.2, RTS 24). It stays in the journaled
/// command, and never affects matching.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Audit {
    /// A public order must also give `position` and `client_account`.
    pub public: bool,
    pub position: Option<PositionEffect>,
    pub client_account: ClientAccount,
    /// The member's short codes for the client, and for who decided and who executed. 0 is none.
    pub client_code: u32,
    pub decision_maker: u32,
    pub executor: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PositionEffect {
    Open,
    Close,
}

/// Which order an event is about. Only its trader may be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OrderRef {
    pub id: OrderId,
    pub client: ClientOrderId,
    pub instrument: InstrumentId,
    pub trader: TraderId,
    pub side: Side,
}
