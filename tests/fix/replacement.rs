use outcry_engine::{Account, Audit, NewOrder, PositionEffect, Request, Side};

use crate::{
    peer::Peer,
    support::{Site, gtc},
};

#[test]
fn a_replacement_repeats_or_leaves_out_what_cannot_change() {
    const FIXED: &str = "59=1|1=ONE|111=50|18=A|581=1|528=I|77=O|99=0|453=2|448=7|452=3|448=8|452=12";
    let site = Site::new(|_| {});
    let server = site.serve();
    server.open_future();
    let mut fix = Peer::log_on(&site, &server, "AAA");
    let replace = |more: &str| format!("35=G|11=a|41=a|55=IDX-MAR|54=1|38=100|40=2|{more}");
    fix.send(&format!("35=D|11=a|55=IDX-MAR|54=1|38=100|40=2|44=90|{FIXED}"));
    fix.call(&replace(&format!("44=91|{FIXED}")), "150=0");
    fix.expect("150=5|44=91|1=ONE");
    fix.call(&replace("44=92"), "150=5|44=92|59=1|1=ONE");
    fix.call(&replace("44=92|453=1|448=8|452=12"), "150=5");
    for (change, name) in [
        ("1=TWO", "Account (1)"),
        ("111=5", "MaxFloor (111)"),
        ("110=5", "MinQty (110)"),
        ("18=B", "ExecInst (18)"),
        ("581=3", "AccountType (581)"),
        ("529=5", "OrderRestrictions (529)"),
        ("528=A", "OrderCapacity (528)"),
        ("77=C", "PositionEffect (77)"),
        ("453=1|448=9|452=3", "Parties (453)"),
        ("59=0", "TimeInForce (59)"),
        ("336=GIS", "TradingSessionID (336)"),
    ] {
        let refusal = fix.call(&replace(&format!("44=93|{change}")), "35=9|434=2|39=0");
        assert!(refusal.contains(&format!("|58={name} differs from the order's")), "{refusal}");
    }
    fix.call(&replace("44=92|432=20980106"), "150=5|59=6|432=20980106");
    fix.call(&replace("44=92|432=20980107"), "150=5|59=6|432=20980107");
    fix.call(&replace("44=92"), "150=5|59=6|432=20980107");

    fix.call("35=D|11=day|55=IDX-MAR|54=1|38=1|40=2|44=90", "150=0");
    fix.call("35=G|11=b|41=day|55=IDX-MAR|54=1|38=1|40=2|44=90|432=20980106", "35=9|39=0");
    fix.call("35=G|11=a|41=a|37=0-2|55=IDX-MAR|54=1|38=1|40=2|44=90", "35=9|102=6");
}

#[test]
fn an_order_from_sbe_may_repeat_what_the_book_does_not_keep() {
    let site = Site::new(|_| {});
    let server = site.serve();
    let (future, mut sbe) = (server.open_future(), server.client("AAA"));
    let Request::New(order) = gtc(77, future, Side::Buy, 10, 95) else { unreachable!() };
    let audit = Audit {
        public: true,
        position: Some(PositionEffect::Open),
        client_account: "ONE".parse().unwrap(),
        client_code: 7,
        ..Audit::default()
    };
    sbe.call(0, &Request::New(NewOrder { audit, account: Account::Client, ..order })).unwrap();
    sbe.logout().unwrap();

    let mut fix = Peer::log_on(&site, &server, "AAA");
    let replace = "35=G|11=77|41=77|55=IDX-MAR|54=1|38=9|40=2|44=95|1=ONE|528=I|77=O|453=1|448=7|452=3";
    fix.call(&format!("{replace}|581=1"), "150=5|38=9");
    fix.call(&format!("{replace}|581=3"), "35=9|39=0");
}
