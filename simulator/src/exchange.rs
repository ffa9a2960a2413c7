//! A primary's partition: the real matcher and commit gate, and member sessions on the fake network.

use std::{
    io,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::Result;
use outcry::venue::{Gate, History, Matcher, Replica};
use outcry_engine::{
    Action, Capacity, Command, Contract, Date, Kind, Phase, Price, ProductId, Setting, Timestamp, TraderId,
    TraderTerms,
};
use outcry_journal::{Journal, Writer};
use outcry_transport::{
    gateway::{Outlet, Roster},
    ring::{self, Consumer, Doorbell, Producer},
    session::{self, Gap, Limits, Notice, Resender, Served, Session, Step},
    wire::{self, Frame, Inbound, Password},
};

use crate::{
    member::traders,
    network::{Host, Port, Socket},
    world::Surroundings,
};

const RING_BYTES: usize = 64 << 10;
/// In 2027.
const START: Timestamp = Timestamp::from_nanos(1_800_000_000_000_000_000);

pub struct Exchange {
    epoch: u64,
    journal: Journal,
    matcher: Matcher,
    roster: Arc<Roster>,
    requests: Producer,
    reports: Consumer,
    feed: Consumer,
    seats: Vec<Seat>,
    is_listening: bool,
}

struct Seat {
    session: Session,
    socket: Socket,
    input: Vec<u8>,
    errands: Errands,
    resender: Resender,
}

/// What a session has asked for.
#[derive(Default)]
struct Errands {
    output: Vec<u8>,
    wants_password_checked: bool,
    gap: Option<Gap>,
}

struct Around<'a>(&'a mut Errands, &'a Roster, &'a mut Producer);

impl Exchange {
    pub fn begin(mut replica: Replica, writer: Writer, clock: Duration) -> Result<Self> {
        let (epoch, journal) = (writer.epoch(), writer.journal().clone());
        let mut tail = History::from(journal.read_uncommitted_after(replica.position().sequence)?);
        replica.follow(&mut tail, usize::MAX)?;
        let [(requests, input), (report_ring, reports), (feed_ring, feed), (mut desk, actions)] =
            [(); 4].map(|()| ring::channel(RING_BYTES, &Doorbell::silent(), &Doorbell::silent()));
        if !is_listed(&replica) {
            for action in listing() {
                assert!(
                    desk.push(&postcard::to_stdvec(&Command::Operator { name: "setup".into(), action })?)
                );
            }
            desk.publish();
        }
        let roster = Arc::new(Roster::new(0));
        let gate = Gate::new(
            &journal,
            Outlet::new(0, vec![report_ring], feed_ring, roster.clone()),
            Arc::default(),
        )?;
        let mut matcher = Matcher::new(replica.into_engine(), writer, gate, vec![input], actions);
        matcher
            .begin(START + clock, Capacity { orders: 500, price_pages: 16, instruments: 4, trades: 64 })?;
        Ok(Self {
            epoch,
            journal,
            matcher,
            roster,
            requests,
            reports,
            feed,
            seats: Vec::new(),
            is_listening: false,
        })
    }

    pub fn step(
        &mut self,
        host: Host,
        clock: Duration,
        shadow: &Replica,
        around: &mut Surroundings,
    ) -> Result<()> {
        let now = around.instant();
        if !self.is_listening && is_listed(shadow) {
            around.network.listen(host, Port::Members);
            self.is_listening = true;
        }
        if let Some(socket) = around.network.accept(host, Port::Members) {
            let session = Session::new(&[Served { partition: 0, feed: None }], Limits::default(), now);
            let (errands, resender) = Default::default();
            self.seats.push(Seat { session, socket, input: Vec::new(), errands, resender });
        }
        for seat in &mut self.seats {
            if !around.network.receive(seat.socket, &mut seat.input) {
                seat.session.hang_up();
            }
            seat.serve(now, &self.journal, &self.roster, &mut self.requests)?;
        }
        self.requests.publish();
        self.matcher.step(&|| START + clock)?;
        self.deliver(now, around);
        Ok(())
    }

