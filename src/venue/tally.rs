//! What a partition has done since this run began.

use std::collections::{BTreeMap, VecDeque};

use outcry_engine::{Alert, Command, Event, Part, ProductId, Reject, Timestamp};

use super::Record;

const RECENT_ALERTS: usize = 200;

#[derive(Default)]
pub struct Tally {
    pub requests: u64,
    pub orders: u64,
    /// In the order book alone, since anyone may read the metrics. Strategies count by their legs.
    pub trades: u64,
    pub lots: u64,
    pub alerts: u64,
    /// Oldest first.
    pub recent_alerts: VecDeque<(Timestamp, ProductId, Alert)>,
    /// By the reason's code.
    pub rejections: BTreeMap<u16, (Reject, u64)>,
}

impl Tally {
    pub(super) fn count(&mut self, record: &Record) {
        self.requests += u64::from(matches!(record.command, Command::Request { .. }));
        for event in record.events {
            match *event {
                Event::Accepted { .. } => self.orders += 1,
                Event::Trade(trade) if trade.part != Part::Strategy && trade.kind.is_on_book() => {
                    self.trades += 1;
                    self.lots += u64::from(trade.lots);
                }
                Event::Rejected { reason, .. } => {
                    self.rejections.entry(reason.code()).or_insert((reason, 0)).1 += 1
                }
                Event::Alert { product, alert } => {
                    self.alerts += 1;
                    if self.recent_alerts.len() == RECENT_ALERTS {
                        self.recent_alerts.pop_front();
                    }
                    self.recent_alerts.push_back((record.time, product, alert));
                }
                _ => {}
            }
        }
    }
}
