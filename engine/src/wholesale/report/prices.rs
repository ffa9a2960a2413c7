//! The range of prices within which each kind of report is authorised at once.

use serde::{Deserialize, Serialize};

use super::{Leg, black};
use crate::{
    Contract, Date, Engine, FairValue, Instrument, InstrumentId, Price, Product, ProductId, Range, Ratio,
    Timestamp, TradeKind, wholesale::rules::MINUTE,
};

/// The lowest and the highest.
pub(super) type Span<T = Price> = (T, T);

pub(super) fn cover<T: Ord + Copy>(spans: impl IntoIterator<Item = Span<T>>) -> Option<Span<T>> {
    spans.into_iter().reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)))
}

/// What has been established to date in one delivery or expiry month.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(in crate::wholesale) struct Month {
    /// Before today.
    traded: bool,
    prices: Option<Span>,
    /// The same without the last day, whose trades may yet be invalidated.
    earlier_prices: Option<Span>,
    volatilities: Option<Span<Ratio>>,
}

impl Instrument {
    fn day_range(&self) -> Option<Span> {
        self.statistics.low.zip(self.statistics.high)
    }

    fn month(&self) -> (ProductId, Date) {
        (self.product(), self.expiry().unwrap_or_default())
    }
}

impl Engine {
    pub(super) fn is_in_range(&self, kind: TradeKind, leg: &Leg) -> bool {
        let (instrument, price) = (leg.instrument, leg.entered.price);
        let within = |span: Option<Span>| span.is_some_and(|(low, high)| (low..=high).contains(&price));
        let [bid, ask] = self.spread(instrument);
        let on_the_market = || within(instrument.day_range()) || within(bid.zip(ask));
        let reference = self.reference_of(instrument);
        let near = |width: Option<Price>| width.map(|width| (reference - width, reference + width));
        let (own, computed) = (near(self.own_width(leg)), near(self.width(leg)));
        let month = self.wholesale.months.get(&instrument.month()).copied().unwrap_or_default();
        match kind {
            TradeKind::Basis => on_the_market() || within(computed),
            TradeKind::AgainstActuals => on_the_market() || within(own),
            TradeKind::ExchangeForSwap => {
                within(cover(month.prices.into_iter().chain(instrument.day_range()))) || within(own)
            }
            TradeKind::ExchangeOfOptions => within(self.premiums(leg, month.volatilities)) || within(own),
            TradeKind::AssetAllocation => {
                within(bid.zip(ask)) || within(self.last_half_hour(instrument).or(computed))
            }
            TradeKind::Prof => own.is_none() || within(own),
            _ => computed.is_none() || within(computed) || on_the_market(),
        }
    }

    fn own_width(&self, leg: &Leg) -> Option<Price> {
        match leg.rules.range? {
            Range::Ticks(ticks) => {
                Some(Price::saturating(i128::from(leg.product.terms.tick.units()) * i128::from(ticks)))
            }
            Range::Price(width) => Some(width),
            Range::Share(share) => Some(self.reference_of(leg.instrument).abs().times(share)),
            Range::Legs => None,
        }
    }

    /// How far from the reference price is fair: the facility's range, or else that of the price limits.
    pub(super) fn width(&self, leg: &Leg) -> Option<Price> {
        let limits = || self.limits(leg.instrument.id()).map(|(low, high)| high - low.midpoint(high));
        self.own_width(leg).or_else(limits)
    }

    fn last_half_hour(&self, instrument: &Instrument) -> Option<Span> {
        let start = Timestamp::from_nanos(self.now.nanos().saturating_sub((30 * MINUTE).as_nanos() as u64));
        instrument.statistics.last_time.filter(|&time| time >= start)?;
        let trades = self.wholesale.history.back_to(start);
        let prices = trades.filter(|record| record.instrument == instrument.id() && record.sets_prices());
        cover(prices.map(|record| (record.price, record.price)))
    }

    /// The pricer's fair value, moved by what each of the volatilities would change in Black's formula.
    fn premiums(&self, leg: &Leg, volatilities: Option<Span<Ratio>>) -> Option<Span> {
        let Contract::Option { expiry, strike, .. } = leg.instrument.contract() else { return None };
        let (fair, (lowest, highest)) = (leg.instrument.fair_value()?, volatilities?);
        let forward = self.forward(leg.product, expiry)?;
        let days = expiry.days().saturating_sub(leg.product.day().days());
        let value = |volatility| black::call(forward, strike, days, volatility);
        let premium = |volatility| fair.price + value(volatility) - value(fair.volatility);
        Some((premium(lowest), premium(highest)))
    }

    /// The reference price of the first month of the underlying that outlives an option.
    fn forward(&self, product: &Product, expiry: Date) -> Option<Price> {
        let mut months =
            self.reference[product.terms.underlying?].outrights.iter().map(|&id| &self.reference[id]);
        months
            .find(|month| month.expiry().is_none_or(|end| end >= expiry))
            .map(|month| self.reference_of(month))
    }

    pub(super) fn month_has_traded(&self, instrument: &Instrument) -> bool {
        let mut series = self.reference[instrument.product()].outrights.iter().map(|&id| &self.reference[id]);
        self.wholesale.months.get(&instrument.month()).is_some_and(|month| month.traded)
            || series.any(|other| other.month() == instrument.month() && other.statistics.volume > 0)
    }

    pub(crate) fn on_fair_value(&mut self, value: FairValue) {
        if value.volatility > Ratio::ZERO {
            let span = &mut self
                .wholesale
                .months
                .entry(self.reference[value.instrument].month())
                .or_default()
                .volatilities;
            *span = cover(span.iter().copied().chain([(value.volatility, value.volatility)]));
        }
    }

    /// The product's statistics are about to start again.
    pub(crate) fn remember_months(&mut self, id: ProductId) {
        let product = &self.reference[id];
        self.wholesale.months.retain(|&(of, expiry), _| of != id || expiry >= product.day());
        let months = self.wholesale.months.iter_mut().filter(|(key, _)| key.0 == id);
        months.for_each(|(_, month)| month.earlier_prices = month.prices);
        for instrument in product.outrights.iter().map(|&id| &self.reference[id]) {
            if instrument.is_outright() && instrument.statistics.volume > 0 {
                let month = self.wholesale.months.entry(instrument.month()).or_default();
                month.traded = true;
                month.prices = cover(month.prices.into_iter().chain(instrument.day_range()));
            }
        }
    }

    /// A future's range on the last day has changed.
    pub(in crate::wholesale) fn remember_again(&mut self, id: InstrumentId, range: Option<Span>) {
        let future =
            self.instrument(id).filter(|listed| matches!(listed.contract(), Contract::Future { .. }));
        if let Some(month) = future.map(Instrument::month).and_then(|key| self.wholesale.months.get_mut(&key))
        {
            month.prices = cover(month.earlier_prices.into_iter().chain(range));
        }
    }

    pub(in crate::wholesale) fn adjust_months(&mut self, product: ProductId, ratio: Ratio) {
        for (_, month) in self.wholesale.months.iter_mut().filter(|(key, _)| key.0 == product) {
            for (low, high) in [&mut month.prices, &mut month.earlier_prices].into_iter().flatten() {
                (*low, *high) = (low.times(ratio), high.times(ratio));
            }
        }
    }
}
