//! The way to the partitions: traders' seats, request numbers, and the rings.

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
};

use outcry_engine::{Command, Event, Request, TraderId};
use outcry_transport::{
    gateway::Roster,
    ring::Producer,
    wire::{self, Frame, Inbound, encode_request},
};

use crate::venue::{Desk, Record};

pub struct Matchers {
    roster: Arc<Roster>,
    lines: BTreeMap<u16, Line>,
}

struct Line {
    ring: Producer,
    /// Each item waits for an entry of the FIX journal. So no partition can hold an order of which a
    /// restarted gateway knows nothing.
    queue: VecDeque<(u64, TraderId, Item)>,
    seats: BTreeMap<TraderId, Seat>,
}

enum Item {
    Logon,
    Logout,
    Request(Vec<u8>),
}

struct Seat {
    /// Records up to here are of the trader's earlier sessions.
    after: u64,
    /// Known from the logon's record until the logout is sent.
    last_request: Option<u64>,
    is_leaving: bool,
}

impl Matchers {
    pub fn new(roster: Arc<Roster>, rings: Vec<(u16, Producer)>) -> Self {
        let line =
            |(partition, ring)| (partition, Line { ring, queue: VecDeque::new(), seats: BTreeMap::new() });
        Self { roster, lines: rings.into_iter().map(line).collect() }
    }

    /// Starts to log a trader on in every partition. False while it has another session.
    pub fn join(&mut self, trader: TraderId, desk: &Desk) -> bool {
        let is_claimed = self.roster.claim(trader, Roster::ELSEWHERE);
        for (&partition, line) in self.lines.iter_mut().filter(|_| is_claimed) {
            let after = desk.journal(partition).written();
            line.seats.insert(trader, Seat { after, last_request: None, is_leaving: false });
            line.queue.push_back((0, trader, Item::Logon));
        }
        is_claimed
    }

    pub fn is_seated(&self, trader: TraderId) -> bool {
        self.lines
            .values()
            .all(|line| line.seats.get(&trader).is_some_and(|seat| seat.last_request.is_some()))
    }

    pub fn leave(&mut self, trader: TraderId) {
        for line in self.lines.values_mut() {
            if let Some(seat) = line.seats.get_mut(&trader).filter(|seat| !seat.is_leaving) {
                (seat.last_request, seat.is_leaving) = (None, true);
                line.queue.push_back((0, trader, Item::Logout));
            }
        }
    }

    /// Queues a seated trader's request behind a journal entry, and gives its number.
    pub fn ask(
        &mut self,
        trader: TraderId,
        partition: u16,
        request: &Request,
        entry: u64,
    ) -> Result<u64, String> {
        let line = self.lines.get_mut(&partition).ok_or("this node no longer serves the instrument")?;
        let number = line.seats.get_mut(&trader).and_then(|seat| seat.last_request.as_mut());
        let number = number.ok_or("the session ended before this could be sent")?;
        *number = number.saturating_add(1);
        let mut frame = Vec::new();
        encode_request(partition, *number, request, &mut frame).map_err(|error| error.to_string())?;
        // A matcher trusts its rings, so it must get only what an SBE gateway would let through.
        let whole = Frame::all(&frame).next().ok_or("the request is too long")?;
        wire::Request::decode(whole).map_err(|error| error.to_string())?;
        line.queue.push_back((entry, trader, Item::Request(frame)));
        Ok(*number)
    }

    /// Takes note of logons and logouts. True if the record is the logon of a FIX session.
    pub fn follow(&mut self, partition: u16, record: &Record) -> bool {
        let (Command::Logon { trader } | Command::Logout { trader }) = record.command else { return false };
        let Some(line) = self.lines.get_mut(&partition) else { return false };
        let Some(seat) = line.seats.get_mut(&trader).filter(|seat| seat.after < record.position.sequence)
        else {
            return false;
        };
        if let Command::Logon { .. } = record.command {
            seat.last_request = record.events.iter().find_map(|event| match event {
                Event::LoggedOn { last_request, .. } if !seat.is_leaving => Some(*last_request),
                _ => None,
            });
            return true;
        }
        line.seats.remove(&trader);
        if self.lines.values().all(|line| !line.seats.contains_key(&trader)) {
            self.roster.release(trader);
        }
        false
    }

    /// Puts on the rings what the FIX journal has committed.
    pub fn forward(&mut self, committed: u64) -> usize {
        let mut work = 0;
        for Line { ring, queue, .. } in self.lines.values_mut() {
            while let Some((entry, trader, item)) = queue.front() {
                let inbound = match item {
                    Item::Logon => Inbound::Logon(*trader),
                    Item::Logout => Inbound::Logout(*trader),
                    Item::Request(frame) => {
                        Inbound::Request(*trader, Frame::all(frame).next().expect("it was checked"))
                    }
                };
                if *entry > committed || !inbound.push(ring) {
                    break;
                }
                queue.pop_front();
                work += 1;
            }
            ring.publish();
        }
        work
    }
}
