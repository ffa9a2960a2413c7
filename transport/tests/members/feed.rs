//! The feed, and every way of recovering it.

use std::{
    net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket},
    time::Duration,
};

use fastrand::Rng;
use outcry_engine::{Amend, ClientOrderId, Lots, NewOrder, Price, Request, Side};
use outcry_transport::{
    client::{Arbiter, Client, Market, Subscriber, Want},
    net::{MAX_DATAGRAM, MulticastReceiver},
    wire::{
        DepthMessage, FeedControl, FeedMessage, Frame, MAX_RETRANSMIT, Message, RecoveryFault, Retransmit,
        SnapshotRequest, Stream,
    },
};

use crate::{
    PATIENCE, eventually, gtc, network, order,
    raw::Raw,
    venue::{PARTITION, Setup, Venue},
};

const LOOPBACK: Ipv4Addr = Ipv4Addr::LOCALHOST;

/// Always the same, since a rare flow leaves one side of the book with nothing to compare.
fn seeded() -> Rng {
    Rng::with_seed(1)
}

/// A few random orders, icebergs, amendments and cancels.
fn trade(client: &mut Client, venue: &Venue, random: &mut Rng) {
    for step in 0..5 {
        let (id, price, lots) = (random.u64(..200), random.i32(95..105), random.u32(2..20));
        let new = order(id, venue.instrument, Side::BOTH[random.usize(..2)], lots, price);
        let request = match random.u8(..6) {
            0 => Request::Cancel(ClientOrderId(id)),
            1 => {
                let price = random.bool().then_some(Price::whole(price));
                Request::Amend(Amend {
                    client: ClientOrderId(id),
                    total: Some(Lots::new(lots)),
                    price,
                    until: None,
                })
            }
            2 => gtc(NewOrder { display: Some(Lots::new(2)), ..new }),
            _ => gtc(new),
        };
        if step < 4 {
            client.send(PARTITION, &request).unwrap();
        } else {
            client.call(PARTITION, &request).unwrap();
        }
    }
}

/// Every message that the journal holds for the market, from a record on.
fn published(venue: &Venue, after: usize) -> Vec<FeedMessage> {
    let state = venue.shared.lock();
    let records = (after as u64 + 1..).map_while(|sequence| state.record(sequence));
    records.flat_map(|record| record.feed().collect::<Vec<_>>()).collect()
}

#[track_caller]
fn assert_equals_engine(market: &Market, venue: &Venue) {
    let engine = &venue.shared.lock().engine;
    let (ours, theirs) = (market.find("IDX-MAR").unwrap(), engine.instrument(venue.instrument).unwrap());
    for side in Side::BOTH {
        let resting = engine.resting(venue.instrument, side);
        let resting: Vec<_> = resting.map(|it| (it.order.id, it.price.limit().unwrap(), it.shown)).collect();
        assert!(!resting.is_empty());
        assert_eq!(ours.book.orders(side).collect::<Vec<_>>(), resting);
    }
    let (ours, theirs) = (ours.statistics, theirs.statistics());
    assert!(theirs.volume > 0);
    assert_eq!(
        [ours.open, ours.high, ours.low, ours.last],
        [theirs.open, theirs.high, theirs.low, theirs.last]
    );
    assert_eq!((ours.volume, ours.trades), (theirs.volume, theirs.trades));
}

/// A line that loses, repeats and delays a tenth of its packets each.
struct BadLine {
    receiver: MulticastReceiver,
    delayed: Vec<Vec<u8>>,
}

impl BadLine {
    fn join(group: SocketAddrV4, setup: Setup) -> Self {
        Self {
            receiver: MulticastReceiver::join(group, network::interface(setup.backend)).unwrap(),
            delayed: Vec::new(),
        }
    }

    fn pass(&mut self, random: &mut Rng, mut to: impl FnMut(&[u8])) {
        let mut buffer = [0; MAX_DATAGRAM];
        while let Some(length) = self.receiver.recv(&mut buffer).unwrap() {
            match random.u8(..10) {
                0 => {}
                1 => (0..2).for_each(|_| to(&buffer[..length])),
                2 => self.delayed.push(buffer[..length].to_vec()),
                _ => to(&buffer[..length]),
            }
            self.delayed.extract_if(.., |_| random.u8(..4) == 0).for_each(|packet| to(&packet));
        }
    }
}

network::on_back_ends!(kernel: Auto; {
    a_late_subscriber_on_bad_lines_gets_every_message_and_the_engines_books,
    the_snapshot_loop_alone_repairs_bad_lines,
    multicast_unicast_and_tcp_subscribers_agree_and_recover_from_a_new_epoch,
});

