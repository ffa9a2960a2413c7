//! The back end for hosts that forbid io_uring: edge-triggered epoll, with a system call for each
//! read and write.

use std::{
    io,
    mem::MaybeUninit,
    net::{TcpListener, TcpStream},
    os::fd::{AsFd, BorrowedFd, OwnedFd},
};

use rustix::{
    event::{
        EventfdFlags, Timespec,
        epoll::{self, EventData, EventFlags},
        eventfd,
    },
    io::Errno,
    net::SendFlags,
};

use super::{
    Driver, Options,
    listener::{self, Pause, Received},
    table::Table,
};

const LISTENER: u64 = u64::MAX;
const WAKER: u64 = u64::MAX - 1;
const EVENTS_PER_POLL: usize = 256;
const ACCEPTS_PER_POLL: usize = 16;

struct Link {
    stream: TcpStream,
    readable: bool,
    writable: bool,
    /// No later edge will announce the end of the input, so a short read does not clear `readable`.
    hung_up: bool,
}

pub(super) struct Epoll {
    epoll: OwnedFd,
    waker: OwnedFd,
    listener: TcpListener,
    has_callers: bool,
    pause: Pause,
    links: Box<[Option<Link>]>,
}

impl Epoll {
    pub(super) fn new(listener: TcpListener, options: &Options) -> io::Result<Self> {
        let epoll = epoll::create(epoll::CreateFlags::CLOEXEC)?;
        let waker = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        listener.set_nonblocking(true)?;
        epoll::add(&epoll, &listener, EventData::new_u64(LISTENER), EventFlags::IN | EventFlags::ET)?;
        epoll::add(&epoll, &waker, EventData::new_u64(WAKER), EventFlags::IN | EventFlags::ET)?;
        Ok(Self {
            epoll,
            waker,
            listener,
            has_callers: false,
            pause: Pause::default(),
            links: (0..options.connections).map(|_| None).collect(),
        })
    }

    /// False if there was nobody to accept.
    fn accept(&mut self, table: &mut Table) -> bool {
        let (stream, peer) = match self.listener.accept() {
            Ok(accepted) => accepted,
            Err(error) => {
                match error.kind() {
                    io::ErrorKind::WouldBlock => self.has_callers = false,
                    _ => self.pause.begin(),
                }
                return false;
            }
        };
        if let Some(slot) = table.open(peer) {
            let interest = EventFlags::IN | EventFlags::OUT | EventFlags::RDHUP | EventFlags::ET;
            if epoll::add(&self.epoll, &stream, EventData::new_u64(slot as u64), interest).is_err() {
                table.fail(slot);
            }
            self.links[slot] = Some(Link { stream, readable: false, writable: true, hung_up: false });
        }
        true
    }
}

impl Driver for Epoll {
    fn gather(&mut self, table: &mut Table) -> io::Result<usize> {
        let mut room = [MaybeUninit::uninit(); EVENTS_PER_POLL];
        let events = match epoll::wait(&self.epoll, &mut room, Some(&Timespec::default())) {
            Ok((events, _)) => &*events,
            Err(Errno::INTR) => &[],
            Err(error) => return Err(error.into()),
        };
        for &epoll::Event { flags, data, .. } in events {
            self.has_callers |= data.u64() == LISTENER;
            let slot = data.u64() as usize;
            let Some(Some(link)) = self.links.get_mut(slot) else { continue };
            link.hung_up |= flags.intersects(EventFlags::RDHUP | EventFlags::HUP | EventFlags::ERR);
            link.readable |= link.hung_up || flags.contains(EventFlags::IN);
            link.writable |= link.hung_up || flags.contains(EventFlags::OUT);
            table.to_serve.push(slot);
        }
        let mut accepted = 0;
        while accepted < ACCEPTS_PER_POLL && self.has_callers && self.pause.is_over() && self.accept(table) {
            accepted += 1;
        }
        Ok(events.len() + accepted)
    }

    fn serve(&mut self, table: &mut Table, slot: usize) -> io::Result<()> {
        let Some(link) = &mut self.links[slot] else { return Ok(()) };
        while link.writable && !table.output(slot).is_empty() {
            match rustix::net::send(
                &link.stream,
                table.output(slot),
                SendFlags::DONTWAIT | SendFlags::NOSIGNAL,
            ) {
                Ok(len) => table.sent(slot, len),
                Err(Errno::AGAIN) => link.writable = false,
                Err(_) => table.fail(slot),
            }
        }
        if link.readable && table.wants_input(slot) {
            link.readable = match listener::receive(&link.stream, table, slot) {
                Received::Nothing => false,
                Received::AllThereWas => link.hung_up,
                Received::AllThatFits => true,
            };
            if link.readable {
                table.to_serve.push(slot);
            }
        }
        if listener::wind_up(&link.stream, table, slot) {
            // A child process between fork and exec would keep the registration alive.
            let _ = epoll::delete(&self.epoll, &link.stream);
            self.links[slot] = None;
            table.release(slot);
        }
        Ok(())
    }

    fn wake(&mut self) -> io::Result<()> {
        rustix::io::write(&self.waker, &1u64.to_ne_bytes())?;
        Ok(())
    }

    fn fd(&self) -> BorrowedFd<'_> {
        self.epoll.as_fd()
    }
}
