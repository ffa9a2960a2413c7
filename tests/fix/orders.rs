use std::time::{Duration, Instant};

use outcry_engine::Side;
use outcry_transport::client::Client;

use crate::{
    peer::{Peer, field},
    support::{Site, gtc, limit},
};

#[test]
fn an_order_is_filled_replaced_and_cancelled() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let (future, mut sbe) = (server.open_future(), server.client("BBB"));
    let mut fix = Peer::log_on(&site, &server, "AAA");
    fix.call(
        "35=D|11=é first=1|55=IDX-MAR|54=2|38=10.0|40=2|44=101|1=acc",
        "35=8|11=é first=1|150=0|39=0|151=10|59=0|1=acc",
    );
    sbe.call(0, &limit(1, future, Side::Buy, 4, 105)).unwrap();
    let fill = fix.expect("150=F|39=1|32=4|31=101|14=4|151=6|6=101|851=1");
    assert!(!fill.contains("BBB"));
    fix.call(
        "35=G|11=b|41=é first=1|55=IDX-MAR|54=2|38=8|40=2|44=104",
        "150=5|11=b|41=é first=1|39=1|38=8|151=4|44=104",
    );
    sbe.call(0, &limit(2, future, Side::Buy, 2, 105)).unwrap();
    fix.expect("150=F|11=b|31=104|14=6|6=102");
    fix.call("35=H|11=b|55=IDX-MAR|54=2|790=q", "150=I|39=1|151=2|790=q");
    fix.call("35=F|11=c|41=b|55=IDX-MAR|54=2", "150=4|39=4|11=c|41=b|151=0|14=6");
    fix.call("35=F|11=d|41=c|55=IDX-MAR|54=2", "35=9|39=4|102=0|434=1");
    fix.call("35=H|11=nothing|55=IDX-MAR|54=2", "150=I|39=8|103=5");

    // Nothing waits for an answer.
    fix.send("35=D|11=e|55=IDX-MAR|54=1|38=1|40=2|44=90");
    fix.send("35=G|11=f|41=e|55=IDX-MAR|54=1|38=2|40=2|44=91");
    fix.send("35=F|11=g|41=f|55=IDX-MAR|54=1");
    for answer in ["150=0|11=e", "150=5|11=f|41=e", "150=4|11=g|41=f|38=2"] {
        fix.expect(answer);
    }
    fix.call("35=D|11=h|55=IDX-MAR|54=1|38=1|40=1|59=3", "150=0");
    fix.expect("150=4|11=h|58=unfilled");
}

#[test]
fn each_refusal_says_why() {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    let (mut fix, mut other) = (Peer::log_on(&site, &server, "AAA"), Peer::log_on(&site, &server, "BBB"));
    let accepted = fix.call("35=D|11=live|55=IDX-MAR|54=1|38=1|40=2|44=90", "150=0");
    let long = format!("35=D|11={}|55=IDX-MAR|54=1|38=1|40=2|44=90", "x".repeat(33));
    for (message, answer) in [
        ("35=D|11=a|55=NOPE|54=1|38=1|40=2|44=90", "150=8|39=8|103=1|55=NOPE"),
        ("35=D|11=live|55=IDX-MAR|54=1|38=1|40=2|44=90", "150=8|103=6"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=0|40=2|44=90", "150=8|103=13"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=9000000000|40=2|44=90", "150=8|103=13"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=1.5|40=2|44=90", "150=8|103=99"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=1|40=2|44=90.5", "150=8|58=the price is not a multiple of the tick"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=1|40=2|44=90|18=6", "150=8"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=1|40=P", "150=8"),
        (
            "35=D|11=a|55=IDX-MAR|54=1|38=1|40=2|44=90|59=1|432=20980101",
            "150=8|58=ExpireDate (432) needs TimeInForce (59) 6",
        ),
        (
            "35=D|11=a|55=IDX-MAR|54=1|38=1|40=2|44=90|99=105",
            "150=8|58=StopPx (99) needs OrdType (40) 3 or 4",
        ),
        ("35=D|11=a|55=IDX-MAR|54=1|38=1|40=1|44=90", "150=8|58=Price (44) needs OrdType (40) 2 or 4"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=1|40=2|44=90|59=1|336=GIS", "150=8|103=99"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=1|40=2|44=90|210=1", "150=8|58=an order cannot have MaxShow (210)"),
        (&long, "150=8|58=an identifier has at most 32 characters"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=1|40=2", "35=3|371=44|373=1"),
        ("35=D|11=a|55=IDX-MAR|54=1|38=1|40=2|44=1e2", "35=3|371=44|373=6"),
        ("35=D|11=a|55=IDX-MAR|54=5|38=1|40=2|44=90", "35=3|371=54|373=5"),
        ("35=F|11=a|41=nothing|55=IDX-MAR|54=1", "35=9|102=1|37=NONE"),
        ("35=G|11=a|41=live|55=IDX-MAR|54=2|38=1|40=2|44=90", "35=9|434=2|39=0"),
        ("35=G|11=a|41=live|55=IDX-MAR|54=1|38=1|40=2|44=90|59=1", "35=9|434=2|39=0"),
        ("35=G|11=a|41=live|55=IDX-MAR|54=1|38=1|40=2|44=90.5", "35=9|434=2|39=0|102=99"),
        ("35=q|11=a|530=1|55=NOPE", "35=r|531=0|532=1"),
        ("35=V|262=1", "35=j|372=V|380=3"),
    ] {
        fix.call(message, answer);
    }
    other.call(&format!("35=F|11=a|41=live|37={}|55=IDX-MAR|54=1", field(&accepted, 37)), "35=9|102=1");
    fix.call("35=AF|584=m|585=7", "150=I|11=live|39=0|44=90|584=m|911=1|912=Y");

    fix.write(b"8=FIX.4.4\x019=70000\x01");
    fix.expect("35=5|58=a message may have at most 65536 bytes");
    assert_eq!(fix.receive(), None);
    other.expect_quiet();
}

#[test]
fn a_trader_has_one_session_over_both_protocols() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let (future, mut sbe) = (server.open_future(), server.client("AAA"));
    sbe.call(0, &gtc(77, future, Side::Buy, 3, 95)).unwrap();
    let mut second = Peer::connect(&site, &server, "AAA");
    second.send_logon("");
    assert_eq!(second.receive(), None);
    sbe.logout().unwrap();

    let mut wrong = Peer::connect(&site, &server, "AAA");
    wrong.send("35=A|98=0|108=30|553=AAA|554=not-the-password");
    assert_eq!(wrong.receive(), None);
    assert!(!server.await_log("Password (554) is wrong").contains("not-the-password"));

    let mut fix = Peer::resume(&site, &server, "AAA", 0, "35=A|34=1");
    assert!(Client::connect(server.login("AAA")).is_err());
    fix.call("35=F|11=a|41=77|55=IDX-MAR|54=1", "150=4|41=77|38=3|44=95|59=1");
}

#[test]
fn rights_and_the_throttle_apply() {
    let site = Site::new(|setup| setup.throttle = 20);
    let server = site.serve();
    server.open_future();
    server.admin("trader AAA rights=options");
    let mut fix = Peer::log_on(&site, &server, "AAA");
    let start = Instant::now();
    (0..30).for_each(|order| fix.send(&format!("35=D|11={order}|55=IDX-MAR|54=1|38=1|40=2|44=90")));
    for order in 0..30 {
        fix.expect(&format!("11={order}|150=8|58=the trader does not have the right to do this"));
    }
    assert!(
        start.elapsed() >= Duration::from_millis(450),
        "20 may come at once, and 10 more take half a second"
    );
}
