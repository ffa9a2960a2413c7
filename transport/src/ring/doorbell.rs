//! Sleeping without missing work.
//!
//! The sleeper says that it is asleep and then looks for work; the waker publishes work and then
//! looks for a sleeper. With a full fence between the two steps on each side, at least one of them
//! sees what the other did.

use std::{
    io,
    os::fd::BorrowedFd,
    sync::atomic::Ordering::{Relaxed, SeqCst},
    time::{Duration, Instant},
};

use crossbeam_utils::CachePadded;

use super::sync::{Arc, AtomicBool, Signal, fence};

/// Wakes one thread, its owner. Any thread may ring a clone; only the owner may sleep on it.
#[derive(Clone)]
pub struct Doorbell(Option<Arc<Bell>>);

struct Bell {
    asleep: CachePadded<AtomicBool>,
    signal: Signal,
}

impl Doorbell {
    /// The most descriptors that [`sleep`](Self::sleep) can watch.
    pub const MAX_WATCHED: usize = 127;

    /// A doorbell for a thread that sleeps when idle.
    pub fn new() -> io::Result<Self> {
        let asleep = CachePadded::new(AtomicBool::new(false));
        Ok(Self(Some(Arc::new(Bell { asleep, signal: Signal::new()? }))))
    }

    /// A doorbell for a thread that never sleeps. Ringing it is free, and sleeping returns at once.
    pub fn silent() -> Self {
        Self(None)
    }

    #[inline]
    pub(super) fn is_silent(&self) -> bool {
        self.0.is_none()
    }

    /// Wakes the owner to see what the caller has stored. It makes a system call only if the owner
    /// is asleep or about to be.
    #[inline]
    pub fn ring(&self) {
        let Some(bell) = &self.0 else { return };
        fence(SeqCst);
        if bell.asleep.load(Relaxed) && bell.asleep.swap(false, Relaxed) {
            bell.signal.raise();
        }
    }

    /// Announces a sleep. Look for work once more, then [`sleep`](Self::sleep) or
    /// [`disarm`](Self::disarm).
    pub fn arm(&self) {
        let Some(bell) = &self.0 else { return };
        bell.asleep.swap(true, Relaxed);
        fence(SeqCst);
    }

    /// Calls off an announced sleep.
    pub fn disarm(&self) {
        if let Some(bell) = &self.0 {
            bell.asleep.swap(false, Relaxed);
        }
    }

    /// Sleeps until the bell has rung since [`arm`](Self::arm), a `watched` descriptor is readable
    /// or `timeout` has passed. It may return early.
    ///
    /// # Panics
    /// If given more than [`MAX_WATCHED`](Self::MAX_WATCHED) descriptors.
    pub fn sleep<'a>(&'a self, watched: impl IntoIterator<Item = BorrowedFd<'a>>, timeout: Duration) {
        if let Some(bell) = &self.0 {
            bell.signal.wait(watched.into_iter(), timeout);
            self.disarm();
        }
    }

    /// Sleeps until `ready` holds, which it is asked after each ring. False means that time ran out.
    pub fn wait_until(&self, timeout: Duration, mut ready: impl FnMut() -> bool) -> bool {
        let start = Instant::now();
        loop {
            self.arm();
            let (is_ready, left) = (ready(), timeout.saturating_sub(start.elapsed()));
            if is_ready || left.is_zero() {
                self.disarm();
                return is_ready;
            }
            self.sleep([], left);
        }
    }
}
