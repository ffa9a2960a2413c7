//! Scripts on a venue that is being served: `admin`, `run --connect` and `trade`.

use std::{fs, process::Stdio};

use outcry::script::verbs;

use crate::{
    root,
    support::{Outcome, Site, run},
};

/// Runs `outcry --json` with these words, and the script on its standard input.
fn feed(site: &Site, words: &str, script: &str) -> Outcome {
    let path = site.path().join("input");
    fs::write(&path, script).unwrap();
    run(site.command(words).stdin(Stdio::from(fs::File::open(path).unwrap())))
}

/// A day's work for Market Services, in two partitions.
const OPERATOR: &str = "
product ACME kind=stock tick=0.01 partition=1
product INDEX kind=index tick=0.01 constituents=ACME:2
product IDX kind=future tick=1 underlying=INDEX efp-tick=0.1
product OPT kind=option tick=0.1 underlying=ACME
product DAILY kind=future tick=1 weekdays=mon-sun open=00:00 close=23:59:59 partition=0
set IDX limit=5
settings IDX
> setting IDX limit 5
list MAR product=IDX expiry=2100-03-19 reference=100
list JUN product=IDX expiry=2100-06-18 reference=100
list CALL product=OPT expiry=2100-03-19 right=call strike=50 reference=2
underlying ACME @ 50 official=yes
> underlying ACME @ 50
list-efp EFP future=MAR
> listed EFP
member BBB max-order=50
> member BBB
> only member
trader BB2 member=BBB rights=futures
traders
> membership BB2 member=BBB rights=futures max-order=50
maker BBB IDX share=50
phase IDX open
> phase IDX open
blue JUN
products
> schedule IDX blue=JUN
> schedule DAILY
declare IDX fast
> declared IDX fast
limits IDX widen 2
status MAR
> status MAR upper_limit=120

AAA sell a1 MAR 10 @ 101
BBB sell b1 MAR 10 @ 101
AAA buy a2 MAR 4 @ 101
> trade MAR 2 @ 101 seller=BBB
suspend IDX
BBB sell b2 MAR 1 @ 101
> rejected suspended
resume IDX call=0s
phase IDX open
orders MAR
> order a1 qty=8
pull-order MAR a1 trader=AAA exceptional=yes
> cancelled a1 reason=invalidated
> only cancelled
pull BBB
> cancelled b1 reason=operator
kill member=BBB
> killed BBB
BBB sell b2 MAR 1 @ 101
> rejected killed
reinstate member=BBB
BBB sell b2 MAR 1 @ 101

set IDX lis-range=5
AAA lis l1 buy MAR 10 @ 200
AAA lis l2 buy MAR 10 @ 300
pending
> report 1 doubt=price
> report 2
authorise 1 partition=1
> trade MAR 10 @ 200 id=3
refuse 2 partition=1
> cancelled l2
AAA request-bust 3 partition=1
decline-bust 3 partition=1
> consent 3 declined
bust 3 partition=1
> busted 3
bust-range IDX high=101 exceptional=yes
> corrected MAR volume=0

fair CALL @ 2.5 delta=50
alert OPT stale-underlying
> alert stale-underlying
settle OPT
> settlement CALL @ 2.5
amend-settlement CALL @ 2.6
> settlement CALL @ 2.6
adjust ACME ratio=0.5
> listed CALL strike=25
reschedule DAILY close 23:59:58
> rescheduled DAILY close
delist JUN
> delisted JUN
instruments IDX
> listed MAR
> no listed JUN
";

