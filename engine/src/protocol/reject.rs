//! Why a command was refused.

use serde::{Deserialize, Serialize};

use crate::{catalogue::Unrecognised, wholesale};

macro_rules! rejects {
    ($($code:literal $name:ident $text:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Reject {
            #[error(transparent)]
            Strategy(#[from] Unrecognised),
            #[error(transparent)]
            Wholesale(#[from] wholesale::Refusal),
            $(#[error($text)] $name,)*
        }

        impl Reject {
            /// Every reason that carries no detail.
            pub const PLAIN: &[Self] = &[$(Self::$name),*];

            /// The reason's number on the wire, which never changes.
            pub fn code(self) -> u16 {
                match self {
                    Self::Strategy(_) => 200,
                    Self::Wholesale(refusal) => refusal.code(),
                    $(Self::$name => $code,)*
                }
            }
        }
    };
}

rejects! {
    1 UnknownTrader "no trader has this mnemonic"
    2 UnknownMember "no member has this mnemonic"
    3 UnknownProduct "no such product is defined"
    4 UnknownInstrument "no such instrument is listed"
    5 UnknownOrder "no such order is live"
    6 NotLoggedOn "the trader is not logged on"
    7 RepeatedRequest "a request with this number has already been handled"
    8 DuplicateOrder "an order with this client order id is live"
    9 ReservedOrderId "client order ids from 2^63 are kept for quotes"
    10 NoRight "the trader does not have the right to do this"
    11 Killed "the kill switch is engaged"
    12 OtherMember "that trader is not another trader of the same member"

    20 ZeroQuantity "the quantity is zero"
    21 QuantityTooLarge "the quantity, or that of a leg, is above 1000000000 lots"
    22 PriceOutOfRange "the price is further than 1000000000 from zero"
    23 PriceNotPositive "the price must be above zero"
    24 OffTick "the price is not a multiple of the tick"
    25 PriceLimit "the price is outside the price limits"
    26 VolumeLimit "the quantity is above the product's volume limit"
    27 ValueLimit "the order's value is above the product's value limit"
    28 MemberSizeLimit "the quantity is above the member's size limit"
    29 PositionLimit "the order could take the member beyond its position limit"
    30 BookFull "the partition has no room for another order or price"

    40 MarketClosed "the market is closed"
    41 Suspended "trading is suspended"
    42 NotContinuous "market, immediate, Complete Volume and Minimum Volume orders need continuous trading"
    43 NotPreOpen "market-on-open orders are taken only during pre-opening"
    44 NoOrderBook "this instrument has no order book"
    45 Designation "this order type cannot have this designation"
    46 BadMinimum "the minimum must be from 1 lot to the order's quantity"
    47 BadDisplay "an iceberg must show at most its quantity, and at least a thousandth of it"
    48 DatePassed "the date has passed"
    49 NotGtc "only a GTC order has a date"
    50 NoPrice "the order has no price to amend"
    51 TriggerReached "the last trade is already at or through the trigger"
    52 PublicOrderDetails "a public order must say whether it opens or closes, and name the client's account"

    60 QuoteCount "a mass quote holds from 1 to 200 instruments"
    61 CrossedQuote "the quote's bid is not below its offer"
    62 ProtectionTripped "quote protection has tripped in this product; rearm it first"
    63 ContingentCount "a contingent order holds from 1 to 8 orders"
    64 ContingentProducts "a contingent order takes outrights in at most two designated products"

    70 LegNotOutright "a leg must be a listed future, option or stock"
    71 StrategyLimit "the member has created as many strategy markets as it may"
    72 HedgeTerms "a strategy gives a delta and a hedge price if, and only if, it has a leg in the underlying"
    73 Delta "the delta does not agree with the pricer's"
    74 HedgePrice "the hedge price is too far from the underlying's reference price"
    75 HedgeLots "the quantity does not give a whole number of lots in the underlying"
    76 GtcHedged "a strategy with a leg in the underlying takes no GTC order"
    77 NegativeLeg "this price would give a leg a price below its least"
    78 EfpMinimum "the quantity is below the least for an EFP"
    79 NoUnderlyingPrice "the underlying, or a stock of the index, has no price yet"

    100 BadName "a name has letters, digits and - _ . / only, starts with a letter or digit, and for a product is at most 16 long"
    101 NameTaken "the name is taken"
    102 ListingsFull "the partition has no room for another product or instrument"
    103 AlreadyListed "an instrument with these terms is already listed"
    104 WrongKind "this does not suit the kind of product or instrument"
    105 TooManySettings "a product has at most 2048 settings"
    106 BadTick "a product needs a tick above zero, and each band must start on its own tick, a multiple of the product's"
    107 TickInUse "the tick cannot change while orders rest"
    108 BadSetting "a multiplier, factor, share, range, tolerance or weight is out of range"
    109 BadTimeWeight "the time weight must be from 1 to 8"
    110 BadTimetable "a timetable needs a weekday, an open and a close, with its steps in order"
    111 BadUnderlying "the underlying must be another product, not an option, that does not derive from this one"
    112 NoEfp "an EFP book needs a future with an EFP tick, on an index with constituents"
    113 MakerShares "preferred shares must be from 0 to 100% in all"
    114 MemberFixed "a trader cannot move to another member"
    115 TooManyTraders "a partition has at most 8192 traders, and as many members"
    116 BadHash "a password hash is at most 256 bytes"
    117 BadPhase "a product can be moved only to pre-opening, open or closed"
    118 NotSuspended "the product is not suspended"
    119 BadReschedule "only a coming close or settlement can move, to a time within the next 24 hours"
    120 NotSettled "the instrument has no settlement price for the day"
    121 BadRatio "an adjustment ratio must be from 0.001 to 1000, and leave strikes and sizes in range"
}
