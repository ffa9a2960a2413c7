//! A session's surroundings in a real gateway.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use outcry_engine::TraderId;

use super::{
    Counters, Roster,
    office::{Clerks, Ticket},
};
use crate::{
    net::{Connection, Sockets},
    ring::Producer,
    session::{Gap, Surroundings},
    wire::{Inbound, MAX_FRAME, Password},
};

/// All that a gateway's sessions share.
pub(super) struct Wiring {
    pub(super) index: u16,
    pub(super) sockets: Sockets,
    pub(super) requests: Vec<Producer>,
    pub(super) roster: Arc<Roster>,
    /// Each trader's connection to this gateway.
    pub(super) seated: Box<[Option<Connection>]>,
    pub(super) clerks: Clerks,
    pub(super) counters: Arc<Counters>,
}

pub(super) struct Around<'a>(pub(super) &'a mut Wiring, pub(super) Ticket);

impl Surroundings for Around<'_> {
    #[inline]
    fn send(&mut self, bytes: &[u8]) -> bool {
        self.0.sockets.send(self.1.connection, bytes).is_ok()
    }

    #[inline]
    fn is_congested(&self) -> bool {
        let (sockets, connection) = (&self.0.sockets, self.1.connection);
        let unsent = sockets.unsent(connection);
        unsent > 0 && sockets.room(connection) < unsent.max(MAX_FRAME)
    }

    fn await_drain(&mut self) {
        self.0.sockets.want_writable(self.1.connection);
    }

    fn check_password(&mut self, trader: TraderId, password: Password) -> bool {
        self.0.clerks.passwords.try_send((self.1, trader, password)).is_ok()
    }

    fn claim(&mut self, trader: TraderId) -> bool {
        let is_claimed = self.0.roster.claim(trader, self.0.index);
        if is_claimed {
            self.0.seated[trader.index()] = Some(self.1.connection);
            self.0.counters.sessions.add(1);
        }
        is_claimed
    }

    fn throttle(&self, trader: TraderId) -> u32 {
        self.0.roster.throttle(trader)
    }

    #[inline]
    fn admit(&mut self, trader: TraderId, now: Instant) -> Result<(), Duration> {
        let verdict = self.0.roster.admit(trader, now);
        if verdict.is_ok() { &self.0.counters.requests } else { &self.0.counters.throttled }.add(1);
        verdict
    }

    #[inline]
    fn has_room_for(&mut self, link: usize, inbound: &Inbound<'_>) -> bool {
        self.0.requests[link].has_room(inbound.encoded_len())
    }

    #[inline]
    fn submit(&mut self, link: usize, inbound: &Inbound<'_>) {
        assert!(inbound.push(&mut self.0.requests[link]), "the session looked for room first");
    }

    fn ask_history(&mut self, link: usize, gap: Gap) -> bool {
        self.0.counters.resends.add(1);
        self.0.clerks.gaps.try_send((self.1, link, gap)).is_ok()
    }
}
