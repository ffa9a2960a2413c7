//! TCP between hosts: ordered bytes that are split, delayed, held up by partitions, and cut off.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    time::Duration,
};

use fastrand::Rng;

const WINDOW_BYTES: usize = 4096;

/// A machine, or a member's.
pub type Host = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Port {
    Replication,
    Members,
}

/// One end of a connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Socket(u64);

impl Socket {
    fn other(self) -> Self {
        Self(self.0 ^ 1)
    }
}

struct End {
    host: Host,
    peer: Host,
    /// What is on its way to this end, and when it arrives. No bytes stand for the end of the stream.
    coming: VecDeque<(Duration, Vec<u8>)>,
}

pub struct Network {
    random: Rng,
    pub now: Duration,
    pub longest_delay: Duration,
    /// Each stops what goes from the first host to the second.
    pub cuts: BTreeSet<(Host, Host)>,
    ends: BTreeMap<Socket, End>,
    backlogs: BTreeMap<(Host, Port), Vec<Socket>>,
    sockets_made: u64,
}

impl Network {
    pub fn new(random: Rng) -> Self {
        Self {
            random,
            now: Duration::ZERO,
            longest_delay: Duration::ZERO,
            cuts: BTreeSet::new(),
            ends: BTreeMap::new(),
            backlogs: BTreeMap::new(),
            sockets_made: 0,
        }
    }

    pub fn listen(&mut self, host: Host, port: Port) {
        self.backlogs.insert((host, port), Vec::new());
    }

    pub fn stop_listening(&mut self, host: Host, port: Port) {
        self.backlogs.remove(&(host, port)).into_iter().flatten().for_each(|socket| self.close(socket));
    }

    pub fn accept(&mut self, host: Host, port: Port) -> Option<Socket> {
        self.backlogs.get_mut(&(host, port))?.pop()
    }

    pub fn dial(&mut self, from: Host, to: Host, port: Port) -> Option<Socket> {
        if self.cuts.contains(&(from, to)) || self.cuts.contains(&(to, from)) {
            return None;
        }
        let socket = Socket(self.sockets_made);
        self.backlogs.get_mut(&(to, port))?.push(socket.other());
        self.sockets_made += 2;
        self.ends.insert(socket, End { host: from, peer: to, coming: VecDeque::new() });
        self.ends.insert(socket.other(), End { host: to, peer: from, coming: VecDeque::new() });
        Some(socket)
    }

    /// Takes as much as there is room for.
    pub fn send(&mut self, socket: Socket, bytes: &[u8]) -> usize {
        let Some(other) = self.ends.get(&socket.other()) else { return bytes.len() };
        let queued: usize = other.coming.iter().map(|(_, piece)| piece.len()).sum();
        let bytes = &bytes[..bytes.len().min(WINDOW_BYTES.saturating_sub(queued))];
        let (first, second) = bytes.split_at(self.random.usize(..=bytes.len()));
        [first, second]
            .into_iter()
            .filter(|piece| !piece.is_empty())
            .for_each(|piece| self.post(socket, piece));
        bytes.len()
    }

    fn post(&mut self, from: Socket, piece: &[u8]) {
        let due = self.now + self.longest_delay.mul_f64(self.random.f64());
        if let Some(other) = self.ends.get_mut(&from.other()) {
            other.coming.push_back((due, piece.into()));
        }
    }

    /// Appends what has arrived. False once the stream has ended.
    pub fn receive(&mut self, socket: Socket, input: &mut Vec<u8>) -> bool {
        let Some(end) = self.ends.get_mut(&socket) else { return false };
        let is_cut = self.cuts.contains(&(end.peer, end.host));
        while let Some((_, piece)) = end.coming.pop_front_if(|(due, _)| !is_cut && *due <= self.now) {
            if piece.is_empty() {
                self.ends.remove(&socket);
                return false;
            }
            input.extend(piece);
        }
        true
    }

    pub fn close(&mut self, socket: Socket) {
        self.post(socket, &[]);
        self.ends.remove(&socket);
    }

    /// Ends all of a host's sockets. After a loss of power its peers are not told.
    pub fn leave(&mut self, host: Host, tells_peers: bool) {
        self.backlogs.retain(|(listener, _), _| *listener != host);
        let sockets: Vec<_> =
            self.ends.iter().filter(|(_, end)| end.host == host).map(|(id, _)| *id).collect();
        for socket in sockets {
            if tells_peers {
                self.post(socket, &[]);
            }
            self.ends.remove(&socket);
        }
    }

    /// Ends one connection at both ends, and loses what was on its way.
    pub fn reset_any(&mut self) {
        if let Some(&socket) = self.random.choice(self.ends.keys()) {
            self.ends.remove(&socket);
            self.ends.remove(&socket.other());
        }
    }
}
