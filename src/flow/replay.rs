//! Sending a flow through a real venue, and checking what comes out on both sides.

use std::{
    collections::VecDeque,
    net::Ipv4Addr,
    time::{Duration, Instant},
};

use anyhow::{Result, bail, ensure};
use outcry_engine::{
    Action, Amend, ClientOrderId, Contract, Date, Event, InstrumentId, Kind, Lifetime, NewOrder, Phase,
    Request, Setting, Side,
};
use outcry_transport::{
    client::{Client, Login, Subscriber},
    wire::{FeedMessage, Report},
};

use super::{Fill, Flow, Step};
use crate::{
    progress,
    venue::{Desk, Interrupt, Venue},
};

const PARTITION: u16 = 0;
/// How many requests may await their answers.
const WINDOW: usize = 512;
const NAP: Duration = Duration::from_millis(20);
/// How long the feed has to catch up at the end.
const FEED_WAIT: Duration = Duration::from_secs(20);

#[derive(Default)]
pub struct Tally {
    pub requests: usize,
    pub executions: u64,
    pub reproduced: u64,
    pub trades: u64,
    /// The orders left at the end, on which the feed and the engine agree.
    pub resting: usize,
    pub feed_messages: u64,
    pub feed_trades: u64,
    /// How often the subscriber fell so far behind that it started again from a snapshot.
    pub feed_restarts: u64,
    pub elapsed: Duration,
}

/// One trader enters both sides, which keeps the file's order exactly.
pub fn replay(flow: &Flow, venue: &Venue, interrupt: &Interrupt) -> Result<Tally> {
    let instrument = list(flow, venue.desk())?;
    let (addresses, trader) = (venue.addresses(), &venue.credentials().traders[0]);
    let mut feed = Subscriber::join(addresses.feed[0].recovery, Ipv4Addr::LOCALHOST)?;
    let mut login = Login::new([addresses.sbe], trader.id, &trader.password);
    login.patience = Duration::ZERO;
    let mut client = Client::connect(login)?;

    let (mut tally, first_snapshot) = (Tally::default(), feed.snapshots());
    let (mut steps, mut unanswered, mut fills) = (flow.steps.iter(), VecDeque::new(), Vec::new());
    let (bar, start) = (progress::bar("replaying".into(), Some(flow.steps.len() as u64)), Instant::now());
    while tally.requests < flow.steps.len() {
        ensure!(
            !interrupt.is_raised(),
            "interrupted after {} of {} requests",
            tally.requests,
            flow.steps.len()
        );
        for step in steps.by_ref().take(WINDOW - unanswered.len()) {
            client.send(PARTITION, &request(step, instrument))?;
            unanswered.push_back(step);
        }
        let mut patience = NAP;
        while let Some(report) = client.receive(std::mem::take(&mut patience))? {
            match &report {
                Report::Rejected(refusal) => bail!("the venue refused {:?}: {}", unanswered[0], refusal.text),
                Report::Fill(fill) if !fill.is_aggressor => {
                    fills.push(Fill { order: fill.client.0, lots: fill.lots })
                }
                _ => {}
            }
            if report.header().last && report.header().request != 0 {
                if let Some(Step::Execute { recorded, .. }) = unanswered.pop_front() {
                    tally.executions += 1;
                    tally.reproduced += u64::from(*recorded == fills);
                }
                tally.trades += fills.drain(..).count() as u64;
                tally.requests += 1;
            }
        }
        listen(&mut feed, Duration::ZERO, &mut tally)?;
        bar.set_position(tally.requests as u64);
    }
    tally.elapsed = start.elapsed();

    let engine_book = venue.desk().view(PARTITION, |engine| {
        Side::BOTH.map(|side| {
            let orders = engine.resting(instrument, side);
            orders
                .filter_map(|view| Some((view.order.id, view.price.limit()?, view.shown)))
                .collect::<Vec<_>>()
        })
    });
    tally.resting = engine_book.iter().map(Vec::len).sum();
    let waiting = Instant::now();
    loop {
        tally.feed_restarts = feed.snapshots() - first_snapshot;
        let book = feed.market().book(instrument);
        let agrees =
            |side| book.is_some_and(|book| book.orders(side).eq(engine_book[side as usize].iter().copied()));
        if Side::BOTH.into_iter().all(agrees)
            && (tally.feed_trades == tally.trades || tally.feed_restarts > 0)
        {
            return Ok(tally);
        }
        ensure!(
            waiting.elapsed() < FEED_WAIT,
            "the book and trades rebuilt from the feed are not the engine's"
        );
        listen(&mut feed, NAP, &mut tally)?;
    }
}

fn listen(feed: &mut Subscriber, mut patience: Duration, tally: &mut Tally) -> Result<()> {
    while let Some(message) = feed.receive(std::mem::take(&mut patience))? {
        tally.feed_messages += 1;
        tally.feed_trades += u64::from(matches!(message, FeedMessage::TradePrinted(_)));
    }
    Ok(())
}

/// Lists and opens a price-time contract with no limits.
fn list(flow: &Flow, desk: &Desk) -> Result<InstrumentId> {
    let act = |action| desk.act(PARTITION, "[replay]", action);
    let settings = vec![Setting::Tick(flow.tick), Setting::NegativePrices(true)].into();
    let events = act(Action::DefineProduct { name: "FLOW".parse()?, kind: Kind::Future, settings })?;
    let Some(&Event::ProductDefined { product, .. }) = events.first() else {
        bail!("cannot define a product: {events:?}")
    };
    let contract = Contract::Future { expiry: Date::plus_days(desk.now().local(0).0, 365) };
    let events = act(Action::List { name: "FLOW-1".parse()?, product, contract, reference: flow.tick })?;
    let Some(Event::Listed(listing)) = events.first() else { bail!("cannot list an instrument: {events:?}") };
    act(Action::Phase { product, phase: Phase::Open })?;
    Ok(listing.instrument)
}

fn request(step: &Step, instrument: InstrumentId) -> Request<'static> {
    match *step {
        Step::Enter { order, side, price, lots } => {
            Request::New(NewOrder::limit(ClientOrderId(order), instrument, side, lots, price))
        }
        Step::Amend { order, price, total, .. } => Request::Amend(Amend {
            client: ClientOrderId(order),
            total: Some(total),
            price: Some(price),
            until: None,
        }),
        Step::Cancel { order } => Request::Cancel(ClientOrderId(order)),
        Step::Execute { order, side, price, lots, .. } => Request::New(NewOrder {
            lifetime: Lifetime::Immediate,
            ..NewOrder::limit(ClientOrderId(order), instrument, side, lots, price)
        }),
    }
}
