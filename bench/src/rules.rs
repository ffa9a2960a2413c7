//! `outcry-bench rules`: what the uncrossing and implied prices cost.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use outcry_engine::{
    Action, Amend, Capacity, ClientOrderId, Command, Contract, Event, InstrumentId, Kind, Leg, Lifetime,
    Lots, NewOrder, Phase, Price, Request, Setting, Side, TradeKind,
};
use serde_json::json;

use crate::{
    market::{Market, expiry},
    report::{Report, rounded},
};

const PASSES: usize = 9;
const ACTIVE_MONTHS: usize = 12;
/// Enough for 10,000 further calendars.
const ALL_MONTHS: usize = 143;
const LIVE_ORDERS: usize = 10_000;
const MESSAGES: usize = 200_000;
const BATCH: usize = 128;

pub fn run(report: &mut Report) -> Result<()> {
    for (levels, apart) in [(10, 1), (10, 10_000), (100, 1), (100, 1_000), (1_000, 1), (1_000, 100)] {
        let times = (0..PASSES).map(|_| uncrossing(levels, apart)).collect::<Result<Vec<_>>>()?;
        let name = format!("{levels} levels over {} ticks", levels * apart);
        report.row(&json!({ "uncrossing": name, "whole_ns": times.iter().min().map(Duration::as_nanos) }))?;
    }
    let curves = [
        ("one month", 1, 0),
        ("12 months, 66 calendars, 10 butterflies", ACTIVE_MONTHS, 0),
        ("the same, and 10,000 idle strategies", ACTIVE_MONTHS, 10_000),
    ];
    let mut runs =
        curves.iter().map(|&(_, months, idle)| Run::new(months, idle)).collect::<Result<Vec<_>>>()?;
    // The curves take turns, so that all meet the same weather.
    for _ in 0..PASSES {
        runs.iter_mut().try_for_each(Run::pass)?;
    }
    for ((name, ..), run) in curves.iter().zip(&runs) {
        let (per_second, implied) = (run.per_second(), run.implied_trades);
        let share = rounded(per_second / runs[0].per_second());
        report.row(&json!({
            "curve": name, "per_second": per_second as u64, "share_of_plain": share, "implied_trades": implied,
        }))?;
    }
    Ok(())
}

/// Opens a book that has a bid and an offer at every level.
fn uncrossing(levels: i32, ticks_apart: i32) -> Result<Duration> {
    let mut market = Market::new(Capacity::for_orders(100_000))?;
    let (product, month) = market.future(Price::ONE, Price::whole(200_000), Phase::PreOpen)?;
    for (number, side) in (0..2 * levels).zip(Side::BOTH.into_iter().cycle()) {
        let price = Price::whole(200_000 + (number / 2 - levels / 2) * ticks_apart);
        let order = NewOrder::limit(ClientOrderId(number as u64), month, side, Lots::ONE, price);
        market.ask(number as usize, Request::New(order))?;
    }
    let start = Instant::now();
    market.act(Action::Phase { product, phase: Phase::Open })?;
    let time = start.elapsed();
    ensure!(market.events.iter().any(|event| matches!(event, Event::Trade(_))), "nothing uncrossed");
    Ok(time)
}

/// A curve's flow, and the best time of each batch of it.
struct Run {
    months: usize,
    idle: usize,
    commands: Vec<Command<'static>>,
    implied_trades: usize,
    best: Vec<Duration>,
}

impl Run {
    fn new(months: usize, idle: usize) -> Result<Self> {
        let (commands, implied_trades) = Curve::new(months, idle)?.flow()?;
        ensure!(months == 1 || implied_trades > 0, "no implied trade took place");
        Ok(Self {
            months,
            idle,
            commands,
            implied_trades,
            best: vec![Duration::MAX; MESSAGES.div_ceil(BATCH)],
        })
    }

    fn pass(&mut self) -> Result<()> {
        let mut market = Curve::new(self.months, self.idle)?.market;
        let (opening, timed) = self.commands.split_at(LIVE_ORDERS);
        opening.iter().for_each(|command| market.apply(command));
        for (batch, best) in timed.chunks(BATCH).zip(&mut self.best) {
            // The copy brings the commands into cache, as decoding would.
            let (batch, start) = (batch.to_vec(), Instant::now());
            batch.iter().for_each(|command| market.apply(command));
            *best = start.elapsed().min(*best);
        }
        Ok(())
    }

    fn per_second(&self) -> f64 {
        MESSAGES as f64 / self.best.iter().sum::<Duration>().as_secs_f64()
    }
}

