use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

use outcry_engine::{
    ClientOrderId, Event, Lots, Price, Request, Side, TradeKind,
    wholesale::{self, Deferral, Report, ReportLeg},
};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

use crate::support::{Site, eventually, limit, outcry, run};

#[test]
fn the_demo_trades_futures_options_and_strategies() {
    let lines = run(outcry().args(["demo", "--seconds", "3", "--json"])).json();
    assert!(lines[0]["console_link"].as_str().unwrap().contains("token="));
    let last = lines.last().unwrap();
    assert!(last["orders"].as_u64() > last["trades"].as_u64() && last["trades"].as_u64() > Some(0), "{last}");
    let symbols = last["volume"].as_object().unwrap();
    for prefix in ["FCE-", "FCE:", "PXA-", "PXA:"] {
        assert!(symbols.keys().any(|name| name.starts_with(prefix)), "{last}");
    }
    assert!(!std::path::Path::new(lines[0]["dir"].as_str().unwrap()).exists());
}

#[test]
fn load_counts_what_the_journal_holds() {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    site.run("load DIR --instrument IDX-MAY").assert_fails(2, "IDX-MAR");
    site.run("load DIR --traders 5").assert_fails(2, "has 4 traders");
    let last = site.run("load DIR --seconds 1 --rate 500 --instrument IDX-MAR").last_json();
    assert_eq!((&last["answered"], &last["rejected"]), (&last["sent"], &json!(0)));
    assert!(last["acked"].as_u64() > Some(0) && last["latency_us"]["p50"].as_f64() > Some(0.0), "{last}");
    server.stop();
    assert_eq!(last["acked"], site.verify()["orders"]);
}

#[test]
fn load_gives_its_count_when_the_venue_dies() {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    let mut load = site.command("load DIR --seconds 120 --rate 500 --instrument IDX-MAR");
    let load = load.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    // A cancel follows many acknowledgements.
    let cancels = || site.events(0).iter().filter(|event| matches!(event, Event::Cancelled { .. })).count();
    eventually("the load is under way", || (cancels() > 100).then_some(()));
    server.kill();
    let output = load.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let last: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!((Some(1)..=site.verify()["orders"].as_u64()).contains(&last["acked"].as_u64()), "{last}");
}

#[test]
fn feed_shows_the_book_then_trades_then_the_book_again() {
    let site = Site::new(|_| {});
    site.run("feed DIR").assert_fails(1, "outcry serve");
    let server = site.serve();
    let (future, mut client) = (server.open_future(), server.client("AAA"));
    client.call(0, &limit(1, future, Side::Sell, 5, 101)).unwrap();
    let book = |lots| json!({ "message": "Book", "symbol": "IDX-MAR", "bids": [], "asks": [["101", lots]] });
    eventually("the order is on the feed", || {
        (site.run("feed DIR --tcp --seconds 0").json() == [book(5)]).then_some(())
    });

    let mut feed =
        site.command("feed DIR --seconds 120 --instrument IDX-MAR").stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(feed.stdout.take().unwrap()).lines();
    let mut lines = lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
    assert_eq!(lines.next(), Some(book(5)));
    client.call(0, &limit(2, future, Side::Buy, 2, 101)).unwrap();
    let mut seen = [lines.next().unwrap(), lines.next().unwrap()];
    seen.sort_by_key(|line| line["message"] != "TradePrinted");
    assert_eq!(
        [&seen[0]["symbol"], &seen[0]["price"], &seen[1]["message"]],
        ["IDX-MAR", "101", "OrderReduced"]
    );
    kill_process(Pid::from_child(&feed), Signal::INT).unwrap();
    assert_eq!(lines.last(), Some(book(3)));
    assert!(feed.wait().unwrap().success());
}

#[test]
fn feed_tells_of_invalidations_and_names_a_deferred_trade_whose_month_has_gone() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let future = server.open_future();
    server.admin("set IDX lis-min=10 lis-defer=10");
    let mut feed = outcry();
    let feed = feed.arg("feed").arg(site.path()).args(["--tcp", "--seconds", "120"]).stdout(Stdio::piped());
    let mut feed = feed.spawn().unwrap();
    let mut lines = BufReader::new(feed.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "No book has an order.");

    let mut client = server.client("AAA");
    client.call(0, &limit(1, future, Side::Sell, 5, 100)).unwrap();
    client.call(0, &limit(2, future, Side::Buy, 5, 100)).unwrap();
    let (lots, price) = (Lots::new(10), Price::whole(100));
    let legs = [ReportLeg { instrument: future, side: Side::Buy, lots, price, counterparty: None }];
    let mut report = Report::new(ClientOrderId(3), TradeKind::LargeInScale, &legs[..]);
    report.details.deferral = Deferral::EndOfDay;
    client.call(0, &Request::Wholesale(wholesale::Request::Report(report))).unwrap();
    server.admin("bust 1 exceptional=yes\ndelist IDX-MAR\nphase IDX closed");
    for expected in ["IDX-MAR 5 @ 100", "IDX-MAR 5 of trade 1 invalidated", "IDX-MAR 10 @ 100 deferred from"]
    {
        let words = lines.next().unwrap().split_whitespace().skip(1).collect::<Vec<_>>().join(" ");
        assert!(words.starts_with(expected), "{words}");
    }
    feed.kill().unwrap();
    feed.wait().unwrap();
}
