//! The trading day: the timetable, phases, suspension and the close (TP 2.4, 2.5, 3.2.9, 3.3.6).

mod clock;
mod intervention;
mod phases;
mod rollover;
mod timetable;

use serde::{Deserialize, Serialize};
pub(crate) use timetable::Timetable;

use crate::{Date, Phase, Stage, Step, Suspension, Timestamp};

/// Where a product is in its day.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Day {
    pub date: Date,
    /// The trading day has started and not closed. It stays so overnight after an evening session.
    pub under_way: bool,
    /// The phase in force: the scheduled one, unless something below holds it back.
    pub phase: Phase,
    scheduled: Phase,
    pub suspension: Option<Suspension>,
    call_ends: Option<Timestamp>,
    awaits_underlying: bool,
    /// Options are waiting for this product to trade.
    awaited: bool,
    next: Option<(Date, Step)>,
    moved_settlement: Option<Timestamp>,
    pub moved_close: Option<Timestamp>,
    /// Without a timetable, the date changes then.
    midnight: Option<Timestamp>,
    /// Today has settlement prices.
    pub settled: bool,
    /// The next stage of the settlement prices, and its time.
    pub review: Option<(Stage, Timestamp)>,
}

impl Day {
    /// The steps that Market Services have moved, and that are still to come.
    pub fn moved(&self) -> impl Iterator<Item = (Step, Timestamp)> {
        let times = [self.call_ends, self.moved_settlement, self.moved_close];
        [Step::Open, Step::Settlement, Step::Close]
            .into_iter()
            .zip(times)
            .filter_map(|(step, at)| Some((step, at?)))
    }

    pub fn next_step(&self, timetable: &Timetable) -> Option<(Step, Timestamp)> {
        let (date, step) = self.next?;
        let usual = timetable.when(date, step)?;
        let time = match step {
            Step::Close => self.moved_close.unwrap_or(usual),
            // A settlement that is at the close goes with it.
            Step::Settlement if timetable.time_of(step) == timetable.time_of(Step::Close) => {
                self.moved_settlement.or(self.moved_close).unwrap_or(usual)
            }
            Step::Settlement => {
                self.moved_settlement.unwrap_or(self.moved_close.map_or(usual, |close| close.min(usual)))
            }
            _ => self.moved_close.filter(|_| step < Step::Close).map_or(usual, |close| close.min(usual)),
        };
        Some((step, time))
    }
}
