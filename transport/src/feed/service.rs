//! The feed's cold side.

use std::{io, net::SocketAddr, os::fd::BorrowedFd, sync::Arc, time::Instant};

use outcry_engine::Engine;

use super::{
    Channel,
    backlog::Backlog,
    depth::DepthStream,
    snapshot::{Carousel, Snapshot},
    subscription::Subscription,
};
use crate::{
    net::{Backend, Event, MulticastSender, Options, Sockets},
    wire::{ChannelInfo, Message, Record},
};

/// The most connections to one partition's TCP service.
const CONNECTIONS: usize = 64;

/// Snapshots, retransmission, depth and statistics for one partition, made on a housekeeping thread
/// from the journal and a shadow engine.
pub struct Service {
    channel: Channel,
    source: Source,
    sender: MulticastSender,
    carousel: Carousel,
    depth: DepthStream,
    sockets: Sockets,
    subscriptions: Vec<Option<Subscription>>,
}

/// What subscribers are served from.
pub(super) struct Source {
    pub(super) partition: u16,
    pub(super) epoch: u64,
    pub(super) backlog: Backlog,
    snapshot: Option<Arc<Snapshot>>,
}

impl Source {
    /// A snapshot that reflects at least the message numbered `least`, unless the last was made too recently.
    pub(super) fn snapshot(&mut self, engine: &Engine, least: u64, now: Instant) -> Option<Arc<Snapshot>> {
        let as_of = self.backlog.next() - 1;
        self.snapshot.take_if(|snapshot| snapshot.as_of < least && now >= snapshot.fresh_until);
        let take = || Arc::new(Snapshot::take(engine, self.partition, self.epoch, as_of));
        Some(self.snapshot.get_or_insert_with(take).clone()).filter(|snapshot| snapshot.as_of >= least)
    }
}

impl Service {
    /// Listens on the channel's `recovery` address. `epoch` is the [`Publisher`](super::Publisher)'s.
    pub fn new(channel: &Channel, epoch: u64) -> io::Result<Self> {
        let options = Options {
            backend: Backend::Epoll,
            connections: CONNECTIONS,
            input_bytes: 1024,
            output_bytes: 64 << 10,
            ..Options::default()
        };
        let (partition, now) = (channel.partition, Instant::now());
        Ok(Self {
            channel: channel.clone(),
            source: Source { partition, epoch, backlog: Backlog::new(), snapshot: None },
            sender: MulticastSender::open(channel.interface, channel.ttl)?,
            carousel: Carousel::new(now),
            depth: DepthStream::new(partition, epoch, now),
            sockets: Sockets::listen(channel.recovery, &options)?,
            subscriptions: (0..CONNECTIONS).map(|_| None).collect(),
        })
    }

    /// Where the TCP service listens.
    pub fn local_addr(&self) -> SocketAddr {
        self.sockets.local_addr()
    }

    /// Becomes readable when a subscriber needs a poll.
    pub fn fd(&self) -> BorrowedFd<'_> {
        self.sockets.fd()
    }

    /// Takes each committed record in turn, from the first that the publisher was given.
    pub fn record(&mut self, record: &Record<'_>) {
        for message in record.feed() {
            self.source.backlog.push(&message);
            self.depth.note(&message);
        }
    }

    /// Serves subscribers, and sends what is due. Call it after each batch of records, and at least every
    /// 10 ms, with an engine that has applied exactly those. Zero means that nothing more is waiting.
    pub fn poll(&mut self, engine: &Engine) -> io::Result<usize> {
        let now = Instant::now();
        let mut work = self.sockets.poll()?;
        while let Some(event) = self.sockets.next_event() {
            match event {
                Event::Opened(connection) => {
                    // An empty buffer has room.
                    let _ = self.sockets.send(connection, &self.greeting().to_frame());
                    self.subscriptions[connection.index()] = Some(Subscription::new(connection, now));
                }
                Event::Closed(connection) => {
                    self.subscriptions[connection.index()] = None;
                    self.sockets.close(connection);
                }
                Event::Readable(_) | Event::Writable(_) => {}
            }
        }
        let Self { channel, source, sender, sockets, .. } = self;
        for slot in &mut self.subscriptions {
            let Some(subscription) = slot else { continue };
            match subscription.serve(sockets, source, engine, now) {
                Some(packets) => work += packets,
                None => {
                    sockets.close(subscription.connection);
                    *slot = None;
                }
            }
        }
        let as_of = source.backlog.next() - 1;
        self.depth.turn(engine, as_of, now, |packet| sender.queue(channel.depth, packet));
        let latest =
            || source.snapshot(engine, as_of, now).or_else(|| source.snapshot.clone()).expect("one was made");
        self.carousel.turn(now, latest, |packet| sender.queue(channel.snapshot, packet));
        sender.flush();
        sockets.flush()?;
        Ok(work)
    }

    fn greeting(&self) -> ChannelInfo {
        let Channel { partition, a, b, snapshot, depth, .. } = self.channel;
        ChannelInfo {
            epoch: self.source.epoch,
            partition,
            address_a: a.ip().to_bits(),
            port_a: a.port(),
            address_b: b.ip().to_bits(),
            port_b: b.port(),
            snapshot_address: snapshot.ip().to_bits(),
            snapshot_port: snapshot.port(),
            depth_address: depth.ip().to_bits(),
            depth_port: depth.port(),
        }
    }
}
