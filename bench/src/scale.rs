//! `outcry-bench scale`: what size costs the engine.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use outcry_engine::{
    Capacity, ClientOrderId, Contract, Event, Filter, InstrumentId, Kind, Lots, NewOrder, Phase, Price,
    Request, Right, Side,
};
use serde_json::json;

use crate::{
    heap,
    market::{Market, TRADERS, expiry},
    report::{Report, rounded},
};

const SERIES: u32 = 100_000;
const SERIES_PER_CLASS: u32 = 1_000;
const MIDDLE: i32 = 100_000;

/// Memory for each order and each empty series, and the cost of a mass cancel
#[derive(clap::Args)]
pub struct Args {
    /// How many orders rest in the large book
    #[arg(long, default_value_t = 10_000_000, value_parser = clap::value_parser!(u32).range(100_000..=100_000_000))]
    orders: u32,
}

pub fn run(args: &Args, report: &mut Report) -> Result<()> {
    let (mut large, month, bytes, pauses) = filled(args.orders)?;
    // A pause of the engine's own comes at the same order each time.
    let again = filled(args.orders)?.3;
    let longest = pauses.iter().zip(&again).map(|(first, second)| first.min(second)).max();
    report.row(&json!({
        "book": format!("{} resting orders", args.orders),
        "per_order_bytes": rounded(bytes as f64 / f64::from(args.orders)),
        "longest_add_ns": longest,
    }))?;
    let series_bytes = rounded(listed(SERIES)? as f64 / f64::from(SERIES));
    report.row(&json!({ "listing": format!("{SERIES} empty series"), "per_series_bytes": series_bytes }))?;
    let (mut small, small_month, ..) = filled(1_000)?;
    for cancelled in [10, 1_000, 10_000] {
        for (market, month, others) in [(&mut small, small_month, 1_000), (&mut large, month, args.orders)] {
            let nanos = mass_cancel(market, month, cancelled)?.as_nanos() as f64 / f64::from(cancelled);
            let name = format!("{cancelled} orders among {others}");
            report.row(&json!({ "mass_cancel": name, "per_order_ns": rounded(nanos) }))?;
        }
    }
    Ok(())
}

/// An order that rests, at one of 10,000 prices on its side.
fn passive(number: u32, month: InstrumentId) -> Request<'static> {
    let (side, away) = (Side::BOTH[number as usize % 2], 1 + (number / 2).wrapping_mul(7_919) % 10_000);
    let price = Price::whole(MIDDLE - side.sign() as i32 * away as i32);
    Request::New(NewOrder::limit(ClientOrderId(number.into()), month, side, Lots::ONE, price))
}

/// A book in which the first trader has nothing, all that its engine takes, and each add's nanoseconds.
fn filled(orders: u32) -> Result<(Market, InstrumentId, isize, Vec<u32>)> {
    let mut nanos = Vec::with_capacity(orders as usize);
    let before = heap::bytes();
    // Room for instruments is counted with the series.
    let capacity = Capacity::for_orders(orders.max(100_000) + 10_000);
    let mut market = Market::new(Capacity { instruments: 1, ..capacity })?;
    let (_, month) = market.future(Price::ONE, Price::whole(MIDDLE), Phase::Open)?;
    for number in 0..orders {
        let start = Instant::now();
        market.ask(1 + number as usize % (TRADERS - 1), passive(number, month))?;
        nanos.push(start.elapsed().as_nanos() as u32);
    }
    Ok((market, month, heap::bytes() - before, nanos))
}

/// What an engine with room for so many option series, all listed, takes beyond one with room for few.
fn listed(series: u32) -> Result<isize> {
    let with_room_for = |instruments| {
        let mut capacity = Capacity::for_orders(1_000);
        capacity.instruments = instruments;
        Market::new(capacity)
    };
    let start = heap::bytes();
    let _small = with_room_for(1)?;
    let (small_bytes, mut market) = (heap::bytes() - start, with_room_for(series)?);
    for class in 0..series / SERIES_PER_CLASS {
        let product = market.product(&format!("O{class}"), Kind::Option, Price::ONE, &[])?;
        for number in 0..SERIES_PER_CLASS as usize {
            let (right, strike) =
                ([Right::Call, Right::Put][number % 2], Price::whole(100 + number as i32 / 20));
            let contract = Contract::Option { expiry: expiry(number / 2 % 10), right, strike };
            market.list(product, &format!("O{class}-{number}"), contract, Price::whole(10))?;
        }
    }
    Ok(heap::bytes() - start - 2 * small_bytes)
}

/// The best of several times that the first trader takes to cancel all of its orders.
fn mass_cancel(market: &mut Market, month: InstrumentId, orders: u32) -> Result<Duration> {
    let mut best = Duration::MAX;
    for _ in 0..9 {
        (0..orders).try_for_each(|number| market.ask(0, passive(number, month)))?;
        let command = market.command(0, Request::MassCancel(Filter::default()));
        let start = Instant::now();
        market.apply(&command);
        best = best.min(start.elapsed());
        let cancelled = market.events.iter().filter(|event| matches!(event, Event::Cancelled { .. })).count();
        ensure!(cancelled == orders as usize, "a mass cancel took {cancelled} of {orders} orders");
    }
    Ok(best)
}
