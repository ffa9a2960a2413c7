//! The submission and completion queues, and the few operations that we put on them.

use std::{
    io,
    os::fd::{AsRawFd, BorrowedFd},
    time::Duration,
};

use io_uring::{
    IoUring, Probe, cqueue, opcode, squeue,
    types::{CancelBuilder, Fd},
};

use super::buffers::GROUP;

const SUBMISSIONS: u32 = 256;
const COMPLETIONS: u32 = 2048;

/// What a completion is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Accept,
    Receive,
    AwaitInput,
    Send,
    /// Nothing is to be done when it completes.
    Other,
}

impl Operation {
    const ALL: [Self; 5] = [Self::Accept, Self::Receive, Self::AwaitInput, Self::Send, Self::Other];

    fn tag(self, slot: usize) -> u64 {
        (slot as u64) << 8 | self as u64
    }

    pub(super) fn of(completion: &cqueue::Entry) -> (Self, usize) {
        (Self::ALL[usize::from(completion.user_data() as u8)], (completion.user_data() >> 8) as usize)
    }
}

pub(super) struct Queue {
    pub(super) ring: IoUring,
    /// The ring starts disabled, because the thread that enables it is the only one that may use it.
    enabled: bool,
}

impl Queue {
    pub(super) fn new(spinning: bool) -> io::Result<Self> {
        let mut cooperative = IoUring::builder();
        cooperative.setup_r_disabled().setup_cqsize(COMPLETIONS).setup_submit_all();
        cooperative.setup_coop_taskrun().setup_taskrun_flag();
        // Deferred work runs only when we ask, so it never interrupts the matcher on a shared
        // thread. It does not wake a sleeper, and needs Linux 6.1.
        let deferred = spinning
            .then(|| cooperative.clone().setup_single_issuer().setup_defer_taskrun().build(SUBMISSIONS));
        let ring = match deferred {
            Some(Ok(ring)) => ring,
            _ => cooperative.build(SUBMISSIONS)?,
        };
        // Multishot receive cannot be probed, but came in the same release as this operation.
        let mut probe = Probe::new();
        ring.submitter().register_probe(&mut probe)?;
        if !probe.is_supported(opcode::SendZc::CODE) {
            return Err(io::Error::other("multishot receive needs Linux 6.0"));
        }
        Ok(Self { ring, enabled: false })
    }

    pub(super) fn accept(&mut self, listener: &impl AsRawFd) -> io::Result<()> {
        let entry = opcode::AcceptMulti::new(Fd(listener.as_raw_fd())).flags(libc::SOCK_CLOEXEC).build();
        self.push_plain(entry, Operation::Accept, 0)
    }

    pub(super) fn receive(&mut self, stream: &impl AsRawFd, slot: usize) -> io::Result<()> {
        self.push_plain(
            opcode::RecvMulti::new(Fd(stream.as_raw_fd()), GROUP).build(),
            Operation::Receive,
            slot,
        )
    }

    pub(super) fn cancel_receive(&mut self, slot: usize) -> io::Result<()> {
        self.push_plain(
            opcode::AsyncCancel::new(Operation::Receive.tag(slot)).build(),
            Operation::Other,
            slot,
        )
    }

    pub(super) fn await_input(&mut self, stream: &impl AsRawFd, slot: usize) -> io::Result<()> {
        let entry = opcode::PollAdd::new(Fd(stream.as_raw_fd()), libc::POLLIN as u32).build();
        self.push_plain(entry, Operation::AwaitInput, slot)
    }

    pub(super) fn nothing(&mut self) -> io::Result<()> {
        self.push_plain(opcode::Nop::new().build(), Operation::Other, 0)
    }

    /// # Safety
    /// `bytes` must stay mapped until the send completes or is cancelled.
    pub(super) unsafe fn send(&mut self, stream: &impl AsRawFd, slot: usize, bytes: &[u8]) -> io::Result<()> {
        let send = opcode::Send::new(Fd(stream.as_raw_fd()), bytes.as_ptr(), bytes.len() as u32);
        // SAFETY: the caller's promise.
        unsafe { self.push(&send.flags(libc::MSG_NOSIGNAL).build().user_data(Operation::Send.tag(slot))) }
    }

    /// For entries that hold no address.
    fn push_plain(&mut self, entry: squeue::Entry, operation: Operation, slot: usize) -> io::Result<()> {
        // SAFETY: the entry points to no memory.
        unsafe { self.push(&entry.user_data(operation.tag(slot))) }
    }

    unsafe fn push(&mut self, entry: &squeue::Entry) -> io::Result<()> {
        // SAFETY: the caller keeps alive whatever the entry points to.
        while unsafe { self.ring.submission().push(entry) }.is_err() {
            self.enter()?;
        }
        Ok(())
    }

    /// Submits, if there is anything to submit.
    #[inline]
    pub(super) fn submit(&mut self) -> io::Result<()> {
        if self.ring.submission().is_empty() { Ok(()) } else { self.enter() }
    }

    /// Lets the kernel post the completions that it is holding, if it has any.
    #[inline]
    pub(super) fn collect(&mut self) -> io::Result<()> {
        let flags = self.ring.submission();
        let is_holding = flags.taskrun() || flags.cq_overflow();
        drop(flags);
        if is_holding { self.enter() } else { Ok(()) }
    }

    fn enter(&mut self) -> io::Result<()> {
        if !self.enabled {
            self.ring.submitter().register_enable_rings()?;
            self.enabled = true;
        }
        match self.ring.submit() {
            // What was not submitted stays queued for the next call.
            Err(error) if matches!(error.raw_os_error(), Some(libc::EINTR | libc::EAGAIN | libc::EBUSY)) => {
                Ok(())
            }
            result => result.map(drop),
        }
    }

    #[inline]
    pub(super) fn next_completion(&mut self) -> Option<cqueue::Entry> {
        self.ring.completion().next()
    }

    pub(super) fn fd(&self) -> BorrowedFd<'_> {
        // SAFETY: the ring owns its descriptor, and is borrowed for as long as the result.
        unsafe { BorrowedFd::borrow_raw(self.ring.as_raw_fd()) }
    }
}

impl Drop for Queue {
    /// Closing a ring cancels its operations only later, when their memory may have gone.
    fn drop(&mut self) {
        // This is refused on a deferred ring's other threads, but there no work runs unasked.
        let patience = Some(Duration::from_secs(1).into());
        let _ = self.ring.submitter().register_sync_cancel(patience, CancelBuilder::any());
    }
}