fn a_late_subscriber_on_bad_lines_gets_every_message_and_the_engines_books(setup: Setup) {
    let (venue, mut random) = (Venue::start(setup), seeded());
    let (mut client, start) = (venue.client("AAA"), venue.shared.lock().journal.len());
    let mut lines = [venue.channel.a, venue.channel.b].map(|group| BadLine::join(group, setup));
    (0..50).for_each(|_| trade(&mut client, &venue, &mut random));

    let sockets = [(); 2].map(|()| UdpSocket::bind((network::interface(setup.backend), 0)).unwrap());
    let addresses = sockets.each_ref().map(|socket| socket.local_addr().unwrap());
    let mut subscriber = Subscriber::listen(client.feed_address(PARTITION).unwrap(), sockets).unwrap();
    let joined = subscriber.position().unwrap().1 as usize;
    let (relay, mut received, mut faults) =
        (UdpSocket::bind((network::interface(setup.backend), 0)).unwrap(), Vec::new(), random.fork());
    let mut pump = |received: &mut Vec<_>| {
        for (line, address) in lines.iter_mut().zip(addresses) {
            line.pass(&mut faults, |packet| _ = relay.send_to(packet, address).unwrap());
        }
        received.extend(std::iter::from_fn(|| subscriber.receive(Duration::ZERO).unwrap()));
    };
    for _ in 0..800 {
        trade(&mut client, &venue, &mut random);
        pump(&mut received);
    }
    let expected = published(&venue, start).split_off(joined);
    eventually(|| {
        pump(&mut received);
        received.len() >= expected.len()
    });
    assert!(joined > 0 && received == expected);
    assert_eq!(subscriber.snapshots(), 1);
    assert_equals_engine(subscriber.market(), &venue);
}

fn the_snapshot_loop_alone_repairs_bad_lines(setup: Setup) {
    let (venue, mut random) = (Venue::start(setup), seeded());
    let (mut client, start) = (venue.client("AAA"), venue.shared.lock().journal.len());
    (0..100).for_each(|_| trade(&mut client, &venue, &mut random));
    let mut lines =
        [venue.channel.a, venue.channel.b, venue.channel.snapshot].map(|group| BadLine::join(group, setup));
    let (mut arbiter, mut faults) = (Arbiter::default(), random.fork());
    let mut pump = || {
        lines.iter_mut().for_each(|line| line.pass(&mut faults, |packet| arbiter.datagram(packet)));
        while arbiter.next_message().is_some() {}
        arbiter.position()
    };
    for _ in 0..200 {
        trade(&mut client, &venue, &mut random);
        pump();
    }
    let last = published(&venue, start).len() as u64;
    eventually(|| pump() == Some((1, last)));
    assert_equals_engine(arbiter.market(), &venue);
}

fn multicast_unicast_and_tcp_subscribers_agree_and_recover_from_a_new_epoch(setup: Setup) {
    let socket = UdpSocket::bind((network::interface(setup.backend), 0)).unwrap();
    let SocketAddr::V4(unicast) = socket.local_addr().unwrap() else { unreachable!() };
    let setup = Setup { unicast: Some(unicast), ..setup };
    let (venue, mut random) = (Venue::start(setup), seeded());
    let (service, start) = (venue.channel.recovery, venue.shared.lock().journal.len());
    let mut subscribers = [
        Subscriber::join(service, network::interface(setup.backend)),
        Subscriber::listen(service, [socket]),
        Subscriber::connect(service),
    ]
    .map(Result::unwrap);
    let mut client = venue.client("AAA");
    (0..40).for_each(|_| trade(&mut client, &venue, &mut random));
    for subscriber in &mut subscribers {
        for message in published(&venue, start) {
            assert_eq!(subscriber.receive(PATIENCE).unwrap(), Some(message));
        }
        assert_equals_engine(subscriber.market(), &venue);
    }

    let groups = Some(venue.channel.a.port());
    let venue = Venue::serve(venue.crash(), Setup { epoch: 2, port: groups, ..setup });
    let (mut client, start) = (venue.client("AAA"), venue.shared.lock().journal.len());
    (0..40).for_each(|_| trade(&mut client, &venue, &mut random));
    let last = published(&venue, start).len() as u64;
    for subscriber in &mut subscribers {
        subscriber.add_service(venue.channel.recovery);
        eventually(|| {
            while subscriber.receive(Duration::ZERO).unwrap().is_some() {}
            subscriber.position() == Some((2, last))
        });
        assert_equals_engine(subscriber.market(), &venue);
    }
}

