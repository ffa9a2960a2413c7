//! The settings that define a product. A limit or threshold that is not set does not apply.

use serde::{Deserialize, Serialize};

use crate::{Currency, Date, Lots, Price, ProductId, Ratio, TimeOfDay, Timestamp, wholesale};

/// The most settings that one product may have, holidays and clock changes included.
pub const MAX_SETTINGS: usize = 2048;

/// A later setting replaces an earlier one of the same thing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Setting {
    /// The least price step. Every product needs one.
    Tick(Price),
    /// A coarser step, a multiple of the tick, for outright prices from `from` upward.
    TickBand {
        from: Price,
        tick: Price,
    },
    /// The price step of strategies. The default is the tick.
    StrategyTick(Price),
    /// Lets a future trade at zero and below.
    NegativePrices(bool),
    /// What one lot gains for a price move of 1. The default is 1.
    Multiplier(Ratio),
    Currency(Currency),
    Market(Market),
    Group(Group),
    Underlying(ProductId),
    Exercise(Exercise),

    /// Local time is this many seconds ahead of UTC from that instant on. The default is UTC.
    UtcOffset {
        from: Timestamp,
        seconds: i32,
    },
    /// A step of the timetable, in local time. A timetable needs at least `Open` and `Close`.
    Hours(Step, TimeOfDay),
    /// The days of the timetable: bit 0 is Monday. The default is Monday to Friday.
    Weekdays(u8),
    Holiday(Date),

    Allocation(Allocation),
    /// The exponent of time-weighted pro-rata, from 1 to 8.
    TimeWeight(u8),
    MinShare(Lots),
    /// Either of these two turns the priority order on.
    PriorityMin(Lots),
    PriorityMax(Lots),

    /// The default is the order book for futures, and fair values for options.
    Reference(ReferenceMethod),
    /// The yearly cost of carry, as simple interest.
    CarryRate(Ratio),
    Limit(Scope, Range),
    /// Replaces the limit during pre-opening.
    PreOpenLimit(Scope, Range),
    /// How many quarterly months come before the back ones.
    NearQuarters(u8),
    /// Multiplies the range of an instrument that has at least this many days to run.
    LimitFactor {
        days: u16,
        factor: Ratio,
    },
    /// Multiplies ranges in a fast market. The default is 2.
    FastFactor(Ratio),
    MaxVolume(Lots),
    /// The most that price × lots × multiplier may be, in whole units of the currency.
    MaxValue(u64),

    Settlement(SettlementMethod),
    Rounding(Rounding),

    Implied(bool),
    /// Designates the product for Contingent Multiple Orders.
    Contingent(bool),
    /// How far a stated delta may be from the pricer's. The default is 0.1.
    DeltaTolerance(Ratio),
    /// How far a hedge price may be from the underlying's reference, as a share of it. The default is 0.05.
    HedgeTolerance(Ratio),
    /// Allows EFP books on this future, with this price step.
    EfpTick(Price),
    EfpMin(Lots),
    /// A stock of an index. The index's level is the sum of weight × price.
    Constituent {
        stock: ProductId,
        weight: Ratio,
    },

    Wholesale(wholesale::Setting),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    Future,
    Option,
    /// An underlying that trades elsewhere.
    Stock,
    Index,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Market {
    Amsterdam,
    Brussels,
    Lisbon,
    London,
    Paris,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Group {
    Index,
    Equity,
    Commodity,
    InterestRate,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Exercise {
    #[default]
    European,
    American,
}

/// The steps of a day, in the order in which their times must come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Step {
    #[serde(rename = "preopen")]
    PreOpen,
    Open,
    /// When a month stops on its last trading day, if that is before the close. It may follow `Settlement`.
    Expiry,
    /// The default is the close.
    Settlement,
    Close,
    SessionEnd,
    /// The evening session belongs to the next trading day (TP 2.5).
    #[serde(rename = "evening-preopen")]
    EveningPreOpen,
    EveningOpen,
    EveningClose,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Allocation {
    #[default]
    Fifo,
    ProRata,
}

/// Where price limits are measured from (TP 2.1.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ReferenceMethod {
    Book,
    Carry,
    FairValue,
}

/// Which instruments a price limit is for. The most specific one that is set applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scope {
    Outright,
    Blue,
    /// A month other than March, June, September and December.
    Serial,
    Quarterly,
    BackQuarterly,
    /// Options whose delta, without its sign, is at most this.
    Delta(Ratio),
    Strategy,
    /// A strategy with a serial leg.
    SerialStrategy,
    /// A strategy with a back quarterly leg.
    BackStrategy,
    Efp,
}

/// How far from the reference price a limit lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Range {
    Ticks(u32),
    Price(Price),
    /// A share of the reference price: 0.01 for 1%. A strategy takes its first leg's.
    Share(Ratio),
    /// For a strategy, the sum of its legs' ranges.
    Legs,
}

/// How a future settles (TP 2.2.1). Options always settle at their fair values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SettlementMethod {
    #[default]
    Book,
    OfficialClose,
}

/// Where a settlement price goes when it is half way between two ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Rounding {
    #[default]
    Up,
    Down,
    /// To an even number of ticks.
    Even,
}
