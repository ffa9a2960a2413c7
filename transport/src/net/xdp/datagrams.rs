//! Multicast datagrams, written straight into a card's frames.

use std::net::{Ipv4Addr, SocketAddrV4};

use smoltcp::{
    phy::ChecksumCapabilities,
    wire::{EthernetAddress, IpProtocol, Ipv4Packet, Ipv4Repr, UDP_HEADER_LEN, UdpPacket, UdpRepr},
};

use super::{
    queue::Queue,
    segments::{ETHERNET_BYTES, ethernet_header},
};

pub(in crate::net) struct Datagrams {
    queue: Queue,
    mac: EthernetAddress,
    source: Ipv4Addr,
    ttl: u8,
}

impl Datagrams {
    pub(super) fn new(queue: Queue, mac: EthernetAddress, source: Ipv4Addr, ttl: u8) -> Self {
        Self { queue, mac, source, ttl }
    }

    /// False if the card has no room for it.
    pub(in crate::net) fn queue(&mut self, group: SocketAddrV4, datagram: &[u8]) -> bool {
        if !self.queue.can_send() {
            return false;
        }
        let [_, second, third, fourth] = group.ip().octets();
        let header = ethernet_header(EthernetAddress([1, 0, 0x5e, second & 0x7f, third, fourth]), self.mac);
        let ip = Ipv4Repr {
            src_addr: self.source,
            dst_addr: *group.ip(),
            next_header: IpProtocol::Udp,
            payload_len: UDP_HEADER_LEN + datagram.len(),
            hop_limit: self.ttl,
        };
        let checksums = ChecksumCapabilities::default();
        self.queue.send(ETHERNET_BYTES + ip.buffer_len() + ip.payload_len, |frame| {
            frame[..ETHERNET_BYTES].copy_from_slice(&header);
            let mut packet = Ipv4Packet::new_unchecked(&mut frame[ETHERNET_BYTES..]);
            ip.emit(&mut packet, &checksums);
            UdpRepr { src_port: group.port(), dst_port: group.port() }.emit(
                &mut UdpPacket::new_unchecked(packet.payload_mut()),
                &ip.src_addr.into(),
                &ip.dst_addr.into(),
                datagram.len(),
                |payload| payload.copy_from_slice(datagram),
                &checksums,
            );
        });
        true
    }

    #[inline]
    pub(in crate::net) fn flush(&mut self) {
        self.queue.flush();
    }
}