/// A future's months and their strategies.
struct Curve {
    market: Market,
    /// Those that get orders, each with its fair price. The months come first.
    active: Vec<(InstrumentId, i32)>,
    months: usize,
    random: fastrand::Rng,
    /// Orders that were entered and not cancelled. Some have filled.
    resting: Vec<NewOrder>,
}

impl Curve {
    fn new(months: usize, idle: usize) -> Result<Self> {
        let mut capacity = Capacity::for_orders(100_000);
        capacity.instruments = 20_000;
        let mut market = Market::new(capacity)?;
        let product = market.product("FUT", Kind::Future, Price::ONE, &[Setting::Implied(months > 1)])?;
        let mut listed = Vec::new();
        for month in 0..if idle > 0 { ALL_MONTHS } else { months } {
            let (contract, fair) = (Contract::Future { expiry: expiry(month) }, 10_000 + 10 * month as i32);
            listed.push((market.list(product, &format!("FUT-{month}"), contract, Price::whole(fair))?, fair));
        }
        market.act(Action::Phase { product, phase: Phase::Open })?;
        let mut create = |code, legs: &[(usize, i32)]| {
            let fair: i32 = legs.iter().map(|&(month, ratio)| ratio * listed[month].1).sum();
            let trader = legs[0].0;
            let legs =
                legs.iter().map(|&(month, ratio)| Leg { instrument: listed[month].0, ratio }).collect();
            market.ask(trader, Request::CreateStrategy { code, legs, hedge: None, request_quote: false })?;
            let ready = market.events.iter().find_map(|event| match event {
                Event::StrategyReady { instrument, .. } => Some((*instrument, fair)),
                _ => None,
            });
            ready.context("no strategy was made")
        };
        let mut active = listed[..months].to_vec();
        let pairs = (0..listed.len()).flat_map(|far| (0..far).map(move |near| (near, far)));
        for (near, far) in pairs.take(months * (months - 1) / 2 + idle) {
            active.extend(Some(create('E', &[(near, 1), (far, -1)])?).filter(|_| far < months));
        }
        for last in 2..months {
            active.push(create('B', &[(last - 2, 1), (last - 1, -2), (last, 1)])?);
        }
        Ok(Self { market, active, months, random: fastrand::Rng::with_seed(1), resting: Vec::new() })
    }

    /// An opening book, then the mix of `outcry-bench book`. Half of the orders are for strategies.
    fn flow(mut self) -> Result<(Vec<Command<'static>>, usize)> {
        let (mut commands, mut implied) = (Vec::new(), 0);
        for number in 0..LIVE_ORDERS + MESSAGES {
            let roll = if number < LIVE_ORDERS { 0 } else { self.random.u32(0..100) };
            let (client, request) = self.request(roll, ClientOrderId(number as u64));
            let command = self.market.command(client.0 as usize, request);
            self.market.apply(&command);
            self.market.check()?;
            let is_implied =
                |event: &&Event| matches!(event, Event::Trade(trade) if trade.kind == TradeKind::Implied);
            implied += self.market.events.iter().filter(is_implied).count();
            commands.push(command);
        }
        Ok((commands, implied))
    }

    fn request(&mut self, roll: u32, client: ClientOrderId) -> (ClientOrderId, Request<'static>) {
        let choices = if self.active.len() > self.months && self.random.bool() {
            self.months..self.active.len()
        } else {
            0..self.months
        };
        let (instrument, fair) = self.active[self.random.usize(choices)];
        let (side, lots) = (Side::BOTH[self.random.usize(0..2)], Lots::new(self.random.u32(1..=20)));
        let away = 1 + (self.random.f64().powi(2) * 50.0) as i32;
        let at = |away: i32| {
            NewOrder::limit(client, instrument, side, lots, Price::whole(fair - side.sign() as i32 * away))
        };
        match roll {
            0..50 => {
                self.resting.push(at(away));
                (client, Request::New(at(away)))
            }
            50..90 => {
                let client = self.take_live().client;
                (client, Request::Cancel(client))
            }
            90..95 => {
                let order = self.take_live();
                self.resting.push(order);
                let price = order.price.limit().map(|price| price - Price::whole(order.side.sign() as i32));
                (
                    order.client,
                    Request::Amend(Amend { client: order.client, total: None, price, until: None }),
                )
            }
            _ => (
                client,
                Request::New(NewOrder { lifetime: Lifetime::Immediate, lots: lots + lots, ..at(-50) }),
            ),
        }
    }

    fn take_live(&mut self) -> NewOrder {
        loop {
            let order = self.resting.swap_remove(self.random.usize(..self.resting.len()));
            if self.market.engine.order(self.market.trader(order.client.0 as usize), order.client).is_some() {
                return order;
            }
        }
    }
}
