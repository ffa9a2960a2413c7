//! Every change to a resting order passes through here, which tells the market and keeps the counts.

use crate::{
    Engine, Event, Lots, OrderView, Party, Phase,
    book::{Mark, Queue, Resting, Slot},
};

impl Engine {
    #[inline(always)]
    pub(super) fn rest(&mut self, view: &mut OrderView) {
        let (id, side) = (view.order.instrument, view.order.side);
        let public = view.queue() == Queue::Limit;
        view.shown = view.display.map_or(view.open, |display| display.min(view.open));
        (view.priority, view.arrival) = (Lots::ZERO, 0);
        let instrument = &self.reference[id];
        if public && self.reference[instrument.product()].terms.pipeline.priority.is_some() {
            view.priority = self.claim_priority(view);
        }
        let instrument = &mut self.reference[id];
        if public && instrument.strategy.is_some() {
            self.counters.arrivals += 1;
            view.arrival = self.counters.arrivals;
        }
        let slot = self.orders.insert(&mut instrument.book, view);
        let followed = instrument.implieds.watched || instrument.phase == Phase::PreOpen;
        if public {
            let (order, price, lots) = (view.order.id, view.queued_at(), view.shown);
            self.emit(Event::Shown { instrument: id, order, side, price, lots });
        }
        if followed {
            self.touch_order(slot);
        }
        if view.counted {
            self.count_working(view.order.trader, id, side, view.open.get().into());
        }
    }

    /// Takes an order out of the book, telling only the market.
    #[inline(always)]
    pub(crate) fn unbook(&mut self, slot: Slot) {
        let order = &self.orders[slot];
        let (id, open) = (order.instrument, order.open);
        self.before_reducing(slot, open, self.orders.shown(slot), Lots::ZERO);
        self.orders.remove(&mut self.reference[id].book, slot);
    }

    /// Leaves an order its place, with fewer lots open but at least one.
    pub(super) fn shrink(&mut self, slot: Slot, open: Lots) {
        let (by, shown) = (self.orders[slot].open - open, self.orders.shown(slot));
        self.before_reducing(slot, by, shown, shown.min(open));
        self.orders.reduce(slot, by);
        if self.orders[slot].is(Mark::Iceberg) {
            self.orders.extra_mut(slot).shown = shown.min(open);
        }
    }

    /// The order's side of a trade for this many lots, which [`Self::fill_resting`] must follow.
    #[inline(always)]
    pub(crate) fn party_after(&self, slot: Slot, lots: Lots) -> Party {
        let order = &self.orders[slot];
        order.party_after(self.members.member_of(order.trader), lots)
    }

    /// The order must show this many lots.
    #[inline]
    pub(crate) fn fill_resting(&mut self, slot: Slot, lots: Lots) {
        if lots == self.orders[slot].open {
            return self.unbook(slot);
        }
        let shown = self.orders.shown(slot);
        assert!(lots <= shown);
        self.before_reducing(slot, lots, shown, shown - lots);
        self.orders.reduce(slot, lots);
        self.orders[slot].filled += lots;
        if self.orders[slot].is(Mark::Iceberg) {
            self.orders.extra_mut(slot).shown -= lots;
            if lots == shown {
                self.refill_iceberg(slot);
            }
        }
    }

    /// Each new slice joins the back of the queue.
    fn refill_iceberg(&mut self, slot: Slot) {
        let order = self.orders[slot];
        let extra = self.orders.extra_mut(slot);
        extra.shown = extra.display.min(order.open);
        let lots = extra.shown;
        self.orders[slot].set(Mark::Priority, false);
        self.orders.send_to_back(slot);
        let Resting { instrument, id, price, .. } = order;
        self.emit(Event::Shown { instrument, order: id, side: order.side(), price, lots });
    }

    /// The order is about to lose `by` open lots, and to go from showing `shown` to showing `left`.
    #[inline(always)]
    fn before_reducing(&mut self, slot: Slot, by: Lots, shown: Lots, left: Lots) {
        let order = &self.orders[slot];
        let Resting { instrument, id, price, trader, .. } = *order;
        let (side, counted) = (order.side(), order.is(Mark::Counted));
        if order.queue() == Queue::Limit && shown != left {
            self.emit(Event::Reduced { instrument, order: id, side, price, by: shown - left, left });
        }
        let market = &self.reference[instrument];
        if market.implieds.watched || market.phase == Phase::PreOpen {
            self.touch_order(slot);
        }
        if counted {
            self.count_working(trader, instrument, side, -i64::from(by.get()));
        }
    }
}
