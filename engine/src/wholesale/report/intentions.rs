//! Reports of one side, which wait for the other (TP 4.5.13(b), notice 5-03, I).

use serde::{Deserialize, Serialize};

use super::{Checked, deal::Deal, large};
use crate::{
    CancelReason, Engine, InstrumentId, Reject, Timestamp, TradeKind,
    wholesale::{
        Details, Report, ReportLeg, Role,
        diary::Timer,
        orders::{Holder, Unseen},
        take_chosen,
    },
};

/// A report that has been accepted.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::wholesale) struct Intention {
    pub orders: Vec<Unseen>,
    /// With none, it lapses at the end of the day.
    pub lapses: Option<Timestamp>,
    pub(super) kind: TradeKind,
    pub(super) role: Role,
    pub(super) details: Details,
    pub(super) clearing_code: Option<char>,
    pub(super) entered: Timestamp,
    pub(super) due: Timestamp,
    pub(super) fair: bool,
}

impl Intention {
    pub(super) fn new(
        report: &Report<'_>,
        orders: Vec<Unseen>,
        checked: &Checked,
        entered: Timestamp,
    ) -> Self {
        let Report { kind, role, details, .. } = *report;
        let Checked { clearing_code, fair, due, lapses, .. } = *checked;
        Self { orders, lapses, kind, role, details, clearing_code, entered, due, fair }
    }

    fn is_matched_by(&self, report: &Report<'_>, flex: Option<InstrumentId>) -> bool {
        let terms =
            |details: &Details| (details.password, details.strategy, details.deferral, details.method);
        let mirrors = |(unseen, leg): (&Unseen, &ReportLeg)| {
            (unseen.order.instrument, unseen.order.side, unseen.open, unseen.price)
                == (flex.unwrap_or(leg.instrument), leg.side.opposite(), leg.lots, leg.price)
        };
        self.kind == report.kind
            && terms(&self.details) == terms(&report.details)
            && [self.role, report.role].contains(&Role::Initiator)
            && self.orders.len() == report.legs.len()
            && self.orders.iter().zip(report.legs.iter()).all(mirrors)
    }
}

impl Engine {
    /// The oldest intention that the report matches.
    pub(super) fn find_counterpart(
        &self,
        report: &Report<'_>,
        flex: Option<InstrumentId>,
    ) -> Result<Option<u64>, Reject> {
        if report.role == Role::Both {
            return large::check_principal(report, report.other.account).map(|()| None);
        }
        let found =
            self.wholesale.intentions.iter().find(|(_, intention)| intention.is_matched_by(report, flex));
        let Some((&number, intention)) = found else { return Ok(None) };
        large::check_principal(report, intention.orders[0].account).map(|()| Some(number))
    }

    pub(super) fn keep_intention(&mut self, intention: Intention) {
        self.wholesale.counters.intentions += 1;
        let number = self.wholesale.counters.intentions;
        if let Some(time) = intention.lapses {
            self.set_timer(time, Timer::CutOff);
        }
        self.wholesale.live.insert(intention.orders[0].key(), Holder::Intention(number));
        self.wholesale.intentions.insert(number, intention);
    }

    pub(super) fn match_intentions(&mut self, number: u64, later: Intention) {
        let Some(earlier) = self.wholesale.intentions.remove(&number) else { return };
        self.wholesale.live.remove(&earlier.orders[0].key());
        self.conclude(Deal::of(&earlier, Some(&later)), &[earlier, later]);
    }

    /// Returns how many orders went.
    pub(in crate::wholesale) fn withdraw_intention(&mut self, number: u64, reason: CancelReason) -> u32 {
        let Some(intention) = self.wholesale.intentions.remove(&number) else { return 0 };
        self.close_intention(&intention, reason);
        intention.orders.len() as u32
    }

    pub(in crate::wholesale) fn cancel_intentions(
        &mut self,
        reason: CancelReason,
        chosen: impl Fn(&Intention) -> bool,
    ) {
        for (_, intention) in take_chosen(&mut self.wholesale.intentions, chosen) {
            self.close_intention(&intention, reason);
        }
    }

    fn close_intention(&mut self, intention: &Intention, reason: CancelReason) {
        self.wholesale.live.remove(&intention.orders[0].key());
        intention.orders.iter().for_each(|unseen| self.close_unseen(unseen, reason));
        self.release_flex(intention.orders[0].order.instrument);
    }
}
