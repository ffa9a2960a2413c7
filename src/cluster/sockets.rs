//! The TCP connections between nodes.

use std::{
    io::{ErrorKind, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    os::fd::{AsFd, BorrowedFd},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow};
use outcry_journal::replication::{LinkId, Node};
use rustix::{
    event::{PollFd, PollFlags, Timespec, poll},
    io::Errno,
    net::{AddressFamily, SocketFlags, SocketType},
};

use super::Config;

const READ_BYTES: usize = 256 << 10;
/// The pause before dialling again doubles from the first to the second.
const REDIAL: [Duration; 2] = [Duration::from_millis(2), Duration::from_millis(100)];
/// A doorbell watches only for input, so a connection that cannot take more is tried again this soon.
const RETRY_OUTPUT: Duration = Duration::from_millis(1);

pub(super) struct Sockets {
    listener: TcpListener,
    /// The nodes that are listed before this one.
    dialled: Vec<Peer>,
    connections: Vec<Connection>,
}

struct Peer {
    address: SocketAddr,
    link: Option<LinkId>,
    next_try: Instant,
    pause: Duration,
}

struct Connection {
    id: LinkId,
    stream: TcpStream,
    input: Vec<u8>,
    filled: usize,
    has_heard: bool,
}

impl Sockets {
    pub(super) fn listen(config: &Config) -> Result<Self> {
        let address = config.nodes[config.index()].replication;
        let listener = TcpListener::bind(address).with_context(|| {
            format!("cannot listen for other nodes on {address}; check `this` in cluster.toml")
        })?;
        listener.set_nonblocking(true)?;
        let peer = |address| Peer { address, link: None, next_try: Instant::now(), pause: REDIAL[0] };
        let dialled = config.nodes[..config.index()].iter().map(|node| peer(node.replication)).collect();
        Ok(Self { listener, dialled, connections: Vec::new() })
    }

    pub(super) fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.connections.iter().map(|connection| connection.stream.as_fd()).chain([self.listener.as_fd()])
    }

    /// How soon there is something to do even if no input comes.
    pub(super) fn pause(&self, node: &Node) -> Duration {
        let tries = self.dialled.iter().filter(|peer| peer.link.is_none());
        let tries = tries.map(|peer| peer.next_try.saturating_duration_since(Instant::now()));
        let is_blocked = self.connections.iter().any(|connection| !node.output(connection.id).is_empty());
        tries.chain(is_blocked.then_some(RETRY_OUTPUT)).fold(node.pause(), Duration::min)
    }

    /// Dials, accepts and reads.
    pub(super) fn receive(&mut self, node: &mut Node) -> Result<()> {
        for index in 0..self.dialled.len() {
            let peer = &mut self.dialled[index];
            if peer.link.is_none() && Instant::now() >= peer.next_try {
                (peer.next_try, peer.pause) = (Instant::now() + peer.pause, (peer.pause * 2).min(REDIAL[1]));
                if let Some(stream) = dial(peer.address) {
                    self.dialled[index].link = Some(self.adopt(stream, node)?);
                }
            }
        }
        // A poll costs far less than an accept that finds nothing, which sets up a socket first.
        let mut waiting = [PollFd::new(&self.listener, PollFlags::IN)];
        if poll(&mut waiting, Some(&Timespec::default())) == Ok(1)
            && let Ok((stream, _)) = self.listener.accept()
        {
            self.adopt(stream, node)?;
        }
        let mut ended = Vec::new();
        for connection in &mut self.connections {
            if !connection.read(node)? {
                ended.push(connection.id);
            }
        }
        for id in ended {
            node.disconnect(id);
            self.close(id);
        }
        Ok(())
    }

    fn adopt(&mut self, stream: TcpStream, node: &mut Node) -> Result<LinkId> {
        stream.set_nonblocking(true)?;
        stream.set_nodelay(true)?;
        let mut nonce = [0; 16];
        getrandom::fill(&mut nonce).map_err(|error| anyhow!("the kernel gave no random numbers: {error}"))?;
        let id = node.connect(nonce);
        self.connections.push(Connection {
            id,
            stream,
            input: vec![0; READ_BYTES],
            filled: 0,
            has_heard: false,
        });
        Ok(id)
    }

    /// Says whether anything went. A connection that has failed shows when it is next read.
    pub(super) fn send(&mut self, node: &mut Node) -> bool {
        let mut has_sent = false;
        for Connection { id, stream, .. } in &mut self.connections {
            let output = node.output(*id);
            if !output.is_empty()
                && let Ok(sent) = stream.write(output)
            {
                node.sent(*id, sent);
                has_sent |= sent > 0;
            }
        }
        has_sent
    }

    pub(super) fn close(&mut self, id: LinkId) {
        let Some(index) = self.connections.iter().position(|connection| connection.id == id) else { return };
        let has_heard = self.connections.remove(index).has_heard;
        for peer in self.dialled.iter_mut().filter(|peer| peer.link == Some(id)) {
            peer.link = None;
            // A node that is up and refuses this one is not worth hurrying back to.
            if has_heard && peer.next_try.elapsed() > REDIAL[1] {
                peer.pause = REDIAL[0];
            }
        }
    }
}

/// Starts to connect. The node gives up on a connection that stays silent.
fn dial(address: SocketAddr) -> Option<TcpStream> {
    let family = if address.is_ipv4() { AddressFamily::INET } else { AddressFamily::INET6 };
    let flags = SocketFlags::NONBLOCK | SocketFlags::CLOEXEC;
    let socket = rustix::net::socket_with(family, SocketType::STREAM, flags, None).ok()?;
    matches!(rustix::net::connect(&socket, &address), Ok(()) | Err(Errno::INPROGRESS)).then(|| socket.into())
}

impl Connection {
    /// False once it has ended.
    fn read(&mut self, node: &mut Node) -> Result<bool> {
        if self.filled == self.input.len() {
            // One frame fills it. The node refuses any that is too long.
            self.input.resize(self.filled * 2, 0);
        }
        match self.stream.read(&mut self.input[self.filled..]) {
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => Ok(true),
            Ok(0) | Err(_) => Ok(false),
            Ok(length) => {
                (self.filled, self.has_heard) = (self.filled + length, true);
                let taken = node.receive(self.id, &self.input[..self.filled])?;
                if taken > 0 {
                    self.input.copy_within(taken..self.filled, 0);
                    self.filled -= taken;
                }
                Ok(true)
            }
        }
    }
}
