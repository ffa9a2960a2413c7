use std::{collections::HashMap, fs};

use outcry::venue::Directory;
use outcry_engine::{Event, Side};

use crate::{
    peer::Peer,
    support::{Site, eventually, limit},
};

const GTC: &str = "35=D|11=stays|55=IDX-MAR|54=2|38=5|40=2|44=101|59=1";
const DAY: &str = "35=D|11=goes|55=IDX-MAR|54=2|38=5|40=2|44=102";

#[test]
fn a_lost_connection_cancels_day_orders_and_loses_no_fill() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let (future, mut sbe) = (server.open_future(), server.client("BBB"));
    let mut fix = Peer::log_on(&site, &server, "AAA");
    fix.call(GTC, "150=0");
    fix.call(DAY, "150=0");
    drop(fix);
    eventually("it is logged out", || {
        site.events(0).into_iter().find(|event| matches!(event, Event::LoggedOut { .. }))
    });
    sbe.call(0, &limit(1, future, Side::Buy, 9, 105)).unwrap();

    let mut fix = Peer::connect(&site, &server, "AAA");
    fix.send_logon("|141=Y");
    fix.expect("35=A|34=1|141=Y");
    fix.expect("34=2|11=goes|150=4|58=logout");
    fix.expect("34=3|11=stays|150=F|39=2");
    fix.call("35=2|7=1|16=0", "35=4|34=1|36=2");
    fix.expect("34=2|43=Y|150=4");
    fix.expect("34=3|43=Y|150=F");
    fix.expect_quiet();
}

#[test]
fn numbers_messages_and_order_names_survive_a_crash_and_a_stop() {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    let mut fix = Peer::log_on(&site, &server, "AAA");
    fix.call(GTC, "34=2|150=0");
    fix.call(DAY, "34=3|150=0");
    server.kill();

    let server = site.serve();
    let mut stale =
        Peer::resume(&site, &server, "AAA", 0, "35=5|34=4|58=MsgSeqNum too low, expecting 4 but received 1");
    assert_eq!(stale.receive(), None);
    let mut fix = Peer::resume(&site, &server, "AAA", fix.sent, "35=A|34=5");
    fix.expect("34=6|11=goes|150=4|58=host-failure");
    fix.call("35=2|7=2|16=4", "34=2|43=Y|11=stays|150=0");
    fix.expect("34=3|43=Y|11=goes");
    fix.expect("34=4|35=4|36=5");
    fix.call(DAY, "34=7|150=0");
    server.stop();
    fix.expect("34=8|11=goes|150=4");
    fix.expect("34=9|35=5|58=the venue is stopping");

    let server = site.serve();
    let mut fix = Peer::resume(&site, &server, "AAA", fix.sent, "35=A|34=10");
    fix.call("35=F|11=end|41=stays|55=IDX-MAR|54=2", "34=11|150=4|38=5");
}

/// The fixture is the FIX journal of a venue that was killed with `GTC` and `DAY` resting, without its
/// segment's trailing zeros.
#[test]
fn the_first_format_of_the_journal_is_still_read() {
    let site = Site::new(|_| {});
    let folder = Directory::at(site.path()).fix_journal();
    fs::create_dir_all(&folder).unwrap();
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fix/format-1")).unwrap() {
        let (path, name) = file.map(|file| (file.path(), file.file_name())).unwrap();
        let mut bytes = fs::read(&path).unwrap();
        if path.extension().is_some_and(|ending| ending == "log") {
            bytes.resize(1 << 20, 0);
        }
        fs::write(folder.join(name), bytes).unwrap();
    }
    let server = site.serve();
    let mut fix = Peer::resume(&site, &server, "AAA", 3, "35=A|34=4");
    fix.call("35=2|7=2|16=2", "34=2|43=Y|11=stays|150=0");
    fix.call("35=H|11=stays|55=IDX-MAR|54=2", "34=5|150=I|39=0|38=5|44=101|59=1");
}

#[test]
fn one_session_reaches_every_partition() {
    let site = Site::new(|setup| setup.partitions = 2);
    let server = site.serve();
    server.open_future();
    server.admin(
        "product FAR kind=future tick=1 partition=1
         list FAR-MAR product=FAR expiry=2099-03-20 reference=100
         phase FAR open",
    );
    let mut fix = Peer::log_on(&site, &server, "AAA");
    fix.call(GTC, "150=0|37=0-1");
    fix.call(&DAY.replace("IDX", "FAR"), "150=0|37=1-1");
    fix.call("35=q|11=all|530=7", "150=4");
    fix.expect("150=4");
    fix.expect("35=r|533=2");
    fix.expect_quiet();
}

/// Whether an order was executed, lost on its way to the matcher or never read, it gets one answer.
#[test]
fn a_crash_under_load_answers_every_order_once() {
    const ORDERS: u64 = 600;
    let order = |number| format!("35=D|11={number}|55=IDX-MAR|54=2|38=1|40=2|44=101|59=1");
    let site = Site::new(|setup| setup.commit = outcry_journal::Policy::Synced);
    let server = site.serve();
    server.open_future();
    let mut fix = Peer::log_on(&site, &server, "AAA");
    (2..=ORDERS).for_each(|number| fix.send(&order(number)));
    fix.expect("150=0");
    server.kill();

    let server = site.serve();
    let mut fix = Peer::resume(&site, &server, "AAA", ORDERS, "35=A");
    fix.send("35=2|7=2|16=0");
    let (mut answers, mut accepted) = (HashMap::new(), 0);
    while answers.len() < ORDERS as usize - 1 {
        let message = fix.receive().unwrap();
        let field = |tag| crate::peer::field(&message, tag).to_owned();
        if field(35) == "2" {
            fix.sent = field(7).parse::<u64>().unwrap() - 1;
            (fix.sent + 1..=ORDERS).for_each(|number| fix.send(&order(number)));
        } else if field(35) == "8" {
            let earlier = answers.insert(field(11), field(34));
            assert!(earlier.as_ref().is_none_or(|number| *number == field(34)), "{message}");
            accepted += u64::from(earlier.is_none() && field(150) == "0");
        }
    }
    server.stop();
    assert_eq!(site.verify()["orders"], accepted);
}
