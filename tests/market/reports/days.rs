//! What each report says of a few known days.

use outcry::venue::Replica;
use outcry_engine::{
    Account, Action, Amend, Audit, ClientOrderId, Leg, Lifetime, Lots, MemberTerms, NewOrder, PositionEffect,
    Price, Request,
    Side::{Buy, Sell},
    TradeId, TradeKind,
    wholesale::{self, Report, ReportLeg},
};

use super::Recorder;
use crate::{
    SMALL, edited,
    support::{outcry, run},
};

const JAN: &str = "IDX-JAN27";

fn recorder() -> Recorder {
    let keys = "reference = 100\nmultiplier = 10\ncurrency = \"EUR\"\nsettlement-time = \"17:00\"\n\
                evening-open = \"18:30\"\nevening-close = \"22:00\"\nlis-min = 10\nflex-min = 10";
    Recorder::new(&edited("reference = 100", keys))
}

fn public(order: NewOrder, account: &str) -> Request<'static> {
    let audit = Audit {
        public: true,
        position: Some(PositionEffect::Open),
        client_account: account.parse().unwrap(),
        client_code: 7,
        decision_maker: 8,
        executor: 9,
    };
    Request::New(NewOrder { account: Account::Client, audit, ..order })
}

fn bust(trade: u64, exceptional: bool) -> Action<'static> {
    Action::Wholesale(wholesale::Action::Bust { trade: TradeId(trade), exceptional })
}

#[test]
fn trades_carry_both_parties_their_legs_and_their_corrections() {
    let mut venue = recorder();
    let terms = MemberTerms { clearer: "CCC".parse().ok(), ..MemberTerms::default() };
    venue.act(Action::DefineMember { member: "AAA".parse().unwrap(), terms });
    let legs = [(JAN, 1), ("IDX-FEB27", -1)].map(|(name, ratio)| Leg { instrument: venue.id(name), ratio });
    venue.ask(
        "AAA",
        Request::CreateStrategy { code: 'E', legs: legs[..].into(), hedge: None, request_quote: false },
    );
    let spread =
        venue.engine.instruments().find(|listed| !listed.legs().is_empty()).unwrap().name().to_string();
    let order = venue.order(&spread, Buy, 3, "-1");
    venue.ask("AAA", public(order, "K1"));
    let order = venue.order(&spread, Sell, 3, "-1");
    venue.ask("BBB", Request::New(order));
    venue.trade("BBB", "CCC", JAN, 5, "101");
    venue.trade("BBB", "CCC", "OPT-JAN27-C100", 5, "1.5");
    venue.act(bust(4, true));
    venue.ask(
        "BBB",
        Request::Wholesale(wholesale::Request::RequestBust { trade: TradeId(5), lots: Some(Lots::new(2)) }),
    );
    venue.ask("CCC", Request::Wholesale(wholesale::Request::Consent { trade: TradeId(5), agreed: true }));
    venue.act(bust(5, false));

    let columns = "trade execution part clearing_code qty traded_qty status invalidated_by buy_member buy_clearer \
                   buy_client_account sell_member sell_account sell_client_account strike";
    let expected = [
        "1 1 strategy E 3 3 valid - AAA CCC K1 BBB house - -",
        "2 1 leg E 3 3 valid - AAA CCC K1 BBB house - -",
        "3 1 leg E 3 3 valid - BBB BBB - AAA client K1 -",
        "4 4 outright - 0 5 invalidated market-services BBB BBB - CCC house - -",
        "5 5 outright - 3 5 reduced consent BBB BBB - CCC house - 100",
    ];
    assert_eq!(venue.report("trades --day 2027-01-04", columns), expected);
    assert_eq!(venue.report("trades --day 2027-01-04 --member CCC --product IDX", "trade"), ["4"]);
    venue.site.run("report trades DIR --product IDY").assert_fails(2, "did you mean `IDX`?");
}

#[test]
fn positions_are_carried_until_expiry_and_the_evening_is_the_next_day() {
    let mut venue = recorder();
    venue.trade("AAA", "BBB", JAN, 5, "100");
    venue.at("2027-01-04T18:00:00Z");
    venue.trade("BBB", "AAA", JAN, 2, "100.5");
    venue.at("2027-01-18T10:00:00Z");
    let mut of_day =
        |day| venue.report(&format!("positions --day {day}"), "member carried bought sold position cost");
    assert_eq!(of_day("2027-01-04"), ["AAA 0 5 0 5 500", "BBB 0 0 5 -5 -500"]);
    assert_eq!(of_day("2027-01-05"), ["AAA 5 0 2 3 -201", "BBB -5 2 0 -3 201"]);
    assert_eq!(of_day("2027-01-15"), ["AAA 3 0 0 3 0", "BBB -3 0 0 -3 0"]);
    assert!(of_day("2027-01-18").is_empty());
}

