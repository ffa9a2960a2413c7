//! `outcry strategies`

use outcry_engine::catalogue::{CATALOGUE, Implies, Row};
use serde_json::json;

use crate::exit::{BadInput, say};

/// List the recognised strategies, with their legs from the buy side
#[derive(clap::Args)]
pub struct Args {
    /// Show only one trading code (such as E; case matters), or the names that contain a word
    filter: Option<String>,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<()> {
    let filter = args.filter.unwrap_or_default();
    let rows: Vec<_> = CATALOGUE.iter().filter(|row| selects(&filter, row)).collect();
    if rows.is_empty() {
        let message =
            format!("no strategy has the code or name {filter:?}; `outcry strategies` lists them all");
        return Err(BadInput(message).into());
    }
    if json {
        return rows.into_iter().try_for_each(|row| say(object(row)));
    }
    for row in rows {
        say(paragraph(row))?;
    }
    say(
        "Enter legs in this order. K1 is the strike of leg 1. A leg expires with the one before it unless marked later.\n\
         Paris: FO index options, EO equity options, CO commodity options, FF index and stock futures,\n\
         CF commodity futures. Products that name London, or no market, allow every strategy.",
    )
}

fn selects(filter: &str, row: &Row) -> bool {
    match filter.parse::<char>() {
        Ok(code) => row.code == code,
        Err(_) => row.name.to_lowercase().contains(&filter.to_lowercase()),
    }
}

fn implieds(row: &Row) -> &'static str {
    match row.implies {
        Implies::Nothing => "none",
        Implies::In => "in",
        Implies::InAndOut => "in and out",
    }
}

fn object(row: &Row) -> serde_json::Value {
    json!({
        "code": row.code,
        "clearing_code": row.clearing_code,
        "name": row.name,
        "legs": row.structure().to_string(),
        "implieds": implieds(row),
        "offered_in": row.offered_in(),
    })
}

fn paragraph(row: &Row) -> String {
    let columns = row.offered_in();
    let offered = if columns.is_empty() { "none of the annexe's markets".into() } else { columns.join(", ") };
    format!(
        "{}  {}\n   {}\n   clearing code {}; implieds: {}; offered in {offered}\n",
        row.code,
        row.name,
        row.structure(),
        row.clearing_code,
        implieds(row)
    )
}
