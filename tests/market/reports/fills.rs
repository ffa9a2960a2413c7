//! The positions report against what members were told, on a live venue.

use std::{collections::BTreeMap, fs};

use outcry_engine::{Account, ClientOrderId, Leg, Lots, NewOrder, Part, Price, Request, Side, wholesale};
use outcry_transport::{client::Client, wire::Report};

use crate::support::Site;

const MARKET: &str = r#"version = 1
[product.IDX]
kind = "future"
market = "london"
tick = 1
always-open = true
expiries = ["2098-03-21", "2098-06-20"]
reference = 100
implied = true
"#;
const TRADERS: [&str; 4] = ["AAA", "BBB", "CCC", "DDD"];
const MONTHS: [&str; 2] = ["IDX-21MAR98", "IDX-20JUN98"];

/// Lots bought, lots sold and their cost, by member and instrument.
type Positions = BTreeMap<(String, String), [i64; 3]>;

#[test]
fn positions_equal_the_sum_of_fills_after_a_random_day_with_invalidations() {
    let seed = fastrand::u64(..);
    println!("seed {seed}");
    let mut rng = fastrand::Rng::with_seed(seed);
    let site = Site::new(|_| {});
    fs::write(site.path().join("market.toml"), MARKET).unwrap();
    let server = site.serve();
    let mut clients = TRADERS.map(|trader| server.client(trader));
    let months = MONTHS.map(|name| server.instrument(name).1);
    let legs = [Leg { instrument: months[0], ratio: 1 }, Leg { instrument: months[1], ratio: -1 }];
    let create =
        Request::CreateStrategy { code: 'E', legs: legs[..].into(), hedge: None, request_quote: false };
    let Some(Report::StrategyReady(spread)) = clients[0].call(0, &create).unwrap().pop() else {
        panic!("no spread")
    };

    let (mut told, mut last_trade) = (TRADERS.map(|_| Vec::new()), 0);
    for number in 1..=600 {
        let who = rng.usize(..TRADERS.len());
        let (instrument, middle) =
            rng.choice([(months[0], 100), (months[1], 100), (spread.instrument, 0)]).unwrap();
        let (side, lots) = (rng.choice(Side::BOTH).unwrap(), Lots::new(rng.u32(1..20)));
        let order = NewOrder::limit(
            ClientOrderId(number),
            instrument,
            side,
            lots,
            Price::whole(middle + rng.i32(-2..=2)),
        );
        let account = rng.choice([Account::House, Account::Client]).unwrap();
        let reports = clients[who].call(0, &Request::New(NewOrder { account, ..order })).unwrap();
        for report in &reports {
            let Report::Fill(fill) = report else { continue };
            last_trade = last_trade.max(fill.trade.0);
            let is_own_cross = reports.iter().any(
                |other| matches!(other, Report::Fill(o) if o.trade == fill.trade && o.side != fill.side),
            );
            if is_own_cross && fill.side == Side::Buy {
                let request = wholesale::Request::RequestBust { trade: fill.trade, lots: Some(Lots::ONE) };
                told[who].extend(clients[who].call(0, &Request::Wholesale(request)).unwrap());
                server.admin(&format!("bust {}", fill.trade));
            }
        }
        told[who].extend(reports);
        if number % 20 == 0 && last_trade > 0 {
            server.admin(&format!("bust {} exceptional=yes", rng.u64(1..=last_trade)));
        }
    }

    let (mut expected, mut days, mut invalidations) = (Positions::new(), Vec::new(), 0);
    for ((trader, client), told) in TRADERS.into_iter().zip(clients).zip(told) {
        for report in told.into_iter().chain(Client::logout(client).unwrap()) {
            let (role, instrument, side, price, lots) = match report {
                Report::Fill(it) => {
                    days.push(it.day);
                    (it.role, it.instrument, it.side, it.price, i64::from(it.lots.get()))
                }
                Report::FillInvalidated(it) => {
                    invalidations += 1;
                    (it.role, it.instrument, it.side, it.price, -i64::from(it.lots.get()))
                }
                _ => continue,
            };
            if role != Part::Strategy {
                let name = MONTHS[usize::from(instrument == months[1])];
                let sums = expected.entry((trader.into(), name.into())).or_default();
                sums[usize::from(side == Side::Sell)] += lots;
                sums[2] += side.sign() * lots * (price.units() / Price::ONE.units());
            }
        }
    }
    assert!(days.len() > 300 && invalidations > 20, "{} fills, {invalidations} invalidations", days.len());

    // The test may run across midnight.
    days.sort();
    days.dedup();
    let mut reported = Positions::new();
    for row in days.iter().flat_map(|day| site.run(&format!("report positions DIR --day {day}")).json()) {
        let text = |column: &str| row[column].as_str().unwrap().to_owned();
        let sums = reported.entry((text("member"), text("instrument"))).or_default();
        sums[0] += row["bought"].as_i64().unwrap();
        sums[1] += row["sold"].as_i64().unwrap();
        sums[2] += text("cost").parse::<i64>().unwrap();
    }
    assert_eq!(reported, expected);
}
