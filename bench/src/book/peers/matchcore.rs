//! `matchcore`. It names an order by the sequence number of its command, and we keep that map
//! outside the timing. It can trade through a limit, so it is no oracle.

use matchcore::{
    AmendCmd, AmendPatch, CancelCmd, Command, CommandKind, CommandMeta, LimitOrder, LimitOrderPatch,
    NewOrder, OrderBook, OrderFlags, OrderId, OrderKind, Price, Quantity, QuantityPolicy, SequenceNumber,
    Side, SubmitCmd, TimeInForce, Timestamp,
};

use crate::book::{
    Contender,
    workload::{Fill, Message, Verb, Workload},
};

pub struct Matchcore {
    book: OrderBook,
    sequence: u64,
    ids: Vec<OrderId>,
}

impl Contender for Matchcore {
    const NAME: &str = "matchcore";
    type Input = Command;

    fn new(_: &Workload) -> anyhow::Result<Self> {
        Ok(Self { book: OrderBook::new("FUT"), sequence: 0, ids: Vec::new() })
    }

    fn prepare(&mut self, message: &Message, _: u64) -> Command {
        let meta = CommandMeta {
            sequence_number: SequenceNumber(self.sequence),
            timestamp: Timestamp(self.sequence),
        };
        self.sequence += 1;
        if matches!(message.verb, Verb::Add | Verb::Take) {
            self.ids.push(meta.sequence_number.into());
        }
        let (order_id, price) = (self.ids[message.order as usize], Price(message.ticks.into()));
        let size = QuantityPolicy::Standard { quantity: Quantity(message.open.into()) };
        let side = [Side::Buy, Side::Sell][message.side as usize];
        let submit = |lifetime| {
            let order = LimitOrder::new(price, size, OrderFlags::new(side, false, lifetime));
            CommandKind::Submit(SubmitCmd { order: NewOrder::Limit(order) })
        };
        let amend = |patch| CommandKind::Amend(AmendCmd { order_id, patch: AmendPatch::Limit(patch) });
        let resize = LimitOrderPatch::new().with_quantity_policy(size);
        let kind = match message.verb {
            Verb::Add => submit(TimeInForce::Gtc),
            Verb::Take => submit(TimeInForce::Ioc),
            Verb::Reduce => amend(resize),
            Verb::Move => amend(resize.with_price(price)),
            Verb::Cancel => CommandKind::Cancel(CancelCmd { order_id, order_kind: OrderKind::Limit }),
        };
        Command { meta, kind }
    }

    #[inline]
    fn execute(&mut self, command: &Command) {
        std::hint::black_box(&self.book.execute(command));
    }

    fn fills(&mut self, _: &Message) -> anyhow::Result<Option<Vec<Fill>>> {
        Ok(None)
    }
}
