//! Brings into cache what the next few requests will need.
//!
//! Finding an order misses the cache up to three times in a row: its bucket, itself, its neighbours.
//! Taking each step for many orders at once lets those misses overlap.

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
    pub const MOST: usize = 64;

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
    /// Speeds up requests that are already waiting. It changes no result.
    #[inline]
    #[doc(hidden)]
    pub fn prefetch(&self, upcoming: impl IntoIterator<Item = Upcoming>) {
        let orders = &self.orders;
        if orders.live < WORTHWHILE {
            return;
        }
        let (mut named, mut count) = ([(&Slot::NONE, ClientOrderId(0)); Upcoming::MOST], 0);
        for next in upcoming.into_iter().take(Upcoming::MOST) {
            let bucket = orders.index.first(next.trader, next.client);
            fetch(bucket);
            named[count % Upcoming::MOST] = (bucket, next.client);
            // A new order with a number above all before it searches nothing.
            count += usize::from(!next.is_new | (next.client <= orders.owners[next.trader].highest));
        }
        orders.prefetch(&mut named[..count]);
    }
}

impl Orders {
    /// Orders at the front are old, so neither their buckets nor those behind them are in cache.
    #[inline(always)]
    pub fn prefetch_removal(&self, slot: Slot) {
        let order = &self[slot];
        fetch(self.index.first(order.trader, order.client));
        fetch(&self[order.next]);
    }

    fn prefetch<'a>(&'a self, named: &mut [(&'a Slot, ClientOrderId)]) {
        named.iter().for_each(|&(&slot, _)| fetch(&self[slot]));
        for (link, client) in named.iter_mut() {
            let order = &self[**link];
            *link = std::hint::select_unpredictable(order.client == *client, *link, &order.chained);
            fetch(&self[**link]);
        }
        for &mut (&slot, _) in named {
            let order = &self[slot];
            fetch(&self[order.ahead]);
            fetch(&self[order.next]);
            fetch(&self.ladders[order.level]);
        }
    }
}

/// Starts to load an item. It does not wait, as an ordinary load would, so the misses of many overlap.
#[inline(always)]
#[allow(unsafe_code, reason = "the standard library has no safe prefetch yet")]
fn fetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither faults nor changes memory.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
