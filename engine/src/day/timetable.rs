//! A product's calendar: its local clock, its trading days and the steps of each.

use crate::{Date, Phase, Reject, Step, TimeOfDay, Timestamp, require};

#[derive(Clone)]
pub(crate) struct Timetable {
    /// In the order of their times, once finished. Empty for a product that only Market Services moves.
    pub steps: Vec<(Step, TimeOfDay)>,
    pub offsets: Vec<(Timestamp, i32)>,
    pub weekdays: u8,
    pub holidays: Vec<Date>,
}

impl Default for Timetable {
    fn default() -> Self {
        Self { steps: Vec::new(), offsets: Vec::new(), weekdays: 0b1_1111, holidays: Vec::new() }
    }
}

impl Timetable {
    /// Checks the steps, which come in their enum's order, and sorts them by time.
    pub fn finish(&mut self) -> Result<(), Reject> {
        self.holidays.sort_unstable();
        require((1..0x80).contains(&self.weekdays), Reject::BadTimetable)?;
        if self.steps.is_empty() {
            return Ok(());
        }
        let has = |step| self.time_of(step).is_some();
        let (open, close) =
            self.time_of(Step::Open).zip(self.time_of(Step::Close)).ok_or(Reject::BadTimetable)?;
        let sound = open < close
            && self.steps.iter().filter(|step| step.0 != Step::Expiry).is_sorted_by_key(|step| step.1)
            && self.time_of(Step::Expiry).is_none_or(|expiry| (open..=close).contains(&expiry))
            && has(Step::EveningOpen) == has(Step::EveningClose)
            && has(Step::EveningOpen) >= has(Step::EveningPreOpen);
        require(sound, Reject::BadTimetable)?;
        if !has(Step::Settlement) {
            self.steps.push((Step::Settlement, close));
        }
        self.steps.sort_unstable_by_key(|&(step, time)| (time, step));
        Ok(())
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn time_of(&self, step: Step) -> Option<TimeOfDay> {
        self.steps.iter().find(|entry| entry.0 == step).map(|entry| entry.1)
    }

    /// Before the first change that it knows of, that change's offset holds.
    fn offset(&self, time: Timestamp) -> i32 {
        let later = self.offsets.partition_point(|change| change.0 <= time);
        self.offsets.get(later.saturating_sub(1)).map_or(0, |change| change.1)
    }

    pub fn local(&self, time: Timestamp) -> (Date, TimeOfDay) {
        time.local(self.offset(time))
    }

    /// A time that the clocks skip or repeat gives the later of its two readings.
    pub fn instant(&self, date: Date, time: TimeOfDay) -> Timestamp {
        let read = |near| Timestamp::from_local(date, time, self.offset(near));
        let first = read(Timestamp::from_local(date, time, 0));
        let second = read(first);
        if self.local(second) == (date, time) { second } else { first.max(second) }
    }

    pub fn when(&self, date: Date, step: Step) -> Option<Timestamp> {
        self.time_of(step).map(|time| self.instant(date, time))
    }

    /// Without a timetable, every day is one.
    pub fn is_trading_day(&self, date: Date) -> bool {
        self.is_empty()
            || self.weekdays >> date.weekday() & 1 == 1 && self.holidays.binary_search(&date).is_err()
    }

    pub fn day_after(&self, date: Date) -> Date {
        let mut later = (date.days()..u16::MAX).map(|day| Date::from_days(day + 1));
        later.find(|&date| self.is_trading_day(date)).unwrap_or(Date::from_days(u16::MAX))
    }

    /// The trading day that business done now belongs to.
    pub fn trading_day(&self, now: Timestamp) -> Date {
        let today = self.local(now).0;
        let open =
            self.is_trading_day(today) && self.when(today, Step::Close).is_none_or(|close| now < close);
        if open { today } else { self.day_after(today) }
    }

    /// The steps that today has had by now.
    fn passed(&self, now: Timestamp) -> (Date, &[(Step, TimeOfDay)]) {
        let today = self.local(now).0;
        let count = self.steps.partition_point(|step| self.instant(today, step.1) <= now);
        (today, &self.steps[..if self.is_trading_day(today) { count } else { 0 }])
    }

    pub fn first_after(&self, now: Timestamp) -> Option<(Date, Step)> {
        match self.passed(now) {
            (today, [.., last]) => self.following(today, last.0),
            (today, []) if self.is_trading_day(today) => Some((today, self.steps.first()?.0)),
            (today, []) => Some((self.day_after(today), self.steps.first()?.0)),
        }
    }

    pub fn following(&self, date: Date, step: Step) -> Option<(Date, Step)> {
        match self.steps.iter().skip_while(|entry| entry.0 != step).nth(1) {
            Some(next) => Some((date, next.0)),
            None => Some((self.day_after(date), self.steps.first()?.0)),
        }
    }

    pub fn phase_after(&self, step: Step, before: Phase) -> Phase {
        match step {
            Step::PreOpen | Step::EveningPreOpen => Phase::PreOpen,
            Step::Open | Step::EveningOpen => Phase::Open,
            Step::Settlement if before == Phase::Open && self.time_of(step) != self.time_of(Step::Close) => {
                Phase::PostSettlement
            }
            Step::Expiry | Step::Settlement => before,
            Step::Close if self.time_of(Step::SessionEnd).is_some() => Phase::SessionEnd,
            Step::Close | Step::SessionEnd | Step::EveningClose => Phase::Closed,
        }
    }

    /// The phase that the timetable calls for, if there is one.
    pub fn phase_at(&self, now: Timestamp) -> Option<Phase> {
        let steps = self.passed(now).1.iter();
        (!self.is_empty()).then(|| steps.fold(Phase::Closed, |phase, step| self.phase_after(step.0, phase)))
    }
}
