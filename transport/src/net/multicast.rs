//! Multicast sockets. Each names its interface, so that no routing table decides where market data
//! goes.

use std::{
    io::{self, IoSlice},
    net::{Ipv4Addr, SocketAddrV4, UdpSocket},
    os::fd::{AsFd, BorrowedFd},
};

use arrayvec::ArrayVec;
use rustix::net::{MMsgHdr, SendAncillaryBuffer, SendFlags, SocketAddrAny, sendmmsg};
use socket2::{Domain, Socket, Type};

use super::xdp::Datagrams;

/// The longest datagram that fits an Ethernet frame.
pub const MAX_DATAGRAM: usize = 1472;
const BATCH: usize = 16;
/// Asked for; the kernel grants no more than `net.core.rmem_max` and `wmem_max`.
const SOCKET_BUFFER_BYTES: usize = 16 << 20;

fn socket_on(interface: Ipv4Addr) -> io::Result<Socket> {
    if interface.is_unspecified() {
        let advice = "multicast needs the address of an interface, such as 127.0.0.1, not 0.0.0.0";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, advice));
    }
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

/// Sends datagrams in batches. It never waits: what the kernel will not take is counted and lost,
/// as it could be anywhere else on its way.
pub struct MulticastSender {
    kernel: Batch,
    /// With AF_XDP, takes all but unicast, which needs the kernel's routes.
    pub(super) card: Option<Box<Datagrams>>,
    dropped: u64,
}

impl MulticastSender {
    /// Sends from the interface that has this address. With a `ttl` of 0, no multicast leaves the host.
    pub fn open(interface: Ipv4Addr, ttl: u8) -> io::Result<Self> {
        Ok(Self { kernel: Batch::open(interface, ttl)?, card: None, dropped: 0 })
    }

    /// Adds a datagram to the batch, first flushing a full one.
    ///
    /// # Panics
    /// If it is longer than [`MAX_DATAGRAM`].
    pub fn queue(&mut self, group: SocketAddrV4, datagram: &[u8]) {
        assert!(datagram.len() <= MAX_DATAGRAM, "a datagram must fit a frame");
        self.dropped += match &mut self.card {
            Some(card) if group.ip().is_multicast() => u64::from(!card.queue(group, datagram)),
            _ => self.kernel.queue(group, datagram),
        };
    }

    /// Sends the batch in one system call.
    #[inline]
    pub fn flush(&mut self) {
        if let Some(card) = &mut self.card {
            card.flush();
        }
        self.dropped += self.kernel.flush();
    }

    /// How many datagrams the kernel or the card refused.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }
}

/// Datagrams on their way to the kernel. Each method says how many it lost.
struct Batch {
    socket: UdpSocket,
    destinations: ArrayVec<SocketAddrAny, BATCH>,
    datagrams: Box<[ArrayVec<u8, MAX_DATAGRAM>]>,
}

impl Batch {
    fn open(interface: Ipv4Addr, ttl: u8) -> io::Result<Self> {
        let socket = socket_on(interface)?;
        socket
            .set_multicast_if_v4(&interface)
            .and_then(|()| socket.bind(&SocketAddrV4::new(interface, 0).into()))
            .map_err(|error| {
                io::Error::new(error.kind(), format!("cannot multicast from {interface}: {error}"))
            })?;
        socket.set_multicast_ttl_v4(ttl.into())?;
        socket.set_send_buffer_size(SOCKET_BUFFER_BYTES)?;
        let datagrams = vec![ArrayVec::from([0; MAX_DATAGRAM]); BATCH].into();
        Ok(Self { socket: socket.into(), destinations: ArrayVec::new(), datagrams })
    }

    fn queue(&mut self, group: SocketAddrV4, datagram: &[u8]) -> u64 {
        let dropped = if self.destinations.is_full() { self.flush() } else { 0 };
        let copy = &mut self.datagrams[self.destinations.len()];
        copy.clear();
        copy.try_extend_from_slice(datagram).expect("a datagram fits a frame");
        self.destinations.push(group.into());
        dropped
    }

    #[inline]
    fn flush(&mut self) -> u64 {
        let dropped = if self.destinations.is_empty() { 0 } else { self.send_batch() };
        self.destinations.clear();
        dropped
    }

    fn send_batch(&self) -> u64 {
        let datagrams = &self.datagrams[..self.destinations.len()];
        let parts: ArrayVec<_, BATCH> = datagrams.iter().map(|datagram| [IoSlice::new(datagram)]).collect();
        let mut controls: ArrayVec<_, BATCH> = parts.iter().map(|_| SendAncillaryBuffer::default()).collect();
        let mut messages: ArrayVec<_, BATCH> = (self.destinations.iter().zip(&parts).zip(&mut controls))
            .map(|((group, parts), control)| MMsgHdr::new_with_addr(group, parts, control))
            .collect();
        let (mut done, mut dropped) = (0, 0);
        while done < messages.len() {
            // A failure on one line must not hold back the other.
            let sent = sendmmsg(&self.socket, &mut messages[done..], SendFlags::empty()).unwrap_or(0);
            dropped += u64::from(sent == 0);
            done += sent.max(1);
        }
        dropped
    }
}

/// Receives one group's datagrams from one interface. Any number may join the same group.
pub struct MulticastReceiver {
    socket: UdpSocket,
    group: SocketAddrV4,
}

impl MulticastReceiver {
    /// Joins `group` on the interface that has this address. Port 0 picks a free one.
    pub fn join(group: SocketAddrV4, interface: Ipv4Addr) -> io::Result<Self> {
        let socket = socket_on(interface)?;
        let join = || {
            // Sharing a port that the kernel is yet to pick could land on another feed's.
            socket.set_reuse_address(group.port() != 0)?;
            socket.bind(&group.into())?;
            socket.set_reuse_address(true)?;
            socket.set_multicast_all_v4(false)?;
            socket.set_recv_buffer_size(SOCKET_BUFFER_BYTES)?;
            socket.join_multicast_v4(group.ip(), &interface)
        };
        join().map_err(|error| {
            io::Error::new(error.kind(), format!("cannot join {group} on {interface}: {error}"))
        })?;
        let socket = UdpSocket::from(socket);
        Ok(Self { group: SocketAddrV4::new(*group.ip(), socket.local_addr()?.port()), socket })
    }

    /// The group and port joined.
    pub fn group(&self) -> SocketAddrV4 {
        self.group
    }

    /// Takes the next datagram, if one has arrived, and gives its length.
    pub fn recv(&self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        match self.socket.recv(buffer) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
            result => result.map(Some),
        }
    }
}

impl AsFd for MulticastReceiver {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
