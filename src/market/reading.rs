//! From the sections of a market file to products, with errors that name their lines.

use std::time::Duration;

use outcry_engine::{Date, Kind, Name, Price, Ratio, Setting, Step};

use super::{
    calendar::{Calendar, Holiday},
    document::{Entry, Section},
    expiry::{Cycle, Expiry, LastDay},
    spec::{Pricing, Spec},
};
use crate::{
    exit::BadInput,
    pricer::fraction,
    script::{
        settings,
        values::{Percent, Word, items},
    },
    text::{Text, comma_in_number, quoted},
};

const ANY: &[Kind] = &[Kind::Future, Kind::Option, Kind::Stock, Kind::Index];
const DERIVATIVES: &[Kind] = &[Kind::Future, Kind::Option];
/// The keys that are not settings of the engine, each with the kinds of product that take it.
const OWN_KEYS: &[(&str, &[Kind])] = &[
    ("template", ANY),
    ("kind", ANY),
    ("partition", ANY),
    ("zone", ANY),
    ("holidays", ANY),
    ("always-open", DERIVATIVES),
    ("months", DERIVATIVES),
    ("last-day", DERIVATIVES),
    ("expiries", DERIVATIVES),
    ("reference", &[Kind::Future, Kind::Stock, Kind::Index]),
    ("strikes", &[Kind::Option]),
    ("strike-step", &[Kind::Option]),
    ("volatility", &[Kind::Option]),
    ("interest-rate", &[Kind::Option]),
    ("stale-after", &[Kind::Option]),
];
const DEFAULT_ZONE: &str = "Europe/Paris";
const DEFAULT_STALE_AFTER: Duration = Duration::from_secs(15 * 60);
const MAX_STRIKES: u16 = 500;
const MAX_EXPIRIES: usize = 500;

pub(super) fn keys() -> Vec<&'static str> {
    OWN_KEYS.iter().map(|(key, _)| *key).chain(settings::all().map(|key| key.name)).collect()
}

/// Reads every product, and puts each after those that it derives from.
pub(super) fn read_all(text: &Text, sections: Vec<Section>) -> Result<Vec<Spec>, BadInput> {
    let name = |section: &Section| {
        Name::from_word(&section.name).map_err(|cause| text.error(section.line, format!("the name {cause}")))
    };
    let names = sections.iter().map(name).collect::<Result<Vec<_>, _>>()?;
    let read = |(section, &name)| Spec::read(name, Keys { text, section }, &names);
    let mut waiting = sections.into_iter().zip(&names).map(read).collect::<Result<Vec<_>, _>>()?;
    let mut sorted: Vec<Spec> = Vec::new();
    while let Some(first) = waiting.first() {
        let placed = |name: &Name| sorted.iter().find(|spec| spec.name == *name);
        let Some(next) =
            waiting.iter().position(|spec| spec.parents.iter().all(|name| placed(name).is_some()))
        else {
            let cause = format!("the underlyings of {} go round in a circle; remove one of them", first.name);
            return Err(text.error(first.section.line_of("underlying"), cause));
        };
        let mut spec = waiting.remove(next);
        let parents: Vec<_> = spec.parents.iter().filter_map(placed).collect();
        spec.settle_among(&parents).map_err(|(key, cause)| text.error(spec.section.line_of(key), cause))?;
        sorted.push(spec);
    }
    Ok(sorted)
}

