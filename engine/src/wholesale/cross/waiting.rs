//! Requests for quote, and the wait before a cross into a one-sided or empty book (notice 2004-135, 3.2).

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    Engine, Group, Instrument, InstrumentId, Kind, Lots, Product, Reject, Timestamp, TradeKind, TraderId,
    wholesale::{Event, Refusal, Setting, require},
};

/// Beyond this, a request for quote is published but starts no wait.
const MAX_WINDOWS: usize = 1 << 16;

/// When a member may cross in one instrument.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::wholesale) struct Window {
    opens: Timestamp,
    closes: Timestamp,
}

impl Product {
    fn is_commodity_option(&self) -> bool {
        (self.kind, self.terms.group) == (Kind::Option, Some(Group::Commodity))
    }

    /// How long a cross must wait, if it must, and how long it then has.
    fn waiting(&self) -> Option<(Duration, Duration)> {
        let seconds = match self.kind {
            Kind::Option if self.is_commodity_option() => 15,
            Kind::Option => 10,
            _ => 5,
        };
        let (mut switch, mut period, mut window) = (None, None, None);
        for setting in self.wholesale_settings() {
            match setting {
                Setting::Waiting(on) => switch = Some(on),
                Setting::WaitPeriod(span) => period = Some(span),
                Setting::WaitWindow(span) => window = Some(span),
                _ => {}
            }
        }
        let spans =
            (period.unwrap_or(Duration::from_secs(seconds)), window.unwrap_or(Duration::from_secs(30)));
        switch.unwrap_or(period.or(window).is_some()).then_some(spans)
    }
}

impl Engine {
    pub(in crate::wholesale) fn request_quote(
        &mut self,
        trader: TraderId,
        id: InstrumentId,
        lots: Option<Lots>,
    ) -> Result<(), Reject> {
        let instrument = self.reference.instrument(id)?;
        instrument.check_takes_orders()?;
        self.members.permit(trader, instrument.rights)?;
        require(lots != Some(Lots::ZERO), Reject::ZeroQuantity)?;
        require(lots.is_none_or(|lots| lots <= instrument.max_lots), Reject::QuantityTooLarge)?;
        self.announce_request(trader, id, lots);
        self.emit(crate::Event::Done { trader });
        Ok(())
    }

    /// The strategy's legs take orders, and the trader has the rights.
    pub(crate) fn on_strategy_quote_request(&mut self, trader: TraderId, instrument: InstrumentId) {
        self.announce_request(trader, instrument, None);
    }

    fn announce_request(&mut self, trader: TraderId, instrument: InstrumentId, lots: Option<Lots>) {
        self.tell(Event::QuoteRequested { instrument, lots });
        if let Some((period, length)) = self.reference.product_of(instrument).waiting() {
            self.open_window(trader, instrument, self.now + period, length);
        }
    }

    /// Asking again never shuts a window that would run into the new one.
    fn open_window(
        &mut self,
        trader: TraderId,
        instrument: InstrumentId,
        opens: Timestamp,
        length: Duration,
    ) {
        if self.wholesale.windows.len() >= MAX_WINDOWS {
            self.forget_windows();
        }
        let (key, windows) = ((self.members.member_of(trader), instrument), &mut self.wholesale.windows);
        let has_room = windows.len() < MAX_WINDOWS;
        match windows.get_mut(&key).filter(|window| window.closes >= opens) {
            Some(window) => {
                *window = Window { opens: window.opens.min(opens), closes: window.closes.max(opens + length) }
            }
            None if has_room => _ = windows.insert(key, Window { opens, closes: opens + length }),
            None => {}
        }
    }

    pub(in crate::wholesale) fn forget_windows(&mut self) {
        self.wholesale.windows.retain(|_, window| window.closes >= self.now);
    }

    /// The first order of a cross may itself empty a side of the book, which must not hold up the second.
    #[cold]
    pub(in crate::wholesale) fn admit_pre_negotiated(
        &mut self,
        trader: TraderId,
        id: InstrumentId,
    ) -> Result<(), Reject> {
        let instrument = &self.reference[id];
        self.check_may_cross(trader, instrument)?;
        let waiting = self.reference[instrument.product()].waiting();
        if let Some((_, length)) = waiting.filter(|_| self.is_two_sided(instrument)) {
            self.open_window(trader, id, self.now, length);
        }
        Ok(())
    }

    fn is_two_sided(&self, instrument: &Instrument) -> bool {
        self.spread(instrument).iter().all(Option::is_some)
    }

    /// For any cross but one by request.
    pub(super) fn check_may_cross(&self, trader: TraderId, instrument: &Instrument) -> Result<(), Reject> {
        let product = &self.reference[instrument.product()];
        let waits = product.waiting().is_some();
        let under_the_notice = waits && product.facility(TradeKind::RequestForCross).is_err();
        require(!product.is_commodity_option() || under_the_notice, Refusal::CrossByRequestOnly)?;
        if !waits || self.is_two_sided(instrument) {
            return Ok(());
        }
        let window = self.wholesale.windows.get(&(self.members.member_of(trader), instrument.id()));
        let window = window.filter(|window| self.now <= window.closes).ok_or(Refusal::QuoteFirst)?;
        require(self.now >= window.opens, Refusal::WaitingPeriod)
    }
}
