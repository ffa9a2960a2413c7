//! Sockets for protocol logic that does no I/O of its own: a TCP server that looks the same on
//! every back end, and multicast.
//!
//! Memory is fixed when a socket is opened, and nothing here blocks.

mod epoll;
mod listener;
mod multicast;
mod options;
mod sockets;
mod table;
mod uring;
mod xdp;

use std::{io, os::fd::BorrowedFd};

pub use multicast::{MAX_DATAGRAM, MulticastReceiver, MulticastSender};
pub use options::{Backend, Options};
pub use sockets::{Connection, Event, Full, Sockets};
use table::Table;
pub use xdp::XdpDevice;

/// Moves bytes between the network and the table of connections.
trait Driver: Send {
    /// Takes in a bounded amount of what the network has done, and says how much that was.
    fn gather(&mut self, table: &mut Table) -> io::Result<usize>;

    /// Starts whatever one connection's state calls for: receiving, sending or closing.
    fn serve(&mut self, table: &mut Table, slot: usize) -> io::Result<()>;

    /// Hands the network what `serve` has batched.
    fn submit(&mut self, _table: &mut Table) -> io::Result<()> {
        Ok(())
    }

    /// Makes `fd` readable.
    fn wake(&mut self) -> io::Result<()>;

    /// Readable when `gather` has something to do.
    fn fd(&self) -> BorrowedFd<'_>;
}
