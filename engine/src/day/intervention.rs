//! Market Services overrides the timetable (TP 2.4, 3.3.6.2).

use std::time::Duration;

use super::Day;
use crate::{Engine, Event, Phase, ProductId, Reject, Step, Suspension, TimeOfDay, Timestamp, require};

const DAY: Duration = Duration::from_secs(86_400);

impl Engine {
    pub(crate) fn move_phase(&mut self, id: ProductId, phase: Phase) -> Result<(), Reject> {
        let product = self.reference.product(id)?;
        require(matches!(phase, Phase::PreOpen | Phase::Open | Phase::Closed), Reject::BadPhase)?;
        if phase == Phase::Closed {
            self.close_early(id, phase);
            return Ok(());
        }
        require(product.suspension().is_none(), Reject::Suspended)?;
        self.start_day(id, product.terms.timetable.trading_day(self.now));
        let day = &mut self.reference[id].day;
        (day.scheduled, day.call_ends, day.awaits_underlying) = (phase, None, false);
        self.refresh_phase(id);
        Ok(())
    }

    /// Orders stay, and may be withdrawn. The suspension outlasts the day unless it is ended.
    pub(crate) fn suspend(&mut self, id: ProductId, cause: Suspension) -> Result<(), Reject> {
        self.reference.product(id)?;
        let day = &mut self.reference[id].day;
        (day.suspension, day.call_ends) = (Some(cause), None);
        self.refresh_phase(id);
        self.refresh_markets(self.efp_books_of(id));
        Ok(())
    }

    pub(crate) fn resume(&mut self, id: ProductId, call: Duration) -> Result<(), Reject> {
        require(self.reference.product(id)?.suspension().is_some(), Reject::NotSuspended)?;
        require(call <= DAY, Reject::BadReschedule)?;
        let day = &mut self.reference[id].day;
        day.suspension = None;
        day.call_ends = (day.scheduled.takes_orders() && !call.is_zero()).then(|| self.now + call);
        if let Some(at) = day.call_ends {
            self.emit(Event::Rescheduled { product: id, step: Step::Open, at });
        }
        self.refresh_phase(id);
        self.refresh_markets(self.efp_books_of(id));
        Ok(())
    }

    pub(crate) fn reschedule(&mut self, id: ProductId, step: Step, at: Timestamp) -> Result<(), Reject> {
        let product = self.reference.product(id)?;
        let timetable = &product.terms.timetable;
        let place = |step| timetable.steps.iter().position(|entry| entry.0 == step);
        let coming = product.day.next.is_some_and(|(date, next)| {
            place(next) <= place(step) && timetable.instant(date, TimeOfDay::MIDNIGHT) <= at
        });
        require(coming && self.now < at && at <= self.now + DAY, Reject::BadReschedule)?;
        // The settlement never follows the close, so each takes the other along.
        let Day { next, moved_close, moved_settlement, .. } = product.day;
        let close = moved_close.or(next.and_then(|(date, _)| timetable.when(date, Step::Close)));
        let along = match step {
            Step::Settlement => close.is_some_and(|close| close < at).then_some(Step::Close),
            Step::Close => moved_settlement.is_some_and(|time| time > at).then_some(Step::Settlement),
            _ => return Err(Reject::BadReschedule),
        };
        for step in [step].into_iter().chain(along) {
            let day = &mut self.reference[id].day;
            *(if step == Step::Close { &mut day.moved_close } else { &mut day.moved_settlement }) = Some(at);
            self.emit(Event::Rescheduled { product: id, step, at });
        }
        Ok(())
    }
}
