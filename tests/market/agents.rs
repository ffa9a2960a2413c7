//! The listing agent and the pricer, on the simulated clock.

use std::sync::Arc;

use outcry::{
    market::Agents,
    script::{self, Private, Rejections},
    text::Text,
};
use outcry_engine::{Capacity, Engine};

use crate::{SMALL, edited, parse};

#[track_caller]
fn play(market: &str, lines: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("market.toml"), market).unwrap();
    let text = Text::decode("script", format!("market market.toml\n{lines}").as_bytes()).unwrap();
    let mut host = Private::new(Capacity::for_orders(1000), folder.path());
    if let Err(error) = script::run(&text, &mut host, Rejections::Fail, |_, _, _| Ok(())) {
        panic!("{error:#}");
    }
}

#[test]
fn a_month_is_replaced_as_it_expires_at_the_price_of_the_day() {
    play(
        SMALL,
        "AAA sell a1 IDX-JAN27 1 @ 120
         BBB buy b1 IDX-JAN27 1 @ 120
         at 2027-01-15 17:29
         > no delisted
         at 17:30
         > delisted IDX-JAN27
         > delisted OPT-JAN27-C100
         > listed IDX-MAR27 expiry=2027-03-19 reference=120
         > listed OPT-FEB27-P115
         > no listed IDX-JAN27
         > no listed OPT-FEB27-C100",
    );
}

#[test]
fn a_month_that_has_expired_is_not_listed_again() {
    play(
        SMALL,
        "at 2027-01-15 12:00
         reschedule IDX close 14:00
         at 14:30
         > delisted IDX-JAN27
         market market.toml
         > no listed IDX-JAN27",
    );
}

#[test]
fn a_last_day_on_a_holiday_gives_way_to_the_day_before() {
    play(
        &edited("reference = 100", "reference = 100\nexpiries = \"2027-03-26\""),
        "at 2027-03-25 12:00
         instruments IDX
         > listed IDX-26MAR27 expiry=2027-03-25
         at 2027-03-29 10:00
         > delisted IDX-26MAR27
         > no listed IDX-26MAR27
         # The engine lets no such month trade, whoever lists it.
         at 2027-04-02 18:00
         list LATE product=IDX expiry=2027-04-03 reference=100
         at 2027-04-05 10:00
         > delisted LATE",
    );
}

#[test]
fn an_option_keeps_its_time_value_until_a_delayed_close() {
    play(
        SMALL,
        "at 2027-01-15 12:00
         reschedule IDX close 19:00
         reschedule OPT close 19:00
         at 17:31
         status OPT-JAN27-C100
         > status OPT-JAN27-C100 fair=0.1",
    );
}

#[test]
fn a_month_listed_during_the_day_does_not_count_the_days_move_twice() {
    play(
        &edited("months = \"2 monthly\"", "months = \"3 monthly\"\nexpiry-time = \"16:00\""),
        "at 2027-01-15 12:00
         blue IDX-FEB27
         AAA sell a1 IDX-FEB27 1 @ 120
         BBB buy b1 IDX-FEB27 1 @ 120
         at 16:00
         status IDX-APR27
         > status IDX-APR27 reference=120
         at 2027-01-18 09:00
         status IDX-APR27
         > status IDX-APR27 reference=120",
    );
}

#[test]
fn years_later_months_holidays_and_summer_time_are_still_right() {
    play(
        SMALL,
        "restart down=3650d
         > listed IDX-JAN37 expiry=2037-01-16
         at 2037-04-02 18:00
         # Good Friday.
         at 2037-04-06T06:59:59Z
         > no phase
         wait 1s
         > phase IDX open",
    );
}

#[test]
fn what_market_services_sets_by_hand_stays() {
    play(
        SMALL,
        "set IDX max-volume=5
         delist OPT-JAN27-C95
         wait 1m
         > no listed
         at 2028-01-04 12:00
         AAA buy a1 IDX-JAN28 6 @ 100
         > rejected volume-limit",
    );
}

#[test]
fn strikes_follow_the_underlying_and_narrow_with_time() {
    play(
        &edited("strike-step = 5", "strike-step = \"2.5, 7:5\""),
        "AAA sell a1 IDX-JAN27 1 @ 104
         BBB buy b1 IDX-JAN27 1 @ 104
         wait 1s
         > listed OPT-JAN27-C110
         > listed OPT-JAN27-P110
         > only listed
         at 2027-01-11 09:00
         > listed OPT-JAN27-C102.5
         > listed OPT-JAN27-C107.5",
    );
}