#[test]
fn a_flex_position_moves_to_its_listed_twin() {
    let mut venue = recorder();
    let counterparty = "BBB".parse().ok();
    let mandate = wholesale::Request::Mandate {
        client: ClientOrderId(1),
        agent: "AAA".parse().unwrap(),
        granted: true,
    };
    venue.ask("BBB", Request::Wholesale(mandate));
    let leg = ReportLeg {
        instrument: venue.id(JAN),
        side: Buy,
        lots: Lots::new(10),
        price: Price::whole(100),
        counterparty,
    };
    let mut report = Report::new(ClientOrderId(1), TradeKind::Flex, vec![leg]);
    report.details.flex.expiry = "2027-03-19".parse().ok();
    venue.ask("AAA", Request::Wholesale(wholesale::Request::Report(report)));
    venue.at("2027-01-18T10:00:00Z");
    assert_eq!(
        venue.report("trades --day 2027-01-04", "kind expiry buy_member sell_member"),
        ["flex 2027-03-19 AAA BBB"]
    );
    assert_eq!(
        venue.report("positions --day 2027-01-18", "instrument position"),
        ["IDX-MAR27 10", "IDX-MAR27 -10"]
    );
}

#[test]
fn settlements_show_the_latest_price_and_the_close() {
    let mut venue = recorder();
    venue.at("2027-01-04T15:59:30Z");
    venue.trade("AAA", "BBB", JAN, 1, "102");
    venue.at("2027-01-04T16:01:00Z");
    venue.act(Action::AmendSettlement { instrument: venue.id(JAN), price: Price::whole(103) });
    venue.trade("AAA", "BBB", JAN, 1, "104");
    venue.at("2027-01-04T17:00:00Z");
    let rows = venue.report(
        "settlements --day 2027-01-04 --product IDX",
        "instrument price stage basis first_price closing_price",
    );
    assert_eq!((rows.len(), &*rows[0]), (2, "IDX-JAN27 103 final operator 102 104"));
}

#[test]
fn the_audit_trail_follows_an_order_through_its_life() {
    let mut venue = recorder();
    let order = NewOrder {
        display: Some(Lots::new(4)),
        lifetime: Lifetime::Gtc,
        ..venue.order(JAN, Sell, 10, "101")
    };
    let amend = |total, price: &str| {
        Request::Amend(Amend {
            client: order.client,
            total: Some(Lots::new(total)),
            price: price.parse().ok(),
            until: None,
        })
    };
    venue.ask("AAA", public(order, "K1"));
    venue.at("2027-01-05T10:00:01.000000001Z");
    venue.ask("AAA", amend(9, ""));
    venue.at("2027-01-05T10:00:02Z");
    venue.ask("AAA", amend(9, "100"));
    venue.ask("AAA", amend(9, "100.1"));
    venue.at("2027-01-05T10:00:03Z");
    for price in ["100", "100.1"] {
        let order = venue.order(JAN, Buy, 4, price);
        venue.ask("BBB", Request::New(order));
    }
    venue.act(Action::Kill { owner: outcry_engine::Owner::Trader("AAA".parse().unwrap()), engaged: true });

    let columns = "sequence event trader price open_qty filled_qty trade_qty aggressive priority_time client_code operator";
    let expected = [
        "1 amended AAA 101 9 0 - - 2027-01-04T10:00:00.000000000Z 7 -",
        "2 amended AAA 100 9 0 - - 2027-01-05T10:00:02.000000000Z 7 -",
        "3 amend-rejected AAA 100 9 0 - - 2027-01-05T10:00:02.000000000Z 7 -",
        "4 accepted BBB 100 4 0 - - 2027-01-05T10:00:03.000000000Z - -",
        "5 filled BBB 100 0 4 4 true 2027-01-05T10:00:03.000000000Z - -",
        "6 partly-filled AAA 100 5 4 4 false 2027-01-05T10:00:02.000000000Z 7 -",
        "7 refilled AAA 100 5 4 - - 2027-01-05T10:00:03.000000000Z 7 -",
        "8 rejected BBB 100.1 4 0 - - - - -",
        "9 cancelled AAA 100 0 4 - - 2027-01-05T10:00:03.000000000Z 7 desk",
    ];
    assert_eq!(venue.report("orders --day 2027-01-05", columns), expected);
    let first = &venue.report("orders --day 2027-01-05", "time decision_maker executor tif phase")[0];
    assert_eq!(first, "2027-01-05T10:00:01.000000001Z 8 9 gtc open");

    venue.at("2027-01-09T10:00:00Z");
    let on_saturday = venue.order(JAN, Buy, 1, "100");
    venue.ask("BBB", Request::New(on_saturday));
    assert_eq!(venue.report("orders --day 2027-01-09", "event reason"), ["rejected the market is closed"]);
}