    fn deliver(&mut self, now: Instant, around: &mut Surroundings) {
        while let Some(bytes) = self.reports.peek() {
            let (trader, notice) = Notice::read(bytes);
            if let Some(seat) = self.seats.iter_mut().find(|seat| seat.session.trader() == Some(trader)) {
                seat.session.notice(
                    0,
                    notice,
                    now,
                    &mut Around(&mut seat.errands, &self.roster, &mut self.requests),
                );
            }
            self.reports.advance();
        }
        self.reports.release();
        while let Some(message) = self.feed.peek() {
            around.published.entry(self.epoch).or_default().extend(message);
            self.feed.advance();
        }
        self.feed.release();
        for Seat { socket, errands, .. } in &mut self.seats {
            errands.output.drain(..around.network.send(*socket, &errands.output));
        }
        for seat in self.seats.extract_if(.., |seat| seat.session.is_finished()) {
            seat.session.trader().into_iter().for_each(|trader| self.roster.release(trader));
            around.network.close(seat.socket);
        }
    }

    pub fn close(self, host: Host, around: &mut Surroundings) {
        around.network.stop_listening(host, Port::Members);
        self.seats.iter().for_each(|seat| around.network.close(seat.socket));
    }
}

impl Seat {
    fn serve(
        &mut self,
        now: Instant,
        journal: &Journal,
        roster: &Roster,
        requests: &mut Producer,
    ) -> Result<()> {
        let around = &mut Around(&mut self.errands, roster, requests);
        if std::mem::take(&mut around.0.wants_password_checked) {
            self.session.password_checked(true, now, around);
        }
        if let Some(gap) = around.0.gap.take() {
            let open = |after| match History::follow(journal, after) {
                Ok(history) => Ok(Box::new(Past(history)) as Box<dyn session::History>),
                Err(error) => Err(io::Error::other(error)),
            };
            self.session.resent(0, &Ok(self.resender.fetch(gap, open)?), around);
        }
        let mut taken = 0;
        while let Some(frame) = Frame::first(&self.input[taken..])?
            && self.session.receive(frame, now, around) == Step::Taken
        {
            taken += frame.bytes().len();
        }
        self.input.drain(..taken);
        self.session.advance(now, around);
        Ok(())
    }
}

impl session::Surroundings for Around<'_> {
    fn send(&mut self, bytes: &[u8]) -> bool {
        self.0.output.extend(bytes);
        true
    }

    fn is_congested(&self) -> bool {
        false
    }

    fn await_drain(&mut self) {}

    fn check_password(&mut self, _: TraderId, _: Password) -> bool {
        self.0.wants_password_checked = true;
        true
    }

    fn claim(&mut self, trader: TraderId) -> bool {
        self.1.claim(trader, 0)
    }

    fn throttle(&self, _: TraderId) -> u32 {
        0
    }

    fn admit(&mut self, _: TraderId, _: Instant) -> Result<(), Duration> {
        Ok(())
    }

    fn has_room_for(&mut self, _: usize, inbound: &Inbound<'_>) -> bool {
        self.2.has_room(inbound.encoded_len())
    }

    fn submit(&mut self, _: usize, inbound: &Inbound<'_>) {
        assert!(inbound.push(self.2));
    }

    fn ask_history(&mut self, _: usize, gap: Gap) -> bool {
        self.0.gap = Some(gap);
        true
    }
}

struct Past(History);

impl session::History for Past {
    fn next(&mut self, visit: &mut dyn FnMut(&wire::Record<'_>)) -> io::Result<bool> {
        Ok(self.0.next_record().map_err(io::Error::other)?.map(|record| visit(&record.for_wire())).is_some())
    }
}

/// One open future. The traders come last.
fn listing() -> impl Iterator<Item = Action<'static>> {
    let (name, product) = ("IDX".parse().unwrap(), ProductId(0));
    let contract = Contract::Future { expiry: Date::new(2099, 3, 20).unwrap() };
    let market = [
        Action::DefineProduct {
            name,
            kind: Kind::Future,
            settings: vec![Setting::Tick(Price::whole(1))].into(),
        },
        Action::List { name: "IDX-MAR".parse().unwrap(), product, contract, reference: Price::whole(100) },
        Action::Phase { product, phase: Phase::Open },
    ];
    market
        .into_iter()
        .chain(traders().map(|trader| Action::DefineTrader { trader, terms: TraderTerms::of(trader.into()) }))
}

fn is_listed(replica: &Replica) -> bool {
    replica.engine().traders().count() == traders().len()
}
