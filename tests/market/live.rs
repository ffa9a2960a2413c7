//! Changing the market of a running venue.

use std::fs;

use outcry::venue::History;
use outcry_engine::{Action, Command, Side};
use serde_json::json;

use crate::support::{Server, Site, eventually, gtc};

const MARKET: &str = r#"version = 1
[product.ACME]
kind = "stock"
tick = 0.01
reference = 20
[product.IDX]
kind = "future"
tick = 1
always-open = true
months = "perpetual"
reference = 100
limit = 5
"#;

const OPTIONS: &str = r#"
[product.OPT]
kind = "option"
underlying = "ACME"
tick = 0.01
expiries = "2099-06-19"
strikes = 0
strike-step = 1
volatility = 20
"#;

fn serve() -> (Site, Server) {
    let site = Site::new(|_| {});
    fs::write(site.path().join("market.toml"), MARKET).unwrap();
    let server = site.serve();
    (site, server)
}

/// Writes a file in the venue's folder, and gives its path.
fn draft(site: &Site, name: &str, text: &str) -> String {
    let path = site.path().join(name);
    fs::write(&path, text).unwrap();
    path.display().to_string()
}

#[test]
fn a_changed_file_is_shown_then_applied_under_the_operators_name() {
    let (site, server) = serve();
    assert!(site.run("market plan DIR").json().is_empty());
    let text = MARKET.replace("limit = 5", "limit = 8") + OPTIONS;
    let file = draft(&site, "new.toml", &text);
    let expected = [
        json!({"change": "set", "product": "IDX", "key": "limit", "from": "5", "to": "8"}),
        json!({"change": "add", "product": "OPT", "kind": "option"}),
        json!({"change": "list", "product": "OPT", "expiry": "2099-06-19", "instruments": ["OPT-19JUN99-C20", "OPT-19JUN99-P20"]}),
    ];
    assert_eq!(site.run(&format!("market plan DIR {file}")).json(), expected);
    site.run(&format!("market apply DIR {file}")).assert_fails(2, "pass --yes");
    let reader = site.run("operator add DIR watcher --read-only").last_json();
    let token = reader["token"].as_str().unwrap();
    site.run(&format!("market apply DIR {file} --yes --token {token}")).assert_fails(1, "may only read");
    assert_eq!(site.run(&format!("market apply DIR {file} --yes")).json(), expected);

    assert_eq!(fs::read_to_string(site.path().join("market.toml")).unwrap(), text);
    assert_eq!(server.admin("status IDX-PERP")[0]["upper_limit"], "108");
    eventually("the new series are priced", || {
        server.admin("status OPT-19JUN99-C20")[0]["fair"].as_str().map(drop)
    });
    let (mut history, mut definers) = (History::open(site.path(), 0, 0).unwrap(), Vec::new());
    while let Some(record) = history.next_record().unwrap() {
        if let Command::Operator { name, action: Action::DefineProduct { name: product, .. } } =
            record.command
        {
            definers.push(format!("{product} by {name}"));
        }
    }
    assert_eq!(definers, ["ACME by [market]", "IDX by [market]", "IDX by operator", "OPT by operator"]);

    server.stop();
    let _server = site.serve();
    assert!(site.run("market plan DIR").json().is_empty());
    site.verify();
}

#[test]
fn a_file_that_is_refused_in_part_changes_nothing() {
    let (site, server) = serve();
    let mut member = server.client("AAA");
    member.call(0, &gtc(1, server.instrument("IDX-PERP").1, Side::Buy, 1, 99)).unwrap();
    for (old, new, error) in [
        (
            "tick = 1",
            "tick = 2",
            "new.toml:8: the engine refuses IDX: the tick cannot change while orders rest",
        ),
        ("limit = 5", "partition = 3", "new.toml:12: the venue has no partition 3"),
        ("limit = 5", "limt = 5", "new.toml:12: unknown key `limt`"),
    ] {
        let file = draft(&site, "new.toml", &(MARKET.replace(old, new) + OPTIONS));
        site.run(&format!("market apply DIR {file} --yes")).assert_fails(2, error);
    }
    assert_eq!(server.admin("products").len(), 2);
    assert_eq!(fs::read_to_string(site.path().join("market.toml")).unwrap(), MARKET);
}

#[test]
fn prices_come_from_csv_all_or_none() {
    let (site, server) = serve();
    let bad = draft(&site, "bad.csv", "ACME,21\nACNE,5\n");
    site.run(&format!("market prices DIR {bad}")).assert_fails(2, "bad.csv:2: unknown stock or index `ACNE`");
    assert_eq!(server.admin("status ACME")[0]["last"], "20");
    let good = draft(&site, "good.csv", "\u{FEFF}Closing prices;\r\nTicker;Close\r\nACME;21,5\r\n");
    assert_eq!(site.run(&format!("market prices DIR {good} --official")).json().len(), 1);
    assert_eq!(server.admin("status ACME")[0]["last"], "21.5");
    assert!(
        site.events(0)
            .iter()
            .any(|event| matches!(event, outcry_engine::Event::Underlying { official: true, .. }))
    );
}

#[test]
fn products_go_to_their_partitions() {
    let site = Site::new(|setup| setup.partitions = 2);
    draft(
        &site,
        "market.toml",
        &(MARKET.replace("reference = 20", "reference = 20\npartition = 1") + OPTIONS),
    );
    let server = site.serve();
    assert_eq!(["IDX-PERP", "OPT-19JUN99-C20"].map(|name| server.instrument(name).0), [0, 1]);
    site.edit("market.toml", "partition = 1", "");
    site.run("market plan DIR").assert_fails(2, "ACME trades in partition 1, and cannot move");
    server.stop();
    site.run("serve DIR").assert_fails(2, "market.toml:2: ACME trades in partition 1");
}

#[test]
fn the_chain_shows_an_adjusted_series_beside_a_new_one_of_its_strike() {
    let (site, server) = serve();
    let file = draft(&site, "new.toml", &(MARKET.to_owned() + OPTIONS));
    site.run(&format!("market apply DIR {file} --yes")).json();
    server.admin("adjust ACME ratio=0.5");
    let rows = eventually("a standard series is listed", || {
        let chain = server.remote().get("/api/chain?product=OPT").unwrap();
        let chain: serde_json::Value = serde_json::from_str(&chain).unwrap();
        let row = |row: &serde_json::Value| json!([row["strike"], row["size"]]);
        Some(chain["strikes"].as_array()?.iter().map(row).collect::<Vec<_>>()).filter(|rows| rows.len() > 1)
    });
    assert_eq!(rows, [json!(["10", null]), json!(["10", "2"])]);
}
