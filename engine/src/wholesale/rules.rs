//! What a product's settings come to for one facility, and when the facility is open.

use std::time::Duration;

use super::{Refusal, Setting, require};
use crate::{
    Engine, Kind, Lots, Price, Product, Range, Ratio, Reject, Scope, Step, Suspension, TimeOfDay, Timestamp,
    TradeKind,
};

pub(super) const MINUTE: Duration = Duration::from_secs(60);
pub(super) const HOUR: Duration = Duration::from_secs(3600);
const DAY: Duration = Duration::from_secs(86_400);

/// One facility in one product.
#[derive(Clone, Copy, Default)]
pub(super) struct Rules {
    pub minimum: Lots,
    pub range: Option<Range>,
    pub tick: Option<Price>,
    opens: Option<TimeOfDay>,
    closes: Option<TimeOfDay>,
    cut_off: Option<Duration>,
    pub deadline: Duration,
    pub tolerance: Option<Ratio>,
    pub defer_from: Option<Lots>,
    pub two_days: bool,
    pub cash_minimum: Option<u64>,
    pub touch_minimum: Lots,
    pub period: Duration,
    pub share: Ratio,
    pub response_minimum: Lots,
}

impl Setting {
    /// The facility that it switches on.
    fn facility(self) -> Option<TradeKind> {
        match self {
            Self::Minimum(kind, _)
            | Self::Range(kind, _)
            | Self::Tick(kind, _)
            | Self::Opens(kind, _)
            | Self::Closes(kind, _)
            | Self::CutOff(kind, _)
            | Self::Deadline(kind, _)
            | Self::Tolerance(kind, _)
            | Self::DeferFrom(kind, _) => Some(kind),
            Self::CashMinimum(_) => Some(TradeKind::Basis),
            Self::TouchMinimum(_) => Some(TradeKind::GuaranteedCross),
            Self::CrossPeriod(_) | Self::CrossShare(_) | Self::ResponseMinimum(_) => {
                Some(TradeKind::RequestForCross)
            }
            Self::TwoDayDeferral(_)
            | Self::Waiting(_)
            | Self::WaitPeriod(_)
            | Self::WaitWindow(_)
            | Self::Delivery(_) => None,
        }
    }

    pub(crate) fn check(self) -> Result<(), Reject> {
        let sound = match self {
            Self::Range(_, range) => range.checked(Scope::Outright).is_ok(),
            Self::Tick(_, tick) => tick > Price::ZERO && tick.in_range(),
            Self::Tolerance(_, share) | Self::CrossShare(share) => {
                (Ratio::ZERO..=Ratio::ONE).contains(&share)
            }
            Self::CrossPeriod(span) => !span.is_zero() && span <= HOUR,
            Self::CutOff(_, span)
            | Self::Deadline(_, span)
            | Self::WaitPeriod(span)
            | Self::WaitWindow(span) => span <= DAY,
            _ => true,
        };
        require(sound && self.facility().is_none_or(|kind| !kind.is_on_book()), Reject::BadSetting)
    }
}

impl Rules {
    /// The rulebook's own numbers.
    fn usual(kind: TradeKind) -> Self {
        let rules = Self {
            deadline: 15 * MINUTE,
            period: Duration::from_secs(1),
            share: Ratio::ONE,
            ..Self::default()
        };
        match kind {
            TradeKind::AssetAllocation => Self { cut_off: Some(5 * MINUTE), ..rules },
            TradeKind::Prof => Self {
                tick: Some(Price::from_units(Price::ONE.units() / 100)),
                opens: TimeOfDay::new(7, 0, 0),
                closes: TimeOfDay::new(18, 15, 0),
                deadline: HOUR,
                ..rules
            },
            _ => rules,
        }
    }

