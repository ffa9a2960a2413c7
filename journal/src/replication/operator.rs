//! What an operator can ask of a node. A refusal says why, and changes nothing.

use super::{Holding, Node, View, leader::Proposal, node::Duty};
use crate::{Error, Result};

fn refuse<T>(reason: impl Into<String>) -> Result<T> {
    Err(Error::NotNow(reason.into()))
}

impl Node {
    /// Makes this node the primary. With `force` it does so even if it may lack committed entries. The outcome
    /// shows in the [`status`](Self::status).
    ///
    /// On a primary whose coordinator has lost the key, `force` writes the key anew.
    pub fn promote(&mut self, force: bool) -> Result<()> {
        let core = &self.core;
        if let Some(failure) = &core.coordinator.failure {
            return refuse(format!(
                "the coordinator does not answer ({failure}), and only it can allow that"
            ));
        }
        let view = core.facts.view.clone();
        let expected =
            if core.coordinator.has_lost_key { core.coordinator.key.clone().flatten() } else { view.clone() };
        match (&mut self.duty, view) {
            (Duty::Leading(leader), Some(view)) if force && core.coordinator.has_lost_key => {
                let next = View { revision: view.revision + 2, ..view };
                leader.proposal = Some(Proposal { expected, next, after_syncing: None });
                return Ok(());
            }
            (Duty::Waiting, _) if core.serving_peer().is_none() => {}
            (Duty::Waiting | Duty::Following(_), _) => {
                return refuse("the primary is alive; to move it, run `outcry switchover` there");
            }
            (Duty::Leading(_), _) => return refuse("this node is the primary already"),
            _ => return refuse("this node is changing its role; try again"),
        }
        let doubt = match core.facts.holding {
            _ if force => return self.claim(expected),
            _ if core.facts.view.is_none() => "this node has never met the others, which may hold a history",
            _ if core.coordinator.has_lost_key => {
                "the coordinator has lost the key, so another node may be the primary"
            }
            _ if !core.is_in_sync(core.settings.this) => "this node is not in sync, and may lack trades",
            Holding::Unknown => "this node has not caught up with the last primary, and may lack trades",
            Holding::Synced => "this node's machine stopped uncleanly, and it may have lost its last trades",
            Holding::Everything if core.has_met_all() => {
                return refuse(
                    "every node is up, so the one with the best history is about to take over by itself",
                );
            }
            Holding::Everything => return self.claim(expected),
        };
        refuse(format!("{doubt}; bring the other nodes back, or accept the loss with --force"))
    }

    /// Lets the primary go on without a standby that it waits for in vain.
    pub fn drop_standby(&mut self, name: &str) -> Result<()> {
        let node = self.peer_named(name)?;
        let Duty::Leading(leader) = &mut self.duty else {
            return refuse("only the primary can drop a standby");
        };
        if !self.core.is_in_sync(node) {
            return refuse(format!("{name} is not in the in-sync set"));
        }
        if !leader.standbys[node].is_failing(&self.core) {
            return refuse(format!("{name} is keeping up, and would rejoin at once; stop it first"));
        }
        leader.standbys[node].is_dismissed = true;
        Ok(())
    }

    /// The standby that could take over now: the one named, or else the first that is fit.
    pub fn successor(&self, name: Option<&str>) -> Result<String> {
        let named = name.map(|name| self.peer_named(name)).transpose()?;
        let (core, Duty::Leading(leader)) = (&self.core, &self.duty) else {
            return refuse("only the primary can hand over");
        };
        if let Some(failure) = &core.coordinator.failure {
            return refuse(format!(
                "the coordinator does not answer ({failure}), and only it can allow that"
            ));
        }
        if core.coordinator.has_lost_key {
            return refuse("the coordinator has lost the key; write it anew with `outcry promote --force`");
        }
        let is_fit = |node: usize| {
            let is_whole = core.reports[node].as_ref().is_some_and(|it| it.holding == Holding::Everything);
            is_whole && core.is_in_sync(node) && !leader.standbys[node].is_failing(core)
        };
        match (0..core.reports.len()).find(|&node| named.is_none_or(|named| named == node) && is_fit(node)) {
            Some(node) => Ok(core.settings.nodes[node].clone()),
            None => {
                refuse(name.map_or("no standby is in sync".into(), |name| format!("{name} is not in sync")))
            }
        }
    }

    /// Steps down in favour of a [`successor`](Self::successor). The writers must have stopped for good.
    pub fn hand_over(&mut self, name: &str) -> Result<()> {
        let node = self.peer_named(name)?;
        if let Duty::Leading(leader) = &mut self.duty {
            leader.successor = Some(node);
        }
        Ok(())
    }

    fn peer_named(&self, name: &str) -> Result<usize> {
        let settings = &self.core.settings;
        match settings.nodes.iter().position(|node| node == name) {
            Some(node) if node != settings.this => Ok(node),
            Some(_) => refuse(format!("{name} is this node itself")),
            None => refuse(format!("no node is named {name:?}; there are {}", settings.nodes.join(", "))),
        }
    }
}
