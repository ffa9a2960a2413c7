//! The engine's state, and the table of contents from commands to rules.

mod capacity;
mod snapshot;
mod views;

pub use capacity::Capacity;
use serde::{Deserialize, Serialize};
pub use views::Depth;

use crate::{
    Action, ClientOrderId, Command, Event, Price, Reject, Request, Timestamp, TraderId,
    allocation::Share,
    book::{Orders, Slot},
    members::Members,
    orders::{Pending, Probe},
    reference::Reference,
    strategy::Directory,
    wholesale::Wholesale,
};

/// Rises with every release that changes the result of any command.
pub const RULES_VERSION: u32 = 1;

/// One partition's market. The same commands at the same times always give the same events.
///
/// It serialises to the same bytes whenever its state is the same.
pub struct Engine {
    pub(crate) now: Timestamp,
    /// When the next timer fires.
    pub(crate) due: Timestamp,
    pub(crate) capacity: Capacity,
    pub(crate) counters: Counters,
    pub(crate) reference: Reference,
    pub(crate) members: Members,
    pub(crate) orders: Orders,
    pub(crate) strategies: Directory,
    pub(crate) wholesale: Wholesale,

    // What follows lasts for one command, and is kept only for its memory.
    /// Tells this command from earlier ones.
    pub(crate) command: u64,
    pub(crate) events: Vec<Event>,
    pub(crate) pending: Pending,
    pub(crate) probe: Probe,
    pub(crate) shares: Vec<Share>,
    pub(crate) chosen: Vec<Slot>,
    pub(crate) crossed: [Vec<(Price, u64)>; 2],
}

/// The last of each kind of number that was given out.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Counters {
    pub orders: u64,
    pub trades: u64,
    pub arrivals: u64,
}

impl Engine {
    /// Reserves all its memory, but touches it only when it is needed or by `warm`. A capacity
    /// above [`Capacity::MAX`] counts as that.
    pub fn new(capacity: Capacity) -> Self {
        let capacity = capacity.bounded();
        Self::assemble(capacity, Reference::new(), Members::new(), Wholesale::new(capacity))
    }

    fn assemble(
        capacity: Capacity,
        mut reference: Reference,
        members: Members,
        wholesale: Wholesale,
    ) -> Self {
        let instruments = &mut reference.instruments;
        instruments.reserve_exact((capacity.instruments as usize + 1).saturating_sub(instruments.len()));
        let scratch = capacity.orders.min(1 << 16) as usize;
        Self {
            now: Timestamp::default(),
            due: Timestamp::NEVER,
            capacity,
            counters: Counters::default(),
            reference,
            members,
            orders: Orders::new(capacity.orders, capacity.price_pages),
            strategies: Directory::default(),
            wholesale,
            command: 1,
            events: Vec::new(),
            pending: Pending::new(),
            probe: Probe::default(),
            shares: Vec::with_capacity(scratch),
            chosen: Vec::with_capacity(scratch),
            crossed: [Vec::with_capacity(1024), Vec::with_capacity(1024)],
        }
    }

    /// Touches the memory of orders and prices now, so that no order waits for a page fault.
    #[doc(hidden)]
    pub fn warm(&mut self) {
        self.orders.warm();
        self.reserve_exposures(0);
        self.wholesale.warm();
    }

    /// Applies one command, and appends what it caused to `events`. A time earlier than the last
    /// counts as the last. A refused command changes nothing but the clock and its trader's request number.
    #[inline(always)]
    pub fn apply(&mut self, time: Timestamp, command: &Command<'_>, events: &mut Vec<Event>) {
        let time = time.max(self.now).min(Timestamp::MAX);
        if time >= self.due {
            self.fire_timers(time, command, events);
        }
        self.now = time;
        let Command::Request { trader, number, ref request } = *command else {
            return self.govern(command, events);
        };
        match self.members.count_request(trader, number) {
            Ok(seat) if self.try_plain(&seat, request, events).is_some() => {}
            seat => self.answer(trader, seat.map(drop), request, events),
        }
    }

    /// Runs a command's rules, which emit into `events`.
    #[inline(always)]
    pub(crate) fn in_full(&mut self, events: &mut Vec<Event>, rules: impl FnOnce(&mut Self)) {
        std::mem::swap(&mut self.events, events);
        rules(self);
        self.command += 1;
        std::mem::swap(&mut self.events, events);
    }

    #[cold]
    #[inline(never)]
    fn fire_timers(&mut self, time: Timestamp, command: &Command<'_>, events: &mut Vec<Event>) {
        self.in_full(events, |engine| {
            // The failure came before whatever has fallen due since.
            if *command == Command::HostFailure {
                engine.fail_host();
                engine.follow_up();
            }
            engine.catch_up(time);
        });
    }

    #[inline(never)]
    fn answer(
        &mut self,
        trader: TraderId,
        counted: Result<(), Reject>,
        request: &Request<'_>,
        events: &mut Vec<Event>,
    ) {
        self.in_full(events, |engine| {
            if let Err(reason) = counted.and_then(|()| engine.request(trader, request)) {
                engine.emit(Event::Rejected { trader: Some(trader), client: request.client(), reason });
            }
            engine.follow_up();
        });
    }

