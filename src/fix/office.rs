//! The application layer: members' messages become requests, and the partitions' committed records
//! become messages.

use anyhow::Result;
use outcry_engine::{Command, Event, TraderId};
use outcry_transport::fix::Body;

use super::{
    ledger::Change,
    matchers::Matchers,
    reference::{Reference, is_drop_copy},
    reports::Cause,
    requests::{Asked, Pending, Refusal, Requests},
    store::Store,
};
use crate::venue::{Desk, History, Record};

/// How many records of one partition are read in a turn.
const RECORDS_PER_TURN: usize = 1024;

pub struct Office {
    pub desk: Desk,
    pub store: Store,
    pub matchers: Matchers,
    pub reference: Reference,
    /// Messages for the gateway to send or hold.
    pub post: Vec<(TraderId, Body)>,
    /// Empty until FIX is first used, so that a venue without FIX members pays nothing for it.
    histories: Vec<(u16, History)>,
}

impl Office {
    pub fn new(desk: Desk, store: Store, matchers: Matchers) -> Self {
        Self {
            desk,
            store,
            matchers,
            reference: Reference::default(),
            post: Vec::new(),
            histories: Vec::new(),
        }
    }

    /// Starts to read the partitions' journals, from where the gateway last stood.
    pub fn wake(&mut self) -> Result<()> {
        if !self.histories.is_empty() {
            return Ok(());
        }
        for partition in self.desk.partitions() {
            let now = self.desk.glance(partition, |state| {
                self.reference.load(partition, state.replica.engine());
                state.replica.position().sequence
            });
            let read = self.store.progress().read.entry(partition).or_insert(now);
            *read = now.min(*read);
            let history = History::follow_what_is_held(self.desk.journal(partition), *read)?;
            let start = history.reader().position().sequence;
            if start > *read {
                tracing::warn!(
                    partition,
                    "the journal no longer holds records {} to {start}, so FIX sessions and drop copies get no \
                     reports of them; reconcile from a copy that does",
                    *read + 1
                );
                *read = start;
            }
            self.histories.push((partition, history));
        }
        Ok(())
    }

    /// Skips what no session could be owed.
    fn doze(&mut self) -> Result<()> {
        for partition in self.desk.partitions() {
            let (now, has_copies) = self.desk.glance(partition, |state| {
                let has_copies = state.replica.engine().traders().any(|trader| is_drop_copy(trader.terms()));
                (state.replica.position().sequence, has_copies)
            });
            if has_copies || !self.store.is_empty() {
                return self.wake();
            }
            self.store.progress().read.insert(partition, now);
        }
        Ok(())
    }

    /// Reads some committed records, and says how many.
    pub fn follow(&mut self) -> Result<usize> {
        if self.histories.is_empty() {
            self.doze()?;
        }
        let mut histories = std::mem::take(&mut self.histories);
        let mut work = 0;
        for (partition, history) in &mut histories {
            for _ in 0..RECORDS_PER_TURN {
                let Some(record) = history.next_record()? else { break };
                self.read(*partition, &record);
                work += 1;
            }
            self.store.progress().read.insert(*partition, history.reader().position().sequence);
        }
        self.histories = histories;
        Ok(work)
    }

    fn read(&mut self, partition: u16, record: &Record) {
        self.reference.follow(partition, record);
        let is_ours = self.matchers.follow(partition, record);
        let answered = match record.command {
            Command::Request { trader, number, .. } => {
                let mut pending = self.store.session(trader).pending.iter();
                let found = pending.find(|(_, pending)| pending.waiting.contains(&(partition, number)));
                found.map(|(&ticket, pending)| (trader, ticket, number, pending.clone()))
            }
            _ => None,
        };
        for (index, event) in record.events.iter().enumerate() {
            let asked = answered.as_ref().map(|(trader, _, _, pending)| (*trader, &pending.asked));
            self.report(event, Cause { partition, record, index, asked });
        }
        if let Some((trader, ticket, number, mut pending)) = answered {
            record
                .events
                .iter()
                .for_each(|event| pending.outcome.note(event, trader, partition, &self.reference));
            pending.waiting.retain(|&waiting| waiting != (partition, number));
            self.update(trader, ticket, pending);
        }
        if let Some(&Event::LoggedOn { trader, .. }) = record.events.last() {
            self.begin_session(trader, partition, is_ours);
        }
    }

    fn begin_session(&mut self, trader: TraderId, partition: u16, is_ours: bool) {
        // A request that has no record by the trader's next logon was lost with the process.
        for (ticket, mut pending) in self.store.session(trader).pending.clone() {
            if pending.waiting.extract_if(.., |waiting| waiting.0 == partition).count() > 0 {
                pending.outcome.refusals.push("the venue stopped before it could act on this".into());
                self.update(trader, ticket, pending);
            }
        }
        if self.store.session(trader).listens != is_ours {
            self.store.record(trader, Change::Listens(is_ours));
        }
        if is_ours {
            self.adopt_orders(trader, partition);
        }
    }

    /// Sends the requests that a message calls for. It is answered when they all are.
    pub fn submit(&mut self, trader: TraderId, asked: Asked, requests: Result<Requests, Refusal>) {
        let mut pending = Pending { asked, waiting: Vec::new(), outcome: Default::default() };
        let entry = self.store.journal().written() + 1;
        match requests {
            Err(refusal) => pending.outcome.refusals.push(refusal),
            Ok(requests) => {
                for (partition, request) in requests {
                    match self.matchers.ask(trader, partition, &request, entry) {
                        Ok(number) => pending.waiting.push((partition, number)),
                        Err(cause) => pending.outcome.refusals.push(cause.into()),
                    }
                }
            }
        }
        if pending.waiting.is_empty() {
            return self.answer(trader, pending);
        }
        let ticket = self.store.serial();
        self.store.record(trader, Change::Pending(ticket, Some(pending)));
    }

    fn update(&mut self, trader: TraderId, ticket: u64, pending: Pending) {
        if pending.waiting.is_empty() {
            self.store.record(trader, Change::Pending(ticket, None));
            self.answer(trader, pending);
        } else {
            self.store.record(trader, Change::Pending(ticket, Some(pending)));
        }
    }
}
