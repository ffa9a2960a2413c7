//! The io_uring back end: multishot accept and receive into provided buffers, and batched sends. An
//! idle poll makes no system call.
//!
//! When a connection's input is full, its receive is cancelled, so TCP holds the peer back. The
//! buffers that were already filled wait in a chain. Should such chains use up the pool, other
//! connections wait for readiness and read into their own input, so no peer can starve another.

mod buffers;
mod queue;

use std::{
    io,
    net::{Shutdown, TcpListener, TcpStream},
    os::fd::{BorrowedFd, FromRawFd},
};

use io_uring::cqueue;
use socket2::SockRef;

use self::{
    buffers::{Buffers, Chain},
    queue::{Operation, Queue},
};
use super::{
    Driver, Options,
    listener::{self, Pause},
    table::Table,
};

const COMPLETIONS_PER_POLL: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Receiving {
    Idle,
    Multishot,
    Cancelling,
    AwaitingInput,
    /// The input ends after the chain.
    Ended,
}

struct Link {
    stream: TcpStream,
    receiving: Receiving,
    sending: bool,
    chain: Chain,
}

pub(super) struct Uring {
    // Dropped first: it cancels the operations that use the rest.
    queue: Queue,
    buffers: Buffers,
    listener: TcpListener,
    accepting: bool,
    pause: Pause,
    /// A link outlives its operations, so a completion never meets a later connection in its slot.
    links: Box<[Option<Link>]>,
}

pub(super) fn probe() -> io::Result<()> {
    Queue::new(false).map(drop)
}

impl Uring {
    pub(super) fn new(listener: TcpListener, options: &Options) -> io::Result<Self> {
        let queue = Queue::new(options.spinning)?;
        // SAFETY: the queue is dropped before the buffers.
        let buffers = unsafe { Buffers::register(&queue.ring, options.receive_buffers)? };
        let links = (0..options.connections).map(|_| None).collect();
        Ok(Self { queue, buffers, listener, accepting: false, pause: Pause::default(), links })
    }

    fn accepted(&mut self, table: &mut Table, completion: &cqueue::Entry) {
        self.accepting = cqueue::more(completion.flags());
        if completion.result() < 0 {
            return self.pause.begin();
        }
        // SAFETY: the result of an accept is a new descriptor, which nothing else owns.
        let stream = unsafe { TcpStream::from_raw_fd(completion.result()) };
        if let Some(slot) = stream.peer_addr().ok().and_then(|peer| table.open(peer)) {
            let link = Link { stream, receiving: Receiving::Idle, sending: false, chain: Chain::default() };
            self.links[slot] = Some(link);
        }
    }

    fn complete(&mut self, table: &mut Table, completion: &cqueue::Entry) {
        let (operation, slot) = Operation::of(completion);
        let (result, flags) = (completion.result(), completion.flags());
        let link = match operation {
            Operation::Accept => return self.accepted(table, completion),
            Operation::Other => return,
            _ => self.links[slot].as_mut().expect("a link outlives its operations"),
        };
        match operation {
            Operation::Send => {
                link.sending = false;
                match usize::try_from(result) {
                    Ok(len) => table.sent(slot, len),
                    Err(_) => table.fail(slot),
                }
                if table.unsent(slot) == 0 && !table.is_closing(slot) {
                    return;
                }
            }
            Operation::Receive => {
                if let Some(id) = cqueue::buffer_select(flags) {
                    self.buffers.append(&mut link.chain, id, result.max(0) as usize);
                    self.buffers.drain(&mut link.chain, |bytes| table.deliver(slot, bytes));
                }
                if !cqueue::more(flags) {
                    let can_go_on = result > 0 || matches!(-result, libc::ENOBUFS | libc::ECANCELED);
                    link.receiving = if can_go_on { Receiving::Idle } else { Receiving::Ended };
                } else if link.chain.is_empty() {
                    return;
                }
            }
            _ => {
                link.receiving = Receiving::Idle;
                if table.wants_input(slot) {
                    listener::receive(&link.stream, table, slot);
                }
            }
        }
        table.to_serve.push(slot);
    }
}

impl Driver for Uring {
    fn gather(&mut self, table: &mut Table) -> io::Result<usize> {
        self.queue.collect()?;
        let mut completed = 0;
        while completed < COMPLETIONS_PER_POLL
            && let Some(completion) = self.queue.next_completion()
        {
            self.complete(table, &completion);
            completed += 1;
        }
        if !self.accepting && self.pause.is_over() {
            self.queue.accept(&self.listener)?;
            self.accepting = true;
        }
        Ok(completed)
    }

    fn serve(&mut self, table: &mut Table, slot: usize) -> io::Result<()> {
        let Some(link) = &mut self.links[slot] else { return Ok(()) };
        if !link.sending && !table.output(slot).is_empty() {
            // SAFETY: the table's memory is unmapped only after this driver has been dropped.
            unsafe { self.queue.send(&link.stream, slot, table.output(slot))? };
            link.sending = true;
        }
        self.buffers.drain(&mut link.chain, |bytes| table.deliver(slot, bytes));
        match (link.receiving, link.chain.is_empty()) {
            (Receiving::Multishot, false) => {
                self.queue.cancel_receive(slot)?;
                link.receiving = Receiving::Cancelling;
            }
            (Receiving::Idle, true) if table.wants_input(slot) => {
                link.receiving = if self.buffers.are_scarce() {
                    self.queue.await_input(&link.stream, slot)?;
                    Receiving::AwaitingInput
                } else {
                    self.queue.receive(&link.stream, slot)?;
                    Receiving::Multishot
                };
            }
            (Receiving::Ended, true) => table.end_input(slot),
            _ => {}
        }
        // Shutting the socket down completes whatever is still in flight.
        let is_finished = listener::wind_up(&link.stream, table, slot);
        if is_finished && !link.sending && matches!(link.receiving, Receiving::Idle | Receiving::Ended) {
            self.links[slot] = None;
            table.release(slot);
        }
        Ok(())
    }

    fn submit(&mut self, _: &mut Table) -> io::Result<()> {
        self.queue.submit()
    }

    fn wake(&mut self) -> io::Result<()> {
        self.queue.nothing()?;
        self.queue.submit()
    }

    fn fd(&self) -> BorrowedFd<'_> {
        self.queue.fd()
    }
}

impl Drop for Uring {
    /// The kernel lets go of a closed ring's sockets only later, but the port must be free now.
    fn drop(&mut self) {
        let _ = SockRef::from(&self.listener).shutdown(Shutdown::Both);
        for link in self.links.iter().flatten() {
            let _ = link.stream.shutdown(Shutdown::Both);
        }
    }
}
