//! What the gateway must remember across a restart. It changes only by [`Change`]s, which are journaled.
//!
//! Everything here is a stored format: fields stay as they are, and variants only append.

use std::collections::{BTreeMap, VecDeque};

use outcry_engine::{OrderId, Part, Side, TradeId, TraderId};
use outcry_transport::fix::Numbers;
use serde::{Deserialize, Serialize};

use super::{order::Order, recent::Recent, requests::Pending};

/// How many finished orders a session can still ask about.
const MAX_FINISHED: usize = 10_000;
/// How many of its fills can be traced to their orders when they are invalidated.
const MAX_FILLS: usize = 20_000;
/// How many ClOrdIDs that orders no longer have are known, and how many identifiers of other requests.
const MAX_FORMER: usize = 20_000;
/// A resend reads at most this many journal entries before its first message.
const ENTRIES_PER_MARK: u64 = 4096;

/// A partition, and the engine's number for an order there.
pub type Key = (u16, OrderId);
/// An identifier that the member chose, such as a ClOrdID.
pub type Label = Vec<u8>;

#[derive(Default, Serialize, Deserialize)]
pub struct Ledger {
    pub progress: Progress,
    pub sessions: BTreeMap<TraderId, Memory>,
}

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    /// The last record of each partition that has been turned into messages.
    pub read: BTreeMap<u16, u64>,
    /// The last number that the gateway made up, for any purpose.
    pub serial: u64,
}

/// One trader's FIX session.
#[derive(Default, Serialize, Deserialize)]
pub struct Memory {
    received: u64,
    sent: u64,
    pub resets: u32,
    /// Some of the numbers sent since the last reset, each with its journal entry.
    marks: Vec<(u64, u64)>,
    /// Messages that wait, unnumbered, for the next logon.
    pub held: VecDeque<Vec<u8>>,
    /// Whether the trader's last logon was over FIX, so that its reports come here.
    pub listens: bool,
    pub orders: BTreeMap<Key, Order>,
    pub labels: BTreeMap<Label, Key>,
    /// The labels that orders had before they were replaced or cancelled.
    former: Recent<Label, Key, MAX_FORMER>,
    /// The requests that were sent on and gave no order a label, by MsgType and identifier.
    pub executed: Recent<(Label, Label), (), MAX_FORMER>,
    finished: VecDeque<Key>,
    fills: VecDeque<(Key, TradeId, Side, Part)>,
    /// Messages that a partition has yet to answer, oldest first.
    pub pending: BTreeMap<u64, Pending>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Change {
    /// `time` is in milliseconds. A message without a body is never sent again.
    Sent {
        resets: u32,
        number: u64,
        time: i64,
        body: Option<Vec<u8>>,
    },
    Received(u64),
    Reset,
    Hold(Vec<u8>),
    /// The oldest held message has been numbered.
    Release,
    Listens(bool),
    Order(Key, Option<Order>),
    /// The part is what the trade was to this order.
    Fill(Key, TradeId, Side, Part),
    Pending(u64, Option<Pending>),
    Executed(Label, Label),
}

impl Memory {
    pub fn numbers(&self) -> Numbers {
        Numbers { incoming: self.received + 1, outgoing: self.sent + 1 }
    }

    /// Some entries that hold sent messages, from one that is at or before this message's.
    pub fn entries_from(&self, number: u64) -> Vec<u64> {
        let after = self.marks.partition_point(|mark| mark.0 <= number);
        self.marks[after.saturating_sub(1)..].iter().map(|mark| mark.1).collect()
    }

    /// The order that has a label or, failing that, the last that had it.
    pub fn once_labelled(&self, label: &[u8]) -> Option<Key> {
        self.labels.get(label).or_else(|| self.former.get(label)).copied()
    }

    /// What a trade was to the order that it filled, and that order if it is still known.
    pub fn filled_in(&self, partition: u16, trade: TradeId, side: Side) -> Option<(Part, Option<&Order>)> {
        let (key, .., part) =
            self.fills.iter().rfind(|fill| (fill.0.0, fill.1, fill.2) == (partition, trade, side))?;
        Some((*part, self.orders.get(key)))
    }

    pub fn apply(&mut self, change: &Change, entry: u64) {
        match change {
            Change::Sent { number, .. } => {
                self.sent = *number;
                if self.marks.last().is_none_or(|mark| entry - mark.1 >= ENTRIES_PER_MARK) {
                    self.marks.push((*number, entry));
                }
            }
            Change::Received(number) => self.received = *number,
            Change::Reset => {
                (self.received, self.sent, self.resets) = (0, 0, self.resets.wrapping_add(1));
                self.marks.clear();
            }
            Change::Hold(body) => self.held.push_back(body.clone()),
            Change::Release => drop(self.held.pop_front()),
            Change::Listens(listens) => self.listens = *listens,
            Change::Order(key, Some(order)) => self.keep(*key, order.clone()),
            Change::Order(key, None) => drop(self.forget(*key)),
            Change::Fill(key, trade, side, part) => {
                self.fills.push_back((*key, *trade, *side, *part));
                self.fills.drain(..self.fills.len().saturating_sub(MAX_FILLS));
            }
            Change::Pending(ticket, Some(pending)) => drop(self.pending.insert(*ticket, pending.clone())),
            Change::Pending(ticket, None) => drop(self.pending.remove(ticket)),
            Change::Executed(kind, label) => self.executed.insert((kind.clone(), label.clone()), ()),
        }
    }

    fn keep(&mut self, key: Key, order: Order) {
        let old = self.forget(key);
        let was_finished = old.as_ref().is_some_and(|old| !old.is_live());
        if let Some(old) = old.filter(|old| old.label != order.label && !order.client.is_quote()) {
            self.former.insert(old.label, key);
        }
        if !order.is_live() && !was_finished {
            self.finished.push_back(key);
        }
        // The sides of many quotes share one label, and a live order keeps its own.
        let is_taken = self.labels.get(&order.label).is_some_and(|other| self.orders[other].is_live());
        if !order.client.is_quote() && !is_taken {
            self.labels.insert(order.label.clone(), key);
        }
        self.orders.insert(key, order);
        if self.finished.len() > MAX_FINISHED
            && let Some(oldest) = self.finished.pop_front()
        {
            self.forget(oldest);
        }
    }

    fn forget(&mut self, key: Key) -> Option<Order> {
        let order = self.orders.remove(&key)?;
        if self.labels.get(&order.label) == Some(&key) {
            self.labels.remove(&order.label);
        }
        Some(order)
    }
}
