//! What a command sets off beyond its own order, worked through before the command ends.

use std::collections::VecDeque;

use crate::{
    Engine, InstrumentId, OrderView, Phase, ProductId, Side, TraderId,
    book::{Queue, Slot},
};

/// The bits of an instrument's `touched`.
pub(crate) struct Touch;

impl Touch {
    /// The indicative opening may have changed.
    pub const CALL: u8 = 1 << 4;
    /// It has just opened or changed its terms, so any of its strategies may be executable.
    pub const OPENED: u8 = 1 << 5;

    /// The front of this side has changed.
    #[inline]
    pub fn front(side: Side) -> u8 {
        1 << side as u8
    }

    /// The best implied-out price of this side may have changed.
    #[inline]
    pub fn implied(side: Side) -> u8 {
        4 << side as u8
    }
}

/// Empty between commands.
pub(crate) struct Pending {
    pub any: bool,
    pub touched: Vec<InstrumentId>,
    triggered: VecDeque<OrderView>,
    tripped: VecDeque<(TraderId, ProductId)>,
    underlying_traded: bool,
}

impl Pending {
    pub fn new() -> Self {
        Self {
            any: false,
            touched: Vec::with_capacity(1024),
            triggered: VecDeque::with_capacity(1024),
            tripped: VecDeque::with_capacity(64),
            underlying_traded: false,
        }
    }

    pub(super) fn trigger(&mut self, stop: OrderView) {
        self.any = true;
        self.triggered.push_back(stop);
    }

    pub fn trip(&mut self, trader: TraderId, product: ProductId) {
        self.any = true;
        self.tripped.push_back((trader, product));
    }

    pub fn wake_options(&mut self) {
        (self.any, self.underlying_traded) = (true, true);
    }
}

impl Engine {
    #[inline]
    pub(crate) fn touch(&mut self, id: InstrumentId, bits: u8) {
        let touched = &mut self.reference[id].touched;
        if *touched == 0 {
            self.pending.touched.push(id);
            self.pending.any = true;
        }
        *touched |= bits;
    }

    /// The order is in the book, and has just joined it or is about to shrink.
    pub(super) fn touch_order(&mut self, slot: Slot) {
        let order = &self.orders[slot];
        let instrument = &self.reference[order.instrument];
        if order.queue() != Queue::Limit {
            return;
        }
        let at_front = instrument.implieds.watched && instrument.book.is_at_front(order);
        let bits = if at_front { Touch::front(order.side()) } else { 0 }
            | if instrument.phase == Phase::PreOpen { Touch::CALL } else { 0 };
        if bits != 0 {
            self.touch(order.instrument, bits);
        }
    }

    pub(crate) fn touch_call(&mut self, id: InstrumentId) {
        let instrument = &self.reference[id];
        if instrument.indicative.is_some()
            || instrument.phase == Phase::PreOpen && !instrument.book.is_empty()
        {
            self.touch(id, Touch::CALL);
        }
    }

    /// Its phase or its terms have changed.
    pub(crate) fn touch_all(&mut self, id: InstrumentId) {
        self.touch_call(id);
        let instrument = &self.reference[id];
        if instrument.implieds.watched && !instrument.book.is_empty() {
            self.touch(id, Touch::front(Side::Buy) | Touch::front(Side::Sell) | Touch::OPENED);
        }
    }

    #[inline(always)]
    pub(crate) fn follow_up(&mut self) {
        if self.pending.any {
            self.work_pending();
        }
    }

    fn work_pending(&mut self) {
        loop {
            self.link_strategies();
            if let Some((trader, product)) = self.pending.tripped.pop_front() {
                self.pull_quotes(trader, product);
            } else if self.trade_executable_strategy() {
            } else if let Some(stop) = self.pending.triggered.pop_front() {
                self.work_stop(stop);
            } else if std::mem::take(&mut self.pending.underlying_traded) {
                self.open_awaiting();
            } else {
                break;
            }
        }
        self.refresh_implied_out();
        for place in 0..self.pending.touched.len() {
            let id = self.pending.touched[place];
            let touched = std::mem::take(&mut self.reference[id].touched);
            for side in Side::BOTH {
                if touched & Touch::implied(side) != 0 {
                    self.publish_implied(id, side);
                }
            }
            if touched & Touch::CALL != 0 {
                self.publish_indicative(id);
            }
        }
        self.pending.touched.clear();
        self.pending.any = false;
    }
}
