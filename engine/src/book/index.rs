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
}

impl Index {
    pub fn new(orders: u32) -> Self {
        let most = (orders as usize + 1) * BUCKETS_PER_ORDER;
        let first = most.next_power_of_two().min(FIRST_BUCKETS);
        let mut buckets = Vec::with_capacity(most.max(first));
        buckets.resize(first, Slot::NONE);
        Self { buckets, mask: first - 1 }
    }

    pub fn warm(&mut self) {
        touch(&mut self.buckets);
    }

    /// Runs of 4,096 consecutive numbers fall in consecutive buckets, and so share cache lines.
    #[inline(always)]
    fn bucket(&self, trader: TraderId, client: ClientOrderId) -> usize {
        let run = (client.0 >> 12 ^ (trader.index() as u64) << 24).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let hash = run.swap_bytes().wrapping_add(client.0) as usize;
        let bucket = hash & self.mask;
        std::hint::select_unpredictable(bucket < self.buckets.len(), bucket, hash & self.mask >> 1)
    }

    #[inline(always)]
    pub fn first(&self, trader: TraderId, client: ClientOrderId) -> Slot {
        self.buckets[self.bucket(trader, client)]
    }

    #[inline(always)]
    pub fn find(&self, slots: &[Resting], trader: TraderId, client: ClientOrderId) -> Option<Slot> {
        let mut slot = self.first(trader, client);
        loop {
            let order = &slots[slot.some()?.index()];
            if order.client == client && order.trader == trader {
                return Some(slot);
            }
            slot = order.chained;
        }
    }

    /// Returns what the order must chain to.
    #[inline(always)]
    pub fn link(&mut self, trader: TraderId, client: ClientOrderId, slot: Slot) -> Slot {
        let bucket = self.bucket(trader, client);
        std::mem::replace(&mut self.buckets[bucket], slot)
    }

    #[inline(always)]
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
