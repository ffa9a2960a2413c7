//! `lobster`. It has neither amendments nor immediate orders, so both take a cancel as well, and
//! it stops being an oracle at the first amendment that should keep its place.

use lobster::{OrderBook, OrderEvent, OrderType, Side};

use crate::book::{
    Contender,
    workload::{Fill, Message, Verb, Workload},
};

pub struct Lobster {
    book: OrderBook,
    last: OrderEvent,
}

impl Contender for Lobster {
    const NAME: &str = "lobster";
    type Input = (Message, u128);

    fn new(workload: &Workload) -> anyhow::Result<Self> {
        let book = OrderBook::new(workload.peak_orders as usize, 10, false);
        Ok(Self { book, last: OrderEvent::Placed { id: 0 } })
    }

    fn prepare(&mut self, message: &Message, id: u64) -> Self::Input {
        (*message, id.into())
    }

    #[inline]
    fn execute(&mut self, &(Message { verb, side, ticks, open, .. }, id): &Self::Input) {
        if matches!(verb, Verb::Cancel | Verb::Reduce | Verb::Move) {
            self.last = self.book.execute(OrderType::Cancel { id });
        }
        if verb != Verb::Cancel {
            let side = [Side::Bid, Side::Ask][side as usize];
            self.last =
                self.book.execute(OrderType::Limit { id, side, qty: open.into(), price: ticks.into() });
        }
        if verb == Verb::Take && !matches!(self.last, OrderEvent::Filled { .. }) {
            self.book.execute(OrderType::Cancel { id });
        }
    }

    fn fills(&mut self, message: &Message) -> anyhow::Result<Option<Vec<Fill>>> {
        let fills = match &self.last {
            _ if message.verb == Verb::Reduce => return Ok(None),
            OrderEvent::Filled { fills, .. } | OrderEvent::PartiallyFilled { fills, .. } => &fills[..],
            _ => &[],
        };
        Ok(Some(
            fills
                .iter()
                .map(|fill| Fill { id: fill.order_2 as u64, ticks: fill.price, lots: fill.qty })
                .collect(),
        ))
    }
}
