//! `init`, `check`, `serve` and `journal`, as a user meets them.

use std::{fs, os::unix::fs::PermissionsExt};

use outcry::venue::Credentials;
use outcry_engine::{
    ClientOrderId, Lots, NewOrder, Request,
    Side::{Buy, Sell},
};
use rustix::process::Signal;
use serde_json::Value;

use crate::{
    briefs,
    support::{Server, Site, limit, outcry, run},
};

#[test]
fn a_new_venue_serves_as_it_is() {
    let parent = tempfile::tempdir().unwrap();
    let dir = parent.path().join("my venue");
    let made = run(outcry().args(["init", "--json"]).arg(&dir)).last_json();
    assert_eq!(fs::metadata(dir.join("credentials.toml")).unwrap().permissions().mode() & 0o077, 0);
    run(outcry().arg("init").arg(&dir)).assert_fails(2, "already exists");
    assert!(run(outcry().args(["check", "--json"]).arg(&dir)).last_json()["instruments"].as_u64() > Some(10));
    assert!(!dir.join("journal").exists());

    let mut serve = outcry();
    serve.args(["serve", "--json"]).arg(&dir);
    let mut server = Server::start(serve, &Credentials::read(&dir).unwrap());
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let (partition, instrument) = server.instrument(&text(&made["instrument"]));
    let order =
        NewOrder::limit(ClientOrderId(1), instrument, Buy, Lots::ONE, text(&made["price"]).parse().unwrap());
    let mut client = server.client(&text(&made["traders"][1]["id"]));
    assert_eq!(briefs(&client.call(partition, &Request::New(order)).unwrap()), ["accepted 1"]);
    server.signal(Signal::INT);
    assert_eq!(server.wait().code(), Some(0));

    let dump = run(outcry().args(["journal", "dump", "--json"]).arg(&dir)).stdout;
    let files =
        fs::read_dir(dir.join("journal/0")).unwrap().filter_map(|file| fs::read(file.unwrap().path()).ok());
    let stored: String =
        files.map(|bytes| String::from_utf8_lossy(&bytes[..bytes.len().min(1 << 16)]).into_owned()).collect();
    assert!(stored.contains("$argon2id$") && dump.contains("set-password") && !dump.contains("argon2"));
    for secret in [&made["traders"][1]["password"], &made["operator_token"]].map(text) {
        assert!(![&stored, &dump, &server.log()].iter().any(|place| place.contains(&secret)));
    }
}

#[test]
fn a_fault_in_the_configuration_is_named() {
    let cases = [
        ("partitions = 1", "partitons = 1", "partitions"),
        ("partitions = 1", "partitions = 33", "use 1 to 32"),
        ("# serves = [0]", "serves = [1]", "partitions 0 to 0"),
        ("version = 1", "version = 2\nnovelty = 1", "reads version 1, not 2"),
        ("commit = \"mapped\"", "commit = \"fast\"", "use mapped or synced"),
        ("profile = \"default\"", "profile = \"absent.toml\"", "absent.toml: No such file"),
        ("b = \"239.195.0.2\"", "b = \"10.0.0.2\"", "no multicast group"),
        ("interface = \"127.0.0.1\"", "interface = \"0.0.0.0\"", "one of this machine's interfaces"),
        ("unicast = []", "unicast = [\"127.0.0.1:0\"]", "needs a port from 1 to 65535"),
    ];
    for (old, new, cause) in cases {
        let site = Site::new(|_| {});
        site.edit("venue.toml", old, new);
        site.run("check DIR").assert_fails(2, cause);
        site.run("serve DIR").assert_fails(2, cause);
        assert!(!site.path().join("journal").exists(), "{new}");
    }
    for command in ["serve", "check", "journal verify", "journal dump"] {
        let empty = tempfile::tempdir().unwrap();
        run(outcry().args(command.split(' ')).arg(empty.path())).assert_fails(2, "venue.toml");
    }
}

#[test]
fn unicast_stays_on_loopback_while_the_feed_does() {
    let site = Site::new(|_| {});
    site.edit("venue.toml", "unicast = []", "unicast = [\"127.0.0.2:5000\"]");
    assert_eq!(site.run("check DIR").code, Some(0));
    site.edit("venue.toml", "127.0.0.2", "192.0.2.7");
    site.run("check DIR").assert_fails(2, "cannot reach `unicast` 192.0.2.7:5000 from 127.0.0.1");
}

#[test]
fn bypass_needs_a_queue_for_each_partition() {
    let site = Site::new(|setup| setup.partitions = 2);
    let profile = "[network]\nbackend = 'af_xdp'\n[nic]\ninterface = 'eth0'\nqueues = 2";
    fs::write(site.path().join("profile.toml"), profile).unwrap();
    site.edit("venue.toml", "\"default\"", "\"profile.toml\"");
    site.run("check DIR").assert_fails(2, "raise nic.queues from 2 to 3");
}

#[test]
fn a_port_that_is_taken_is_named() {
    let (site, taken) = (Site::new(|_| {}), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let address = taken.local_addr().unwrap().to_string();
    site.edit("venue.toml", "127.0.0.1:0", &address);
    site.run("serve DIR").assert_fails(1, &format!("cannot listen for members on {address}"));
}

#[test]
fn dump_filters_combine() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let future = server.open_future();
    let (mut seller, mut buyer) = (server.client("AAA"), server.client("BBB"));
    seller.call(0, &limit(1, future, Sell, 5, 100)).unwrap();
    seller.call(0, &limit(2, future, Sell, 5, 101)).unwrap();
    buyer.call(0, &limit(1, future, Buy, 7, 101)).unwrap();
    server.stop();

    let kinds = |filters: &str| {
        let records = site.run(&format!("journal dump DIR {filters}")).json();
        let events = records.iter().flat_map(|record| record["events"].as_array().unwrap());
        events.map(|event| event["event"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(kinds("--trader AAA --order 2"), "accepted trade cancelled");
    assert_eq!(kinds("--trader BBB --instrument IDX-MAR"), "accepted trade trade");
    assert_eq!(kinds("--trade 2"), "trade");
    assert_eq!(kinds("--operator operator --event listed,trade"), "listed");
    assert_eq!(kinds("--since 2099-01-01T00:00:00Z"), "");
    assert_eq!(site.run("journal dump DIR --from 3 --to 4").json().len(), 2);
    site.run("journal dump DIR --event trad").assert_fails(2, "trade");
    let text = run(outcry().args(["journal", "dump", "--trade", "2"]).arg(site.path())).stdout;
    assert!(text.contains("BBB new #1\n  > trade IDX-MAR 2 @ 101"), "{text}");
}

#[test]
fn the_examples_in_the_manual_run() {
    let (folder, mut server) = (tempfile::tempdir().unwrap(), None);
    let examples =
        include_str!("../../docs/running.md").lines().filter_map(|line| line.strip_prefix("outcry "));
    for example in examples {
        let mut command = outcry();
        command.current_dir(&folder).args(example.split(' '));
        if example.starts_with("serve") {
            command.arg("--json");
            server =
                Some(Server::start(command, &Credentials::read(&folder.path().join("my-venue")).unwrap()));
        } else {
            let outcome = run(&mut command);
            assert_eq!(outcome.code, Some(0), "{example}: {outcome:#?}");
        }
    }
    server.expect("one example serves").stop();
}
