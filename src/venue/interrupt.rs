//! SIGINT and SIGTERM, as something to poll or wait for.

use std::{
    io,
    os::unix::net::UnixStream,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
    low_level::pipe,
};

/// Never read, so it stays readable from the first signal on.
pub struct Interrupt(UnixStream);

impl Interrupt {
    /// From now on the first signal only raises this, and a second ends the process at once.
    pub fn install() -> io::Result<Self> {
        let (reader, writer) = UnixStream::pair()?;
        let is_second = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_shutdown(signal, 1, is_second.clone())?;
            flag::register(signal, is_second.clone())?;
            pipe::register(signal, writer.try_clone()?)?;
        }
        Ok(Self(reader))
    }

    pub fn is_raised(&self) -> bool {
        self.wait(Duration::ZERO)
    }

    /// Whether a signal has come. It may return early.
    pub fn wait(&self, timeout: Duration) -> bool {
        let timeout = Timespec::try_from(timeout).ok();
        poll(&mut [PollFd::new(&self.0, PollFlags::IN)], timeout.as_ref()).is_ok_and(|ready| ready > 0)
    }
}
