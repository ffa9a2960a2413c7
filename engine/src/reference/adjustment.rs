//! Corporate actions, by the ratio method (TP 3.3.7).

use crate::{
    CancelReason, Contract, Engine, Event, Listing, Price, ProductId, Ratio, Reject, require,
    values::{SCALE, divide_nearest},
};

impl Engine {
    pub(crate) fn adjust(
        &mut self,
        product: ProductId,
        ratio: Ratio,
        pull_orders: bool,
    ) -> Result<(), Reject> {
        self.reference.product(product)?;
        require((SCALE / 1000..=SCALE * 1000).contains(&ratio.units()), Reject::BadRatio)?;
        let mut affected: Vec<_> = self.reference.product_ids().collect();
        affected.retain(|&id| self.reference.chain(id).any(|link| link.id == product));
        for &id in affected.iter().flat_map(|&id| &self.reference[id].outrights) {
            adjusted_listing(self.reference[id].listing, ratio).ok_or(Reject::BadRatio)?;
        }

        for &product in &affected {
            self.emit(Event::Adjusted { product, ratio });
            self.on_adjustment(product, ratio);
            // Their hedge prices and sizes no longer hold.
            self.delist(product, CancelReason::CorporateAction, |instrument| instrument.hedge().is_some());
        }
        for product in affected {
            for id in self.reference[product].markets() {
                if pull_orders {
                    self.cancel_in_book(id, CancelReason::CorporateAction, |_| true);
                }
                let instrument = &mut self.reference[id];
                instrument.listing =
                    adjusted_listing(instrument.listing, ratio).unwrap_or(instrument.listing);
                let fair_price = instrument.fair_value.as_mut().map(|value| &mut value.price);
                let prices = [instrument.statistics.last.as_mut(), instrument.spread.as_mut(), fair_price];
                prices.into_iter().flatten().for_each(|price| *price = price.times(ratio));
                if let Some(settlement) = &mut instrument.settlement {
                    settlement.price = settlement.price.times(ratio);
                }
                instrument.describe_listing(&mut self.events);
                self.touch_call(id);
                self.refresh_lane(id);
            }
        }
        Ok(())
    }
}

pub(crate) fn adjusted_listing(mut listing: Listing, ratio: Ratio) -> Option<Listing> {
    listing.reference = listing.reference.times(ratio);
    if !matches!(listing.contract, Contract::Stock | Contract::Index) {
        let size = i128::from(listing.multiplier.units()) * i128::from(SCALE);
        listing.multiplier = Ratio::saturating(divide_nearest(size, ratio.units().into()));
    }
    if let Contract::Option { strike, .. } = &mut listing.contract {
        *strike = Some(strike.times(ratio)).filter(|&strike| strike > Price::ZERO && strike < Price::MAX)?;
    }
    (listing.multiplier > Ratio::ZERO && listing.multiplier < Ratio::MAX).then_some(listing)
}
