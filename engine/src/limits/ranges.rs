//! Which range applies to which instrument (notice 2942, attachment 1).

use serde::{Deserialize, Serialize};

use crate::{
    Condition, Contract, Engine, Instrument, InstrumentId, Lots, Phase, Price, Product, ProductId, Range,
    Ratio, Reject, Scope, require,
};

/// A product's limits. Each table is sorted by its first column.
#[derive(Clone, Default)]
pub(crate) struct LimitRules {
    pub open: Vec<(Scope, Range)>,
    pub pre_open: Vec<(Scope, Range)>,
    pub near_quarters: Option<u8>,
    /// By days to expiry.
    pub factors: Vec<(u16, Ratio)>,
    pub fast_factor: Option<Ratio>,
    pub max_volume: Option<Lots>,
    pub max_value: Option<u64>,
}

/// The ranges chosen for one instrument, with every factor applied and none left in ticks.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Reach {
    pub open: Option<Range>,
    pre_open: Option<Range>,
}

impl Reach {
    #[inline(always)]
    pub(super) fn now(&self, phase: Phase) -> Option<Range> {
        if phase == Phase::PreOpen { self.pre_open } else { self.open }
    }
}

impl Range {
    pub(crate) fn checked(self, scope: Scope) -> Result<Self, Reject> {
        let sound = match self {
            Self::Ticks(_) => true,
            Self::Price(price) => price >= Price::ZERO && price.in_range(),
            Self::Share(share) => (Ratio::ZERO..=Ratio::whole(100)).contains(&share),
            Self::Legs => matches!(scope, Scope::Strategy | Scope::SerialStrategy | Scope::BackStrategy),
        };
        require(sound, Reject::BadSetting).map(|()| self)
    }

    fn scaled(self, tick: Price, factor: Ratio) -> Self {
        match self {
            Self::Ticks(ticks) => {
                Self::Price(Price::saturating(i128::from(tick.units()) * i128::from(ticks)).times(factor))
            }
            Self::Price(price) => Self::Price(price.times(factor)),
            Self::Share(share) => Self::Share(share.times(factor)),
            Self::Legs => Self::Legs,
        }
    }
}

impl Engine {
    #[inline(always)]
    pub(super) fn range_of(
        &self,
        instrument: &Instrument,
        product: &Product,
        reference: Price,
    ) -> Option<Price> {
        match instrument.reach.now(instrument.phase)? {
            Range::Price(range) => Some(range),
            range => self.relative_range(instrument, product, range, reference),
        }
    }

    fn relative_range(
        &self,
        instrument: &Instrument,
        product: &Product,
        range: Range,
        reference: Price,
    ) -> Option<Price> {
        if let Range::Share(share) = range {
            let of =
                instrument.parts().next().map_or(reference, |leg| self.reference_of(&self.reference[leg]));
            return Some(of.abs().times(share));
        }
        let legs = instrument.strategy.as_ref()?.priced_legs().iter().map(|leg| {
            let range = self.band(&self.reference[leg.instrument], product)?.range;
            Some(i128::from(range.units()) * i128::from(leg.ratio.abs()))
        });
        legs.sum::<Option<i128>>().map(Price::saturating)
    }

    pub(crate) fn refresh_ranges(&mut self, product: ProductId) {
        self.reference[product].markets().into_iter().for_each(|id| self.refresh_range(id));
    }

    pub(crate) fn refresh_range(&mut self, id: InstrumentId) {
        let instrument = &self.reference[id];
        let product = &self.reference[instrument.product()];
        let rules = &product.terms.limits;
        let days = instrument.expiry.map_or(0, |expiry| expiry.days().saturating_sub(product.day().days()));
        let mut factor =
            rules.factors.iter().rev().find(|entry| entry.0 <= days).map_or(Ratio::ONE, |entry| entry.1);
        if product.condition == Condition::Fast {
            factor = factor.times(rules.fast_factor.unwrap_or(Ratio::whole(2)));
        }
        let choose =
            |table| Some(self.choose(instrument, product, table)?.scaled(instrument.listing.tick, factor));
        // Without a range of its own, a strategy would be a way round the limits of its legs.
        let has_limits = !rules.open.is_empty() && instrument.strategy.is_some();
        let open = choose(&rules.open).or(has_limits.then_some(Range::Legs));
        let fixed = open.map(|range| self.fixed_for_futures(instrument, range).unwrap_or(range));
        self.reference[id].reach = Reach { open: fixed, pre_open: choose(&rules.pre_open).or(open) };
        self.refresh_lane(id);
    }

    /// Sums the ranges of a futures strategy's legs once, where none of them moves with prices.
    fn fixed_for_futures(&self, instrument: &Instrument, range: Range) -> Option<Range> {
        let legs = instrument.legs().iter().map(|leg| {
            let month = &self.reference[leg.instrument];
            let (Contract::Future { .. }, Some(Range::Price(range))) = (month.contract(), month.reach.open)
            else {
                return None;
            };
            Some(i128::from(range.units()) * i128::from(leg.ratio.abs()))
        });
        (range == Range::Legs)
            .then(|| legs.sum::<Option<i128>>())?
            .map(|sum| Range::Price(Price::saturating(sum)))
    }

    fn choose(&self, instrument: &Instrument, product: &Product, table: &[(Scope, Range)]) -> Option<Range> {
        table.first()?;
        let get = |scope| table.iter().find(|entry| entry.0 == scope).map(|entry| entry.1);
        let has_leg = |scope| {
            instrument.legs().iter().any(|leg| self.month_scope(&self.reference[leg.instrument]) == scope)
        };
        match instrument.contract() {
            Contract::Future { .. } => {
                let month = self.month_scope(instrument);
                let blue = get(Scope::Blue).filter(|_| product.blue == Some(instrument.id()));
                let quarterly = get(Scope::Quarterly).filter(|_| month == Scope::BackQuarterly);
                blue.or(get(month)).or(quarterly).or(get(Scope::Outright))
            }
            Contract::Option { .. } => {
                let delta = instrument.delta().units().abs();
                let band =
                    table.iter().find(|entry| matches!(entry.0, Scope::Delta(most) if delta <= most.units()));
                band.map(|entry| entry.1).or(get(Scope::Outright))
            }
            Contract::Strategy { .. } => get(Scope::BackStrategy)
                .filter(|_| has_leg(Scope::BackQuarterly))
                .or_else(|| get(Scope::SerialStrategy).filter(|_| has_leg(Scope::Serial)))
                .or(get(Scope::Strategy)),
            Contract::Efp { .. } => get(Scope::Efp),
            Contract::Stock | Contract::Index => None,
        }
    }

    /// Serial, quarterly or back quarterly, for a future.
    fn month_scope(&self, instrument: &Instrument) -> Scope {
        let Contract::Future { expiry } = instrument.contract() else { return Scope::Outright };
        let product = &self.reference[instrument.product()];
        let months = product.outrights.iter().filter_map(|&id| self.reference[id].expiry);
        let earlier = || months.filter(|&other| other < expiry && other.is_quarterly()).count();
        match product.terms.limits.near_quarters {
            _ if !expiry.is_quarterly() => Scope::Serial,
            Some(near) if earlier() >= near.into() => Scope::BackQuarterly,
            _ => Scope::Quarterly,
        }
    }
}
