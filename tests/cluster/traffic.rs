//! Two members that trade with each other throughout a test, and the reconciliation of what they saw.

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use outcry::venue::History;
use outcry_engine::{Command, Event, InstrumentId, Side, TraderId};
use outcry_transport::{
    client::{Client, Login},
    wire::{Message, Report, ReportNumber},
};

use crate::{
    rig::Rig,
    support::{PATIENCE, eventually, gtc, limit},
};

pub const FUTURE: InstrumentId = InstrumentId(1);
const IN_FLIGHT: usize = 16;
const MOST_ORDERS: u64 = 1_000_000;

pub struct Traffic {
    shared: Arc<Shared>,
    members: Vec<JoinHandle<Seen>>,
}

#[derive(Default)]
struct Shared {
    stop: AtomicBool,
    answers: [AtomicU64; 2],
}

pub struct Seen {
    trader: TraderId,
    requests: u64,
    reports: Vec<Report>,
}

impl Traffic {
    pub fn start(rig: &Rig) -> Self {
        let shared = Arc::<Shared>::default();
        let member = |index| {
            let (mut login, shared) = (rig.login(index), shared.clone());
            (login.heartbeat, login.resume) =
                (Duration::from_millis(500), vec![(0, ReportNumber::end_of(0))]);
            thread::spawn(move || trade(login, index, &shared))
        };
        let traffic = Self { members: (0..2).map(member).collect(), shared };
        traffic.await_progress();
        traffic
    }

    pub fn answers(&self) -> [u64; 2] {
        self.shared.answers.each_ref().map(|count| count.load(Relaxed))
    }

    /// Waits until both members have had answers to requests that they had not yet sent.
    #[track_caller]
    pub fn await_progress(&self) {
        let goals = self.answers().map(|count| count + 2 * IN_FLIGHT as u64);
        eventually("the members trade", || {
            assert!(!self.members.iter().any(JoinHandle::is_finished), "a member gave up");
            self.answers().into_iter().zip(goals).all(|(count, goal)| count > goal).then_some(())
        });
    }

    /// Every request ran exactly once, and each member had exactly the reports that are in this node's journal.
    #[track_caller]
    pub fn reconcile(mut self, dir: &Path) {
        self.await_progress();
        self.shared.stop.store(true, Relaxed);
        let all: Vec<_> = self.members.drain(..).map(|member| member.join().unwrap()).collect();
        for Seen { trader, requests, reports } in all {
            let last = reports.last().unwrap().header().number();
            let (mut history, mut trades) = (History::open(dir, 0, 0).unwrap(), 0);
            let (mut journaled, mut executed) = (Vec::new(), Vec::new());
            while let Some(record) = history.next_record().unwrap() {
                record.for_wire().reports(0, |to, report| {
                    if to == trader && report.header().number() <= last {
                        journaled.push(report.to_frame());
                    }
                });
                match record.command {
                    Command::Request { trader: sender, number, .. } if sender == trader => {
                        executed.push(number)
                    }
                    _ => {}
                }
                trades += record.events.iter().filter(|event| matches!(event, Event::Trade(_))).count();
            }
            assert!(trades > 0);
            assert!(executed.into_iter().eq(1..=requests), "{trader}'s requests did not each run once");
            assert!(
                reports.iter().map(Message::to_frame).eq(journaled),
                "{trader}'s reports are not the journal's"
            );
        }
    }
}

impl Drop for Traffic {
    fn drop(&mut self) {
        self.shared.stop.store(true, Relaxed);
    }
}

fn trade(login: Login, index: usize, shared: &Shared) -> Seen {
    let mut seen = Seen { trader: login.trader, requests: 0, reports: Vec::new() };
    let mut client = Client::connect(login).unwrap();
    let mut random = fastrand::Rng::with_seed(index as u64);
    loop {
        while client.unanswered() < IN_FLIGHT && seen.requests < MOST_ORDERS && !shared.stop.load(Relaxed) {
            seen.requests += 1;
            let side = if random.bool() { Side::Buy } else { Side::Sell };
            let order = if random.bool() { gtc } else { limit };
            client.send(0, &order(seen.requests, FUTURE, side, random.u32(1..5), 100)).unwrap();
        }
        let patience = if client.unanswered() == 0 { Duration::ZERO } else { PATIENCE };
        let Some(first) = client.receive(patience).unwrap() else {
            assert_eq!(client.unanswered(), 0, "the venue does not answer");
            return seen;
        };
        for report in
            [first].into_iter().chain(std::iter::from_fn(|| client.receive(Duration::ZERO).unwrap()))
        {
            shared.answers[index].fetch_add(report.header().last.into(), Relaxed);
            seen.reports.push(report);
        }
        thread::sleep(Duration::from_millis(5));
    }
}
