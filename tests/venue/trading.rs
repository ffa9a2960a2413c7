//! The path of an order, and sessions.

use std::{fs, net::Ipv4Addr, time::Duration};

use outcry_engine::{
    ClientOrderId, Request,
    Side::{Buy, Sell},
};
use outcry_journal::Policy;
use outcry_transport::{
    client::{Client, Error, Subscriber},
    net::Backend,
    wire::DisconnectReason,
};

use crate::{
    briefs, next,
    support::{Site, eventually, gtc, limit},
};

on_each_back_end! {
    an_order_reaches_the_book_the_other_member_and_the_feed
    a_lost_connection_cancels_all_but_gtc_orders
    missed_reports_are_resent_once
    partitions_and_gateways_work_side_by_side
}

fn an_order_reaches_the_book_the_other_member_and_the_feed(io: Backend) {
    let site = Site::new(|setup| (setup.io, setup.commit) = (io, Policy::Synced));
    let server = site.serve();
    let future = server.open_future();
    let mut feed = Subscriber::join(server.addresses.feed[0].recovery, Ipv4Addr::LOCALHOST).unwrap();
    let (mut seller, mut buyer) = (server.client("AAA"), server.client("BBB"));

    assert_eq!(briefs(&seller.call(0, &limit(1, future, Sell, 10, 100)).unwrap()), ["accepted 1"]);
    assert_eq!(
        briefs(&buyer.call(0, &limit(7, future, Buy, 4, 105)).unwrap()),
        ["accepted 7", "fill 7 4@100"]
    );
    assert_eq!(next(&mut seller), "fill 1 4@100");
    let theirs = buyer.call(0, &Request::Cancel(ClientOrderId(1))).unwrap();
    assert_eq!(briefs(&theirs), ["rejected: no such order is live"]);

    eventually("the feed shows what is left", || {
        while feed.receive(Duration::ZERO).unwrap().is_some() {}
        (feed.market().book(future)?.asks().next()?.lots == 6).then_some(())
    });
    let verified = site.verify();
    assert_eq!((&verified["orders"], &verified["trades"]), (&2.into(), &1.into()));
    server.stop();
    assert_eq!(next(&mut seller), "cancelled 1 HostFailure");
}

fn a_lost_connection_cancels_all_but_gtc_orders(io: Backend) {
    let site = Site::new(|setup| setup.io = io);
    let server = site.serve();
    let future = server.open_future();
    let (mut seller, mut buyer) = (server.client("AAA"), server.client("BBB"));
    seller.call(0, &limit(1, future, Sell, 5, 100)).unwrap();
    seller.call(0, &gtc(2, future, Sell, 5, 101)).unwrap();
    drop(seller);

    let cancelled =
        eventually("it is cancelled", || site.run("journal dump DIR --event cancelled").json().pop());
    assert_eq!(cancelled["events"][0]["reason"], "logout");
    assert_eq!(
        briefs(&buyer.call(0, &limit(1, future, Buy, 9, 101)).unwrap()),
        ["accepted 1", "fill 1 5@101"]
    );
}

fn missed_reports_are_resent_once(io: Backend) {
    let site = Site::new(|setup| setup.io = io);
    let server = site.serve();
    let future = server.open_future();
    let mut seller = server.client("AAA");
    let seen = seller.call(0, &gtc(1, future, Sell, 5, 100)).unwrap()[0].header().number();
    seller.logout().unwrap();
    server.client("BBB").call(0, &limit(1, future, Buy, 2, 100)).unwrap();

    let mut login = server.login("AAA");
    login.resume = vec![(0, seen)];
    let mut seller = Client::connect(login).unwrap();
    assert_eq!(
        briefs(&seller.call(0, &gtc(2, future, Sell, 1, 103)).unwrap()),
        ["fill 1 2@100", "accepted 2"]
    );
}

fn partitions_and_gateways_work_side_by_side(io: Backend) {
    let site = Site::new(|setup| (setup.io, setup.partitions) = (io, 2));
    fs::write(site.path().join("profile.toml"), "[threads]\ngateways = 3\n").unwrap();
    site.edit("venue.toml", "\"default\"", "\"profile.toml\"");
    let server = site.serve();
    server.open_future();
    server.admin(
        "product OIL kind=future tick=1 partition=1
         list OIL-MAR product=OIL expiry=2099-03-20 reference=100
         phase OIL open",
    );
    let mut clients = ["AAA", "BBB", "CCC", "DDD"].map(|trader| server.client(trader));
    for (name, wanted) in [("IDX-MAR", 0), ("OIL-MAR", 1)] {
        let (partition, future) = server.instrument(name);
        assert_eq!(partition, wanted);
        let [buyer, sellers @ ..] = &mut clients;
        for seller in &mut *sellers {
            seller.call(partition, &limit(1, future, Sell, 1, 100)).unwrap();
        }
        assert_eq!(buyer.call(partition, &limit(1, future, Buy, 3, 100)).unwrap().len(), 4);
        sellers.iter_mut().for_each(|seller| assert_eq!(next(seller), "fill 1 1@100"));
    }
    assert_eq!(site.verify()["trades"], 6);
    let second = Client::connect(server.login("AAA")).map(drop);
    assert!(
        matches!(second, Err(Error::Disconnected { reason: DisconnectReason::AlreadyLoggedOn, .. })),
        "{second:?}"
    );
}

#[test]
fn a_timer_fires_in_an_idle_venue() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let future = server.open_future();
    let (mut seller, mut buyer) = (server.client("AAA"), server.client("BBB"));
    seller.call(0, &limit(1, future, Sell, 5, 100)).unwrap();
    // The bid trades when the call phase ends, or at once if this machine is too slow for it.
    server.admin("suspend IDX\nresume IDX call=500ms");
    buyer.call(0, &limit(1, future, Buy, 5, 100)).unwrap();
    assert_eq!(next(&mut seller), "fill 1 5@100");
}

#[test]
fn a_command_with_more_reports_than_a_ring_holds_loses_none() {
    const ORDERS: u64 = 18_000;
    let site = Site::new(|_| {});
    let server = site.serve();
    let future = server.open_future();
    let mut seller = server.client("AAA");
    for batch in (1..=ORDERS).step_by(500).map(|first| first..first + 500) {
        batch.clone().for_each(|client| drop(seller.send(0, &limit(client, future, Sell, 1, 100))));
        batch.for_each(|client| assert_eq!(next(&mut seller), format!("accepted {client}")));
    }
    server.client("BBB").call(0, &limit(1, future, Buy, ORDERS as u32, 100)).unwrap();
    (1..=ORDERS).for_each(|client| assert_eq!(next(&mut seller), format!("fill {client} 1@100")));
    let metrics = server.remote().get("/metrics").unwrap();
    assert!(!metrics.contains("outcry_output_ring_stalls_total{partition=\"0\"} 0"), "no ring was full");
}
