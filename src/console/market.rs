//! The routes of `outcry market`.

use serde::Serialize;
use serde_json::{Value, json};

use super::{
    Console,
    failure::{Answer, Failure},
};
use crate::{market::live, text::Text, venue::Operator};

pub(super) fn plan(console: &Console, _: &Operator, file: &Text) -> Answer<Vec<Value>> {
    Ok(values(live::plan(&console.desk, file)?))
}

pub(super) fn apply(console: &Console, operator: &Operator, file: &Text) -> Answer<Vec<Value>> {
    Failure::unless_acting(operator)?;
    Ok(values(live::apply(&console.desk, operator.name.as_str(), file)?))
}

pub(super) fn prices<const OFFICIAL: bool>(
    console: &Console,
    operator: &Operator,
    file: &Text,
) -> Answer<Vec<Value>> {
    Failure::unless_acting(operator)?;
    Ok(values(live::send_prices(&console.desk, operator.name.as_str(), file, OFFICIAL)?))
}

fn values(rows: Vec<impl Serialize>) -> Vec<Value> {
    rows.iter().map(|row| json!(row)).collect()
}
