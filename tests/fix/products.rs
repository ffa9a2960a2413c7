//! Reference data, strategies, quotes and wholesale trades.

use crate::{
    peer::{Peer, field},
    support::{Server, Site},
};

const SPREAD: &str = "555=2|600=IDX-MAR|623=1|624=1|600=IDX-JUN|623=1|624=2";

fn open() -> (Site, Server, Peer, Peer) {
    let site = Site::new(|_| {});
    let server = site.serve();
    server.admin(
        "product IDX kind=future tick=1 cross-min=100 rfc-period=1s rfc-share=40 lis-min=100 prof-min=10 \
         prof-open=00:00 prof-close=23:59:59
         list IDX-MAR product=IDX expiry=2099-03-20 reference=100
         list IDX-JUN product=IDX expiry=2099-06-19 reference=103
         phase IDX open",
    );
    let peers = (Peer::log_on(&site, &server, "AAA"), Peer::log_on(&site, &server, "BBB"));
    (site, server, peers.0, peers.1)
}

#[test]
fn a_strategy_is_defined_listed_and_traded() {
    let (_site, _server, mut one, mut two) = open();
    one.call("35=x|320=a|559=4", "35=y|560=0|146=2|893=Y|55=IDX-MAR|55=IDX-JUN|167=FUT|541=20990320");
    one.call("35=x|320=a|559=0|55=NOPE", "35=y|560=2");
    one.call("35=c|320=b|321=1|762=B|555=1|600=IDX-MAR|624=1", "35=d|323=5");
    one.call(&format!("35=AB|11=a|54=1|55=[N/A]|{SPREAD}|38=3|40=2|44=-3"), "150=0|11=a|44=-3");
    let definition = two.call(&format!("35=c|320=b|321=1|{SPREAD}"), "35=d|323=1|167=MLEG|762=E|555=2");
    let name = field(&definition, 55);
    two.call(&format!("35=D|11=b|55={name}|54=2|38=2|40=2|44=-3"), "150=0");
    one.expect(&format!("150=F|11=a|55={name}|442=3|31=-3|151=1"));
    let near = one.expect("150=F|11=a|55=IDX-MAR|442=2|54=1|32=2");
    let far = one.expect("150=F|11=a|55=IDX-JUN|442=2|54=2|32=2");
    assert_eq!(field(&near, 31).parse::<i32>().unwrap() + 3, field(&far, 31).parse::<i32>().unwrap());
    one.call(&format!("35=AC|11=c|41=a|54=1|55=[N/A]|{SPREAD}|38=5|40=2|44=-4"), "150=5|151=3|6=-3");
    let reversed = SPREAD.replace("624=1", "624=2");
    one.call(&format!("35=AC|11=d|41=c|54=1|55=[N/A]|{reversed}|38=5|40=2|44=-4"), "35=9|434=2|39=1");
    one.call(&format!("35=AB|11=e|54=1|55=mine|{SPREAD}|38=1|40=2|44=-5"), &format!("150=0|55={name}"));
    one.call(&format!("35=AC|11=f|41=e|54=1|55=mine|{SPREAD}|38=2|40=2|44=-5"), "150=5|38=2");
    one.call("35=F|11=g|41=f|55=IDX-MAR|54=1", "35=9|39=0");
    one.call("35=F|11=g|41=f|55=mine|54=1", "150=4|11=g");
    one.call("35=q|11=all|530=7", "150=4|11=c");
    one.expect("35=r|11=all|531=7|533=1");
}

#[test]
fn quotes_are_acknowledged_filled_and_cancelled() {
    let (_site, _server, mut maker, mut taker) = open();
    let quote = |id, june| {
        format!(
            "35=i|117={id}|293=5|294=5|296=1|302=1|304=2|295=2|299=1|55=IDX-MAR|132=99|133=101|299=2|55=IDX-JUN|{june}"
        )
    };
    maker.call(&quote("q1", "132=102|134=7"), "35=b|117=q1|297=0");
    maker.call(
        &quote("q2", "132=102.5"),
        "35=b|117=q2|297=0|300=99|58=IDX-JUN bid: the price is not a multiple of the tick",
    );
    taker.call("35=D|11=a|55=IDX-MAR|54=1|38=2|40=2|44=101", "150=0");
    maker.expect("150=F|55=IDX-MAR|54=2|32=2|151=3");
    maker.call("35=Z|117=z|298=4", "35=b|117=z|297=4");
    maker.call("35=AF|584=m|585=7", "150=I|911=0");
    maker.call("35=R|131=r|146=1|55=NOPE", "35=AG|131=r|658=1");
    maker.send("35=R|131=r|146=1|55=IDX-MAR|38=10");
    maker.call("35=q|11=all|530=3|55=IDX", "35=r|533=0");
}