    /// When the engine next has something to do by itself. Send it [`Command::Tick`] then.
    #[inline]
    pub fn next_due(&self) -> Option<Timestamp> {
        (self.due != Timestamp::NEVER).then_some(self.due)
    }

    #[inline(always)]
    pub(crate) fn emit(&mut self, event: Event) {
        self.events.push(event);
    }

    fn request(&mut self, trader: TraderId, request: &Request<'_>) -> Result<(), Reject> {
        match *request {
            Request::New(ref order) => self.enter(trader, order),
            Request::Amend(ref amend) => self.amend(trader, amend),
            Request::Cancel(client) => self.cancel(trader, client),
            Request::MassCancel(filter) => self.mass_cancel(trader, filter),
            Request::MassQuote { ref quotes, account, self_trade, ref audit } => {
                self.mass_quote(trader, quotes, (account, self_trade), audit)
            }
            Request::Protect { product, protection } => self.protect(trader, product, protection),
            Request::Nominate(replacement) => self.nominate(trader, replacement),
            Request::Kill(target) => self.request_kill(trader, target),
            Request::CreateStrategy { code, ref legs, hedge, request_quote } => {
                self.create_strategy(trader, code, legs, hedge, request_quote)
            }
            Request::Contingent { ref orders, account, ref audit } => {
                self.contingent(trader, orders, account, audit)
            }
            Request::Wholesale(ref request) => {
                self.wholesale_request(trader, request).map(|()| self.wind_clock())
            }
        }
    }

    #[inline(never)]
    fn govern(&mut self, command: &Command<'_>, events: &mut Vec<Event>) {
        self.in_full(events, |engine| engine.obey(command));
    }

    fn obey(&mut self, command: &Command<'_>) {
        let (trader, outcome) = match *command {
            Command::Logon { trader } => (Some(trader), self.logon(trader)),
            Command::Logout { trader } => (Some(trader), self.logout(trader)),
            Command::Operator { ref action, .. } => (None, self.act(action)),
            Command::HostFailure => {
                self.fail_host();
                (None, Ok(()))
            }
            Command::Tick | Command::Request { .. } => return,
        };
        if let Err(reason) = outcome {
            self.emit(Event::Rejected { trader, client: None, reason });
        }
        self.follow_up();
        self.wind_clock();
    }

    fn act(&mut self, action: &Action<'_>) -> Result<(), Reject> {
        match *action {
            Action::DefineProduct { name, kind, ref settings } => self.define_product(name, kind, settings),
            Action::List { name, product, contract, reference } => {
                self.list(name, product, contract, reference)
            }
            Action::Delist(instrument) => self.withdraw_listing(instrument),
            Action::DefineMember { member, terms } => self.define_member(member, terms),
            Action::DefineTrader { trader, terms } => self.define_trader(trader, terms),
            Action::SetPassword { trader, ref hash } => self.set_password(trader, hash),
            Action::Maker { trader, product, share } => self.set_maker(trader, product, share),
            Action::Phase { product, phase } => self.move_phase(product, phase),
            Action::Suspend { product, cause } => self.suspend(product, cause),
            Action::Resume { product, call } => self.resume(product, call),
            Action::Reschedule { product, step, at } => self.reschedule(product, step, at),
            Action::Declare { product, condition } => self.declare(product, condition),
            Action::Relax { product, member, limit, relief } => self.relax(product, member, limit, relief),
            Action::BlueMonth(instrument) => self.name_blue_month(instrument),
            Action::Underlying { instrument, price, official } => {
                self.set_underlying(instrument, price, official)
            }
            Action::FairValues(ref values) => self.set_fair_values(values),
            Action::Alert { product, alert } => {
                self.reference.product(product).map(drop).map(|()| self.emit(Event::Alert { product, alert }))
            }
            Action::Settle(product) => self.settle(product),
            Action::AmendSettlement { instrument, price } => self.amend_settlement(instrument, price),
            Action::Adjust { product, ratio, pull_orders } => self.adjust(product, ratio, pull_orders),
            Action::Pull { owner, filter } => self.pull(owner, filter),
            Action::PullOrder { instrument, order, exceptional } => {
                self.invalidate_order(instrument, order, exceptional)
            }
            Action::Kill { owner, engaged } => self.kill(owner, engaged),
            Action::Wholesale(ref action) => self.wholesale_action(action),
            Action::MarketFile { .. } => Ok(()),
        }
    }
}

impl Request<'_> {
    /// The client order id that a refusal names.
    fn client(&self) -> Option<ClientOrderId> {
        match self {
            Self::New(order) => Some(order.client),
            Self::Amend(amend) => Some(amend.client),
            Self::Cancel(client) => Some(*client),
            Self::Contingent { orders, .. } => orders.first().map(|order| order.client),
            Self::Wholesale(request) => request.client(),
            _ => None,
        }
    }
}
