use outcry_engine::{Request, Side};

use crate::{
    peer::{Peer, field},
    support::{Site, gtc, limit},
};

#[test]
fn a_member_and_its_clearer_see_its_fills_and_nobody_else_does() {
    let site = Site::new(|setup| setup.traders = 5);
    let server = site.serve();
    let future = server.open_future();
    server.admin(
        "trader CCC rights=drop-copy
         trader DDD rights=drop-copy
         member AAA clearer=CCC
         member EEE clearer=DDD",
    );
    let (mut fix, mut sbe) = (Peer::log_on(&site, &server, "AAA"), server.client("BBB"));
    fix.call("35=D|11=a|55=IDX-MAR|54=2|38=5|40=2|44=101", "150=0");
    sbe.call(0, &limit(1, future, Side::Buy, 2, 101)).unwrap();
    let fill = fix.expect("150=F");
    let id = field(&fill, 17);

    let (mut clearer, mut stranger) =
        (Peer::log_on(&site, &server, "CCC"), Peer::log_on(&site, &server, "DDD"));
    let copy = clearer.expect(&format!("150=F|17={id}|11=a|54=2|32=2|31=101|797=Y|448=AAA"));
    assert!(!copy.contains("BBB"));
    clearer.call("35=D|11=a|55=IDX-MAR|54=2|38=5|40=2|44=101", "35=j|380=6");

    server.admin("bust 1 exceptional=yes");
    fix.expect(&format!("150=H|19={id}|11=a|32=2"));
    clearer.expect(&format!("150=H|19={id}|797=Y"));
    stranger.expect_quiet();

    server.client("EEE").call(0, &limit(9, future, Side::Buy, 1, 101)).unwrap();
    stranger.expect("150=F|11=9|54=1|55=IDX-MAR|448=EEE");
    clearer.expect("150=F|54=2|14=3");
    clearer.expect_quiet();
}

#[test]
fn an_invalidation_describes_the_order_as_its_fill_did_over_either_protocol() {
    let site = Site::new(|setup| setup.traders = 4);
    let server = site.serve();
    server.admin(
        "product IDX kind=future tick=1 implied=on
         list M product=IDX expiry=2099-03-20 reference=100
         list J product=IDX expiry=2099-06-19 reference=101
         phase IDX open
         trader DDD rights=drop-copy
         member BBB clearer=DDD",
    );
    let mut copies = Peer::log_on(&site, &server, "DDD");
    let (near, far) = (server.instrument("M").1, server.instrument("J").1);
    let Request::New(mut order) = gtc(7, far, Side::Buy, 2, 101) else { unreachable!() };
    order.audit.client_account = "ACC9".parse().unwrap();
    server.client("BBB").call(0, &Request::New(order)).unwrap();
    server.stop();

    let server = site.serve();
    copies = Peer::resume(&site, &server, "DDD", copies.sent, "35=A");
    let (mut fix, mut sbe) = (Peer::log_on(&site, &server, "AAA"), server.client("BBB"));
    sbe.call(0, &limit(8, near, Side::Sell, 2, 100)).unwrap();
    fix.call("35=AB|11=m|54=1|555=2|600=M|624=1|600=J|624=2|38=2|40=2|44=-1", "150=0");
    let (parts, orders) =
        (["442=3|44=-1", "442=2|55=M", "442=2|55=J"], ["11=8|37=0-2", "11=7|37=0-1|1=ACC9"]);
    for execution in ["150=F", "150=H"] {
        if execution == "150=H" {
            server.admin("bust 1 exceptional=yes");
        }
        for part in parts {
            let report = fix.expect(&format!("{execution}|11=m|{part}"));
            assert_eq!(report.contains("|44="), part.contains("44="), "{report}");
        }
        for order in orders {
            copies.expect(&format!("{execution}|{order}|39=2|38=2|14=2|442=1"));
        }
    }
}
