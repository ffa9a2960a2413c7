//! Checks reference data that was read from a snapshot, before anything indexes by the ids in it.

use super::Reference;
use crate::{InstrumentId, Reject, catalogue::MAX_RATIO, require};

impl Reference {
    /// Every id must name something that is there. Terms must have been worked out.
    pub(crate) fn check_links(&self) -> Result<(), Reject> {
        let listed = |id: &InstrumentId| self.instrument(*id).map(drop);
        for (place, product) in self.products.iter().enumerate() {
            require(usize::from(product.id.0) == place, Reject::UnknownProduct)?;
            let stocks = product.terms.constituents.iter().map(|constituent| constituent.0);
            stocks.chain(product.terms.underlying).try_for_each(|id| self.product(id).map(drop))?;
            product.outrights.iter().chain(&product.derived).chain(&product.blue).try_for_each(listed)?;
            require(!product.is_cash() || !product.outrights.is_empty(), Reject::UnknownInstrument)?;
        }
        let ends = |id| self.chain(id).nth(self.products.len()).is_none();
        require(self.product_ids().all(ends), Reject::BadUnderlying)?;

        for (place, instrument) in self.instruments.iter().enumerate() {
            let Some(instrument) = instrument else { continue };
            require(instrument.id().index() == place, Reject::UnknownInstrument)?;
            self.product(instrument.product())?;
            instrument.parts().try_for_each(|id| listed(&id))?;
            let legs = instrument.legs();
            let sound = legs.iter().all(|leg| (-MAX_RATIO..=MAX_RATIO).contains(&leg.ratio));
            require(sound && legs.is_empty() == instrument.strategy.is_none(), Reject::LegNotOutright)?;
        }
        self.names.values().try_for_each(listed)
    }
}
