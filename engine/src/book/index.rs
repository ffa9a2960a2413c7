//! Finds an order by its trader's own number for it.
//!
//! This is linear hashing: the table gains one bucket at a time, so it is never rehashed, and it
//! takes only as much cache as the live orders need.

use super::{Resting, Slot, Table, table::Place};
use crate::{ClientOrderId, TraderId};

const BUCKETS_PER_ORDER: usize = 2;
const FIRST_BUCKETS: usize = 1 << 15;

type Slots = Table<Slot, Resting>;

/// The table always holds more than half of the mask's range.
#[derive(Clone, Copy)]
struct Bucket(usize);

impl Place for Bucket {
    #[inline(always)]
    fn place(self) -> usize {
        self.0
    }
}

/// An order's slot, and its place in the index.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub slot: Slot,
    bucket: Bucket,
    before: Slot,
}

pub(super) struct Index {
    /// Each heads a chain through [`Resting::chained`].
    buckets: Table<Bucket, Slot>,
    /// One less than the power of two that the table is growing towards.
    mask: usize,
}

impl Index {
    pub fn new(orders: u32) -> Self {
        let most = (orders as usize + 1) * BUCKETS_PER_ORDER;
        let first = most.next_power_of_two().min(FIRST_BUCKETS);
        Self { buckets: Table::new(first, most.max(first)), mask: first - 1 }
    }

    pub fn warm(&mut self) {
        self.buckets.warm(usize::MAX);
    }

    /// Runs of 4,096 consecutive numbers fall in consecutive buckets, and so share cache lines.
    #[inline(always)]
    fn bucket(&self, trader: TraderId, client: ClientOrderId) -> Bucket {
        let run = (client.0 >> 12 ^ (trader.index() as u64) << 24).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let hash = run.swap_bytes().wrapping_add(client.0) as usize;
        let bucket = hash & self.mask;
        Bucket(std::hint::select_unpredictable(bucket < self.buckets.len(), bucket, hash & self.mask >> 1))
    }

    #[inline(always)]
    pub fn first(&self, trader: TraderId, client: ClientOrderId) -> &Slot {
        &self.buckets[self.bucket(trader, client)]
    }

    #[inline(always)]
    pub fn find(&self, slots: &Slots, trader: TraderId, client: ClientOrderId) -> Option<Found> {
        let bucket = self.bucket(trader, client);
        let (mut before, mut slot) = (Slot::NONE, self.buckets[bucket]);
        loop {
            let order = &slots[slot.some()?];
            if order.client == client && order.trader == trader {
                return Some(Found { slot, bucket, before });
            }
            (before, slot) = (slot, order.chained);
        }
    }

    /// The slot must hold a live order.
    #[inline(always)]
    pub fn find_slot(&self, slots: &Slots, slot: Slot) -> Found {
        let bucket = self.bucket(slots[slot].trader, slots[slot].client);
        let (mut before, mut next) = (Slot::NONE, self.buckets[bucket]);
        while next != slot {
            (before, next) = (next, slots[next].chained);
        }
        Found { slot, bucket, before }
    }

    /// Returns what the order must chain to.
    #[inline(always)]
    pub fn link(&mut self, trader: TraderId, client: ClientOrderId, slot: Slot) -> Slot {
        let bucket = self.bucket(trader, client);
        std::mem::replace(&mut self.buckets[bucket], slot)
    }

    #[inline(always)]
    pub fn unlink(&mut self, slots: &mut Slots, Found { slot, bucket, before }: Found) {
        let (first, after) = (&mut self.buckets[bucket], slots[slot].chained);
        *first = std::hint::select_unpredictable(before == Slot::NONE, after, *first);
        slots[before].chained = after;
    }

    #[inline]
    pub fn grow(&mut self, slots: &mut Slots, live: u32) {
        while self.buckets.len() < live as usize * BUCKETS_PER_ORDER {
            self.split(slots);
        }
    }

    #[inline(never)]
    fn split(&mut self, slots: &mut Slots) {
        let added = self.buckets.len();
        self.mask |= added;
        self.buckets.grow(1);
        let mut next = std::mem::take(&mut self.buckets[Bucket(added & self.mask >> 1)]);
        while let Some(slot) = next.some() {
            let order = &mut slots[slot];
            let bucket = self.bucket(order.trader, order.client);
            next = std::mem::replace(&mut order.chained, std::mem::replace(&mut self.buckets[bucket], slot));
        }
    }
}
