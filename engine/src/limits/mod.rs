//! Price, volume and value limits (TP 2.1, notice 2942).

mod ranges;
mod reference;
mod relief;

pub(crate) use ranges::{LimitRules, Reach};
pub(crate) use relief::Reliefs;

use crate::{
    Engine, Instrument, InstrumentId, LimitKind, Lots, MemberId, OrderRef, Price, Product, Reject, Side,
    require, values::SCALE,
};

/// A reference price and the range on either side of it, before any relief.
#[derive(Clone, Copy)]
struct Band {
    reference: Price,
    range: Price,
}

/// An instrument's band as it was before the command traded there. It holds until the command ends,
/// so that one sweep cannot drag the limits along.
#[derive(Clone, Copy, Default)]
pub(crate) struct Held {
    command: u64,
    band: Option<Band>,
    /// With the relief that everyone has.
    limits: Option<(Price, Price)>,
}

impl Band {
    #[inline(always)]
    fn limits(self, product: &Product, member: Option<MemberId>) -> Option<(Price, Price)> {
        let range = product.reliefs.widen(member, LimitKind::Price, self.range)?;
        Some((self.reference - range, self.reference + range))
    }
}

impl Engine {
    #[inline(always)]
    fn band(&self, instrument: &Instrument, product: &Product) -> Option<Band> {
        instrument.reach.now(instrument.phase)?;
        if instrument.held.command == self.command {
            return instrument.held.band;
        }
        let reference = self.reference_of(instrument);
        Some(Band { reference, range: self.range_of(instrument, product, reference)? })
    }

    #[inline(always)]
    fn limits_for(
        &self,
        instrument: &Instrument,
        product: &Product,
        member: Option<MemberId>,
    ) -> Option<(Price, Price)> {
        self.band(instrument, product)?.limits(product, member)
    }

    /// The lowest price at which to sell and the highest at which to buy, if limits are in force.
    pub fn limits(&self, id: InstrumentId) -> Option<(Price, Price)> {
        let instrument = self.reference.instrument(id).ok()?;
        self.limits_for(instrument, &self.reference[instrument.product()], None)
    }

    /// Fixes the instrument's limits for the rest of the command, and returns them.
    #[inline(always)]
    pub(crate) fn hold_limits(&mut self, id: InstrumentId) -> Option<(Price, Price)> {
        let instrument = &self.reference[id];
        if instrument.held.command != self.command {
            instrument.reach.now(instrument.phase)?;
            self.hold_afresh(id);
        }
        self.reference[id].held.limits
    }

    fn hold_afresh(&mut self, id: InstrumentId) {
        let (instrument, product) = (&self.reference[id], self.reference.product_of(id));
        let band = self.band(instrument, product);
        let limits = band.and_then(|band| band.limits(product, None));
        self.reference[id].held = Held { command: self.command, band, limits };
    }

    /// The limits are one-sided: a passive order may be as far from the market as it likes.
    #[inline(always)]
    pub(crate) fn check_price_limit(
        &self,
        instrument: &Instrument,
        product: &Product,
        member: MemberId,
        side: Side,
        price: Price,
    ) -> Result<(), Reject> {
        let Some((low, high)) = self.limits_for(instrument, product, Some(member)) else { return Ok(()) };
        let bound = std::hint::select_unpredictable(side == Side::Buy, high, low);
        require(side.accepts(bound, price), Reject::PriceLimit)
    }

    /// The worst price at which a market order may trade.
    pub(crate) fn market_bound(&self, order: OrderRef) -> Price {
        let (instrument, member) = (&self.reference[order.instrument], self.members.member_of(order.trader));
        let limits = self.limits_for(instrument, &self.reference[instrument.product()], Some(member));
        let (low, high) = limits.unwrap_or((-Price::MAX, Price::MAX));
        if order.side == Side::Buy { high } else { low }
    }

    /// An order without a price is valued at the reference price.
    #[inline(always)]
    pub(crate) fn check_size_limits(
        &self,
        instrument: &Instrument,
        product: &Product,
        member: MemberId,
        lots: Lots,
        price: Option<Price>,
    ) -> Result<(), Reject> {
        let LimitRules { max_volume, max_value, .. } = product.terms.limits;
        if let Some(most) = max_volume.filter(|&most| lots > most) {
            require(
                product.reliefs.excuses(member, lots.get().into(), most.get().into()),
                Reject::VolumeLimit,
            )?;
        }
        if let Some(most) = max_value {
            let price = price.unwrap_or_else(|| self.reference_of(instrument)).units().unsigned_abs();
            let value = (u128::from(price) * u128::from(lots.get()))
                .saturating_mul(instrument.listing.multiplier.units().unsigned_abs().into());
            let most = u128::from(most) * (SCALE * SCALE) as u128;
            require(value <= most || product.reliefs.excuses(member, value, most), Reject::ValueLimit)?;
        }
        Ok(())
    }
}
