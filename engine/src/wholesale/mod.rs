//! Crosses, off-book trades and invalidation (TP 3.4, 3.5 and section 4, and the three notices).
//!
//! Every facility's report has one life cycle: it is checked, matched if it enters only one side,
//! authorised, registered and published.

mod cross;
mod diary;
mod history;
mod hooks;
mod invalidation;
mod orders;
mod protocol;
mod publication;
mod report;
mod rules;

use std::collections::{BTreeMap, BTreeSet};

use cross::{Running, Window};
use diary::{Diary, Timer};
use history::History;
use invalidation::Petition;
#[doc(hidden)]
pub use invalidation::{BustRequest, Preview};
use orders::Holder;
pub use protocol::*;
use publication::Deferred;
use report::{FlexContract, Held, Intention, Month, Package};
#[doc(hidden)]
pub use report::{HeldLeg, HeldReport};
use serde::{Deserialize, Serialize};

use crate::{
    Capacity, ClientOrderId, Date, Engine, InstrumentId, MemberId, ProductId, Reject, Timestamp, TradeId,
    TradeKind, TraderId,
};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Wholesale {
    history: History,
    counters: Counters,
    /// What each client order id that is waiting belongs to.
    live: BTreeMap<(TraderId, ClientOrderId), Holder>,
    timers: BTreeSet<(Timestamp, Timer)>,
    diaries: BTreeMap<ProductId, Diary>,
    months: BTreeMap<(ProductId, Date), Month>,
    windows: BTreeMap<(MemberId, InstrumentId), Window>,
    crosses: BTreeMap<CrossId, Running>,
    /// By the order of their arrival.
    intentions: BTreeMap<u64, Intention>,
    held: BTreeMap<ReportId, Held>,
    /// The client order id under which a trader hears of what a member enters for it.
    mandates: BTreeMap<(TraderId, MemberId), ClientOrderId>,
    packages: BTreeMap<(MemberId, TradeKind, PackageId), Package>,
    flex: BTreeMap<InstrumentId, FlexContract>,
    deferred: BTreeMap<TradeId, Deferred>,
    petitions: Vec<Petition>,
}

/// The last of each kind of number that was given out.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Counters {
    orders: u64,
    crosses: u64,
    intentions: u64,
    reports: u64,
}

impl Wholesale {
    pub fn new(capacity: Capacity) -> Self {
        let mut wholesale = Self::default();
        wholesale.restore(capacity);
        wholesale
    }

    /// After deserialising or cloning. The capacity may have risen.
    pub fn restore(&mut self, capacity: Capacity) {
        self.history.reserve(capacity.trades as usize);
    }

    pub fn warm(&mut self) {
        self.history.warm();
    }

    pub fn trades_kept(&self) -> u32 {
        self.history.len() as u32
    }
}

impl Engine {
    pub(crate) fn wholesale_request(
        &mut self,
        trader: TraderId,
        request: &Request<'_>,
    ) -> Result<(), Reject> {
        match *request {
            Request::RequestQuote { instrument, lots } => self.request_quote(trader, instrument, lots),
            Request::RequestCross(ref cross) => self.request_cross(trader, cross),
            Request::Respond(ref response) => self.respond(trader, response),
            Request::Report(ref report) => self.report(trader, report),
            Request::Mandate { client, agent, granted } => self.mandate(trader, client, agent, granted),
            Request::RequestBust { trade, lots } => self.request_bust(trader, trade, lots),
            Request::Consent { trade, agreed } => self.consent(trader, trade, agreed),
        }
    }

    pub(crate) fn wholesale_action(&mut self, action: &Action) -> Result<(), Reject> {
        match *action {
            Action::Decide { report, authorise } => self.decide(report, authorise),
            Action::Bust { trade, exceptional } => self.bust(trade, exceptional),
            Action::BustRange { ref selection, exceptional } => self.bust_range(selection, exceptional),
            Action::DeclineBust { trade } => self.decline_bust(trade),
        }
    }

    fn tell(&mut self, event: Event) {
        self.emit(crate::Event::Wholesale(event));
    }

    fn alert(&mut self, product: ProductId, alert: Alert) {
        self.emit(crate::Event::Alert { product, alert: crate::Alert::Wholesale(alert) });
    }
}

fn require(holds: bool, otherwise: impl Into<Reject>) -> Result<(), Reject> {
    crate::require(holds, otherwise.into())
}

/// Removes the entries that are `chosen`, and returns them in order.
fn take_chosen<K: Ord, V>(map: &mut BTreeMap<K, V>, chosen: impl Fn(&V) -> bool) -> Vec<(K, V)> {
    map.extract_if(.., |_, value| chosen(value)).collect()
}
