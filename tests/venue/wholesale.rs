//! Crosses, off-book trades and invalidation, over SBE and the feed, and across `kill -9`.

use std::{net::Ipv4Addr, time::UNIX_EPOCH};

use outcry_engine::{
    ClientOrderId, InstrumentId, Lots, Price, Request,
    Side::{self, Buy, Sell},
    Timestamp, TradeId, TradeKind,
    wholesale::{self as w, Deferral, Role},
};
use outcry_transport::{
    client::{Client, Subscriber},
    wire::{FeedMessage, Report},
};

use crate::{
    briefs,
    support::{PATIENCE, Server, Site, limit},
};

fn open(server: &Server) -> InstrumentId {
    let future = server.open_future();
    server.admin("set IDX lis-defer=100 lis-range=10 flex-defer=100 efs-range=10 cross-min=1 rfc-period=1h rfc-share=40");
    future
}

fn report(
    client: u64,
    kind: TradeKind,
    instrument: InstrumentId,
    side: Side,
    price: i32,
) -> w::Report<'static> {
    let leg = w::ReportLeg {
        instrument,
        side,
        lots: Lots::new(100),
        price: Price::whole(price),
        counterparty: None,
    };
    w::Report::new(ClientOrderId(client), kind, vec![leg])
}

fn call(client: &mut Client, request: w::Request<'_>) -> Vec<Report> {
    client.call(0, &Request::Wholesale(request)).unwrap()
}

fn send(client: &mut Client, report: w::Report<'_>) -> Vec<String> {
    briefs(&call(client, w::Request::Report(report)))
}

/// The trader's next report that `find` accepts.
fn wait_for<T>(client: &mut Client, find: impl Fn(Report) -> Option<T>) -> T {
    std::iter::repeat_with(|| client.receive(PATIENCE).unwrap().expect("a report comes"))
        .find_map(find)
        .unwrap()
}

/// Joins the feed, and reads on to the live stream.
fn subscribe(server: &Server) -> Subscriber {
    let mut feed = Subscriber::join(server.addresses.feed[0].recovery, Ipv4Addr::LOCALHOST).unwrap();
    heard(server, &mut feed);
    feed
}

/// What the feed has said until now, which a market condition marks.
fn heard(server: &Server, feed: &mut Subscriber) -> Vec<String> {
    server.admin("declare IDX stressed\ndeclare IDX normal");
    let messages = std::iter::repeat_with(|| feed.receive(PATIENCE).unwrap().expect("a message comes"));
    let messages = messages.take_while(|message| {
        !matches!(message, FeedMessage::ConditionDeclared(it) if it.condition == Some(outcry_engine::Condition::Normal))
    });
    let brief = |message| match message {
        FeedMessage::ConditionDeclared(_) => None,
        FeedMessage::TradePrinted(it) => {
            Some(format!("{} {:?} {} at {:?}", it.trade, it.kind?, it.lots, it.price))
        }
        FeedMessage::DeferredTrade(it) => {
            Some(format!("deferred {:?} {} at {}", it.kind?, it.lots, it.price))
        }
        FeedMessage::FacilityVolume(it) => Some(format!("total {:?} {}", it.kind?, it.volume)),
        FeedMessage::TradeInvalidated(it) => Some(format!("{} loses {}", it.trade, it.lots)),
        other => format!("{other:?}").split('(').next().map(String::from),
    };
    messages.filter_map(brief).collect()
}

#[test]
fn a_deferred_trade_reaches_the_feed_only_at_the_end_of_its_day() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let future = open(&server);
    let (mut feed, mut trader) = (subscribe(&server), server.client("AAA"));

    let today = Timestamp::from_nanos(UNIX_EPOCH.elapsed().unwrap().as_nanos() as u64).local(0).0;
    for kind in [TradeKind::LargeInScale, TradeKind::Flex] {
        let mut deferred = report(1, kind, future, Buy, 103);
        deferred.details.deferral = Deferral::EndOfDay;
        deferred.details.flex.expiry = (kind == TradeKind::Flex).then_some(today.plus_days(30));
        assert_eq!(send(&mut trader, deferred).last().unwrap(), "fill 1 100@103");
    }
    assert_eq!(heard(&server, &mut feed), [""; 0]);

    let mut swap = report(2, TradeKind::ExchangeForSwap, future, Sell, 101);
    swap.details.reference = "ISDA-1".parse().unwrap();
    send(&mut trader, swap);
    send(&mut trader, report(3, TradeKind::LargeInScale, future, Sell, 102));
    assert_eq!(
        heard(&server, &mut feed),
        [
            "1 ExchangeForSwap 100 at None",
            "total ExchangeForSwap 100",
            "2 LargeInScale 100 at Some(102)",
            "total LargeInScale 100"
        ]
    );

    server.kill();
    let server = site.serve();
    let mut feed = subscribe(&server);
    assert_eq!(feed.market().instruments().count(), 1);
    server.admin("phase IDX closed");
    assert_eq!(
        heard(&server, &mut feed),
        [
            "PhaseChanged",
            "deferred LargeInScale 100 at 103",
            "InstrumentListed",
            "FlexTerms",
            "deferred Flex 100 at 103",
            "total ExchangeForSwap 100",
            "total LargeInScale 200",
            "total Flex 100",
            "DayClosed"
        ]
    );
}

