//! The settings of the facilities. A facility is on in a product that has any setting for it.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Lots, Price, Range, Ratio, TimeOfDay, TradeKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Setting {
    /// The least size. For Prof transactions, that of the initiator's whole package.
    Minimum(TradeKind, Lots),
    /// How far from the reference price a report may be before it waits for Market Services.
    Range(TradeKind, Range),
    /// A price step that is allowed besides the product's.
    Tick(TradeKind, Price),
    /// Hours of its own, in local time. Without them, a facility is open in continuous trading.
    Opens(TradeKind, TimeOfDay),
    Closes(TradeKind, TimeOfDay),
    /// How long before the product's close the facility shuts.
    CutOff(TradeKind, Duration),
    /// How long after it was agreed a trade may be reported.
    Deadline(TradeKind, Duration),
    /// How far the hedge ratio may be from one, as a share.
    Tolerance(TradeKind, Ratio),
    /// The least size whose publication may be deferred.
    DeferFrom(TradeKind, Lots),
    /// Allows deferral by two days, from twice that size (TP 4.5.26(ii)).
    TwoDayDeferral(bool),
    /// The value of a cash leg that excuses a basis trade from its minimum (TP 4.2.6B).
    CashMinimum(u64),
    /// The least size of a guaranteed cross at the best bid or offer of a one-tick market.
    TouchMinimum(Lots),
    /// How long a Request for Cross runs. The default is one second.
    CrossPeriod(Duration),
    /// The most of a Request for Cross that responses at its price may take.
    CrossShare(Ratio),
    ResponseMinimum(Lots),
    /// Makes a cross into a one-sided or empty book wait after a request for quote.
    Waiting(bool),
    /// Replaces the notice's 5, 10 or 15 seconds, and turns waiting on.
    WaitPeriod(Duration),
    /// Replaces the 30 seconds in which the cross must then be entered.
    WaitWindow(Duration),
    /// How listed contracts settle, which a Flex contract may vary.
    Delivery(Delivery),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Delivery {
    Cash,
    Physical,
}
