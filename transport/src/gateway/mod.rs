//! Order entry: members' sessions on sockets, joined by rings to each partition's matcher and commit gate.

mod counters;
mod office;
mod outlet;
mod roster;
mod wiring;

use std::{
    io,
    net::SocketAddrV4,
    os::fd::BorrowedFd,
    sync::Arc,
    time::{Duration, Instant},
};

pub use counters::{Counter, Counters};
pub use office::Office;
use office::{Answer, Clerks, Ticket};
use outcry_engine::TraderId;
pub use outlet::Outlet;
pub use roster::Roster;
use wiring::{Around, Wiring};

pub use crate::session::{History, Limits};
use crate::{
    net::{Connection, Event, Sockets},
    ring::{Consumer, Doorbell, Producer},
    session::{Notice, Served, Session, Step},
    wire::{DisconnectReason, Frame, MAX_FRAME, MAX_PARTITIONS},
};

/// The most of each kind of work in one poll.
const BATCH: usize = 256;
/// How often every session looks at the time.
const SWEEP: Duration = Duration::from_millis(50);
const RETRY: Duration = Duration::from_millis(1);

/// A gateway's rings to and from one partition.
pub struct Link {
    /// The partition's number.
    pub partition: u16,
    /// To its matcher, which reads them with [`Inbound::decode`](crate::wire::Inbound::decode).
    pub requests: Producer,
    /// From its [`Outlet`].
    pub reports: Consumer,
    /// Where its feed's TCP service listens, which a logon's answer passes on.
    pub feed: Option<SocketAddrV4>,
}

/// The gateway role. Once it is made, a request or a report costs no allocation.
pub struct Gateway {
    sessions: Sessions,
    reports: Vec<Consumer>,
    next_sweep: Instant,
}

struct Sessions {
    wiring: Wiring,
    seats: Box<[Seat]>,
    /// Connections that the throttle or a full ring holds up.
    retries: Vec<Connection>,
    opened: u64,
    /// A frame is copied here, so that its session can send while it reads.
    frame: Box<[u8]>,
}

struct Seat {
    session: Session,
    /// `None` while the seat is free.
    ticket: Option<Ticket>,
    will_retry: bool,
}

impl Gateway {
    /// The gateway that is number `index` in every [`Outlet`]'s list. `doorbell` is that of the thread
    /// which will poll it. It starts two threads that call `office`, on the caller's cores.
    pub fn new(
        index: u16,
        sockets: Sockets,
        links: Vec<Link>,
        roster: Arc<Roster>,
        office: Arc<dyn Office>,
        doorbell: Doorbell,
        limits: Limits,
    ) -> io::Result<Self> {
        if links.len() > MAX_PARTITIONS {
            let fault = format!("a node serves at most {MAX_PARTITIONS} partitions, not {}", links.len());
            return Err(io::Error::new(io::ErrorKind::InvalidInput, fault));
        }
        let (now, capacity) = (Instant::now(), sockets.capacity());
        let served: Vec<_> =
            links.iter().map(|link| Served { partition: link.partition, feed: link.feed }).collect();
        let seat = |_| Seat { session: Session::new(&served, limits, now), ticket: None, will_retry: false };
        let (requests, reports) = links.into_iter().map(|link| (link.requests, link.reports)).unzip();
        let clerks = Clerks::start(office, doorbell, capacity)?;
        let seated = vec![None; TraderId::COUNT].into();
        let sessions = Sessions {
            wiring: Wiring { index, sockets, requests, roster, seated, clerks, counters: Arc::default() },
            seats: (0..capacity).map(seat).collect(),
            retries: Vec::with_capacity(2 * capacity),
            opened: 0,
            frame: vec![0; MAX_FRAME].into(),
        };
        Ok(Self { sessions, reports, next_sweep: now + SWEEP })
    }

    /// Does a bounded amount of work, and says how much.
    pub fn poll(&mut self) -> io::Result<usize> {
        let now = Instant::now();
        let mut work = self.pass_reports(now);
        let sessions = &mut self.sessions;
        if work > 0 {
            sessions.wiring.sockets.flush()?;
        }
        work += sessions.wiring.sockets.poll()? + sessions.retry(now);
        for _ in 0..BATCH {
            let Some(event) = sessions.wiring.sockets.next_event() else { break };
            sessions.handle(event, now);
        }
        work += sessions.take_answer(now);
        if now >= self.next_sweep {
            self.next_sweep = now + SWEEP;
            sessions.sweep(now);
        }
        sessions.wiring.requests.iter_mut().for_each(Producer::publish);
        sessions.wiring.sockets.flush()?;
        Ok(work)
    }

    #[inline]
    fn pass_reports(&mut self, now: Instant) -> usize {
        let mut work = 0;
        for (link, ring) in self.reports.iter_mut().enumerate() {
            for _ in 0..BATCH {
                let Some(frame) = ring.peek() else { break };
                let (trader, notice) = Notice::read(frame);
                self.sessions.notify(trader, link, notice, now);
                ring.advance();
                work += 1;
            }
            ring.release();
        }
        work
    }

