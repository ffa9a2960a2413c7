//! The call phase and the uncrossing that ends it (TP 3.3.2, 3.3.4, 3.2.3(c)).

mod price;

pub(crate) use price::uncrossing;

use crate::{
    CancelReason, Contract, Engine, Event, Instrument, InstrumentId, Lots, OrderPrice, OrderView, Phase,
    Price, Side, TradeKind, book::Queue,
};

impl Engine {
    /// What settles a tie between opening prices. It never depends on the orders in the call.
    fn auction_reference(&self, instrument: &Instrument) -> Price {
        match (instrument.contract(), instrument.fair_value, instrument.statistics.last) {
            (_, Some(fair), _) => fair.price,
            (Contract::Strategy { .. }, _, None) => self.reference_of(instrument),
            _ => instrument.latest_price(),
        }
    }

    fn opening(&mut self, id: InstrumentId) -> Option<(Price, u64)> {
        let instrument = &self.reference[id];
        let best = [instrument.book.best(Side::Buy)?, instrument.book.best(Side::Sell)?];
        for side in Side::BOTH {
            let levels = self.orders.levels(&instrument.book, Queue::Limit, side);
            let crossed =
                levels.take_while(|&(price, _)| side.accepts(price, best[side.opposite() as usize]));
            self.crossed[side as usize].clear();
            self.crossed[side as usize].extend(crossed.map(|(price, level)| (price, level.volume)));
        }
        let ticks = self.reference[instrument.product()].ticks(instrument);
        uncrossing(&self.crossed[0], &self.crossed[1], ticks, self.auction_reference(instrument))
    }

    pub(crate) fn publish_indicative(&mut self, id: InstrumentId) {
        let opening = if self.reference[id].phase == Phase::PreOpen { self.opening(id) } else { None };
        if std::mem::replace(&mut self.reference[id].indicative, opening) != opening {
            self.emit(Event::Indicative { instrument: id, opening });
        }
    }

    /// Opens these markets, whose phase has just become continuous. All uncross before any
    /// market-on-open order trades, since that may need implied prices.
    pub(crate) fn open_markets(&mut self, markets: &[InstrumentId]) {
        let uncrossed: Vec<_> = markets.iter().map(|&id| self.uncross(id)).collect();
        markets.iter().for_each(|&id| self.touch_all(id));
        self.link_strategies();
        let mut prices = uncrossed.clone();
        for (&id, price) in markets.iter().zip(&mut prices) {
            if Side::BOTH.iter().any(|&side| self.reference[id].book.has(Queue::OnOpen, side)) {
                self.hold_limits(id);
                *price = price.or_else(|| self.opening_mid(id));
            }
        }
        for ((&id, price), uncrossed) in markets.iter().zip(prices).zip(uncrossed) {
            if let (Some(mid), None) = (price, uncrossed) {
                self.cancel_on_open_beyond_limits(id, mid);
            }
            self.work_on_open_orders(id, price);
        }
    }

    fn uncross(&mut self, id: InstrumentId) -> Option<Price> {
        let (price, mut volume) = self.opening(id)?;
        while volume > 0 {
            volume -= u64::from(self.match_heads(id, Queue::Limit, price));
        }
        Some(price)
    }

    /// Trades the first buy order of a queue with its first sell order.
    fn match_heads(&mut self, id: InstrumentId, queue: Queue, price: Price) -> Lots {
        let heads = Side::BOTH.map(|side| self.orders.front(&self.reference[id].book, queue, side).head);
        let lots = self.orders.shown(heads[0]).min(self.orders.shown(heads[1]));
        assert!(!lots.is_zero());
        let mut trade = self.new_trade(id, price, lots, TradeKind::Auction);
        [trade.buyer, trade.seller] = heads.map(|slot| Some(self.party_after(slot, lots)));
        self.record_with_legs(&trade);
        heads.into_iter().for_each(|slot| self.fill_resting(slot, lots));
        lots
    }

    /// Between the best bid and offer, implied ones included, and rounded toward the reference.
    fn opening_mid(&self, id: InstrumentId) -> Option<Price> {
        let instrument = &self.reference[id];
        let [bid, ask] = Side::BOTH.map(|side| self.best_with_implied(instrument, side));
        let (mid, ticks) = (bid?.midpoint(ask?), self.reference[instrument.product()].ticks(instrument));
        Some(if self.auction_reference(instrument) > mid { ticks.ceil(mid) } else { ticks.floor(mid) })
    }

    /// A far-off order can put the mid-price anywhere, and no limit would have let an order in there.
    fn cancel_on_open_beyond_limits(&mut self, id: InstrumentId, mid: Price) {
        self.cancel_in_book(id, CancelReason::PriceLimit, |engine, view| {
            view.price == OrderPrice::OnOpen && !view.order.side.accepts(engine.market_bound(view.order), mid)
        });
    }

    fn work_on_open_orders(&mut self, id: InstrumentId, price: Option<Price>) {
        let waiting = |engine: &Self, side| engine.reference[id].book.has(Queue::OnOpen, side);
        while let Some(price) = price.filter(|_| waiting(self, Side::Buy) && waiting(self, Side::Sell)) {
            self.match_heads(id, Queue::OnOpen, price);
        }
        for side in Side::BOTH {
            while waiting(self, side) {
                let slot = self.orders.front(&self.reference[id].book, Queue::OnOpen, side).head;
                let Some(price) = price else {
                    self.cancel_resting(slot, CancelReason::NoOpeningPrice);
                    continue;
                };
                let mut view = OrderView { price: OrderPrice::Limit(price), ..self.orders.view(slot) };
                self.unbook(slot);
                self.emit(Event::Converted { order: view.order, price, open: view.open });
                self.rework(&mut view);
            }
        }
    }
}
