//! Crashes, restarts and damage.

use std::{
    collections::HashSet,
    fs::{self, OpenOptions},
    os::unix::fs::FileExt,
    path::PathBuf,
    process,
};

use outcry::venue::{Directory, Record, record};
use outcry_engine::{
    CancelReason, Command, Event,
    Side::{Buy, Sell},
};
use outcry_journal::{Journal, Options, Policy};
use outcry_transport::{client::Client, net::Backend, wire::Report};
use rustix::process::Signal;

use crate::{
    briefs, next,
    support::{PATIENCE, Site, gtc, limit, run},
};

on_each_back_end! { kill_under_load_loses_nothing_acknowledged }

fn kill_under_load_loses_nothing_acknowledged(io: Backend) {
    for commit in [Policy::Mapped, Policy::Synced] {
        kill_under_load(&Site::new(|setup| (setup.io, setup.commit) = (io, commit)));
    }
}

fn kill_under_load(site: &Site) {
    let server = site.serve();
    let future = server.open_future();
    let (mut patient, mut busy) = (server.client("AAA"), server.client("BBB"));
    let mut seen = None;
    for order in [gtc(3, future, Sell, 1, 200), limit(2, future, Sell, 1, 200), gtc(1, future, Sell, 1, 200)]
    {
        seen = Some(patient.call(0, &order).unwrap()[0].header().number());
    }

    // The venue dies with 500 requests in flight.
    let (mut sent, mut acknowledged, mut filled) = (0, HashSet::new(), HashSet::new());
    loop {
        while busy.unanswered() < 500 {
            sent += 1;
            let side = if sent % 2 == 0 { Buy } else { Sell };
            busy.send(0, &limit(sent, future, side, 1 + sent as u32 % 3, 98 + (sent % 5) as i32)).unwrap();
        }
        match busy.receive(PATIENCE) {
            Ok(Some(Report::OrderAccepted(order))) => {
                acknowledged.insert(order.order);
                if acknowledged.len() == 2000 {
                    server.signal(Signal::KILL);
                }
            }
            Ok(Some(Report::Fill(fill))) => drop(filled.insert(fill.trade)),
            Ok(other) => panic!("{other:?}"),
            Err(_) => break,
        }
    }
    server.kill();
    assert!(acknowledged.len() >= 2000 && filled.len() > 100, "{} and {}", acknowledged.len(), filled.len());

    let server = site.serve();
    let mut cancelled = 0;
    for event in site.events(0) {
        match event {
            Event::Accepted { order, .. } => drop(acknowledged.remove(&order.id)),
            Event::Trade(trade) => drop(filled.remove(&trade.id)),
            Event::Cancelled { reason: CancelReason::HostFailure, .. } => cancelled += 1,
            _ => {}
        }
    }
    assert_eq!(
        (acknowledged.len(), filled.len()),
        (0, 0),
        "these were acknowledged, and are not in the journal"
    );
    assert!(cancelled > 1);

    let mut login = server.login("AAA");
    login.resume = vec![(0, seen.unwrap())];
    let mut patient = Client::connect(login).unwrap();
    assert_eq!(next(&mut patient), "cancelled 2 HostFailure");
    let sweep = server.client("CCC").call(0, &limit(1, future, Buy, 1000, 200)).unwrap();
    assert_eq!(briefs(&sweep), ["accepted 1", "fill 1 1@200", "fill 1 1@200"]);
    assert_eq!([next(&mut patient), next(&mut patient)], ["fill 3 1@200", "fill 1 1@200"]);
    site.verify();
}

/// A site whose journal holds one GTC order, after a crash.
fn crashed() -> Site {
    let site = Site::new(|setup| setup.commit = Policy::Synced);
    let server = site.serve();
    let future = server.open_future();
    let mut seller = server.client("AAA");
    seller.call(0, &gtc(1, future, Sell, 5, 100)).unwrap();
    server.kill();
    site
}

fn first_segment(site: &Site) -> PathBuf {
    let files =
        fs::read_dir(Directory::at(site.path()).journal(0)).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|extension| extension == "log")).min().unwrap()
}

#[test]
fn every_run_is_kept_and_the_journal_alone_rebuilds_the_venue() {
    let site = crashed();
    for file in ["market.toml", "credentials.toml"] {
        fs::remove_file(site.path().join(file)).unwrap();
    }
    let mut addresses = HashSet::new();
    for run in 1..=2 {
        let server = site.serve();
        addresses.insert(server.addresses.sbe);
        let order = limit(run, server.instrument("IDX-MAR").1, Buy, 2, 100);
        assert_eq!(briefs(&server.client("BBB").call(0, &order).unwrap())[1], format!("fill {run} 2@100"));
        server.stop();
    }
    assert_eq!(addresses.len(), 1, "the port is kept");
    let verified = site.verify();
    assert_eq!((&verified["orders"], &verified["trades"]), (&3.into(), &2.into()));
    fs::remove_file(site.path().join("venue.toml")).unwrap();
    assert_eq!(site.verify(), verified);
}

