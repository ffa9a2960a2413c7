//! What Market Services and the venue's own agents do.

use std::{borrow::Cow, ops::BitOr, time::Duration};

use serde::{Deserialize, Serialize};

use crate::{
    Alert, Date, Filter, InstrumentId, Kind, Lots, MemberId, Name, OrderId, Price, ProductId, Ratio, Setting,
    Step, Timestamp, TraderId, wholesale,
};

/// An action is either refused with [`Event::Rejected`](crate::Event::Rejected), or done.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Action<'a> {
    /// Adds a product, closed, or replaces all its settings. A stock or an index also gets one
    /// instrument, of the same name and with no order book.
    DefineProduct {
        name: Name,
        kind: Kind,
        settings: Cow<'a, [Setting]>,
    },
    /// Lists a future, an option or an EFP book. `reference` is the previous settlement price or the
    /// first fair value; an EFP book computes its own.
    List {
        name: Name,
        product: ProductId,
        contract: Contract,
        reference: Price,
    },
    /// Removes an instrument before its expiry, with its orders and strategies.
    Delist(InstrumentId),
    DefineMember {
        member: MemberId,
        terms: MemberTerms,
    },
    /// Also adds the trader's member, on default terms, if it is new.
    DefineTrader {
        trader: TraderId,
        terms: TraderTerms,
    },
    /// The engine keeps the hash for the gateways, and never reads it.
    SetPassword {
        trader: TraderId,
        hash: Cow<'a, str>,
    },
    /// Gives a market maker a preferred share (AB.3). Zero takes it away.
    Maker {
        trader: TraderId,
        product: ProductId,
        share: Ratio,
    },
    /// Moves a product to pre-opening, open or closed, whatever its timetable says.
    Phase {
        product: ProductId,
        phase: Phase,
    },
    Suspend {
        product: ProductId,
        cause: Suspension,
    },
    /// Ends a suspension with a call phase of this length, then an uncrossing (TP 2.4.2).
    Resume {
        product: ProductId,
        call: Duration,
    },
    /// Moves the coming close or settlement; steps that should follow it wait (TP 2.4.3, 2.4.4).
    Reschedule {
        product: ProductId,
        step: Step,
        at: Timestamp,
    },
    Declare {
        product: ProductId,
        condition: Condition,
    },
    /// Widens, lifts or restores a limit, for everyone or for one member (TP 2.1.8, 2.1.9, 2.1.12).
    Relax {
        product: ProductId,
        member: Option<MemberId>,
        limit: LimitKind,
        relief: Relief,
    },
    /// Names the month that the others take their price limits from, until the day ends.
    BlueMonth(InstrumentId),
    /// A trade in a stock, or a level of an index; `official` marks the day's closing price.
    Underlying {
        instrument: InstrumentId,
        price: Price,
        official: bool,
    },
    FairValues(Cow<'a, [FairValue]>),
    Alert {
        product: ProductId,
        alert: Alert,
    },
    /// Computes provisional settlement prices now.
    Settle(ProductId),
    AmendSettlement {
        instrument: InstrumentId,
        price: Price,
    },
    /// A corporate action (TP 3.3.7): multiplies strikes and reference prices by `ratio` and divides
    /// contract sizes by it, in this product and all that derive from it.
    Adjust {
        product: ProductId,
        ratio: Ratio,
        pull_orders: bool,
    },
    /// Cancels orders at a member's request (TP 3.2.4).
    Pull {
        owner: Owner,
        filter: Filter,
    },
    /// Invalidates a resting order that would give an aberrant trade (notice 2942).
    PullOrder {
        instrument: InstrumentId,
        order: OrderId,
        exceptional: bool,
    },
    /// Engaged, the kill switch cancels all of the owner's orders and refuses new ones.
    Kill {
        owner: Owner,
        engaged: bool,
    },
    Wholesale(wholesale::Action),
    /// Part of the text of the venue's market file. It is for readers of the journal; the engine does nothing.
    #[doc(hidden)]
    MarketFile {
        part: Cow<'a, str>,
        is_first: bool,
        is_last: bool,
    },
}

