//! The real primitives under the ring and the doorbell.

pub(super) use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicUsize, fence},
};
use std::{
    io,
    ops::Range,
    os::fd::{BorrowedFd, OwnedFd},
    time::Duration,
};

use arrayvec::ArrayVec;
use rustix::event::{EventfdFlags, PollFd, PollFlags, Timespec, eventfd, poll};

/// Hears of each access to a ring's bytes. Only the model checker's version does anything.
pub(super) struct Witness;

impl Witness {
    pub(super) fn new(_bytes: usize) -> Self {
        Self
    }

    #[inline]
    pub(super) fn reads(&self, _bytes: Range<usize>) {}

    #[inline]
    pub(super) fn writes(&self, _bytes: Range<usize>) {}
}

/// A wake-up that is kept until it has been waited for.
pub(super) struct Signal(OwnedFd);

impl Signal {
    pub(super) fn new() -> io::Result<Self> {
        Ok(Self(eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?))
    }

    pub(super) fn raise(&self) {
        // The only failure is a full counter, which leaves the signal raised.
        let _ = rustix::io::write(&self.0, &1u64.to_ne_bytes());
    }

    pub(super) fn wait<'a>(&'a self, others: impl Iterator<Item = BorrowedFd<'a>>, timeout: Duration) {
        let mut fds = ArrayVec::<_, { super::Doorbell::MAX_WATCHED + 1 }>::new();
        fds.push(PollFd::new(&self.0, PollFlags::IN));
        fds.extend(others.map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN)));
        // An interrupted wait is an early wake-up, which callers allow for.
        let _ = poll(&mut fds, Timespec::try_from(timeout).ok().as_ref());
        if !fds[0].revents().is_empty() {
            let _ = rustix::io::read(&self.0, &mut [0; 8]);
        }
    }
}
