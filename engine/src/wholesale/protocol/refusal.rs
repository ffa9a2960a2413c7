//! Why a wholesale request or action was refused.

use serde::{Deserialize, Serialize};

macro_rules! refusals {
    ($($code:literal $name:ident $text:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Refusal {
            $(#[error($text)] $name,)*
        }

        impl Refusal {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// From 300 to 499.
            pub(crate) fn code(self) -> u16 {
                match self {
                    $(Self::$name => $code,)*
                }
            }
        }
    };
}

refusals! {
    300 FacilityOff "the product is not designated for this facility"
    301 FacilityClosed "the facility is closed at this time"
    302 UnsuitableContract "the facility does not take this kind of contract"
    303 BelowMinimum "the quantity is below the facility's minimum"
    304 TooManyPending "the trader, or the partition, has as many requests waiting as it may"
    305 Irrevocable "a request for cross, or a report that has matched, cannot be withdrawn"
    306 NotAmendable "a response or a report cannot be amended; cancel it and enter another"

    320 QuoteFirst "a cross into a one-sided or empty book needs a recent request for quote"
    321 WaitingPeriod "the waiting period after the request for quote is not over"
    322 CrossByRequestOnly "commodity options are crossed only by a request for cross"
    323 OutsideSpread "the price is outside the best bid and offer"
    324 NotInsideSpread "the price must be strictly inside the best bid and offer, unless they are one tick apart"
    325 BelowTouchMinimum "the quantity is below the minimum for a cross at the best bid or offer"
    326 UnknownCross "no such request for cross is running"
    327 LockedOut "the initiator of a request for cross, and its clients, may enter no order there until it ends"

    340 LegCount "the report has too few or too many legs for its kind"
    341 WrongRole "a Prof intention enters one side; a cross or a technical trade enters both"
    342 UnusedDetail "the report gives a detail that its kind does not have"
    343 AgreedInFuture "the time of agreement is in the future"
    344 BadPassword "an intention needs a password of three letters or digits"
    345 BadPackageId "a Prof package id is HHMMTTXXXXX: the time agreed, the number of legs, and five characters"
    346 PackageMix "a package holds only contracts on one underlying, and a Prof package at most one future"
    347 NotAStrategy "several legs need a strategy code or a package id, unless they spread two futures"
    348 OneCounterparty "all legs of a strategy need the same counterparty"
    349 NoMandate "the counterparty has not given this member a mandate"
    350 NoReference "the report needs a reference for its cash leg"
    351 NoAmount "the report needs the size of its cash leg, or a rate between its two currencies"
    352 NoMember "an Against Actuals trade must name the other member"
    353 HedgeRatio "the two legs differ in size by more than the tolerance"
    354 AllocationLegs "an asset allocation buys one product and sells another"
    355 NeverTraded "an asset allocation needs months that have traded"
    356 LastTradingDay "an asset allocation is not taken on a month's last trading day"
    357 NoMethod "an SSTI trade must say whether it was concluded by voice or by request for quote"
    358 NoDeferral "the product does not offer this deferral at this size"
    359 DeferralNeedsPrincipal "an SSTI trade is deferred only if a party deals on its own account"
    360 NotFlex "a Flex contract must differ from every listed contract"
    361 FlexTerms "a Flex contract expires within ten years, and only an option has a style or a strike, which is above zero"
    362 UnknownReport "no such report waits for Market Services"

    380 UnknownTrade "no such trade is on record, or the trader is not a party to it"
    381 AlreadyInvalid "the trade has already been invalidated"
    382 BustTooLate "the trade is too old: the next day's trading has started, or the history is full"
    383 InsideLimits "the price was inside the limits in force, so this needs exceptional circumstances"
    384 RequestTooLate "a request to cancel must come within 30 minutes of the trade"
    385 FuturesStand "a futures trade is cancelled on request only if it was a cross, a wholesale trade or an EFP"
    386 BustLots "the quantity must be from 1 lot to what stands of the trade, and give whole lots in each leg"
    387 AlreadyRequested "a request to cancel this trade is already waiting"
    388 NotRequested "no request to cancel this trade is waiting"
    389 NoRange "give a price range or a time range, with its start not after its end"
    390 NothingSelected "no trade that stands is in the range"
    391 TooManySelected "the range holds more than 100000 trades; narrow it"
}
