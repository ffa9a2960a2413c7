//! The keys that define a product, on a script's `product` line and in a market file alike.

use jiff::{SignedDuration, tz::TimeZone};
use outcry_engine::{
    Allocation, Currency, Date, Exercise, Group, Lots, Market, Name, Price, ProductId, Range, Ratio,
    ReferenceMethod, Rounding, Scope, Setting, SettlementMethod, Step, TimeOfDay, Timestamp,
};

use super::values::{Percent, Weekdays, Word, items};
use crate::text::{quoted, unknown};

/// Product names, each at the index of its id.
pub type Products<'a> = &'a [Name];

pub struct Key {
    pub name: &'static str,
    /// The value's shape. A list ends in `,…`.
    pub form: &'static str,
    pub read: fn(&str, Products) -> Result<Setting, String>,
    pub write: fn(&Setting, Products) -> Option<String>,
}

/// A part of a key's value. Unlike a [`Word`], it may name a product.
pub trait Part: Sized {
    fn read(word: &str, products: Products) -> Result<Self, String>;
    fn write(&self, products: Products) -> String;
}

impl<T: Word> Part for T {
    fn read(word: &str, _: Products) -> Result<Self, String> {
        T::from_word(word)
    }

    fn write(&self, _: Products) -> String {
        self.to_word()
    }
}

impl Part for ProductId {
    fn read(word: &str, products: Products) -> Result<Self, String> {
        let found = (0..=u16::MAX).zip(products).find(|(_, name)| name.as_str() == word);
        found
            .map(|(id, _)| Self(id))
            .ok_or_else(|| unknown("product", word, products.iter().map(Name::as_str)))
    }

    fn write(&self, products: Products) -> String {
        products.get(usize::from(self.0)).map_or_else(|| self.to_string(), Name::to_string)
    }
}

/// Each row is `"key" "FORM" |parts| (setting)`. The setting is read both as an expression and as a
/// pattern, so that one row gives both directions. Colons separate the parts of a value.
macro_rules! keys {
    ($($name:literal $form:literal |$($part:ident: $type:ty),+| ($($setting:tt)+))*) => {
        &[$($crate::script::settings::Key {
            name: $name,
            form: $form,
            read: |value, products| {
                let mut words = value.splitn([$(stringify!($part)),+].len(), ':').map(str::trim);
                let missing = || format!("{} is not {}", $crate::text::quoted(value), $form);
                $(let $part = <$type as $crate::script::settings::Part>::read(
                    words.next().ok_or_else(missing)?,
                    products,
                )?.into();)+
                Ok($($setting)+)
            },
            write: |setting, products| {
                let $($setting)+ = *setting else { return None };
                Some([$($crate::script::settings::Part::write(&<$type>::from($part), products)),+].join(":"))
            },
        },)*]
    };
}
pub(super) use keys;

