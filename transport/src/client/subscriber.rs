//! The feed over sockets.

use std::{
    net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket},
    os::fd::{AsFd, BorrowedFd},
    thread,
    time::{Duration, Instant},
};

use rustix::net::{RecvFlags, recv};

use super::{
    Arbiter, Error, Market, Want,
    socket::{Socket, unless_waiting, wait},
};
use crate::{
    net::{MAX_DATAGRAM, MulticastReceiver},
    wire::{
        ChannelInfo, DecodeError, FeedControl, FeedMessage, Frame, Message, RecoveryFault, SnapshotRequest,
    },
};

/// How long the other line has to fill a gap.
const GRACE: Duration = Duration::from_millis(2);
const PAUSE: Duration = Duration::from_millis(20);
/// The service is given up on after this long without a word that it owes.
const SILENCE: Duration = Duration::from_secs(10);
/// The most datagrams taken from one line before the other has its turn.
const BATCH: usize = 64;

/// One partition's feed: every message once and in order, and the [`Market`] that they describe.
///
/// It starts from a snapshot, repairs gaps, and takes a new snapshot when the feed restarts.
pub struct Subscriber {
    arbiter: Arbiter,
    /// With none, the stream comes from the service.
    lines: Vec<Box<dyn AsFd + Send>>,
    /// The first is the one to use.
    addresses: Vec<SocketAddr>,
    service: Option<Service>,
    /// Nothing is asked before then.
    patient_until: Option<Instant>,
    is_lost: bool,
}

struct Service {
    socket: Socket,
    input: Vec<u8>,
    channel: Option<ChannelInfo>,
    /// What was asked and has not all come.
    asked: Option<Want>,
    heard: Instant,
}

impl Subscriber {
    /// Joins lines A and B on the interface with this address. `service` is the feed's TCP service, which
    /// names the groups.
    pub fn join(service: SocketAddr, interface: Ipv4Addr) -> Result<Self, Error> {
        let mut greeted = Service::connect(service)?;
        let channel = loop {
            wait([greeted.socket.as_fd()], false, PAUSE);
            greeted.read(&mut Arbiter::default(), true)?;
            if let Some(channel) = greeted.channel {
                break channel;
            }
        };
        let mut lines = Vec::<Box<dyn AsFd + Send>>::new();
        for (address, port) in [(channel.address_a, channel.port_a), (channel.address_b, channel.port_b)] {
            lines
                .push(Box::new(MulticastReceiver::join(SocketAddrV4::new(address.into(), port), interface)?));
        }
        Self::start(greeted, lines)
    }

    /// Takes the whole stream from the feed's TCP service, and needs no multicast.
    pub fn connect(service: SocketAddr) -> Result<Self, Error> {
        Self::start(Service::connect(service)?, Vec::new())
    }

    /// Takes datagrams from sockets of the caller's, such as one that the venue sends unicast to.
    pub fn listen(service: SocketAddr, lines: impl IntoIterator<Item = UdpSocket>) -> Result<Self, Error> {
        Self::start(Service::connect(service)?, lines.into_iter().map(|line| Box::new(line) as _).collect())
    }

    fn start(service: Service, lines: Vec<Box<dyn AsFd + Send>>) -> Result<Self, Error> {
        let (arbiter, addresses) = (Arbiter::default(), vec![service.socket.address]);
        let mut subscriber =
            Self { arbiter, lines, addresses, service: Some(service), patient_until: None, is_lost: false };
        while subscriber.position().is_none() {
            subscriber.turn(PAUSE)?;
        }
        Ok(subscriber)
    }

    /// Adds the service of a node that may take over.
    pub fn add_service(&mut self, service: SocketAddr) {
        self.addresses.push(service);
    }

    /// The next message, waiting up to `timeout` for one. While the venue is down there are none.
    pub fn receive(&mut self, timeout: Duration) -> Result<Option<FeedMessage>, Error> {
        if let Some(message) = self.arbiter.next_message() {
            return Ok(Some(message));
        }
        let start = Instant::now();
        loop {
            match self.turn(timeout.saturating_sub(start.elapsed())) {
                Err(error) if error.is_transient() => {
                    (self.service, self.patient_until) = (None, Some(Instant::now() + PAUSE));
                    self.addresses.rotate_left(1);
                }
                result => result?,
            }
            let message = self.arbiter.next_message();
            if message.is_some() || start.elapsed() >= timeout {
                return Ok(message);
            }
        }
    }

    /// The state after the last message received.
    pub fn market(&self) -> &Market {
        self.arbiter.market()
    }

    /// The epoch, and the number of the last message that the market reflects. `None` while it awaits a snapshot.
    pub fn position(&self) -> Option<(u64, u64)> {
        self.arbiter.position()
    }

    /// How many times the market has been rebuilt from a snapshot, which passes over messages.
    pub fn snapshots(&self) -> u64 {
        self.arbiter.snapshots()
    }