#[test]
fn without_its_archive_a_report_keeps_names_and_claims_no_position() {
    let mut venue = Recorder::with_segments(SMALL, 4096);
    (0..100).for_each(|_| venue.trade("AAA", "BBB", JAN, 1, "100"));
    venue.opened.housekeeper.sync().unwrap();
    let snapshots = venue.opened.journal.snapshots();
    snapshots.save(venue.opened.writer.position(), &Replica::from(venue.engine.clone()).to_bytes()).unwrap();
    venue.at("2027-01-05T10:00:00Z");
    venue.trade("AAA", "BBB", JAN, 2, "100");
    venue.opened.housekeeper.sync().unwrap();
    snapshots.save(venue.opened.writer.position(), &Replica::from(venue.engine.clone()).to_bytes()).unwrap();
    let moved = snapshots.archive().unwrap();
    let columns = "instrument bought position";
    assert_eq!(venue.report("positions --member AAA", columns), ["IDX-JAN27 2 102"]);
    moved.iter().for_each(|path| std::fs::remove_file(path).unwrap());
    assert_eq!(venue.report("positions --member AAA", columns), ["IDX-JAN27 2 -"]);
    assert!(venue.site.run("report trades DIR").stderr.contains("no longer in the folder"));
}

#[test]
fn a_members_text_is_no_formula_and_every_column_is_in_the_manual() {
    let mut venue = recorder();
    let order = venue.order(JAN, Sell, 1, "100");
    venue.ask("AAA", public(order, "=cmd|\"/c\",@A1"));
    venue.trade("BBB", "CCC", JAN, 1, "100");
    assert_eq!(venue.report("trades --day 2027-01-04", "sell_client_account"), ["=cmd|\"/c\",@A1"]);
    let manual = include_str!("../../../docs/reports.md");
    for (kind, has_text) in [("trades", true), ("orders", true), ("positions", false), ("settlements", false)]
    {
        let csv = run(outcry().args(["report", kind, "--day", "2027-01-04"]).arg(venue.site.path())).stdout;
        assert_eq!(csv.contains(r#","'=cmd|""/c"",'@A1","#), has_text, "{csv}");
        let section =
            manual.split("\n## ").find(|section| section.starts_with(&format!("`{kind}`"))).unwrap();
        for column in csv.lines().next().unwrap().split(',') {
            assert!(section.contains(&format!("`{}`", column.replace("sell_", "buy_"))), "{kind}: {column}");
        }
    }
}

#[test]
fn orders_off_the_book_belong_to_the_day_that_they_trade_in() {
    let keys = "reference = 100\nlis-min = 10\nlis-open = \"07:00\"\nlis-close = \"18:00\"";
    let mut venue = Recorder::new(&edited("reference = 100", keys));
    venue.at("2027-01-05T07:30:00Z");
    let (lots, price) = (Lots::new(10), Price::whole(100));
    let legs = [ReportLeg { instrument: venue.id(JAN), side: Buy, lots, price, counterparty: None }];
    let report = Report::new(ClientOrderId(1), TradeKind::LargeInScale, &legs[..]);
    venue.ask("AAA", Request::Wholesale(wholesale::Request::Report(report)));
    assert_eq!(
        venue.report("orders --day 2027-01-05", "event"),
        ["accepted", "accepted", "filled", "filled"]
    );
}

#[test]
fn a_refused_response_has_what_it_asked_for() {
    let mut venue = Recorder::new(&edited("reference = 100", "reference = 100\nrfc-period = \"1s\""));
    let (client, lots, price, booking) =
        (ClientOrderId(1), Lots::new(10), Price::whole(100), Default::default());
    let cross =
        wholesale::Cross { client, instrument: venue.id(JAN), lots, price, buyer: booking, seller: booking };
    venue.ask("AAA", Request::Wholesale(wholesale::Request::RequestCross(cross)));
    let price = "100.1".parse().unwrap();
    let response =
        wholesale::Response { client, cross: wholesale::CrossId(1), side: Buy, lots, price, booking };
    venue.ask("BBB", Request::Wholesale(wholesale::Request::Respond(response)));
    let rows = venue.report("orders --member BBB", "event instrument side open_qty price");
    assert_eq!(rows, ["rejected IDX-JAN27 buy 10 100.1"]);
}

#[test]
fn a_corporate_action_leaves_the_cash_of_the_days_trades() {
    let mut venue = recorder();
    venue.trade("AAA", "BBB", JAN, 2, "101");
    let product = venue.engine.product_named("IDX").unwrap().id();
    venue.act(Action::Adjust { product, ratio: "0.5".parse().unwrap(), pull_orders: false });
    assert_eq!(venue.report("positions --member AAA", "cost multiplier"), ["101 20"]);
}
