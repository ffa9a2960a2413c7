//! What an order must satisfy, whether it is new or amended. Nothing here changes the state.

use crate::{
    Audit, ClientOrderId, Contract, Engine, Instrument, Lifetime, Lots, Member, OrderPrice, OrderView, Phase,
    Price, Product, Reject, Side, TraderId, require,
};

/// Bounds the number of fills that one iceberg can give.
const MAX_SLICES: u64 = 1000;

impl Instrument {
    #[inline]
    pub(crate) fn check_takes_orders(&self) -> Result<(), Reject> {
        match self.phase {
            _ if self.is_cash() => Err(Reject::NoOrderBook),
            phase if phase.takes_orders() => Ok(()),
            Phase::Suspended => Err(Reject::Suspended),
            _ => Err(Reject::MarketClosed),
        }
    }

    #[inline(always)]
    pub(crate) fn check_price(&self, product: &Product, price: Price) -> Result<(), Reject> {
        require(price.in_range(), Reject::PriceOutOfRange)?;
        require(self.book.grid.holds(price), Reject::OffTick)?;
        if self.is_outright() {
            require(price > Price::ZERO || product.terms.negative_prices, Reject::PriceNotPositive)?;
            if !product.terms.bands.is_empty() {
                require(price.is_multiple_of(product.ticks(self).at(price)), Reject::OffTick)?;
            }
        }
        Ok(())
    }
}

impl Audit {
    #[inline]
    pub(crate) fn check(&self) -> Result<(), Reject> {
        let complete = || self.position.is_some() && !self.client_account.is_empty();
        require(!self.public || complete(), Reject::PublicOrderDetails)
    }
}

impl OrderView {
    /// Which designations go with which order types, and in which phases (TP 3.2.3, 3.2.4).
    fn check_designations(&self, minimum: Option<Lots>, phase: Phase) -> Result<(), Reject> {
        let Self { price, lifetime, display, trigger, .. } = *self;
        let waits = trigger.is_some();
        let allowed = match price {
            OrderPrice::Limit(_) => display.is_none() || !lifetime.is_immediate(),
            OrderPrice::Market => {
                display.is_none() && (waits || lifetime == Lifetime::Day || lifetime.is_immediate())
            }
            OrderPrice::OnOpen => {
                (lifetime == Lifetime::Day || lifetime.is_gtc())
                    && (display, trigger, minimum) == (None, None, None)
            }
        };
        require(allowed && !(waits && minimum.is_some()), Reject::Designation)?;
        require(price != OrderPrice::OnOpen || phase == Phase::PreOpen, Reject::NotPreOpen)?;
        let at_once = !waits && (price == OrderPrice::Market || lifetime.is_immediate() || minimum.is_some());
        require(!at_once || phase.is_continuous(), Reject::NotContinuous)?;
        require(minimum.is_none_or(|least| (Lots::ONE..=self.open).contains(&least)), Reject::BadMinimum)?;
        let enough = |display: Lots| u64::from(display) * MAX_SLICES >= self.open.into();
        require(display.is_none_or(enough), Reject::BadDisplay)
    }
}

impl Engine {
    #[inline(always)]
    pub(crate) fn check_client_id(&self, trader: TraderId, client: ClientOrderId) -> Result<(), Reject> {
        require(!client.is_quote(), Reject::ReservedOrderId)?;
        let live = self.orders.find(trader, client).is_some() || self.wholesale.holds(trader, client);
        require(!live, Reject::DuplicateOrder)
    }

    /// `added` is what the order adds to its member's working orders. Returns the member.
    #[inline(always)]
    pub(crate) fn check_order(
        &self,
        view: &OrderView,
        minimum: Option<Lots>,
        added: u64,
    ) -> Result<&Member, Reject> {
        let instrument = self.reference.instrument(view.order.instrument)?;
        let product = &self.reference[instrument.product()];
        let (side, total) = (view.order.side, view.open + view.filled);
        instrument.check_takes_orders()?;
        let member = self.members.permit(view.order.trader, instrument.rights)?;
        require(!view.open.is_zero(), Reject::ZeroQuantity)?;
        require(total <= instrument.max_lots, Reject::QuantityTooLarge)?;

        let plain = matches!(view.price, OrderPrice::Limit(_))
            && (minimum, view.display, view.trigger) == (None, None, None)
            && instrument.phase.is_continuous();
        if !plain {
            view.check_designations(minimum, instrument.phase)?;
        }
        if let Lifetime::Until(date) = view.lifetime {
            require(date >= product.day(), Reject::DatePassed)?;
        }
        if let OrderPrice::Limit(price) = view.price {
            instrument.check_price(product, price)?;
        }
        if !instrument.is_outright() {
            self.check_derived(instrument, view)?;
        }

        match (view.trigger, view.price) {
            // Its price is held against the limits when it triggers.
            (Some(trigger), _) => check_trigger(instrument, product, side, trigger)?,
            (None, OrderPrice::Limit(price)) => {
                self.check_price_limit(instrument, product, member.id(), side, price)?
            }
            (None, _) => {}
        }
        self.check_size_limits(instrument, product, member.id(), total, view.price.limit())?;
        member.check_limits(instrument, side, total, added)?;
        if let Some((product, side, added)) = self.hedge_exposure(instrument, side, added as i64) {
            member.check_position(product, side, added)?;
        }
        Ok(member)
    }

    fn check_derived(&self, instrument: &Instrument, view: &OrderView) -> Result<(), Reject> {
        match instrument.contract() {
            Contract::Efp { .. } => self.check_efp_order(instrument, view),
            _ => self.check_strategy_order(instrument, view),
        }
    }
}

fn check_trigger(
    instrument: &Instrument,
    product: &Product,
    side: Side,
    trigger: Price,
) -> Result<(), Reject> {
    instrument.check_price(product, trigger)?;
    let reached = instrument.statistics.last.is_some_and(|last| side.accepts(last, trigger));
    require(!reached, Reject::TriggerReached)
}