    /// Becomes readable when the sockets have something to poll.
    pub fn fd(&self) -> BorrowedFd<'_> {
        self.sessions.wiring.sockets.fd()
    }

    /// The longest that its thread may now sleep, if that is under 100 ms.
    pub fn timeout(&self) -> Option<Duration> {
        (!self.sessions.retries.is_empty()).then_some(RETRY)
    }

    /// Its counters, which any thread may read.
    pub fn counters(&self) -> Arc<Counters> {
        self.sessions.wiring.counters.clone()
    }

    /// Once the matchers have stopped, call this after each poll. It sends the last reports, tells
    /// members why they are disconnected, and returns true when all are gone.
    pub fn wind_down(&mut self) -> bool {
        if self.reports.iter_mut().any(|ring| ring.peek().is_some()) {
            return false;
        }
        let Sessions { wiring, seats, .. } = &mut self.sessions;
        for seat in seats {
            if let Some(ticket) = seat.ticket {
                let around = &mut Around(wiring, ticket);
                seat.session.disconnect(DisconnectReason::Shutdown, "the venue is stopping", around);
                seat.vacate(wiring);
            }
        }
        wiring.sockets.connections() == 0
    }
}

impl Sessions {
    #[inline]
    fn handle(&mut self, event: Event, now: Instant) {
        match event {
            Event::Opened(connection) => {
                self.opened += 1;
                let seat = &mut self.seats[connection.index()];
                seat.session.reopen(now);
                seat.ticket = Some(Ticket { connection, serial: self.opened });
            }
            Event::Readable(connection) => _ = self.serve(connection, now),
            Event::Writable(connection) => {
                self.seats[connection.index()].session.drained(now);
                self.serve(connection, now);
            }
            Event::Closed(connection) => {
                self.serve(connection, now);
                self.seats[connection.index()].session.hang_up();
                self.serve(connection, now);
            }
        }
    }

    #[inline]
    fn notify(&mut self, trader: TraderId, link: usize, notice: Notice<'_>, now: Instant) {
        let Some(connection) = self.wiring.seated[trader.index()] else { return };
        let seat = &mut self.seats[connection.index()];
        let Some(ticket) = seat.ticket else { return };
        seat.session.notice(link, notice, now, &mut Around(&mut self.wiring, ticket));
        match notice {
            Notice::Report(..) => self.wiring.counters.reports.add(1),
            _ => _ = self.serve(connection, now),
        }
    }

    fn take_answer(&mut self, now: Instant) -> usize {
        let Ok((ticket, answer)) = self.wiring.clerks.answers.try_recv() else { return 0 };
        let seat = &mut self.seats[ticket.connection.index()];
        if seat.ticket == Some(ticket) {
            let around = &mut Around(&mut self.wiring, ticket);
            match answer {
                Answer::Password(is_right) => {
                    around.0.counters.bad_logons.add((!is_right).into());
                    seat.session.password_checked(is_right, now, around);
                }
                Answer::Resent(link, resent) => seat.session.resent(link, &resent, around),
            }
            self.serve(ticket.connection, now);
        }
        1
    }

    #[inline]
    fn retry(&mut self, now: Instant) -> usize {
        let (waiting, mut taken) = (self.retries.len(), 0);
        for index in 0..waiting {
            let connection = self.retries[index];
            self.seats[connection.index()].will_retry = false;
            taken += self.serve(connection, now);
        }
        self.retries.drain(..waiting);
        // Whoever is first gets the room on a ring, so they take turns at being first.
        if self.retries.len() > 1 {
            self.retries.rotate_left(1);
        }
        taken
    }

    fn sweep(&mut self, now: Instant) {
        for index in 0..self.seats.len() {
            if let Some(ticket) = self.seats[index].ticket {
                self.serve(ticket.connection, now);
            }
        }
        let Wiring { counters, sockets, .. } = &self.wiring;
        counters.connections.set(sockets.connections() as u64);
        counters.refused.set(sockets.refused());
    }

    /// Lets a session take its input and do what is due. Gives the number of frames taken.
    #[inline]
    fn serve(&mut self, connection: Connection, now: Instant) -> usize {
        let seat = &mut self.seats[connection.index()];
        let Some(ticket) = seat.ticket else { return 0 };
        let around = &mut Around(&mut self.wiring, ticket);
        let (mut taken, mut step) = (0, Step::Taken);
        while step == Step::Taken {
            let frame = match Frame::first(around.0.sockets.input(connection)) {
                Ok(Some(frame)) => frame.copy_to(&mut self.frame),
                Ok(None) => break,
                Err(error) => {
                    seat.session.garbled(error, around);
                    break;
                }
            };
            step = if taken < BATCH { seat.session.receive(frame, now, around) } else { Step::Retry };
            if step == Step::Taken {
                around.0.sockets.consume(connection, frame.bytes().len());
                taken += 1;
            }
        }
        seat.session.advance(now, around);
        if seat.session.is_finished() {
            seat.vacate(&mut self.wiring);
        } else if (step == Step::Retry || seat.session.is_blocked()) && !seat.will_retry {
            seat.will_retry = true;
            self.retries.push(connection);
        }
        taken
    }
}

impl Seat {
    fn vacate(&mut self, wiring: &mut Wiring) {
        let Some(ticket) = self.ticket.take() else { return };
        if let Some(trader) = self.session.trader() {
            wiring.seated[trader.index()] = None;
            wiring.roster.release(trader);
            wiring.counters.sessions.set(wiring.counters.sessions.get() - 1);
        }
        wiring.sockets.close(ticket.connection);
    }
}
