//! What all gateways share about traders: who holds each one's session, and its throttle.

use std::{
    sync::atomic::{AtomicU16, AtomicU32, AtomicU64, Ordering},
    time::{Duration, Instant},
};

use outcry_engine::TraderId;

const NOBODY: u16 = u16::MAX;
const SECOND: u64 = 1_000_000_000;

/// One node's sessions, by trader.
pub struct Roster {
    gateways: Box<[AtomicU16]>,
    /// When each trader's allowance will be whole again, in nanoseconds from `start`. It outlives a
    /// session, so that logging on again earns nothing.
    rested: Box<[AtomicU64]>,
    start: Instant,
    throttles: Box<[AtomicU32]>,
    default_throttle: u32,
}

impl Roster {
    /// Stands for a gateway that takes no reports from the rings.
    pub const ELSEWHERE: u16 = NOBODY - 1;

    /// Each trader may send `throttle` requests a second, and as many in a burst. 0 is no limit.
    pub fn new(throttle: u32) -> Self {
        Self {
            gateways: (0..TraderId::COUNT).map(|_| AtomicU16::new(NOBODY)).collect(),
            rested: (0..TraderId::COUNT).map(|_| AtomicU64::new(1)).collect(),
            start: Instant::now(),
            throttles: (0..TraderId::COUNT).map(|_| AtomicU32::new(throttle)).collect(),
            default_throttle: throttle,
        }
    }

    /// Gives the trader's one session to a gateway. False if it has one already.
    pub fn claim(&self, trader: TraderId, gateway: u16) -> bool {
        let seat = &self.gateways[trader.index()];
        seat.compare_exchange(NOBODY, gateway, Ordering::AcqRel, Ordering::Acquire).is_ok()
    }

    /// Ends a claim. Every partition must have journaled the logout, or it could overtake the next logon.
    pub fn release(&self, trader: TraderId) {
        self.gateways[trader.index()].store(NOBODY, Ordering::Release);
    }

    /// The gateway that holds the trader's session.
    #[inline]
    pub fn gateway(&self, trader: TraderId) -> Option<u16> {
        Some(self.gateways[trader.index()].load(Ordering::Acquire)).filter(|&gateway| gateway != NOBODY)
    }

    /// Gives a trader a throttle of its own, or the node's again.
    pub fn set_throttle(&self, trader: TraderId, throttle: Option<u32>) {
        self.throttles[trader.index()].store(throttle.unwrap_or(self.default_throttle), Ordering::Relaxed);
    }

    /// The trader's requests a second; 0 for no limit.
    #[inline]
    pub fn throttle(&self, trader: TraderId) -> u32 {
        self.throttles[trader.index()].load(Ordering::Relaxed)
    }

    /// Counts a request, or says how long it must wait. Only the holder of the claim may call it.
    #[inline]
    pub fn admit(&self, trader: TraderId, now: Instant) -> Result<(), Duration> {
        let Some(cost) = SECOND.checked_div(self.throttle(trader).into()) else { return Ok(()) };
        let now = (now - self.start).as_nanos() as u64 + 1;
        let slot = &self.rested[trader.index()];
        let rested = slot.load(Ordering::Relaxed).max(now) + cost;
        if rested > now + SECOND {
            return Err(Duration::from_nanos(rested - now - SECOND));
        }
        slot.store(rested, Ordering::Relaxed);
        Ok(())
    }
}
