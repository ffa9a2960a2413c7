//! Implied prices (TP 3.6.3, 3.6.4). They come from the best explicit orders only, and only in
//! continuous trading.
//!
//! An outright knows only of the strategies that have orders, so idle ones cost nothing.

mod execution;
mod prices;
mod publication;

use serde::{Deserialize, Serialize};

use crate::{Engine, InstrumentId, Price, Side, orders::Touch};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Implieds {
    /// It is a strategy that implies, or an outright with links.
    pub watched: bool,
    /// In order, so that a tie between implied prices always goes the same way.
    links: Vec<Link>,
    /// How many strategies have been created with it as a leg.
    room: u32,
    /// That of each side of its book when implied prices were last published.
    keenness: [i64; 2],
    /// The best implied-out price and volume of each side, as the market was last told.
    pub published: [Option<(Price, u64)>; 2],
}

/// From an outright to a strategy that has orders.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Link {
    strategy: InstrumentId,
    leg: u8,
    /// The strategy implies out as well as in.
    out: bool,
    /// The outright is bought with the strategy.
    bought: bool,
}

impl Link {
    /// From the side of an order in the strategy to its side in this leg, or back.
    #[inline]
    fn across(self, side: Side) -> Side {
        side.flipped(!self.bought)
    }
}

/// Liquidity on one side of a strategy or of one of its legs, made of the best orders in all the others.
#[derive(Clone, Copy)]
pub(crate) struct Implied {
    pub price: Price,
    pub volume: u64,
    strategy: InstrumentId,
    /// The side of the order that trades the strategy.
    side: Side,
    /// The leg that it is implied out into. With none it is implied in.
    leg: Option<u8>,
}

impl Implieds {
    /// Linking a new strategy will then not allocate.
    pub fn make_room(&mut self) {
        self.room = self.room.saturating_add(1).min(1024);
        self.links.reserve((self.room as usize).saturating_sub(self.links.len()));
    }
}

impl Engine {
    /// Links the touched strategies that have gained their first order, and unlinks those that have lost their last.
    pub(crate) fn link_strategies(&mut self) {
        for place in 0..self.pending.touched.len() {
            let id = self.pending.touched[place];
            let instrument = &self.reference[id];
            let Some(strategy) = &instrument.strategy else { continue };
            let has_orders = Side::BOTH.iter().any(|&side| instrument.book.best(side).is_some());
            if strategy.linked != (has_orders && self.implies_now(instrument)) {
                self.set_linked(id, !strategy.linked);
            }
        }
    }

    fn set_linked(&mut self, id: InstrumentId, linked: bool) {
        let Some(mut strategy) = self.reference[id].strategy.take() else { return };
        strategy.linked = linked;
        for (place, leg) in (0..).zip(&strategy.legs) {
            let link = Link { strategy: id, leg: place, out: strategy.implies_out(), bought: leg.ratio > 0 };
            let implieds = &mut self.reference[leg.instrument].implieds;
            match implieds.links.binary_search(&link) {
                Ok(found) => drop(implieds.links.remove(found)),
                Err(gap) => implieds.links.insert(gap, link),
            }
            let was_watched = std::mem::replace(&mut implieds.watched, !implieds.links.is_empty());
            if !was_watched {
                self.touch(leg.instrument, Touch::front(Side::Buy) | Touch::front(Side::Sell));
            }
        }
        self.reference[id].strategy = Some(strategy);
        self.touch(id, Touch::front(Side::Buy) | Touch::front(Side::Sell));
    }
}
