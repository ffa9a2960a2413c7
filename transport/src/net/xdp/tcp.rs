//! A TCP server on one AF_XDP queue. smoltcp runs each connection; we find the connection for a
//! segment and keep the timers, so that a message costs the same however many are open.

use std::{
    collections::HashMap,
    hash::BuildHasher,
    io,
    net::SocketAddrV4,
    os::fd::{AsFd, BorrowedFd, OwnedFd},
    sync::Arc,
};

use rustix::{
    event::epoll,
    time::{
        Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec, timerfd_create,
        timerfd_settime,
    },
};
use smoltcp::{
    iface::{Config, Interface, PollResult, SocketSet},
    time::{Duration, Instant},
    wire::{EthernetAddress, HardwareAddress, IpCidr},
};

use super::{
    link::{Link, Stage},
    program::Program,
    queue::{FRAME_BYTES, Queue},
    segments::{Path, Segment, ethernet_header},
};
use crate::net::{Driver, Options, table::Table};

const FRAMES_PER_POLL: usize = 64;
/// Links beyond those that have slots, for connections that are opening or closing.
const SPARE_LINKS: usize = 128;
const NEVER: Instant = Instant::from_micros_const(i64::MAX);
/// The wait before another try at frames that the card had no room for.
const RETRY: Duration = Duration::from_micros(100);

pub(super) struct Tcp {
    queue: Queue,
    stack: Interface,
    mac: EthernetAddress,
    program: Arc<Program>,
    _reservation: socket2::Socket,
    links: Box<[Link]>,
    free: Vec<usize>,
    by_peer: HashMap<SocketAddrV4, usize>,
    by_slot: Box<[Option<usize>]>,
    /// When each link next needs tending, and a time no later than any of those.
    due: Box<[Instant]>,
    earliest: Instant,
    started: std::time::Instant,
    now: Instant,
    copy: Option<Box<[u8; FRAME_BYTES]>>,
    /// An epoll set of the queue and the timer, for a thread that sleeps.
    readiness: OwnedFd,
    timer: Option<OwnedFd>,
}

impl Tcp {
    pub(super) fn new(
        mut queue: Queue,
        mac: EthernetAddress,
        program: Arc<Program>,
        reservation: socket2::Socket,
        options: &Options,
    ) -> io::Result<Self> {
        let links = options.connections + SPARE_LINKS;
        // With twice the room, deletions never make it grow.
        let by_peer = HashMap::with_capacity(2 * links);
        let mut config = Config::new(HardwareAddress::Ip);
        config.random_seed = by_peer.hasher().hash_one(());
        let mut path = Path { queue: &mut queue, header: Default::default(), arrived: None };
        let mut stack = Interface::new(config, &mut path, Instant::ZERO);
        stack
            .update_ip_addrs(|addresses| addresses.extend([IpCidr::new((*program.address.ip()).into(), 32)]));
        let readiness = epoll::create(epoll::CreateFlags::CLOEXEC)?;
        let timer = timerfd_create(TimerfdClockId::Monotonic, TimerfdFlags::CLOEXEC)?;
        for source in [queue.as_fd(), timer.as_fd()].into_iter().filter(|_| !options.spinning) {
            epoll::add(&readiness, source, epoll::EventData::new_u64(0), epoll::EventFlags::IN)?;
        }
        Ok(Self {
            queue,
            stack,
            mac,
            program,
            _reservation: reservation,
            links: (0..links).map(|_| Link::new()).collect(),
            free: (0..links).rev().collect(),
            by_peer,
            by_slot: vec![None; options.connections].into(),
            due: vec![NEVER; links].into(),
            earliest: NEVER,
            started: std::time::Instant::now(),
            now: Instant::ZERO,
            copy: Some(Box::new([0; FRAME_BYTES])),
            readiness,
            timer: (!options.spinning).then_some(timer),
        })
    }

    fn take_in(&mut self, table: &mut Table, segment: &Segment) {
        let known = self.by_peer.get(&segment.peer).copied();
        let index = known.or_else(|| segment.is_call.then(|| self.answer(segment.peer))?);
        let header = ethernet_header(segment.neighbour, self.mac);
        let mut path = Path { queue: &mut self.queue, header, arrived: Some(segment.packet) };
        let Some(index) = index else {
            // With no socket to take the segment, smoltcp resets its sender.
            self.stack.poll_ingress_single(self.now, &mut path, &mut SocketSet::new(&mut [][..]));
            return;
        };
        self.links[index].neighbour = segment.neighbour;
        self.stack.poll_ingress_single(self.now, &mut path, &mut self.links[index].set);
        self.tend(table, index);
    }