const KEYS: &[Key] = keys! {
    "tick" "PRICE" |tick: Price| (Setting::Tick(tick))
    "tick-bands" "FROM:TICK,…" |from: Price, tick: Price| (Setting::TickBand { from, tick })
    "strategy-tick" "PRICE" |tick: Price| (Setting::StrategyTick(tick))
    "negative-prices" "on" |on: bool| (Setting::NegativePrices(on))
    "multiplier" "NUMBER" |size: Ratio| (Setting::Multiplier(size))
    "currency" "EUR" |code: Currency| (Setting::Currency(code))
    "market" "CITY" |market: Market| (Setting::Market(market))
    "group" "GROUP" |group: Group| (Setting::Group(group))
    "underlying" "PRODUCT" |product: ProductId| (Setting::Underlying(product))
    "exercise" "STYLE" |style: Exercise| (Setting::Exercise(style))

    "preopen" "HH:MM" |at: TimeOfDay| (Setting::Hours(Step::PreOpen, at))
    "open" "HH:MM" |at: TimeOfDay| (Setting::Hours(Step::Open, at))
    "expiry-time" "HH:MM" |at: TimeOfDay| (Setting::Hours(Step::Expiry, at))
    "settlement-time" "HH:MM" |at: TimeOfDay| (Setting::Hours(Step::Settlement, at))
    "close" "HH:MM" |at: TimeOfDay| (Setting::Hours(Step::Close, at))
    "session-end" "HH:MM" |at: TimeOfDay| (Setting::Hours(Step::SessionEnd, at))
    "evening-preopen" "HH:MM" |at: TimeOfDay| (Setting::Hours(Step::EveningPreOpen, at))
    "evening-open" "HH:MM" |at: TimeOfDay| (Setting::Hours(Step::EveningOpen, at))
    "evening-close" "HH:MM" |at: TimeOfDay| (Setting::Hours(Step::EveningClose, at))
    "weekdays" "mon-fri" |days: Weekdays| (Setting::Weekdays(days))
    "holidays" "DATE,…" |date: Date| (Setting::Holiday(date))

    "allocation" "METHOD" |method: Allocation| (Setting::Allocation(method))
    "time-weight" "K" |power: u8| (Setting::TimeWeight(power))
    "min-share" "LOTS" |lots: Lots| (Setting::MinShare(lots))
    "priority-min" "LOTS" |lots: Lots| (Setting::PriorityMin(lots))
    "priority-max" "LOTS" |lots: Lots| (Setting::PriorityMax(lots))

    "reference-method" "METHOD" |method: ReferenceMethod| (Setting::Reference(method))
    "carry-rate" "PERCENT" |rate: Percent| (Setting::CarryRate(rate))
    "limit" "RANGE" |range: Range| (Setting::Limit(Scope::Outright, range))
    "limit-blue" "RANGE" |range: Range| (Setting::Limit(Scope::Blue, range))
    "limit-serial" "RANGE" |range: Range| (Setting::Limit(Scope::Serial, range))
    "limit-quarterly" "RANGE" |range: Range| (Setting::Limit(Scope::Quarterly, range))
    "limit-back" "RANGE" |range: Range| (Setting::Limit(Scope::BackQuarterly, range))
    "limit-delta" "DELTA%:RANGE,…" |delta: Percent, range: Range| (Setting::Limit(Scope::Delta(delta), range))
    "limit-strategy" "RANGE" |range: Range| (Setting::Limit(Scope::Strategy, range))
    "limit-serial-strategy" "RANGE" |range: Range| (Setting::Limit(Scope::SerialStrategy, range))
    "limit-back-strategy" "RANGE" |range: Range| (Setting::Limit(Scope::BackStrategy, range))
    "limit-efp" "RANGE" |range: Range| (Setting::Limit(Scope::Efp, range))
    "preopen-limit" "RANGE" |range: Range| (Setting::PreOpenLimit(Scope::Outright, range))
    "preopen-limit-blue" "RANGE" |range: Range| (Setting::PreOpenLimit(Scope::Blue, range))
    "preopen-limit-strategy" "RANGE" |range: Range| (Setting::PreOpenLimit(Scope::Strategy, range))
    "near-quarters" "COUNT" |count: u8| (Setting::NearQuarters(count))
    "limit-factors" "DAYS:FACTOR,…" |days: u16, factor: Ratio| (Setting::LimitFactor { days, factor })
    "fast-factor" "FACTOR" |factor: Ratio| (Setting::FastFactor(factor))
    "max-volume" "LOTS" |lots: Lots| (Setting::MaxVolume(lots))
    "max-value" "AMOUNT" |amount: u64| (Setting::MaxValue(amount))

    "settlement" "METHOD" |method: SettlementMethod| (Setting::Settlement(method))
    "rounding" "WAY" |way: Rounding| (Setting::Rounding(way))

    "implied" "on" |on: bool| (Setting::Implied(on))
    "contingent" "on" |on: bool| (Setting::Contingent(on))
    "delta-tolerance" "PERCENT" |gap: Percent| (Setting::DeltaTolerance(gap))
    "hedge-tolerance" "PERCENT" |gap: Percent| (Setting::HedgeTolerance(gap))
    "efp-tick" "PRICE" |tick: Price| (Setting::EfpTick(tick))
    "efp-min" "LOTS" |lots: Lots| (Setting::EfpMin(lots))
    "constituents" "STOCK:WEIGHT,…" |stock: ProductId, weight: Ratio| (Setting::Constituent { stock, weight })
};