#[test]
fn crosses_and_reports_trade_off_the_book() {
    let (_site, server, mut one, mut two) = open();
    let cross = |kind, lots| {
        format!(
            "35=s|548=x|549={kind}|550=0|552=2|54=2|11=s{kind}|38={lots}|54=1|11=b{kind}|38={lots}|55=IDX-MAR|40=2|44=100"
        )
    };
    one.call(&cross(1, 5), "150=8|11=b1");
    one.expect("150=8|11=s1");
    one.send(&cross(1, 100));
    for answer in ["150=0|11=b1", "150=0|11=s1", "150=F|11=b1|39=2", "150=F|11=s1|39=2"] {
        one.expect(answer);
    }
    one.send(&cross(4, 100));
    for answer in ["150=0|11=b4", "150=0|11=s4", "150=F|11=b4|32=100", "150=F|11=s4"] {
        one.expect(answer);
    }

    let block = |lots| {
        format!("35=AE|571=t|828=1|570=N|55=IDX-MAR|32={lots}|31=100|60=NOW|552=2|54=1|37=NONE|54=2|37=NONE")
    };
    one.call(&block(5), "35=AR|571=t|939=1|150=8");
    one.send(&block(100));
    for answer in ["150=0|11=t", "150=0|11=t", "150=F|54=1", "150=F|54=2", "35=AR|571=t|939=0"] {
        one.expect(answer);
    }

    let intention = |role, side| {
        format!(
            "35=AE|571=p|856={role}|829=9|880=AB1|820=110001ABCDE|55=IDX-MAR|32=20|31=100|60=NOW|552=1|54={side}|37=NONE"
        )
    };
    one.call(&intention(0, 1), "150=0|11=p");
    one.expect("35=AR|939=0");
    two.call(&intention(2, 2), "150=0|11=p");
    two.expect("150=F|11=p|54=2");
    two.expect("35=AR|939=0");
    let fill = one.expect("150=F|11=p|54=1|32=20");
    let (id, trade) = (field(&fill, 17), field(&fill, 527));
    one.call(&format!("35=AE|571=u|856=6|17={id}|32=5|60=NOW"), "35=AR|571=u|939=0");
    two.expect("35=B");
    two.call(&format!("35=AE|571=v|856=2|17={id}|60=NOW"), "35=B");
    one.expect("35=B");
    server.admin(&format!("bust {trade}"));
    one.expect(&format!("150=G|19={id}|32=15"));
}

#[test]
fn every_facility_takes_a_report_with_its_time_and_its_accounts() {
    let (_site, server, mut one, _two) = open();
    server.admin(
        "product EBM kind=future tick=1 multiplier=50 group=commodity basis-min=1 efs-min=1 actuals-min=1 asset-min=1
         list MAY product=EBM expiry=2099-05-11 reference=100
         product OBM kind=option tick=1 multiplier=50 group=commodity underlying=EBM eoo-min=1
         list C100 product=OBM expiry=2099-04-15 right=call strike=100 reference=10
         product SML kind=future tick=1 multiplier=50 asset-min=1
         list S product=SML expiry=2099-05-11 reference=100
         phase EBM open
         phase OBM open
         phase SML open",
    );
    for symbol in ["MAY", "S"] {
        one.call(&format!("35=D|11=b|55={symbol}|54=1|38=1|40=2|44=100"), "150=0");
        one.call(&format!("35=D|11=s|55={symbol}|54=2|38=1|40=2|44=100"), "150=0");
        (0..2).for_each(|_| drop(one.expect("150=F")));
    }
    let legs = "555=2|600=MAY|624=1|687=10|637=100|600=S|624=2|687=10|637=100";
    for (kind, trade, own) in [
        (1, "818=R|55=MAY|32=10|31=100", "|381=50000"),
        (2, "818=R|55=MAY|32=10|31=100", "|381=500"),
        (3, "818=R|55=C100|32=10|31=10", "|381=500"),
        (4, legs, ""),
        (5, "818=R|55=MAY|32=10|31=100", "|453=1|448=BBB|452=17|381=500"),
        (6, "55=IDX-MAR|32=100|31=100", ""),
        (10, "55=IDX-MAR|32=100|31=100", ""),
    ] {
        let sides = format!("552=2|54=1|37=NONE|1=OWN{own}|54=2|37=NONE|1=OTHER");
        one.call(&format!("35=AE|571=t{kind}|829={kind}|{trade}|60=NOW|{sides}"), "150=0|54=1|1=OWN");
        one.expect("150=0|54=2|1=OTHER");
        let answer =
            std::iter::from_fn(|| one.receive()).find(|message| message.contains("|35=AR|")).unwrap();
        assert_eq!(field(&answer, 939), "0", "{answer}");
    }
}

