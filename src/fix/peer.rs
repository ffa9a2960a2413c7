//! One connection, from its Logon to its close.

use std::{
    collections::HashMap,
    sync::mpsc::Receiver,
    time::{Duration, Instant},
};

use anyhow::Result;
use jiff::Timestamp;
use outcry_engine::TraderId;
use outcry_transport::{
    fix::{Action, Body, Frame, Logon, MAX_MESSAGE, Parties, Session},
    net::{Connection, Sockets},
};

use super::{
    door::{Door, Identity, Verdict},
    ledger::Change,
    office::Office,
    outbox::{Item, Outbox, Repeat},
    requests::{Business, business_reject},
};

/// A session's input waits while this many of its messages are unanswered.
const MAX_PENDING: usize = 256;
const MESSAGES_PER_TURN: usize = 64;
/// How long a Logon waits for the trader's previous session to end.
const HANDOVER: Duration = Duration::from_secs(2);
/// How long the last messages have to leave.
const FAREWELL: Duration = Duration::from_secs(5);

pub struct Peer {
    connection: Connection,
    stage: Stage,
    /// When the stage began.
    since: Instant,
    pub outbox: Outbox,
    pub has_hung_up: bool,
}

enum Stage {
    Anonymous,
    Checking(Receiver<Verdict>),
    /// The trader may still have another session.
    Claiming(Identity, Logon),
    /// The partitions have yet to journal the logon.
    Joining(Identity, Logon),
    Open(Identity, Box<Session>),
    Closing,
}

/// All that the connections share.
pub struct Hall {
    pub sockets: Sockets,
    pub office: Office,
    pub door: Door,
    pub comp_id: String,
    pub logon_time: Duration,
    /// The connection that holds each trader's session.
    pub holders: HashMap<TraderId, Connection>,
}

impl Peer {
    pub fn new(connection: Connection) -> Self {
        let (stage, since) = (Stage::Anonymous, Instant::now());
        Self { connection, stage, since, outbox: Outbox::default(), has_hung_up: false }
    }

    pub fn is_overdue(&self) -> bool {
        matches!(self.stage, Stage::Closing) && (self.has_hung_up || self.since.elapsed() > FAREWELL)
    }

    /// Does what is due, and says how much that was.
    pub fn attend(&mut self, hall: &mut Hall, now: Timestamp) -> Result<usize> {
        let waited = self.since.elapsed();
        let next = match std::mem::replace(&mut self.stage, Stage::Closing) {
            stage @ (Stage::Open(..) | Stage::Closing) => {
                self.stage = stage;
                return Ok(self.converse(hall, now));
            }
            Stage::Anonymous => self.read_logon(hall, now),
            Stage::Checking(verdict) => match verdict.try_recv() {
                Ok(Ok((who, logon))) => hall.office.wake().map(|()| Ok(Stage::Claiming(who, logon)))?,
                Ok(Err(cause)) => Err(cause.into()),
                Err(_) => Ok(Stage::Checking(verdict)),
            },
            Stage::Claiming(who, logon) => {
                let Office { matchers, desk, .. } = &mut hall.office;
                if !hall.holders.contains_key(&who.trader)
                    && (who.is_drop_copy || matchers.join(who.trader, desk))
                {
                    hall.holders.insert(who.trader, self.connection);
                    Ok(Stage::Joining(who, logon))
                } else if waited < HANDOVER {
                    Ok(Stage::Claiming(who, logon))
                } else {
                    Err(format!("{} already has a session", who.trader))
                }
            }
            Stage::Joining(who, logon) if who.is_drop_copy || hall.office.matchers.is_seated(who.trader) => {
                self.open(hall, who, &logon, now);
                return Ok(1);
            }
            stage @ Stage::Joining(..) => Ok(stage),
        };
        let cause = match next {
            Err(cause) => cause,
            Ok(_) if waited > hall.logon_time => format!("it was not complete within {:?}", hall.logon_time),
            Ok(stage) => {
                self.stage = stage;
                if self.has_hung_up {
                    self.close(hall);
                }
                return Ok(0);
            }
        };
        // A Logout would use up one of the peer's sequence numbers, in a session that it has not proved is its own.
        tracing::warn!(peer = %hall.sockets.peer(self.connection), "refused a FIX logon: {cause}");
        self.close(hall);
        Ok(1)
    }

    fn read_logon(&mut self, hall: &mut Hall, now: Timestamp) -> Result<Stage, String> {
        let message = match Frame::read(hall.sockets.input(self.connection)) {
            Frame::Incomplete => return Ok(Stage::Anonymous),
            Frame::Whole(message) => message,
            Frame::Garbled(_) | Frame::TooLong => return Err("the first bytes are no FIX message".into()),
        };
        hall.sockets.consume(self.connection, message.bytes().len());
        let logon = Logon::read(&message, &hall.comp_id, now).map_err(|fault| fault.to_string())?;
        Ok(Stage::Checking(hall.door.check(logon).ok_or("too many logons are waiting")?))
    }

