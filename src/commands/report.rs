//! `outcry report`.

use std::{io, path::PathBuf};

use anyhow::Result;
use outcry_engine::{Date, MemberId, Name};

use crate::{
    report::{self, Format, Kind, Selection},
    script::values::Word,
};

/// Write a day's trades, positions, settlement prices or orders as CSV, from the journal
#[derive(clap::Args)]
pub struct Args {
    #[arg(value_enum, value_name = "REPORT")]
    kind: Kind,
    /// The venue's folder. The venue may be running
    dir: PathBuf,
    /// The trading day, such as 2027-01-04; an evening session belongs to the next [default: the latest]
    #[arg(long, value_parser = Date::from_word)]
    day: Option<Date>,
    /// Only this product
    #[arg(long, value_parser = Name::from_word)]
    product: Option<Name>,
    /// Only rows that concern this member
    #[arg(long, value_parser = MemberId::from_word)]
    member: Option<MemberId>,
}

pub fn run(Args { kind, dir, day, product, member }: Args, json: bool) -> Result<()> {
    let format = if json { Format::Json } else { Format::Csv };
    let summary =
        match report::write(&dir, kind, Selection { day, product, member }, format, &mut io::stdout().lock())
        {
            Err(error) if report::reader_has_gone(&error) => return Ok(()),
            outcome => outcome?,
        };
    for partition in summary.incomplete {
        eprintln!(
            "warning: the first records of partition {partition} are no longer in the folder, so carried \
             positions, and the codes of older orders, are missing"
        );
    }
    match (summary.rows, summary.last_day) {
        (0, Some(last)) if day.is_some_and(|day| day != last) => {
            eprintln!("note: no rows; the latest day with any is {last}")
        }
        (0, _) => eprintln!("note: no rows"),
        _ => {}
    }
    Ok(())
}