#[test]
fn intentions_held_reports_and_requests_survive_a_crash() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let future = open(&server);
    let intention = |client, side, role| {
        let mut intention = w::Report { role, ..report(client, TradeKind::LargeInScale, future, side, 100) };
        intention.details.password = "AB1".parse().unwrap();
        intention
    };
    let (mut first, mut second) = (server.client("AAA"), server.client("BBB"));
    send(&mut first, intention(1, Buy, Role::Initiator));
    assert_eq!(send(&mut second, intention(1, Sell, Role::Reactor)), ["accepted 1", "fill 1 100@100"]);
    call(&mut second, w::Request::RequestBust { trade: TradeId(1), lots: Some(Lots::new(30)) });
    wait_for(&mut first, |report| matches!(report, Report::ConsentStatus(_)).then_some(()));
    assert_eq!(send(&mut first, intention(2, Buy, Role::Initiator)), ["accepted 2"]);
    send(&mut first, report(3, TradeKind::LargeInScale, future, Buy, 150));
    let (lots, price, booking) = (Lots::new(10), Price::whole(100), w::Booking::default());
    let cross = w::Cross {
        client: ClientOrderId(4),
        instrument: future,
        lots,
        price,
        buyer: booking,
        seller: booking,
    };
    call(&mut first, w::Request::RequestCross(cross));

    server.kill();
    let server = site.serve();
    let (mut first, mut second, mut feed) = (server.client("AAA"), server.client("BBB"), subscribe(&server));
    let locked = briefs(&first.call(0, &limit(5, future, Buy, 1, 90)).unwrap());
    assert!(locked.last().unwrap().contains("initiator of a request for cross"), "{locked:?}");
    assert_eq!(send(&mut second, intention(2, Sell, Role::Reactor)).last().unwrap(), "fill 2 100@100");
    call(&mut first, w::Request::Consent { trade: TradeId(1), agreed: true });
    server.admin("authorise 1\nbust 1");
    let cut = wait_for(
        &mut second,
        |report| if let Report::FillInvalidated(it) = report { Some(it) } else { None },
    );
    assert_eq!((cut.trade, cut.lots, cut.left), (TradeId(1), Lots::new(30), Lots::new(70)));
    assert_eq!(
        heard(&server, &mut feed),
        [
            "2 LargeInScale 100 at Some(100)",
            "total LargeInScale 200",
            "3 LargeInScale 100 at Some(150)",
            "total LargeInScale 300",
            "1 loses 30",
            "total LargeInScale 270"
        ]
    );
    server.stop();
    site.verify();
}

#[test]
fn a_request_for_cross_ends_by_itself() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let instrument = open(&server);
    server.admin("set IDX rfc-period=200ms");
    let (mut feed, mut trader) = (subscribe(&server), server.client("AAA"));
    let (client, lots, price, booking) =
        (ClientOrderId(1), Lots::new(10), Price::whole(100), w::Booking::default());
    call(&mut trader, w::Request::RequestQuote { instrument, lots: None });
    call(
        &mut trader,
        w::Request::RequestCross(w::Cross {
            client,
            instrument,
            lots,
            price,
            buyer: booking,
            seller: booking,
        }),
    );
    wait_for(&mut trader, |report| matches!(report, Report::Fill(_)).then_some(()));
    assert_eq!(
        heard(&server, &mut feed),
        [
            "QuoteRequested",
            "CrossAnnounced",
            "1 RequestForCross 10 at Some(100)",
            "total RequestForCross 10",
            "CrossEnded"
        ]
    );
}
