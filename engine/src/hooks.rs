//! Where the rules of the order book call on those of crosses, wholesale trades and invalidation.

use serde::{Deserialize, Serialize};

use crate::{
    CancelReason, Capacity, ClientOrderId, Engine, Event, FairValue, Filter, InstrumentId, OrderRef,
    ProductId, Reject, Timestamp, Trade, TraderId, wholesale,
};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Wholesale {}

impl Wholesale {
    pub fn new(_: Capacity) -> Self {
        Self {}
    }

    /// After deserialising or cloning. The capacity may have risen.
    pub fn restore(&mut self, _: Capacity) {}

    pub fn warm(&mut self) {}
}

impl Engine {
    /// The clock is wound after a request that succeeds, and after every action.
    pub(crate) fn wholesale_request(
        &mut self,
        _: TraderId,
        _: &wholesale::Request<'_>,
    ) -> Result<(), Reject> {
        Err(Reject::NoRight)
    }

    pub(crate) fn wholesale_action(&mut self, _: &wholesale::Action) -> Result<(), Reject> {
        Err(Reject::NoRight)
    }

    /// A new order or quote, or an amendment that loses priority, has passed all other checks. Hot.
    #[inline(always)]
    pub(crate) fn on_order(&self, _: OrderRef, _pre_negotiated: bool) -> Result<(), Reject> {
        Ok(())
    }

    pub(crate) fn on_cancel_unknown(&mut self, _: TraderId, _: ClientOrderId) -> Result<(), Reject> {
        Err(Reject::UnknownOrder)
    }

    pub(crate) fn on_amend_unknown(&self, _: TraderId, _: ClientOrderId) -> Reject {
        Reject::UnknownOrder
    }

    /// A logout, host failure, kill, mass cancel, pull or quote protection. Returns how many orders went.
    pub(crate) fn on_pull(&mut self, _: TraderId, _: Filter, _: CancelReason) -> u32 {
        0
    }

    /// The strategy's legs take orders, and the trader has the rights.
    pub(crate) fn on_strategy_quote_request(&mut self, _: TraderId, _: InstrumentId) {}

    /// Every recorded trade, legs too. Hot.
    #[inline(always)]
    pub(crate) fn on_trade(&mut self, _: &Trade, _inside_limits: bool) {}

    /// The product's phase has changed, and any uncrossing is done.
    pub(crate) fn on_phase(&mut self, _: ProductId) {}

    pub(crate) fn on_day_start(&mut self, _: ProductId) {}

    /// Before expiring instruments are delisted, and before `DayClosed`.
    pub(crate) fn on_day_close(&mut self, _: ProductId) {}

    /// A month or a series.
    pub(crate) fn on_listing(&mut self, _: InstrumentId) {}

    /// It is still listed, and its book is empty.
    pub(crate) fn on_delisting(&mut self, _: InstrumentId) {}

    pub(crate) fn on_fair_value(&mut self, _: FairValue) {}

    pub(crate) fn wholesale_due(&self) -> Option<Timestamp> {
        None
    }

    /// `self.now` is at or after [`Self::wholesale_due`], which must then move on.
    pub(crate) fn on_timer(&mut self) {}

    pub(crate) fn describe_wholesale(&self, _: &mut Vec<Event>) {}
}
