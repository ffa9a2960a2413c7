//! Brings into cache what the next few requests will need.
//!
//! Finding an order misses the cache up to three times in a row: its bucket, itself, its neighbours.
//! Taking each step for many orders at once lets those misses overlap.

use std::hint::black_box;

use arrayvec::ArrayVec;

use super::{Orders, Slot};
use crate::{ClientOrderId, Command, Engine, Request, TraderId};

/// With fewer orders than this, most are in cache already, and looking ahead costs more than it saves.
const WORTHWHILE: u32 = 32_768;

/// The order that a request names.
#[derive(Clone, Copy, Debug, Default)]
pub struct Upcoming {
    trader: TraderId,
    client: ClientOrderId,
    is_new: bool,
}

impl Upcoming {
    /// How many [`Engine::prefetch`] looks at.
    pub const MOST: usize = 32;

    #[inline]
    fn new(trader: TraderId, client: ClientOrderId, is_new: bool) -> Self {
        Self { trader, client, is_new }
    }

    #[inline]
    pub fn of(command: &Command<'_>) -> Self {
        let Command::Request { trader, ref request, .. } = *command else { return Self::default() };
        match *request {
            Request::New(ref order) => Self::new(trader, order.client, true),
            Request::Amend(ref amend) => Self::new(trader, amend.client, false),
            Request::Cancel(client) => Self::new(trader, client, false),
            _ => Self::default(),
        }
    }
}

impl Engine {
    /// Speeds up requests that are already waiting, in a large book. It changes no result.
    #[inline]
    pub fn prefetch(&self, upcoming: impl IntoIterator<Item = Upcoming>) {
        if self.orders.live >= WORTHWHILE {
            let upcoming: ArrayVec<_, { Upcoming::MOST }> =
                upcoming.into_iter().take(Upcoming::MOST).collect();
            self.orders.prefetch(&upcoming);
        }
    }
}

impl Orders {
    fn prefetch(&self, upcoming: &[Upcoming]) {
        let (mut found, mut count) = ([(Slot::NONE, ClientOrderId(0)); Upcoming::MOST + 1], 0);
        for next in upcoming {
            found[count] = (self.index.first(next.trader, next.client), next.client);
            // A new order with a number above all before it searches nothing.
            count += usize::from(!next.is_new | (next.client <= self.owners[next.trader].highest));
        }
        let found = &mut black_box(&mut found)[..count];
        for (slot, client) in found.iter_mut() {
            let order = &self[*slot];
            *slot = std::hint::select_unpredictable(order.client == *client, *slot, order.chained);
        }
        let neighbours = found.iter().map(|&(slot, _)| {
            let order = &self[slot];
            self[order.ahead].next.0 ^ self[order.next].ahead.0 ^ self.ladders[order.level].head.0
        });
        black_box(neighbours.fold(0, |all, bits| all ^ bits));
    }
}
