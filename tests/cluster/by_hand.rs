//! Clusters with no coordinator.

use std::{fs, time::Duration};

use outcry::{cluster::Formation, venue::Remote};
use outcry_engine::{ClientOrderId, Event, Side};
use outcry_journal::replication::Role;
use outcry_transport::client::{Client, Market, Subscriber};
use rustix::process::Signal;

use crate::{
    fix::Peer,
    rig::Rig,
    support::{PATIENCE, Site, eventually, gtc, limit},
    traffic::{FUTURE, Traffic},
};

fn pair() -> Rig {
    Rig::open(2, &Formation::default(), |_| {})
}

#[test]
fn reports_in_flight_at_a_promotion_reach_each_member_exactly_once() {
    let mut rig = pair();
    let traffic = Traffic::start(&rig);
    rig.run(1, "promote DIR --yes").assert_fails(1, "the primary is alive");
    rig.kill(0);
    rig.await_alert(1, "no primary is in reach");
    rig.run(1, "promote DIR").assert_fails(2, "WARNING: the old primary must be stopped");
    let promoted = rig.run(1, "promote DIR --yes");
    assert!(promoted.stderr.contains("it was in sync with a in epoch 1. It ends at record"), "{promoted:?}");
    assert_eq!(promoted.last_json()["commit"], "synced");
    traffic.await_progress();

    rig.start(0);
    assert_eq!(rig.await_whole(), 1);
    assert_eq!(rig.run(1, "status DIR").last_json()["commit"], "replicated");
    traffic.reconcile(&rig.dirs[1]);
    rig.await_same_digests();
}

