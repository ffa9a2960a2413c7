//! An engine with members logged on, and short ways to give it products and orders.

use std::time::Duration;

use anyhow::{Result, bail};
use outcry_engine::{
    Action, Capacity, Command, Contract, Date, Engine, Event, InstrumentId, Kind, Lots, MemberTerms, Phase,
    Price, ProductId, Range, Request, Scope, Setting, Timestamp, TraderId, TraderTerms,
};

pub const TRADERS: usize = 16;

pub struct Market {
    pub engine: Engine,
    /// Those of the last command.
    pub events: Vec<Event>,
    traders: [TraderId; TRADERS],
    now: Timestamp,
    requests: u64,
}

impl Market {
    /// Each trader is a member of its own, with limits on its orders and its position.
    pub fn new(capacity: Capacity) -> Result<Self> {
        let mut market = Self {
            engine: Engine::new(capacity),
            events: Vec::with_capacity(1 << 16),
            traders: std::array::from_fn(|index| TraderId::from_index(20_000 + index).expect("a mnemonic")),
            now: "2027-01-04T10:00:00Z".parse()?,
            requests: 0,
        };
        market.engine.warm();
        for trader in market.traders {
            let (member, most) = (trader.into(), Some(Lots::MAX));
            let terms = MemberTerms { max_order: most, max_position: most, ..MemberTerms::default() };
            market.act(Action::DefineMember { member, terms })?;
            market.act(Action::DefineTrader { trader, terms: TraderTerms::of(member) })?;
            market.insist(&Command::Logon { trader })?;
        }
        Ok(market)
    }

    #[inline(always)]
    pub fn apply(&mut self, command: &Command) {
        self.events.clear();
        self.now = self.now + Duration::from_micros(1);
        self.engine.apply(self.now, command, &mut self.events);
    }

    /// Fails if the last command was refused, which would make it look cheap.
    pub fn check(&self) -> Result<()> {
        match self.events.iter().find(|event| matches!(event, Event::Rejected { .. })) {
            Some(refusal) => bail!("the engine refused a command: {refusal:?}"),
            None => Ok(()),
        }
    }

    fn insist(&mut self, command: &Command) -> Result<()> {
        self.apply(command);
        self.check()
    }

    pub fn act(&mut self, action: Action) -> Result<()> {
        self.insist(&Command::Operator { name: "bench".into(), action })
    }

    /// Any number stands for one of the traders.
    pub fn trader(&self, number: usize) -> TraderId {
        self.traders[number % TRADERS]
    }

    /// Numbers a request.
    pub fn command<'a>(&mut self, trader: usize, request: Request<'a>) -> Command<'a> {
        self.requests += 1;
        Command::Request { trader: self.trader(trader), number: self.requests, request }
    }

    pub fn ask(&mut self, trader: usize, request: Request) -> Result<()> {
        let command = self.command(trader, request);
        self.insist(&command)
    }

    /// Defines a product whose price, volume and value limits are checked, but wide.
    pub fn product(&mut self, name: &str, kind: Kind, tick: Price, more: &[Setting]) -> Result<ProductId> {
        let limits = [
            Setting::Tick(tick),
            Setting::Limit(Scope::Outright, Range::Ticks(1_000_000)),
            Setting::MaxVolume(Lots::new(10_000_000)),
            Setting::MaxValue(1 << 50),
        ];
        self.act(Action::DefineProduct {
            name: name.parse()?,
            kind,
            settings: [&limits, more].concat().into(),
        })?;
        Ok(self.engine.product_named(name).expect("it was just defined").id())
    }

    pub fn list(
        &mut self,
        product: ProductId,
        name: &str,
        contract: Contract,
        reference: Price,
    ) -> Result<InstrumentId> {
        self.act(Action::List { name: name.parse()?, product, contract, reference })?;
        Ok(self.engine.instrument_named(name).expect("it was just listed").id())
    }

    /// Defines a future with one month, in a phase.
    pub fn future(
        &mut self,
        tick: Price,
        reference: Price,
        phase: Phase,
    ) -> Result<(ProductId, InstrumentId)> {
        let product = self.product("FUT", Kind::Future, tick, &[])?;
        let month = self.list(product, "FUT-0", Contract::Future { expiry: expiry(0) }, reference)?;
        self.act(Action::Phase { product, phase })?;
        Ok((product, month))
    }
}

/// The expiry of a month, counted from March 2027.
pub fn expiry(month: usize) -> Date {
    Date::new(2027 + (month as i16 + 2) / 12, ((month + 2) % 12) as i8 + 1, 19).expect("a date")
}
