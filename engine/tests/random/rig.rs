//! An engine with a clock and four traders, of whom the first two share a member.

use std::borrow::Cow;

use outcry_engine::*;

pub struct Rig {
    pub engine: Engine,
    pub now: Timestamp,
    pub traders: [TraderId; 4],
}

pub fn operator(action: Action<'static>) -> Command<'static> {
    Command::Operator { name: Cow::Borrowed("test"), action }
}

pub fn month(index: usize) -> Date {
    Date::new(2027 + index as i16 / 4, 3 + index as i8 % 4 * 3, 19).unwrap()
}

impl Rig {
    pub fn new(capacity: Capacity) -> Self {
        let traders = ["AA1", "AA2", "BBB", "CCC"].map(|name| name.parse().unwrap());
        let mut rig =
            Self { engine: Engine::new(capacity), now: "2027-01-04T10:00:00Z".parse().unwrap(), traders };
        for (trader, member) in traders.into_iter().zip(["AAA", "AAA", "BBB", "CCC"]) {
            rig.act(Action::DefineTrader { trader, terms: TraderTerms::of(member.parse().unwrap()) });
            rig.apply(&Command::Logon { trader });
        }
        rig
    }

    pub fn small() -> Self {
        Self::new(Capacity { orders: 2000, price_pages: 2000, instruments: 100, trades: 100 })
    }

    pub fn apply(&mut self, command: &Command<'_>) -> Vec<Event> {
        let mut events = Vec::new();
        self.engine.apply(self.now, command, &mut events);
        events
    }

    pub fn act(&mut self, action: Action<'static>) -> Vec<Event> {
        let events = self.apply(&operator(action));
        assert!(!events.iter().any(|event| matches!(event, Event::Rejected { .. })), "{events:?}");
        events
    }

    pub fn numbered(&self, trader: TraderId, request: Request<'static>) -> Command<'static> {
        Command::Request { trader, number: self.engine.trader(trader).unwrap().last_request() + 1, request }
    }

    pub fn request(&mut self, trader: TraderId, request: Request<'static>) -> Vec<Event> {
        self.apply(&self.numbered(trader, request))
    }

    pub fn product(&mut self, name: &str, kind: Kind, settings: &[Setting]) -> ProductId {
        self.act(Action::DefineProduct {
            name: name.parse().unwrap(),
            kind,
            settings: settings.to_vec().into(),
        });
        self.engine.product_named(name).unwrap().id()
    }

    pub fn list(&mut self, product: ProductId, contract: Contract, reference: i32) -> InstrumentId {
        let name = format!("I{}", self.engine.instruments().count());
        self.act(Action::List {
            name: name.parse().unwrap(),
            product,
            contract,
            reference: Price::whole(reference),
        });
        self.engine.instrument_named(&name).unwrap().id()
    }

    pub fn strategy(
        &mut self,
        code: char,
        legs: &[(i32, InstrumentId)],
        hedge: Option<HedgeTerms>,
    ) -> InstrumentId {
        let legs = legs.iter().map(|&(ratio, instrument)| Leg { instrument, ratio }).collect();
        match self
            .request(self.traders[0], Request::CreateStrategy { code, legs, hedge, request_quote: false })[..]
        {
            [.., Event::StrategyReady { instrument, .. }] => instrument,
            ref events => panic!("{events:?}"),
        }
    }

    /// Lists futures months with every calendar spread, a butterfly on each three in a row, and a pack.
    pub fn curve(&mut self, product: ProductId, months: usize) -> Vec<InstrumentId> {
        let months: Vec<_> = (0..months)
            .map(|index| self.list(product, Contract::Future { expiry: month(index) }, 100))
            .collect();
        let mut all = months.clone();
        for (index, &near) in months.iter().enumerate() {
            all.extend(
                months[index + 1..].iter().map(|&far| self.strategy('E', &[(1, near), (-1, far)], None)),
            );
        }
        all.extend(
            months
                .windows(3)
                .map(|legs| self.strategy('B', &[(1, legs[0]), (-2, legs[1]), (1, legs[2])], None)),
        );
        if let [a, b, c, d, ..] = months[..] {
            all.push(self.strategy('O', &[(1, a), (1, b), (1, c), (1, d)], None));
        }
        all
    }
}
