//! Market Services' lines on a live venue: the venue's end, and the operator's.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Context;
use outcry_engine::{Action, Engine, Event, Name};
use serde_json::Value;

use super::{
    Rejections, events,
    line::{Deed, Line, Reading},
    names::Names,
    runner::{self, Host},
    shown::Shown,
};
use crate::{
    exit::BadInput,
    text::Text,
    venue::{Desk, Remote},
};

/// Runs lines under an operator's name. Each event also has its `text`. A line that cannot be read
/// ends the run, and the lines above it stand.
pub fn admin(desk: &Desk, by: &str, may_act: bool, text: &str) -> anyhow::Result<Vec<Value>> {
    let mut operator = Operator { desk, by, may_act, names: BTreeMap::new(), learnt: BTreeSet::new() };
    let mut answer = Vec::new();
    runner::run(
        &Text::decode("line", text.as_bytes())?,
        &mut operator,
        Rejections::GoOn,
        |number, _, events| {
            answer.extend(events.iter().map(|event| {
                let mut json = event.json(number);
                json["text"] = event.brief().to_string().into();
                json
            }));
            Ok(())
        },
    )?;
    Ok(answer)
}

struct Operator<'a> {
    desk: &'a Desk,
    by: &'a str,
    may_act: bool,
    names: BTreeMap<u16, Names>,
    /// The partitions whose listings are in `names`.
    learnt: BTreeSet<u16>,
}

impl Operator<'_> {
    fn act(&mut self, partition: u16, action: Action) -> anyhow::Result<Vec<Shown>> {
        if !self.may_act {
            return Err(BadInput(format!("the operator {} may only look", self.by)).into());
        }
        if let Action::DefineProduct { name, .. } = action {
            self.refuse_twin(name, partition)?;
        }
        let names = self.names.entry(partition).or_default();
        // The action may expire or delist what its events must name.
        if self.learnt.insert(partition) {
            self.desk.view(partition, |engine| learn_listings(names, engine));
        }
        let events = self.desk.act(partition, self.by, action)?;
        if events.is_empty() {
            return Ok(vec![events::DONE.show()]);
        }
        events.iter().for_each(|event| names.learn(event));
        Ok(self.desk.view(partition, |engine| events.iter().map(|event| names.show(event, engine)).collect()))
    }

    /// A product is never removed, and no market file can name one that is in two partitions.
    fn refuse_twin(&self, name: Name, partition: u16) -> Result<(), BadInput> {
        let holds = |&it: &u16| self.desk.view(it, |engine| engine.product_named(name.as_str()).is_some());
        if holds(&partition) {
            return Ok(());
        }
        let home = self.desk.partitions().into_iter().find(holds);
        match home.or_else(|| self.desk.market().partition_of(name)) {
            Some(home) if home != partition => Err(BadInput(format!(
                "{name} belongs to partition {home}; change it there, or choose another name"
            ))),
            _ => Ok(()),
        }
    }
}

fn learn_listings(names: &mut Names, engine: &Engine) {
    let listings = engine.instruments().map(|instrument| instrument.listing()).chain(engine.flex_listings());
    listings.for_each(|&listing| names.learn(&Event::Listed(listing)));
}

impl Host for Operator<'_> {
    fn perform(&mut self, line: &Line) -> anyhow::Result<Option<Vec<Shown>>> {
        if line.trader.is_some() {
            return Err(BadInput(
                "this is a trader's line; use `outcry trade` or `outcry run --connect`".into(),
            )
            .into());
        }
        let readings = line.locate(&self.desk.partitions(), |partition| {
            self.desk.view(partition, |engine| line.read(engine, self.names.entry(partition).or_default()))
        })?;
        let several = readings.len() > 1;
        let mut shown = Vec::new();
        for (partition, Reading { deed, notes }) in readings {
            let events = match deed {
                Deed::Show(events) if !(several && notes.local) => events,
                Deed::ActEverywhere(action) => self.act(partition, action)?,
                Deed::Act(action) if !several => self.act(partition, action)?,
                Deed::Act(_) | Deed::Show(_) => return Err(Line::needs_partition().into()),
                Deed::Market(_) => {
                    return Err(BadInput("use `outcry market` to change a venue's market".into()).into());
                }
                _ => {
                    return Err(BadInput("this line needs the simulated clock of `outcry run`".into()).into());
                }
            };
            super::line::merge(&mut shown, events);
        }
        Ok(Some(shown))
    }
}

impl Host for Remote {
    fn perform(&mut self, line: &Line) -> anyhow::Result<Option<Vec<Shown>>> {
        let answer =
            self.post("/api/admin", &line.text).map_err(|error| match error.downcast::<BadInput>() {
                Ok(BadInput(cause)) => BadInput(cause.trim_start_matches("line:1: ").into()).into(),
                Err(error) => error,
            })?;
        let read = |json: &str| {
            let json: Value = serde_json::from_str(json).ok()?;
            let form = events::all().find(|form| json["event"] == form.name)?;
            let given = form.fields().filter_map(|field| Some((field, json.get(field)?.clone())));
            Some(given.fold(form.show(), |shown, (field, value)| shown.with(field, value)))
        };
        let events: Option<_> = answer.lines().map(read).collect();
        events.context("the venue's answer is not one that this release knows").map(Some)
    }
}
