//! The price limit reference price (TP 2.1.2 to 2.1.6).

use crate::{
    Contract, Date, Engine, Instrument, InstrumentId, Kind, Price, Product, ProductId, Reject, Side, require,
    values::{SCALE, divide_nearest},
};

impl Engine {
    /// The price from which an instrument's limits are measured, and its legs priced.
    pub fn reference_price(&self, id: InstrumentId) -> Option<Price> {
        self.reference.instrument(id).ok().map(|instrument| self.reference_of(instrument))
    }

    #[inline(always)]
    pub(crate) fn reference_of(&self, instrument: &Instrument) -> Price {
        let product = &self.reference[instrument.product()];
        match instrument.statistics.last {
            Some(last) if product.blue == Some(instrument.id()) && !product.terms.by_carry => {
                follow_quotes(last, Side::BOTH.map(|side| instrument.book.best(side)))
            }
            _ => self.derive_reference(instrument, product),
        }
    }

    fn derive_reference(&self, instrument: &Instrument, product: &Product) -> Price {
        match instrument.contract() {
            Contract::Future { expiry } => {
                let spot = self.reference.cash(product.id).map(Instrument::latest_price);
                match spot.filter(|&spot| product.terms.by_carry && spot > Price::ZERO) {
                    Some(spot) => product.carry(spot, expiry),
                    None => self.reference_from_book(instrument, product),
                }
            }
            Contract::Option { .. } => {
                instrument.fair_value.map_or(instrument.listing.reference, |fair| fair.price)
            }
            Contract::Strategy { .. } => self.strategy_reference(instrument),
            Contract::Efp { future } => instrument.spread.unwrap_or_else(|| self.efp_basis(future)),
            Contract::Stock | Contract::Index => instrument.latest_price(),
        }
    }

    /// A month other than the blue one keeps its last spread to it: today's if it has traded, and
    /// otherwise that between the previous settlement prices.
    fn reference_from_book(&self, instrument: &Instrument, product: &Product) -> Price {
        let blue = product.blue.filter(|&blue| blue != instrument.id()).map(|blue| &self.reference[blue]);
        let quotes = Side::BOTH.map(|side| match blue {
            Some(_) => self.best_with_published(instrument, side),
            None => instrument.book.best(side),
        });
        let anchor = match (blue, instrument.statistics.last, instrument.spread) {
            (None, ..) | (_, Some(_), None) => instrument.latest_price(),
            (Some(blue), _, spread) => {
                let base =
                    self.band(blue, product).map_or_else(|| self.reference_of(blue), |band| band.reference);
                let spread = spread.unwrap_or(instrument.listing.reference - blue.listing.reference);
                Price::saturating((base + spread).units().into())
            }
        };
        match quotes {
            _ if instrument.statistics.last.is_some() => follow_quotes(anchor, quotes),
            // A wider spread could be one far-off order, which must not freeze the market.
            [Some(bid), Some(ask)]
                if self
                    .range_of(instrument, product, anchor)
                    .is_some_and(|range| ask - bid <= range + range) =>
            {
                bid.midpoint(ask)
            }
            _ => anchor,
        }
    }

    #[inline]
    pub(crate) fn note_spread(&mut self, id: InstrumentId, price: Price) {
        if let Some(blue) = self.reference.product_of(id).blue.filter(|&blue| blue != id) {
            self.reference[id].spread = Some(price - self.reference_of(&self.reference[blue]));
        }
    }

    pub(crate) fn name_blue_month(&mut self, id: InstrumentId) -> Result<(), Reject> {
        let instrument = self.reference.instrument(id)?;
        require(matches!(instrument.contract(), Contract::Future { .. }), Reject::WrongKind)?;
        self.set_blue_month(instrument.product(), Some(id));
        Ok(())
    }

    /// A month has been `listed`, or some delisted. Until the product first trades, a blue month that is the
    /// nearest gives way to a nearer one.
    pub(crate) fn keep_a_blue_month(&mut self, product: ProductId, listed: Option<InstrumentId>) {
        let Product { kind, blue, ref outrights, last_trade, .. } = self.reference[product];
        if kind == Kind::Future {
            let idle = outrights.iter().all(|&id| self.reference[id].statistics.volume == 0);
            let overtaken = [listed, blue] == [0, 1].map(|place| outrights.get(place).copied());
            let kept =
                blue.filter(|blue| outrights.contains(blue) && !(overtaken && idle && last_trade.is_none()));
            self.set_blue_month(product, kept.or(outrights.first().copied()));
        }
    }

    /// A day's blue month is the one that traded most the day before; the nearer wins a tie.
    pub(crate) fn busiest_month(&self, product: &Product) -> Option<InstrumentId> {
        let volume = |id: InstrumentId| self.reference[id].statistics.volume;
        let busiest = product.outrights.iter().copied().rev().max_by_key(|&id| volume(id));
        product.blue.map(|blue| busiest.filter(|&id| volume(id) > 0).unwrap_or(blue))
    }

    pub(crate) fn set_blue_month(&mut self, product: ProductId, blue: Option<InstrumentId>) {
        if std::mem::replace(&mut self.reference[product].blue, blue) != blue {
            for id in self.reference[product].outrights.clone() {
                self.reference[id].spread = None;
            }
        }
        self.refresh_ranges(product);
    }
}

/// A bid above the last trade, or an offer below it, takes its place. In a crossed call both may be.
#[inline(always)]
fn follow_quotes(last: Price, [bid, ask]: [Option<Price>; 2]) -> Price {
    let (raised, lowered) = (bid.map_or(last, |bid| bid.max(last)), ask.map_or(last, |ask| ask.min(last)));
    if raised != last && lowered != last { last } else { raised + (lowered - last) }
}

impl Product {
    /// The underlying's price plus simple interest until `expiry`, over a year of 365 days.
    pub(crate) fn carry(&self, spot: Price, expiry: Date) -> Price {
        let (spot, days) = (i128::from(spot.units()), expiry.days().saturating_sub(self.day().days()));
        let interest = spot * i128::from(self.terms.carry_rate.units()) * i128::from(days);
        Price::saturating(spot + divide_nearest(interest, 365 * i128::from(SCALE)))
    }
}
