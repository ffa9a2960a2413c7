//! Choosing a settlement price (TP 2.2.3, 2.2.4, 2.3.2).

use serde::{Deserialize, Serialize};

use super::inputs::Sum;
use crate::{
    Basis, Contract, Engine, Instrument, InstrumentId, Kind, Price, Product, Ratio, Rounding,
    SettlementMethod, Side, reference::Ticks, values::SCALE,
};

/// All that one instrument's price is chosen from, as it stood at the settlement time. It is kept, so that
/// an invalidation can choose again after the books have emptied or the next day has begun.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Evidence {
    pub(super) instrument: InstrumentId,
    /// A fair value, or a price by the official close.
    pub(super) given: Option<(Price, Basis)>,
    pub(super) minute: Sum,
    /// The best bid plus the best offer.
    twice_mid: Option<Price>,
    /// A month with a price of its own, and how far above it their calendar spread quotes this one.
    quoted: Option<(InstrumentId, Price)>,
    is_blue: bool,
    pub(super) last: Option<Price>,
    /// To the blue month, at the last trade.
    pub(super) spread: Option<Price>,
    previous: Price,
}

impl Evidence {
    /// Follows a corporate action.
    pub fn adjust(&mut self, ratio: Ratio) {
        let Self { given, minute, twice_mid, quoted, last, spread, previous, .. } = self;
        let (given, quoted) = (given.as_mut().map(|it| &mut it.0), quoted.as_mut().map(|it| &mut it.1));
        let prices = [given, quoted, twice_mid.as_mut(), last.as_mut(), spread.as_mut(), Some(previous)];
        prices.into_iter().flatten().for_each(|price| *price = price.times(ratio));
        let (factor, scale) = (i128::from(ratio.units()), i128::from(SCALE));
        minute.value = (minute.value / scale).saturating_mul(factor) + minute.value % scale * factor / scale;
    }
}

impl Engine {
    pub(super) fn evidence(&self, product: &Product) -> Vec<Evidence> {
        let mut all: Vec<_> =
            product.outrights.iter().map(|&id| self.evidence_of(&self.reference[id])).collect();
        let priced: Vec<_> =
            product.priced(&all).map(|(month, _)| &self.reference[month.instrument]).collect();
        for evidence in &mut all {
            let month = &self.reference[evidence.instrument];
            evidence.quoted =
                priced.iter().find_map(|other| Some((other.id(), self.calendar_spread(month, other)?)));
        }
        all
    }

    pub(super) fn evidence_of(&self, instrument: &Instrument) -> Evidence {
        let product = &self.reference[instrument.product()];
        let by_close = || match (product.terms.settlement, instrument.contract()) {
            (SettlementMethod::OfficialClose, Contract::Future { expiry }) => {
                let (spot, official) = self.closing_spot(instrument)?;
                Some((
                    product.carry(spot, expiry),
                    if official { Basis::OfficialClose } else { Basis::FairValue },
                ))
            }
            _ => None,
        };
        let [bid, ask] = Side::BOTH.map(|side| instrument.book.best(side));
        Evidence {
            instrument: instrument.id(),
            given: instrument.fair_value.map(|fair| (fair.price, Basis::FairValue)).or_else(by_close),
            minute: instrument.inputs.last_minute(self.now),
            twice_mid: bid.zip(ask).map(|(bid, ask)| bid + ask),
            quoted: None,
            is_blue: product.blue == Some(instrument.id()),
            last: instrument.statistics.last,
            spread: instrument.spread,
            previous: instrument.listing.reference,
        }
    }

    /// The underlying's price, and whether it is today's official close.
    pub(super) fn closing_spot(&self, instrument: &Instrument) -> Option<(Price, bool)> {
        let product = &self.reference[instrument.product()];
        let cash = self.reference.cash(product.id).filter(|cash| cash.latest_price() > Price::ZERO)?;
        let today = |time| product.local(time).0 == product.local(self.now).0;
        let official = cash.inputs.official_close.is_some_and(today);
        Some((if official { cash.listing.reference } else { cash.latest_price() }, official))
    }
}

