//! An order book rebuilt from the feed.

use std::collections::{BTreeMap, HashMap};

use outcry_engine::{Lots, OrderId, Price, Side};

use crate::wire::{OrderReduced, OrderShown};

/// The shown orders of one instrument.
#[derive(Clone, Debug, Default)]
pub struct Book {
    sides: [BTreeMap<Price, Queue>; 2],
    /// Each order's key in its queue.
    places: HashMap<OrderId, u64>,
    arrivals: u64,
}

#[derive(Clone, Debug, Default)]
struct Queue {
    orders: BTreeMap<u64, (OrderId, Lots)>,
    lots: u64,
}

/// All that is shown at one price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Level {
    /// The price.
    pub price: Price,
    /// The total.
    pub lots: u64,
    /// How many orders.
    pub orders: u32,
}

impl Book {
    /// The bids, best first.
    pub fn bids(&self) -> impl Iterator<Item = Level> {
        self.levels(Side::Buy)
    }

    /// The offers, best first.
    pub fn asks(&self) -> impl Iterator<Item = Level> {
        self.levels(Side::Sell)
    }

    /// One side's levels, best first.
    pub fn levels(&self, side: Side) -> impl Iterator<Item = Level> {
        self.queues(side).map(|(&price, queue)| Level {
            price,
            lots: queue.lots,
            orders: queue.orders.len() as u32,
        })
    }

    /// One side's orders, by price and then time.
    pub fn orders(&self, side: Side) -> impl Iterator<Item = (OrderId, Price, Lots)> {
        self.queues(side)
            .flat_map(|(&price, queue)| queue.orders.values().map(move |&(id, lots)| (id, price, lots)))
    }

    fn queues(&self, side: Side) -> impl Iterator<Item = (&Price, &Queue)> {
        let mut queues = self.sides[side as usize].iter();
        std::iter::from_fn(move || if side == Side::Buy { queues.next_back() } else { queues.next() })
    }

    pub(super) fn show(&mut self, shown: &OrderShown) {
        self.arrivals += 1;
        self.places.insert(shown.order, self.arrivals);
        let queue = self.sides[shown.side as usize].entry(shown.price).or_default();
        queue.orders.insert(self.arrivals, (shown.order, shown.lots));
        queue.lots += u64::from(shown.lots);
    }

    pub(super) fn reduce(&mut self, reduced: &OrderReduced) -> Option<()> {
        let side = &mut self.sides[reduced.side as usize];
        let (queue, place) = (side.get_mut(&reduced.price)?, *self.places.get(&reduced.order)?);
        let before = std::mem::replace(&mut queue.orders.get_mut(&place)?.1, reduced.left);
        queue.lots = queue.lots - u64::from(before) + u64::from(reduced.left);
        if reduced.left.is_zero() {
            queue.orders.remove(&place);
            self.places.remove(&reduced.order);
            if queue.orders.is_empty() {
                side.remove(&reduced.price);
            }
        }
        Some(())
    }
}
