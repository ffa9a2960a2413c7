use serde::{Deserialize, Serialize};

use crate::InstrumentId;

/// How much an engine can hold. It decides results, since what does not fit is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capacity {
    /// Resting orders.
    pub orders: u32,
    /// A page holds 16 adjacent prices of one side of one book.
    pub price_pages: u32,
    /// Listed months, series and strategy markets.
    pub instruments: u32,
    /// The latest trades, which can still be invalidated.
    pub trades: u32,
}

impl Capacity {
    /// Flex contracts have the instrument ids above this.
    pub const MAX: Self = Self {
        orders: 1 << 30,
        price_pages: 1 << 26,
        instruments: InstrumentId::MOST - (1 << 16),
        trades: 1 << 30,
    };

    /// With pages to suit: one for each order up to 65,536, and one for every 24 in a large engine.
    pub fn for_orders(orders: u32) -> Self {
        Self {
            orders,
            price_pages: orders.min(1 << 16).max(orders / 24),
            instruments: 1 << 18,
            trades: 1 << 20,
        }
    }

    pub(super) fn bounded(self) -> Self {
        self.combine(Self::MAX, u32::min)
    }

    pub(super) fn combine(self, other: Self, pick: fn(u32, u32) -> u32) -> Self {
        Self {
            orders: pick(self.orders, other.orders),
            price_pages: pick(self.price_pages, other.price_pages),
            instruments: pick(self.instruments, other.instruments),
            trades: pick(self.trades, other.trades),
        }
    }
}

impl Default for Capacity {
    fn default() -> Self {
        Self::for_orders(1_000_000)
    }
}
