//! An event as scripts show it: a JSON object, or a line that can be pasted after `>`.

use std::fmt;

use serde::Serialize;
use serde_json::{Map, Value};

use super::values::Word;
use crate::text::printable;

/// A kind of event: its name, the fields that its line shows bare, in order, and the rest.
#[derive(Debug, PartialEq)]
pub struct Form {
    pub name: &'static str,
    /// Field names, and `@` where the line has one.
    pub bare: &'static str,
    pub keyed: &'static str,
}

impl Form {
    pub const fn new(name: &'static str, bare: &'static str, keyed: &'static str) -> Self {
        Self { name, bare, keyed }
    }

    pub fn fields(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.bare.split_whitespace().filter(|&field| field != "@").chain(self.keyed.split_whitespace())
    }

    /// An event of this kind, with no field set yet.
    pub fn show(&'static self) -> Shown {
        Shown { form: self, fields: Map::from_iter([("event".into(), self.name.into())]) }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(transparent)]
pub struct Shown {
    #[serde(skip)]
    form: &'static Form,
    fields: Map<String, Value>,
}

impl Shown {
    pub fn name(&self) -> &'static str {
        self.form.name
    }

    pub(super) fn with(mut self, field: &str, value: impl Into<Value>) -> Self {
        debug_assert!(self.form.fields().any(|known| known == field), "{} has no {field}", self.name());
        self.fields.insert(field.into(), value.into());
        self
    }

    /// Sets a field to a value's spelling, as for every price.
    pub(super) fn word(self, field: &str, value: impl Word) -> Self {
        self.with(field, value.to_word())
    }

    pub(super) fn word_if_any(self, field: &str, value: Option<impl Word>) -> Self {
        self.with(field, value.map(|value| value.to_word()))
    }

    pub(super) fn without(mut self, fields: &[&str]) -> Self {
        self.fields.retain(|field, _| !fields.contains(&field.as_str()));
        self
    }

    pub fn get(&self, field: &str) -> Option<&Value> {
        self.fields.get(field).filter(|value| !value.is_null())
    }

    /// A field as a line spells it. One that is absent or empty is `none`.
    pub fn spelt(&self, field: &str) -> String {
        word(self.get(field).unwrap_or(&Value::Null))
    }

    /// Without the fields that have their usual values, or that only an audit needs.
    pub fn brief(&self) -> Self {
        const USUAL: &[(&str, &str)] = &[
            ("tif", "day"),
            ("account", "house"),
            ("filled", "0"),
            ("kind", "regular"),
            ("part", "outright"),
            ("publication", "full"),
            ("official", "no"),
        ];
        let audit: &[&str] = match self.name() {
            "trade" => &["execution", "day"],
            "accepted" | "amended" | "cancelled" | "triggered" | "converted" | "transferred" => &["id"],
            _ => &[],
        };
        let mut brief = self.clone().without(audit);
        brief.fields.retain(|field, value| !USUAL.contains(&(field, &word(value))));
        brief
    }

    /// The JSON object, with the script line that caused the event.
    pub fn json(&self, line: usize) -> Value {
        let mut fields = self.fields.clone();
        fields.shift_insert(1, "line".into(), line.into());
        fields.into()
    }
}

fn word(value: &Value) -> String {
    match value {
        Value::Null => "none".into(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.into(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Array(items) => {
            let item = |item: &Value| match item.as_array().map(Vec::as_slice) {
                Some([price, qty]) => format!("{}@{}", word(qty), word(price)),
                _ => word(item),
            };
            items.iter().map(item).collect::<Vec<_>>().join(",")
        }
        other => other.to_string(),
    }
}

impl fmt::Display for Shown {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let spelt = |field| {
            let word = printable(&self.spelt(field));
            let plain = !word.is_empty() && !word.contains([' ', '#', ';', '=', '"']);
            if plain { word } else { format!("\"{}\"", word.replace('"', "'")) }
        };
        out.write_str(self.form.name)?;
        for field in self.form.bare.split_whitespace() {
            write!(out, " {}", if field == "@" { field.into() } else { spelt(field) })?;
        }
        for field in self.form.keyed.split_whitespace().filter(|&field| self.get(field).is_some()) {
            write!(out, " {field}={}", spelt(field))?;
        }
        Ok(())
    }
}
