//! Firing what has come due, each at its own time, however late the command that brings it.

use super::Timetable;
use crate::{Date, Engine, Phase, Product, ProductId, Step, TimeOfDay, Timestamp};

/// Ties between timers go in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Timer {
    Wholesale,
    Review(ProductId),
    Step(ProductId),
    CallEnds(ProductId),
    Midnight(ProductId),
}

impl Product {
    fn next_timer(&self) -> Option<(Timestamp, Timer)> {
        let timers = [
            self.day.review.map(|review| (review.1, Timer::Review(self.id))),
            self.next_step().map(|step| (step.1, Timer::Step(self.id))),
            self.day.call_ends.map(|time| (time, Timer::CallEnds(self.id))),
            self.day.midnight.map(|time| (time, Timer::Midnight(self.id))),
        ];
        timers.into_iter().flatten().min()
    }
}

impl Engine {
    fn next_timer(&self) -> Option<(Timestamp, Timer)> {
        let wholesale = self.wholesale_due().map(|time| (time, Timer::Wholesale));
        let next = self.reference.products.iter().filter_map(Product::next_timer).chain(wholesale).min();
        next.filter(|timer| timer.0 <= Timestamp::MAX)
    }

    /// Must follow anything that may have set a timer.
    pub(crate) fn wind_clock(&mut self) {
        self.due = self.next_timer().map_or(Timestamp::NEVER, |timer| timer.0);
    }

    #[cold]
    pub(crate) fn catch_up(&mut self, until: Timestamp) {
        while let Some((time, timer)) = self.next_timer().filter(|timer| timer.0 <= until) {
            self.now = self.now.max(time);
            match timer {
                Timer::Wholesale => self.on_timer(),
                Timer::Review(product) => self.review_settlement(product),
                Timer::Step(product) => self.take_step(product, until),
                Timer::CallEnds(product) => {
                    self.reference[product].day.call_ends = None;
                    self.refresh_phase(product);
                }
                Timer::Midnight(product) => self.pass_midnight(product, until),
            }
            self.follow_up();
            self.command += 1;
        }
        self.wind_clock();
    }

    fn take_step(&mut self, id: ProductId, until: Timestamp) {
        let Product { day, terms, .. } = &mut self.reference[id];
        let Some((date, step)) = day.next else { return };
        let timetable = &terms.timetable;
        day.next = timetable.following(date, step);
        let phase = timetable.phase_after(step, day.scheduled);
        match step {
            Step::PreOpen | Step::Open | Step::EveningPreOpen | Step::EveningOpen => {
                let evening = step > Step::Close;
                let close = if evening {
                    timetable.when(date, Step::EveningClose)
                } else {
                    day.moved_close.or(timetable.when(date, Step::Close))
                };
                // A session that the venue missed altogether has no opening: nobody could have withdrawn.
                if close.is_some_and(|close| close <= until) {
                    return;
                }
                let date = if evening { timetable.day_after(date) } else { date };
                self.start_day(id, date);
                self.schedule(id, phase);
            }
            Step::Expiry => self.expire(id, date.plus_days(1)),
            Step::Settlement => {
                day.moved_settlement = None;
                if day.under_way {
                    self.settle_product(id);
                    self.schedule(id, phase);
                }
            }
            Step::Close => {
                day.moved_close = None;
                day.date = date;
                self.close_day(id, phase);
            }
            Step::SessionEnd => self.schedule(id, phase),
            Step::EveningClose => self.close_session(id, phase),
        }
    }

    /// A product with no timetable keeps its phase and its Day orders, but its date moves on.
    fn pass_midnight(&mut self, id: ProductId, until: Timestamp) {
        let product = &mut self.reference[id];
        let (today, under_way) = (product.local(self.now).0, product.day.under_way);
        product.day.midnight = Some(midnight_after(&product.terms.timetable, today));
        // Of several days that pass at once, only the last is started.
        let missed = product.day.midnight.is_some_and(|next| next <= until);
        let takes_orders = product.day.scheduled.takes_orders();
        self.end_day(id, today);
        self.reference[id].day.date = today;
        if (under_way || takes_orders) && !missed {
            self.start_day(id, today);
        }
    }

    /// Puts a product where its timetable says it is, if it is new or the timetable now says otherwise.
    pub(crate) fn follow_timetable(&mut self, id: ProductId, old: Option<&Timetable>) {
        let now = self.now;
        let is_cash = self.reference[id].is_cash();
        let Product { day, terms, .. } = &mut self.reference[id];
        let timetable = &terms.timetable;
        let date = timetable.trading_day(now);
        let has_same_steps = old.is_some_and(|old| old.steps == timetable.steps);
        if has_same_steps && day.moved_close.or(day.moved_settlement).is_some() {
            return;
        }
        (day.moved_close, day.moved_settlement) = (None, None);
        // A step that was brought forward is not taken again at its usual time.
        let next = timetable.first_after(now);
        let is_same_day = has_same_steps && old.is_some_and(|old| old.first_after(now) == next);
        day.next = match day.next.zip(next).filter(|_| is_same_day) {
            Some((taken_to, usual)) if taken_to.0 == usual.0 => Some(taken_to),
            Some((_, usual)) => timetable.steps.first().map(|first| (timetable.day_after(usual.0), first.0)),
            None => next,
        };
        day.midnight = timetable.is_empty().then(|| midnight_after(timetable, date));
        if old.is_none() || timetable.is_empty() {
            day.date = date;
        }
        let phase = timetable.phase_at(now).or((is_cash && old.is_none()).then_some(Phase::Open));
        match phase.filter(|_| old.is_none_or(|old| old.phase_at(now) != phase)) {
            Some(phase) if phase.takes_orders() => {
                self.start_day(id, date);
                self.schedule(id, phase);
            }
            Some(phase) if day.under_way => self.close_early(id, phase),
            Some(phase) => self.schedule(id, phase),
            None => {}
        }
    }
}

fn midnight_after(timetable: &Timetable, date: Date) -> Timestamp {
    timetable.instant(date.plus_days(1), TimeOfDay::MIDNIGHT)
}
