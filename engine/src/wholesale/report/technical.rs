//! The sizes and hedge ratios of technical trades (TP 4.2 to 4.4).

use super::Leg;
use crate::{
    Contract, Engine, Ratio, Reject, TradeKind,
    values::SCALE,
    wholesale::{Refusal, Report, require},
};

impl Leg<'_> {
    /// How much of the underlying it is for, in hundred-millionths.
    fn quantity(&self) -> i128 {
        i128::from(self.entered.lots.get()) * i128::from(self.instrument.listing.multiplier.units())
    }

    /// What that is worth at the price, or for an option at the strike, in hundred-millionths.
    fn nominal(&self) -> i128 {
        let price = match self.instrument.contract() {
            Contract::Option { strike, .. } => strike,
            _ => self.entered.price,
        };
        scaled(self.quantity(), price.abs().units())
    }
}

/// A product with a decimal. It saturates far beyond any real amount, low enough for sums to fit.
fn scaled(amount: i128, units: i64) -> i128 {
    amount.saturating_mul(units.into()) / i128::from(SCALE)
}

fn is_near(amount: i128, wanted: i128, tolerance: Ratio) -> bool {
    (amount - wanted).abs() <= scaled(wanted, tolerance.units())
}

impl Engine {
    pub(super) fn check_technical(&self, report: &Report<'_>, legs: &[Leg]) -> Result<(), Reject> {
        let (kind, rules) = (report.kind, legs[0].rules);
        if let (TradeKind::AssetAllocation, [first, second]) = (kind, legs) {
            return self.check_allocation(first, second, report.details.rate);
        }
        require(legs.iter().all(|leg| leg.product.id == legs[0].product.id), Refusal::PackageMix)?;

        let amount = report.details.amount;
        let lots: u64 = legs.iter().map(|leg| u64::from(leg.entered.lots)).sum();
        let cash_is_large = rules.cash_minimum.zip(amount).is_some_and(|(least, amount)| amount >= least);
        require(lots >= rules.minimum.into() || cash_is_large, Refusal::BelowMinimum)?;

        let Some(tolerance) = rules.tolerance else { return Ok(()) };
        let amount = i128::from(amount.ok_or(Refusal::NoAmount)?) * i128::from(SCALE);
        let wanted =
            legs.iter().map(if kind == TradeKind::Basis { Leg::nominal } else { Leg::quantity }).sum();
        // The physical contract need only be for at least as much (TP 4.4.7(v)).
        let covered = kind == TradeKind::AgainstActuals && amount >= wanted;
        require(covered || is_near(amount, wanted, tolerance), Refusal::HedgeRatio)
    }

    fn check_allocation(&self, first: &Leg, second: &Leg, rate: Option<Ratio>) -> Result<(), Reject> {
        let swaps = first.product.id != second.product.id && first.entered.side != second.entered.side;
        require(swaps, Refusal::AllocationLegs)?;
        for leg in [first, second] {
            require(leg.entered.lots >= leg.rules.minimum, Refusal::BelowMinimum)?;
            require(self.month_has_traded(leg.instrument), Refusal::NeverTraded)?;
            require(leg.instrument.expiry() > Some(leg.product.day()), Refusal::LastTradingDay)?;
        }
        let one_currency = first.product.terms.currency == second.product.terms.currency;
        require(!one_currency || rate.is_none(), Refusal::UnusedDetail)?;
        let Some(tolerance) = first.rules.tolerance.into_iter().chain(second.rules.tolerance).min() else {
            return Ok(());
        };
        let rate = rate.or(one_currency.then_some(Ratio::ONE)).filter(|&rate| rate > Ratio::ZERO);
        let converted = scaled(second.nominal(), rate.ok_or(Refusal::NoAmount)?.units());
        require(is_near(converted, first.nominal(), tolerance), Refusal::HedgeRatio)
    }
}
