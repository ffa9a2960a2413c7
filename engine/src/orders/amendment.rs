//! Amending an order (TP 3.2.7).

use crate::{
    Amend, Audit, CancelReason, Engine, Event, Lifetime, OrderPrice, OrderView, Reject, TraderId, book::Slot,
    require,
};

impl Engine {
    pub(crate) fn amend(&mut self, trader: TraderId, amend: &Amend) -> Result<(), Reject> {
        let Some(slot) = self.orders.find(trader, amend.client) else {
            return Err(self.on_amend_unknown(trader, amend.client));
        };
        let old = self.orders.view(slot);
        let total = amend.total.unwrap_or(old.open + old.filled);
        if total <= old.filled {
            return self.cancel_on_request(slot, CancelReason::Amended);
        }
        let mut new = OrderView { open: total - old.filled, ..old };
        if let Some(price) = amend.price {
            require(old.price.limit().is_some(), Reject::NoPrice)?;
            new.price = OrderPrice::Limit(price);
        }
        if let Some(date) = amend.until {
            require(old.lifetime.is_gtc(), Reject::NotGtc)?;
            new.lifetime = Lifetime::Until(date);
        }
        self.check_change(&old, &new)?;
        self.change(slot, &old, new);
        Ok(())
    }

    #[inline]
    pub(super) fn check_change(&self, old: &OrderView, new: &OrderView) -> Result<(), Reject> {
        self.check_order(new, None, u64::from(new.open).saturating_sub(old.open.into()))?;
        if loses_priority(old, new) {
            require(self.orders.has_room_to_move(), Reject::BookFull)?;
            // The book does not keep whom an order is for.
            self.on_order(new.order, &Audit::default())?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn change(&mut self, slot: Slot, old: &OrderView, mut new: OrderView) {
        let requeued = loses_priority(old, &new);
        let OrderView { order, price, open, filled, lifetime, .. } = new;
        self.emit(Event::Amended { order, price, open, filled, lifetime, requeued });
        if requeued {
            // The order may be what sets the reference price.
            self.hold_limits(order.instrument);
            self.unbook(slot);
            return self.work(&mut new, None);
        }
        if open < old.open {
            self.shrink(slot, open);
        }
        if let Lifetime::Until(date) = lifetime {
            self.orders.set_until(slot, date);
        }
    }
}

#[inline]
pub(super) fn loses_priority(old: &OrderView, new: &OrderView) -> bool {
    new.price != old.price || new.open > old.open
}
