//! Which slots each trader has, so that a mass cancel visits only its own.
//!
//! A trader keeps a few emptied slots in its list for its next orders. Cancelling and entering then
//! touch none of the list's neighbours, which in a large book would each be a cache miss.

use std::ops::{Index, IndexMut};

use super::{Extra, Orders, Resting, Slot};
use crate::{ClientOrderId, Lots, TraderId, members::MOST_TRADERS};

const SPARES: u32 = 32;
pub(super) const MOST_SPARES: usize = SPARES as usize * MOST_TRADERS;
pub(super) const USUAL_SPARES: usize = SPARES as usize * 256;

#[derive(Clone, Copy, Default)]
pub(super) struct Owner {
    /// No order of the trader has had a higher number.
    pub highest: ClientOrderId,
    newest: Slot,
    /// Chained through `next`. Each has nothing open, and its `filled` counts the spares from it on.
    spare: Slot,
}

/// Every `u16` has an entry, so a look-up needs no check.
pub(super) struct Owners(Box<[Owner; 1 << 16]>);

impl Owners {
    pub fn new() -> Self {
        Self(vec![Owner::default(); 1 << 16].try_into().ok().expect("the lengths agree"))
    }
}

impl Index<TraderId> for Owners {
    type Output = Owner;

    #[inline]
    fn index(&self, trader: TraderId) -> &Owner {
        &self.0[trader.index()]
    }
}

impl IndexMut<TraderId> for Owners {
    #[inline]
    fn index_mut(&mut self, trader: TraderId) -> &mut Owner {
        &mut self.0[trader.index()]
    }
}

impl Orders {
    /// A slot in the trader's list, for an order that is about to be counted as live.
    #[inline(always)]
    pub(super) fn claim(&mut self, trader: TraderId, client: ClientOrderId) -> Slot {
        let owner = &mut self.owners[trader];
        owner.highest = owner.highest.max(client);
        let Some(slot) = owner.spare.some() else { return self.claim_from_pool(trader) };
        owner.spare = self.slots[slot].next;
        slot
    }

    #[cold]
    #[inline(never)]
    fn claim_from_pool(&mut self, trader: TraderId) -> Slot {
        let slot = self.free.some().unwrap_or_else(|| {
            self.extras.push(Extra::default());
            self.slots.grow(1);
            Slot(self.slots.len() as u32 - 1)
        });
        self.free = self.slots[slot].next;
        self.enlist(trader, slot);
        self.index.grow(&mut self.slots, self.live + 1);
        slot
    }

    #[inline(always)]
    pub(super) fn release(&mut self, trader: TraderId, slot: Slot) {
        let owner = &mut self.owners[trader];
        // Slot 0 counts none.
        let spares = self.slots[owner.spare].filled;
        if spares.get() == SPARES {
            return self.release_to_pool(trader, slot);
        }
        let order = &mut self.slots[slot];
        (order.open, order.filled, order.next) = (Lots::ZERO, spares + Lots::ONE, owner.spare);
        owner.spare = slot;
    }

    #[cold]
    #[inline(never)]
    fn release_to_pool(&mut self, trader: TraderId, slot: Slot) {
        self.strike_off(trader, slot);
        self.slots[slot].next = std::mem::replace(&mut self.free, slot);
    }

    #[inline]
    fn enlist(&mut self, trader: TraderId, slot: Slot) {
        let older = std::mem::replace(&mut self.owners[trader].newest, slot);
        self[older].newer = slot;
        (self[slot].older, self[slot].newer) = (older, Slot::NONE);
    }

    #[inline]
    fn strike_off(&mut self, trader: TraderId, slot: Slot) {
        let Resting { older, newer, .. } = self[slot];
        (self[newer].older, self[older].newer) = (older, newer);
        if newer == Slot::NONE {
            self.owners[trader].newest = older;
        }
    }

    /// The order keeps its place in the queue.
    pub fn give_to(&mut self, slot: Slot, trader: TraderId) {
        let order = self[slot];
        let found = self.index.find_slot(&self.slots, slot);
        self.index.unlink(&mut self.slots, found);
        self.strike_off(order.trader, slot);
        self.enlist(trader, slot);
        (self[slot].trader, self[slot].chained) = (trader, self.index.link(trader, order.client, slot));
        self.owners[trader].highest = self.owners[trader].highest.max(order.client);
    }

    /// In an order that a snapshot does not keep, so results must not depend on it.
    pub fn owned_by(&self, trader: TraderId) -> impl Iterator<Item = Slot> {
        let slots = std::iter::successors(self.owners[trader].newest.some(), |&slot| self[slot].older.some());
        slots.filter(|&slot| !self[slot].open.is_zero())
    }
}
