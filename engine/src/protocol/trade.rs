//! A trade and its parties.

use serde::{Deserialize, Serialize};

use crate::{
    Account, ClientOrderId, Date, InstrumentId, Lots, MemberId, OrderId, Price, Side, TradeId, TraderId,
};

/// A strategy execution is one trade in the strategy, then the trades in its legs. Positions and cash
/// are the sum of all trades but those whose `part` is [`Part::Strategy`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trade {
    pub id: TradeId,
    /// The strategy trade that this is a leg of; otherwise its own id.
    pub execution: TradeId,
    pub instrument: InstrumentId,
    pub price: Price,
    pub lots: Lots,
    /// The trading day, which in an evening session is the next one.
    pub day: Date,
    pub kind: TradeKind,
    pub part: Part,
    pub publication: Publication,
    /// The side of the incoming order, if there was one.
    pub aggressor: Option<Side>,
    /// Only a strategy trade against implied prices lacks a party; its legs have both.
    pub buyer: Option<Party>,
    pub seller: Option<Party>,
}

impl Trade {
    pub fn party(&self, side: Side) -> Option<&Party> {
        match side {
            Side::Buy => self.buyer.as_ref(),
            Side::Sell => self.seller.as_ref(),
        }
    }
}

/// One side of a trade. Neither the other side nor the market may learn of it (TP 3.2.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Party {
    pub order: OrderId,
    pub client: ClientOrderId,
    pub trader: TraderId,
    pub member: MemberId,
    pub account: Account,
    /// What the order has left, and has filled in all, after this trade.
    pub open: Lots,
    pub filled: Lots,
    /// The order is in a strategy, and this is one leg of a fill that it has already been told of.
    pub leg: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TradeKind {
    Regular,
    Auction,
    Implied,
    Efp,
    GuaranteedCross,
    RequestForCross,
    Basis,
    ExchangeForSwap,
    ExchangeOfOptions,
    AssetAllocation,
    AgainstActuals,
    LargeInScale,
    Ssti,
    Flex,
    Prof,
}

impl TradeKind {
    /// Whether orders met in the central order book.
    #[inline]
    pub fn is_on_book(self) -> bool {
        matches!(self, Self::Regular | Self::Auction | Self::Implied | Self::Efp)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Part {
    /// In an outright instrument, at the price of an order there.
    Outright,
    /// In a strategy or an EFP book.
    Strategy,
    /// In a leg, at a price that the engine assigned. It counts as volume, but sets no last, high or low.
    Leg,
}

/// What the feed may say of a trade now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Publication {
    Full,
    VolumeOnly,
    /// Nothing: a later event publishes it.
    Deferred,
}
