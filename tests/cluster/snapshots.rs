use std::{
    fs,
    path::{Path, PathBuf},
};

use outcry::{cluster::Formation, venue::History};
use outcry_engine::{ClientOrderId, Event, Side};
use outcry_transport::{
    client::Client,
    wire::{Report, ReportNumber},
};

use crate::{
    fix::Peer,
    rig::Rig,
    support::{PATIENCE, Site, eventually, gtc},
    traffic::FUTURE,
};

fn snapshots(site: &Site) -> Vec<PathBuf> {
    let files = fs::read_dir(site.path().join("journal/0/snapshots")).into_iter().flatten();
    let mut paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "snap"));
    paths.sort();
    paths
}

fn damage(snapshot: &Path) {
    let mut bytes = fs::read(snapshot).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(snapshot, bytes).unwrap();
}

/// Crossing orders, which leave the book as it was.
fn churn(client: &mut Client, pairs: u64) {
    for pair in 0..pairs {
        client.send(0, &gtc(1000 + 2 * pair, FUTURE, Side::Buy, 1, 100)).unwrap();
        client.send(0, &gtc(1001 + 2 * pair, FUTURE, Side::Sell, 1, 100)).unwrap();
        while client.unanswered() > if pair + 1 < pairs { 500 } else { 0 } {
            client.receive(PATIENCE).unwrap().unwrap();
        }
    }
}

#[test]
fn a_start_uses_the_newest_good_snapshot_and_keeps_priority() {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    server.client("AAA").call(0, &gtc(1, FUTURE, Side::Sell, 5, 100)).unwrap();
    server.stop();
    let server = site.serve();
    assert!(server.log().contains("restored a snapshot") && !server.log().contains("replayed"));
    server.client("BBB").call(0, &gtc(2, FUTURE, Side::Sell, 5, 100)).unwrap();
    server.stop();

    let newest = snapshots(&site).pop().unwrap();
    damage(&newest);
    let verified = site.run("journal verify DIR");
    assert!(verified.stderr.contains(newest.to_str().unwrap()), "{verified:?}");
    assert_eq!(verified.last_json()["bad_snapshots"], 1);
    let server = site.serve();
    let log = server.log();
    assert!(log.contains(newest.to_str().unwrap()) && log.contains("restored a snapshot"), "{log}");
    server.client("CCC").call(0, &gtc(3, FUTURE, Side::Buy, 10, 100)).unwrap();
    let sold =
        |event| if let Event::Trade(trade) = event { trade.seller.map(|party| party.client) } else { None };
    assert_eq!(site.events(0).into_iter().filter_map(sold).collect::<Vec<_>>(), [1, 2].map(ClientOrderId));
    assert_eq!(site.verify()["orders"], 3);
}

#[test]
fn archived_history_stays_readable_and_a_new_standby_does_without_it() {
    let site = Site::new(|_| {});
    site.edit("venue.toml", "snapshot-records = 1000000", "snapshot-records = 1000");
    let server = site.serve();
    server.open_future();
    let mut client = server.client("AAA");
    client.call(0, &gtc(1, FUTURE, Side::Buy, 5, 90)).unwrap();
    let mut orders = 1;
    eventually("snapshots taken while the venue runs let a segment go", || {
        churn(&mut client, 1000);
        orders += 2000;
        (site.run("archive DIR").json()[0]["bytes"].as_u64()? >= 1 << 20).then_some(())
    });
    assert!(!site.path().join("journal/0/0000000001.log").exists());
    assert_eq!(site.verify()["orders"], orders);
    server.kill();

    fs::remove_dir_all(site.path().join("journal/0/archive")).unwrap();
    let oldest = Path::new("journal/0/snapshots").join(snapshots(&site)[0].file_name().unwrap());
    let mut rig = Rig::of(site, 2, &Formation::default());
    (0..2).for_each(|node| rig.start(node));
    assert_eq!(rig.await_whole(), 0);
    assert!(rig.dirs[1].join(oldest).exists(), "the standby has all the history that it can");
    rig.await_same_digests();
    rig.run(0, "switchover DIR").last_json();
    rig.await_serving(1);
    let reports = Client::connect(rig.login(1)).unwrap().call(0, &gtc(1, FUTURE, Side::Sell, 5, 90)).unwrap();
    assert_eq!(reports.len(), 2, "an acceptance and a fill");
}

#[test]
fn members_and_the_fix_gateway_get_what_is_held_once_the_archive_has_gone() {
    let site = Site::new(|_| {});
    let [fix, aside, archive] = ["journal/fix", "aside", "journal/0/archive"].map(|it| site.path().join(it));
    let server = site.serve();
    server.open_future();
    let peer = Peer::log_on(&site, &server, "CCC");
    let seen = server.client("AAA").call(0, &gtc(1, FUTURE, Side::Buy, 5, 90)).unwrap()[0].header().number();
    server.stop();
    drop(peer);

    // The FIX gateway's place stays behind while a segment fills.
    fs::rename(&fix, &aside).unwrap();
    let server = site.serve();
    churn(&mut server.client("DDD"), 4000);
    server.stop();
    let server = site.serve();
    server.client("BBB").call(0, &gtc(1, FUTURE, Side::Sell, 5, 90)).unwrap();
    server.stop();
    site.run("archive DIR").json();
    [archive, fix.clone()].iter().for_each(|folder| fs::remove_dir_all(folder).unwrap());
    fs::rename(aside, fix).unwrap();
    let start = History::open_at_start(site.path(), 0).unwrap().reader().position().sequence;
    assert!(start > seen.record);

    let server = site.serve();
    server.await_log(&format!("to {start}, so FIX sessions"));
    let first = Some(start + 1);
    for (after, missed) in
        [(seen, first), (ReportNumber::default(), first), (ReportNumber::end_of(start), None)]
    {
        let mut login = server.login("AAA");
        login.resume = vec![(0, after)];
        let client = Client::connect(login).unwrap();
        assert_eq!(client.missed_before(0), missed);
        assert!(matches!(client.logout().unwrap()[..], [Report::Fill(_)]));
    }
    server.stop();

    snapshots(&site).iter().for_each(|snapshot| damage(snapshot));
    for command in ["serve DIR", "journal verify DIR"] {
        site.run(command).assert_fails(1, "has no good snapshot; put its archive back");
    }
}
