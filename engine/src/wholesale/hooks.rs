//! Where the rules of the order book call on those of crosses, wholesale trades and invalidation.

use super::{
    Refusal, Wholesale,
    orders::{Holder, Unseen},
};
use crate::{
    Audit, CancelReason, ClientOrderId, Engine, Event, Filter, InstrumentId, NewOrder, OrderRef, Phase,
    ProductId, Ratio, Reject, Timestamp, Trade, TraderId,
};

impl Wholesale {
    /// Whether nothing here could refuse this ordinary order.
    #[inline(always)]
    pub fn is_clear_for(&self, trader: TraderId, client: ClientOrderId) -> bool {
        self.crosses.is_empty() && !self.holds(trader, client)
    }

    #[inline(always)]
    pub fn on_trade(&mut self, trade: &Trade, product: ProductId, time: Timestamp, inside_limits: bool) {
        self.history.record(trade, product, time, inside_limits);
    }

    /// Whether a cross, a response or a report is waiting under this client order id.
    #[inline(always)]
    pub fn holds(&self, trader: TraderId, client: ClientOrderId) -> bool {
        !self.live.is_empty() && self.search(trader, client)
    }

    #[cold]
    #[inline(never)]
    fn search(&self, trader: TraderId, client: ClientOrderId) -> bool {
        self.live.contains_key(&(trader, client))
    }
}

impl Engine {
    /// A new order has passed all other checks, and is accepted unless this refuses it.
    #[inline(always)]
    pub(crate) fn on_new_order(&mut self, trader: TraderId, new: &NewOrder) -> Result<(), Reject> {
        if !self.wholesale.crosses.is_empty() {
            self.check_lock_out(trader, new.instrument, &new.audit)?;
        }
        if new.pre_negotiated { self.admit_pre_negotiated(trader, new.instrument) } else { Ok(()) }
    }

    /// A quote, a contingent order, or an amendment that loses priority, has passed all other checks.
    #[inline(always)]
    pub(crate) fn on_order(&self, order: OrderRef, audit: &Audit) -> Result<(), Reject> {
        if self.wholesale.crosses.is_empty() {
            return Ok(());
        }
        self.check_lock_out(order.trader, order.instrument, audit)
    }

    pub(crate) fn on_cancel_unknown(
        &mut self,
        trader: TraderId,
        client: ClientOrderId,
    ) -> Result<(), Reject> {
        match *self.wholesale.live.get(&(trader, client)).ok_or(Reject::UnknownOrder)? {
            Holder::Cross(_) | Holder::Held => return Err(Refusal::Irrevocable.into()),
            Holder::Response(cross) => self.withdraw_response(cross, trader, client, CancelReason::Requested),
            Holder::Intention(number) => self.withdraw_intention(number, CancelReason::Requested),
        };
        Ok(())
    }

    pub(crate) fn on_amend_unknown(&self, trader: TraderId, client: ClientOrderId) -> Reject {
        match self.wholesale.live.get(&(trader, client)) {
            None => Reject::UnknownOrder,
            Some(Holder::Cross(_) | Holder::Held) => Refusal::Irrevocable.into(),
            Some(Holder::Response(_) | Holder::Intention(_)) => Refusal::NotAmendable.into(),
        }
    }

    /// Withdraws what a trader has waiting, and returns how many orders went. Only responses are
    /// tied to its session, and only the kill switch stops what is irrevocable.
    pub(crate) fn on_pull(&mut self, trader: TraderId, filter: Filter, reason: CancelReason) -> u32 {
        if filter.quotes_only || self.wholesale.live.is_empty() {
            return 0;
        }
        let chosen = |unseen: &Unseen| {
            filter.instrument.is_none_or(|id| id == unseen.order.instrument)
                && filter.side.is_none_or(|side| side == unseen.order.side)
                && filter.product.is_none_or(|id| id == unseen.product)
        };
        let session_ended = matches!(reason, CancelReason::Logout | CancelReason::HostFailure);
        let mut count = 0;
        for (client, holder) in self.wholesale.waiting(trader).collect::<Vec<_>>() {
            count += match holder {
                Holder::Response(cross) if self.response(cross, trader, client).is_some_and(chosen) => {
                    self.withdraw_response(cross, trader, client, reason)
                }
                Holder::Intention(number)
                    if !session_ended && self.wholesale.intentions[&number].orders.iter().any(chosen) =>
                {
                    self.withdraw_intention(number, reason)
                }
                _ => 0,
            };
        }
        if reason == CancelReason::KillSwitch {
            self.cancel_unseen(reason, |unseen| unseen.order.trader == trader);
        }
        count
    }

    /// The product's phase has changed, and any uncrossing is done.
    pub(crate) fn on_phase(&mut self, product: ProductId) {
        let halted = matches!(self.reference[product].phase(), Phase::Suspended | Phase::PreOpen);
        let reason = if halted { CancelReason::Operator } else { CancelReason::Close };
        self.abort_crosses(reason, |engine, unseen| !engine.phase(unseen.order.instrument).is_continuous());
        self.advance_horizon(product);
    }

    /// It is still listed, and its book is empty.
    pub(crate) fn on_delisting(&mut self, id: InstrumentId) {
        self.cancel_unseen(CancelReason::Expiry, |unseen| unseen.order.instrument == id);
    }

    /// What was agreed on the old terms does not hold on the new.
    pub(crate) fn on_adjustment(&mut self, product: ProductId, ratio: Ratio) {
        self.cancel_unseen(CancelReason::CorporateAction, |unseen| unseen.product == product);
        let mark = self.wholesale.history.mark();
        self.diary(product).adjustments.push((mark, ratio));
        self.adjust_flex(product, ratio);
        self.adjust_months(product, ratio);
    }

    pub(crate) fn describe_wholesale(&self, events: &mut Vec<Event>) {
        self.wholesale.flex.values().for_each(|contract| contract.describe(events));
        events.extend(
            self.wholesale.crosses.iter().map(|(&id, cross)| Event::Wholesale(cross.announcement(id))),
        );
        for (&product, diary) in &self.wholesale.diaries {
            events.extend(diary.volumes(product).map(Event::Wholesale));
        }
    }

    /// Cancels every cross, intention and held report that has a `chosen` order.
    fn cancel_unseen(&mut self, reason: CancelReason, chosen: impl Fn(&Unseen) -> bool) {
        self.abort_crosses(reason, |_, unseen| chosen(unseen));
        self.cancel_intentions(reason, |intention| intention.orders.iter().any(&chosen));
        self.cancel_held(reason, chosen);
    }
}
