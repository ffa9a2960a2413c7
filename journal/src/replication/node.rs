//! A node as its host drives it.

use std::time::Duration;

use super::{
    Action, Holding, LinkId, MAX_NAME_BYTES, MAX_NODES, Request, Role, Settings, View,
    core::{Core, Fault},
    election::Claim,
    follower::Follower,
    leader::{Leader, Standby},
    link::Link,
    memory::Facts,
    message::{Message, Report},
};
use crate::{Error, Journal, Result, Writer, disk::Disk};

/// Beyond this many connections that have proved nothing, the oldest makes way.
const MAX_STRANGERS: usize = 32;
/// How long a primary whose connection has closed has to show that it is alive.
const MAX_GRACE: Duration = Duration::from_millis(25);
const MAX_BOOT_ID_BYTES: u64 = 64;

/// One node of a cluster.
///
/// Its host keeps one connection to each node that is listed before it and accepts others, passes on bytes in
/// both directions, calls [`poll`](Self::poll) after any news, and carries out each [`Action`]. An error from
/// any method means that the node must stop.
pub struct Node {
    pub(super) core: Core,
    pub(super) duty: Duty,
    /// The host's clock at the last poll.
    polled: Option<Duration>,
    next_heartbeat: Duration,
    last_report: Option<Report>,
    links_made: u64,
}

pub(super) enum Duty {
    Waiting,
    Following(Follower),
    Claiming(Claim),
    Leading(Leader),
    /// It has asked a standby to take over.
    Yielding {
        until: Duration,
    },
    Finished,
}

impl Node {
    /// Takes the writers of journals that were opened as `replicated`. The node keeps one small file in `disk`.
    pub fn new(settings: Settings, disk: &dyn Disk, writers: Vec<Writer>) -> Result<Self> {
        let nodes = settings.nodes.len() as u64;
        Error::unless_within("the number of nodes", nodes, 1, MAX_NODES as u64)?;
        Error::unless_within("this node's index", settings.this as u64, 0, nodes - 1)?;
        Error::unless_within("a boot id's length", settings.boot_id.len() as u64, 1, MAX_BOOT_ID_BYTES)?;
        for name in &settings.nodes {
            Error::unless_within("a name's length", name.len() as u64, 1, MAX_NAME_BYTES as u64)?;
        }
        let core = Core::new(settings, disk, writers)?;
        let (polled, last_report) = (None, None);
        Ok(Self {
            core,
            duty: Duty::Waiting,
            polled,
            next_heartbeat: Duration::ZERO,
            last_report,
            links_made: 0,
        })
    }

    /// Takes a new connection, dialled or accepted. The nonce must be random.
    pub fn connect(&mut self, nonce: [u8; 16]) -> LinkId {
        let mut strangers = self.core.links.iter().filter(|link| link.peer().is_none()).map(|link| link.id);
        if let (Some(oldest), true) = (strangers.next(), strangers.count() + 1 >= MAX_STRANGERS) {
            self.close(oldest);
        }
        self.links_made += 1;
        let id = LinkId(self.links_made);
        self.core.links.push(Link::new(id, nonce, &self.core.settings, self.core.now));
        id
    }

    /// Learns that a connection has ended.
    pub fn disconnect(&mut self, id: LinkId) {
        // A process that dies closes its sockets, so there is no need to sit out the whole timeout.
        if self.core.link(id).and_then(|link| link.peer()).is_some_and(|peer| self.core.is_in_charge(peer)) {
            let grace = MAX_GRACE.min(self.core.settings.heartbeat() / 2);
            self.core.patient_until = self.core.patient_until.min(self.core.now + grace);
        }
        self.forget(id);
    }

    /// Takes the whole messages at the front of `input`, and gives their length. Call it only when more has come.
    pub fn receive(&mut self, id: LinkId, input: &[u8]) -> Result<usize> {
        let mut taken = 0;
        let outcome = self.take_messages(id, input, &mut taken);
        let now = self.core.now;
        if let Some((peer, link)) = self.core.link(id).and_then(|link| Some((link.peer()?, link))) {
            link.heard = now;
            if self.core.is_in_charge(peer) {
                // Longer than the primary's own patience, so that it wins when only the link between them fails.
                self.core.patient_until = now + self.core.settings.timeout * 3 / 2;
            }
        }
        match outcome {
            Ok(()) => {}
            Err(Fault::Fatal(error)) => return Err(error),
            Err(Fault::Peer(reason)) => {
                self.core.note(format!("closed a replication connection: {reason}"));
                self.close(id);
            }
        }
        Ok(taken)
    }

