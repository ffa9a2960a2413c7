//! Order entry, on each back end.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, SocketAddr, TcpListener, TcpStream},
    thread,
    time::{Duration, Instant},
};

use outcry_engine::{CancelReason, ClientOrderId, Filter, Lots, Price, Request, Side::*};
use outcry_transport::{
    client::{Client, Error},
    wire::{
        DisconnectReason as Why, Heartbeat, MAX_FRAME, Message, MessageFault, RejectReason, Report,
        ReportNumber, SessionReply, encode_request,
    },
};

use crate::{
    PATIENCE, eventually, gtc, order,
    raw::{Raw, logon, request},
    trader,
    venue::{PARTITION, Setup, Venue},
};

crate::network::on_back_ends!(io_uring: Auto, epoll: Epoll; {
    two_traders_trade_and_see_only_their_own_side,
    frames_may_be_split_or_run_together,
    a_bad_start_ends_the_connection_with_its_reason,
    a_bad_message_is_rejected_and_the_session_goes_on,
    a_trader_has_one_session,
    silence_ends_a_session_and_cancels_its_orders,
    a_logon_fetches_the_gap_and_a_repeat_is_refused,
    a_burst_of_reports_beyond_every_buffer_arrives_whole,
    a_member_that_never_reads_is_dropped,
    the_throttle_delays_and_loses_nothing,
    lost_connections_lose_and_repeat_nothing,
    a_client_moves_to_the_node_that_took_over,
});

fn two_traders_trade_and_see_only_their_own_side(setup: Setup) {
    let venue = Venue::start(setup);
    let (mut seller, mut buyer) = (venue.client("AAA"), venue.client("BBB"));
    assert_eq!(seller.partitions(), [PARTITION]);
    seller.call(PARTITION, &Request::New(order(7, venue.instrument, Sell, 10, 101))).unwrap();

    let reports = buyer.call(PARTITION, &Request::Cancel(ClientOrderId(7))).unwrap();
    let [Report::Rejected(rejected)] = reports[..] else { panic!("{reports:?}") };
    assert_eq!(
        (rejected.reason, rejected.text.as_str()),
        (RejectReason::UnknownOrder, "no such order is live")
    );

    let reports = buyer.call(PARTITION, &Request::New(order(8, venue.instrument, Buy, 4, 102))).unwrap();
    let [Report::OrderAccepted(accepted), Report::Fill(bought)] = reports[..] else { panic!("{reports:?}") };
    assert_eq!([accepted.header, bought.header].map(|it| (it.request, it.last)), [(2, false), (2, true)]);
    assert_eq!(
        (bought.client.0, bought.price, bought.lots, bought.is_aggressor),
        (8, Price::whole(101), Lots::new(4), true)
    );

    let reports = seller.logout().unwrap();
    let [Report::Fill(sold), Report::OrderCancelled(cancelled)] = reports[..] else { panic!("{reports:?}") };
    assert_eq!(
        (sold.client.0, sold.trade, sold.open, sold.header.request),
        (7, bought.trade, Lots::new(6), 0)
    );
    assert_eq!((cancelled.open, cancelled.reason), (Lots::new(6), Some(CancelReason::Logout)));
}

fn frames_may_be_split_or_run_together(setup: Setup) {
    let venue = Venue::start(setup);
    let mut bytes = logon("AAA", 60_000, None);
    (1..=3)
        .for_each(|number| bytes.extend(request(number, &gtc(order(number, venue.instrument, Buy, 1, 90)))));
    let mut raw = Raw::connect(venue.address);
    for piece in [&bytes[..3], &bytes[3..9], &bytes[9..bytes.len() - 1], &bytes[bytes.len() - 1..]] {
        raw.send(piece);
        thread::sleep(Duration::from_millis(5));
    }
    raw.until_ready();
    for number in 1..=3 {
        assert!(matches!(raw.report(), Report::OrderAccepted(it) if it.client.0 == number));
    }
}

fn a_bad_start_ends_the_connection_with_its_reason(mut setup: Setup) {
    let venue = Venue::start(setup);
    let mut bystander = venue.client("BBB");
    let changed = |at: usize, bytes: &[u8]| {
        let mut frame = logon("AAA", 1000, None);
        frame[at..][..bytes.len()].copy_from_slice(bytes);
        frame
    };
    for (bytes, reason, words) in [
        (b"GET / HTTP/1.1\r\n".to_vec(), Why::Malformed, "not little-endian SBE"),
        (changed(0, &(MAX_FRAME as u32 + 1).to_be_bytes()), Why::Malformed, "frame length 8193"),
        (changed(0, &[0; 4]), Why::Malformed, "frame length 0"),
        (changed(10, &[1, 0]), Why::Malformed, "schema id 1 "),
        (changed(18, b"a"), Why::Malformed, "field trader"),
        (changed(21, b"O"), Why::BadCredentials, "wrong trader or password"),
        (logon("AAA", 0, None), Why::Malformed, "heartbeatMillis must be from 50"),
        (logon("ZZZ", 1000, None), Why::LogonRefused, "partition 3"),
        (request(1, &Request::Cancel(ClientOrderId(1))), Why::NoLogon, "must be a Logon"),
    ] {
        let mut raw = Raw::connect(venue.address);
        raw.send(&bytes);
        let end = raw.end();
        assert!(end.0 == reason && end.1.contains(words), "{end:?}");
    }
    assert_eq!(bystander.call(PARTITION, &gtc(order(1, venue.instrument, Buy, 1, 90))).unwrap().len(), 1);
    assert_eq!(bystander.reconnections(), 0);

    setup.limits.logon = Duration::from_millis(50);
    let venue = Venue::start(setup);
    assert_eq!(Raw::connect(venue.address).end().0, Why::NoLogon);
}

