//! Connections that misbehave, beside a member who must not notice.

use std::{
    io::{ErrorKind, Read, Write},
    net::TcpStream,
};

use outcry_engine::{
    ClientOrderId, InstrumentId, Lots, NewOrder, Price, Request,
    Side::{Buy, Sell},
};
use outcry_transport::{
    client::Client,
    net::Backend,
    wire::{self, DisconnectReason, Frame, Logon, Message, MessageFault, Report, SessionReply},
};

use crate::{
    briefs,
    support::{PATIENCE, Server, Site, eventually, limit},
};

on_each_back_end! {
    a_stranger_is_told_why_it_is_disconnected
    an_unsound_message_is_rejected_and_the_session_goes_on
    a_member_that_never_reads_is_disconnected
}

/// A connection that sends whatever it is told to.
struct Raw(TcpStream);

impl Raw {
    fn connect(server: &Server) -> Self {
        let stream = TcpStream::connect(server.addresses.sbe).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_write_timeout(Some(PATIENCE)).unwrap();
        stream.set_nodelay(true).unwrap();
        Self(stream)
    }

    fn log_on(server: &Server, trader: &str) -> Self {
        let mut raw = Self::connect(server);
        raw.send(&logon(trader, &server.login(trader).password));
        while !matches!(raw.reply(), SessionReply::PartitionReady(_)) {}
        raw
    }

    fn send(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.write_all(bytes).unwrap();
        self
    }

    fn frame(&mut self) -> Frame<'static> {
        let mut bytes = vec![0; 4];
        self.0.read_exact(&mut bytes).unwrap();
        bytes.resize(u32::from_be_bytes(bytes[..].try_into().unwrap()) as usize, 0);
        self.0.read_exact(&mut bytes[4..]).unwrap();
        Frame::first(bytes.leak()).unwrap().unwrap()
    }

    fn reply(&mut self) -> SessionReply<'static> {
        SessionReply::decode(self.frame()).unwrap()
    }

    fn report(&mut self) -> String {
        crate::brief(&Report::decode(self.frame()).unwrap())
    }

    #[track_caller]
    fn fault(&mut self) -> MessageFault {
        let SessionReply::MessageRejected(rejection) = self.reply() else { panic!("it was not rejected") };
        rejection.reason
    }

    #[track_caller]
    fn farewell(&mut self) -> DisconnectReason {
        let SessionReply::Disconnect(disconnect) = self.reply() else { panic!("it was not disconnected") };
        assert!(!disconnect.text.is_empty());
        assert_eq!(self.0.read(&mut [0]).unwrap_or(0), 0);
        disconnect.reason
    }
}

fn logon(trader: &str, password: &str) -> Vec<u8> {
    let (trader, password) = (trader.parse().unwrap(), password.parse().unwrap());
    Logon { heartbeat_millis: 60_000, trader, password, partitions: [][..].into() }.to_frame()
}

fn frame(number: u64, request: &Request) -> Vec<u8> {
    let mut bytes = Vec::new();
    wire::encode_request(0, number, request, &mut bytes).unwrap();
    bytes
}

/// The same message with a root block that is longer or shorter.
fn resized(mut frame: Vec<u8>, change: isize) -> Vec<u8> {
    let length = frame.len().strict_add_signed(change);
    frame.resize(length, 0xFF);
    frame[..4].copy_from_slice(&(length as u32).to_be_bytes());
    frame[6..8].copy_from_slice(&(length as u16 - 14).to_le_bytes());
    frame
}

#[track_caller]
fn assert_undisturbed(bystander: &mut Client, future: InstrumentId) {
    assert_eq!(briefs(&bystander.call(0, &limit(1, future, Sell, 1, 900)).unwrap()), ["accepted 1"]);
    assert_eq!(
        briefs(&bystander.call(0, &Request::Cancel(ClientOrderId(1))).unwrap()),
        ["cancelled 1 Requested"]
    );
}

