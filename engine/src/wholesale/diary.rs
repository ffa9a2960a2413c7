//! A product's day off the book, which may start before its order book's and end after it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{CrossId, Event, history::Mark};
use crate::{CancelReason, Date, Engine, ProductId, Ratio, Step, Timestamp, TradeKind};

/// One that is no longer needed finds nothing to do. Ties go in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Timer {
    Cross(CrossId),
    /// A facility shuts, so its intentions and packages lapse.
    CutOff,
    DayEnds(ProductId),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Diary {
    pub day: Date,
    /// When the day ends, if not with the order book's.
    ends: Option<Timestamp>,
    pub ended: bool,
    pub volumes: BTreeMap<TradeKind, Volume>,
    /// The last day's totals, which stand until the market hears of this day. A deferred trade may have begun it.
    pub standing: Vec<Event>,
    /// Where `day` began.
    pub began: Mark,
    /// Where the order book's statistics last started again, and where they did before that.
    pub book_began: Mark,
    pub book_began_before: Mark,
    /// The corporate actions since the horizon.
    pub adjustments: Vec<(Mark, Ratio)>,
    /// Where the day of the last settlement began, and where that was made.
    pub settled: [Mark; 2],
    /// Where the closing totals were last published, and the members' positions started again.
    pub totalled: Mark,
    /// Earlier trades can no longer be invalidated.
    pub horizon: Mark,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Volume {
    pub shown: u64,
    /// Deferred, and in no total that the market has had.
    pub hidden: u64,
}

impl Engine {
    pub(super) fn diary(&mut self, product: ProductId) -> &mut Diary {
        self.wholesale.diaries.entry(product).or_default()
    }

    pub(super) fn set_timer(&mut self, time: Timestamp, timer: Timer) {
        self.wholesale.timers.insert((time, timer));
    }

    pub(crate) fn wholesale_due(&self) -> Option<Timestamp> {
        self.wholesale.timers.first().map(|timer| timer.0)
    }

    pub(crate) fn on_timer(&mut self) {
        let Some((time, timer)) = self.wholesale.timers.pop_first() else { return };
        match timer {
            Timer::Cross(cross) => self.finish_cross(cross),
            Timer::CutOff => {
                let due = |lapses: Option<Timestamp>| lapses.is_some_and(|lapses| lapses <= time);
                self.cancel_intentions(CancelReason::Close, |intention| due(intention.lapses));
                self.close_packages(|package| due(package.lapses));
            }
            Timer::DayEnds(product) if self.diary(product).ends == Some(time) => {
                self.end_off_book_day(product)
            }
            Timer::DayEnds(_) => {}
        }
    }

    /// Gets the product's diary ready for business now, and returns the trading day that it belongs to.
    pub(super) fn open_diary(&mut self, id: ProductId) -> Date {
        let product = &self.reference[id];
        let (timetable, today) = (&product.terms.timetable, product.local(self.now).0);
        if product.day.under_way {
            return product.day();
        }
        let day = if timetable.time_of(Step::EveningOpen).is_some() {
            timetable.trading_day(self.now)
        } else {
            today
        };
        // The order book may never open, so the day needs an end of its own.
        let ends = product.last_off_book_close(self.now).max(timetable.when(day, Step::Close));
        let is_new = self.diary(id).day != day;
        self.turn_diary(id, day);
        if is_new {
            self.tell(Event::DayBegun { product: id, day });
        }
        self.end_diary_at(id, ends.unwrap_or(self.now));
        day
    }

    fn turn_diary(&mut self, product: ProductId, day: Date) {
        if self.diary(product).day != day {
            if self.diary(product).ends.is_some() {
                self.end_off_book_day(product);
            }
            // What fell due on a day that the venue missed.
            self.publish_deferred(product, day.plus_days(-1));
            let (mark, diary) = (self.wholesale.history.mark(), self.diary(product));
            let yesterday = std::mem::replace(&mut diary.began, mark);
            diary.standing = diary.volumes(product).collect();
            diary.day = day;
            diary.volumes.clear();
            self.set_horizon(product, yesterday);
        }
        self.diary(product).ended = false;
    }

    fn end_diary_at(&mut self, product: ProductId, time: Timestamp) {
        self.diary(product).ends = Some(time);
        self.set_timer(time, Timer::DayEnds(product));
    }

    pub(crate) fn on_day_start(&mut self, product: ProductId) {
        let day = self.reference[product].day();
        self.turn_diary(product, day);
        let (mark, diary) = (self.wholesale.history.mark(), self.diary(product));
        (diary.book_began_before, diary.book_began, diary.ends) = (diary.book_began, mark, None);
        diary.standing.clear();
        self.advance_horizon(product);
        self.expire_flex(product, day);
    }

    pub(crate) fn on_settlement(&mut self, product: ProductId) {
        let (mark, diary) = (self.wholesale.history.mark(), self.diary(product));
        diary.settled = [diary.book_began, mark];
    }

    /// After an evening session's start, business belongs to the next day, so nothing is waited for.
    pub(crate) fn on_day_close(&mut self, id: ProductId) {
        let product = &self.reference[id];
        let timetable = &product.terms.timetable;
        let waits = !timetable.is_empty() && timetable.time_of(Step::EveningOpen).is_none();
        match product.last_off_book_close(self.now).filter(|&time| waits && time > self.now) {
            Some(time) => self.end_diary_at(id, time),
            None => self.end_off_book_day(id),
        }
    }

    fn end_off_book_day(&mut self, product: ProductId) {
        self.cancel_intentions(CancelReason::Close, |intention| {
            intention.lapses.is_none() && intention.orders.iter().any(|unseen| unseen.product == product)
        });
        self.cancel_held(CancelReason::Close, |unseen| unseen.product == product);
        self.close_packages(|package| package.lapses.is_none() && package.products.contains(&product));
        self.forget_windows();
        let diary = self.diary(product);
        (diary.ends, diary.ended) = (None, true);
        let day = diary.day;
        self.publish_deferred(product, day);
        self.publish_totals(product);
        self.members.members.iter_mut().for_each(|member| member.reset_position(product));
    }

    /// Earlier days' trades stand once trading starts on the next business day (notice 2942, 4.3).
    pub(super) fn advance_horizon(&mut self, id: ProductId) {
        let product = &self.reference[id];
        if product.phase().is_continuous() && product.local(self.now).0 >= product.day() {
            let began = self.diary(id).began;
            self.set_horizon(id, began);
        }
    }

    fn set_horizon(&mut self, product: ProductId, horizon: Mark) {
        if std::mem::replace(&mut self.diary(product).horizon, horizon) == horizon {
            return;
        }
        self.diary(product).adjustments.retain(|&(mark, _)| mark > horizon);
        self.lapse_petitions();
        let super::Wholesale { history, diaries, .. } = &mut self.wholesale;
        history
            .trim(|id, record| diaries.get(&record.product).is_none_or(|diary| diary.horizon.precedes(id)));
    }
}
