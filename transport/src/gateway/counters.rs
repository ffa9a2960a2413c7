//! What a gateway has done, for other threads to read.

use std::sync::atomic::{AtomicU64, Ordering};

/// A number that one thread writes.
#[derive(Debug, Default)]
pub struct Counter(AtomicU64);

impl Counter {
    /// Its value.
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    #[inline]
    pub(crate) fn set(&self, value: u64) {
        self.0.store(value, Ordering::Relaxed);
    }

    #[inline]
    pub(crate) fn add(&self, amount: u64) {
        self.set(self.get() + amount);
    }
}

/// A gateway's counters.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Counters {
    /// Connections now.
    pub connections: Counter,
    /// Traders logged on now.
    pub sessions: Counter,
    /// Connections turned away for lack of room.
    pub refused: Counter,
    /// Logons with a wrong trader or password.
    pub bad_logons: Counter,
    /// Requests passed to matchers.
    pub requests: Counter,
    /// Reports taken from the rings.
    pub reports: Counter,
    /// Times that a throttle made a request wait.
    pub throttled: Counter,
    /// Pieces of history fetched for resends.
    pub resends: Counter,
}
