//! The `>` lines under a command.

use super::{
    events,
    shown::{Form, Shown},
    words::Words,
};
use crate::text::{comma_in_number, printable, quoted, unknown};

/// Matching takes time that grows with the square of this.
const MAX_STATEMENTS: usize = 1000;

/// An event, of which only the stated fields matter.
#[derive(Debug)]
struct Pattern {
    form: &'static Form,
    fields: Vec<(&'static str, String)>,
}

impl Pattern {
    fn parse(words: &mut Words) -> Result<Self, String> {
        let name: String = words.take("event")?;
        let form = events::all()
            .find(|form| form.name.eq_ignore_ascii_case(&name))
            .ok_or_else(|| unknown("event", &name, events::all().map(|form| form.name)))?;
        let mut fields = Vec::new();
        let mut places = form.bare.split_whitespace().filter(|&field| field != "@");
        for word in words.rest().into_iter().filter(|word| word != "@") {
            comma_in_number(&word).map_or(Ok(()), Err)?;
            let shape = || format!("{} {}", form.name, form.bare.to_uppercase());
            let surplus = || format!("unexpected {}; write `{} key=value …`", quoted(&word), shape().trim());
            fields.push((places.next().ok_or_else(surplus)?, word));
        }
        for (key, value) in words.pairs() {
            let field = form.fields().find(|field| field.replace('_', "-") == key.replace('_', "-"));
            fields.push((field.ok_or_else(|| unknown("field", &key, form.fields()))?, value));
        }
        Ok(Self { form, fields })
    }

    fn matches(&self, event: &Shown) -> bool {
        event.name() == self.form.name
            && self.fields.iter().all(|(field, value)| same(value, &event.spelt(field)))
    }
}

/// Equal, but for zeros at the end of a decimal: `4@100.50` is `4@100.5`.
fn same(stated: &str, shown: &str) -> bool {
    fn parts(text: &str) -> impl Iterator<Item = &str> {
        text.split([',', '@']).map(|part| match part.contains('.') && part.parse::<f64>().is_ok() {
            true => part.trim_end_matches('0').trim_end_matches('.'),
            false => part,
        })
    }
    parts(stated).eq(parts(shown))
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Claim {
    /// `> trade …`
    Happens,
    /// `> no trade …`
    Never,
    /// `> only trade`: the trades stated are all that there were, and in that order.
    Only,
}

#[derive(Debug)]
struct Statement {
    line: usize,
    text: String,
    claim: Claim,
    pattern: Pattern,
}

/// A statement that does not hold, by its line.
#[derive(Debug)]
pub struct Mismatch {
    pub line: usize,
    pub message: String,
}

/// What is stated of one command.
#[derive(Debug, Default)]
pub struct Expectations(Vec<Statement>);

impl Expectations {
    /// Adds a line, given without its `>`.
    pub fn add(&mut self, line: usize, text: &str) -> Result<(), String> {
        if self.0.len() == MAX_STATEMENTS {
            return Err(format!("a command may have at most {MAX_STATEMENTS} `>` lines"));
        }
        let mut words = Words::split(text)?;
        let claims = [("no", Claim::Never), ("only", Claim::Only)];
        let claim =
            claims.iter().find(|(word, _)| words.skip(word)).map_or(Claim::Happens, |&(_, claim)| claim);
        let pattern = Pattern::parse(&mut words)?;
        self.0.push(Statement { line, text: text.trim().into(), claim, pattern });
        Ok(())
    }

    pub fn check(&self, events: &[Shown]) -> Result<(), Mismatch> {
        let mut claimed_by = vec![None; events.len()];
        for (index, statement) in self.0.iter().enumerate() {
            let holds = match statement.claim {
                Claim::Happens => self.claim(index, events, &mut claimed_by, &mut vec![false; events.len()]),
                Claim::Never => !events.iter().any(|event| statement.pattern.matches(event)),
                Claim::Only => self.states_all(&statement.pattern, events),
            };
            if !holds {
                let message = format!("expected `{}`, {}", printable(&statement.text), listed(events));
                return Err(Mismatch { line: statement.line, message });
            }
        }
        Ok(())
    }

    /// The first rejection that no line states.
    pub fn unstated_rejection<'a>(&self, events: &'a [Shown]) -> Option<&'a Shown> {
        let stated = |event| self.happening().any(|pattern| pattern.matches(event));
        events.iter().find(|event| event.name() == "rejected" && !stated(event))
    }

    fn happening(&self) -> impl Iterator<Item = &Pattern> {
        self.0
            .iter()
            .filter(|statement| statement.claim == Claim::Happens)
            .map(|statement| &statement.pattern)
    }

    /// Finds the statement an event of its own, moving a vaguer statement on to another if need be.
    fn claim(
        &self,
        index: usize,
        events: &[Shown],
        claimed_by: &mut [Option<usize>],
        tried: &mut [bool],
    ) -> bool {
        let matching: Vec<usize> =
            (0..events.len()).filter(|&at| self.0[index].pattern.matches(&events[at])).collect();
        let found = matching.iter().copied().find(|&at| claimed_by[at].is_none()).or_else(|| {
            matching.iter().copied().find(|&at| {
                !std::mem::replace(&mut tried[at], true)
                    && claimed_by[at].is_some_and(|other| self.claim(other, events, claimed_by, tried))
            })
        });
        found.inspect(|&at| claimed_by[at] = Some(index)).is_some()
    }

    fn states_all(&self, kind: &Pattern, events: &[Shown]) -> bool {
        let agrees = |stated: &Pattern| {
            let differs = |(field, value): &(&str, String)| {
                stated.fields.iter().any(|(other, given)| other == field && !same(value, given))
            };
            stated.form == kind.form && !kind.fields.iter().any(differs)
        };
        let mut stated = self.happening().filter(|stated| agrees(stated));
        let mut of_kind = events.iter().filter(|event| kind.matches(event));
        of_kind.all(|event| stated.next().is_some_and(|pattern| pattern.matches(event)))
            && stated.next().is_none()
    }
}

fn listed(events: &[Shown]) -> String {
    const MOST: usize = 40;
    if events.is_empty() {
        return "but the command produced no event".into();
    }
    let lines = events.iter().take(MOST).map(|event| format!("\n  > {event}"));
    let more = (events.len() > MOST).then(|| format!("\n  and {} more", events.len() - MOST));
    format!("but the command produced:{}", lines.chain(more).collect::<String>())
}