impl Spec {
    fn read(name: Name, keys: Keys, names: &[Name]) -> Result<Self, BadInput> {
        let kind: Kind = keys.need("kind", "future, option, stock or index")?;
        if let Some((key, _)) = OWN_KEYS.iter().find(|(key, kinds)| keys.has(key) && !kinds.contains(&kind)) {
            return Err(
                keys.error(key, format!("{name} is of kind {}, which takes no `{key}`", kind.to_word()))
            );
        }
        let tick: Price = keys.need("tick", "the least price step")?;
        let mut held = Vec::new();
        for Entry { key, value, line } in keys.section.entries.iter().filter(|entry| is_setting(entry)) {
            held.extend(settings::parse(key, value, names).map_err(|cause| keys.text.error(*line, cause))?);
        }
        let parent = |setting: &Setting| match *setting {
            Setting::Underlying(id) | Setting::Constituent { stock: id, .. } => {
                Some(names[usize::from(id.0)])
            }
            _ => None,
        };
        let hours = |wanted| {
            held.iter().find_map(|s| {
                if let Setting::Hours(step, at) = *s
                    && step == wanted
                {
                    Some(at)
                } else {
                    None
                }
            })
        };
        let weekdays =
            held.iter().find_map(|s| if let Setting::Weekdays(days) = *s { Some(days) } else { None });
        let holidays = keys.parse("holidays", |list| items(list).map(Holiday::parse).collect())?;
        let (cycle, fixed) = keys.months()?;
        let spec = Self {
            name,
            kind,
            partition: keys.get::<u8>("partition")?.unwrap_or(0).into(),
            parents: held.iter().filter_map(parent).collect(),
            underlying: keys.get("underlying")?,
            always_open: keys.get("always-open")?.unwrap_or(false),
            reference: keys.get("reference")?,
            strikes: keys.get("strikes")?.unwrap_or(0),
            strike_steps: keys.parse("strike-step", strike_steps)?.unwrap_or_default(),
            pricing: keys.pricing()?,
            zone: settings::zone(keys.section.get("zone").map_or(DEFAULT_ZONE, |entry| &entry.value))
                .map_err(|cause| keys.error("zone", cause))?,
            calendar: Calendar::new(weekdays, holidays.unwrap_or_default()),
            cycle,
            fixed,
            stops_at: hours(Step::Expiry).or(hours(Step::Close)),
            section: keys.section,
        };
        spec.check(tick).map_err(|(key, cause)| keys.text.error(spec.section.line_of(key), cause))?;
        Ok(spec)
    }

    /// Finds keys that do not go together, and gives the one to blame.
    fn check(&self, tick: Price) -> Result<(), (&'static str, String)> {
        let (name, has) = (self.name, |key| self.section.get(key).is_some());
        if let Some(reference) =
            self.reference.filter(|&price| tick > Price::ZERO && !price.is_multiple_of(tick))
        {
            return Err((
                "reference",
                format!("tick {tick} does not divide reference {reference}; change one of them"),
            ));
        }
        if self.reference.is_some_and(|price| !price.in_range()) {
            return Err(("reference", format!("the reference is further than {} from zero", Price::MAX)));
        }
        if self.strikes > MAX_STRIKES {
            return Err(("strikes", format!("list at most {MAX_STRIKES} strikes on each side of the money")));
        }
        if self.always_open && has("open") {
            return Err(("always-open", format!("{name} has a timetable too; remove one or the other")));
        }
        let needs: &[_] = match self.kind {
            Kind::Option if self.lists() => &["underlying", "strikes", "strike-step", "volatility"],
            Kind::Option if has("volatility") => &["underlying"],
            Kind::Future if self.lists() && !has("underlying") => &["reference"],
            _ => &[],
        };
        match needs.iter().find(|key| !has(key)) {
            Some(key) => Err(("", format!("{name} needs `{key}` to list and price its contracts; add it"))),
            None => Ok(()),
        }
    }