fn a_bad_message_is_rejected_and_the_session_goes_on(setup: Setup) {
    let venue = Venue::start(setup);
    let mut raw = Raw::logged_on(venue.address, "AAA");
    let bid = gtc(order(1, venue.instrument, Buy, 1, 90));
    let changed = |at: usize, byte| {
        let mut frame = request(5, &bid);
        frame[at] = byte;
        frame
    };
    let mut elsewhere = Vec::new();
    encode_request(0, 5, &bid, &mut elsewhere).unwrap();
    let report = venue.client("BBB").call(PARTITION, &bid).unwrap()[0];
    for (bytes, reason, number, words) in [
        (changed(36, 9), MessageFault::BadField, 5, "field side"),
        (changed(6, 12), MessageFault::TooShort, 5, "block length 12"),
        (changed(8, 199), MessageFault::UnknownTemplate, 5, "template id 199"),
        (report.to_frame(), MessageFault::UnknownTemplate, 0, "template id 200"),
        (elsewhere, MessageFault::UnknownPartition, 5, "partition 0"),
        (logon("BBB", 1000, None), MessageFault::Unexpected, 0, "already logged on"),
    ] {
        raw.send(&bytes);
        let SessionReply::MessageRejected(it) = raw.reply() else { panic!("{words}") };
        assert!((it.reason, it.number) == (reason, number) && it.text.as_str().contains(words), "{it:?}");
    }
    raw.send(&request(5, &bid));
    assert!(matches!(raw.report(), Report::OrderAccepted(_)));
}

fn a_trader_has_one_session(setup: Setup) {
    let venue = Venue::start(setup);
    let first = venue.client("AAA");
    let mut login = venue.login("AAA");
    login.patience = Duration::ZERO;
    let refusal = Client::connect(login).err();
    assert!(matches!(refusal, Some(Error::Disconnected { reason: Why::AlreadyLoggedOn, .. })), "{refusal:?}");
    first.logout().unwrap();
    venue.client("AAA");
}

fn silence_ends_a_session_and_cancels_its_orders(setup: Setup) {
    let venue = Venue::start(setup);
    let mut raw = Raw::connect(venue.address);
    let bid = request(1, &Request::New(order(1, venue.instrument, Buy, 1, 90)));
    raw.send(&[logon("AAA", 100, None), bid, Heartbeat {}.to_frame()].concat());
    assert_eq!(raw.end().0, Why::Silent);

    let mut raw = Raw::connect(venue.address);
    raw.send(&logon("AAA", 60_000, Some(ReportNumber::default())));
    let (reports, _) = raw.until_ready();
    let [Report::OrderAccepted(_), Report::OrderCancelled(cancelled)] = reports[..] else {
        panic!("{reports:?}")
    };
    assert_eq!(cancelled.reason, Some(CancelReason::Logout));
}

fn a_logon_fetches_the_gap_and_a_repeat_is_refused(setup: Setup) {
    let venue = Venue::start(setup);
    let offer = request(41, &gtc(order(1, venue.instrument, Sell, 10, 101)));
    let mut raw = Raw::logged_on(venue.address, "AAA");
    raw.send(&offer);
    let seen = raw.report().header().number();
    drop(raw);
    eventually(|| venue.counters.sessions.get() == 0);
    venue.client("BBB").call(PARTITION, &gtc(order(1, venue.instrument, Buy, 10, 101))).unwrap();

    let mut raw = Raw::connect(venue.address);
    raw.send(&logon("AAA", 60_000, Some(seen)));
    let (missed, ready) = raw.until_ready();
    assert!(matches!(missed[..], [Report::Fill(fill)] if fill.lots == Lots::new(10)), "{missed:?}");
    assert_eq!(ready.last_request, 41);
    raw.send(&offer);
    assert!(matches!(raw.report(), Report::Rejected(it) if it.reason == RejectReason::RepeatedRequest));
}

fn a_burst_of_reports_beyond_every_buffer_arrives_whole(setup: Setup) {
    const ORDERS: u64 = 5000;
    let venue = Venue::start(setup);
    let mut client = venue.client("AAA");
    for id in 0..ORDERS {
        client.send(PARTITION, &gtc(order(id, venue.instrument, Buy, 1, 90))).unwrap();
    }
    let reports = client.call(PARTITION, &Request::MassCancel(Filter::default())).unwrap();
    assert_eq!(reports, journaled(&venue, "AAA"));
    assert_eq!((reports.len() as u64, client.reconnections()), (2 * ORDERS + 1, 0));
}

