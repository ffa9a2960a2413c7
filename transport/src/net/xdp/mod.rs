//! The AF_XDP back end: frames go between a card's rings and our memory, past the kernel's network
//! stack. Only order entry's address and port are taken from the kernel, which keeps ARP and all else.

mod card;
mod datagrams;
mod link;
mod program;
mod queue;
mod ring;
mod segments;
mod tcp;

use std::{
    io,
    net::{Ipv4Addr, SocketAddr, SocketAddrV4},
    sync::{Arc, Mutex, PoisonError, Weak},
};

pub(super) use datagrams::Datagrams;

use self::{card::Card, program::Program, queue::Queue, tcp::Tcp};
use super::{Backend, MulticastSender, Options, Sockets, listener};

/// A network card whose queues are dealt to AF_XDP sockets: the first ones to servers, and those
/// after them to multicast senders. The card must spread what it receives over the first ones only.
///
/// It needs `CAP_NET_RAW`, `CAP_NET_ADMIN`, `CAP_BPF` and `CAP_IPC_LOCK`. Nothing on this host can
/// reach its servers or hear its senders.
#[derive(Debug)]
pub struct XdpDevice {
    name: String,
    server_queues: u32,
    dealt: Mutex<Dealt>,
}

#[derive(Debug, Default)]
struct Dealt {
    /// It stays on the card for as long as a server holds it.
    program: Weak<Program>,
    servers: u32,
    senders: u32,
}

impl XdpDevice {
    /// Names the card, and the number of servers that will share an address on it.
    pub fn new(name: &str, servers: u32) -> Self {
        Self { name: name.into(), server_queues: servers, dealt: Mutex::default() }
    }

    /// Listens on one of the card's addresses. Port 0 picks a free one, which later servers must name.
    pub fn listen(&self, address: SocketAddr, options: &Options) -> io::Result<Sockets> {
        options.check()?;
        self.try_listen(address, options).map_err(|error| self.explain(&error))
    }

    fn try_listen(&self, address: SocketAddr, options: &Options) -> io::Result<Sockets> {
        let SocketAddr::V4(wanted) = address else { return Err(io::Error::other("it serves only IPv4")) };
        let card = Card::find(&self.name, *wanted.ip())?;
        let reservation = listener::reserve(address, options.share_port)?;
        let port = reservation.local_addr()?.as_socket().map_or(0, |bound| bound.port());
        let address = SocketAddrV4::new(*wanted.ip(), port);
        let mut dealt = self.dealt.lock().unwrap_or_else(PoisonError::into_inner);
        let program = match dealt.program.upgrade() {
            Some(program) if program.address == address && dealt.servers < self.server_queues => program,
            Some(program) => return Err(io::Error::other(format!("its queues serve {}", program.address))),
            None => {
                dealt.servers = 0;
                Arc::new(Program::attach(&card, address, self.server_queues)?)
            }
        };
        let queue = Queue::bind(&card, dealt.servers)?;
        program.redirect(dealt.servers, &queue)?;
        (dealt.program, dealt.servers) = (Arc::downgrade(&program), dealt.servers + 1);
        let remark =
            (!queue.is_zero_copy).then(|| format!("the driver of {} has no zero-copy mode", self.name));
        let driver = Tcp::new(queue, card.mac, program, reservation, options)?;
        Sockets::on(Box::new(driver), address.into(), Backend::AfXdp, remark, options)
    }

    /// Sends multicast from one of the card's addresses.
    pub fn multicast(&self, source: Ipv4Addr, ttl: u8) -> io::Result<MulticastSender> {
        let open = || {
            if ttl == 0 {
                return Err(io::Error::other("its datagrams always leave the host; set a TTL of 1 or more"));
            }
            let card = Card::find(&self.name, source)?;
            let mut dealt = self.dealt.lock().unwrap_or_else(PoisonError::into_inner);
            let queue = Queue::bind(&card, self.server_queues + dealt.senders)?;
            dealt.senders += 1;
            let mut sender = MulticastSender::open(source, ttl)?;
            sender.card = Some(Box::new(Datagrams::new(queue, card.mac, source, ttl)));
            Ok(sender)
        };
        open().map_err(|error| self.explain(&error))
    }

    fn explain(&self, error: &io::Error) -> io::Error {
        let advice = match error.kind() {
            io::ErrorKind::PermissionDenied => {
                "; run as root, or with CAP_NET_RAW, CAP_NET_ADMIN, CAP_BPF and CAP_IPC_LOCK"
            }
            io::ErrorKind::ResourceBusy => "; another program is using XDP on it",
            _ => "",
        };
        io::Error::new(error.kind(), format!("cannot use AF_XDP on {}: {error}{advice}", self.name))
    }
}
