//! The three ways to cross: in the book, by request, and guaranteed (TP 3.4, 4.6, notice 2004-135).

mod allocation;
mod guaranteed;
mod request;
mod waiting;

pub(super) use request::Running;
pub(super) use waiting::Window;

use crate::{Engine, Instrument, Price, Side};

impl Engine {
    /// The best bid and offer, implied ones included.
    pub(super) fn spread(&self, instrument: &Instrument) -> [Option<Price>; 2] {
        Side::BOTH.map(|side| self.best_with_implied(instrument, side))
    }

    fn is_outside_spread(&self, instrument: &Instrument, price: Price) -> bool {
        let [bid, ask] = self.spread(instrument);
        bid.is_some_and(|bid| price < bid) || ask.is_some_and(|ask| price > ask)
    }
}
