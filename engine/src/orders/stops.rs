//! Stop and stop-limit orders. They wait unseen until a trade prints at or through their trigger.

use crate::{CancelReason, Engine, Event, InstrumentId, OrderView, Price, Side, book::Queue};

impl Engine {
    /// They go in the order of their triggers, then of time, once the incoming order is done.
    #[inline]
    pub(super) fn trigger_stops(&mut self, id: InstrumentId, printed: Price) {
        for side in Side::BOTH {
            let reached = |trigger| side.accepts(printed, trigger);
            while self.reference[id].book.first(Queue::Stop, side).is_some_and(reached) {
                self.trigger_first(id, side);
            }
        }
    }

    #[cold]
    fn trigger_first(&mut self, id: InstrumentId, side: Side) {
        let slot = self.orders.front(&self.reference[id].book, Queue::Stop, side).head;
        self.pending.trigger(OrderView { trigger: None, ..self.orders.view(slot) });
        self.unbook(slot);
    }

    pub(super) fn work_stop(&mut self, mut view: OrderView) {
        let order = view.order;
        self.emit(Event::Triggered { order });
        if view.price.limit().is_some_and(|price| !order.side.accepts(self.market_bound(order), price)) {
            return self.report_cancel(&view, CancelReason::PriceLimit);
        }
        self.rework(&mut view);
    }
}
