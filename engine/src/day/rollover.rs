//! The close of one trading day and the start of the next.

use crate::{
    CancelReason, Date, Engine, Event, Instrument, Lifetime, Phase, Product, ProductId, Statistics, Step,
};

/// Enough for daily expiries, for as long as a change of rule could put a month's last day off.
const EXPIRIES_KEPT: usize = 64;

impl Engine {
    /// Does nothing if a day is under way.
    pub(super) fn start_day(&mut self, id: ProductId, date: Date) {
        if self.reference[id].day.under_way {
            return;
        }
        // What was listed since the last close, with a last day on which the market was shut.
        self.expire(id, date);
        let product = &self.reference[id];
        let (blue, settled) = (self.busiest_month(product), product.day.settled);
        let day = &mut self.reference[id].day;
        (day.date, day.under_way, day.settled) = (date, true, false);
        self.emit(Event::DayStarted { product: id, day: date });
        // A hedged market stands for one price of the underlying, which is yesterday's now.
        self.delist(id, CancelReason::Close, |market| market.hedge().is_some() && market.product() == id);

        self.remember_months(id);
        for market in self.reference[id].markets() {
            let instrument = &mut self.reference[market];
            if instrument.product() != id {
                continue;
            }
            let Statistics { last, last_time, .. } = std::mem::take(&mut instrument.statistics);
            let settlement = instrument.settlement.filter(|_| settled).map(|settlement| settlement.price);
            if instrument.is_cash() {
                (instrument.statistics.last, instrument.statistics.last_time) = (last, last_time);
            }
            let official = instrument.inputs.official_close.is_some_and(|time| Some(time) == last_time);
            if let Some(price) = settlement.or(last).filter(|_| !official) {
                instrument.listing.reference = price;
            }
            instrument.spread = None;
        }
        self.set_blue_month(id, blue);
        self.on_day_start(id);
    }

    /// A close that cuts short the timetable's day brings its settlement forward (TP 2.4.3). One before that day's
    /// open, as in the evening, ends only the session.
    pub(super) fn close_early(&mut self, id: ProductId, phase: Phase) {
        let Product { day, terms, .. } = &self.reference[id];
        if day.under_way && !terms.timetable.is_empty() {
            if terms.timetable.when(day.date, Step::Open).is_some_and(|open| open > self.now) {
                return self.close_session(id, phase);
            }
            if !day.settled {
                self.settle_product(id);
            }
        }
        self.close_day(id, phase);
    }

    pub(super) fn close_session(&mut self, id: ProductId, phase: Phase) {
        self.schedule(id, phase);
        for market in self.reference[id].markets() {
            self.cancel_in_book(market, CancelReason::Close, |_, view| view.lifetime == Lifetime::Session);
        }
    }

    /// All but GTC orders go at the close (TP 3.2.9).
    pub(super) fn close_day(&mut self, id: ProductId, phase: Phase) {
        self.publish_closing_prices(id);
        self.schedule(id, phase);
        for market in self.reference[id].markets() {
            self.cancel_in_book(market, CancelReason::Close, |_, view| !view.lifetime.is_gtc());
        }
        let product = &self.reference[id];
        self.end_day(id, product.terms.timetable.day_after(product.day()));
    }

    /// Removes the orders and instruments that do not reach the `next` trading day.
    pub(super) fn end_day(&mut self, id: ProductId, next: Date) {
        for market in self.reference[id].markets() {
            self.cancel_in_book(
                market,
                CancelReason::Date,
                |_, view| matches!(view.lifetime, Lifetime::Until(date) if date < next),
            );
        }
        if self.reference[id].day.under_way {
            self.on_day_close(id);
        }
        self.expire(id, next);
        if std::mem::take(&mut self.reference[id].day.under_way) {
            self.emit(Event::DayClosed { product: id, day: self.reference[id].day() });
        }
    }

    /// Delists what last trades before `date`.
    pub(super) fn expire(&mut self, id: ProductId, date: Date) {
        let expires = move |market: &Instrument| {
            market.is_outright() && market.product() == id && market.expiry < Some(date)
        };
        let outrights = self.reference[id].outrights.iter().map(|&id| &self.reference[id]);
        let mut due: Vec<_> =
            outrights.take_while(|month| month.expiry.is_some() && expires(month)).collect();
        due.dedup_by_key(|month| month.expiry);
        let names: Vec<_> = due.into_iter().map(Instrument::name).collect();
        let expired = &mut self.reference[id].expired;
        expired.extend(names);
        expired.drain(..expired.len().saturating_sub(EXPIRIES_KEPT));
        self.settle_early(id, expires);
        self.delist(id, CancelReason::Expiry, expires);
    }
}
