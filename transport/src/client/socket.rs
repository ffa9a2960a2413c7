//! A TCP connection that never blocks, and waiting on sockets.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, SocketAddr, TcpStream},
    os::fd::{AsFd, BorrowedFd},
    time::Duration,
};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::Error;

const CONNECT: Duration = Duration::from_secs(1);

pub(super) struct Socket {
    pub(super) address: SocketAddr,
    stream: TcpStream,
    buffer: Box<[u8]>,
}

impl Socket {
    pub(super) fn connect(address: SocketAddr) -> Result<Self, Error> {
        let stream = TcpStream::connect_timeout(&address, CONNECT)
            .map_err(|cause| Error::Unreachable { address, cause })?;
        stream.set_nodelay(true)?;
        stream.set_nonblocking(true)?;
        Ok(Self { address, stream, buffer: vec![0; 64 << 10].into() })
    }

    pub(super) fn hang_up(&self) {
        // It fails only if the connection is already gone.
        let _ = self.stream.shutdown(Shutdown::Both);
    }

    /// What has arrived, which may be nothing.
    pub(super) fn read(&mut self) -> io::Result<&[u8]> {
        match self.stream.read(&mut self.buffer) {
            Ok(0) => Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the venue closed it")),
            result => unless_waiting(result).map(|length| &self.buffer[..length]),
        }
    }

    /// Writes what the kernel will take, and says how much.
    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() { Ok(0) } else { unless_waiting(self.stream.write(bytes)) }
    }
}

impl AsFd for Socket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.stream.as_fd()
    }
}

pub(super) fn unless_waiting(result: io::Result<usize>) -> io::Result<usize> {
    match result {
        Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => Ok(0),
        result => result,
    }
}

/// Sleeps until a socket can be read, or written if that is wanted, or `timeout` passes. It may return early.
pub(super) fn wait<'a>(sockets: impl IntoIterator<Item = BorrowedFd<'a>>, to_write: bool, timeout: Duration) {
    let flags = if to_write { PollFlags::IN | PollFlags::OUT } else { PollFlags::IN };
    let mut watched: Vec<_> = sockets.into_iter().map(|fd| PollFd::from_borrowed_fd(fd, flags)).collect();
    // Whatever is wrong with a socket shows when it is next used.
    let _ = poll(&mut watched, Timespec::try_from(timeout).ok().as_ref());
}