#[test]
fn the_depth_stream_has_levels_best_prices_and_statistics() {
    let venue = Venue::start(Setup::default());
    let (line, mut client) =
        (MulticastReceiver::join(venue.channel.depth, LOOPBACK).unwrap(), venue.client("AAA"));
    let bids = (80..100).map(|price| (Side::Buy, 2, price));
    for (id, (side, lots, price)) in
        (0..).zip(bids.chain([(Side::Buy, 5, 99), (Side::Sell, 9, 103), (Side::Sell, 1, 99)]))
    {
        client.call(PARTITION, &gtc(order(id, venue.instrument, side, lots, price))).unwrap();
    }
    let mut buffer = [0; MAX_DATAGRAM];
    eventually(|| {
        let Some(length) = line.recv(&mut buffer).unwrap() else { return false };
        let [_, best, depth, statistics] = Frame::all(&buffer[..length]).collect::<Vec<_>>()[..] else {
            return false;
        };
        let Ok(FeedMessage::Statistics(today)) = FeedMessage::decode(statistics) else { panic!() };
        let Ok(DepthMessage::BestPrices(best)) = DepthMessage::decode(best) else { panic!() };
        let Ok(DepthMessage::Depth(depth)) = DepthMessage::decode(depth) else { panic!() };
        if today.volume == 0 {
            return false;
        }
        let [bid, ask] = [99, 103].map(|price| Some(Price::whole(price)));
        assert_eq!((today.last, today.volume, today.trades), (bid, 1, 1));
        assert_eq!((best.bid_price, best.bid_volume, best.ask_price, best.ask_volume), (bid, 6, ask, 9));
        let bids: Vec<_> = depth.bids.iter().map(|level| (level.price, level.volume, level.orders)).collect();
        assert_eq!((bids.len(), bids[0], bids[9]), (10, (Price::whole(99), 6, 2), (Price::whole(90), 2, 1)));
        true
    });
}

#[test]
fn retransmission_is_bounded() {
    let venue = Venue::start(Setup::default());
    for (epoch, from, count, reason) in [
        (2, 1, 1, RecoveryFault::WrongEpoch),
        (1, 0, 1, RecoveryFault::TooOld),
        (1, 1, 0, RecoveryFault::BadRequest),
        (1, 1, MAX_RETRANSMIT + 1, RecoveryFault::BadRequest),
        (1, u64::MAX, 1, RecoveryFault::BadRequest),
    ] {
        let mut raw = Raw::connect(venue.channel.recovery);
        assert!(
            matches!(FeedControl::decode(raw.frame()), Ok(FeedControl::ChannelInfo(it)) if it.epoch == 1)
        );
        raw.send(&Retransmit { epoch, from, count }.to_frame());
        assert!(
            matches!(FeedControl::decode(raw.frame()), Ok(FeedControl::RecoveryRefused(it)) if it.reason == reason)
        );
    }
}

#[test]
fn an_old_packet_is_dropped_and_only_a_gap_is_asked_for() {
    let venue = Venue::start(Setup::default());
    let (message, mut raw) = (published(&venue, 0)[0], Raw::connect(venue.channel.recovery));
    raw.send(&SnapshotRequest { follow: false }.to_frame());
    raw.frame();
    let Ok(FeedControl::Packet(mut header)) = FeedControl::decode(raw.frame()) else { panic!("no packet") };
    header.total = 0;
    let mut packet = |stream, sequence, count, as_of| {
        (header.stream, header.sequence, header.count, header.as_of) = (stream, sequence, count, as_of);
        [header.to_frame(), message.to_frame().repeat(count.into())].concat()
    };
    let mut arbiter = Arbiter::default();
    assert_eq!(arbiter.want(), Some(Want::Snapshot));
    arbiter.datagram(&packet(Stream::Snapshot, 1, 0, 9));
    arbiter.datagram(&packet(Stream::Orders, 5, 3, 0));
    assert_eq!((arbiter.next_message(), arbiter.want()), (None, None));

    arbiter.datagram(&packet(Stream::Orders, 9, 2, 0));
    assert_eq!([arbiter.next_message(), arbiter.next_message()], [Some(message), None]);
    // A heartbeat shows that the last packet was lost.
    arbiter.datagram(&packet(Stream::Orders, 14, 0, 0));
    assert_eq!(arbiter.want(), Some(Want::Messages(Retransmit { epoch: 1, from: 11, count: 3 })));
}
