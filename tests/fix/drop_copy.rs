use outcry_engine::Side;

use crate::{
    peer::{Peer, field},
    support::{Site, limit},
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