fn a_member_that_never_reads_is_dropped(mut setup: Setup) {
    setup.limits.slow_reader = Duration::from_millis(200);
    let venue = Venue::start(setup);
    let mut raw = Raw::logged_on(venue.address, "AAA");
    raw.stream.set_write_timeout(Some(PATIENCE)).unwrap();
    raw.send(&request(1, &Request::New(order(1, venue.instrument, Buy, 1, 90))));
    // Each is answered by a rejection that is ten times its size.
    let mut unknown = Heartbeat {}.to_frame();
    unknown[8] = 49;
    let flood = unknown.repeat(1000);
    let is_dropped = |_| raw.stream.write_all(&flood).is_err() || venue.counters.sessions.get() == 0;
    assert!((0..5000).any(is_dropped));
    eventually(|| venue.counters.sessions.get() == 0);
    assert!(matches!(journaled(&venue, "AAA")[..], [_, Report::OrderCancelled(_)]));
    assert_eq!(
        venue.client("BBB").call(PARTITION, &gtc(order(1, venue.instrument, Sell, 1, 90))).unwrap().len(),
        1
    );
}

fn the_throttle_delays_and_loses_nothing(setup: Setup) {
    let venue = Venue::start(Setup { throttle: 100, ..setup });
    let (mut client, start) = (venue.client("AAA"), Instant::now());
    for id in 0..129 {
        client.send(PARTITION, &gtc(order(id, venue.instrument, Buy, 1, 90))).unwrap();
    }
    assert_eq!(client.call(PARTITION, &Request::Cancel(ClientOrderId(0))).unwrap().len(), 130);
    // A burst of 100, then 30 more at 100 a second.
    assert!(start.elapsed() >= Duration::from_millis(300));
}

/// Passes on connections one at a time, and cuts the nth after `allowance(n)` of the venue's bytes.
fn relay(listener: TcpListener, venue: SocketAddr, mut allowance: impl FnMut(usize) -> u64 + Send + 'static) {
    thread::spawn(move || {
        for (count, member) in listener.incoming().flatten().enumerate() {
            let venue = TcpStream::connect(venue).unwrap();
            let (mut from, mut to) = (member.try_clone().unwrap(), venue.try_clone().unwrap());
            thread::spawn(move || io::copy(&mut from, &mut to));
            let _ = io::copy(&mut (&venue).take(allowance(count)), &mut &member);
            let _ = (venue.shutdown(Shutdown::Both), member.shutdown(Shutdown::Both));
        }
    });
}

fn lost_connections_lose_and_repeat_nothing(setup: Setup) {
    const ORDERS: u64 = 600;
    let (venue, seed) = (Venue::start(setup), fastrand::u64(..));
    println!("seed {seed}");
    let mut login = venue.login("AAA");
    let (door, mut random) = (TcpListener::bind("127.0.0.1:0").unwrap(), fastrand::Rng::with_seed(seed));
    login.addresses = vec![door.local_addr().unwrap()];
    relay(door, venue.address, move |count| if count < 40 { random.u64(200..6000) } else { u64::MAX });
    let mut client = Client::connect(login).unwrap();
    let mut reports = Vec::new();
    for id in 0..ORDERS {
        let request = gtc(order(id, venue.instrument, if id % 2 == 0 { Buy } else { Sell }, 1, 100));
        if id % 20 == 19 {
            reports.extend(client.call(PARTITION, &request).unwrap());
        } else {
            client.send(PARTITION, &request).unwrap();
        }
    }
    assert_eq!(reports, journaled(&venue, "AAA"));
    assert_eq!((reports.len() as u64, client.unanswered()), (2 * ORDERS, 0));
    assert!(client.reconnections() > 5);
}

fn a_client_moves_to_the_node_that_took_over(setup: Setup) {
    let primary = Venue::start(setup);
    let door = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut login = primary.login("AAA");
    login.addresses.push(door.local_addr().unwrap());
    let mut client = Client::connect(login).unwrap();
    let instrument = primary.instrument;
    client.call(PARTITION, &Request::New(order(1, instrument, Buy, 1, 90))).unwrap();

    let standby = Venue::serve(primary.crash(), Setup { epoch: 2, ..setup });
    relay(door, standby.address, |_| u64::MAX);
    let reports = client.call(PARTITION, &Request::New(order(2, instrument, Buy, 1, 91))).unwrap();
    let [Report::OrderCancelled(cancelled), Report::OrderAccepted(accepted)] = reports[..] else {
        panic!("{reports:?}")
    };
    assert_eq!((cancelled.reason, accepted.client.0), (Some(CancelReason::HostFailure), 2));
}

/// Every report that the journal holds for a trader.
fn journaled(venue: &Venue, mnemonic: &str) -> Vec<Report> {
    let (state, mut reports) = (venue.shared.lock(), Vec::new());
    for record in (1..).map_while(|sequence| state.record(sequence)) {
        record.reports(PARTITION, |to, report| reports.extend((to == trader(mnemonic)).then_some(report)));
    }
    reports
}
