//! The primary's side: streaming entries, moving the commit position, and keeping the in-sync set.

use std::time::Duration;

use super::{
    Holding, Node, Request, View,
    core::{Core, Fault},
    link::Link,
    message::{Held, Message},
    node::Duty,
};
use crate::{Error, Journal, Policy, Position, Reader, Result, repair};

/// The output that may wait for a standby, for each journal.
const WINDOW_BYTES: usize = 128 << 10;
const CUT_OFF_TIMEOUTS: u32 = 5;
const SNAPSHOT_PART_BYTES: usize = 1 << 20;

pub(super) struct Leader {
    /// By node. The primary's own is never used.
    pub standbys: Vec<Standby>,
    pub proposal: Option<Proposal>,
    /// The standby that is to take over, now that nothing more will be written.
    pub successor: Option<usize>,
}

/// A change of the set. One that was sent may land at any time, so it stands until the view has moved on.
pub(super) struct Proposal {
    pub expected: Option<View>,
    pub next: View,
    /// If it shrinks the set: what must be on this node's disk first.
    pub after_syncing: Option<Vec<u64>>,
}

pub(super) struct Standby {
    /// One for each journal, while it follows.
    streams: Vec<Stream>,
    pub progress: Vec<Held>,
    /// Where the journals ended when commits began to wait for it.
    pub awaited_from: Option<Vec<u64>>,
    /// Where the journals ended at `since`. When it holds that much, both move on.
    owes: Vec<u64>,
    since: Duration,
    /// Whether the operator has dropped it.
    pub is_dismissed: bool,
}

struct Stream {
    reader: Reader,
    told_committed: u64,
}

/// What a standby's journal needs.
enum Start {
    Stream(Box<Reader>),
    Rewind(Position),
    Snapshot(crate::Snapshot),
}

impl Node {
    pub(super) fn lead(&mut self, is_heartbeat_due: bool) -> Result<()> {
        let (Duty::Leading(leader), core) = (&mut self.duty, &mut self.core) else { return Ok(()) };
        leader.review_set(core);
        leader.commit(core);
        for (node, standby) in leader.standbys.iter_mut().enumerate() {
            let Some(link) = core.links.iter_mut().find(|link| link.peer() == Some(node)) else { continue };
            if let Err(error) = standby.stream(&core.journals, link, is_heartbeat_due) {
                standby.streams.clear();
                link.send(&Message::Refuse { reason: &error.to_string() });
            }
        }
        if let Some(Proposal { expected, next, after_syncing }) = &leader.proposal
            && after_syncing.as_ref().is_none_or(|ends| core.has_synced(ends))
            && core.may_ask()
        {
            let (expected, next) = (expected.clone(), next.clone());
            if !core.settings.coordinated {
                return self.learn(next);
            }
            core.ask(Request::Swap { expected, next });
        }
        if leader.is_cut_off(core) {
            core.note("stepping down: neither a standby of the set nor the coordinator is in reach");
            return self.finish(Vec::new());
        }
        let Some(successor) = leader.successor else { return Ok(()) };
        let standby = &leader.standbys[successor];
        if !standby.is_following() || !core.is_in_sync(successor) {
            return self.finish(Vec::new());
        }
        if leader.proposal.is_none() && standby.holds(&core.written()) {
            core.send(successor, &Message::HandOver);
            self.duty = Duty::Yielding { until: core.now + core.settings.timeout * 4 };
        }
        Ok(())
    }
}

impl Leader {
    pub fn new(core: &Core) -> Self {
        let standby = |_| Standby {
            streams: Vec::new(),
            progress: vec![Held::default(); core.journals.len()],
            awaited_from: None,
            owes: core.written(),
            since: core.now,
            is_dismissed: false,
        };
        Self { standbys: core.reports.iter().map(standby).collect(), proposal: None, successor: None }
    }

