//! Cancelling orders, singly or as a block (TP 3.2.8).

use crate::{
    CancelReason, ClientOrderId, Engine, Event, Filter, InstrumentId, OrderId, OrderView, Owner, Phase,
    Reject, Step, TraderId, book::Slot, require, wholesale::Refusal,
};

impl Engine {
    #[inline(always)]
    pub(crate) fn cancel(&mut self, trader: TraderId, client: ClientOrderId) -> Result<(), Reject> {
        match self.orders.find(trader, client) {
            Some(slot) => self.cancel_on_request(slot, CancelReason::Requested),
            None => self.on_cancel_unknown(trader, client),
        }
    }

    #[inline(always)]
    pub(super) fn cancel_on_request(&mut self, slot: Slot, reason: CancelReason) -> Result<(), Reject> {
        require(self.may_withdraw(self.orders[slot].instrument), Reject::MarketClosed)?;
        self.cancel_inline(slot, reason);
        Ok(())
    }

    /// Where the timetable has a session end, that is the last chance to withdraw a GTC order.
    #[inline(always)]
    fn may_withdraw(&self, id: InstrumentId) -> bool {
        self.reference[id].phase != Phase::Closed
            || self.reference.product_of(id).terms.timetable.time_of(Step::SessionEnd).is_none()
    }

    pub(crate) fn cancel_resting(&mut self, slot: Slot, reason: CancelReason) {
        self.cancel_inline(slot, reason);
    }

    #[inline(always)]
    fn cancel_inline(&mut self, slot: Slot, reason: CancelReason) {
        let order = &self.orders[slot];
        self.emit(Event::Cancelled {
            order: order.reference(),
            open: order.open,
            filled: order.filled,
            reason,
        });
        self.unbook(slot);
    }

    /// For an order that is outside the book.
    pub(crate) fn report_cancel(&mut self, view: &OrderView, reason: CancelReason) {
        self.emit(Event::Cancelled { order: view.order, open: view.open, filled: view.filled, reason });
    }

    pub(crate) fn mass_cancel(&mut self, trader: TraderId, filter: Filter) -> Result<(), Reject> {
        self.check_filter(filter)?;
        let chosen = |engine: &Self, slot| {
            engine.matches(filter, slot) && engine.may_withdraw(engine.orders[slot].instrument)
        };
        let orders = self.for_each_owned(trader, filter, chosen, |engine, slot| {
            engine.cancel_resting(slot, CancelReason::MassCancel)
        });
        let orders = orders + self.on_pull(trader, filter, CancelReason::MassCancel);
        self.emit(Event::MassCancelled { trader, orders });
        Ok(())
    }

    pub(crate) fn pull(&mut self, owner: Owner, filter: Filter) -> Result<(), Reject> {
        self.check_filter(filter)?;
        for trader in self.members.traders_of(owner)? {
            self.cancel_owned(trader, filter, CancelReason::Operator);
        }
        Ok(())
    }

    /// An order inside the limits in force stands, short of exceptional circumstances (notice 2942, 3.2).
    pub(crate) fn invalidate_order(
        &mut self,
        id: InstrumentId,
        order: OrderId,
        exceptional: bool,
    ) -> Result<(), Reject> {
        let book = &self.reference.instrument(id)?.book;
        let slot = self
            .orders
            .in_book(book)
            .find(|&slot| self.orders[slot].id == order)
            .ok_or(Reject::UnknownOrder)?;
        let price = self.orders.view(slot).price.limit();
        let inside =
            price.zip(self.limits(id)).is_some_and(|(price, (low, high))| (low..=high).contains(&price));
        require(exceptional || !inside, Refusal::InsideLimits.into())?;
        self.cancel_resting(slot, CancelReason::Invalidated);
        Ok(())
    }

    fn check_filter(&self, filter: Filter) -> Result<(), Reject> {
        filter.product.map(|id| self.reference.product(id)).transpose()?;
        filter.instrument.map(|id| self.reference.instrument(id)).transpose().map(drop)
    }

    fn matches(&self, filter: Filter, slot: Slot) -> bool {
        let order = &self.orders[slot];
        filter.instrument.is_none_or(|id| id == order.instrument)
            && filter.side.is_none_or(|side| side == order.side())
            && filter.product.is_none_or(|id| id == self.reference[order.instrument].product())
            && (order.client.is_quote() || !filter.quotes_only)
    }

    pub(crate) fn cancel_owned(&mut self, trader: TraderId, filter: Filter, reason: CancelReason) {
        self.for_each_owned(
            trader,
            filter,
            |engine, slot| engine.matches(filter, slot),
            |engine, slot| engine.cancel_resting(slot, reason),
        );
        self.on_pull(trader, filter, reason);
    }

    /// Visits the chosen orders of a trader, oldest first, and counts them. Where all are `within` one
    /// instrument or product, it searches those books or the trader's orders, whichever is quicker.
    pub(crate) fn for_each_owned(
        &mut self,
        trader: TraderId,
        within: Filter,
        chosen: impl Fn(&Self, Slot) -> bool,
        mut visit: impl FnMut(&mut Self, Slot),
    ) -> u32 {
        let mut slots = std::mem::take(&mut self.chosen);
        let books = match (&within.instrument, within.product) {
            (Some(id), _) => Some([std::slice::from_ref(id), &[]]),
            (None, Some(id)) => Some([&self.reference[id].outrights[..], &self.reference[id].derived]),
            (None, None) => None,
        };
        let in_book = |id: &InstrumentId| self.orders.in_book(&self.reference[*id].book);
        let are_quicker = |books: &[&[InstrumentId]; 2]| {
            let mut owned = self.orders.owned_by(trader);
            let mut keeps_up = || owned.next().is_some();
            books.iter().copied().flatten().all(|id| keeps_up() && in_book(id).all(|_| keeps_up()))
        };
        match books.filter(are_quicker) {
            Some(books) => {
                let orders = books.into_iter().flatten().flat_map(in_book);
                slots.extend(orders.filter(|&slot| self.orders[slot].trader == trader && chosen(self, slot)));
            }
            None => slots.extend(self.orders.owned_by(trader).filter(|&slot| chosen(self, slot))),
        }
        slots.sort_unstable_by_key(|&slot| self.orders[slot].id);
        let count = slots.len() as u32;
        slots.drain(..).for_each(|slot| visit(self, slot));
        self.chosen = slots;
        count
    }

    pub(crate) fn cancel_in_book(
        &mut self,
        id: InstrumentId,
        reason: CancelReason,
        chosen: impl Fn(&Self, &OrderView) -> bool,
    ) {
        let mut slots = std::mem::take(&mut self.chosen);
        let book = &self.reference[id].book;
        slots.extend(self.orders.in_book(book).filter(|&slot| chosen(self, &self.orders.view(slot))));
        slots.drain(..).for_each(|slot| self.cancel_resting(slot, reason));
        self.chosen = slots;
    }
}