    /// Whether it has a connection to the TCP service. One that uses lines connects only to repair something.
    pub fn is_connected(&self) -> bool {
        self.service.is_some()
    }

    /// What to wait on, once [`receive`](Self::receive) gives nothing. Wake every few milliseconds regardless.
    pub fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.lines
            .iter()
            .map(|line| line.as_fd())
            .chain(self.service.iter().map(|service| service.socket.as_fd()))
    }

    fn turn(&mut self, timeout: Duration) -> Result<(), Error> {
        self.ask()?;
        let timeout = timeout.min(if self.patient_until.is_some() { GRACE } else { SILENCE });
        if self.fds().next().is_none() {
            thread::sleep(timeout);
        } else if !timeout.is_zero() {
            wait(self.fds(), false, timeout);
        }
        let mut datagram = [0; MAX_DATAGRAM];
        for line in &self.lines {
            for _ in 0..BATCH {
                let received = recv(line, &mut datagram, RecvFlags::DONTWAIT).map(|(length, _)| length);
                match unless_waiting(received.map_err(Into::into))? {
                    0 => break,
                    length => self.arbiter.datagram(&datagram[..length]),
                }
            }
        }
        if let Some(service) = &mut self.service {
            self.is_lost |= service.read(&mut self.arbiter, self.lines.is_empty())?;
        }
        Ok(())
    }

    fn ask(&mut self) -> Result<(), Error> {
        let follow = self.lines.is_empty();
        if self.service.as_ref().is_some_and(|service| service.asked.is_some()) {
            return Ok(());
        }
        let want = if self.is_lost || follow && self.service.is_none() {
            Some(Want::Snapshot)
        } else {
            self.arbiter.want()
        };
        let Some(want) = want else {
            self.patient_until = None;
            return Ok(());
        };
        let now = Instant::now();
        if now < *self.patient_until.get_or_insert(if want == Want::Snapshot { now } else { now + GRACE }) {
            return Ok(());
        }
        let service = match &mut self.service {
            Some(service) => service,
            none => none.insert(Service::connect(self.addresses[0])?),
        };
        let request = match want {
            Want::Snapshot => SnapshotRequest { follow }.to_frame(),
            Want::Messages(request) => request.to_frame(),
        };
        // One small request at a time always fits the socket's buffer.
        service.socket.write(&request)?;
        (service.asked, service.heard, self.patient_until, self.is_lost) = (Some(want), now, None, false);
        Ok(())
    }
}

impl Service {
    fn connect(address: SocketAddr) -> Result<Self, Error> {
        Ok(Self {
            socket: Socket::connect(address)?,
            input: Vec::new(),
            channel: None,
            asked: None,
            heard: Instant::now(),
        })
    }

    /// Passes whole packets to the arbiter. True if the service says that only a snapshot will do.
    fn read(&mut self, arbiter: &mut Arbiter, expects_heartbeats: bool) -> Result<bool, Error> {
        let bytes = self.socket.read()?;
        if bytes.is_empty() {
            let is_owed = expects_heartbeats || self.asked.is_some();
            return if is_owed && self.heard.elapsed() > SILENCE { Err(Error::Silent) } else { Ok(false) };
        }
        self.heard = Instant::now();
        self.input.extend(bytes);
        let (mut taken, mut is_lost) = (0, false);
        while let Some(first) = Frame::first(&self.input[taken..])? {
            let mut length = first.bytes().len();
            match FeedControl::decode(first) {
                Ok(FeedControl::Packet(packet)) => {
                    let frames = Frame::all(&self.input[taken + length..]).take(packet.count.into());
                    if frames.clone().count() < packet.count.into() {
                        break;
                    }
                    length += frames.clone().map(|frame| frame.bytes().len()).sum::<usize>();
                    arbiter.packet(&packet, frames);
                    let end = packet.sequence.saturating_add(packet.count.into());
                    self.asked.take_if(|asked| match asked {
                        Want::Snapshot => end > packet.total.into(),
                        Want::Messages(it) => end >= it.from + u64::from(it.count),
                    });
                }
                Ok(FeedControl::ChannelInfo(channel)) => self.channel = Some(channel),
                Ok(FeedControl::RecoveryRefused(refused)) => {
                    (self.asked, is_lost) = (None, refused.reason != RecoveryFault::TooNew);
                }
                // A later version of the schema may add messages.
                Err(DecodeError::UnknownTemplate(_)) => {}
                Err(error) => return Err(error.into()),
            }
            taken += length;
        }
        self.input.drain(..taken);
        Ok(is_lost)
    }
}

impl Market {
    /// A snapshot from a feed's TCP service.
    pub fn fetch(service: SocketAddr) -> Result<Self, Error> {
        Ok(Subscriber::connect(service)?.market().clone())
    }
}
