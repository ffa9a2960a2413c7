//! Rows as CSV or as JSON lines.

use std::{
    borrow::Cow,
    fmt::Write as _,
    io::{self, Write},
};

use anyhow::Result;
use outcry_engine::{Date, Lots, MemberId, Price, Ratio, Text, Timestamp, TraderId};
use serde::Serialize;

use crate::script::values::variant_name;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Csv,
    Json,
}

pub(super) type Column<Row> = (&'static str, fn(&Row) -> Cell);

pub(super) enum Cell {
    Empty,
    Flag(bool),
    Count(i128),
    /// In hundred-millionths.
    Decimal(i128),
    Time(Timestamp),
    /// Anything that someone typed, and so could be a formula.
    Text(String),
}

/// An enum's variant, by its name in scripts.
pub(super) fn word(value: impl Serialize) -> Cell {
    Cell::Text(variant_name(&value))
}

macro_rules! cells {
    ($($($type:ty),+ => $make:expr;)*) => {$($(
        impl From<$type> for Cell {
            fn from(value: $type) -> Self {
                let make: fn($type) -> Self = $make;
                make(value)
            }
        }
    )+)*};
}

cells! {
    bool => Cell::Flag;
    Timestamp => Cell::Time;
    u16, u32, u64, i64 => |count| Cell::Count(count.into());
    Lots => |lots| Cell::Count(lots.get().into());
    Price, Ratio => |number| Cell::Decimal(number.units().into());
    Date, MemberId, TraderId, char, &str, Text<3>, Text<11>, Text<16>, Text<32> => |text| Cell::Text(text.to_string());
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, T::into)
    }
}

pub(super) struct Table<'a, Row: 'static> {
    columns: &'static [Column<Row>],
    sink: Sink<'a>,
    rows: u64,
    scratch: String,
}

enum Sink<'a> {
    Csv(Box<csv::Writer<&'a mut dyn Write>>),
    Json(io::BufWriter<&'a mut dyn Write>),
}

impl<'a, Row> Table<'a, Row> {
    pub(super) fn new(
        columns: &'static [Column<Row>],
        format: Format,
        out: &'a mut dyn Write,
    ) -> Result<Self> {
        let sink = match format {
            Format::Json => Sink::Json(io::BufWriter::new(out)),
            Format::Csv => {
                let mut csv = csv::Writer::from_writer(out);
                csv.write_record(columns.iter().map(|column| column.0))?;
                Sink::Csv(csv.into())
            }
        };
        Ok(Self { columns, sink, rows: 0, scratch: String::new() })
    }

    pub(super) fn push(&mut self, row: &Row) -> Result<()> {
        self.rows += 1;
        for (index, (name, read)) in self.columns.iter().enumerate() {
            let (cell, text) = (read(row), &mut self.scratch);
            text.clear();
            cell.spell(text)?;
            match (&mut self.sink, cell) {
                (Sink::Csv(csv), Cell::Text(_)) => csv.write_field(inert(text).as_bytes())?,
                (Sink::Csv(csv), _) => csv.write_field(text)?,
                (Sink::Json(out), cell) => {
                    write!(out, "{}\"{name}\":", if index == 0 { '{' } else { ',' })?;
                    match cell {
                        _ if text.is_empty() => out.write_all(b"null")?,
                        Cell::Flag(_) | Cell::Count(_) => out.write_all(text.as_bytes())?,
                        _ => serde_json::to_writer(out, text).map_err(io::Error::from)?,
                    }
                }
            }
        }
        match &mut self.sink {
            Sink::Csv(csv) => Ok(csv.write_record(None::<&[u8]>)?),
            Sink::Json(out) => Ok(out.write_all(b"}\n")?),
        }
    }

    /// Gives the number of rows.
    pub(super) fn finish(mut self) -> Result<u64> {
        match &mut self.sink {
            Sink::Csv(csv) => csv.flush()?,
            Sink::Json(out) => out.flush()?,
        }
        Ok(self.rows)
    }
}

impl Cell {
    fn spell(&self, out: &mut String) -> Result<()> {
        match *self {
            Self::Empty => {}
            Self::Flag(flag) => write!(out, "{flag}")?,
            Self::Count(count) => write!(out, "{count}")?,
            Self::Decimal(units) => {
                let (size, one) = (units.unsigned_abs(), Price::ONE.units() as u128);
                write!(out, "{}{}.{:08}", if units < 0 { "-" } else { "" }, size / one, size % one)?;
                out.truncate(out.trim_end_matches('0').trim_end_matches('.').len());
            }
            Self::Time(time) => write!(out, "{:.9}", jiff::Timestamp::from_nanosecond(time.nanos().into())?)?,
            Self::Text(ref text) => out.push_str(text),
        }
        Ok(())
    }
}

/// Whether a report stopped only because nobody reads it any more, as in `outcry report … | head`.
pub fn reader_has_gone(error: &anyhow::Error) -> bool {
    let cause = match error.downcast_ref().map(csv::Error::kind) {
        Some(csv::ErrorKind::Io(cause)) => Some(cause),
        _ => error.downcast_ref(),
    };
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

const STARTERS: [char; 4] = ['=', '+', '-', '@'];

/// Puts an apostrophe before whatever could start a formula. A spreadsheet may split the line at
/// another mark than ours, so a cell can also begin after one of those.
fn inert(text: &str) -> Cow<'_, str> {
    if !text.contains(STARTERS) {
        return text.into();
    }
    let (mut safe, mut starts_cell) = (String::with_capacity(text.len()), true);
    for c in text.chars() {
        if starts_cell && STARTERS.contains(&c) {
            safe.push('\'');
        }
        safe.push(c);
        starts_cell =
            matches!(c, ',' | ';' | '|') || c.is_control() || (starts_cell && matches!(c, ' ' | '"'));
    }
    safe.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_start_a_formula() {
        for (text, safe) in [
            ("=1+1", "'=1+1"),
            (" @SUM(A1)", " '@SUM(A1)"),
            ("\"+1", "\"'+1"),
            ("a;-2+3", "a;'-2+3"),
            ("a\t=1", "a\t'=1"),
            ("FCE-MAR27", "FCE-MAR27"),
        ] {
            assert_eq!(inert(text), safe);
        }
    }

    #[test]
    fn numbers_stay_numbers_and_json_keeps_text_as_it_is() {
        const COLUMNS: &[Column<()>] = &[
            ("price", |()| Cell::Decimal(-50_000_000)),
            ("whole", |()| Price::whole(100).into()),
            ("net", |()| (-3_i64).into()),
            ("time", |()| Timestamp::from_nanos(1000).into()),
            ("text", |()| "=\"a\",b".into()),
            ("none", |()| Cell::Empty),
        ];
        let written = |format| {
            let mut out = Vec::new();
            let mut table = Table::new(COLUMNS, format, &mut out).unwrap();
            table.push(&()).unwrap();
            assert_eq!(table.finish().unwrap(), 1);
            String::from_utf8(out).unwrap()
        };
        let csv =
            "price,whole,net,time,text,none\n-0.5,100,-3,1970-01-01T00:00:00.000001000Z,\"'=\"\"a\"\",b\",\n";
        assert_eq!(written(Format::Csv), csv);
        let json = r#"{"price":"-0.5","whole":"100","net":-3,"time":"1970-01-01T00:00:00.000001000Z","text":"=\"a\",b","none":null}"#;
        assert_eq!(written(Format::Json).trim_end(), json);
    }
}