/// Every key but `kind` and `zone`, which are not single settings.
pub fn all() -> impl Iterator<Item = &'static Key> {
    KEYS.iter().chain(super::wholesale::KEYS)
}

/// The settings that `key=value` stands for: one, or one for each item of a list.
pub fn parse(key: &str, value: &str, products: Products) -> Result<Vec<Setting>, String> {
    let names = || all().map(|key| key.name).chain(["kind", "zone"]);
    let key = all().find(|known| known.name == key).ok_or_else(|| unknown("key", key, names()))?;
    let values = if key.form.ends_with('…') { items(value).collect() } else { vec![value.trim()] };
    let read = |value| (key.read)(value, products).map_err(|cause| format!("{}: {cause}", key.name));
    values.into_iter().map(read).collect()
}

/// Settings as keys and values, with each list joined. Offsets from UTC have no key, and are left out.
pub fn show(settings: &[Setting], products: Products) -> Vec<(&'static str, String)> {
    let value = |key: &Key| {
        let items: Vec<_> = settings.iter().filter_map(|setting| (key.write)(setting, products)).collect();
        (!items.is_empty()).then(|| (key.name, items.join(",")))
    };
    all().filter_map(value).collect()
}

/// A time zone by its IANA name.
pub fn zone(name: &str) -> Result<TimeZone, String> {
    TimeZone::get(name)
        .map_err(|_| format!("zone: {} is not a time zone, such as Europe/Paris", quoted(name)))
}

/// A zone's offsets from UTC for some years, starting with the one in force at `from`.
pub fn utc_offsets(zone: &TimeZone, from: Timestamp, years: u8) -> Vec<Setting> {
    let start = jiff::Timestamp::from_second(from.seconds() as i64).unwrap_or_default();
    let span = SignedDuration::from_hours(i64::from(years) * 366 * 24);
    let changes = zone.following(start).take_while(|change| change.timestamp().duration_since(start) < span);
    let later = changes.map(|change| Setting::UtcOffset {
        from: Timestamp::from_nanos(change.timestamp().as_nanosecond() as u64),
        seconds: change.offset().seconds(),
    });
    let first = Setting::UtcOffset { from: Timestamp::default(), seconds: zone.to_offset(start).seconds() };
    [first].into_iter().chain(later).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_shown_as_they_were_written() {
        let products = ["AAA", "BBB"].map(|name| name.parse().unwrap());
        for (key, value) in [
            ("tick-bands", "5:0.05,10:0.1"),
            ("underlying", "BBB"),
            ("open", "08:00"),
            ("weekdays", "mon,sun"),
            ("limit", "15"),
            ("limit-delta", "14%:1.5pt,100%:2%"),
            ("settlement", "official-close"),
            ("constituents", "BBB:2,AAA:0.5"),
        ] {
            assert_eq!(show(&parse(key, value, &products).unwrap(), &products), [(key, value.into())]);
        }
    }

    #[test]
    fn errors_say_what_to_write() {
        for (key, value, error) in [
            ("tcik", "1", "unknown key `tcik`; did you mean `tick`?"),
            ("tick", "0,5", "tick: `0,5` has a decimal comma; write `0.5`"),
            ("allocation", "prorata", "allocation: unknown value `prorata`; did you mean `pro-rata`?"),
            ("tick-bands", "5", "tick-bands: `5` is not FROM:TICK,…"),
        ] {
            assert_eq!(parse(key, value, &[]).unwrap_err(), error);
        }
    }
}
