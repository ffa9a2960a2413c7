//! What each stage between two sockets costs, measured in this process with the venue's own code.

use std::{
    net::Ipv4Addr,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use bumpalo::Bump;
use outcry::venue::record;
use outcry_engine::{Capacity, Event, Phase, Price};
use outcry_journal::{Housekeeper, Journal, Opened, Options, Policy, Writer};
use outcry_transport::{
    feed::{Channel, Publisher},
    gateway::{Outlet, Roster},
    ring::{self, Consumer, Doorbell, Producer},
    wire::{Frame, Inbound, Record},
};
use serde_json::json;

use super::member::{Orders, REFERENCE};
use crate::{heap, market::Market, report::Report};

const STAGES: [&str; 6] = [
    "pass a request over a ring and decode it",
    "match it",
    "encode its record",
    "append that to the journal",
    "encode its report and feed message",
    "multicast on two lines",
];
const BATCH: usize = 64;
const BATCHES: usize = 1_000;
/// Small, so that the run crosses several.
const SEGMENT_BYTES: usize = 1 << 20;

struct Path {
    market: Market,
    requests: (Producer, Consumer),
    scratch: Bump,
    events: Vec<Vec<Event>>,
    records: Vec<Vec<u8>>,
    writer: Writer,
    outlet: Outlet,
    reports: Consumer,
    publisher: Publisher,
}

pub fn run(report: &mut Report) -> Result<()> {
    let (first, allocations) = pass()?;
    // A pause of our own, such as a new segment, comes in the same batch each time.
    let best: Vec<[Duration; 6]> = first
        .iter()
        .zip(pass()?.0)
        .map(|(first, second)| std::array::from_fn(|at| first[at].min(second[at])))
        .collect();
    for (at, stage) in STAGES.iter().enumerate() {
        let mut times: Vec<_> = best.iter().map(|batch| batch[at].as_nanos()).collect();
        times.sort_unstable();
        let (each, longest) = (times[BATCHES / 2] / BATCH as u128, times[BATCHES - 1]);
        report.row(&json!({ "stage": stage, "per_request_ns": each, "longest_batch_of_64_ns": longest }))?;
    }
    Ok(report
        .row(&json!({ "path": "all stages", "requests": BATCH * BATCHES, "allocations": allocations }))?)
}

/// Each batch's time in each stage, and how often the stages allocated.
fn pass() -> Result<(Vec<[Duration; 6]>, u64)> {
    let folder = tempfile::tempdir()?;
    let (mut path, mut orders, mut housekeeper) = Path::new(folder.path())?;
    let (mut times, mut allocations, mut frames) = (Vec::new(), 0, Vec::new());
    for _ in 0..BATCHES {
        housekeeper.prepare();
        frames.clear();
        (0..BATCH).for_each(|_| orders.append_next(&mut frames));
        let before = heap::allocations();
        let batch = path.timed_stages(&frames)?;
        // A member's first order in a product makes room for its position there.
        if !times.is_empty() {
            allocations += heap::allocations() - before;
        }
        ensure!(
            !path.events.concat().iter().any(|event| matches!(event, Event::Rejected { .. })),
            "a refusal"
        );
        times.push(batch);
    }
    ensure!(path.publisher.published() as usize == BATCH * BATCHES, "the feed missed messages");
    Ok((times, allocations))
}

impl Path {
    fn new(folder: &std::path::Path) -> Result<(Self, Orders, Housekeeper)> {
        let mut market = Market::new(Capacity::for_orders(1 << 16))?;
        let (_, month) = market.future(Price::ONE, Price::whole(REFERENCE), Phase::Open)?;
        let mut options = Options::default();
        (options.policy, options.segment_bytes) = (Policy::Mapped, SEGMENT_BYTES);
        let Opened { writer, housekeeper, .. } = Journal::open(folder, &options)?;
        let ring = || ring::channel(1 << 20, &Doorbell::silent(), &Doorbell::silent());
        let ((to_gateway, reports), (to_feed, messages), roster) = (ring(), ring(), Arc::new(Roster::new(0)));
        ensure!(roster.claim(market.trader(0), 0), "the trader has a session");
        let (a, b) = ("239.195.9.1:9".parse()?, "239.195.9.2:9".parse()?);
        let (interface, recovery) = (Ipv4Addr::LOCALHOST, "127.0.0.1:0".parse()?);
        let channel = Channel {
            partition: 0,
            interface,
            ttl: 0,
            a,
            b,
            snapshot: a,
            depth: a,
            unicast: Vec::new(),
            recovery,
        };
        let path = Self {
            market,
            requests: ring(),
            scratch: Bump::new(),
            events: (0..BATCH).map(|_| Vec::with_capacity(8)).collect(),
            records: (0..BATCH).map(|_| vec![0; 512]).collect(),
            writer,
            outlet: Outlet::new(0, vec![to_gateway], to_feed, roster),
            reports,
            publisher: Publisher::new(&channel, 1, messages)?,
        };
        Ok((path, Orders::new(month, 1_000), housekeeper))
    }

    /// Callgrind counts instructions inside this function, by its name.
    #[inline(never)]
    fn timed_stages(&mut self, frames: &[u8]) -> Result<[Duration; 6]> {
        let (trader, time, (producer, consumer)) =
            (self.market.trader(0), self.market.engine.now(), &mut self.requests);
        let mut commands: [_; BATCH] = std::array::from_fn(|_| outcry_engine::Command::Tick);
        let mut last = Instant::now();
        let mut lap = || {
            let before = std::mem::replace(&mut last, Instant::now());
            last - before
        };

        ensure!(
            Frame::all(frames).all(|frame| Inbound::Request(trader, frame).push(producer)),
            "a full ring"
        );
        producer.publish();
        for command in &mut commands {
            *command = Inbound::decode(consumer.peek().unwrap_or_default(), &self.scratch)?;
            consumer.advance();
        }
        consumer.release();
        let decoding = lap();

        for (command, events) in commands.iter().zip(&mut self.events) {
            events.clear();
            self.market.engine.apply(time, command, events);
        }
        let matching = lap();

        let mut rooms = self.records.iter_mut();
        let records: [_; BATCH] = std::array::from_fn(|at| {
            record::encode(time, None, &commands[at], &self.events[at], rooms.next().expect("one for each"))
        });
        let encoding = lap();

        let first = self.writer.position().sequence + 1;
        for bytes in records {
            ensure!(self.writer.has_room()?, "the journal has no room");
            self.writer.append(bytes)?;
        }
        self.writer.notify();
        let appending = lap();

        for ((command, events), sequence) in commands.iter().zip(&self.events).zip(first..) {
            ensure!(
                self.outlet.release(&Record { sequence, time, cause: command.into(), events }),
                "a full ring"
            );
        }
        self.outlet.publish();
        while self.reports.peek().is_some() {
            self.reports.advance();
        }
        self.reports.release();
        let releasing = lap();

        self.publisher.poll();
        Ok([decoding, matching, encoding, appending, releasing, lap()])
    }
}
