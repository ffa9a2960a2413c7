//! The underlying leg of delta-neutral and stock-contingent strategies (TP 3.7, 3.8).

use serde::{Deserialize, Serialize};

use super::{
    Strategy,
    catalogue::{self, Row},
};
use crate::{
    Engine, HedgeTerms, Instrument, Leg, Lots, OrderView, Price, ProductId, Ratio, Reject, Side, require,
    values::{SCALE, gcd},
};

/// Every `step` lots of the strategy trade `lots` of the underlying.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Hedge {
    pub terms: HedgeTerms,
    step: Lots,
    lots: Lots,
}

impl Hedge {
    pub(super) fn lots_for(self, lots: Lots) -> Lots {
        Lots::MAX.at_most(u64::from(lots) * u64::from(self.lots) / u64::from(self.step))
    }

    pub(super) fn most_per_lot(self) -> u32 {
        self.lots.get().div_ceil(self.step.get())
    }

    pub(crate) fn is_whole(self, lots: Lots) -> bool {
        lots.get().is_multiple_of(self.step.get())
    }
}

impl Instrument {
    /// Every quantity that trades is a multiple of this.
    pub(crate) fn lot_step(&self) -> Lots {
        self.strategy.as_ref().and_then(|strategy| strategy.hedge).map_or(Lots::ONE, |hedge| hedge.step)
    }
}

impl Engine {
    pub(super) fn size_hedge(&self, row: &Row, legs: &[Leg], terms: HedgeTerms) -> Result<Hedge, Reject> {
        let one_for_one = row.hedge == Some(catalogue::Hedge::SellsAll);
        let sound = terms.delta > Ratio::ZERO && terms.delta <= Ratio::whole(100);
        require(sound && (!one_for_one || terms.delta == Ratio::ONE), Reject::Delta)?;
        let underlying = &self.reference[legs[legs.len() - 1].instrument];
        underlying.check_price(&self.reference[underlying.product()], terms.price)?;
        require(terms.price > Price::ZERO || !underlying.is_cash(), Reject::PriceNotPositive)?;
        self.check_against_model(legs, terms)?;

        let options = i128::from(self.reference[legs[0].instrument].listing.multiplier.units());
        let (lots, step) = (
            i128::from(terms.delta.units()) * options,
            i128::from(SCALE) * i128::from(underlying.listing.multiplier.units()),
        );
        let reduced = |count: i128| {
            u32::try_from(count / gcd(lots, step)).ok().map(Lots::new).filter(|&count| count <= Lots::MAX)
        };
        let (lots, step) = reduced(lots).zip(reduced(step)).ok_or(Reject::HedgeLots)?;
        Ok(Hedge { terms, step, lots })
    }

    /// What these lots of a delta-neutral market add to a position in its future. They may be negative.
    #[inline]
    pub(crate) fn hedge_exposure(
        &self,
        instrument: &Instrument,
        side: Side,
        lots: i64,
    ) -> Option<(ProductId, Side, i64)> {
        let strategy = instrument.strategy.as_ref()?;
        let (hedge, leg) = (strategy.hedge?, strategy.legs.last()?);
        let future = Some(&self.reference[leg.instrument]).filter(|underlying| !underlying.is_cash())?;
        let lots = lots / i64::from(hedge.step.get()) * i64::from(hedge.lots.get());
        Some((future.product(), side.in_leg(leg.ratio), lots))
    }

    /// The options' delta, once the pricer has valued them all.
    fn model_delta(&self, options: &[Leg]) -> Option<Ratio> {
        let delta =
            |leg: &Leg| Some(self.reference[leg.instrument].fair_value?.delta.units() * i64::from(leg.ratio));
        options.iter().map(delta).sum::<Option<i64>>().map(Ratio::from_units)
    }

    fn check_against_model(&self, legs: &[Leg], terms: HedgeTerms) -> Result<(), Reject> {
        let Some((hedge, options)) = legs.split_last() else { return Ok(()) };
        let product = &self.reference.product_of(legs[0].instrument).terms;
        let spot = self.reference_of(&self.reference[hedge.instrument]);
        let near = (terms.price - spot).abs() <= spot.abs().times(product.hedge_tolerance);
        require(near || spot == Price::ZERO, Reject::HedgePrice)?;
        let residue = self
            .model_delta(options)
            .map_or(0, |delta| delta.units() + terms.delta.units() * i64::from(hedge.ratio));
        require(residue.abs() <= product.delta_tolerance.units(), Reject::Delta)
    }

    /// With all sizes in whole steps, so is every partial fill.
    pub(super) fn check_hedged_order(
        &self,
        strategy: &Strategy,
        hedge: Hedge,
        view: &OrderView,
    ) -> Result<(), Reject> {
        require(!view.lifetime.is_gtc(), Reject::GtcHedged)?;
        require(
            hedge.is_whole(view.open) && view.display.is_none_or(|lots| hedge.is_whole(lots)),
            Reject::HedgeLots,
        )?;
        self.check_against_model(&strategy.legs, hedge.terms)
    }

    /// What the options gain in value if the underlying is at the hedge price and not at its reference.
    pub(super) fn hedge_allowance(&self, strategy: &Strategy) -> Price {
        let (Some(hedge), Some(leg)) = (strategy.hedge, strategy.legs.last()) else { return Price::ZERO };
        let spot = self.reference_of(&self.reference[leg.instrument]);
        let moved =
            if spot == Price::ZERO { spot } else { (hedge.terms.price - spot).times(hedge.terms.delta) };
        if leg.ratio > 0 { -moved } else { moved }
    }
}