    fn open(&mut self, hall: &mut Hall, who: Identity, logon: &Logon, now: Timestamp) {
        let store = &mut hall.office.store;
        let parties = Parties { ours: hall.comp_id.clone(), theirs: logon.sender.clone() };
        let mut session = Session::new(parties, store.session(who.trader).numbers());
        session.log_on(logon, now);
        while let Some(held) = store.session(who.trader).held.front().filter(|_| session.is_logged_on()) {
            session.send(Body::from_bytes(held.clone()), now);
            store.record(who.trader, Change::Release);
        }
        self.stage = Stage::Open(who, Box::new(session));
        self.act(hall, now);
    }

    fn converse(&mut self, hall: &mut Hall, now: Timestamp) -> usize {
        for work in 0..MESSAGES_PER_TURN {
            let Stage::Open(who, session) = &mut self.stage else { return work };
            let is_busy =
                self.outbox.is_busy() || hall.office.store.session(who.trader).pending.len() >= MAX_PENDING;
            let frame =
                if is_busy { Frame::Incomplete } else { Frame::read(hall.sockets.input(self.connection)) };
            match frame {
                Frame::Whole(message)
                    if hall.office.desk.roster().admit(who.trader, Instant::now()).is_ok() =>
                {
                    hall.sockets.consume(self.connection, message.bytes().len());
                    session.receive(message, now);
                }
                Frame::Garbled(length) => hall.sockets.consume(self.connection, length),
                Frame::TooLong => {
                    session.log_out(&format!("a message may have at most {MAX_MESSAGE} bytes"), now)
                }
                Frame::Whole(_) | Frame::Incomplete => {
                    if self.has_hung_up || self.outbox.has_overflowed() {
                        self.close(hall);
                        return work + 1;
                    }
                    session.tick(now);
                    self.act(hall, now);
                    return work;
                }
            }
            self.act(hall, now);
        }
        MESSAGES_PER_TURN
    }

    /// Sends a message, or gives it back if the session is not open.
    pub fn send(&mut self, body: Body, hall: &mut Hall, now: Timestamp) -> Option<Body> {
        let Stage::Open(_, session) = &mut self.stage else { return Some(body) };
        session.send(body, now);
        self.act(hall, now);
        None
    }

    pub fn log_out(&mut self, text: &str, hall: &mut Hall, now: Timestamp) {
        if let Stage::Open(_, session) = &mut self.stage {
            session.log_out(text, now);
            self.act(hall, now);
        } else {
            self.close(hall);
        }
    }

    /// Does what the session asks.
    fn act(&mut self, hall: &mut Hall, now: Timestamp) {
        let Stage::Open(Identity { trader, is_drop_copy }, session) = &mut self.stage else { return };
        let (trader, office) = (*trader, &mut hall.office);
        let mut is_over = false;
        while let Some(action) = session.next_action() {
            match action {
                Action::Send { number, body } => {
                    let bytes = session.parties().seal(&body, number, now, None);
                    office.store.record_sent(trader, number, body, now);
                    if !is_over {
                        self.outbox.push(office.store.entry(), Item::Bytes(bytes));
                    }
                }
                Action::Resend(resend) => {
                    let (memory, parties) = (office.store.session(trader), session.parties().clone());
                    let (resets, from) = (memory.resets, memory.entries_from(resend.next));
                    let repeat = Repeat { trader, resets, parties, resend, from, reader: None };
                    self.outbox.push(office.store.entry(), Item::Resend(Box::new(repeat)));
                }
                Action::Deliver(message) => {
                    if *is_drop_copy {
                        let text = "a drop-copy session is read-only";
                        session.send(business_reject(&message, Business::NotAuthorised, text), now);
                    } else if let Err(fault) = office.receive(trader, &message) {
                        session.reject(&message, fault, now);
                    }
                    office.post.drain(..).for_each(|(_, reply)| session.send(reply, now));
                }
                Action::Reset => office.store.record(trader, Change::Reset),
                Action::Disconnect => is_over = true,
            }
        }
        let incoming = session.numbers().incoming;
        if office.store.session(trader).numbers().incoming != incoming {
            office.store.record(trader, Change::Received(incoming - 1));
        }
        if is_over {
            self.close(hall);
        }
    }

    /// Logs the trader out, which cancels its orders, and closes once the outbox is empty.
    fn close(&mut self, hall: &mut Hall) {
        for (trader, _) in hall.holders.extract_if(|_, holder| *holder == self.connection) {
            hall.office.matchers.leave(trader);
        }
        (self.stage, self.since) = (Stage::Closing, Instant::now());
        self.outbox.push(0, Item::Close);
    }
}
