//! The TCP server as its owner sees it.

use std::{io, net::SocketAddr, os::fd::BorrowedFd};

use super::{Backend, Driver, Options, epoll::Epoll, listener, table::Table, uring::Uring};

/// One of a server's connections. After [`Sockets::close`], a later connection may get the same value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Connection(pub(super) u32);

impl Connection {
    /// A number below [`Sockets::capacity`] that no other open connection has.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// News of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// It is new. It keeps its place until [`Sockets::close`].
    Opened(Connection),
    /// Its input has grown.
    Readable(Connection),
    /// Its output has drained, as asked by [`Sockets::want_writable`].
    Writable(Connection),
    /// Its input will grow no more: the peer hung up, or the connection failed.
    Closed(Connection),
}

/// A connection's output has no room: its peer is not reading fast enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the peer is not reading its messages")]
pub struct Full;

/// A listening socket and its connections.
///
/// Each turn, [`poll`](Self::poll), handle the events, and [`flush`](Self::flush). It may be opened
/// on any thread, but only one may ever poll and flush it.
pub struct Sockets {
    // Dropped before the table, whose memory the kernel may be reading.
    driver: Box<dyn Driver>,
    table: Table,
    address: SocketAddr,
    backend: Backend,
    fallback_reason: Option<String>,
}

impl Sockets {
    /// Listens on `address`. Port 0 picks a free one.
    pub fn listen(address: SocketAddr, options: &Options) -> io::Result<Self> {
        options.check()?;
        if options.backend == Backend::AfXdp {
            return Err(io::Error::other(
                "the af_xdp back end needs a card; name it in the hardware profile",
            ));
        }
        let listener = listener::bind(address, options.share_port)
            .map_err(|error| io::Error::new(error.kind(), format!("cannot listen on {address}: {error}")))?;
        let address = listener.local_addr()?;
        let uring = (options.backend != Backend::Epoll).then(|| Uring::new(listener.try_clone()?, options));
        let (driver, backend, fallback_reason): (Box<dyn Driver>, _, _) = match uring {
            Some(Ok(uring)) => (Box::new(uring), Backend::IoUring, None),
            Some(Err(error)) if options.backend == Backend::IoUring => {
                let advice = format!("io_uring is not available: {error}; use the auto or epoll back end");
                return Err(io::Error::new(io::ErrorKind::Unsupported, advice));
            }
            unused => {
                let reason =
                    unused.and_then(Result::err).map(|error| format!("io_uring is not available: {error}"));
                (Box::new(Epoll::new(listener, options)?), Backend::Epoll, reason)
            }
        };
        Self::on(driver, address, backend, fallback_reason, options)
    }

    pub(super) fn on(
        driver: Box<dyn Driver>,
        address: SocketAddr,
        backend: Backend,
        fallback_reason: Option<String>,
        options: &Options,
    ) -> io::Result<Self> {
        Ok(Self { driver, table: Table::new(options)?, address, backend, fallback_reason })
    }

    /// The address that it listens on.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// The back end in use, which is never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// Why [`Backend::Auto`] had to use epoll, or [`Backend::AfXdp`] has to copy frames, if so.
    pub fn fallback_reason(&self) -> Option<&str> {
        self.fallback_reason.as_deref()
    }

    /// Becomes readable when there is something to poll. Flush before sleeping on it, and wake a few
    /// times a second regardless, so that closed connections time out.
    pub fn fd(&self) -> BorrowedFd<'_> {
        self.driver.fd()
    }

    /// The most connections at once.
    pub fn capacity(&self) -> usize {
        self.table.capacity()
    }

    /// How many connections are open or still closing.
    pub fn connections(&self) -> usize {
        self.table.in_use()
    }

    /// How many connections were turned away for lack of room.
    pub fn refused(&self) -> u64 {
        self.table.refused
    }

    /// Takes in what has arrived. Zero means that there is nothing to do.
    #[inline]
    pub fn poll(&mut self) -> io::Result<usize> {
        self.table.expire();
        let gathered = self.driver.gather(&mut self.table)?;
        self.serve()?;
        Ok(gathered + self.table.with_news.len() + self.table.to_serve.len())
    }

    /// Hands queued output to the kernel: on io_uring, in one system call for all connections.
    #[inline]
    pub fn flush(&mut self) -> io::Result<()> {
        if self.table.to_serve.len() == 0 {
            return Ok(());
        }
        let news = self.table.with_news.len();
        self.serve()?;
        if self.table.with_news.len() > news || self.table.to_serve.len() > 0 {
            self.driver.wake()?;
        }
        Ok(())
    }

    fn serve(&mut self) -> io::Result<()> {
        // A slot that queues itself again waits for the next turn.
        for _ in 0..self.table.to_serve.len() {
            let Some(slot) = self.table.to_serve.pop() else { break };
            self.driver.serve(&mut self.table, slot)?;
        }
        self.driver.submit(&mut self.table)
    }

    /// The next piece of news. Connections take turns.
    #[inline]
    pub fn next_event(&mut self) -> Option<Event> {
        self.table.next_event()
    }

    /// The address of a connection's other end.
    pub fn peer(&self, connection: Connection) -> SocketAddr {
        self.table.peer(connection.index())
    }

    /// All that has been received and not consumed. While it is full, TCP holds the peer back.
    #[inline]
    pub fn input(&self, connection: Connection) -> &[u8] {
        self.table.input(connection.index())
    }

    /// Drops the first `len` bytes of the input.
    ///
    /// # Panics
    /// If an open connection has fewer.
    #[inline]
    pub fn consume(&mut self, connection: Connection, len: usize) {
        self.table.consume(connection.index(), len);
    }

    /// Queues all of `bytes`, or none. What is sent to a failed or closed connection is dropped.
    #[inline]
    pub fn send(&mut self, connection: Connection, bytes: &[u8]) -> Result<(), Full> {
        self.table.send(connection.index(), bytes)
    }

    /// How many bytes [`send`](Self::send) would take now.
    #[inline]
    pub fn room(&self, connection: Connection) -> usize {
        self.table.output_room(connection.index())
    }

    /// How many queued bytes the kernel is not yet known to have taken.
    #[inline]
    pub fn unsent(&self, connection: Connection) -> usize {
        self.table.unsent(connection.index())
    }

    /// Asks for one [`Event::Writable`], when nothing is left unsent.
    pub fn want_writable(&mut self, connection: Connection) {
        self.table.want_writable(connection.index());
    }

    /// Ends a connection, which then has no more input or events. Every opened connection needs
    /// this, even after [`Event::Closed`]. Its queued output has a second in which to leave.
    pub fn close(&mut self, connection: Connection) {
        self.table.close(connection.index());
    }
}
