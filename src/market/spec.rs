//! One product of the market file: the engine's settings, and the rules that only the agents follow.

use std::time::Duration;

use jiff::{civil, tz::TimeZone};
use outcry_engine::{Date, Exercise, Kind, Name, Price, Product, Ratio, Setting, Step, TimeOfDay, Timestamp};

use super::{
    calendar::{Calendar, civil_date, engine_date},
    document::Section,
    expiry::{Cycle, Expiry, LastDay},
    reading::is_setting,
};
use crate::script::settings;

/// The engine is told of holidays and clock changes from last year to this many years ahead.
const YEARS_AHEAD: u8 = 3;

#[derive(Debug)]
pub struct Spec {
    pub name: Name,
    pub kind: Kind,
    pub(super) section: Section,
    pub(super) partition: u16,
    /// The underlying, and the stocks of an index.
    pub(super) parents: Vec<Name>,
    pub underlying: Option<Name>,
    pub(super) always_open: bool,
    /// The price to start from, when the venue has none.
    pub(super) reference: Option<Price>,
    /// How many strikes to list on each side of the money.
    pub(super) strikes: u16,
    /// The step between strikes, from so many days to run; in rising order of days.
    pub(super) strike_steps: Vec<(u16, Price)>,
    pub pricing: Option<Pricing>,
    pub(super) zone: TimeZone,
    pub(super) calendar: Calendar,
    pub(super) cycle: Option<(Cycle, LastDay)>,
    pub(super) fixed: Vec<Expiry>,
    /// When a month stops on its last day. With no timetable, it trades until midnight.
    pub(super) stops_at: Option<TimeOfDay>,
}

/// What the pricer assumes. Rates are yearly.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pricing {
    pub volatility: Ratio,
    pub interest_rate: Ratio,
    /// The cost of carrying a stock or an index.
    pub carry_rate: Ratio,
    pub exercise: Exercise,
    pub stale_after: Duration,
}

impl Spec {
    pub(super) fn lists(&self) -> bool {
        self.cycle.is_some() || !self.fixed.is_empty()
    }

    /// The settings that do not change with the year. `products` are the engine's, in order.
    pub(super) fn settings(&self, products: &[Name], without: Option<&str>) -> Result<Vec<Setting>, String> {
        let mut all = Vec::new();
        for entry in self.section.entries.iter().filter(|e| is_setting(e) && Some(&*e.key) != without) {
            all.extend(settings::parse(&entry.key, &entry.value, products)?);
        }
        Ok(all)
    }

    /// The keys that the engine does not hold, as the file spells them.
    pub(super) fn own_keys(&self) -> Vec<(&str, String)> {
        let own = self.section.entries.iter().filter(|entry| !is_setting(entry) && entry.key != "template");
        own.map(|entry| (&*entry.key, entry.value.clone())).collect()
    }

    /// Holidays and clock changes around a year.
    pub(super) fn almanac(&self, year: i16) -> Vec<Setting> {
        let start =
            Timestamp::from_local(Date::new(year - 1, 1, 1).unwrap_or_default(), TimeOfDay::MIDNIGHT, 0);
        let holidays = self.calendar.holidays_in(year - 1..=year + i16::from(YEARS_AHEAD));
        let mut almanac = settings::utc_offsets(&self.zone, start, YEARS_AHEAD + 2);
        almanac.extend(holidays.into_iter().filter_map(engine_date).map(Setting::Holiday));
        almanac
    }

    /// The contracts to be listed, nearest first, when `first_day` is the earliest day still to trade.
    pub(super) fn expiries(&self, first_day: Date) -> Vec<Expiry> {
        let cycle = self
            .cycle
            .iter()
            .flat_map(|(cycle, rule)| cycle.expiries(rule, &self.calendar, civil_date(first_day)));
        // A date on which the market is shut gives way to the business day before.
        let fixed = self.fixed.iter().map(|expiry| {
            let open = self.calendar.open_days(civil_date(expiry.last_day), -1).next().and_then(engine_date);
            let last_day = open.filter(|_| self.stops_at.is_some()).unwrap_or(expiry.last_day);
            Expiry { last_day, ..expiry.clone() }
        });
        let mut all: Vec<_> = cycle.chain(fixed.filter(|expiry| expiry.last_day >= first_day)).collect();
        all.sort_by_key(|expiry| expiry.last_day);
        all.dedup_by_key(|expiry| expiry.last_day);
        all
    }

    /// When a contract with this last day stops trading.
    fn stop(&self, last_day: Date) -> Timestamp {
        let seconds = self.stops_at.map_or(86_400, TimeOfDay::seconds);
        let local =
            civil::DateTime::from(civil_date(last_day)).saturating_add(Duration::from_secs(seconds.into()));
        let instant =
            self.zone.to_timestamp(local).ok().and_then(|time| time.as_nanosecond().try_into().ok());
        instant.map_or(Timestamp::MAX, Timestamp::from_nanos)
    }

    /// The same, on a day whose close Market Services may have moved. An expiry time of its own is never put off.
    pub fn stop_in(&self, product: &Product, last_day: Date) -> Timestamp {
        let usual = self.stop(last_day);
        let has_own_time =
            || product.settings().iter().any(|it| matches!(it, Setting::Hours(Step::Expiry, _)));
        let moved = product.moved_close().filter(|_| product.day() == last_day);
        moved.map_or(usual, |close| if has_own_time() { close.min(usual) } else { close })
    }

    /// The earliest last day that a contract could have and still trade.
    pub(super) fn first_day(&self, now: Timestamp) -> Date {
        let yesterday = now.local(0).0.plus_days(-1);
        (0..4).map(|days| yesterday.plus_days(days)).find(|&day| self.stop(day) > now).unwrap_or(yesterday)
    }
}
