//! Volume and delta protection: a market maker's quotes are pulled once too much has traded too fast.

use serde::{Deserialize, Serialize};

use super::Trader;
use crate::{
    CancelReason, Contract, Engine, Event, Filter, Instrument, InstrumentId, Lots, ProductId, Protection,
    Ratio, Reject, Right, Side, Timestamp, TraderId, values::SCALE,
};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Guard {
    product: ProductId,
    protection: Protection,
    /// The window opens with the first fill.
    since: Option<Timestamp>,
    volume: u64,
    /// In hundred-millionths of a lot.
    delta: i64,
    tripped: bool,
}

impl Guard {
    /// Returns whether this fill trips it.
    fn count(&mut self, now: Timestamp, lots: Lots, delta: i64) -> bool {
        let Protection { volume: max_volume, delta: max_delta, window } = self.protection;
        if self.since.is_none_or(|since| !window.is_zero() && now.since(since) >= window) {
            (self.since, self.volume, self.delta) = (Some(now), 0, 0);
        }
        self.volume += u64::from(lots);
        self.delta = self.delta.saturating_add(delta);
        let reached = max_volume.is_some_and(|most| self.volume >= most.into())
            || max_delta.is_some_and(|most| self.delta.unsigned_abs() >= u64::from(most) * SCALE as u64);
        reached && !std::mem::replace(&mut self.tripped, true)
    }
}

impl Trader {
    pub(crate) fn is_tripped(&self, product: ProductId) -> bool {
        self.guards.iter().any(|guard| guard.product == product && guard.tripped)
    }
}

impl Instrument {
    /// Until the pricer has valued it, an option counts in full.
    pub(crate) fn delta(&self) -> Ratio {
        match (self.fair_value, self.contract()) {
            (Some(value), _) => value.delta,
            (None, Contract::Option { right: Right::Put, .. }) => Ratio::whole(-1),
            (None, _) => Ratio::ONE,
        }
    }
}

impl Engine {
    pub(crate) fn protect(
        &mut self,
        trader: TraderId,
        product: ProductId,
        protection: Protection,
    ) -> Result<(), Reject> {
        self.reference.product(product)?;
        let guards = &mut self.members[trader].guards;
        guards.retain(|guard| guard.product != product);
        guards.push(Guard { product, protection, since: None, volume: 0, delta: 0, tripped: false });
        self.emit(Event::Done { trader });
        Ok(())
    }

    /// A strategy quote counts by its legs.
    pub(crate) fn count_quote_fill(&mut self, trader: TraderId, side: Side, id: InstrumentId, lots: Lots) {
        let instrument = &self.reference[id];
        let (product, delta) = (instrument.product(), instrument.delta().units());
        let guard = self.members[trader].guards.iter_mut().find(|guard| guard.product == product);
        let delta = delta * i64::from(lots.get()) * side.sign();
        if guard.is_some_and(|guard| guard.count(self.now, lots, delta)) {
            self.pending.trip(trader, product);
        }
    }

    pub(crate) fn pull_quotes(&mut self, trader: TraderId, product: ProductId) {
        self.emit(Event::ProtectionTripped { trader, product });
        let filter = Filter { product: Some(product), quotes_only: true, ..Filter::default() };
        self.cancel_owned(trader, filter, CancelReason::Protection);
    }
}
