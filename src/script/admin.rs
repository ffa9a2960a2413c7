//! Market Services' lines on a live venue: the venue's end, and the operator's.

use std::collections::BTreeMap;

use anyhow::Context;
use outcry_engine::Action;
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
    let mut operator = Operator { desk, by, may_act, names: BTreeMap::new() };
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
}

impl Operator<'_> {
    fn act(&mut self, partition: u16, action: Action) -> anyhow::Result<Vec<Shown>> {
        if !self.may_act {
            return Err(BadInput(format!("the operator {} may only look", self.by)).into());
        }
        let events = self.desk.act(partition, self.by, action)?;
        if events.is_empty() {
            return Ok(vec![events::DONE.show()]);
        }
        let names = self.names.entry(partition).or_default();
        Ok(self.desk.view(partition, |engine| events.iter().map(|event| names.show(event, engine)).collect()))
    }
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
