//! A new order, from its acceptance until it rests or is done.

use crate::{
    CancelReason, Engine, Event, Lifetime, Lots, NewOrder, OrderId, OrderPrice, OrderRef, OrderView, Price,
    Reject, TraderId, require,
};

impl OrderView {
    /// It has no id until it is accepted.
    #[inline(always)]
    pub(crate) fn new(trader: TraderId, new: &NewOrder) -> Self {
        let NewOrder {
            client,
            instrument,
            side,
            lots,
            price,
            lifetime,
            display,
            trigger,
            self_trade,
            account,
            ..
        } = *new;
        Self {
            order: OrderRef { id: OrderId(0), client, instrument, trader, side },
            price,
            open: lots,
            filled: Lots::ZERO,
            shown: lots,
            lifetime,
            account,
            self_trade,
            display,
            trigger,
            priority: Lots::ZERO,
            arrival: 0,
            counted: false,
        }
    }

    /// Whether it may need a place in the book.
    #[inline]
    fn may_rest(&self) -> bool {
        self.trigger.is_some() || !(self.lifetime.is_immediate() || self.price == OrderPrice::Market)
    }
}

impl Engine {
    #[inline(always)]
    pub(crate) fn enter(&mut self, trader: TraderId, new: &NewOrder) -> Result<(), Reject> {
        let mut order = OrderView::new(trader, new);
        self.check_client_id(trader, new.client)?;
        self.admit(&mut order, new.minimum, new.lots.into())?;
        require(new.display.is_none_or(|display| display <= new.lots), Reject::BadDisplay)?;
        new.audit.check()?;
        self.on_new_order(trader, new)?;
        self.accept(&mut order);
        self.work(&mut order, new.minimum);
        Ok(())
    }

    /// Checks an order that is not in the book yet.
    #[inline(always)]
    pub(super) fn admit(
        &self,
        order: &mut OrderView,
        minimum: Option<Lots>,
        added: u64,
    ) -> Result<(), Reject> {
        order.counted = self.check_order(order, minimum, added)?.terms.max_position.is_some();
        require(self.orders.has_room() || !order.may_rest(), Reject::BookFull)
    }

    #[inline(always)]
    pub(super) fn accept(&mut self, view: &mut OrderView) {
        view.order.id = self.next_order_id();
        let OrderView { order, price, open: lots, lifetime, account, .. } = *view;
        self.emit(Event::Accepted { order, price, lots, lifetime, account });
    }

    #[inline]
    pub(crate) fn next_order_id(&mut self) -> OrderId {
        self.counters.orders += 1;
        OrderId(self.counters.orders)
    }

    /// Trades an order that is outside the book as far as it may, then rests or cancels what is left.
    /// If it may rest, there must be room.
    #[inline(always)]
    pub(crate) fn work(&mut self, order: &mut OrderView, minimum: Option<Lots>) {
        let instrument = &self.reference[order.order.instrument];
        let side = order.order.side;
        let passive = match order.price {
            _ if order.trigger.is_some() || !instrument.phase.is_continuous() => true,
            OrderPrice::Limit(limit) if minimum.is_none() && !order.lifetime.is_immediate() => {
                !instrument.implieds.watched
                    && instrument.book.best(side.opposite()).is_none_or(|best| !side.accepts(limit, best))
            }
            _ => false,
        };
        if passive || self.trade_then_keep(order, minimum) {
            self.rest(order);
        }
    }

    /// Returns whether the order has lots left that should rest.
    #[inline]
    pub(super) fn trade_then_keep(&mut self, order: &mut OrderView, minimum: Option<Lots>) -> bool {
        let limit = order.price.limit().unwrap_or_else(|| self.market_bound(order.order));
        match self.trade_as_designated(order, limit, minimum) {
            Ok(()) if order.open.is_zero() => {}
            Ok(()) if order.may_rest() => return true,
            Ok(()) => self.report_cancel(order, CancelReason::Unfilled),
            Err(reason) => self.report_cancel(order, reason),
        }
        false
    }

    #[inline]
    fn trade_as_designated(
        &mut self,
        order: &mut OrderView,
        limit: Price,
        minimum: Option<Lots>,
    ) -> Result<(), CancelReason> {
        let needed = match order.lifetime {
            Lifetime::Complete => Some((order.open, CancelReason::CompleteVolume)),
            _ => minimum.map(|least| (least, CancelReason::MinimumVolume)),
        };
        if let Some((lots, reason)) = needed
            && !self.could_fill([(&*order, limit, lots)])
        {
            return Err(reason);
        }
        self.sweep(order, limit)
    }

    /// Works an order that has left one queue for another, and was not promised room there.
    pub(crate) fn rework(&mut self, order: &mut OrderView) {
        if self.orders.has_room() || !order.may_rest() {
            self.work(order, None);
        } else {
            self.report_cancel(order, CancelReason::Capacity);
        }
    }
}