    /// Products that can trade together share a partition.
    fn settle_among(&mut self, parents: &[&Self]) -> Result<(), (&'static str, String)> {
        if let (None, Some(parent)) = (self.section.get("partition"), parents.first()) {
            self.partition = parent.partition;
        }
        if let Some(Self { name, partition, .. }) =
            parents.iter().find(|parent| parent.partition != self.partition)
        {
            let cause = format!(
                "{} derives from {name}, which is in partition {partition}; put both in one",
                self.name
            );
            return Err(("partition", cause));
        }
        match parents.first() {
            Some(parent)
                if self.kind == Kind::Option
                    && parent.kind == Kind::Future
                    && !parent.lists()
                    && self.lists() =>
            {
                Err((
                    "underlying",
                    format!("{} lists no months to price {} from; give it `months`", parent.name, self.name),
                ))
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn is_setting(entry: &Entry) -> bool {
    OWN_KEYS.iter().all(|(key, _)| *key != entry.key)
}

/// Reads `25` or `25, 90:50, 365:100`.
fn strike_steps(list: &str) -> Result<Vec<(u16, Price)>, String> {
    comma_in_number(list).map_or(Ok(()), Err)?;
    let step = |item: &str| {
        let (days, step) = item.split_once(':').unwrap_or(("0", item));
        Ok((u16::from_word(days.trim())?, Price::from_word(step.trim())?))
    };
    let steps = items(list).map(step).collect::<Result<Vec<_>, String>>()?;
    let rising = steps.first().is_some_and(|first| first.0 == 0) && steps.is_sorted_by(|a, b| a.0 < b.0);
    if rising && steps.iter().all(|&(_, step)| step > Price::ZERO && step.in_range()) {
        return Ok(steps);
    }
    Err(format!(
        "{} is not a step above zero, then DAYS:STEP in rising order, like \"25, 90:50\"",
        quoted(list)
    ))
}

/// A section's values, read with errors that name their lines.
struct Keys<'a> {
    text: &'a Text,
    section: Section,
}

type Months = (Option<(Cycle, LastDay)>, Vec<Expiry>);

impl Keys<'_> {
    fn has(&self, key: &str) -> bool {
        self.section.get(key).is_some()
    }

    fn error(&self, key: &str, cause: impl std::fmt::Display) -> BadInput {
        self.text.error(self.section.line_of(key), cause)
    }

    fn parse<T>(&self, key: &str, read: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>, BadInput> {
        let value = self.section.get(key).map(|entry| read(&entry.value));
        value.transpose().map_err(|cause| self.error(key, format!("{key}: {cause}")))
    }

    fn get<T: Word>(&self, key: &str) -> Result<Option<T>, BadInput> {
        self.parse(key, T::from_word)
    }

    fn need<T: Word>(&self, key: &str, what: &str) -> Result<T, BadInput> {
        let missing = || self.error(key, format!("{} has no `{key}`; add one: {what}", self.section.name));
        self.get(key)?.ok_or_else(missing)
    }

    fn percent(&self, key: &str, low: f64, high: f64) -> Result<Option<Ratio>, BadInput> {
        self.parse(key, |word| {
            let share = Percent::from_word(word)?.0;
            let fits = (low..=high).contains(&fraction(share.to_percent()));
            fits.then_some(share)
                .ok_or_else(|| format!("{} is not from {low}% to {high}%; write 20% as 20", quoted(word)))
        })
    }

    fn months(&self) -> Result<Months, BadInput> {
        let mut fixed: Vec<_> = self
            .parse("expiries", |list| items(list).map(|day| Date::from_word(day).map(Expiry::on)).collect())?
            .unwrap_or_default();
        if fixed.len() > MAX_EXPIRIES {
            return Err(self.error("expiries", format!("list at most {MAX_EXPIRIES} expiries")));
        }
        if self.section.get("months").is_some_and(|months| months.value.eq_ignore_ascii_case("perpetual")) {
            fixed.push(Expiry::perpetual());
            return Ok((None, fixed));
        }
        match (self.parse("months", Cycle::parse)?, self.parse("last-day", LastDay::parse)?) {
            (Some(_), None) => {
                Err(self.error("months", "`months` needs a rule, like last-day = \"third friday\""))
            }
            (cycle, rule) => Ok((cycle.zip(rule), fixed)),
        }
    }

    fn pricing(&self) -> Result<Option<Pricing>, BadInput> {
        let interest_rate = self.percent("interest-rate", -20.0, 100.0)?.unwrap_or_default();
        let carry_rate = self.percent("carry-rate", -100.0, 100.0)?.unwrap_or(interest_rate);
        let exercise = self.get("exercise")?.unwrap_or_default();
        let stale_after = self.get("stale-after")?.unwrap_or(DEFAULT_STALE_AFTER);
        let volatility = self.percent("volatility", 1.0, 500.0)?;
        Ok(volatility.map(|volatility| Pricing {
            volatility,
            interest_rate,
            carry_rate,
            exercise,
            stale_after,
        }))
    }
}
