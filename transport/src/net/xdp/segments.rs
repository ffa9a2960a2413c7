//! The Ethernet layer under smoltcp, which sees only IP packets. A connection answers to the
//! hardware address that it last heard from, so we need neither ARP nor routes.

use std::net::SocketAddrV4;

use smoltcp::{
    phy::{self, Checksum, DeviceCapabilities, Medium},
    time::Instant,
    wire::{EthernetAddress, EthernetFrame, IpProtocol, Ipv4Packet, TcpPacket},
};

use super::queue::Queue;

pub(super) const ETHERNET_BYTES: usize = 14;
const MTU: usize = 1500;

pub(super) fn ethernet_header(to: EthernetAddress, from: EthernetAddress) -> [u8; ETHERNET_BYTES] {
    let mut header = [0; ETHERNET_BYTES];
    header[..6].copy_from_slice(&to.0);
    header[6..12].copy_from_slice(&from.0);
    header[12..].copy_from_slice(&0x0800u16.to_be_bytes());
    header
}

/// A TCP segment with sound checksums.
pub(super) struct Segment<'a> {
    pub(super) packet: &'a [u8],
    pub(super) peer: SocketAddrV4,
    pub(super) neighbour: EthernetAddress,
    pub(super) is_call: bool,
}

impl<'a> Segment<'a> {
    /// A sender behind a virtual link, such as veth, leaves its checksum for a card to finish, and
    /// none ever does. `may_be_virtual` accepts exactly that unfinished value too.
    pub(super) fn read(frame: &'a [u8], may_be_virtual: bool) -> Option<Self> {
        let frame = EthernetFrame::new_checked(frame).ok()?;
        let ip = Ipv4Packet::new_checked(frame.payload()).ok().filter(Ipv4Packet::verify_checksum)?;
        let tcp = TcpPacket::new_checked(ip.payload()).ok()?;
        let is_sound = (may_be_virtual && tcp.checksum() == unfinished_checksum(&ip))
            || tcp.verify_checksum(&ip.src_addr().into(), &ip.dst_addr().into());
        is_sound.then(|| Self {
            packet: frame.payload(),
            peer: SocketAddrV4::new(ip.src_addr(), tcp.src_port()),
            neighbour: frame.src_addr(),
            is_call: tcp.syn() && !tcp.ack() && !tcp.rst(),
        })
    }
}

/// The sum of the pseudo-header alone.
fn unfinished_checksum(ip: &Ipv4Packet<&[u8]>) -> u16 {
    let addresses = u64::from(ip.src_addr().to_bits()) + u64::from(ip.dst_addr().to_bits());
    let sum = addresses + u64::from(u8::from(IpProtocol::Tcp)) + ip.payload().len() as u64;
    ((sum - 1) % 0xffff + 1) as u16
}

/// The way to one neighbour, and perhaps a packet that came from there.
pub(super) struct Path<'a> {
    pub(super) queue: &'a mut Queue,
    pub(super) header: [u8; ETHERNET_BYTES],
    pub(super) arrived: Option<&'a [u8]>,
}

pub(super) struct Arrived<'a>(&'a [u8]);
pub(super) struct Leaving<'a>(&'a mut Queue, [u8; ETHERNET_BYTES]);

impl phy::Device for Path<'_> {
    type RxToken<'a>
        = Arrived<'a>
    where
        Self: 'a;
    type TxToken<'a>
        = Leaving<'a>
    where
        Self: 'a;

    fn receive(&mut self, now: Instant) -> Option<(Arrived<'_>, Leaving<'_>)> {
        Some((Arrived(self.arrived.take()?), self.transmit(now)?))
    }

    fn transmit(&mut self, _: Instant) -> Option<Leaving<'_>> {
        self.queue.can_send().then_some(Leaving(self.queue, self.header))
    }

    fn capabilities(&self) -> DeviceCapabilities {
        let mut capabilities = DeviceCapabilities::default();
        (capabilities.medium, capabilities.max_transmission_unit) = (Medium::Ip, MTU);
        // `Segment::read` has checked what arrives.
        (capabilities.checksum.ipv4, capabilities.checksum.tcp) = (Checksum::Tx, Checksum::Tx);
        capabilities
    }
}

impl phy::RxToken for Arrived<'_> {
    fn consume<R, F: FnOnce(&[u8]) -> R>(self, read: F) -> R {
        read(self.0)
    }
}

impl phy::TxToken for Leaving<'_> {
    fn consume<R, F: FnOnce(&mut [u8]) -> R>(self, len: usize, write: F) -> R {
        self.0.send(ETHERNET_BYTES + len, |frame| {
            frame[..ETHERNET_BYTES].copy_from_slice(&self.1);
            write(&mut frame[ETHERNET_BYTES..])
        })
    }
}
