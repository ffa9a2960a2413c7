//! `orderbook-rs`, which reports its trades to a listener.

use std::sync::{Arc, mpsc};

use orderbook_rs::{Id, OrderBook, Side, TimeInForce, prelude::TradeResult};
use pricelevel::{OrderUpdate, Price, Quantity};

use crate::book::{
    Contender,
    workload::{Fill, Message, Verb, Workload},
};

pub struct OrderbookRs {
    book: OrderBook<()>,
    fills: mpsc::Receiver<Fill>,
}

impl Contender for OrderbookRs {
    const NAME: &str = "orderbook-rs";
    type Input = (Message, Id);

    fn new(_: &Workload) -> anyhow::Result<Self> {
        let (sender, fills) = mpsc::channel();
        let listener = move |result: &TradeResult| {
            for trade in result.match_result.trades().as_vec() {
                let (id, ticks) =
                    (trade.maker_order_id().as_u64().unwrap_or(0), trade.price().as_u128() as u64);
                let _ = sender.send(Fill { id, ticks, lots: trade.quantity().as_u64() });
            }
        };
        Ok(Self { book: OrderBook::with_trade_listener("FUT", Arc::new(listener)), fills })
    }

    fn prepare(&mut self, message: &Message, id: u64) -> Self::Input {
        (*message, Id::sequential(id))
    }

    fn execute(&mut self, &(Message { verb, side, ticks, open, .. }, order_id): &Self::Input) {
        let side = [Side::Buy, Side::Sell][side as usize];
        let add =
            |life| self.book.add_limit_order(order_id, ticks.into(), open.into(), side, life, None).map(Some);
        let (new_price, new_quantity) = (Price::new(ticks.into()), Quantity::new(open.into()));
        // An immediate order that is not wholly filled is an error here. A real one shows in the fills.
        let _ = match verb {
            Verb::Add => add(TimeInForce::Gtc),
            Verb::Take => add(TimeInForce::Ioc),
            Verb::Reduce => self.book.update_order(OrderUpdate::UpdateQuantity { order_id, new_quantity }),
            Verb::Move => self.book.update_order(OrderUpdate::UpdatePriceAndQuantity {
                order_id,
                new_price,
                new_quantity,
            }),
            Verb::Cancel => self.book.cancel_order(order_id),
        };
    }

    fn fills(&mut self, _: &Message) -> anyhow::Result<Option<Vec<Fill>>> {
        Ok(Some(self.fills.try_iter().collect()))
    }
}
