//! Corporate actions, by the ratio method (TP 3.3.7).

use crate::{
    CancelReason, Contract, Engine, Event, Listing, Price, Product, ProductId, Ratio, Reject, Setting,
    Statistics, Terms, require,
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
        let reweighed = self.reweigh_indices(product, ratio)?;

        for (index, settings, terms) in reweighed {
            (self.reference[index].settings, self.reference[index].terms) = (settings, terms);
        }
        for &product in &affected {
            self.emit(Event::Adjusted { product, ratio });
            self.on_adjustment(product, ratio);
            self.reference[product].evidence.iter_mut().for_each(|evidence| evidence.adjust(ratio));
            // Their hedge prices and sizes no longer hold.
            self.delist(product, CancelReason::CorporateAction, |instrument| instrument.hedge().is_some());
        }
        for product in affected {
            for id in self.reference[product].markets() {
                if pull_orders {
                    self.cancel_in_book(id, CancelReason::CorporateAction, |_, _| true);
                }
                let instrument = &mut self.reference[id];
                instrument.listing =
                    adjusted_listing(instrument.listing, ratio).unwrap_or(instrument.listing);
                let fair_price = instrument.fair_value.as_mut().map(|value| &mut value.price);
                let Statistics { open, high, low, last, .. } = &mut instrument.statistics;
                let prices = [open, high, low, last, &mut instrument.spread].map(Option::as_mut);
                prices
                    .into_iter()
                    .chain([fair_price])
                    .flatten()
                    .for_each(|price| *price = price.times(ratio));
                if let Some(settlement) = &mut instrument.settlement {
                    settlement.price = settlement.price.times(ratio);
                }
                instrument.describe_listing(&mut self.events);
                match instrument.statistics.last {
                    Some(price) if instrument.is_cash() => {
                        self.emit(Event::Underlying { instrument: id, price, official: false })
                    }
                    Some(_) => self.announce_statistics(id),
                    None => {}
                }
                self.touch_call(id);
                self.refresh_lane(id);
            }
        }
        Ok(())
    }

    /// Each index holds as much more of a stock as its price has fallen, and so keeps its level (TP 2.1.4B).
    fn reweigh_indices(
        &self,
        adjusted: ProductId,
        ratio: Ratio,
    ) -> Result<Vec<(ProductId, Vec<Setting>, Terms)>, Reject> {
        let holds = |index: &&Product| index.terms.constituents.iter().any(|held| held.0 == adjusted);
        let reweigh = |&setting: &Setting| match setting {
            Setting::Constituent { stock, weight } if stock == adjusted => {
                Setting::Constituent { stock, weight: divided(weight, ratio) }
            }
            other => other,
        };
        let restate = |index: &Product| {
            let settings: Vec<_> = index.settings.iter().map(reweigh).collect();
            let terms = Terms::new(index.kind, &settings).map_err(|_| Reject::BadRatio)?;
            Ok((index.id, settings, terms))
        };
        self.products().filter(holds).map(restate).collect()
    }
}

fn divided(size: Ratio, ratio: Ratio) -> Ratio {
    Ratio::saturating(divide_nearest(i128::from(size.units()) * i128::from(SCALE), ratio.units().into()))
}

pub(crate) fn adjusted_listing(mut listing: Listing, ratio: Ratio) -> Option<Listing> {
    listing.reference = listing.reference.times(ratio);
    if !matches!(listing.contract, Contract::Stock | Contract::Index) {
        listing.multiplier = divided(listing.multiplier, ratio);
    }
    if let Contract::Option { strike, .. } = &mut listing.contract {
        *strike = Some(strike.times(ratio)).filter(|&strike| strike > Price::ZERO && strike < Price::MAX)?;
    }
    (listing.multiplier > Ratio::ZERO && listing.multiplier < Ratio::MAX).then_some(listing)
}
