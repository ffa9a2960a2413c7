//! Matching a member's legs against the table.

use super::{
    CATALOGUE, Condition, Contract, Hedge, LegFacts, MAX_RATIO, Row, Setting, Unrecognised,
    shape::{Expiry, Kind, Pattern, Shape, Strike},
};
use crate::{Date, Group, Price, Right};

/// Finds the row that `legs` form under `code`. A hedge leg comes last.
///
/// Where several rows share the code, a refusal speaks of the one that the legs follow furthest.
pub fn recognise(code: char, setting: Setting, legs: &[LegFacts]) -> Result<&'static Row, Unrecognised> {
    let mut nearest = (None, Unrecognised::Code);
    for row in CATALOGUE.iter().filter(|row| row.code == code) {
        let miss = match row.fit(setting, legs) {
            Ok(()) if row.offer.covers(setting.market, setting.group) => return Ok(row),
            Ok(()) => return Err(Unrecognised::NotOffered),
            Err(miss) => miss,
        };
        let progress = Some(row.progress(miss, legs));
        if progress > nearest.0 {
            nearest = (progress, miss);
        }
    }
    Err(nearest.1)
}

impl Row {
    fn fit(&self, setting: Setting, legs: &[LegFacts]) -> Result<(), Unrecognised> {
        let count = legs.len().saturating_sub(usize::from(self.hedge.is_some()));
        if !self.shape.may_have(count) {
            return Err(Unrecognised::LegCount(u8::try_from(legs.len()).unwrap_or(u8::MAX)));
        }
        let blame = |index: usize| move |condition| Unrecognised::Leg { leg: index as u8 + 1, condition };
        for index in 0..count {
            let pattern = self.shape.pattern(index, legs[0].kind());
            pattern.fit(&legs[index], &legs[..index]).map_err(blame(index))?;
        }
        self.shape.starts_well(&legs[0], setting).map_err(blame(0))?;
        self.hedge.map_or(Ok(()), |hedge| hedge.fit(&legs[count], &legs[0], setting).map_err(blame(count)))
    }

    /// How near the legs came to this row: whether the first leg is of its kind, then how many legs fit.
    fn progress(&self, miss: Unrecognised, legs: &[LegFacts]) -> (bool, u8, bool) {
        let first = legs.first().and_then(LegFacts::kind);
        let starts_alike = first == Some(self.shape.pattern(0, first).kind);
        match miss {
            Unrecognised::Leg { leg, condition } => (
                starts_alike,
                leg,
                !matches!(condition, Condition::Future | Condition::Call | Condition::Put),
            ),
            _ => (starts_alike, 0, false),
        }
    }
}

fn require(holds: bool, condition: Condition) -> Result<(), Condition> {
    if holds { Ok(()) } else { Err(condition) }
}

impl Pattern {
    fn fit(self, leg: &LegFacts, earlier: &[LegFacts]) -> Result<(), Condition> {
        let kind = match self.kind {
            Kind::Future => Condition::Future,
            Kind::Call => Condition::Call,
            Kind::Put => Condition::Put,
        };
        require(leg.kind() == Some(self.kind), kind)?;
        match self.ratio {
            Some(ratio) => require(leg.ratio == i32::from(ratio), Condition::Ratio(ratio))?,
            None => require((1..=MAX_RATIO).contains(&leg.ratio), Condition::StripRatio)?,
        }
        if matches!(self.expiry, Expiry::NextQuarter) {
            require(leg.quarter().is_some(), Condition::Quarterly)?;
        }
        let Some(previous) = earlier.last() else { return Ok(()) };
        require(leg.product == previous.product, Condition::SameProduct)?;

        let number = earlier.len() as u8;
        match self.expiry {
            Expiry::Same => require(leg.expiry() == previous.expiry(), Condition::SameExpiry(number)),
            Expiry::Later => require(leg.expiry() > previous.expiry(), Condition::LaterExpiry(number)),
            Expiry::NextQuarter => {
                require(leg.quarter() == previous.quarter().map(|q| q + 1), Condition::NextQuarter(number))
            }
            Expiry::Ascending => require(
                (leg.expiry(), leg.strike()) > (previous.expiry(), previous.strike()),
                Condition::Ascending(number),
            ),
        }?;

        let strike_of = |number: u8| earlier[usize::from(number) - 1].strike();
        match self.strike {
            Strike::Any => Ok(()),
            Strike::At(other) => require(leg.strike() == strike_of(other), Condition::SameStrike(other)),
            Strike::Above(other) => require(leg.strike() > strike_of(other), Condition::HigherStrike(other)),
            Strike::Below(other) => require(leg.strike() < strike_of(other), Condition::LowerStrike(other)),
            Strike::Not(other) => require(leg.strike() != strike_of(other), Condition::OtherStrike(other)),
        }
    }
}

impl Shape {
    /// Delivery years run in fours from the nearest quarterly month.
    fn starts_well(self, first: &LegFacts, setting: Setting) -> Result<(), Condition> {
        let offset =
            first.quarter().zip(setting.front_quarter.and_then(quarter)).map(|(own, front)| own - front);
        match self {
            Self::Pack => require(offset.is_some_and(|offset| offset % 4 == 0), Condition::StartOfYear),
            Self::Bundle => require(offset == Some(0), Condition::FrontQuarter),
            _ => Ok(()),
        }
    }
}

impl Hedge {
    fn fit(self, leg: &LegFacts, option: &LegFacts, setting: Setting) -> Result<(), Condition> {
        let may_hedge = match leg.contract {
            Contract::Future { .. } => true,
            // Note 5.
            Contract::Stock => setting.group.is_none_or(|group| group == Group::Equity),
            Contract::Option { .. } => false,
        };
        require(may_hedge && leg.root == option.root, Condition::Underlying)?;
        match self {
            Self::BuysDelta => require(leg.ratio > 0, Condition::BuysUnderlying),
            Self::SellsDelta | Self::SellsAll => require(leg.ratio < 0, Condition::SellsUnderlying),
        }
    }
}

/// The number of a quarterly month, which rises by one from each to the next.
fn quarter(date: Date) -> Option<i32> {
    let month = i32::from(date.month());
    (month % 3 == 0).then(|| i32::from(date.year()) * 4 + month / 3)
}

impl LegFacts {
    fn kind(&self) -> Option<Kind> {
        match self.contract {
            Contract::Future { .. } => Some(Kind::Future),
            Contract::Option { right: Right::Call, .. } => Some(Kind::Call),
            Contract::Option { right: Right::Put, .. } => Some(Kind::Put),
            Contract::Stock => None,
        }
    }

    fn expiry(&self) -> Option<Date> {
        match self.contract {
            Contract::Future { expiry } | Contract::Option { expiry, .. } => Some(expiry),
            Contract::Stock => None,
        }
    }

    fn strike(&self) -> Option<Price> {
        match self.contract {
            Contract::Option { strike, .. } => Some(strike),
            _ => None,
        }
    }

    fn quarter(&self) -> Option<i32> {
        self.expiry().and_then(quarter)
    }
}
