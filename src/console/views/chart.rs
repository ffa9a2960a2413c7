//! Candles from the tape.

use outcry_engine::Part;
use serde_json::{Value, json};

use super::{Prices, millis};
use crate::console::tape::Print;

const SLOTS: u64 = 90;
const BAR_SECONDS: [u64; 9] = [1, 2, 5, 10, 30, 60, 120, 300, 600];

/// The shortest bars that show all of an instrument's prints, or the last fifteen hours of them.
pub(super) fn bars(prints: &[&Print], prices: Prices, now: u64) -> Value {
    let sets_price = |print: &&Print| print.trade.kind.is_on_book() && print.trade.part != Part::Leg;
    let mut prints: Vec<_> =
        prints.iter().copied().filter(|print| sets_price(print) && !print.left.is_zero()).collect();
    let first_slot = |length: u64| (now / length + 1).saturating_sub(SLOTS) * length;
    let shows_all =
        |&length: &u64| prints.first().is_none_or(|first| millis(first.time) >= first_slot(length));
    let lengths = BAR_SECONDS.map(|seconds| seconds * 1000);
    let length = lengths.into_iter().find(shows_all).unwrap_or(lengths[lengths.len() - 1]);
    prints.retain(|print| millis(print.time) >= first_slot(length));

    let slot = |print: &Print| millis(print.time) / length * length;
    let bar = |prints: &[&Print]| {
        let traded = prints.iter().map(|print| print.trade.price);
        json!({
            "time": slot(prints[0]),
            "open": prices.show(traded.clone().next()),
            "high": prices.show(traded.clone().max()),
            "low": prices.show(traded.clone().min()),
            "close": prices.show(traded.clone().next_back()),
            "lots": prints.iter().map(|print| u64::from(print.left)).sum::<u64>(),
        })
    };
    let bars: Vec<_> = prints.chunk_by(|a, b| slot(a) == slot(b)).map(bar).collect();
    json!({ "bars": bars, "bar_millis": length, "slots": SLOTS, "now": now })
}
