//! A node's state, as people and monitors see it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Holding, Node, node::Duty};
use crate::Policy;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// It has no primary to follow, and may not take over.
    Waiting,
    Standby,
    TakingOver,
    Primary,
    SteppingDown,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Waiting => "waiting",
            Self::Standby => "standby",
            Self::TakingOver => "taking over",
            Self::Primary => "primary",
            Self::SteppingDown => "stepping down",
        })
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    pub node: String,
    pub role: Role,
    /// Zero until the cluster has had a primary.
    pub epoch: u64,
    pub primary: Option<String>,
    pub in_sync: Vec<String>,
    pub holding: Holding,
    /// The commit policy in force.
    pub commit: String,
    pub journals: Vec<JournalStatus>,
    pub peers: Vec<PeerStatus>,
    /// What needs an operator's attention.
    pub alerts: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JournalStatus {
    pub name: String,
    pub written: u64,
    pub synced: u64,
    pub committed: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeerStatus {
    pub node: String,
    /// `None` while it is out of reach.
    pub role: Option<Role>,
    pub in_sync: bool,
    /// How many of this node's entries it lacks, over all journals, if that is known.
    pub lag: Option<u64>,
}

impl Node {
    pub fn status(&self) -> Status {
        let (core, view) = (&self.core, self.core.facts.view.as_ref());
        let journals = core.journals.iter().zip(&core.settings.journals).map(|(journal, name)| {
            let (committed, synced) = (journal.committed(), journal.synced());
            JournalStatus { name: name.clone(), committed, synced, written: journal.written() }
        });
        let commit = match &self.duty {
            Duty::Leading(leader) if leader.must_sync(core) => "synced",
            _ if core.journals.iter().any(|it| it.0.options.policy == Policy::Synced) => "replicated+synced",
            _ => "replicated",
        };
        Status {
            node: core.settings.name().into(),
            role: self.role(),
            epoch: core.epoch(),
            primary: view.map(|view| view.primary.clone()),
            in_sync: view.map_or(Vec::new(), |view| view.in_sync.clone()),
            holding: core.facts.holding,
            commit: commit.into(),
            journals: journals.collect(),
            peers: self.peers().map(|node| self.peer_status(node)).collect(),
            alerts: self.alerts(),
        }
    }

    fn peers(&self) -> impl Iterator<Item = usize> {
        (0..self.core.reports.len()).filter(|&node| node != self.core.settings.this)
    }

    fn peer_status(&self, node: usize) -> PeerStatus {
        let (core, report) = (&self.core, self.core.reports[node].as_ref());
        let ends = match &self.duty {
            Duty::Leading(leader) if leader.standbys[node].is_following() || core.is_in_sync(node) => {
                Some(leader.standbys[node].progress.iter().map(|progress| progress.held).collect())
            }
            _ => report.map(|report| report.written.clone()),
        };
        let lag =
            |ends: Vec<u64>| core.written().iter().zip(ends).map(|(own, end)| own.saturating_sub(end)).sum();
        PeerStatus {
            node: core.settings.nodes[node].clone(),
            role: report.map(|report| report.role),
            in_sync: core.is_in_sync(node),
            lag: ends.map(lag),
        }
    }

    fn alerts(&self) -> Vec<String> {
        let (core, mut alerts) = (&self.core, Vec::new());
        if let Some(failure) = &core.coordinator.failure {
            alerts.push(format!("the coordinator does not answer, so nothing can fail over: {failure}"));
        } else if core.coordinator.has_lost_key {
            alerts
                .push("the coordinator has lost the key; run `outcry promote --force` on the primary".into());
        }
        match &self.duty {
            Duty::Leading(leader) => {
                if !self.peers().any(|node| core.is_in_sync(node)) {
                    alerts.push("no standby is in sync; every commit waits for the disk".into());
                }
                for node in
                    self.peers().filter(|&it| core.is_in_sync(it) && leader.standbys[it].is_failing(core))
                {
                    let name = &core.settings.nodes[node];
                    let mut alert = format!("trading is stalled, waiting for {name}");
                    if !core.settings.coordinated {
                        alert += &format!("; bring it back, or run `outcry drop-standby DIR {name}`");
                    }
                    alerts.push(alert);
                }
            }
            Duty::Waiting if core.facts.view.is_none() => {
                alerts.push("a new cluster starts once all its nodes have met; start the others".into());
            }
            Duty::Waiting => {
                alerts.push(
                    "no primary is in reach; bring the other nodes back, or see `outcry promote`".into(),
                );
            }
            _ => {}
        }
        alerts
    }
}