    /// Finds a link for a caller. If none is free it takes the one that has waited longest for its
    /// peer, so that handshakes which never complete cannot keep members out.
    fn answer(&mut self, peer: SocketAddrV4) -> Option<usize> {
        let index = self.free.pop().or_else(|| {
            let waiting =
                self.links.iter().zip(0..).filter_map(|(link, index)| Some((link.deadline()?, index)));
            let (_, oldest) = waiting.min()?;
            self.by_peer.remove(&self.links[oldest].peer);
            Some(oldest)
        })?;
        self.links[index].answer(self.program.address, peer, self.now);
        self.by_peer.insert(peer, index);
        Some(index)
    }

    fn tend(&mut self, table: &mut Table, index: usize) {
        let link = &mut self.links[index];
        let before = link.stage;
        link.advance(table, self.now);
        if link.stage != before {
            if let Stage::Serving { slot, .. } = before {
                self.by_slot[slot] = None;
            }
            match link.stage {
                Stage::Serving { slot, .. } => self.by_slot[slot] = Some(index),
                Stage::Free => {
                    self.by_peer.remove(&link.peer);
                    self.free.push(index);
                }
                _ => {}
            }
        }
        self.send_segments(index);
        let link = &self.links[index];
        let times = self.stack.poll_at(self.now, &link.set).into_iter().chain(link.deadline());
        self.due[index] = times.min().filter(|_| link.stage != Stage::Free).unwrap_or(NEVER);
        self.earliest = self.earliest.min(self.due[index]);
    }

    fn send_segments(&mut self, index: usize) {
        let link = &mut self.links[index];
        let header = ethernet_header(link.neighbour, self.mac);
        let mut path = Path { queue: &mut self.queue, header, arrived: None };
        while self.stack.poll_egress(self.now, &mut path, &mut link.set) != PollResult::None {}
    }

    fn set_timer(&self, wait: std::time::Duration) -> io::Result<()> {
        let Some(timer) = &self.timer else { return Ok(()) };
        // A wait of zero would stop the timer.
        let it_value = Timespec { tv_sec: wait.as_secs() as _, tv_nsec: wait.subsec_nanos().max(1).into() };
        timerfd_settime(
            timer,
            TimerfdTimerFlags::empty(),
            &Itimerspec { it_interval: Timespec::default(), it_value },
        )?;
        Ok(())
    }
}

impl Driver for Tcp {
    fn gather(&mut self, table: &mut Table) -> io::Result<usize> {
        self.now = Instant::from_micros(self.started.elapsed().as_micros() as i64);
        let mut copy = self.copy.take().expect("it is put back below");
        let mut frames = 0;
        while frames < FRAMES_PER_POLL
            && let Some(frame) = self.queue.receive(&mut copy)
        {
            if let Some(segment) = Segment::read(frame, !self.queue.is_zero_copy) {
                self.take_in(table, &segment);
            }
            frames += 1;
        }
        self.copy = Some(copy);
        if self.earliest <= self.now {
            self.earliest = NEVER;
            for index in 0..self.due.len() {
                match self.due[index] {
                    due if due <= self.now => self.tend(table, index),
                    due => self.earliest = self.earliest.min(due),
                }
            }
        }
        Ok(frames)
    }

    fn serve(&mut self, table: &mut Table, slot: usize) -> io::Result<()> {
        if let Some(index) = self.by_slot[slot] {
            self.tend(table, index);
        }
        Ok(())
    }

    fn submit(&mut self, _: &mut Table) -> io::Result<()> {
        let soon = self.now + RETRY;
        let next = if self.queue.flush() { self.earliest.max(soon) } else { soon };
        self.set_timer((next - self.now).into())
    }

    fn wake(&mut self) -> io::Result<()> {
        self.set_timer(std::time::Duration::ZERO)
    }

    fn fd(&self) -> BorrowedFd<'_> {
        self.readiness.as_fd()
    }
}

impl Drop for Tcp {
    /// No kernel will tell the peers that we have gone.
    fn drop(&mut self) {
        for index in 0..self.links.len() {
            if matches!(self.links[index].stage, Stage::Serving { .. }) {
                self.links[index].abort();
                self.send_segments(index);
            }
        }
        self.queue.flush();
    }
}
