//! Which months a product lists, and when each stops trading.

use jiff::{
    ToSpan,
    civil::{Date, Weekday},
};

use outcry_engine::Timestamp;

use super::calendar::{Calendar, civil_date, engine_date, month_number};
use crate::text::quoted;

const MAX_MONTHS: usize = 120;
/// Instrument names hold two digits of the year.
const MAX_YEARS_AHEAD: usize = 30;

#[derive(Debug, Clone)]
pub struct Expiry {
    /// Its part of an instrument's name.
    pub label: String,
    pub last_day: outcry_engine::Date,
}

impl Expiry {
    /// One outside the cycle, such as a weekly, which is named for its day.
    pub fn on(last_day: outcry_engine::Date) -> Self {
        Self { label: civil_date(last_day).strftime("%d%^b%y").to_string(), last_day }
    }

    /// It lasts as long as the engine's clock.
    pub fn perpetual() -> Self {
        Self { label: "PERP".into(), last_day: Timestamp::MAX.local(0).0.plus_days(-1) }
    }

    fn of_month(month: Date, last_day: Date) -> Option<Self> {
        Some(Self { label: month.strftime("%^b%y").to_string(), last_day: engine_date(last_day)? })
    }
}

/// Runs of contract months, each starting where the one before ends.
#[derive(Debug, Clone)]
pub struct Cycle(Vec<(usize, Vec<i8>)>);

impl Cycle {
    /// Reads a list such as `3 monthly, 4 quarterly, 2 jun/dec`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let run = |item: &str| {
            let (count, names) = item.trim().split_once(char::is_whitespace)?;
            let months = match names.trim() {
                "monthly" => (1..=12).collect(),
                "quarterly" => vec![3, 6, 9, 12],
                names => names.split('/').map(|name| month_number(name.trim())).collect::<Option<_>>()?,
            };
            Some((usize::from(count.parse::<u8>().ok().filter(|&count| count > 0)?), months))
        };
        let runs: Vec<(usize, Vec<i8>)> =
            text.to_lowercase().split(',').map(run).collect::<Option<_>>().ok_or_else(|| {
                format!(
                    "{} is no cycle of months; write one like \"3 monthly, 4 quarterly, 2 jun/dec\"",
                    quoted(text)
                )
            })?;
        let months: usize = runs.iter().map(|(count, _)| count).sum();
        let years: usize = runs.iter().map(|(count, months)| count.div_ceil(months.len())).sum();
        if months > MAX_MONTHS || years > MAX_YEARS_AHEAD {
            return Err(format!("list at most {MAX_MONTHS} months, within {MAX_YEARS_AHEAD} years"));
        }
        Ok(Self(runs))
    }

    /// The months to be listed, nearest first, when `first_day` is the earliest day still to trade.
    pub fn expiries(&self, rule: &LastDay, calendar: &Calendar, first_day: Date) -> Vec<Expiry> {
        // A last trading day can roll into the month after its own.
        let start = first_day.first_of_month().saturating_sub(1.month());
        let mut months = start.series(1.month()).take(12 * (MAX_YEARS_AHEAD + 1));
        let mut expiries = Vec::new();
        for (count, wanted) in &self.0 {
            let run = months.by_ref().filter(|month| wanted.contains(&month.month()));
            let run = run.filter_map(|month| {
                Expiry::of_month(month, rule.of(month, calendar).filter(|&day| day >= first_day)?)
            });
            expiries.extend(run.take(*count));
        }
        expiries
    }
}

/// The rule for a month's last trading day.
#[derive(Debug, Clone)]
pub struct LastDay {
    anchor: Anchor,
    business_days_before: u8,
    previous_month: bool,
    rolls_forward: bool,
}

#[derive(Debug, Clone, Copy)]
enum Anchor {
    Day(i8),
    Weekday(i8, Weekday),
}

