//! The console's port: who may use it, metrics, and changes to traders and operators on a live venue.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
};

use outcry::venue::{Credentials, Remote};
use outcry_engine::Side::{Buy, Sell};
use outcry_transport::client::{Client, Login};

use crate::{
    briefs,
    support::{Server, Site, eventually, limit},
};

/// The status of a request with exactly these headers.
fn status(server: &Server, request: &str, headers: &[&str]) -> u16 {
    let mut stream = TcpStream::connect(server.addresses.console).unwrap();
    let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
    stream.write_all(format!("{request} HTTP/1.1\r\n{headers}Connection: close\r\n\r\n").as_bytes()).unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    answer[9..12].parse().unwrap()
}

#[test]
fn nothing_private_is_served_without_a_token_or_to_another_site() {
    let site = Site::new(|_| {});
    site.edit("venue.toml", "hosts = []", "hosts = [\"desk.example\"]");
    let server = site.serve();
    let (host, token) =
        ("Host: localhost:1", &*format!("Authorization: Bearer {}", site.credentials.operator_token));
    let cases: &[(&str, &[&str], u16)] = &[
        ("GET /", &[host], 200),
        ("GET /", &["Host: desk.example"], 200),
        ("GET /", &[host, "Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate"], 200),
        ("GET /health", &[host], 200),
        ("GET /ready", &[host], 200),
        ("GET /metrics", &[host], 200),
        ("GET /credentials.toml", &[host, token], 404),
        ("POST /api/admin", &[host, token, "Origin: http://localhost:1"], 200),
        ("POST /api/admin", &[host], 401),
        ("POST /api/enrol", &[host], 401),
        ("GET /api/members", &[host], 401),
        ("GET /api/members", &[host, "Authorization: Bearer wrong"], 401),
        ("GET /", &["Host: other.example"], 403),
        ("GET /metrics", &["Host: localhost.other.example"], 403),
        ("POST /api/admin", &[host, token, "Origin: http://other.example"], 403),
        ("POST /api/admin", &[host, token, "Origin: http://localhost:2"], 403),
        ("POST /api/admin", &[host, token, "Sec-Fetch-Site: cross-site"], 403),
    ];
    for (request, headers, wanted) in cases {
        assert_eq!(status(&server, request, headers), *wanted, "{request} {headers:?}");
    }
}

