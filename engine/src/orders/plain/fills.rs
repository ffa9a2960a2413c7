//! The short way to trade: ordinary orders in time priority, where no implied price can intervene.

use crate::{
    Engine, Event, Lots, MemberId, OrderView, Part, Price, Publication, SelfTrade, Side, Trade, TradeId,
    TradeKind,
    book::{Mark, Queue},
};

impl Engine {
    /// Trades up to `limit`, and stops at anything unusual, which the caller must then see to.
    #[inline(always)]
    pub(in crate::orders) fn sweep_plain(&mut self, order: &mut OrderView, member: MemberId, limit: Price) {
        let (id, side) = (order.order.instrument, order.order.side);
        let instrument = &self.reference[id];
        let plain = order.self_trade == SelfTrade::Allow
            && !order.order.client.is_quote()
            && instrument.is_outright()
            && instrument.is_lane_open()
            && !instrument.implieds.watched
            && !instrument.book.has_icebergs()
            && !self.shares_out(id);
        while plain
            && !order.open.is_zero()
            && let Some(price) = self.reference[id].book.best(side.opposite())
            && side.accepts(limit, price)
        {
            let inside = self.hold_limits(id).is_some_and(|(low, high)| (low..=high).contains(&price));
            let (open, first) = (order.open, self.counters.trades);
            match side {
                Side::Buy => self.fill_front::<true>(order, member, inside),
                Side::Sell => self.fill_front::<false>(order, member, inside),
            }
            let lots = open - order.open;
            if lots.is_zero() {
                return;
            }
            self.members[member].add_position(self.reference[id].product(), side, lots.get().into());
            self.note_trades(id, Part::Outright, price, lots, self.counters.trades - first);
        }
    }

    /// Fills orders at the best price, up to the first quote.
    #[inline(always)]
    fn fill_front<const BUYS: bool>(&mut self, order: &mut OrderView, member: MemberId, inside_limits: bool) {
        let (side, id) = (if BUYS { Side::Buy } else { Side::Sell }, order.order.instrument);
        let (product, day) = (self.reference[id].product(), self.reference.product_of(id).day());
        let book = &mut self.reference[id].book;
        let mut next = self.orders.front(book, Queue::Limit, side.opposite()).head;
        while let Some(slot) = next.some()
            && !order.open.is_zero()
            && !self.orders[slot].client.is_quote()
        {
            self.orders.prefetch_removal(slot);
            let resting = &self.orders[slot];
            let (price, lots) = (resting.price, order.open.min(resting.open));
            let (passive, incoming) =
                (resting.party_after(self.members.member_of(resting.trader), lots), order.fill(member, lots));
            self.members[passive.member].add_fill(product, side.opposite(), lots, resting.is(Mark::Counted));
            self.counters.trades += 1;
            let trade = Trade {
                id: TradeId(self.counters.trades),
                execution: TradeId(self.counters.trades),
                instrument: id,
                price,
                lots,
                day,
                kind: TradeKind::Regular,
                part: Part::Outright,
                publication: Publication::Full,
                aggressor: Some(side),
                buyer: Some(if BUYS { incoming } else { passive }),
                seller: Some(if BUYS { passive } else { incoming }),
            };
            self.wholesale.on_trade(&trade, product, self.now, inside_limits);
            self.events.push(Event::Trade(trade));
            let (side, left) = (side.opposite(), passive.open);
            self.events.push(Event::Reduced {
                instrument: id,
                order: passive.order,
                side,
                price,
                by: lots,
                left,
            });
            next = resting.behind();
            if left == Lots::ZERO {
                self.orders.remove(book, slot);
            } else {
                self.orders.reduce(slot, lots);
                self.orders[slot].filled += lots;
            }
        }
    }
}
