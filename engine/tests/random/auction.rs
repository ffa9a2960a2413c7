//! The uncrossing beside a search of every tick.

use outcry_engine::*;

use crate::{
    for_each_seed, pick,
    rig::{Rig, month},
};

fn brute_force(orders: &[(Side, i32, u64)], ticks: &[i32], reference: i32) -> Option<(Price, u64)> {
    let willing = |side: Side, price: i32| -> i64 {
        let orders = orders
            .iter()
            .filter(|order| order.0 == side && side.accepts(Price::whole(order.1), Price::whole(price)));
        orders.map(|order| order.2 as i64).sum()
    };
    let volume = |price| willing(Side::Buy, price).min(willing(Side::Sell, price));
    let surplus = |price| willing(Side::Buy, price) - willing(Side::Sell, price);
    let mut left = ticks.to_vec();
    let most = left.iter().map(|&price| volume(price)).max().filter(|&most| most > 0)?;
    left.retain(|&price| volume(price) == most);
    let least = left.iter().map(|&price| surplus(price).abs()).min()?;
    left.retain(|&price| surplus(price).abs() == least);
    let price = if left.iter().all(|&price| surplus(price) > 0) {
        left.last()
    } else if left.iter().all(|&price| surplus(price) < 0) {
        left.first()
    } else {
        left.iter().rev().min_by_key(|&&price| (price - reference).abs())
    };
    Some((Price::whole(*price?), most as u64))
}

#[test]
fn the_indicative_price_and_the_uncrossing_equal_brute_force() {
    let ticks: Vec<_> = (2..30).step_by(2).chain((30..=90).step_by(6)).collect();
    let settings =
        [Setting::Tick(Price::whole(2)), Setting::TickBand { from: Price::whole(30), tick: Price::whole(6) }];
    for_each_seed(300, |random| {
        let mut rig = Rig::small();
        let (product, reference) = (rig.product("FUT", Kind::Future, &settings), random.i32(1..100));
        let id = rig.list(product, Contract::Future { expiry: month(0) }, reference);
        rig.act(Action::Phase { product, phase: Phase::PreOpen });
        let (mut orders, mut indicative) = (Vec::new(), None);
        for client in 0..random.u64(1..12) {
            let (side, price, lots) = (pick(random, &Side::BOTH), pick(random, &ticks), random.u32(1..4));
            orders.push((side, price, lots.into()));
            let order =
                NewOrder::limit(ClientOrderId(client), id, side, Lots::new(lots), Price::whole(price));
            if let [.., Event::Indicative { opening, .. }] =
                rig.request(rig.traders[0], Request::New(order))[..]
            {
                indicative = opening;
            }
            assert_eq!(indicative, brute_force(&orders, &ticks, reference), "{orders:?} at {reference}");
        }
        let mut volume = 0;
        for event in rig.act(Action::Phase { product, phase: Phase::Open }) {
            if let Event::Trade(trade) = event {
                assert_eq!(Some(trade.price), indicative.map(|opening| opening.0));
                volume += u64::from(trade.lots);
            }
        }
        assert_eq!(volume, indicative.map_or(0, |opening| opening.1));
    });
}
