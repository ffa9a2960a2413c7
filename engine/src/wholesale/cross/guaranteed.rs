//! Guaranteed crosses (TP 4.6, notice 2004-135, 3.4).

use crate::{
    Engine, Price, Reject, TradeKind,
    wholesale::{Refusal, orders::Draft, require},
};

impl Engine {
    /// The limits bind both sides, which keeps the price to a fair value.
    pub(in crate::wholesale) fn check_guaranteed_cross(&self, sides: &[Draft]) -> Result<(), Reject> {
        let Draft { trader, instrument, lots, price, .. } = sides[0];
        let instrument = &self.reference[instrument];
        let product = &self.reference[instrument.product()];
        let rules = product.facility(TradeKind::GuaranteedCross)?;
        sides.iter().try_for_each(|side| self.check_as_order(side, true))?;
        require(instrument.phase.is_continuous(), Refusal::FacilityClosed)?;
        self.check_open(product, TradeKind::GuaranteedCross, &rules)?;
        self.check_may_cross(trader, instrument)?;
        require(lots >= rules.minimum, Refusal::BelowMinimum)?;
        require(!self.is_outside_spread(instrument, price), Refusal::OutsideSpread)?;
        match self.spread(instrument) {
            spread if !spread.contains(&Some(price)) => Ok(()),
            [Some(bid), Some(ask)] if product.ticks(instrument).ceil(bid + Price::from_units(1)) == ask => {
                require(lots >= rules.touch_minimum, Refusal::BelowTouchMinimum)
            }
            _ => Err(Refusal::NotInsideSpread.into()),
        }
    }
}