impl Product {
    /// The blue month of its last settlement, with that month's previous settlement price.
    pub(crate) fn settled_blue_month(&self) -> Option<(InstrumentId, Price)> {
        self.evidence.iter().find(|month| month.is_blue).map(|month| (month.instrument, month.previous))
    }

    pub(super) fn settlement_prices(&self, all: &[Evidence]) -> Vec<(InstrumentId, Price, Basis)> {
        let priced: Vec<_> = self.priced(all).collect();
        // When no month has a price of its own, the others still follow the blue month's last trade.
        let traded = all.iter().find(|month| month.is_blue && priced.is_empty());
        let blue = priced.iter().copied().find(|month| month.0.is_blue);
        let blue = blue.or(traded.and_then(|month| Some((month, month.last?))));
        let price = |evidence: &Evidence| {
            let (price, basis) =
                self.own_price(evidence).unwrap_or_else(|| self.price_by_spread(evidence, blue, &priced));
            (evidence.instrument, price, basis)
        };
        all.iter().map(price).collect()
    }

    /// The months that have a price of their own.
    fn priced<'a>(&self, all: &'a [Evidence]) -> impl Iterator<Item = (&'a Evidence, Price)> {
        let months = all.iter().filter(|_| self.kind == Kind::Future);
        months.filter_map(|month| Some((month, self.own_price(month)?.0)))
    }

    fn own_price(&self, evidence: &Evidence) -> Option<(Price, Basis)> {
        let given = evidence.given.map(|(price, basis)| (self.rounded(price.units().into(), 1), basis));
        given.or_else(|| self.market_price(evidence))
    }

    /// The last minute's weighted average, or else the mid-price.
    pub(super) fn market_price(&self, evidence: &Evidence) -> Option<(Price, Basis)> {
        let Evidence { minute, twice_mid, .. } = *evidence;
        if minute.lots > 0 {
            return Some((self.rounded(minute.value, minute.lots.into()), Basis::Trades));
        }
        Some((self.rounded(twice_mid?.units().into(), 2), Basis::Mid))
    }

    /// Prices a month from those that have a price of their own: by a quoted calendar spread to one
    /// of them, or else at its last known distance from the blue month or the nearest of them.
    fn price_by_spread(
        &self,
        month: &Evidence,
        blue: Option<(&Evidence, Price)>,
        priced: &[(&Evidence, Price)],
    ) -> (Price, Basis) {
        let blue = blue.filter(|_| !month.is_blue);
        let quoted = month.quoted.and_then(|(id, spread)| {
            priced.iter().find(|other| other.0.instrument == id).map(|other| other.1 + spread)
        });
        let kept = match (month.spread.zip(blue), month.last) {
            (Some((spread, blue)), _) => Some(blue.1 + spread),
            (None, Some(_)) => None,
            (None, None) => {
                let other = blue.or(priced.first().copied());
                other.map(|(other, price)| price + (month.previous - other.previous))
            }
        };
        let latest = (month.last.unwrap_or(month.previous), Basis::Reference);
        let (price, basis) = quoted.or(kept).map_or(latest, |price| (price, Basis::Spread));
        (self.rounded(price.units().into(), 1), basis)
    }

    /// To the nearest tick of `total` ÷ `count`. The product's convention decides only half way.
    fn rounded(&self, total: i128, count: i128) -> Price {
        let ticks = Ticks { tick: self.terms.tick, bands: &self.terms.bands };
        let below = ticks.floor(Price::saturating(total.div_euclid(count)));
        let above = ticks.ceil(below + Price::from_units(1));
        let twice_half_way = i128::from((below + above).units()) * count;
        let even = below.units() / ticks.at(below).units() % 2 == 0;
        let down_at_half =
            self.terms.rounding == Rounding::Down || self.terms.rounding == Rounding::Even && even;
        if 2 * total < twice_half_way + i128::from(down_at_half) { below } else { above }
    }
}
