//! Invalidation by Market Services, and by mutual consent (TP 3.5, 3.9.4, notice 2942).

mod consent;
mod correction;
mod prices;

use std::collections::BTreeMap;

pub use consent::BustRequest;
pub(super) use consent::Petition;

use super::{Action, Invalidation, Refusal, Selection, history::Record, require};
use crate::{Engine, Lots, Market, Part, Reject, Timestamp, TradeId, TradeKind};

const MAX_SELECTED: usize = 100_000;

/// The lots that each trade is to lose.
type Cuts = BTreeMap<TradeId, Lots>;

/// What an invalidation would do to one trade.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Preview {
    pub invalidation: Invalidation,
    pub executed: Timestamp,
    pub inside_limits: bool,
}

/// What an action of Market Services comes to.
struct Plan {
    cuts: Cuts,
    by_consent: bool,
    /// A trade that it names was inside the limits in force.
    inside_limits: bool,
}

impl Engine {
    pub(super) fn bust(&mut self, trade: TradeId, exceptional: bool) -> Result<(), Reject> {
        self.carry_out(self.plan_bust(trade, exceptional)?, exceptional)
    }

    pub(super) fn bust_range(&mut self, selection: &Selection, exceptional: bool) -> Result<(), Reject> {
        self.carry_out(self.plan_range(selection)?, exceptional)
    }

    /// What an action would invalidate, if given any exceptional circumstances that it needs.
    #[doc(hidden)]
    pub fn preview(&self, action: &Action) -> Result<Vec<Preview>, Reject> {
        let plan = match action {
            Action::Bust { trade, exceptional } => self.plan_bust(*trade, *exceptional)?,
            Action::BustRange { selection, .. } => self.plan_range(selection)?,
            _ => return Ok(Vec::new()),
        };
        let preview = |(&id, &lots)| {
            let record = self.wholesale.history.get(id)?;
            let invalidation = self.invalidation(id, record, lots, plan.by_consent);
            Some(Preview { invalidation, executed: record.time, inside_limits: record.inside_limits() })
        };
        Ok(plan.cuts.iter().filter_map(preview).collect())
    }

    fn carry_out(&mut self, plan: Plan, exceptional: bool) -> Result<(), Reject> {
        require(plan.by_consent || exceptional || !plan.inside_limits, Refusal::InsideLimits)?;
        self.invalidate(&plan.cuts, plan.by_consent);
        self.settle_petitions(&plan.cuts, plan.by_consent);
        Ok(())
    }

    fn plan_bust(&self, id: TradeId, exceptional: bool) -> Result<Plan, Reject> {
        let inside_limits = self.standing(id)?.inside_limits();
        Ok(match self.agreed_cuts(id).filter(|_| !exceptional) {
            Some(cuts) => Plan { cuts: cuts.clone(), by_consent: true, inside_limits },
            None => Plan { cuts: self.scope(id)?, by_consent: false, inside_limits },
        })
    }

    fn plan_range(&self, selection: &Selection) -> Result<Plan, Reject> {
        let Selection { product, instrument, from, to, low, high } = *selection;
        self.reference.product(product)?;
        let by_price = low.or(high).is_some();
        let ordered = from.zip(to).is_none_or(|(from, to)| from <= to)
            && low.zip(high).is_none_or(|(low, high)| low <= high);
        require(ordered && (by_price || from.or(to).is_some()), Refusal::NoRange)?;
        let selects = |record: &Record| {
            // A range of outright prices says nothing of a strategy's.
            let comparable = !by_price || record.part() != Part::Strategy;
            record.product == product
                && !record.lots.is_zero()
                && instrument.map_or(comparable, |id| id == record.instrument)
                && (from.unwrap_or(record.time)..=to.unwrap_or(record.time)).contains(&record.time)
                && (low.unwrap_or(record.price)..=high.unwrap_or(record.price)).contains(&record.price)
        };
        let horizon = self.wholesale.diaries.get(&product).map(|diary| diary.horizon).unwrap_or_default();
        let mut plan = Plan { cuts: Cuts::new(), by_consent: false, inside_limits: false };
        for (id, record) in self.wholesale.history.since(horizon).filter(|(_, record)| selects(record)) {
            plan.inside_limits |= record.inside_limits();
            if !plan.cuts.contains_key(&id) {
                plan.cuts.extend(self.scope(id)?);
            }
            require(plan.cuts.len() <= MAX_SELECTED, Refusal::TooManySelected)?;
        }
        require(!plan.cuts.is_empty(), Refusal::NothingSelected).map(|()| plan)
    }

    /// A trade that can still be invalidated.
    fn standing(&self, id: TradeId) -> Result<&Record, Reject> {
        require(!self.wholesale.history.has_dropped(id), Refusal::BustTooLate)?;
        let record = self.wholesale.history.get(id).ok_or(Refusal::UnknownTrade)?;
        let in_time =
            self.wholesale.diaries.get(&record.product).is_none_or(|diary| diary.horizon.precedes(id));
        require(in_time, Refusal::BustTooLate)?;
        require(!record.lots.is_zero(), Refusal::AlreadyInvalid).map(|()| record)
    }

    /// All that stands of the trade, and of those that go with it. Amsterdam and Paris take single
    /// legs of a strategy (notice 2942, 4.4), but never of an EFP (TP 3.9.4).
    fn scope(&self, id: TradeId) -> Result<Cuts, Reject> {
        let record = self.standing(id)?;
        let by_leg =
            matches!(self.reference[record.product].terms.market, Some(Market::Amsterdam | Market::Paris));
        if by_leg && record.part() != Part::Strategy && record.kind != TradeKind::Efp {
            return Ok(Cuts::from([(id, record.lots)]));
        }
        let mut cuts = Cuts::new();
        for id in self.wholesale.history.execution(id).map(TradeId) {
            let lots = self.wholesale.history.get(id).ok_or(Refusal::BustTooLate)?.lots;
            cuts.extend((!lots.is_zero()).then_some((id, lots)));
        }
        Ok(cuts)
    }
}
