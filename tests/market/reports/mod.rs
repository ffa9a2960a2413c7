//! Reports, from a live venue and from journals written on a simulated clock.

mod days;
mod fills;
mod memory;

use std::sync::Arc;

use outcry::{
    market::Agents,
    venue::{Directory, record},
};
use outcry_engine::{
    Action, Capacity, ClientOrderId, Command, Engine, Event, InstrumentId, Lots, NewOrder, Request, Side,
    Timestamp, TraderId, TraderTerms,
};
use outcry_journal::{Journal, Opened, Options, Policy};
use serde_json::Value;

use crate::{parse, support::Site};

/// An engine that writes a venue's journal, on a clock that the test moves.
struct Recorder {
    site: Site,
    engine: Engine,
    agents: Agents,
    opened: Opened,
    now: Timestamp,
    orders: u64,
}

impl Recorder {
    /// On Monday 2027-01-04, with AAA, BBB and CCC logged on.
    fn new(market: &str) -> Self {
        Self::with_segments(market, 4 << 20)
    }

    fn with_segments(market: &str, segment_bytes: usize) -> Self {
        let site = Site::new(|_| {});
        let mut options = Options::default();
        (options.policy, options.segment_bytes) = (Policy::Mapped, segment_bytes);
        let opened = Journal::open(&Directory::at(site.path()).journal(0), &options).unwrap();
        let agents = Agents::new(Arc::new(parse(market).unwrap()), 0, 1);
        let mut recorder = Self {
            site,
            engine: Engine::new(Capacity::for_orders(1000)),
            agents,
            opened,
            now: Timestamp::default(),
            orders: 0,
        };
        recorder.at("2027-01-04T10:00:00Z");
        for trader in ["AAA", "BBB", "CCC"].map(|name| name.parse::<TraderId>().unwrap()) {
            recorder.act(Action::DefineTrader { trader, terms: TraderTerms::of(trader.into()) });
            recorder.apply(&Command::Logon { trader });
        }
        recorder
    }

    fn apply(&mut self, command: &Command) -> Vec<Event> {
        let (mut events, mut bytes) = (Vec::new(), Vec::new());
        self.engine.apply(self.now, command, &mut events);
        let bytes = record::encode(self.now, None, command, &events, &mut bytes);
        while !self.opened.writer.has_room().unwrap() {
            self.opened.housekeeper.prepare();
        }
        self.opened.writer.append(bytes).unwrap();
        events
    }

    fn at(&mut self, time: &str) {
        self.now = time.parse().unwrap();
        self.apply(&Command::Tick);
        while let commands @ [_, ..] = &self.agents.poll(&self.engine, self.now)[..] {
            commands.iter().for_each(|command| drop(self.apply(command)));
        }
    }

    #[track_caller]
    fn act(&mut self, action: Action) {
        let events = self.apply(&Command::Operator { name: "desk".into(), action });
        assert!(!events.iter().any(|event| matches!(event, Event::Rejected { .. })), "{events:?}");
    }

    fn ask(&mut self, trader: &str, request: Request) -> Vec<Event> {
        let trader = trader.parse().unwrap();
        let number = self.engine.trader(trader).unwrap().last_request() + 1;
        self.apply(&Command::Request { trader, number, request })
    }

    fn id(&self, instrument: &str) -> InstrumentId {
        self.engine.instrument_named(instrument).expect(instrument).id()
    }

    /// A Day order, with the next client order id from 1.
    fn order(&mut self, instrument: &str, side: Side, lots: u32, price: &str) -> NewOrder {
        self.orders += 1;
        NewOrder::limit(
            ClientOrderId(self.orders),
            self.id(instrument),
            side,
            Lots::new(lots),
            price.parse().unwrap(),
        )
    }

    fn trade(&mut self, buyer: &str, seller: &str, instrument: &str, lots: u32, price: &str) {
        for (trader, side) in [(seller, Side::Sell), (buyer, Side::Buy)] {
            let order = self.order(instrument, side, lots, price);
            self.ask(trader, Request::New(order));
        }
    }

    /// Some columns of each row of a report, with `-` for no value.
    #[track_caller]
    fn report(&mut self, words: &str, columns: &str) -> Vec<String> {
        self.opened.housekeeper.sync().unwrap();
        let cell = |row: &Value, column| match row.get(column).expect(column) {
            Value::Null => "-".into(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        let rows = self.site.run(&format!("report {words} DIR")).json();
        rows.iter()
            .map(|row| columns.split(' ').map(|column| cell(row, column)).collect::<Vec<_>>().join(" "))
            .collect()
    }
}