    fn take_messages(&mut self, id: LinkId, input: &[u8], taken: &mut usize) -> Result<(), Fault> {
        while let Some(link) = self.core.links.iter_mut().find(|link| link.id == id) {
            let Some((message, length)) = link.parse(&input[*taken..]).map_err(Fault::Peer)? else { break };
            *taken += length;
            if let Some(peer) = link.peer() {
                self.take(peer, message)?;
                continue;
            }
            link.greet(message, &self.core.settings).map_err(Fault::Peer)?;
            if let Some(peer) = link.peer() {
                let older = self.core.links.iter().find(|link| link.id != id && link.peer() == Some(peer));
                if let Some(older) = older.map(|link| link.id) {
                    self.close(older);
                }
                self.last_report = None;
            }
        }
        Ok(())
    }

    fn take(&mut self, peer: usize, message: Message) -> Result<(), Fault> {
        match (message, &mut self.duty) {
            (Message::Report(report), _) => {
                let is_sound = report.view.as_ref().is_none_or(View::is_well_formed);
                if !is_sound || report.written.len() != self.core.journals.len() {
                    return Err(Fault::Peer("its heartbeat makes no sense".into()));
                }
                let view = report.view.clone();
                self.core.reports[peer] = Some(report);
                Ok(view.map_or(Ok(()), |view| self.learn(view))?)
            }
            (Message::HandOver, Duty::Following(follower)) if follower.primary == peer => {
                Ok(self.accept_hand_over()?)
            }
            (Message::Rejoin, Duty::Following(follower)) if follower.primary == peer => {
                let repairs = std::mem::take(&mut follower.repairs);
                self.core
                    .note("the journals must be cut back or replaced before they can follow the primary");
                Ok(self.finish(repairs)?)
            }
            (message, Duty::Following(follower)) if follower.primary == peer => {
                follower.take(&mut self.core, message)
            }
            (message, Duty::Leading(leader)) => leader.take(&mut self.core, peer, message),
            _ => Ok(()),
        }
    }

    /// The bytes that wait to go out on a connection.
    pub fn output(&self, id: LinkId) -> &[u8] {
        self.core.links.iter().find(|link| link.id == id).map_or(&[], Link::unsent)
    }

    /// Learns that the first `bytes` of the output have gone.
    pub fn sent(&mut self, id: LinkId, bytes: usize) {
        if let Some(link) = self.core.link(id) {
            link.mark_sent(bytes);
        }
    }

    /// Takes the coordinator's answer to the last [`Action::Ask`]: the key's value, or why it is not known. A
    /// swap that failed in this way may still have happened, or happen later.
    pub fn answer(&mut self, answer: Result<Option<View>, String>) -> Result<()> {
        let core = &mut self.core;
        let Some(request) = core.coordinator.asked.take() else { return Ok(()) };
        let answer = answer.and_then(|key| match key {
            Some(view) if !view.is_well_formed() => Err("its key holds a value that no node wrote".into()),
            key => Ok(key),
        });
        match (&answer, &core.coordinator.failure) {
            (Err(failure), None) => core.note(format!("the coordinator does not answer: {failure}")),
            (Ok(_), Some(_)) => core.note("the coordinator answers again"),
            _ => {}
        }
        let is_serving = matches!(self.duty, Duty::Leading(_) | Duty::Following(_));
        core.coordinator.next_read = core.now + core.settings.heartbeat() * if is_serving { 20 } else { 2 };
        core.coordinator.failure = answer.clone().err();
        let known = core.facts.view.clone();
        if let Ok(key) = answer {
            let known = core.coordinator.known.as_ref();
            core.coordinator.has_lost_key = known.is_some_and(|known| known.is_newer_than(key.as_ref()));
            core.coordinator.key = Some(key.clone());
            key.map_or(Ok(()), |view| self.learn(view))?;
        }
        if matches!(request, Request::Swap { .. }) && self.core.facts.view == known {
            self.core.coordinator.not_before = self.core.now + self.core.settings.heartbeat() * 2;
            if matches!(&self.duty, Duty::Claiming(claim) if claim.is_sent) {
                self.duty = Duty::Waiting;
            }
        }
        Ok(())
    }

