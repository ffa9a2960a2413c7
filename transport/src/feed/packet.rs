//! Packing frames into datagrams.

use arrayvec::ArrayVec;

use crate::{
    net::MAX_DATAGRAM,
    wire::{Message, Packet, Stream},
};

/// Leaves room in an Ethernet frame for a tunnel's headers.
const MAX_PACKET: usize = 1400;
const _: () = assert!(MAX_PACKET <= MAX_DATAGRAM);

/// A [`Packet`] header and the frames that follow it.
pub(super) struct Packer {
    /// Its `sequence` and `count` are those of the packet being filled.
    pub(super) header: Packet,
    bytes: ArrayVec<u8, MAX_PACKET>,
}

impl Packer {
    pub(super) fn new(partition: u16, epoch: u64, stream: Stream, sequence: u64) -> Self {
        let header = Packet { epoch, sequence, as_of: 0, total: 0, partition, count: 0, stream };
        Self { bytes: std::iter::repeat_n(0, header.frame_len()).collect(), header }
    }

    /// Adds a frame. False if the packet is too full for it.
    #[inline]
    pub(super) fn add(&mut self, frame: &[u8]) -> bool {
        // Rust 1.95 miscompiles `count += u16::from(is_added)` here when it optimises: it adds nothing.
        if self.bytes.try_extend_from_slice(frame).is_err() {
            return false;
        }
        self.header.count += 1;
        true
    }

    /// Adds a frame, first sending the packet if it is too full.
    #[inline]
    pub(super) fn add_or_send(&mut self, frame: &[u8], send: impl FnOnce(&[u8])) {
        if !self.add(frame) {
            self.send(send);
            assert!(self.add(frame), "every feed message fits a packet");
        }
    }

    /// Sends the packet, which is a heartbeat if it is empty, and starts the next.
    #[inline]
    pub(super) fn send(&mut self, send: impl FnOnce(&[u8])) {
        let length = self.header.frame_len();
        self.header.write(&mut self.bytes[..length]);
        send(&self.bytes);
        self.bytes.truncate(length);
        self.header.sequence += u64::from(std::mem::take(&mut self.header.count));
    }
}
