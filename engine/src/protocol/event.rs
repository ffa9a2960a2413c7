//! What a command caused. An event holds all that its readers need, so they keep no engine.

use serde::{Deserialize, Serialize};

use crate::{
    Account, ClientOrderId, Condition, Contract, Currency, Date, HedgeTerms, InstrumentId, Kind, Leg,
    Lifetime, LimitKind, Lots, Market, MemberId, Name, OrderId, OrderPrice, OrderRef, Owner, Phase, Price,
    ProductId, Ratio, Reject, Relief, Side, Step, Timestamp, Trade, TraderId, wholesale,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Event {
    // For the trader named.
    Accepted {
        order: OrderRef,
        price: OrderPrice,
        lots: Lots,
        lifetime: Lifetime,
        account: Account,
    },
    /// `requeued` says that the order lost its time priority. Any trades follow.
    Amended {
        order: OrderRef,
        price: OrderPrice,
        open: Lots,
        filled: Lots,
        lifetime: Lifetime,
        requeued: bool,
    },
    /// `open` is what was cancelled.
    Cancelled {
        order: OrderRef,
        open: Lots,
        filled: Lots,
        reason: CancelReason,
    },
    /// With no trader, an action of Market Services was refused.
    Rejected {
        trader: Option<TraderId>,
        client: Option<ClientOrderId>,
        reason: Reject,
    },
    /// A stop order became an ordinary one.
    Triggered {
        order: OrderRef,
    },
    /// What was left of a market-on-open order became a limit order.
    Converted {
        order: OrderRef,
        price: Price,
        open: Lots,
    },
    /// The order passed `from` a trader who logged out to its replacement. Both are told.
    Transferred {
        order: OrderRef,
        from: TraderId,
        price: OrderPrice,
        open: Lots,
        filled: Lots,
    },
    MassCancelled {
        trader: TraderId,
        orders: u32,
    },
    /// Answers a request that has no other answer.
    Done {
        trader: TraderId,
    },
    /// The market that the trader asked for, new or not.
    StrategyReady {
        trader: TraderId,
        instrument: InstrumentId,
    },
    /// The trader's quotes in the product are pulled, and refused until it rearms.
    ProtectionTripped {
        trader: TraderId,
        product: ProductId,
    },
    /// The kill switch now stops this trader, or no longer does.
    Killed {
        trader: TraderId,
        by: Owner,
        engaged: bool,
    },
    LoggedOn {
        trader: TraderId,
        last_request: u64,
    },
    LoggedOut {
        trader: TraderId,
    },

    /// For its parties and, without them, for the market.
    Trade(Trade),

    // For the market. These two alone rebuild every book, order by order.
    /// An order joined the back of the queue at its price.
    Shown {
        instrument: InstrumentId,
        order: OrderId,
        side: Side,
        price: Price,
        lots: Lots,
    },
    /// An order shows `by` lots fewer, and has gone if none are `left`.
    Reduced {
        instrument: InstrumentId,
        order: OrderId,
        side: Side,
        price: Price,
        by: Lots,
        left: Lots,
    },
    /// The best implied-out price and its volume changed.
    Implied {
        instrument: InstrumentId,
        side: Side,
        best: Option<(Price, u64)>,
    },
    /// The price and volume at which the book would open changed (TP 3.3.4).
    Indicative {
        instrument: InstrumentId,
        opening: Option<(Price, u64)>,
    },
    ProductDefined {
        product: ProductId,
        name: Name,
        kind: Kind,
        market: Option<Market>,
        currency: Currency,
    },
    /// Follows `ProductDefined`, once for each band.
    TickBand {
        product: ProductId,
        from: Price,
        tick: Price,
    },
    /// An instrument is new, or its terms changed.
    Listed(Listing),
    /// `index` counts from 0.
    StrategyLeg {
        strategy: InstrumentId,
        index: u8,
        leg: Leg,
    },
    StrategyHedge {
        strategy: InstrumentId,
        hedge: HedgeTerms,
    },
    /// It expired or was withdrawn. Its orders went before this event.
    Delisted {
        instrument: InstrumentId,
    },
    /// A strategy follows the most restrictive phase among its legs' products.
    Phase {
        product: ProductId,
        phase: Phase,
    },
    /// The product's statistics start again.
    DayStarted {
        product: ProductId,
        day: Date,
    },
    DayClosed {
        product: ProductId,
        day: Date,
    },
    /// Also announces the end of the call phase after a suspension, as `Step::Open`.
    Rescheduled {
        product: ProductId,
        step: Step,
        at: Timestamp,
    },
    Declared {
        product: ProductId,
        condition: Condition,
    },
    /// With a member, this is not for the market.
    Relaxed {
        product: ProductId,
        member: Option<MemberId>,
        limit: LimitKind,
        relief: Relief,
    },
    Underlying {
        instrument: InstrumentId,
        price: Price,
        official: bool,
    },
    Settlement {
        instrument: InstrumentId,
        day: Date,
        price: Price,
        stage: Stage,
        basis: Basis,
    },
    /// The price at the close of a product that settled earlier (TP 2.2.9).
    ClosingPrice {
        instrument: InstrumentId,
        day: Date,
        price: Price,
    },
    /// A corporate action. A `Listed` follows for each instrument.
    Adjusted {
        product: ProductId,
        ratio: Ratio,
    },

    // For Market Services.
    Alert {
        product: ProductId,
        alert: Alert,
    },
    MemberDefined {
        member: MemberId,
    },
    /// Its terms or its password are new.
    TraderDefined {
        trader: TraderId,
        member: MemberId,
    },

    Wholesale(wholesale::Event),
}

const _: () = assert!(size_of::<Event>() <= 112);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listing {
    pub instrument: InstrumentId,
    pub product: ProductId,
    pub name: Name,
    pub contract: Contract,
    pub tick: Price,
    pub multiplier: Ratio,
    /// The previous settlement price, or the first fair value.
    pub reference: Price,
    /// It trades only off the book (TP 4.7).
    pub flex: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CancelReason {
    Requested,
    MassCancel,
    /// It was amended to no more than had filled.
    Amended,
    /// A new quote took its place.
    Replaced,
    /// What an immediate or market order could not fill.
    Unfilled,
    CompleteVolume,
    MinimumVolume,
    Contingent,
    SelfTrade,
    /// A stop order's price was outside the limits when it triggered.
    PriceLimit,
    /// The book had no room for it at a new price.
    Capacity,
    NoOpeningPrice,
    Logout,
    HostFailure,
    Close,
    /// Its date came.
    Date,
    Expiry,
    Operator,
    Invalidated,
    KillSwitch,
    Protection,
    CorporateAction,
}

/// TP 2.2.5 and 2.2.6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stage {
    Provisional,
    Revised,
    Final,
}

/// What a settlement price rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    Trades,
    Mid,
    Spread,
    OfficialClose,
    FairValue,
    /// There was nothing better than the reference price.
    Reference,
    Operator,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Alert {
    #[error("the underlying's price is stale, so fair values and price limits may be wrong")]
    StaleUnderlying,
    #[error("the underlying has no official closing price, so settlement used its last price")]
    NoOfficialClose,
    #[error("the options are waiting for a trade in the underlying before they open")]
    AwaitingUnderlying,
    #[error("the product was suspended at its settlement time, so review its settlement prices")]
    SettledWhileSuspended,
    #[error(transparent)]
    Wholesale(wholesale::Alert),
}
