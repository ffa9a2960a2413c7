//! The feed role: messages from a ring, in numbered packets, on every line.

use std::{
    io,
    net::SocketAddrV4,
    time::{Duration, Instant},
};

use super::{Channel, packet::Packer};
use crate::{net::MulticastSender, ring::Consumer, wire::Stream};

const BATCH: usize = 256;
/// Heartbeats start soon after a message, so that the loss of the last packet shows, and then slow down.
const FIRST_HEARTBEAT: Duration = Duration::from_millis(20);
pub(super) const HEARTBEAT: Duration = Duration::from_millis(500);

/// Sends a partition's order-by-order stream. It never allocates or waits.
pub struct Publisher {
    messages: Consumer,
    packer: Packer,
    sender: MulticastSender,
    lines: Vec<SocketAddrV4>,
    /// When the next heartbeat is due, which is `quiet` after the last packet.
    due: Instant,
    quiet: Duration,
}

impl Publisher {
    /// Publishes what an [`Outlet`](crate::gateway::Outlet) puts on `messages`, numbered from 1.
    /// `epoch` must be higher than at any earlier start of this partition, on any node.
    pub fn new(channel: &Channel, epoch: u64, messages: Consumer) -> io::Result<Self> {
        let mut lines = vec![channel.a, channel.b];
        lines.dedup();
        lines.extend(&channel.unicast);
        Ok(Self {
            messages,
            packer: Packer::new(channel.partition, epoch, Stream::Orders, 1),
            sender: MulticastSender::open(channel.interface, channel.ttl)?,
            lines,
            due: Instant::now(),
            quiet: Duration::ZERO,
        })
    }

    /// Sends through `sender`, such as one from an [`XdpDevice`](crate::net::XdpDevice).
    #[must_use]
    pub fn through(self, sender: MulticastSender) -> Self {
        Self { sender, ..self }
    }

    /// Sends a bounded number of messages, or a heartbeat if one is due. Gives the number of messages.
    #[inline]
    pub fn poll(&mut self) -> usize {
        let Self { messages, packer, sender, lines, .. } = self;
        let mut send = |packet: &[u8]| lines.iter().for_each(|&line| sender.queue(line, packet));
        let mut work = 0;
        while work < BATCH
            && let Some(frame) = messages.peek()
        {
            packer.add_or_send(frame, &mut send);
            messages.advance();
            work += 1;
        }
        let now = Instant::now();
        if work > 0 || now >= self.due {
            messages.release();
            packer.send(send);
            sender.flush();
            self.quiet =
                if work > 0 { FIRST_HEARTBEAT } else { (self.quiet * 3).clamp(FIRST_HEARTBEAT, HEARTBEAT) };
            self.due = now + self.quiet;
        }
        work
    }

    /// The time until the next heartbeat.
    pub fn timeout(&self) -> Option<Duration> {
        Some(self.due.saturating_duration_since(Instant::now()))
    }

    /// How many messages it has sent.
    pub fn published(&self) -> u64 {
        self.packer.header.sequence - 1
    }

    /// How many datagrams the kernel refused.
    pub fn dropped(&self) -> u64 {
        self.sender.dropped()
    }
}
