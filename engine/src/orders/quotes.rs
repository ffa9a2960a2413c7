//! Mass quotes. Each side is a Day limit order under a client order id that the engine derives.

use super::amendment::loses_priority;
use crate::{
    Account, Audit, CancelReason, ClientOrderId, Engine, Event, Lots, MAX_QUOTES, NewOrder, OrderView, Price,
    Quote, Reject, Rights, SelfTrade, Side, TraderId, require,
};

impl Quote {
    fn side(&self, side: Side) -> Option<(Price, Lots)> {
        if side == Side::Buy { self.bid } else { self.ask }.filter(|(_, lots)| !lots.is_zero())
    }
}

impl Engine {
    pub(crate) fn mass_quote(
        &mut self,
        trader: TraderId,
        quotes: &[Quote],
        (account, self_trade): (Account, SelfTrade),
        audit: &Audit,
    ) -> Result<(), Reject> {
        require((1..=MAX_QUOTES).contains(&quotes.len()), Reject::QuoteCount)?;
        self.members.permit(trader, Rights::QUOTES)?;
        audit.check()?;
        // Each quote may move a reference price, and the later ones must not follow.
        for quote in quotes {
            if self.reference.instrument(quote.instrument).is_ok() {
                self.hold_limits(quote.instrument);
            }
        }
        for quote in quotes {
            let crossed =
                quote.side(Side::Buy).zip(quote.side(Side::Sell)).is_some_and(|(bid, ask)| bid.0 >= ask.0);
            let clients = Side::BOTH.map(|side| ClientOrderId::of_quote(quote.instrument, side));
            let wanted = Side::BOTH.map(|side| {
                let (price, lots) = quote.side(side)?;
                let order = NewOrder::limit(clients[side as usize], quote.instrument, side, lots, price);
                Some(OrderView::new(trader, &NewOrder { account, self_trade, ..order }))
            });
            // Both old sides go first, so that a new bid never meets the offer that it replaces.
            let kept =
                [0, 1].map(|side| self.keep_quote(trader, clients[side], wanted[side].filter(|_| !crossed)));
            for (order, _) in wanted.into_iter().zip(kept).filter(|&(_, kept)| !kept) {
                let Some(mut order) = order else { continue };
                let entered = require(!crossed, Reject::CrossedQuote)
                    .and_then(|()| self.enter_quote(&mut order, audit));
                if let Err(reason) = entered {
                    self.emit(Event::Rejected {
                        trader: Some(trader),
                        client: Some(order.order.client),
                        reason,
                    });
                }
            }
            self.follow_up();
        }
        self.emit(Event::Done { trader });
        Ok(())
    }

    /// A side keeps its priority at the same price with no more lots. Otherwise it goes, even if its
    /// successor is then refused: a stale quote is worse than none.
    fn keep_quote(&mut self, trader: TraderId, client: ClientOrderId, wanted: Option<OrderView>) -> bool {
        let Some(slot) = self.orders.find(trader, client) else { return false };
        let old = self.orders.view(slot);
        let same = |new: &OrderView| (new.account, new.self_trade) == (old.account, old.self_trade);
        let new = wanted.filter(|new| same(new) && !loses_priority(&old, new));
        let new = new
            .map(|new| OrderView { open: new.open, ..old })
            .filter(|new| self.check_change(&old, new).is_ok());
        match new {
            Some(new) => self.change(slot, &old, new),
            None => self.cancel_resting(slot, CancelReason::Replaced),
        }
        new.is_some()
    }

    fn enter_quote(&mut self, order: &mut OrderView, audit: &Audit) -> Result<(), Reject> {
        let lots = order.open.into();
        self.admit(order, None, lots)?;
        let product = self.reference[order.order.instrument].product();
        require(!self.members[order.order.trader].is_tripped(product), Reject::ProtectionTripped)?;
        self.on_order(order.order, audit)?;
        self.accept(order);
        self.work(order, None);
        Ok(())
    }
}