#[test]
fn operators_are_named_limited_and_revoked_without_a_restart() {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    let add = |words| {
        let token = site.run(&format!("operator add DIR {words}")).last_json()["token"].clone();
        Remote::at(server.addresses.console, token.as_str().unwrap()).unwrap()
    };
    let (watcher, actor) = (add("watcher --read-only"), add("night-desk"));
    site.run("operator add DIR watcher").assert_fails(2, "two operators are named watcher");

    assert!(watcher.post("/api/admin", "book IDX-MAR").unwrap().contains("bids"));
    assert!(watcher.post("/api/admin", "suspend IDX").is_err());
    assert!(watcher.post("/api/enrol", r#"{"password":{"trader":"AAA"}}"#).is_err());
    actor.post("/api/admin", "suspend IDX").unwrap();
    assert_eq!(site.run("journal dump DIR --operator night-desk").json().len(), 1);
    assert_eq!(site.run("journal dump DIR --operator watcher").json().len(), 0);

    let config = std::fs::read_to_string(site.path().join("venue.toml")).unwrap();
    site.edit("venue.toml", &config[config.rfind("[[operator]]").unwrap()..], "");
    assert!(
        actor.post("/api/admin", "book IDX-MAR").unwrap_err().to_string().contains("no operator's token")
    );
}

#[test]
fn traders_are_added_and_passwords_rotated_on_a_live_venue() {
    let site = Site::new(|setup| setup.partitions = 2);
    let server = site.serve();
    let future = server.open_future();
    site.run("trader add DIR NT1 --member NEW").assert_fails(2, "there is no member NEW");
    site.run("member add DIR NEW --max-order 5").json();
    site.run("member add DIR NEW").assert_fails(2, "exists already");
    site.run("trader add DIR AAA").assert_fails(2, "exists already");
    site.run("trader rotate DIR NT1").assert_fails(2, "there is no trader NT1");

    let password = |words| site.run(words).last_json()["password"].as_str().unwrap().to_owned();
    let log_on = |server: &Server, password: &str| {
        Client::connect(Login::new([server.addresses.sbe], "NT1".parse().unwrap(), password))
    };
    let first = password("trader add DIR NT1 --member NEW");
    let mut client = log_on(&server, &first).unwrap();
    assert_eq!(briefs(&client.call(0, &limit(1, future, Buy, 5, 100)).unwrap()), ["accepted 1"]);
    assert!(briefs(&client.call(0, &limit(2, future, Buy, 6, 100)).unwrap())[0].starts_with("rejected"));
    client.logout().unwrap();

    let (second, of_aaa) = (password("trader rotate DIR NT1"), password("trader rotate DIR AAA"));
    assert_eq!(Credentials::read(site.path()).unwrap().traders[0].password, of_aaa);
    assert!(log_on(&server, &first).is_err());
    server.kill();
    let server = site.serve();
    assert!(log_on(&server, &first).is_err());
    assert_eq!(log_on(&server, &second).unwrap().partitions(), [0, 1]);
}

#[test]
fn metrics_count_what_happened_and_logs_are_json() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let future = server.open_future();
    let mut client = server.client("AAA");
    for order in
        [limit(1, future, Sell, 5, 100), limit(2, future, Buy, 3, 100), limit(3, future, Buy, 0, 100)]
    {
        client.call(0, &order).unwrap();
    }
    let wanted = [
        r#"outcry_requests_total{partition="0"} 3"#,
        r#"outcry_orders_total{partition="0"} 2"#,
        r#"outcry_traded_lots_total{partition="0"} 3"#,
        r#"outcry_rejections_total{partition="0",reason="zero-quantity"} 1"#,
        r#"outcry_request_latency_seconds_count{partition="0"} 3"#,
        r#"outcry_pool_used{partition="0",pool="orders"} 1"#,
        r#"outcry_journal_lag_records{partition="0",stage="commit"} 0"#,
        r#"outcry_gateway_sessions{gateway="0"} 1"#,
    ];
    eventually("the metrics are right", || {
        let metrics = server.remote().get("/metrics").unwrap();
        wanted.iter().all(|wanted| metrics.lines().any(|line| line == *wanted)).then_some(())
    });
    let log = server.await_log("logged on");
    let lines: Vec<serde_json::Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(|line| line["message"] == "logged on" && line["trader"] == "AAA"));
}

#[test]
fn a_log_that_nobody_reads_stops_nothing() {
    let site = Site::new(|_| {});
    let mut serve = std::process::Command::new("sh");
    // The venue itself holds the pipe's other end.
    let script = r#"mkfifo "$1/log" && exec "$0" --json serve "$1" 2<> "$1/log""#;
    serve.args(["-c", script, env!("CARGO_BIN_EXE_outcry")]).arg(site.path());
    let server = Server::start(serve, &site.credentials);
    let future = server.open_future();
    // Two lines each, and a pipe holds 64 KiB.
    server.admin(&"phase IDX closed\nphase IDX open\n".repeat(160));
    let answer = server.client("AAA").call(0, &limit(1, future, Buy, 1, 100)).unwrap();
    assert_eq!(briefs(&answer), ["accepted 1"]);
    server.stop();
}

#[test]
fn admin_names_an_instrument_that_its_own_command_delists() {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    server.admin("list IDX-JUN product=IDX expiry=2099-06-19 reference=100");
    server.instrument("IDX-JUN");
    let script = site.path().join("spread.script");
    fs::write(&script, "AAA strategy S code=E legs=+1:IDX-MAR,-1:IDX-JUN").unwrap();
    site.run(&format!("run {} --connect DIR", script.display())).json();
    let events = server.admin("delist IDX-JUN");
    let mut named: Vec<_> = events.iter().filter_map(|event| event["instrument"].as_str()).collect();
    named.sort();
    assert_eq!(named, ["IDX-JUN", "IDX:E:9903-9906"], "{events:?}");
}
