//! Results as JSON lines, or as tables for people.

use std::io::{self, Write};

use hdrhistogram::Histogram;
use serde_json::{Value, json};

/// Takes rows: objects whose first field names them, and whose other fields end in their unit.
pub struct Report {
    json: bool,
    /// The heading of the table in hand.
    heading: String,
}

impl Report {
    pub fn new(json: bool) -> Self {
        Self { json, heading: String::new() }
    }

    pub fn is_json(&self) -> bool {
        self.json
    }

    pub fn row(&mut self, row: &Value) -> io::Result<()> {
        let Some(fields) = row.as_object().filter(|_| !self.json) else {
            return writeln!(io::stdout(), "{row}");
        };
        let line = |cell: &dyn Fn(&str, &Value) -> String| -> String {
            let column = |(index, (key, value)): (usize, (&String, _))| match index {
                0 => format!("{:44}", cell(key, value)),
                _ => format!("  {:>1$}", cell(key, value), key.len().max(9)),
            };
            fields.iter().enumerate().map(column).collect()
        };
        let heading = line(&|key, _| key.replace('_', " "));
        if heading != self.heading {
            writeln!(io::stdout(), "\n{heading}")?;
            self.heading = heading;
        }
        let cells = line(&|_, value| match value {
            Value::String(text) => text.clone(),
            Value::Null => "-".into(),
            other => other.to_string(),
        });
        writeln!(io::stdout(), "{cells}")
    }

    /// A line for people only. It ends the table.
    pub fn note(&mut self, text: &str) -> io::Result<()> {
        self.heading.clear();
        if self.json { Ok(()) } else { writeln!(io::stdout(), "{text}") }
    }
}

/// To two decimal places.
pub fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

/// For nanoseconds, up to a minute.
pub fn histogram() -> Histogram<u64> {
    Histogram::new_with_max(60_000_000_000, 3).expect("these bounds are valid")
}

/// Adds the usual percentiles to a row.
pub fn with_percentiles(mut row: Value, nanos: &Histogram<u64>) -> Value {
    for (key, quantile) in [("p50_ns", 0.5), ("p99_ns", 0.99), ("p999_ns", 0.999)] {
        row[key] = json!(nanos.value_at_quantile(quantile));
    }
    row
}
