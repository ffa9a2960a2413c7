//! A private engine with a simulated clock.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use outcry_engine::{Action, Capacity, Command, Engine, Event, Timestamp, TraderId, TraderTerms};

use super::{
    events::Namer,
    line::{Deed, Line, Reading},
    names::Names,
    runner::Host,
    shown::Shown,
};
use crate::{
    exit::BadInput,
    market::{Agents, Market},
};

/// 2027-01-04T10:00:00Z, a Monday.
const START: Timestamp = Timestamp::from_nanos(1_799_056_800 * 1_000_000_000);

pub struct Private {
    engine: Engine,
    names: Names,
    /// Lists months and series and prices options, once the script has named a market.
    agents: Option<Agents>,
    /// Where a market file's path starts from.
    folder: PathBuf,
    events: Vec<Event>,
}

impl Private {
    pub fn new(capacity: Capacity, folder: &Path) -> Self {
        let mut engine = Engine::new(capacity);
        engine.apply(START, &Command::Tick, &mut Vec::new());
        Self { engine, names: Names::default(), agents: None, folder: folder.into(), events: Vec::new() }
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Replaces the engine with what a snapshot of it restores.
    pub fn reload(&mut self) -> anyhow::Result<()> {
        self.engine = postcard::from_bytes(&postcard::to_stdvec(&self.engine)?)?;
        Ok(())
    }

    /// The engine, and the events of the last line that have not been taken.
    pub fn take_events(&mut self) -> (&Engine, Vec<Event>) {
        (&self.engine, std::mem::take(&mut self.events))
    }

    fn apply(&mut self, command: &Command) {
        self.apply_at(self.engine.now(), command);
    }

    fn apply_at(&mut self, time: Timestamp, command: &Command) {
        self.engine.apply(time, command, &mut self.events);
    }

    fn act(&mut self, action: Action) {
        self.apply(&Command::Operator { name: "script".into(), action });
    }

    /// Makes a new trader a member of its own and logs it on, with no event to show unless that fails.
    fn admit(&mut self, trader: TraderId) {
        if self.engine.trader(trader).is_none() {
            self.act(Action::DefineTrader { trader, terms: TraderTerms::of(trader.into()) });
        }
        if self.engine.trader(trader).is_some_and(|trader| !trader.logged_on()) {
            self.apply(&Command::Logon { trader });
        }
        self.events.retain(|event| matches!(event, Event::Rejected { .. }));
    }

    fn consult_agents(&mut self) {
        while let Some(agents) = &mut self.agents {
            let commands = agents.poll(&self.engine, self.engine.now());
            if commands.is_empty() {
                break;
            }
            commands.iter().for_each(|command| self.apply(command));
        }
    }

    /// Stops at each thing that falls due on the way, as a venue would.
    fn advance(&mut self, to: Timestamp) -> Result<(), BadInput> {
        self.reachable(to)?;
        loop {
            let now = self.engine.now();
            let for_agents = self.agents.as_ref().map(|agents| agents.next_due(&self.engine, now));
            let due = self.engine.next_due().into_iter().chain(for_agents).filter(|&due| due > now);
            let stop = due.fold(to, Timestamp::min);
            self.apply_at(stop, &Command::Tick);
            self.consult_agents();
            if stop == to {
                return Ok(());
            }
        }
    }

    fn reachable(&self, time: Timestamp) -> Result<(), BadInput> {
        let now = self.engine.now();
        match time {
            _ if time < now => Err(BadInput(format!("the clock is at {now}, and cannot go back to {time}"))),
            _ if time > Timestamp::MAX => Err(BadInput(format!("the clock stops at {}", Timestamp::MAX))),
            _ => Ok(()),
        }
    }

    fn carry_out(&mut self, deed: Deed, trader: Option<TraderId>) -> anyhow::Result<()> {
        match (deed, trader) {
            (Deed::Act(action) | Deed::ActEverywhere(action), _) => {
                self.consult_agents();
                self.act(action);
                self.consult_agents();
            }
            (Deed::Ask(request), Some(trader)) => {
                let number = self.engine.trader(trader).map_or(0, |trader| trader.last_request()) + 1;
                self.apply(&Command::Request { trader, number, request });
            }
            (Deed::Logon { .. }, Some(trader)) => {
                self.events.push(Event::LoggedOn { trader, last_request: 0 })
            }
            (Deed::Logout, Some(trader)) => self.apply(&Command::Logout { trader }),
            (Deed::At(time), _) => self.advance(time)?,
            (Deed::Wait(duration), _) => self.advance(self.engine.now() + duration)?,
            (Deed::Market(file), _) => {
                let market =
                    file.map_or(Ok(Market::sample()), |file| Market::read(&self.folder.join(file)))?;
                self.agents = Some(Agents::new(Arc::new(market), 0, 1));
                self.consult_agents();
            }
            (Deed::Restart { down }, _) => {
                let back = self.engine.now() + down;
                self.reachable(back)?;
                self.reload()?;
                self.apply_at(back, &Command::HostFailure);
                self.consult_agents();
            }
            (Deed::Show(_) | Deed::Ask(_) | Deed::Logon { .. } | Deed::Logout, _) => {}
        }
        Ok(())
    }
}

impl Host for Private {
    fn perform(&mut self, line: &Line) -> anyhow::Result<Option<Vec<Shown>>> {
        let Reading { deed, notes } = line.read(&self.engine, &mut self.names).map_err(BadInput)?;
        if let Deed::Show(shown) = deed {
            return Ok(Some(shown));
        }
        self.events.clear();
        let unknown: Vec<_> =
            notes.traders.iter().filter(|&&trader| self.engine.trader(trader).is_none()).collect();
        unknown.into_iter().chain(&line.trader).for_each(|&trader| self.admit(trader));
        self.carry_out(deed, line.trader)?;
        for event in &self.events {
            self.names.learn(event);
            if let (Event::StrategyReady { instrument, .. }, Some(alias)) = (event, notes.alias) {
                self.names.alias(alias, *instrument);
            }
        }
        let namer = Namer { names: &self.names, listings: &self.engine };
        Ok(Some(self.events.iter().map(|event| namer.show(event)).collect()))
    }
}
