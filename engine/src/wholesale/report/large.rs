//! The thresholds of large-in-scale and SSTI trades, and of deferral (TP 4.5, 4.7.9, 4.8).

use super::Leg;
use crate::{
    Account, Engine, Kind, Lots, Reject, TradeKind,
    catalogue::{Condition, Row, Unrecognised},
    values::gcd,
    wholesale::{Deferral, Refusal, Report, require},
};

impl Leg<'_> {
    /// A future that goes with options has no threshold (TP 4.5.11).
    fn is_hedge(&self, hedged: bool) -> bool {
        hedged && self.product.kind == Kind::Future
    }
}

impl Engine {
    /// `hedged` says that the report, or its package, has an option. Returns the clearing code.
    pub(super) fn check_large(
        &self,
        report: &Report<'_>,
        legs: &[Leg],
        hedged: bool,
    ) -> Result<Option<char>, Reject> {
        let row = report.details.strategy.map(|code| self.recognise_either_way(code, legs)).transpose()?;
        let is_package = row.is_none() && !report.details.package.is_empty();
        let spreads_contracts = matches!(legs, [one, other]
            if !hedged && one.product.id != other.product.id && one.entered.side != other.entered.side);
        require(legs.len() == 1 || row.is_some() || is_package || spreads_contracts, Refusal::NotAStrategy)?;
        let one_party = legs.iter().all(|leg| leg.entered.counterparty == legs[0].entered.counterparty);
        require(is_package || one_party, Refusal::OneCounterparty)?;

        // A spread between two contracts takes the smaller threshold (TP 4.5.8).
        let least =
            legs.iter().map(|leg| leg.rules.minimum).min().filter(|_| spreads_contracts && !is_package);
        let short: Vec<_> =
            legs.iter().filter(|leg| leg.entered.lots < least.unwrap_or(leg.rules.minimum)).collect();
        let excused = short.len() == 1 && row.is_some_and(|row| row.clearing_code == 'V');
        require(excused || short.iter().all(|leg| leg.is_hedge(hedged)), Refusal::BelowMinimum)?;
        Ok(row.map(|row| row.clearing_code))
    }

    /// The legs come in the annexe's order, whether the reporter buys the strategy or sells it.
    fn recognise_either_way(&self, code: char, legs: &[Leg]) -> Result<&'static Row, Reject> {
        let hedged = legs[0].product.kind == Kind::Option;
        let sized = legs.iter().filter(|leg| !leg.is_hedge(hedged));
        let unit = sized.fold(0, |unit, leg| gcd(unit, leg.entered.lots.get().into())) as i64;
        let as_seen_by = |sign: i64| {
            let ratio = |leg: &Leg| crate::Leg {
                instrument: leg.entered.instrument,
                ratio: (sign * leg.entered.side.sign() * (i64::from(leg.entered.lots.get()) / unit).max(1))
                    as i32,
            };
            self.recognise(code, &legs.iter().map(ratio).collect::<Vec<_>>())
        };
        match as_seen_by(1) {
            Err(Reject::Strategy(Unrecognised::Leg {
                leg: 1,
                condition: Condition::Ratio(_) | Condition::StripRatio,
            })) => as_seen_by(-1),
            bought => bought,
        }
    }
}

pub(super) fn check_deferral(report: &Report<'_>, legs: &[Leg], hedged: bool) -> Result<(), Reject> {
    let two_days = report.details.deferral == Deferral::TwoDays;
    let qualifies = |leg: &Leg| {
        let enough =
            |least: Lots| u64::from(leg.entered.lots) >= u64::from(least) * (1 + u64::from(two_days));
        let offered = !two_days || leg.rules.two_days && report.kind != TradeKind::Flex;
        offered && leg.rules.defer_from.is_some_and(|least| leg.is_hedge(hedged) || enough(least))
    };
    let has_option = legs.iter().any(|leg| leg.product.kind == Kind::Option);
    require(legs.iter().all(|leg| leg.is_hedge(has_option) || qualifies(leg)), Refusal::NoDeferral)
}

/// An SSTI trade is deferred only for a firm that deals on its own account (TP 4.8.6).
pub(super) fn check_principal(report: &Report<'_>, other: Account) -> Result<(), Reject> {
    let deferred = report.kind == TradeKind::Ssti && report.details.deferral != Deferral::None;
    require(!deferred || [report.own.account, other] != [Account::Client; 2], Refusal::DeferralNeedsPrincipal)
}
