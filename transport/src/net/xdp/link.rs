//! One TCP connection in smoltcp, from its first segment until after its slot has been released.

use std::net::SocketAddrV4;

use smoltcp::{
    iface::{SocketHandle, SocketSet},
    socket::tcp::{Socket, SocketBuffer, State},
    time::{Duration, Instant},
    wire::EthernetAddress,
};

use crate::net::table::{Closing, Table};

const RECEIVE_BYTES: usize = 16 << 10;
const SEND_BYTES: usize = 32 << 10;
/// How long a peer has to complete a handshake, or to take its last bytes.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Free,
    Greeting { until: Instant },
    Serving { slot: usize, is_reset: bool },
    Leaving { until: Instant },
}

pub(super) struct Link {
    /// smoltcp searches a set in order, so each socket has one of its own.
    pub(super) set: SocketSet<'static>,
    handle: SocketHandle,
    pub(super) stage: Stage,
    pub(super) peer: SocketAddrV4,
    pub(super) neighbour: EthernetAddress,
}

impl Link {
    pub(super) fn new() -> Self {
        // Filled with ones, because zeroed memory would be faulted in on first use.
        let buffer = |bytes| SocketBuffer::new(vec![1; bytes]);
        let mut set = SocketSet::new(Vec::with_capacity(1));
        let handle = set.add(Socket::new(buffer(RECEIVE_BYTES), buffer(SEND_BYTES)));
        let peer = SocketAddrV4::new(0.into(), 0);
        Self { set, handle, stage: Stage::Free, peer, neighbour: EthernetAddress::BROADCAST }
    }

    /// Makes ready for a peer's first segment, dropping any earlier connection in silence.
    pub(super) fn answer(&mut self, local: SocketAddrV4, peer: SocketAddrV4, now: Instant) {
        let socket = self.set.get_mut::<Socket>(self.handle);
        socket.abort();
        socket.listen(local).expect("a closed socket can listen");
        socket.set_nagle_enabled(false);
        (self.stage, self.peer) = (Stage::Greeting { until: now + PATIENCE }, peer);
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        match self.stage {
            Stage::Greeting { until } | Stage::Leaving { until } => Some(until),
            Stage::Free | Stage::Serving { .. } => None,
        }
    }

    pub(super) fn abort(&mut self) {
        self.set.get_mut::<Socket>(self.handle).abort();
    }

    /// Moves bytes between the socket and its slot, and the link on through its stages.
    pub(super) fn advance(&mut self, table: &mut Table, now: Instant) {
        let socket = self.set.get_mut::<Socket>(self.handle);
        let leave = |socket: &mut Socket| {
            socket.close();
            Stage::Leaving { until: now + PATIENCE }
        };
        if matches!(self.stage, Stage::Greeting { .. }) && socket.may_send() {
            let slot = table.open(self.peer.into());
            self.stage = slot.map_or_else(|| leave(socket), |slot| Stage::Serving { slot, is_reset: false });
        }
        if let Stage::Serving { slot, is_reset } = &mut self.stage {
            exchange(socket, table, *slot);
            if socket.state() == State::Closed && !std::mem::replace(is_reset, true) {
                table.fail(*slot);
            }
            match table.closing_step(*slot) {
                Closing::Wait => {}
                Closing::EndOutput => socket.close(),
                Closing::Finish => {
                    table.release(*slot);
                    self.stage = leave(socket);
                }
            }
        }
        if let Stage::Greeting { until } | Stage::Leaving { until } = self.stage {
            while socket.can_recv() && socket.recv(|bytes| (bytes.len(), ())).is_ok() {}
            if until <= now || socket.is_listening() {
                socket.abort();
            }
            if !socket.is_open() {
                self.stage = Stage::Free;
            }
        }
    }
}

fn exchange(socket: &mut Socket, table: &mut Table, slot: usize) {
    while !table.output(slot).is_empty()
        && let Ok(len @ 1..) = socket.send_slice(table.output(slot))
    {
        table.sent(slot, len);
    }
    while socket.can_recv()
        && table.wants_input(slot)
        && socket.recv(|bytes| (table.deliver(slot, bytes), ())).is_ok()
    {}
    if !socket.may_recv() {
        table.end_input(slot);
    }
}