    fn set(&mut self, setting: Setting) {
        match setting {
            Setting::Minimum(_, lots) => self.minimum = lots,
            Setting::Range(_, range) => self.range = Some(range),
            Setting::Tick(_, tick) => self.tick = Some(tick),
            Setting::Opens(_, time) => self.opens = Some(time),
            Setting::Closes(_, time) => self.closes = Some(time),
            Setting::CutOff(_, span) => self.cut_off = Some(span),
            Setting::Deadline(_, span) => self.deadline = span,
            Setting::Tolerance(_, share) => self.tolerance = Some(share),
            Setting::DeferFrom(_, lots) => self.defer_from = Some(lots),
            Setting::TwoDayDeferral(on) => self.two_days = on,
            Setting::CashMinimum(value) => self.cash_minimum = Some(value),
            Setting::TouchMinimum(lots) => self.touch_minimum = lots,
            Setting::CrossPeriod(span) => self.period = span,
            Setting::CrossShare(share) => self.share = share,
            Setting::ResponseMinimum(lots) => self.response_minimum = lots,
            Setting::Waiting(_) | Setting::WaitPeriod(_) | Setting::WaitWindow(_) | Setting::Delivery(_) => {}
        }
    }

    /// The start and the end of today's hours, if the facility has its own. One that is not set is
    /// the order book's, or else midnight.
    pub fn hours(&self, product: &Product, now: Timestamp) -> Option<(Timestamp, Timestamp)> {
        self.opens.or(self.closes)?;
        let (timetable, today) = (&product.terms.timetable, product.local(now).0);
        let opens = self.opens.or(timetable.time_of(Step::Open)).unwrap_or(TimeOfDay::MIDNIGHT);
        let closes = self.closes.or(timetable.time_of(Step::EveningClose)).or(timetable.time_of(Step::Close));
        let (date, closes) = closes.map_or((today.plus_days(1), TimeOfDay::MIDNIGHT), |time| (today, time));
        Some((timetable.instant(today, opens), timetable.instant(date, closes)))
    }
}

impl Product {
    pub(super) fn wholesale_settings(&self) -> impl Iterator<Item = Setting> {
        self.settings.iter().filter_map(|setting| match setting {
            crate::Setting::Wholesale(setting) => Some(*setting),
            _ => None,
        })
    }

    pub(super) fn facility(&self, kind: TradeKind) -> Result<Rules, Refusal> {
        let (mut rules, mut on) = (Rules::usual(kind), false);
        for setting in
            self.wholesale_settings().filter(|setting| setting.facility().is_none_or(|of| of == kind))
        {
            on |= setting.facility().is_some();
            rules.set(setting);
        }
        on.then_some(rules).ok_or(Refusal::FacilityOff)
    }

    /// When the last facility that has hours of its own shuts today.
    pub(super) fn last_off_book_close(&self, now: Timestamp) -> Option<Timestamp> {
        let kinds = self.wholesale_settings().filter_map(Setting::facility);
        kinds.filter_map(|kind| Some(self.facility(kind).ok()?.hours(self, now)?.1)).max()
    }

    /// The end of the session under way.
    pub(super) fn coming_close(&self, now: Timestamp) -> Option<Timestamp> {
        let on_time = |step| self.terms.timetable.when(self.local(now).0, step).filter(|&time| time > now);
        self.day.moved_close.or(on_time(Step::Close)).or(on_time(Step::EveningClose))
    }
}

impl Engine {
    /// A suspension stops every facility (TP 4.1.5), but for Prof transactions in an option class that
    /// a regulator has suspended (notice 5-03, II.7).
    pub(super) fn check_not_suspended(&self, product: &Product, kind: TradeKind) -> Result<(), Reject> {
        let excused =
            |cause| (kind, product.kind, cause) == (TradeKind::Prof, Kind::Option, Suspension::Regulatory);
        let mut underlyings = self.reference.chain(product.id).skip(1).filter_map(Product::suspension);
        let stopped = underlyings.any(|cause| cause != Suspension::Technical);
        require(!stopped && product.suspension().is_none_or(excused), Reject::Suspended)
    }

    pub(super) fn check_open(&self, product: &Product, kind: TradeKind, rules: &Rules) -> Result<(), Reject> {
        self.check_not_suspended(product, kind)?;
        let open = match rules.hours(product, self.now) {
            Some((opens, closes)) => {
                product.terms.timetable.is_trading_day(product.local(self.now).0)
                    && (opens..closes).contains(&self.now)
            }
            None => product.phase().is_continuous(),
        };
        let in_time = rules
            .cut_off
            .zip(product.coming_close(self.now))
            .is_none_or(|(span, close)| self.now + span <= close);
        require(open && in_time, Refusal::FacilityClosed)
    }
}