#[test]
fn a_response_names_the_instrument_of_its_cross() {
    let (site, server, mut one, mut two) = open();
    server.admin("set IDX rfc-period=1h");
    one.call(
        "35=s|548=x|549=4|550=0|552=2|54=1|11=b|38=100|54=2|11=s|38=100|55=IDX-MAR|40=2|44=100",
        "150=0",
    );
    let response = |symbol, cross| format!("35=D|11=r|55={symbol}|54=1|38=20|40=2|44=100|23={cross}");
    let refusal = "150=8|58=Symbol (55) must be IDX-MAR, that of cross 1";
    two.call(&response("IDX-JUN", 1), refusal);
    two.call(&response("IDX-MAR", 2), "150=8|58=no such request for cross is running");
    two.call(
        &format!("35=AB|11=r|54=1|{SPREAD}|38=20|40=2|44=-3|23=1"),
        "150=8|58=an order with legs cannot have IOIID (23)",
    );
    server.stop();

    let server = site.serve();
    let mut late = Peer::log_on(&site, &server, "CCC");
    late.call(&response("IDX-JUN", 1), refusal);
}

#[test]
fn a_cross_or_a_quote_with_an_instruction_that_does_not_apply_is_refused() {
    let (_site, _server, mut one, _two) = open();
    for (more, cause) in [
        ("40=1", "OrdType (40) must be 2 in this cross"),
        ("40=2|59=1", "TimeInForce (59) must be 0 or 3 or 4 in this cross"),
        ("40=2|111=5", "a cross cannot have MaxFloor (111)"),
    ] {
        let cross = format!(
            "35=s|548=x|549=1|550=0|552=2|54=1|11=b|38=100|54=2|11=s|38=100|55=IDX-MAR|44=100|{more}"
        );
        one.call(&cross, &format!("150=8|11=b|58={cause}"));
        one.expect("150=8|11=s");
    }
    one.call(
        "35=i|117=q|296=1|302=1|295=1|299=1|55=IDX-MAR|132=99|134=5|62=20990101-00:00:00",
        "35=b|297=5|58=a quote cannot have ValidUntilTime (62)",
    );
}

#[test]
fn a_zero_that_gives_no_instruction_is_taken() {
    const ZEROS: &str = "78=0|110=0|152=0|211=0.00|389=0|516=0";
    let (_site, _server, mut fix, _other) = open();
    let order = "55=IDX-MAR|54=1|38=5|40=2|44=90";
    fix.call(&format!("35=D|11=a|{order}|{ZEROS}"), "150=0");
    fix.call(&format!("35=G|11=b|41=a|{order}|{ZEROS}|111=0"), "150=5");
    fix.call(&format!("35=D|11=iceberg|{order}|111=2"), "150=0");
    fix.call(&format!("35=G|11=c|41=iceberg|{order}|111=0"), "35=9|39=0");
    for instruction in ["111=0", "210=0", "388=0", "211=0.01"] {
        fix.call(&format!("35=D|11=c|{order}|{instruction}"), "150=8|103=99");
    }
    let legs = SPREAD.replace("|623", "|566=0|623");
    fix.call(&format!("35=AB|11=c|54=1|{legs}|38=1|40=2|44=-5"), "150=0");
    let priced = legs.replace("JUN|566=0", "JUN|566=103");
    fix.call(&format!("35=AB|11=d|54=1|{priced}|38=1|40=2|44=-5"), "58=an order cannot have LegPrice (566)");
    let cross = "35=s|548=x|549=1|550=0|552=2|54=1|11=e|38=100|54=2|11=f|38=100|55=IDX-JUN|40=2|44=103";
    fix.call(&format!("{cross}|{ZEROS}"), "150=0");
}
