//! Messages that come again, with PossResend or without.

use outcry_engine::Side;

use crate::{
    peer::Peer,
    support::{Site, limit},
};

const TAKEN: &str = "58=a request with this identifier has been taken already, and PossResend (97) is set";

#[test]
fn nothing_is_executed_again_under_an_earlier_identifier_even_after_a_crash() {
    let order = |flag| format!("35=D|97={flag}|11=o1|55=IDX-MAR|54=1|38=10|40=2|44=99|59=1");
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    let mut fix = Peer::log_on(&site, &server, "AAA");
    fix.call("35=q|97=Y|11=all|530=7", "35=r|531=7");
    fix.call(&order('Y'), "150=0|37=0-1");
    fix.call("35=G|11=o2|41=o1|55=IDX-MAR|54=1|38=9|40=2|44=99", "150=5");
    fix.call("35=G|11=o3|41=o2|55=IDX-MAR|54=1|38=8|40=2|44=99", "150=5");
    server.kill();

    let server = site.serve();
    let mut fix = Peer::resume(&site, &server, "AAA", fix.sent, "35=A");
    fix.call(&order('Y'), "150=I|39=0|37=0-1|11=o3|41=o1|38=8|151=8");
    fix.call("35=G|97=Y|11=o3|41=o2|55=IDX-MAR|54=1|38=8|40=2|44=99", "35=9|102=6|37=0-1|39=0");
    fix.call("35=G|97=Y|11=o2|41=o1|37=0-1|55=IDX-MAR|54=1|38=9|40=2|44=99", &format!("35=9|102=6|{TAKEN}"));
    fix.call("35=q|97=Y|11=all|530=7", &format!("35=r|531=0|{TAKEN}"));
    fix.call("35=H|11=o1|55=IDX-MAR|54=1", "150=I|39=0|37=0-1|11=o3|41=o1|38=8");
    fix.call("35=F|11=o4|41=o3|55=IDX-MAR|54=1", "150=4");
    for label in ["o1", "o3", "o4"] {
        fix.call(&order('Y').replace("o1", label), "150=I|39=4|37=0-1|11=o4|151=0");
    }

    // Without the flag, an identifier that no live order has is free.
    fix.send(&order('N'));
    fix.call("35=F|11=o5|41=o1|55=IDX-MAR|54=1", "150=0|37=0-2");
    fix.expect("150=4|37=0-2");
}

/// FIX 4.4's order state matrices F.1.a and F.1.b.
#[test]
fn a_repeated_order_is_answered_with_the_state_of_the_first() {
    const STATE: &str = "11=x|37=0-1|39=1|55=IDX-MAR|54=1|38=10|14=1|151=9";
    let site = Site::new(|_| {});
    let server = site.serve();
    let (future, mut sbe) = (server.open_future(), server.client("BBB"));
    let mut fix = Peer::log_on(&site, &server, "AAA");
    fix.call("35=D|11=x|55=IDX-MAR|54=1|38=10|40=2|44=99", "150=0");
    sbe.call(0, &limit(1, future, Side::Sell, 1, 99)).unwrap();
    fix.expect("150=F");
    for (kind, rest) in [
        ("D", "55=IDX-MAR|54=1|38=20|40=2|44=99"),
        ("D", "55=NOPE|54=2|38=0|40=P"),
        ("AB", "54=1|555=1|600=NOPE|624=1|38=20|40=2|44=1"),
    ] {
        fix.call(&format!("35={kind}|97=Y|11=x|{rest}"), &format!("150=I|{STATE}"));
        fix.call(&format!("35={kind}|11=x|{rest}"), &format!("150=8|103=6|{STATE}"));
    }
    let cross = "35=s|548=c|549=4|550=0|552=2|54=1|11=x|38=5|54=2|11=y|38=5|55=IDX-MAR|40=2|44=100";
    fix.call(cross, &format!("150=8|103=6|{STATE}"));
    fix.expect("150=8|11=y|37=NONE|39=8");
    fix.call("35=F|11=z|41=x|55=IDX-MAR|54=1", "150=4|37=0-1|38=10");
}
