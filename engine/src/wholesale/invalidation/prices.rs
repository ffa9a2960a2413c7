//! Finding again, from the trades that stand, each price that rested on an invalid one.

use std::collections::BTreeMap;

use crate::{
    Engine, InstrumentId, Lots, Price, ProductId, Statistics, TradeId,
    settlement::Retraced,
    wholesale::{
        Event,
        history::{Mark, Record},
    },
};

/// The lots that have just gone from trades that set prices, with each trade as it was.
pub(super) type Lost = BTreeMap<TradeId, (Record, Lots)>;

impl Engine {
    /// `today` has each instrument whose statistics have lost lots.
    pub(super) fn correct_prices(&mut self, lost: &Lost, today: &[InstrumentId]) {
        let mut products: Vec<_> = lost.values().map(|(record, _)| record.product).collect();
        products.sort_unstable();
        products.dedup();
        products.iter().for_each(|&product| self.correct_day(product, lost));
        today.iter().for_each(|&id| self.announce_statistics(id));
        for product in products {
            self.correct_yesterday(product, lost);
            self.correct_settlement(product, lost);
        }
    }

    pub(crate) fn announce_statistics(&mut self, instrument: InstrumentId) {
        let Statistics { open, high, low, last, volume, trades, .. } = self.reference[instrument].statistics;
        self.tell(Event::Corrected { instrument, open, high, low, last, volume, trades });
    }

    /// One pass over a product's trades in the book, from one mark until another. It gives what stands in each
    /// instrument that has lost a whole trade, or whose spread was taken from an invalid trade in `blue`.
    fn retrace(
        &self,
        product: ProductId,
        [from, until]: [Mark; 2],
        lost: &Lost,
        blue: Option<(InstrumentId, Price)>,
    ) -> BTreeMap<InstrumentId, Retraced> {
        let is_gone = |id| lost.get(&id).is_some_and(|(record, lots)| record.lots == *lots);
        let within = |id| from.precedes(id) && !until.precedes(id);
        if !lost.iter().any(|(&id, (record, _))| record.product == product && within(id) && is_gone(id)) {
            return BTreeMap::new();
        }
        let mut found = BTreeMap::<InstrumentId, Retraced>::new();
        let (mut base, mut is_tainted) = (blue.map_or(Price::ZERO, |blue| blue.1), false);
        for (id, record) in self.wholesale.history.since(from).take_while(|&(id, _)| within(id)) {
            if record.product != product || !record.kind.is_on_book() {
                continue;
            }
            let (retraced, price) = (found.entry(record.instrument).or_default(), self.restated(id, record));
            let is_blue = blue.is_some_and(|blue| blue.0 == record.instrument);
            retraced.statistics.trades += u64::from(!record.lots.is_zero());
            if is_gone(id) {
                retraced.lost.push(price);
                is_tainted |= is_blue;
            } else if record.sets_prices() {
                retraced.statistics.print(price, record.time);
                (base, is_tainted) = if is_blue { (price, false) } else { (base, is_tainted) };
                retraced.spread = is_tainted.then(|| price - base);
            }
        }
        found.retain(|_, retraced| !retraced.lost.is_empty() || retraced.spread.is_some());
        found
    }

    /// The history may no longer reach the day's start, so only a figure that an invalid trade may have set changes.
    fn correct_day(&mut self, product: ProductId, lost: &Lost) {
        let day = [self.diary(product).book_began, self.wholesale.history.mark()];
        let blue = self.reference[product].blue.map(|id| (id, self.reference[id].listing.reference));
        for (id, Retraced { statistics: found, lost, spread }) in self.retrace(product, day, lost, blue) {
            if self.instrument(id).is_none() {
                continue;
            }
            let is_lost = |figure: Option<Price>| figure.is_some_and(|price| lost.contains(&price));
            let (is_month, instrument) = (self.reference[id].is_outright(), &mut self.reference[id]);
            let Statistics { open, high, low, last, last_time, trades, .. } = &mut instrument.statistics;
            if is_month {
                instrument.spread = spread.or(instrument.spread.filter(|_| !is_lost(*last)));
            }
            if is_lost(*last) {
                (*last, *last_time) = (found.last, found.last_time);
            }
            for (figure, found) in [(high, found.high), (low, found.low)] {
                *figure = if is_lost(*figure) { found } else { *figure };
            }
            *open = if found.trades == *trades { found.open } else { *open };
            self.touch_call(id);
        }
    }

    fn correct_yesterday(&mut self, product: ProductId, lost: &Lost) {
        let diary = self.diary(product);
        let day = [diary.book_began_before, diary.book_began];
        for (id, Retraced { statistics, .. }) in self.retrace(product, day, lost, None) {
            self.remember_again(id, statistics.low.zip(statistics.high));
        }
    }

    fn correct_settlement(&mut self, product: ProductId, lost: &Lost) {
        let (day @ [began, made], mut is_affected) = (self.diary(product).settled, false);
        for (&id, (record, lots)) in lost.iter().filter(|(_, (record, _))| record.product == product) {
            if self.instrument(record.instrument).is_some() {
                self.reference[record.instrument].inputs.remove(record.time, record.price, *lots);
            }
            if began.precedes(id) && !made.precedes(id) {
                self.unsettle(product, record.instrument, (record.time, self.restated(id, record), *lots));
                is_affected = true;
            }
        }
        if is_affected {
            let found = self.retrace(product, day, lost, self.reference[product].settled_blue_month());
            self.resettle(product, &found);
        }
    }

    /// A trade's price after the corporate actions since.
    fn restated(&self, id: TradeId, record: &Record) -> Price {
        let adjustments =
            self.wholesale.diaries.get(&record.product).map_or(&[][..], |diary| &diary.adjustments);
        let later = adjustments.iter().filter(|(mark, _)| !mark.precedes(id));
        later.fold(record.price, |price, &(_, ratio)| price.times(ratio))
    }
}