#[test]
fn a_torn_record_is_cut_before_anything_is_appended() {
    let site = crashed();
    let end = fs::read(first_segment(&site)).unwrap().iter().rposition(|&byte| byte != 0).unwrap();
    let file = OpenOptions::new().write(true).open(first_segment(&site)).unwrap();
    file.write_all_at(&[0xAB; 40], end as u64 + 64).unwrap();
    let torn = fs::read(first_segment(&site)).unwrap();
    assert!(site.run("journal verify DIR").stderr.contains("torn tail"));
    assert_eq!(fs::read(first_segment(&site)).unwrap(), torn, "verify never writes");

    let server = site.serve();
    assert!(server.log().contains("cut off a torn tail"));
    server.client("BBB").call(0, &limit(1, server.instrument("IDX-MAR").1, Buy, 2, 100)).unwrap();
    server.stop();
    assert_eq!(site.verify()["trades"], 1);
}

#[test]
fn damage_to_a_committed_record_stops_the_node() {
    let site = crashed();
    let mut bytes = fs::read(first_segment(&site)).unwrap();
    bytes[200] ^= 1;
    fs::write(first_segment(&site), &bytes).unwrap();
    for command in ["serve DIR", "journal verify DIR", "journal dump DIR"] {
        site.run(command).assert_fails(1, ".log is damaged at offset");
    }
    assert_eq!(fs::read(first_segment(&site)).unwrap(), bytes);
}

/// Appends a record by hand, and gives its number.
fn append(site: &Site, make: impl FnOnce(&Record, &mut Vec<u8>)) -> u64 {
    let mut opened = Journal::open(&Directory::at(site.path()).journal(0), &Options::default()).unwrap();
    let mut reader = opened.journal.read_after(opened.journal.written() - 1).unwrap();
    let (mut events, mut bytes) = (Vec::new(), Vec::new());
    make(&Record::decode(reader.next_entry().unwrap().unwrap(), &mut events).unwrap(), &mut bytes);
    let position = opened.writer.append(&bytes).unwrap();
    opened.housekeeper.sync().unwrap();
    position.sequence
}

#[test]
fn a_record_that_replays_differently_is_named() {
    let site = crashed();
    let sequence = append(&site, |last, bytes| {
        *bytes = record::encode(last.time, None, &Command::Tick, last.events, bytes).to_vec()
    });
    for command in ["serve DIR", "journal verify DIR"] {
        site.run(command)
            .assert_fails(1, &format!("record {sequence} does not replay: its event 1 is Accepted"));
    }
}

#[test]
fn a_newer_record_format_is_refused_by_its_version() {
    let site = crashed();
    append(&site, |_, bytes| bytes.push(9));
    site.run("serve DIR").assert_fails(1, "has format version 9");
}

#[test]
fn a_second_writer_is_refused() {
    let site = Site::new(|_| {});
    let server = site.serve();
    site.run("serve DIR").assert_fails(1, "locked by another writer");
    server.open_future();
}

#[test]
fn a_full_pool_refuses_orders_until_it_is_raised() {
    let site = Site::new(|setup| setup.orders = 2);
    let server = site.serve();
    let future = server.open_future();
    let mut seller = server.client("AAA");
    let mut answer = |client| briefs(&seller.call(0, &gtc(client, future, Sell, 1, 100)).unwrap()).remove(0);
    assert_eq!([answer(1), answer(2)], ["accepted 1", "accepted 2"]);
    assert!(answer(3).starts_with("rejected"));
    server.stop();

    site.edit("venue.toml", "orders = 2", "orders = 3");
    let server = site.serve();
    assert_eq!(briefs(&server.client("AAA").call(0, &gtc(3, future, Sell, 1, 100)).unwrap()), ["accepted 3"]);
    assert_eq!(site.verify()["orders"], 3);
}

#[test]
fn a_capacity_that_does_not_fit_twice_is_not_journaled() {
    let site = crashed();
    let before = site.verify();
    site.edit("venue.toml", "orders = 20000", "orders = 4400000");
    let mut serve = process::Command::new("sh");
    serve.args(["-c", r#"ulimit -c 0; ulimit -v 1536000; exec timeout 60 "$0" serve "$1""#]);
    let outcome = run(serve.arg(env!("CARGO_BIN_EXE_outcry")).arg(site.path()).env("MALLOC_ARENA_MAX", "1"));
    assert!(outcome.stderr.contains("memory allocation of"), "{outcome:?}");
    assert_eq!(site.verify(), before);
}

#[test]
fn a_start_engages_everywhere_a_kill_switch_that_is_engaged_anywhere() {
    let site = Site::new(|setup| setup.partitions = 2);
    let server = site.serve();
    server.admin(
        "kill AAA\nkill member=BBB partition=0\nkill CCC\nreinstate CCC partition=0\nkill DDD\nreinstate DDD",
    );
    server.kill();
    site.edit("venue.toml", "partitions = 2", "partitions = 3");
    let server = site.serve();
    for partition in 0..3 {
        let traders = server.admin(&format!("traders partition={partition}"));
        let killed: Vec<_> = traders.iter().map(|trader| trader["killed"] == true).collect();
        assert_eq!(killed, [true, true, true, false], "{traders:?}");
    }
}

#[test]
fn a_new_partition_gets_the_traders_and_an_old_one_cannot_be_dropped() {
    let site = crashed();
    site.edit("venue.toml", "partitions = 1", "partitions = 2");
    let server = site.serve();
    assert_eq!(server.client("AAA").partitions(), [0, 1]);
    server.stop();
    site.edit("venue.toml", "partitions = 2", "partitions = 1");
    site.run("serve DIR").assert_fails(2, "holds partition 1");
}
