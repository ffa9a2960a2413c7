//! What the back ends that use the kernel's TCP have in common.

use std::{
    io,
    net::{Shutdown, SocketAddr, TcpListener, TcpStream},
    time::{Duration, Instant},
};

use rustix::{io::Errno, net::RecvFlags};
use socket2::{Domain, Socket, Type};

use super::table::{Closing, Table};

const BACKLOG: i32 = 4096;

pub(super) fn bind(address: SocketAddr, share_port: bool) -> io::Result<TcpListener> {
    let socket = reserve(address, share_port)?;
    socket.listen(BACKLOG)?;
    Ok(socket.into())
}

/// Takes an address without listening on it.
pub(super) fn reserve(address: SocketAddr, share_port: bool) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    // Accepted sockets inherit this.
    socket.set_tcp_nodelay(true)?;
    // Sharing a port that the kernel is yet to pick could land on another server's.
    socket.set_reuse_port(share_port && address.port() != 0)?;
    socket.bind(&address.into())?;
    socket.set_reuse_port(share_port)?;
    Ok(socket)
}

/// A rest from accepting. Out of descriptors, `accept` would fail as fast as it was called.
#[derive(Default)]
pub(super) struct Pause(Option<Instant>);

impl Pause {
    pub(super) fn begin(&mut self) {
        self.0 = Some(Instant::now() + Duration::from_millis(50));
    }

    pub(super) fn is_over(&mut self) -> bool {
        self.0.take_if(|end| *end <= Instant::now());
        self.0.is_none()
    }
}

/// Reads once into a connection's input, which must have room.
pub(super) fn receive(stream: &TcpStream, table: &mut Table, slot: usize) -> Received {
    let room = table.input_room(slot);
    let offered = room.len();
    match rustix::net::recv(stream, room, RecvFlags::DONTWAIT) {
        Ok((0, _)) => table.end_input(slot),
        Ok((len, _)) => {
            table.received(slot, len);
            return if len == offered { Received::AllThatFits } else { Received::AllThereWas };
        }
        Err(Errno::AGAIN) => {}
        Err(_) => table.fail(slot),
    }
    Received::Nothing
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Received {
    Nothing,
    AllThereWas,
    AllThatFits,
}

/// Takes the next step of closing, if one is due. True once the socket is no longer needed.
pub(super) fn wind_up(stream: &TcpStream, table: &mut Table, slot: usize) -> bool {
    // Shutting down fails only if the peer has already gone.
    match table.closing_step(slot) {
        Closing::Wait => false,
        Closing::EndOutput => {
            let _ = stream.shutdown(Shutdown::Write);
            false
        }
        Closing::Finish => {
            let _ = stream.shutdown(Shutdown::Both);
            true
        }
    }
}
