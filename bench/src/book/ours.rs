//! Outcry's engine, called as the server calls it.

use outcry_engine::{
    Amend, Capacity, ClientOrderId, Command, Event, InstrumentId, Lifetime, Lots, NewOrder, Phase, Price,
    Request, Upcoming,
};

use super::{
    Contender,
    workload::{Fill, Message, Verb, Workload},
};
use crate::market::Market;

pub struct Ours {
    pub(crate) market: Market,
    instrument: InstrumentId,
    tick: Price,
}

fn price(ticks: u32, tick: Price) -> Price {
    Price::from_units(i64::from(ticks) * tick.units())
}

impl Contender for Ours {
    const NAME: &str = "outcry";
    type Input = Command<'static>;

    fn new(workload: &Workload) -> anyhow::Result<Self> {
        let mut market = Market::new(Capacity::for_orders((workload.peak_orders + 1).max(1 << 16)))?;
        let (tick, first) = (workload.tick, workload.opening.first().unwrap_or(&workload.messages[0]));
        let (_, instrument) = market.future(tick, price(first.ticks, tick), Phase::Open)?;
        Ok(Self { market, instrument, tick })
    }

    fn prepare(&mut self, message: &Message, id: u64) -> Command<'static> {
        let (client, price, lots) =
            (ClientOrderId(id), price(message.ticks, self.tick), Lots::new(message.total));
        let order = NewOrder::limit(client, self.instrument, message.side, lots, price);
        let request = match message.verb {
            Verb::Add => Request::New(order),
            Verb::Take => Request::New(NewOrder { lifetime: Lifetime::Immediate, ..order }),
            Verb::Reduce | Verb::Move => {
                Request::Amend(Amend { client, total: Some(lots), price: Some(price), until: None })
            }
            Verb::Cancel => Request::Cancel(client),
        };
        self.market.command(message.order as usize, request)
    }

    fn look_ahead(&self, commands: &[Command]) {
        self.market.engine.prefetch(commands.iter().map(Upcoming::of));
    }

    #[inline(always)]
    fn execute(&mut self, command: &Command) {
        self.market.apply(command);
        std::hint::black_box(&self.market.events);
    }

    fn fills(&mut self, message: &Message) -> anyhow::Result<Option<Vec<Fill>>> {
        self.market.check()?;
        let fill = |event: &Event| {
            let Event::Trade(trade) = event else { return None };
            let (id, ticks) =
                (trade.party(message.side.opposite())?.client.0, trade.price.units() / self.tick.units());
            Some(Fill { id, ticks: ticks as u64, lots: trade.lots.into() })
        };
        Ok(Some(self.market.events.iter().filter_map(fill).collect()))
    }
}
