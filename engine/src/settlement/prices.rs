//! Choosing a settlement price (TP 2.2.3, 2.2.4, 2.3.2).

use super::inputs::Sum;
use crate::{Basis, Contract, Engine, Instrument, Price, Rounding, SettlementMethod, Side};

impl Engine {
    /// The price that an instrument's own market gives, if any.
    pub(super) fn own_price(&self, instrument: &Instrument, minute: Sum) -> Option<(Price, Basis)> {
        let product = &self.reference[instrument.product()];
        let whole = |price: Price| self.rounded(instrument, price.units().into(), 1);
        if let Some(fair) = instrument.fair_value {
            return Some((whole(fair.price), Basis::FairValue));
        }
        if let (SettlementMethod::OfficialClose, Contract::Future { expiry }) =
            (product.terms.settlement, instrument.contract())
            && let Some((spot, official)) = self.closing_spot(instrument)
        {
            let basis = if official { Basis::OfficialClose } else { Basis::FairValue };
            return Some((whole(product.carry(spot, expiry)), basis));
        }
        self.market_price(instrument, minute)
    }

    /// The last minute's weighted average, or else the mid-price.
    pub(super) fn market_price(&self, instrument: &Instrument, minute: Sum) -> Option<(Price, Basis)> {
        if minute.lots > 0 {
            return Some((self.rounded(instrument, minute.value, minute.lots.into()), Basis::Trades));
        }
        let twice = instrument.book.best(Side::Buy)? + instrument.book.best(Side::Sell)?;
        Some((self.rounded(instrument, twice.units().into(), 2), Basis::Mid))
    }

    /// The underlying's price, and whether it is today's official close.
    pub(super) fn closing_spot(&self, instrument: &Instrument) -> Option<(Price, bool)> {
        let product = &self.reference[instrument.product()];
        let cash = self.reference.cash(product.id).filter(|cash| cash.latest_price() > Price::ZERO)?;
        let today = |time| product.local(time).0 == product.local(self.now).0;
        let official = cash.inputs.official_close.is_some_and(today);
        Some((if official { cash.listing.reference } else { cash.latest_price() }, official))
    }

    /// Prices a month from those that have a price of their own: by a quoted calendar spread to one
    /// of them, or else at its last known distance from the blue month or the nearest of them.
    pub(super) fn price_by_spread(
        &self,
        instrument: &Instrument,
        priced: &[(&Instrument, Price)],
    ) -> (Price, Basis) {
        let product = &self.reference[instrument.product()];
        let quoted =
            priced.iter().find_map(|&(other, price)| Some(price + self.calendar_spread(instrument, other)?));
        // When no month has a price of its own, the others still follow the blue month's last trade.
        let traded = product.blue.filter(|&blue| priced.is_empty() && blue != instrument.id());
        let traded = traded.and_then(|id| Some((&self.reference[id], self.reference[id].statistics.last?)));
        let blue = priced.iter().find(|month| Some(month.0.id()) == product.blue).or(traded.as_ref());
        let kept = match (instrument.spread.zip(blue), instrument.statistics.last) {
            (Some((spread, blue)), _) => Some(blue.1 + spread),
            (None, Some(_)) => None,
            (None, None) => {
                let other = blue.or(priced.first());
                other.map(|&(other, price)| price + (instrument.listing.reference - other.listing.reference))
            }
        };
        let (price, basis) = quoted
            .or(kept)
            .map_or((instrument.latest_price(), Basis::Reference), |price| (price, Basis::Spread));
        (self.rounded(instrument, price.units().into(), 1), basis)
    }

    /// To the nearest tick of `total` ÷ `count`. The product's convention decides only half way.
    fn rounded(&self, instrument: &Instrument, total: i128, count: i128) -> Price {
        let product = &self.reference[instrument.product()];
        let ticks = product.ticks(instrument);
        let below = ticks.floor(Price::saturating(total.div_euclid(count)));
        let above = ticks.ceil(below + Price::from_units(1));
        let twice_half_way = i128::from((below + above).units()) * count;
        let even = below.units() / ticks.at(below).units() % 2 == 0;
        let down_at_half =
            product.terms.rounding == Rounding::Down || product.terms.rounding == Rounding::Even && even;
        if 2 * total < twice_half_way + i128::from(down_at_half) { below } else { above }
    }
}