/// What an instrument trades.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Contract {
    /// `expiry` is the last trading day.
    Future {
        expiry: Date,
    },
    Option {
        expiry: Date,
        right: Right,
        strike: Price,
    },
    Stock,
    Index,
    /// Its `legs`, a hedge included, follow its listing as events.
    Strategy {
        code: char,
        clearing_code: char,
        legs: u8,
    },
    /// The buyer buys the future and sells the index's stocks; the price is the basis (TP 3.9).
    Efp {
        future: InstrumentId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Right {
    Call,
    Put,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    #[default]
    Closed,
    /// Orders gather and nothing trades: before the open, or before a resumption.
    #[serde(rename = "preopen")]
    PreOpen,
    Open,
    /// Continuous trading after the settlement time.
    PostSettlement,
    /// After the close, while GTC orders may be withdrawn.
    SessionEnd,
    Suspended,
}

impl Phase {
    #[inline]
    pub fn is_continuous(self) -> bool {
        matches!(self, Self::Open | Self::PostSettlement)
    }

    #[inline]
    pub fn takes_orders(self) -> bool {
        matches!(self, Self::PreOpen | Self::Open | Self::PostSettlement)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Suspension {
    Technical,
    Regulatory,
    /// The underlying is suspended, which stops off-book trading too (TP 4.1.5).
    Underlying,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Condition {
    #[default]
    Normal,
    /// Widens price limits by the product's factor.
    Fast,
    Stressed,
    Exceptional,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LimitKind {
    Price,
    /// The limits on an order's volume and on its value.
    Volume,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Relief {
    #[default]
    None,
    /// By this factor, from 1 to 1,000.
    Widened(Ratio),
    Lifted,
}

/// The pricer's view of an option.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FairValue {
    pub instrument: InstrumentId,
    pub price: Price,
    /// From -1 to 1.
    pub delta: Ratio,
    pub volatility: Ratio,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Owner {
    Member(MemberId),
    Trader(TraderId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MemberTerms {
    /// The largest order.
    pub max_order: Option<Lots>,
    /// The most that the member could be long or short of one product, counting the day's trades and
    /// its working orders on that side.
    pub max_position: Option<Lots>,
    /// How many listed strategy markets it may have created.
    pub max_strategies: u32,
    /// The member that clears for it, and may see its drop copy.
    pub clearer: Option<MemberId>,
}

impl Default for MemberTerms {
    fn default() -> Self {
        Self { max_order: None, max_position: None, max_strategies: 10_000, clearer: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TraderTerms {
    pub member: MemberId,
    pub rights: Rights,
    /// Requests a second, for the gateways to enforce. With none, the venue's default applies.
    pub throttle: Option<u32>,
    /// Another SenderCompID for its FIX sessions.
    pub fix_alias: Option<Name>,
}

impl TraderTerms {
    /// With every right.
    pub fn of(member: MemberId) -> Self {
        Self { member, rights: Rights::ALL, throttle: None, fix_alias: None }
    }
}

/// A set of things that a trader may do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rights(u16);

impl Rights {
    pub const NONE: Self = Self(0);
    pub const FUTURES: Self = Self(1);
    pub const OPTIONS: Self = Self(1 << 1);
    /// Stock legs, by its own right or by an arrangement (TP 3.8.2, 3.9.2).
    pub const STOCKS: Self = Self(1 << 2);
    pub const QUOTES: Self = Self(1 << 3);
    pub const WHOLESALE: Self = Self(1 << 4);
    /// The kill switch, over its whole member.
    pub const RISK: Self = Self(1 << 5);
    pub const DROP_COPY: Self = Self(1 << 6);
    pub const ALL: Self = Self((1 << 7) - 1);

    /// Each right under the name that scripts and files give it.
    pub const NAMED: &[(&str, Self)] = &[
        ("futures", Self::FUTURES),
        ("options", Self::OPTIONS),
        ("stocks", Self::STOCKS),
        ("quotes", Self::QUOTES),
        ("wholesale", Self::WHOLESALE),
        ("risk", Self::RISK),
        ("drop-copy", Self::DROP_COPY),
    ];

    #[inline]
    pub fn contains(self, rights: Self) -> bool {
        self.0 & rights.0 == rights.0
    }
}

impl BitOr for Rights {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