const STOCK: &str = r#"version = 1
[product.ACME]
kind = "stock"
tick = 0.01
reference = 100
[product.BASKET]
kind = "index"
tick = 0.01
constituents = "ACME:2"
reference = 200
[product.FUT]
kind = "future"
underlying = "BASKET"
tick = 0.5
efp-tick = 0.1
expiries = [2027-01-08]
[product.OPT]
kind = "option"
underlying = "ACME"
always-open = true
exercise = "american"
tick = 0.01
tick-bands = "10:0.25"
# Half a year from the start of the clock.
expiries = "2027-07-05"
strikes = 1
strike-step = 10
volatility = 35
interest-rate = 10
carry-rate = 0
stale-after = "5m"
"#;

#[test]
fn an_index_future_starts_from_its_index_and_has_an_efp_book() {
    play(STOCK, "> listed FUT-08JAN27 reference=200\n> listed FUT-08JAN27-EFP");
}

#[test]
fn fair_values_reach_the_engine_and_follow_the_underlying() {
    // Haug gives 9.5106 at the money, and 15.5689 for the call with the underlying at 110.
    play(
        STOCK,
        "status OPT-05JUL27-C100
         > status OPT-05JUL27-C100 fair=9.51
         underlying ACME @ 110
         status OPT-05JUL27-C100
         > status OPT-05JUL27-C100 fair=15.5",
    );
}

#[test]
fn a_corporate_action_leaves_room_for_new_series() {
    play(
        STOCK,
        "adjust ACME ratio=0.5
         > listed OPT-05JUL27-C100 strike=50 multiplier=2
         > listed OPT-05JUL27-C50 strike=50 multiplier=1
         underlying ACME @ 91
         > listed OPT-05JUL27-C100-2 strike=100 multiplier=1",
    );
}

#[test]
fn a_silent_underlying_raises_one_alert_for_each_silence() {
    play(
        STOCK,
        "wait 299s
         > no alert
         wait 1s
         > alert stale-underlying product=OPT
         wait 1h
         > no alert
         underlying ACME @ 100
         wait 299s
         > no alert
         wait 1s
         > alert stale-underlying",
    );
}

#[test]
fn options_settle_at_the_volatility_that_the_market_implies() {
    // At the money with no interest, a call or a put is worth 0.4 × price × volatility × √years.
    // Eleven days before expiry that is 1.39 at 20%, and 2.77 at 40%.
    play(
        SMALL,
        "at 17:28
         AAA buy a1 OPT-JAN27-C100 1 @ 0.5
         AAA sell a2 OPT-JAN27-C100 1 @ 9
         wait 30s
         status OPT-JAN27-P100
         > status OPT-JAN27-P100 fair=1.39
         AAA amend a1 price=2.67
         AAA amend a2 price=2.87
         at 17:30
         > settlement OPT-JAN27-C100 @ 2.77 basis=fair-value
         > settlement OPT-JAN27-P100 @ 2.77
         market market.toml
         at 2027-01-05 09:00
         status OPT-JAN27-P105
         > status OPT-JAN27-P105 volatility=40%",
    );
}

#[test]
fn every_expiry_of_a_very_large_product_has_its_turn() {
    let large = "tick = 0.01\nmonths = \"4 monthly\"\nstrikes = 500\nstrike-step = 0.1";
    play(
        &edited("tick = 0.01\nmonths = \"1 monthly\"\nstrikes = 1\nstrike-step = 5", large),
        "status OPT-APR27-P100
         > status OPT-APR27-P100 fair=4.22 volatility=20%",
    );
}

#[test]
fn a_new_volatility_in_the_file_replaces_the_old_one() {
    let (mut engine, now) = (Engine::new(Capacity::for_orders(1)), "2027-01-04T10:00:00Z".parse().unwrap());
    let mut agents = Agents::new(Arc::default(), 0, 1);
    for (file, volatility) in [(SMALL.into(), "0.2"), (edited("20%", "30%"), "0.3")] {
        agents.set_market(Arc::new(parse(file).unwrap()));
        while let commands @ [_, ..] = &agents.poll(&engine, now)[..] {
            commands.iter().for_each(|command| engine.apply(now, command, &mut Vec::new()));
        }
        let value = engine.instrument_named("OPT-JAN27-C100").unwrap().fair_value().unwrap();
        assert_eq!(value.volatility.to_string(), volatility);
    }
}

#[test]
fn a_trade_implies_a_volatility_too() {
    play(
        SMALL,
        "AAA buy a1 OPT-JAN27-C100 1 @ 3
         BBB sell b1 OPT-JAN27-C100 1 @ 3
         wait 1s
         status OPT-JAN27-P100
         > status OPT-JAN27-P100 fair=3",
    );
}