    /// Does what is due. `now` is on any clock.
    pub fn poll(&mut self, now: Duration) -> Result<()> {
        let heartbeat = self.core.settings.heartbeat();
        let before = self.polled.replace(now).unwrap_or(now);
        self.core.now += now.saturating_sub(before).min(heartbeat * 2);
        if let Err(failure) = self.core.journals.iter().try_for_each(Journal::check) {
            // The kernel may drop the pages that it could not write. The disk may well refuse this too.
            let _ = self.core.remember(|facts| facts.holding = facts.holding.min(Holding::Synced));
            return Err(failure);
        }
        let Core { now, settings: Settings { timeout, .. }, .. } = self.core;
        while let Some(silent) = self.core.links.iter().find(|link| now > link.heard + timeout) {
            self.close(silent.id);
        }
        let is_due = now >= self.next_heartbeat;
        if is_due {
            self.next_heartbeat = now + heartbeat;
        }
        self.do_duty(is_due)?;
        self.report(is_due);
        if self.core.settings.coordinated && now >= self.core.coordinator.next_read {
            self.core.ask(Request::Read);
        }
        Ok(())
    }

    fn do_duty(&mut self, is_due: bool) -> Result<()> {
        match &mut self.duty {
            Duty::Waiting => self.seek_duty(),
            Duty::Following(follower) => follower.poll(&mut self.core),
            Duty::Claiming(_) => self.press_claim(),
            Duty::Leading(_) => self.lead(is_due),
            Duty::Yielding { until } if self.core.now >= *until => self.finish(Vec::new()),
            Duty::Yielding { .. } | Duty::Finished => Ok(()),
        }
    }

    /// The longest that the host may wait for news before it polls again.
    pub fn pause(&self) -> Duration {
        let Core { now, patient_until, .. } = self.core;
        let due =
            if patient_until > now { self.next_heartbeat.min(patient_until) } else { self.next_heartbeat };
        due.saturating_sub(now)
    }

    /// Whether entries wait for room in the output, so that a poll right after sending has work to do.
    pub fn has_backlog(&self) -> bool {
        matches!(&self.duty, Duty::Leading(leader) if leader.standbys.iter().any(Standby::has_backlog))
    }

    pub fn next_action(&mut self) -> Option<Action> {
        self.core.actions.pop_front()
    }

    /// Ends the node. Call it after the last sync, so that the next start trusts the journals even on another boot.
    pub fn stop(mut self) -> Result<()> {
        if !self.core.is_synced() {
            return Ok(());
        }
        self.core.remember(|facts| facts.exposed_in = None)
    }

    fn report(&mut self, is_due: bool) {
        let (role, Facts { view, holding, claimed, .. }) = (self.role(), &self.core.facts);
        let is_told = |last: &Report| (last.role, &last.view, last.holding) == (role, view, *holding);
        if !is_due && self.last_report.as_ref().is_some_and(is_told) {
            return;
        }
        let written = self.core.written();
        let report = Report { role, view: view.clone(), holding: *holding, claimed: *claimed, written };
        let message = Message::Report(report.clone());
        self.core.links.iter_mut().filter(|link| link.peer().is_some()).for_each(|link| link.send(&message));
        self.last_report = Some(report);
    }

    pub(super) fn role(&self) -> Role {
        match self.duty {
            Duty::Waiting => Role::Waiting,
            Duty::Following(_) => Role::Standby,
            Duty::Claiming(_) => Role::TakingOver,
            Duty::Leading(_) => Role::Primary,
            Duty::Yielding { .. } | Duty::Finished => Role::SteppingDown,
        }
    }

    pub(super) fn close(&mut self, id: LinkId) {
        self.forget(id);
        self.core.actions.push_back(Action::Close(id));
    }

    fn forget(&mut self, id: LinkId) {
        let Some(index) = self.core.links.iter().position(|link| link.id == id) else { return };
        let Some(peer) = self.core.links.remove(index).peer() else { return };
        self.core.reports[peer] = None;
        match &mut self.duty {
            Duty::Following(follower) if follower.primary == peer => {
                self.core.note(format!("lost the primary, {}", self.core.settings.nodes[peer]));
                // A takeover would have to wait for this.
                self.core.journals.iter().for_each(Journal::request_sync);
                self.duty = Duty::Waiting;
            }
            Duty::Leading(leader) => leader.lose(peer),
            _ => {}
        }
    }

    pub(super) fn finish(&mut self, repairs: Vec<super::Repair>) -> Result<()> {
        self.duty = Duty::Finished;
        if !repairs.is_empty() {
            self.core.remember(|facts| facts.holding = Holding::Unknown)?;
        }
        self.core.actions.push_back(Action::Reopen(repairs));
        Ok(())
    }
}