impl LastDay {
    /// Reads `[N business days before] DAY [of previous month] [or next]`, where DAY is like
    /// `third friday`, `last friday`, `10th` or `last day`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let lower = text.to_lowercase();
        let words: Vec<_> = lower.split_whitespace().filter(|&word| word != "the").collect();
        Self::from_words(&words).ok_or_else(|| {
            format!(
                "{} is no rule for a last trading day; write one like \"third friday\", \"10th or next\", \
                 \"15th of previous month\" or \"2 business days before third wednesday\"",
                quoted(text)
            )
        })
    }

    fn from_words(words: &[&str]) -> Option<Self> {
        let (business_days_before, words) = match words {
            [count, "business", "day" | "days", "before", rest @ ..] => {
                (count.parse().ok().filter(|&n| n <= 20)?, rest)
            }
            _ => (0, words),
        };
        let own = words.strip_suffix(&["or", "next"]);
        let (rolls_forward, words) = (own.is_some(), own.unwrap_or(words));
        let own = words.strip_suffix(&["of", "previous", "month"]);
        let anchor = match own.unwrap_or(words) {
            ["last", "day"] => Anchor::Day(31),
            [day] => Anchor::Day(
                day.trim_end_matches(char::is_alphabetic).parse().ok().filter(|d| (1..=31).contains(d))?,
            ),
            [nth, weekday] => {
                let nths = [("first", 1), ("second", 2), ("third", 3), ("fourth", 4), ("last", -1)];
                let mut weekdays = Weekday::Monday.cycle_forward().take(7);
                Anchor::Weekday(
                    nths.iter().find(|(name, _)| name == nth)?.1,
                    weekdays.find(|day| format!("{day:?}").eq_ignore_ascii_case(weekday))?,
                )
            }
            _ => return None,
        };
        Some(Self { anchor, business_days_before, previous_month: own.is_some(), rolls_forward })
    }

    fn of(&self, month: Date, calendar: &Calendar) -> Option<Date> {
        let month = month.checked_sub(i8::from(self.previous_month).months()).ok()?;
        let day = match self.anchor {
            Anchor::Day(day) => month.with().day(day.min(month.days_in_month())).build(),
            Anchor::Weekday(nth, weekday) => month.nth_weekday_of_month(nth, weekday),
        }
        .ok()?;
        match self.business_days_before {
            0 => calendar.open_days(day, if self.rolls_forward { 1 } else { -1 }).next(),
            count => calendar.open_days(day.yesterday().ok()?, -1).nth(usize::from(count) - 1),
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;
    use crate::market::calendar::Holiday;

    fn last_days(cycle: &str, rule: &str, from: Date) -> String {
        let calendar = Calendar::new(None, vec![Holiday::FromEaster(-2)]);
        let expiries = Cycle::parse(cycle).unwrap().expiries(&LastDay::parse(rule).unwrap(), &calendar, from);
        expiries.iter().map(|expiry| expiry.last_day.to_string()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn rules_give_their_days() {
        let cases = [
            (
                "2 monthly, 2 quarterly",
                "third Friday",
                date(2027, 1, 15),
                "2027-01-15 2027-02-19 2027-03-19 2027-06-18",
            ),
            (
                "2 monthly, 2 quarterly",
                "third Friday",
                date(2027, 1, 16),
                "2027-02-19 2027-03-19 2027-06-18 2027-09-17",
            ),
            // The third Friday of April 2025 was Good Friday.
            ("1 monthly", "third friday", date(2025, 4, 1), "2025-04-17"),
            ("2 mar/may/sep/dec", "10th or next", date(2026, 3, 11), "2026-05-11 2026-09-10"),
            ("1 mar/may", "the 15th of the previous month", date(2027, 2, 16), "2027-04-15"),
            ("1 quarterly", "2 business days before third wednesday", date(2027, 1, 4), "2027-03-15"),
            ("1 monthly", "last day", date(2027, 2, 1), "2027-02-26"),
            ("1 monthly", "last day or next", date(2027, 3, 1), "2027-03-01"),
        ];
        for (cycle, rule, from, expected) in cases {
            assert_eq!(last_days(cycle, rule, from), expected, "{cycle}; {rule}");
        }
    }

    #[test]
    fn nonsense_is_refused() {
        for cycle in ["", "monthly", "0 monthly", "3 ma", "121 monthly", "31 dec"] {
            assert!(Cycle::parse(cycle).is_err(), "{cycle}");
        }
        for rule in ["", "fifth friday", "32nd", "third fryday", "99 business days before 10th"] {
            assert!(LastDay::parse(rule).is_err(), "{rule}");
        }
    }
}
