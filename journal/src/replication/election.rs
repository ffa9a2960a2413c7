//! Who becomes primary, and what a node does when the view changes.

use std::cmp::Reverse;

use super::{
    Action, Holding, Node, Request, Role, View,
    core::{Core, total},
    follower::Follower,
    leader::Leader,
    node::Duty,
};
use crate::{Journal, Result};

/// An attempt to take over. The node acknowledges nothing meanwhile.
pub(super) struct Claim {
    expected: Option<View>,
    next: View,
    pub is_sent: bool,
}

impl Node {
    /// Takes in a view that the key has held.
    pub(super) fn learn(&mut self, view: View) -> Result<()> {
        let core = &mut self.core;
        if !view.is_newer_than(core.facts.view.as_ref()) {
            return Ok(());
        }
        let is_won = matches!(&self.duty, Duty::Claiming(claim) if claim.is_sent && claim.next == view);
        let (is_new_epoch, is_mine) = (view.epoch > core.epoch(), view.primary == core.settings.name());
        let View { epoch, primary, in_sync, .. } = view.clone();
        core.remember(|facts| {
            if is_new_epoch {
                let is_own_claim = is_won || (is_mine && facts.claimed);
                facts.holding = if is_own_claim { Holding::Everything } else { Holding::Unknown };
            }
            (facts.view, facts.claimed) = (Some(view), false);
        })?;
        core.note(format!("epoch {epoch}: the primary is {primary}; in sync: {}", in_sync.join(", ")));
        match &mut self.duty {
            Duty::Claiming(_) if is_won => self.begin_to_lead()?,
            Duty::Claiming(_) => self.duty = Duty::Waiting,
            Duty::Following(_) if is_new_epoch => self.stop_following(),
            Duty::Leading(_) | Duty::Yielding { .. } if is_new_epoch => self.finish(Vec::new())?,
            Duty::Leading(leader) => leader.proposal = None,
            _ => {}
        }
        Ok(())
    }

    /// Follows the primary if there is one, and otherwise takes over if it may.
    pub(super) fn seek_duty(&mut self) -> Result<()> {
        let core = &mut self.core;
        // A node that remembers no epoch could otherwise follow a primary that was deposed long ago.
        if core.settings.coordinated
            && core.facts.holding == Holding::Unknown
            && core.coordinator.key.is_none()
        {
            return Ok(());
        }
        if let Some(primary) = core.serving_peer() {
            self.duty = Duty::Following(Follower::begin(core, primary));
        } else if core.may_take_over() {
            return self.claim(self.core.facts.view.clone());
        }
        Ok(())
    }

    pub(super) fn accept_hand_over(&mut self) -> Result<()> {
        if !self.core.is_in_sync(self.core.settings.this) || self.core.facts.holding != Holding::Everything {
            return Ok(());
        }
        self.claim(self.core.facts.view.clone())
    }

    /// Starts to take over, provided that the key holds `expected`.
    pub(super) fn claim(&mut self, expected: Option<View>) -> Result<()> {
        if let Duty::Following(follower) = &self.duty {
            self.core.note(format!("taking over from {}", self.core.settings.nodes[follower.primary]));
        }
        let (core, name) = (&self.core, self.core.settings.name());
        let last = core.writers.iter().map(|writer| writer.position().epoch).fold(core.epoch(), u64::max);
        // With no key to settle it, the old primary may have begun one more epoch that this node never heard of.
        let is_blind = !core.settings.coordinated && !core.has_met_all();
        let next = View {
            epoch: last + 1 + u64::from(is_blind),
            revision: core.facts.view.as_ref().map_or(0, |view| view.revision) + 1,
            primary: name.into(),
            in_sync: vec![name.into()],
        };
        core.journals.iter().for_each(Journal::request_sync);
        let before =
            std::mem::replace(&mut self.duty, Duty::Claiming(Claim { expected, next, is_sent: false }));
        if let Duty::Following(follower) = before {
            self.hang_up_on(follower.primary);
        }
        self.press_claim()
    }

    /// The node will be alone in the set, so all that it has vouched for must first be on its disk.
    pub(super) fn press_claim(&mut self) -> Result<()> {
        let (Duty::Claiming(claim), core) = (&mut self.duty, &mut self.core) else { return Ok(()) };
        if claim.is_sent || !core.is_synced() || !core.may_ask() {
            return Ok(());
        }
        claim.is_sent = true;
        let (expected, next) = (claim.expected.clone(), claim.next.clone());
        if !core.settings.coordinated {
            return self.learn(next);
        }
        if !core.facts.claimed {
            core.remember(|facts| facts.claimed = true)?;
        }
        core.ask(Request::Swap { expected, next });
        Ok(())
    }

    fn begin_to_lead(&mut self) -> Result<()> {
        let mut writers = std::mem::take(&mut self.core.writers);
        writers.iter_mut().try_for_each(|writer| writer.begin_epoch(self.core.epoch()))?;
        self.duty = Duty::Leading(Leader::new(&self.core));
        self.lead(false)?;
        self.core.actions.push_back(Action::Serve(writers));
        Ok(())
    }

    fn stop_following(&mut self) {
        if let Duty::Following(follower) = std::mem::replace(&mut self.duty, Duty::Waiting) {
            self.hang_up_on(follower.primary);
        }
    }

    /// Following ends with the connection, so that no entry of one spell can arrive in the next.
    pub(super) fn hang_up_on(&mut self, peer: usize) {
        if let Some(id) = self.core.link_to(peer).map(|link| link.id) {
            self.close(id);
        }
    }
}

impl Core {
    /// The primary of the latest epoch, if it is connected and serving.
    pub fn serving_peer(&self) -> Option<usize> {
        let primary = &self.facts.view.as_ref()?.primary;
        let peer = self.settings.nodes.iter().position(|name| name == primary)?;
        (self.is_in_charge(peer) && self.reports[peer].as_ref()?.role == Role::Primary).then_some(peer)
    }

    pub fn has_met_all(&self) -> bool {
        self.reports.iter().flatten().count() + 1 == self.reports.len()
    }

    fn may_take_over(&self) -> bool {
        let coordinated = self.settings.coordinated;
        let Some(view) = &self.facts.view else { return self.wins_meeting(|_| true) };
        if !self.is_in_sync(self.settings.this) || self.facts.holding == Holding::Unknown {
            return false;
        }
        if coordinated && self.facts.holding == Holding::Everything {
            let is_primary_gone = view.primary == self.settings.name() || self.now >= self.patient_until;
            if is_primary_gone {
                return true;
            }
        }
        // With no coordinator, any node that is out of reach may have been promoted.
        self.wins_meeting(|node| !coordinated || self.is_in_sync(node))
    }

    /// Whether all the `invited` nodes are connected and idle, and this one has the best history of the set.
    fn wins_meeting(&self, invited: impl Fn(usize) -> bool) -> bool {
        let (this, view) = (self.settings.this, &self.facts.view);
        let rank = |node: usize, holding, entries| {
            let was_primary = view.as_ref().is_some_and(|view| view.primary == self.settings.nodes[node]);
            (holding, entries, was_primary, Reverse(node))
        };
        let own = rank(this, self.facts.holding, self.entries());
        (0..self.reports.len()).filter(|&node| node != this && invited(node)).all(|node| {
            self.reports[node].as_ref().is_some_and(|report| {
                let is_rival = view.is_none() || self.is_in_sync(node);
                let is_better = rank(node, report.holding, total(report.written.iter().copied())) > own;
                report.role == Role::Waiting && report.view == *view && !(is_rival && is_better)
            })
        })
    }
}