#[test]
fn every_operator_action_works_on_a_live_venue() {
    let site = Site::new(|setup| setup.partitions = 2);
    let server = site.serve();
    feed(&site, "run - --connect DIR --admin --strict", OPERATOR).json();
    assert_eq!(site.run("admin DIR book MAR").last_json()["event"], "book");
    server.stop();
    site.verify();

    let used = |name| name == "book" || OPERATOR.lines().any(|line| line.split(' ').next() == Some(name));
    let unused: Vec<_> = verbs::of_operators().filter(|verb| verb.is_live() && !used(verb.name())).collect();
    assert_eq!(unused.iter().map(|verb| verb.name()).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn admin_says_why_it_did_nothing() {
    let site = Site::new(|setup| setup.partitions = 2);
    let _server = site.serve();
    site.run("admin DIR product IDX kind=future tick=1").assert_fails(2, "partition=N");
    site.run("admin DIR product IDX kind=future tick=1 partition=1").json();
    site.run("admin DIR suspend IXD").assert_fails(1, "did you mean `IDX`?");
    site.run("admin DIR suspnd IDX").assert_fails(2, "did you mean `suspend`?");
    site.run("admin DIR resume IDX").assert_fails(1, "not suspended");
    site.run("admin DIR wait 5s").assert_fails(2, "simulated clock");
    site.run("admin DIR AAA logout").assert_fails(2, "a trader's line");
    site.run("admin DIR --token wrong suspend IDX").assert_fails(1, "token");
    assert_eq!(site.run("admin DIR products").last_json()["phase"], "closed");
}

#[test]
fn the_rulebook_holds_over_the_wire() {
    for name in ["orders/limit", "opening/market-on-open", "implieds/implied-in", "protections/mass-quotes"] {
        let site = Site::new(|setup| setup.traders = 13);
        let _server = site.serve();
        let script = fs::read_to_string(root().join(format!("tests/scenarios/{name}.script"))).unwrap();
        // What needs the operator's rights or view is left out.
        let script = script.split("trader NOQ").next().unwrap().replace(" implied_asks=4@-3,6@-2", "");
        // A live venue is on the real clock, so its months must not run out.
        let script = script.replace("expiry=2027-", "expiry=2099-");
        feed(&site, "run - --connect DIR --admin --strict", &script).json();
    }
}

#[test]
fn a_trader_learns_nothing_of_its_counterparty() {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    let first = "phase IDX closed\n> trade\nAAA sell a1 IDX-MAR 5 @ 100 tif=gtc\nAAA sell a2 IDX-MAR 5 @ 101";
    let passed_over = feed(&site, "run - --connect DIR", first);
    assert!(passed_over.code == Some(0) && passed_over.stderr.contains("passed over"), "{passed_over:?}");

    let second = "BBB buy b1 IDX-MAR 2 @ 101\n> trade IDX-MAR 2 @ 100 buyer=BBB seller=none sell=none\n\
        book IDX-MAR\n> book IDX-MAR asks=3@100\nAAA cancel a1\n> cancelled a1 qty=3";
    feed(&site, "run - --connect DIR --strict", second).json();
}

#[test]
fn the_prompt_trades_and_outlives_a_bad_line() {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    let history = site.path().join("history");
    let typed =
        "sell a1 IDX-MAR 5 @ 100\nbyu\nlogon password=x\nBBB buy b1 IDX-MAR 2 @ 100\ninstruments IDX\nquit\n";
    let outcome = feed(&site, &format!("trade DIR AAA --history {}", history.display()), typed);
    let events: Vec<_> =
        outcome.json().iter().map(|event| event["event"].as_str().unwrap().to_owned()).collect();
    assert_eq!(events, ["accepted", "logon", "accepted", "trade", "listed", "cancelled"]);
    assert!(outcome.stderr.contains("did you mean `buy`?"));
    let history = fs::read_to_string(history).unwrap();
    assert!(history.contains("sell a1") && !history.contains("password"));
}

#[test]
fn wholesale_labels_and_names_carry_over_the_wire() {
    let site = Site::new(|_| {});
    let _server = site.serve();
    let script = "
        product OPT kind=option tick=0.1 rfc-period=60s flex-min=10
        list CALL product=OPT expiry=SOON right=call strike=100 reference=10
        phase OPT open
        AAA rfc r1 CALL 100 @ 10
        > rfc CALL
        BBB buy b1 CALL 20 @ 10.2 respond=r1
        > accepted b1
        BBB flex f1 buy CALL 10 @ 10 strike=101
        > flex
        > trade qty=10 kind=flex
        > no other";
    let soon = jiff::Timestamp::now() + jiff::SignedDuration::from_hours(30 * 24);
    let script = script.replace("SOON", &soon.strftime("%F").to_string());
    feed(&site, "run - --connect DIR --admin --strict", &script).json();
}
