//! LOBSTER's message files: time, type, order id, size, price times 10,000, and the resting side.

use outcry_engine::{Price, Side};

use super::{
    Flow,
    recorder::{self, Recorder},
};
use crate::{
    exit::BadInput,
    text::{Text, quoted},
};

const COLUMNS: &str = "time, type, order id, size, price, direction";
const NANOS_PER_UNIT: i64 = 100_000;
/// How many title and header rows may come before the first message.
const MAX_HEADINGS: usize = 5;

pub fn read(text: &Text) -> Result<Flow, BadInput> {
    let mut recorder = Recorder::default();
    let (mut started, mut headings) = (false, 0);
    for row in text.csv().into_records() {
        let row = row.map_err(|error| BadInput(format!("{}: {error}", text.name())))?;
        let cells: Vec<&str> = row.iter().collect();
        if cells.iter().all(|cell| cell.is_empty()) {
            continue;
        }
        started |= cells.get(1).is_some_and(|kind| kind.parse::<i64>().is_ok());
        if started {
            record(&cells, &mut recorder).map_err(|cause| {
                // The reader's position is that of the blank lines before a row.
                let start = row.position().map_or(0, |position| position.byte() as usize);
                let blank = text.as_str()[start..].bytes().take_while(|&byte| byte == b'\n').count();
                text.error(text.line_at(start + blank), cause)
            })?;
        } else if headings == MAX_HEADINGS {
            break;
        } else {
            headings += 1;
        }
    }
    if !started && headings > 0 {
        let name = text.name();
        return Err(BadInput(format!("{name} is neither Databento's DBN nor LOBSTER messages ({COLUMNS})")));
    }
    Ok(recorder.finish("LOBSTER messages".into()))
}

fn record(cells: &[&str], recorder: &mut Recorder) -> Result<(), String> {
    let [_, kind, id, size, price, direction, ..] = *cells else {
        return Err(format!("{} columns, where a LOBSTER message has 6: {COLUMNS}", cells.len()));
    };
    match kind {
        "1" | "2" | "3" | "4" => {}
        // Hidden executions, crosses and halts leave the visible book as it is.
        "5" | "6" | "7" => return Ok(()),
        _ => return Err(format!("the type {} is not 1 to 7; is this a message file?", quoted(kind))),
    }
    let unfit = |what, cell| format!("{} is not a usable {what}", quoted(cell));
    let id = id.parse().map_err(|_| unfit("order id", id))?;
    let lots = size.parse().ok().and_then(recorder::lots).ok_or_else(|| unfit("size", size))?;
    let price = parse_price(price).ok_or_else(|| unfit("price, in ten-thousandths", price))?;
    let side = match direction {
        "1" => Side::Buy,
        "-1" => Side::Sell,
        _ => return Err(unfit("direction (1 or -1)", direction)),
    };
    match kind {
        "1" => recorder.enter(id, side, price, lots),
        "2" => recorder.reduce(id, lots),
        "3" => recorder.cancel(id),
        _ if recorder.knows(id) => recorder.execute(side.opposite(), price, lots, &[(id, lots)]),
        _ => {}
    }
    Ok(())
}

fn parse_price(cell: &str) -> Option<Price> {
    recorder::price(cell.parse::<i64>().ok()?.checked_mul(NANOS_PER_UNIT)?)
}
