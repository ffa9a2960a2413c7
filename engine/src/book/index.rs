//! Finds an order by its trader's own number for it.
//!
//! This is linear hashing: the table gains one bucket at a time, so it is never rehashed, and it
//! takes only as much cache as the live orders need.

use super::{Resting, Slot, touch};
use crate::{ClientOrderId, TraderId};

const BUCKETS_PER_ORDER: usize = 2;
const FIRST_BUCKETS: usize = 1 << 15;

pub(super) struct Index {
    /// Each heads a chain through [`Resting::chained`].
    buckets: Vec<Slot>,
    /// One less than the power of two that the table is growing towards.
    mask: usize,
    /// By trader: no order has had a higher number. Traders mostly count upward, which
    /// spares new orders the search for a duplicate.
    highest: Vec<u64>,
}

impl Index {
    pub fn new(orders: u32) -> Self {
        let most = orders as usize * BUCKETS_PER_ORDER;
        let first = most.next_power_of_two().min(FIRST_BUCKETS);
        let mut buckets = Vec::with_capacity(most.max(first));
        buckets.resize(first, Slot::NONE);
        Self { buckets, mask: first - 1, highest: vec![0; TraderId::COUNT] }
    }

    pub fn warm(&mut self) {
        touch(&mut self.buckets);
    }

    /// Runs of 64 consecutive numbers fall in consecutive buckets, and so share cache lines.
    #[inline]
    fn bucket(&self, trader: TraderId, client: ClientOrderId) -> usize {
        let run = u128::from(client.0 >> 6 ^ (trader.index() as u64) << 40) * 0x9E37_79B9_7F4A_7C15;
        let hash = ((run >> 32) as u64 ^ (run >> 96) as u64).wrapping_add(client.0 % 64) as usize;
        let bucket = hash & self.mask;
        std::hint::select_unpredictable(bucket < self.buckets.len(), bucket, hash & self.mask >> 1)
    }

    #[inline]
    pub fn find(&self, slots: &[Resting], trader: TraderId, client: ClientOrderId) -> Option<Slot> {
        if client.0 > self.highest[trader.index()] {
            return None;
        }
        let mut slot = self.buckets[self.bucket(trader, client)];
        loop {
            let order = &slots[slot.some()?.index()];
            if order.client == client && order.trader == trader {
                return Some(slot);
            }
            slot = order.chained;
        }
    }

    /// Returns what the order must chain to.
    #[inline]
    pub fn link(&mut self, trader: TraderId, client: ClientOrderId, slot: Slot) -> Slot {
        let highest = &mut self.highest[trader.index()];
        *highest = client.0.max(*highest);
        let bucket = self.bucket(trader, client);
        std::mem::replace(&mut self.buckets[bucket], slot)
    }

    #[inline]
    pub fn unlink(&mut self, slots: &mut [Resting], order: &Resting, slot: Slot) {
        let bucket = self.bucket(order.trader, order.client);
        let mut link = &mut self.buckets[bucket];
        while *link != slot {
            link = &mut slots[link.index()].chained;
        }
        *link = order.chained;
    }

    #[inline]
    pub fn grow(&mut self, slots: &mut [Resting], live: u32) {
        while self.buckets.len() < live as usize * BUCKETS_PER_ORDER {
            self.split(slots);
        }
    }

    #[inline(never)]
    fn split(&mut self, slots: &mut [Resting]) {
        let added = self.buckets.len();
        self.mask |= added;
        self.buckets.push(Slot::NONE);
        let mut next = std::mem::take(&mut self.buckets[added & self.mask >> 1]);
        while let Some(slot) = next.some() {
            let order = &mut slots[slot.index()];
            let bucket = self.bucket(order.trader, order.client);
            next = std::mem::replace(&mut order.chained, std::mem::replace(&mut self.buckets[bucket], slot));
        }
    }
}
