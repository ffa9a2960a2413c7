//! Messages that come again with PossResend.

use crate::{peer::Peer, support::Site};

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
    fix.call(&order('Y'), &format!("150=8|103=6|{TAKEN}"));
    fix.call("35=G|97=Y|11=o2|41=o1|37=0-1|55=IDX-MAR|54=1|38=9|40=2|44=99", &format!("35=9|102=6|{TAKEN}"));
    fix.call("35=q|97=Y|11=all|530=7", &format!("35=r|531=0|{TAKEN}"));
    fix.call("35=H|11=o1|55=IDX-MAR|54=1", "150=I|39=0|37=0-1|11=o3|41=o1|38=8");
    fix.call("35=F|11=o4|41=o3|55=IDX-MAR|54=1", "150=4");
    for label in ["o1", "o3", "o4"] {
        fix.call(&order('Y').replace("o1", label), &format!("150=8|103=6|{TAKEN}"));
    }

    // Without the flag, an identifier that no live order has is free.
    fix.send(&order('N'));
    fix.call("35=F|11=o5|41=o1|55=IDX-MAR|54=1", "150=0|37=0-2");
    fix.expect("150=4|37=0-2");
}
