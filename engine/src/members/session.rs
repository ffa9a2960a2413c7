//! Logons, request numbers, and what becomes of orders when a trader or the host goes (TP 3.2.9, 3.2.10).

use crate::{CancelReason, Engine, Event, Filter, OrderRef, Reject, TraderId, book::Slot, require};

impl Engine {
    pub(crate) fn logon(&mut self, trader: TraderId) -> Result<(), Reject> {
        let last_request = self.members.trader(trader)?.last_request;
        self.members[trader].logged_on = true;
        self.emit(Event::LoggedOn { trader, last_request });
        Ok(())
    }

    pub(crate) fn nominate(&mut self, trader: TraderId, replacement: Option<TraderId>) -> Result<(), Reject> {
        if let Some(other) = replacement {
            let member = self.members.member_of(trader);
            let colleague = self.members.trader(other).is_ok_and(|other| other.terms.member == member);
            require(colleague && other != trader, Reject::OtherMember)?;
        }
        self.members[trader].replacement = replacement;
        self.emit(Event::Done { trader });
        Ok(())
    }

    pub(crate) fn logout(&mut self, trader: TraderId) -> Result<(), Reject> {
        let heir = self.members.trader(trader)?.replacement.filter(|&heir| self.members[heir].logged_on);
        self.end_session(trader, heir, CancelReason::Logout);
        Ok(())
    }

    pub(crate) fn fail_host(&mut self) {
        for place in 0..self.members.traders.len() {
            self.end_session(self.members.traders[place].id, None, CancelReason::HostFailure);
        }
    }

    fn end_session(&mut self, trader: TraderId, heir: Option<TraderId>, reason: CancelReason) {
        self.for_each_owned(
            trader,
            Filter::default(),
            |engine, slot| !engine.orders.view(slot).lifetime.is_gtc(),
            |engine, slot| match heir.filter(|&heir| engine.can_inherit(heir, slot)) {
                Some(heir) => engine.transfer(slot, heir),
                None => engine.cancel_resting(slot, reason),
            },
        );
        self.on_pull(trader, Filter::default(), reason);
        if std::mem::take(&mut self.members[trader].logged_on) {
            self.emit(Event::LoggedOut { trader });
        }
    }

    /// A quote answers to its own trader's protection, and an order keeps its client order id.
    fn can_inherit(&self, heir: TraderId, slot: Slot) -> bool {
        let order = &self.orders[slot];
        let rights = self.reference[order.instrument].rights;
        !order.client.is_quote()
            && self.members.permit(heir, rights).is_ok()
            && self.check_client_id(heir, order.client).is_ok()
    }

    fn transfer(&mut self, slot: Slot, heir: TraderId) {
        let view = self.orders.view(slot);
        self.orders.give_to(slot, heir);
        let (order, from) = (OrderRef { trader: heir, ..view.order }, view.order.trader);
        self.emit(Event::Transferred {
            order,
            from,
            price: view.price,
            open: view.open,
            filled: view.filled,
        });
    }
}
