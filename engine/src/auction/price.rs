//! The opening price (TP 3.3.2).
//!
//! Every tick is a candidate. Demand and supply change only at the prices of orders, so each gap
//! between two of them is judged at once, and the cost follows the number of levels.

use std::cmp::{Ordering, Reverse};

use crate::{Price, reference::Ticks};

/// The prices that tie for the most volume and then the least surplus. They are always adjacent.
struct Best {
    rank: (u64, Reverse<u64>),
    lowest: Price,
    highest: Price,
    /// How demand compares with supply, at the lowest and at the highest.
    pressure: (Ordering, Ordering),
}

/// The price and the volume at which these levels, each best first, uncross.
pub(crate) fn uncrossing(
    bids: &[(Price, u64)],
    asks: &[(Price, u64)],
    ticks: Ticks<'_>,
    reference: Price,
) -> Option<(Price, u64)> {
    let mut best = None::<Best>;
    let mut judge = |lowest: Price, highest: Price, demand: u64, supply: u64| {
        let (rank, pressure) = ((demand.min(supply), Reverse(demand.abs_diff(supply))), demand.cmp(&supply));
        match &mut best {
            _ if lowest > highest || rank.0 == 0 => {}
            Some(best) if rank == best.rank => (best.highest, best.pressure.1) = (highest, pressure),
            Some(best) if rank < best.rank => {}
            _ => best = Some(Best { rank, lowest, highest, pressure: (pressure, pressure) }),
        }
    };

    let (mut demand, mut supply) = (bids.iter().map(|level| level.1).sum::<u64>(), 0);
    let (mut bids, mut asks) = (bids.iter().rev().peekable(), asks.iter().peekable());
    let (least, mut previous) = (Price::from_units(1), None::<Price>);
    while let Some(price) = [bids.peek(), asks.peek()].into_iter().flatten().map(|level| level.0).min() {
        if let Some(previous) = previous {
            judge(ticks.ceil(previous + least), ticks.floor(price - least), demand, supply);
        }
        while let Some(ask) = asks.next_if(|ask| ask.0 == price) {
            supply += ask.1;
        }
        judge(price, price, demand, supply);
        while let Some(bid) = bids.next_if(|bid| bid.0 == price) {
            demand -= bid.1;
        }
        previous = Some(price);
    }

    let best = best?;
    let price = match best.pressure {
        (Ordering::Greater, Ordering::Greater) => best.highest,
        (Ordering::Less, Ordering::Less) => best.lowest,
        _ => ticks.nearest(reference.clamp(best.lowest, best.highest)),
    };
    Some((price, best.rank.0))
}
