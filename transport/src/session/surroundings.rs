//! What a session needs of the world.

use std::{
    net::SocketAddrV4,
    time::{Duration, Instant},
};

use outcry_engine::TraderId;

use super::Gap;
use crate::wire::{Inbound, Message, Password};

/// How long a session waits for its member.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For a logon.
    pub logon: Duration,
    /// To read reports that have piled up.
    pub slow_reader: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self { logon: Duration::from_secs(5), slow_reader: Duration::from_secs(5) }
    }
}

/// A partition that a session can reach. Calls name it by its index in the session's list: its link.
#[derive(Clone, Copy, Debug)]
pub struct Served {
    /// Its number.
    pub partition: u16,
    /// Where its feed's TCP service listens.
    pub feed: Option<SocketAddrV4>,
}

/// One session's connection, and the venue behind it. No call may block.
pub trait Surroundings {
    /// Queues all of `bytes` for the member, or none.
    fn send(&mut self, bytes: &[u8]) -> bool;

    /// Whether so much is unsent that no more should be caused. It must hold whenever a send would fail.
    fn is_congested(&self) -> bool;

    /// Asks for [`Session::drained`](super::Session::drained).
    fn await_drain(&mut self);

    /// Asks for [`Session::password_checked`](super::Session::password_checked). False if too many wait.
    fn check_password(&mut self, trader: TraderId, password: Password) -> bool;

    /// Makes this the trader's one session, to which its notices go. False if it has another.
    fn claim(&mut self, trader: TraderId) -> bool;

    /// Requests a second for the trader; 0 for no limit.
    fn throttle(&self, trader: TraderId) -> u32;

    /// Counts a request against the throttle, or says how long it must wait.
    fn admit(&mut self, trader: TraderId, now: Instant) -> Result<(), Duration>;

    /// Whether a partition can take `inbound` now.
    fn has_room_for(&mut self, link: usize, inbound: &Inbound<'_>) -> bool;

    /// Hands a partition something that it has room for.
    fn submit(&mut self, link: usize, inbound: &Inbound<'_>);

    /// Asks for [`Session::resent`](super::Session::resent). False if too many wait.
    fn ask_history(&mut self, link: usize, gap: Gap) -> bool;
}

/// Sends a session message.
pub(super) fn reply(around: &mut impl Surroundings, message: &impl Message) -> bool {
    let frame = &mut [0; 1024][..message.frame_len()];
    message.write(frame);
    around.send(frame)
}
