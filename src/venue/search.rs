//! Finding events in the journal, and putting records into words.

use outcry_engine::{Action, ClientOrderId, Command, Event, TradeId, TraderId, wholesale};
use serde_json::Value;

use super::Record;
use crate::{
    script::{Names, Shown},
    text::printable,
};

/// An event must meet every condition that is set.
#[derive(Default)]
pub struct Search {
    pub trader: Option<TraderId>,
    /// Client order ids are a trader's own, so this goes with `trader`.
    pub client: Option<ClientOrderId>,
    pub trade: Option<TradeId>,
    pub instrument: Option<String>,
    /// Names of events, of which any will do.
    pub kinds: Vec<String>,
    pub names: Names,
    /// The trades of the order that is sought, whose invalidation is part of its history.
    pub fills: Vec<TradeId>,
}

impl Search {
    pub fn is_open(&self) -> bool {
        self.trader.is_none() && self.trade.is_none() && self.instrument.is_none() && self.kinds.is_empty()
    }

    /// Takes note of the names that a record gives. Every record must come here, in order.
    pub fn learn(&mut self, record: &Record) {
        for event in record.events {
            self.names.learn(event);
            if let Event::Trade(trade) = event
                && self.client.is_some()
                && self.is_theirs(event)
            {
                self.fills.push(trade.id);
            }
        }
    }

    /// The record's events that are sought.
    pub fn find(&self, record: &Record) -> Vec<Shown> {
        let is_of_trade = |event| self.trade.is_none() || trades(event).contains(&self.trade);
        let is_named = |shown: &Shown| {
            (self.kinds.is_empty() || self.kinds.iter().any(|kind| kind == shown.name()))
                && self.instrument.as_ref().is_none_or(|name| shown.spelt("instrument") == *name)
        };
        let events = record.events.iter().filter(|event| self.is_theirs(event) && is_of_trade(event));
        events.map(|event| self.names.show_recorded(event)).filter(is_named).collect()
    }

    fn is_theirs(&self, event: &Event) -> bool {
        let is_sought = |(trader, client)| {
            Some(trader) == self.trader && self.client.is_none_or(|sought| client == Some(sought))
        };
        self.trader.is_none()
            || owners(event).into_iter().flatten().any(is_sought)
            || matches!(event, Event::Wholesale(wholesale::Event::Invalidated(bust)) if self.fills.contains(&bust.trade))
    }
}

/// The traders that an event is about, each with its order if there is one.
fn owners(event: &Event) -> [Option<(TraderId, Option<ClientOrderId>)>; 2] {
    use wholesale::Event::{Consent, CrossAnnounced, FlexContract, Held, Invalidated};
    let (trader, client) = match *event {
        Event::Trade(trade) => {
            return [trade.buyer, trade.seller]
                .map(|party| party.map(|party| (party.trader, Some(party.client))));
        }
        Event::Transferred { order, from, .. } => {
            return [order.trader, from].map(|trader| Some((trader, Some(order.client))));
        }
        Event::Wholesale(Invalidated(bust)) => {
            return [bust.buyer, bust.seller].map(|party| Some((party?, None)));
        }
        Event::Accepted { order, .. }
        | Event::Amended { order, .. }
        | Event::Cancelled { order, .. }
        | Event::Triggered { order }
        | Event::Converted { order, .. } => (order.trader, Some(order.client)),
        Event::Rejected { trader: Some(trader), client, .. } => (trader, client),
        Event::Wholesale(Held { trader, client, .. } | CrossAnnounced { trader, client, .. }) => {
            (trader, Some(client))
        }
        Event::MassCancelled { trader, .. }
        | Event::Done { trader }
        | Event::StrategyReady { trader, .. }
        | Event::ProtectionTripped { trader, .. }
        | Event::Killed { trader, .. }
        | Event::LoggedOn { trader, .. }
        | Event::LoggedOut { trader }
        | Event::TraderDefined { trader, .. }
        | Event::Wholesale(Consent { trader, .. } | FlexContract { trader, .. }) => (trader, None),
        _ => return [None; 2],
    };
    [Some((trader, client)), None]
}

/// The trade that an event is about, and the strategy trade that this is a leg of.
fn trades(event: &Event) -> [Option<TradeId>; 2] {
    use wholesale::Event::{Consent, Invalidated, Published, Registered};
    match *event {
        Event::Trade(trade) => [Some(trade.id), Some(trade.execution)],
        Event::Wholesale(Consent { trade, .. } | Published { trade, .. }) => [Some(trade), None],
        Event::Wholesale(Invalidated(bust)) => [Some(bust.trade), None],
        Event::Wholesale(Registered(registration)) => [Some(registration.trade), None],
        _ => [None; 2],
    }
}

/// A command in full, but for a password's hash.
pub fn command_json(command: &Command) -> Value {
    let mut command = command.clone();
    if let Command::Operator { action: Action::SetPassword { hash, .. }, .. } = &mut command {
        *hash = "hidden".into();
    }
    serde_json::to_value(command).unwrap_or_default()
}

/// Who sent a command, and what kind it is.
pub fn command_summary(command: &Command) -> String {
    fn kind(value: &Value) -> String {
        match value.as_object().and_then(|object| object.iter().next()) {
            Some((name, inner)) if name == "wholesale" => kind(inner),
            Some((name, _)) => name.clone(),
            None => value.as_str().unwrap_or("?").into(),
        }
    }
    let json = command_json(command);
    match command {
        Command::Request { trader, number, .. } => {
            format!("{trader} {} #{number}", kind(&json["request"]["request"]))
        }
        Command::Operator { name, .. } => {
            format!("{} {}", printable(name), kind(&json["operator"]["action"]))
        }
        Command::Logon { trader } | Command::Logout { trader } => format!("{trader} {}", kind(&json)),
        _ => format!("[venue] {}", kind(&json)),
    }
}
