//! The state that a node has whatever its duty.

use std::{collections::VecDeque, time::Duration};

use super::{
    Action, Holding, LinkId, Request, Role, Settings, View,
    link::Link,
    memory::{Facts, Memory},
    message::{Message, Report},
};
use crate::{Error, Journal, Policy, Result, Writer, disk::Disk};

/// What every duty works with.
pub(super) struct Core {
    pub settings: Settings,
    pub journals: Vec<Journal>,
    /// Empty once the host has them.
    pub writers: Vec<Writer>,
    /// Always as stored.
    pub facts: Facts,
    memory: Memory,
    pub links: Vec<Link>,
    /// The last report of each node that is connected.
    pub reports: Vec<Option<Report>>,
    pub coordinator: Coordinator,
    /// Time for which this node has been running. Its own pauses, and steps of the clock, are left out.
    pub now: Duration,
    /// When the primary will count as gone.
    pub patient_until: Duration,
    pub actions: VecDeque<Action>,
}

#[derive(Default)]
pub(super) struct Coordinator {
    pub asked: Option<Request>,
    pub not_before: Duration,
    pub next_read: Duration,
    /// The key's value in the last answer.
    pub key: Option<Option<View>>,
    /// The view that the key had held before the open question was asked.
    pub known: Option<View>,
    /// Whether the last answer was older than that, as when the coordinator's data has been wiped.
    pub has_lost_key: bool,
    /// Why the last question had no answer.
    pub failure: Option<String>,
}

/// Why a message was not taken.
pub(super) enum Fault {
    /// The connection is to be closed.
    Peer(String),
    Fatal(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl Core {
    pub fn new(settings: Settings, disk: &dyn Disk, writers: Vec<Writer>) -> Result<Self> {
        let journals: Vec<Journal> = writers.iter().map(|writer| writer.journal().clone()).collect();
        assert!(journals.len() == settings.journals.len());
        assert!(journals.iter().all(|journal| journal.0.options.replicated));
        let (memory, facts) = Memory::open(disk)?;
        let mut core = Self {
            reports: vec![None; settings.nodes.len()],
            patient_until: settings.timeout * 3 / 2,
            settings,
            journals,
            writers,
            facts,
            memory,
            links: Vec::new(),
            coordinator: Coordinator::default(),
            now: Duration::ZERO,
            actions: VecDeque::new(),
        };
        core.take_stock()?;
        Ok(core)
    }

    /// Works out what the journals can be trusted to hold, after whatever happened since the last run.
    fn take_stock(&mut self) -> Result<()> {
        let Settings { boot_id, journals, .. } = self.settings.clone();
        let (node, names) = (self.settings.name().to_owned(), crc32c::crc32c(journals.join("\n").as_bytes()));
        let is_exposed = self.journals.iter().any(|journal| journal.0.options.policy == Policy::Mapped);
        let has_new_journal = self.journals.iter().any(|journal| journal.0.is_new);
        let entries = self.entries();
        self.remember(|facts| {
            if facts.node != node {
                *facts = Facts { node, ..Facts::default() };
            }
            if facts.journals == names && (has_new_journal || entries < facts.synced) {
                (facts.holding, facts.claimed) = (Holding::Unknown, false);
            }
            if facts.exposed_in.as_ref().is_some_and(|boot| *boot != boot_id) {
                facts.holding = facts.holding.min(Holding::Synced);
            }
            (facts.journals, facts.exposed_in) = (names, is_exposed.then_some(boot_id));
        })
    }

    /// Changes the facts, on disk first.
    pub fn remember(&mut self, change: impl FnOnce(&mut Facts)) -> Result<()> {
        let mut facts = self.facts.clone();
        change(&mut facts);
        facts.synced = total(self.journals.iter().map(Journal::synced));
        self.memory.store(&facts)?;
        self.facts = facts;
        Ok(())
    }

    pub fn written(&self) -> Vec<u64> {
        self.journals.iter().map(Journal::written).collect()
    }

    pub fn entries(&self) -> u64 {
        total(self.journals.iter().map(Journal::written))
    }

    pub fn is_synced(&self) -> bool {
        self.journals.iter().all(|journal| journal.synced() == journal.written())
    }

    pub fn has_synced(&self, ends: &[u64]) -> bool {
        self.journals.iter().zip(ends).all(|(journal, &end)| journal.synced() >= end)
    }

    pub fn epoch(&self) -> u64 {
        self.facts.view.as_ref().map_or(0, |view| view.epoch)
    }

    pub fn is_in_sync(&self, node: usize) -> bool {
        self.facts.view.as_ref().is_some_and(|view| view.has(&self.settings.nodes[node]))
    }

    /// Whether a peer says that it serves the latest epoch, or is about to serve the next.
    pub fn is_in_charge(&self, peer: usize) -> bool {
        self.reports[peer].as_ref().is_some_and(|report| {
            matches!(report.role, Role::Primary | Role::TakingOver)
                && report.view.as_ref().map_or(0, |view| view.epoch) == self.epoch()
        })
    }

    pub fn link(&mut self, id: LinkId) -> Option<&mut Link> {
        self.links.iter_mut().find(|link| link.id == id)
    }

    pub fn link_to(&mut self, peer: usize) -> Option<&mut Link> {
        self.links.iter_mut().find(|link| link.peer() == Some(peer))
    }

    pub fn send(&mut self, peer: usize, message: &Message) {
        if let Some(link) = self.link_to(peer) {
            link.send(message);
        }
    }

    pub fn may_ask(&self) -> bool {
        self.coordinator.asked.is_none() && self.now >= self.coordinator.not_before
    }

    /// Does nothing while another question is open.
    pub fn ask(&mut self, request: Request) {
        if self.coordinator.asked.is_none() {
            self.coordinator.asked = Some(request.clone());
            self.coordinator.known.clone_from(&self.facts.view);
            self.actions.push_back(Action::Ask(request));
        }
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.actions.push_back(Action::Note(text.into()));
    }
}

pub(super) fn total(counts: impl Iterator<Item = u64>) -> u64 {
    counts.fold(0, u64::saturating_add)
}