fn a_stranger_is_told_why_it_is_disconnected(io: Backend) {
    let site = Site::new(|setup| setup.io = io);
    let server = site.serve();
    let future = server.open_future();
    let mut bystander = server.client("AAA");
    let mut silent = Raw::connect(&server);
    let cases = [
        (b"GET / HTTP/1.1\r\n\r\n".to_vec(), DisconnectReason::Malformed),
        (vec![0xFF, 0xFF, 0xFF, 0xFF, 0xEB, 0x50], DisconnectReason::Malformed),
        (vec![0, 0, 0, 0, 0xEB, 0x50], DisconnectReason::Malformed),
        (frame(1, &limit(1, future, Buy, 1, 900)), DisconnectReason::NoLogon),
        (logon("BBB", "not-the-password"), DisconnectReason::BadCredentials),
        (logon("ZZZ", "not-a-trader"), DisconnectReason::BadCredentials),
    ];
    for (bytes, reason) in cases {
        assert_eq!(Raw::connect(&server).send(&bytes).farewell(), reason, "{bytes:?}");
        assert_undisturbed(&mut bystander, future);
    }
    assert_eq!(silent.farewell(), DisconnectReason::NoLogon);
    assert_undisturbed(&mut bystander, future);
    assert!(!server.log().contains("not-the-password"));
}

fn an_unsound_message_is_rejected_and_the_session_goes_on(io: Backend) {
    let site = Site::new(|setup| setup.io = io);
    let server = site.serve();
    let future = server.open_future();
    let mut raw = Raw::log_on(&server, "BBB");
    let order = |number| frame(number, &limit(number, future, Buy, 1, 90));

    let mut unknown = order(1);
    unknown[8..10].copy_from_slice(&9999u16.to_le_bytes());
    assert_eq!(raw.send(&unknown).fault(), MessageFault::UnknownTemplate);
    assert_eq!(raw.send(&resized(order(1), -8)).fault(), MessageFault::TooShort);
    assert_eq!(raw.send(&resized(order(1), 24)).report(), "accepted 1");
    assert!(raw.send(&order(1)).report().contains("already been handled"));

    for byte in order(2) {
        raw.send(&[byte]);
    }
    raw.send(&[order(3), order(4)].concat());
    assert_eq!([raw.report(), raw.report(), raw.report()], ["accepted 2", "accepted 3", "accepted 4"]);

    let extremes = [
        (u32::MAX, i64::MAX),
        (1, i64::MAX),
        (1, i64::MIN + 1),
        (u32::MAX - 1, 100_000_000),
        (0, 100_000_000),
    ];
    for (number, (lots, units)) in (5..).zip(extremes) {
        let order = NewOrder::limit(ClientOrderId(9), future, Buy, Lots::new(lots), Price::from_units(units));
        assert!(raw.send(&frame(number, &Request::New(order))).report().starts_with("rejected"), "{order:?}");
    }
    assert_eq!(site.verify()["orders"], 4);
}

fn a_member_that_never_reads_is_disconnected(io: Backend) {
    let site = Site::new(|setup| setup.io = io);
    let server = site.serve();
    let future = server.open_future();
    let mut bystander = server.client("AAA");
    let mut deaf = Raw::log_on(&server, "BBB");
    deaf.send(&frame(1, &limit(1, future, Buy, 1, 90)));

    // Each is refused, with a report several times its size.
    let refused = |number| frame(number, &Request::Cancel(ClientOrderId(2)));
    let flood = std::thread::spawn(move || {
        let batch =
            |batch: u64| (0..1000).flat_map(|index| refused(batch * 1000 + index)).collect::<Vec<_>>();
        (1..2000).find_map(|number| deaf.0.write_all(&batch(number)).err()).map(|error| error.kind())
    });
    eventually("the venue gives up on it", || {
        assert_undisturbed(&mut bystander, future);
        flood.is_finished().then_some(())
    });
    let error = flood.join().unwrap();
    assert!(matches!(error, Some(ErrorKind::ConnectionReset | ErrorKind::BrokenPipe)), "{error:?}");
    eventually("its order is cancelled", || {
        server.admin("book IDX-MAR")[0]["bids"].get(0).is_none().then_some(())
    });
}