    pub fn take(&mut self, core: &mut Core, node: usize, message: Message) -> Result<(), Fault> {
        let standby = &mut self.standbys[node];
        match message {
            Message::Acknowledge { journal, progress }
                if standby.streams.get(journal).is_some_and(|stream| {
                    progress.held.max(progress.synced) <= stream.reader.position().sequence
                }) =>
            {
                standby.progress[journal] = progress;
            }
            Message::Follow { epoch, ends } if epoch == core.epoch() && ends.len() == core.journals.len() => {
                standby.admit(core, node, &ends);
            }
            _ => return Err(Fault::Peer("a standby sent a message out of turn".into())),
        }
        Ok(())
    }

    pub fn lose(&mut self, node: usize) {
        self.standbys[node].streams.clear();
    }

    /// Whether commits wait for this node's own disk, because it is alone in the set or about to drop a standby.
    pub fn must_sync(&self, core: &Core) -> bool {
        core.facts.view.as_ref().is_some_and(|view| view.in_sync.len() == 1)
            || self.proposal.as_ref().is_some_and(|proposal| proposal.after_syncing.is_some())
    }

    /// A standby has probably taken over, and members will look for it only once this node lets them go.
    fn is_cut_off(&self, core: &Core) -> bool {
        let is_long_gone = |(node, standby): (usize, &Standby)| {
            let limit = standby.since + core.settings.timeout * CUT_OFF_TIMEOUTS;
            standby.awaited_from.is_some() && core.now > limit && core.is_in_sync(node)
        };
        core.coordinator.failure.is_some() && self.standbys.iter().enumerate().any(is_long_gone)
    }

    fn commit(&self, core: &Core) {
        let must_sync = self.must_sync(core);
        for (index, journal) in core.journals.iter().enumerate() {
            journal.sync_eagerly(must_sync || journal.0.options.policy == Policy::Synced);
            let own = if must_sync { journal.synced() } else { journal.written() };
            let awaited = self.standbys.iter().filter(|standby| standby.awaited_from.is_some());
            journal.confirm(awaited.map(|standby| standby.progress[index].held).fold(own, u64::min));
        }
    }

    fn review_set(&mut self, core: &Core) {
        let Some(view) = &core.facts.view else { return };
        for (node, standby) in self.standbys.iter_mut().enumerate() {
            standby.keep_time(core);
            let Some(awaited_from) = &standby.awaited_from else { continue };
            let (name, report) = (&core.settings.nodes[node], core.reports[node].as_ref());
            let propose = |in_sync, after_syncing| {
                let next = View { revision: view.revision + 1, in_sync, ..view.clone() };
                Some(Proposal { expected: Some(view.clone()), next, after_syncing })
            };
            let may_come_in = self.proposal.as_ref().is_some_and(|proposal| proposal.next.has(name));
            match (view.has(name), standby.is_failing(core)) {
                (false, true) if !may_come_in => (standby.awaited_from, standby.is_dismissed) = (None, false),
                _ if self.proposal.is_some() => {}
                (true, true) if core.settings.coordinated || standby.is_dismissed => {
                    let rest = view.in_sync.iter().filter(|other| *other != name).cloned().collect();
                    self.proposal = propose(rest, Some(core.written()));
                }
                // Any change of the view makes sure that the standby's claim can no longer land.
                (true, false) if report.is_some_and(|it| it.claimed && it.view.as_ref() == Some(view)) => {
                    self.proposal = propose(view.in_sync.clone(), None);
                }
                (false, false)
                    if core.coordinator.failure.is_none()
                        && report.is_some_and(|report| report.holding == Holding::Everything)
                        && standby.progress.iter().zip(awaited_from).all(|(it, &from)| it.synced >= from) =>
                {
                    self.proposal = propose([&view.in_sync[..], std::slice::from_ref(name)].concat(), None);
                }
                _ => {}
            }
        }
    }
}

impl Standby {
    pub fn is_following(&self) -> bool {
        !self.streams.is_empty()
    }

    pub fn has_backlog(&self) -> bool {
        self.streams.iter().any(|stream| stream.reader.has_next())
    }

    /// Whether it is gone, or has owed the same entries for a whole timeout.
    pub fn is_failing(&self, core: &Core) -> bool {
        !self.is_following() || core.now > self.since + core.settings.timeout
    }

