//! The keys that switch each facility on in a product, and size it.

use std::time::Duration;

use outcry_engine::{
    Lots, Price, Range,
    Setting::Wholesale,
    TimeOfDay,
    TradeKind::*,
    wholesale::{
        Delivery,
        Setting::{
            self, CashMinimum, Closes, CrossPeriod, CrossShare, CutOff, Deadline, DeferFrom, Minimum, Opens,
            ResponseMinimum, Tick, Tolerance, TouchMinimum, TwoDayDeferral, WaitPeriod, WaitWindow, Waiting,
        },
    },
};

use crate::script::{
    settings::{Key, keys},
    values::Percent,
};

pub const KEYS: &[Key] = keys! {
    "cross-min" "LOTS" |lots: Lots| (Wholesale(Minimum(GuaranteedCross, lots)))
    "cross-touch-min" "LOTS" |lots: Lots| (Wholesale(TouchMinimum(lots)))
    "cross-wait" "on" |on: bool| (Wholesale(Waiting(on)))
    "cross-wait-period" "5s" |span: Duration| (Wholesale(WaitPeriod(span)))
    "cross-wait-window" "30s" |span: Duration| (Wholesale(WaitWindow(span)))
    "rfc-min" "LOTS" |lots: Lots| (Wholesale(Minimum(RequestForCross, lots)))
    "rfc-period" "1s" |span: Duration| (Wholesale(CrossPeriod(span)))
    "rfc-share" "PERCENT" |share: Percent| (Wholesale(CrossShare(share)))
    "rfc-response-min" "LOTS" |lots: Lots| (Wholesale(ResponseMinimum(lots)))

    "basis-min" "LOTS" |lots: Lots| (Wholesale(Minimum(Basis, lots)))
    "basis-range" "RANGE" |range: Range| (Wholesale(Setting::Range(Basis, range)))
    "basis-tolerance" "PERCENT" |share: Percent| (Wholesale(Tolerance(Basis, share)))
    "basis-cut-off" "5m" |span: Duration| (Wholesale(CutOff(Basis, span)))
    "basis-deadline" "15m" |span: Duration| (Wholesale(Deadline(Basis, span)))
    "basis-tick" "PRICE" |tick: Price| (Wholesale(Tick(Basis, tick)))
    "basis-cash-min" "VALUE" |value: u64| (Wholesale(CashMinimum(value)))
    "efs-min" "LOTS" |lots: Lots| (Wholesale(Minimum(ExchangeForSwap, lots)))
    "efs-range" "RANGE" |range: Range| (Wholesale(Setting::Range(ExchangeForSwap, range)))
    "efs-tolerance" "PERCENT" |share: Percent| (Wholesale(Tolerance(ExchangeForSwap, share)))
    "efs-cut-off" "5m" |span: Duration| (Wholesale(CutOff(ExchangeForSwap, span)))
    "efs-deadline" "15m" |span: Duration| (Wholesale(Deadline(ExchangeForSwap, span)))
    "eoo-min" "LOTS" |lots: Lots| (Wholesale(Minimum(ExchangeOfOptions, lots)))
    "eoo-range" "RANGE" |range: Range| (Wholesale(Setting::Range(ExchangeOfOptions, range)))
    "eoo-tolerance" "PERCENT" |share: Percent| (Wholesale(Tolerance(ExchangeOfOptions, share)))
    "eoo-cut-off" "5m" |span: Duration| (Wholesale(CutOff(ExchangeOfOptions, span)))
    "eoo-deadline" "15m" |span: Duration| (Wholesale(Deadline(ExchangeOfOptions, span)))
    "asset-min" "LOTS" |lots: Lots| (Wholesale(Minimum(AssetAllocation, lots)))
    "asset-range" "RANGE" |range: Range| (Wholesale(Setting::Range(AssetAllocation, range)))
    "asset-tolerance" "PERCENT" |share: Percent| (Wholesale(Tolerance(AssetAllocation, share)))
    "asset-cut-off" "5m" |span: Duration| (Wholesale(CutOff(AssetAllocation, span)))
    "asset-deadline" "15m" |span: Duration| (Wholesale(Deadline(AssetAllocation, span)))
    "actuals-min" "LOTS" |lots: Lots| (Wholesale(Minimum(AgainstActuals, lots)))
    "actuals-range" "RANGE" |range: Range| (Wholesale(Setting::Range(AgainstActuals, range)))
    "actuals-tolerance" "PERCENT" |share: Percent| (Wholesale(Tolerance(AgainstActuals, share)))
    "actuals-cut-off" "5m" |span: Duration| (Wholesale(CutOff(AgainstActuals, span)))
    "actuals-deadline" "15m" |span: Duration| (Wholesale(Deadline(AgainstActuals, span)))

    "lis-min" "LOTS" |lots: Lots| (Wholesale(Minimum(LargeInScale, lots)))
    "lis-range" "RANGE" |range: Range| (Wholesale(Setting::Range(LargeInScale, range)))
    "lis-tick" "PRICE" |tick: Price| (Wholesale(Tick(LargeInScale, tick)))
    "lis-open" "HH:MM" |at: TimeOfDay| (Wholesale(Opens(LargeInScale, at)))
    "lis-close" "HH:MM" |at: TimeOfDay| (Wholesale(Closes(LargeInScale, at)))
    "lis-deadline" "15m" |span: Duration| (Wholesale(Deadline(LargeInScale, span)))
    "lis-defer" "LOTS" |lots: Lots| (Wholesale(DeferFrom(LargeInScale, lots)))
    "ssti-min" "LOTS" |lots: Lots| (Wholesale(Minimum(Ssti, lots)))
    "ssti-range" "RANGE" |range: Range| (Wholesale(Setting::Range(Ssti, range)))
    "ssti-tick" "PRICE" |tick: Price| (Wholesale(Tick(Ssti, tick)))
    "ssti-open" "HH:MM" |at: TimeOfDay| (Wholesale(Opens(Ssti, at)))
    "ssti-close" "HH:MM" |at: TimeOfDay| (Wholesale(Closes(Ssti, at)))
    "ssti-deadline" "15m" |span: Duration| (Wholesale(Deadline(Ssti, span)))
    "ssti-defer" "LOTS" |lots: Lots| (Wholesale(DeferFrom(Ssti, lots)))
    "defer-two-days" "on" |on: bool| (Wholesale(TwoDayDeferral(on)))
    "flex-min" "LOTS" |lots: Lots| (Wholesale(Minimum(Flex, lots)))
    "flex-range" "RANGE" |range: Range| (Wholesale(Setting::Range(Flex, range)))
    "flex-tick" "PRICE" |tick: Price| (Wholesale(Tick(Flex, tick)))
    "flex-open" "HH:MM" |at: TimeOfDay| (Wholesale(Opens(Flex, at)))
    "flex-close" "HH:MM" |at: TimeOfDay| (Wholesale(Closes(Flex, at)))
    "flex-deadline" "15m" |span: Duration| (Wholesale(Deadline(Flex, span)))
    "flex-defer" "LOTS" |lots: Lots| (Wholesale(DeferFrom(Flex, lots)))
    "delivery" "cash|physical" |how: Delivery| (Wholesale(Setting::Delivery(how)))

    "prof-min" "LOTS" |lots: Lots| (Wholesale(Minimum(Prof, lots)))
    "prof-range" "RANGE" |range: Range| (Wholesale(Setting::Range(Prof, range)))
    "prof-tick" "PRICE" |tick: Price| (Wholesale(Tick(Prof, tick)))
    "prof-open" "HH:MM" |at: TimeOfDay| (Wholesale(Opens(Prof, at)))
    "prof-close" "HH:MM" |at: TimeOfDay| (Wholesale(Closes(Prof, at)))
    "prof-deadline" "15m" |span: Duration| (Wholesale(Deadline(Prof, span)))
};