#[test]
fn a_standby_takes_over_with_the_market_file_that_was_applied() {
    let file = |limit: u32| {
        format!(
            "version = 1\n[product.NEW]\nkind = 'future'\ntick = 1\nalways-open = true\n\
             months = 'perpetual'\nreference = 100\nlimit = {limit}\n"
        )
    };
    let site = Site::new(|_| {});
    fs::write(site.path().join("market.toml"), file(5)).unwrap();
    let mut rig = Rig::of(site, 2, &Formation::default());
    (0..2).for_each(|node| rig.start(node));
    rig.await_serving(rig.await_whole());
    fs::write(rig.dirs[0].join("market.toml"), file(8)).unwrap();
    assert_eq!(rig.run(0, "market apply DIR --yes").last_json()["to"], "8");

    assert_eq!(rig.run(0, "switchover DIR").last_json()["primary"], "b");
    let venue = Remote::at(rig.await_serving(1).console, &rig.site.credentials.operator_token).unwrap();
    assert!(venue.post("/api/admin", "status NEW-PERP").unwrap().contains(r#""upper_limit":"108""#));
    let kept = |name| fs::read_to_string(rig.dirs[1].join(name)).unwrap();
    assert_eq!([kept("market.toml"), kept("market.toml.replaced")], [file(8), file(5)]);
}

#[test]
fn a_fix_session_carries_on_at_the_new_primary() {
    let mut rig = pair();
    let market = Market::fetch(rig.await_serving(0).feed[0].recovery).unwrap();
    let symbol = market.instrument(FUTURE).unwrap().name();
    let mut old = Peer::at(rig.await_serving(0).fix.unwrap(), &rig.site, "AAA");
    old.send_logon("");
    old.expect("35=A|34=1");
    old.call(&format!("35=D|11=stays|55={symbol}|54=2|38=5|40=2|44=101|59=1"), "34=2|150=0");
    old.call(&format!("35=D|11=goes|55={symbol}|54=2|38=5|40=2|44=101"), "34=3|150=0");
    rig.kill(0);
    rig.await_alert(1, "no primary is in reach");
    rig.run(1, "promote DIR --yes").json();

    let mut new = Peer::at(rig.await_serving(1).fix.unwrap(), &rig.site, "AAA");
    new.sent = old.sent;
    new.send_logon("");
    new.expect("35=A|34=4");
    new.expect("34=5|11=goes|150=4|58=host-failure");
    new.call("35=2|7=2|16=2", "34=2|43=Y|11=stays|150=0");
    new.call(&format!("35=F|11=end|41=stays|55={symbol}|54=2"), "34=6|150=4|38=5");
}

#[test]
fn nothing_leaves_until_the_standby_has_it_or_is_dropped() {
    let mut rig = pair();
    let mut feed = Subscriber::connect(rig.await_serving(0).feed[0].recovery).unwrap();
    let mut client = Client::connect(rig.login(0)).unwrap();
    rig.run(0, "drop-standby DIR b").assert_fails(1, "b is keeping up");
    rig.run(0, "drop-standby DIR z").assert_fails(1, "no node is named");
    rig.process(1).signal(Signal::STOP);
    client.send(0, &gtc(1, FUTURE, Side::Buy, 5, 100)).unwrap();
    client.flush().unwrap();
    rig.await_status(0, "the order is matched", |it| it.journals[0].written > it.journals[0].committed);
    rig.await_alert(0, "trading is stalled, waiting for b");
    assert!(client.receive(Duration::ZERO).unwrap().is_none());
    let mut shown = || {
        while feed.receive(Duration::ZERO).unwrap().is_some() {}
        feed.market().book(FUTURE).map_or(0, |book| book.bids().count())
    };
    assert_eq!(shown(), 0);

    assert_eq!(rig.run(0, "drop-standby DIR b").last_json()["commit"], "synced");
    assert!(client.receive(PATIENCE).unwrap().is_some());
    eventually("the feed shows the order", || (shown() == 1).then_some(()));
    rig.process(1).signal(Signal::CONT);
    assert_eq!(rig.await_whole(), 0);
}

#[test]
fn a_primary_that_returns_cuts_off_what_nobody_was_told_and_keeps_a_copy() {
    let mut rig = pair();
    let mut login = rig.login(0);
    login.patience = Duration::ZERO;
    let mut client = Client::connect(login).unwrap();
    rig.kill(1);
    client.send(0, &gtc(1, FUTURE, Side::Buy, 5, 100)).unwrap();
    client.flush().unwrap();
    rig.await_status(0, "the order is matched", |it| it.journals[0].written > it.journals[0].committed);
    rig.kill(0);
    rig.start(1);
    rig.await_alert(1, "no primary is in reach");
    rig.run(1, "promote DIR --yes").last_json();
    rig.start(0);
    assert_eq!(rig.await_whole(), 1);
    rig.await_same_digests();
    assert_eq!(rig.site.verify()["orders"], 0);
    assert!(fs::metadata(rig.dirs[0].join("journal/0/cut/000001.bin")).unwrap().len() > 0);
}

#[test]
fn a_switchover_keeps_gtc_orders_and_the_feed_recovers() {
    let rig = Rig::open(3, &Formation { synced: true, ..Formation::default() }, |setup| setup.partitions = 2);
    let mut feed = Subscriber::connect(rig.await_serving(0).feed[0].recovery).unwrap();
    rig.config.nodes.iter().for_each(|node| feed.add_service(node.feed.unwrap().into()));
    let mut client = Client::connect(rig.login(2)).unwrap();
    client.call(0, &gtc(1, FUTURE, Side::Buy, 5, 90)).unwrap();
    client.call(0, &limit(2, FUTURE, Side::Buy, 7, 91)).unwrap();
    let traffic = Traffic::start(&rig);
    rig.run(1, "switchover DIR").assert_fails(1, "only the primary");
    assert_eq!(rig.run(0, "switchover DIR --to c").last_json()["primary"], "c");
    assert_eq!(rig.await_whole(), 2);
    assert_eq!(rig.run(2, "switchover DIR").last_json()["primary"], "a");
    traffic.reconcile(&rig.dirs[0]);

    let cancelled = |event: &Event| match event {
        Event::Cancelled { order, .. } if order.trader == rig.login(2).trader => Some(order.client),
        _ => None,
    };
    assert_eq!(rig.site.events(0).iter().filter_map(cancelled).collect::<Vec<_>>(), [ClientOrderId(2)]);
    client.call(0, &gtc(3, FUTURE, Side::Buy, 6, 90)).unwrap();
    eventually("the feed has both orders", || {
        while feed.receive(Duration::from_millis(10)).unwrap().is_some() {}
        let lowest = feed.market().book(FUTURE)?.bids().last()?;
        (lowest.lots == 11).then_some(())
    });
}

#[test]
fn a_cluster_that_was_stopped_resumes_once_its_nodes_have_met() {
    let mut rig = pair();
    Client::connect(rig.login(0)).unwrap().call(0, &gtc(1, FUTURE, Side::Buy, 5, 100)).unwrap();
    rig.stop(0);
    rig.stop(1);
    rig.run(0, "status DIR").assert_fails(1, "no node is running");
    rig.start(0);
    rig.await_alert(0, "no primary is in reach");
    rig.start(1);
    assert_eq!(rig.await_whole(), 0);
    assert_eq!(rig.status(1).unwrap().epoch, 2);
    assert_eq!(rig.site.verify()["orders"], 1);
}

#[test]
fn a_node_that_lost_its_journal_is_not_promoted_and_does_not_win() {
    let mut rig = pair();
    Client::connect(rig.login(0)).unwrap().call(0, &gtc(1, FUTURE, Side::Buy, 5, 100)).unwrap();
    rig.kill(0);
    rig.kill(1);
    fs::remove_dir_all(rig.dirs[0].join("journal/0")).unwrap();
    rig.start(0);
    rig.await_alert(0, "no primary is in reach");
    rig.run(0, "promote DIR --yes").assert_fails(1, "may lack trades");
    rig.start(1);
    assert_eq!(rig.await_whole(), 1);
    rig.await_same_digests();
    assert_eq!(rig.site.verify()["orders"], 1);
}

#[test]
fn a_node_with_another_secret_is_given_nothing() {
    let mut rig = Rig::of(Site::new(|_| {}), 2, &Formation::default());
    rig.site.edit("cluster.toml", "secret = \"", "secret = \"x");
    (0..2).for_each(|node| rig.start(node));
    rig.await_alert(0, "a new cluster starts once all its nodes have met");
    rig.run(0, "promote DIR --yes").assert_fails(1, "never met the others");
    rig.run(0, "promote DIR --yes --force").last_json();
    rig.open_future(0);
    eventually("the refusal is logged", || rig.log(0).contains("node b has another secret").then_some(()));
    let status = rig.await_status(1, "it answers", |_| true);
    assert_eq!((status.role, status.epoch, status.journals[0].written), (Role::Waiting, 0, 0));
}

#[test]
fn partitions_spread_over_nodes_fail_over_apart() {
    let mut rigs = [0, 1].map(|partition| {
        let site = Site::new(|setup| setup.partitions = 2);
        site.edit("venue.toml", "partitions = 2", &format!("partitions = 2\nserves = [{partition}]"));
        let mut rig = Rig::of(site, 2, &Formation::default());
        (0..2).for_each(|node| rig.start(node));
        rig
    });
    for (rig, partition) in rigs.iter().zip(0..) {
        rig.open_future(rig.await_whole());
        let mut client = Client::connect(rig.login(0)).unwrap();
        assert_eq!(client.partitions(), [partition]);
        client.call(partition, &gtc(1, FUTURE, Side::Buy, 5, 100)).unwrap();
    }
    rigs[1].kill(0);
    rigs[1].await_alert(1, "no primary is in reach");
    rigs[1].run(1, "promote DIR --yes").last_json();
    rigs[1].await_serving(1);
    for (rig, partition) in rigs.iter().zip(0..) {
        let reports =
            Client::connect(rig.login(1)).unwrap().call(partition, &limit(1, FUTURE, Side::Sell, 5, 100));
        assert_eq!(reports.unwrap().len(), 2, "an acceptance and a fill");
    }
    assert_eq!(rigs[0].status(0).unwrap().epoch, 1);
}