    fn holds(&self, ends: &[u64]) -> bool {
        self.progress.iter().zip(ends).all(|(progress, &end)| progress.held >= end)
    }

    /// Commits begin to wait for a standby once it is close enough not to stall them.
    fn keep_time(&mut self, core: &Core) {
        if !self.is_following() || !self.holds(&self.owes) {
            return;
        }
        self.owes.iter_mut().zip(&core.journals).for_each(|(owes, journal)| *owes = journal.written());
        if self.awaited_from.is_none() && core.now <= self.since + core.settings.timeout / 4 {
            self.awaited_from = Some(self.owes.clone());
        }
        (self.since, self.is_dismissed) = (core.now, false);
    }

    fn admit(&mut self, core: &mut Core, node: usize, ends: &[Position]) {
        self.streams.clear();
        let starts: Result<Vec<_>> =
            core.journals.iter().zip(ends).map(|(it, end)| start(it, *end)).collect();
        let starts = match starts {
            Ok(starts) => starts,
            Err(error) => {
                core.note(format!("cannot serve standby {}: {error}", core.settings.nodes[node]));
                return core.send(node, &Message::Refuse { reason: &error.to_string() });
            }
        };
        let mut streams = Vec::new();
        for (journal, start) in starts.into_iter().enumerate() {
            match start {
                Start::Stream(reader) => streams.push(Stream { reader: *reader, told_committed: 0 }),
                Start::Rewind(bound) => core.send(node, &Message::Rewind { journal, bound }),
                Start::Snapshot(crate::Snapshot { position, payload, .. }) => {
                    for part in payload.chunks(SNAPSHOT_PART_BYTES).chain([&[][..]]) {
                        let checksum = crc32c::crc32c(part);
                        core.send(node, &Message::Snapshot { journal, position, checksum, part });
                    }
                }
            }
        }
        if streams.len() < ends.len() {
            return core.send(node, &Message::Rejoin);
        }
        self.progress.fill(Held::default());
        (self.streams, self.owes, self.since) = (streams, core.written(), core.now);
        core.send(node, &Message::Welcome { ends: self.owes.clone() });
    }

    fn stream(&mut self, journals: &[Journal], link: &mut Link, is_heartbeat_due: bool) -> Result<()> {
        if link.unsent().len() >= WINDOW_BYTES {
            return Ok(());
        }
        for (journal, Stream { reader, told_committed }) in self.streams.iter_mut().enumerate() {
            let before = link.unsent().len();
            while link.unsent().len() < before + WINDOW_BYTES
                && let Some(entry) = reader.next_entry()?
            {
                link.send(&Message::Entry { journal, position: entry.position, payload: entry.payload });
            }
            // The commit position rides along with other traffic, so that it costs no packet of its own.
            let sequence = journals[journal].committed().min(reader.position().sequence);
            if sequence > *told_committed && (is_heartbeat_due || link.unsent().len() > before) {
                link.send(&Message::Commit { journal, sequence });
                *told_committed = sequence;
            }
        }
        Ok(())
    }
}

/// Two entries with the same sequence number and epoch are the same entry, and so is all before them.
fn start(journal: &Journal, end: Position) -> Result<Start> {
    match repair::last_within(&journal.0.segments, journal.written(), end)? {
        Some(shared) if shared == end => {
            Ok(Start::Stream(journal.read_uncommitted_after(end.sequence)?.into()))
        }
        Some(ours) if (ours.sequence, ours.epoch) == (end.sequence, end.epoch) => {
            Err(Error::Diverged { last: ours, offered: end })
        }
        Some(bound) => Ok(Start::Rewind(bound)),
        None => {
            let path = journal.0.segments.disk.path().into();
            // The oldest leaves the standby the most history to resend to members.
            let snapshot = journal.snapshots().newest_first().rev().flatten().next();
            snapshot.map(Start::Snapshot).ok_or(Error::NoSuchEntry { path, sequence: 1 })
        }
    }
}
