//! The standby's side of the stream.

use super::{
    Holding, Remedy, Repair,
    core::{Core, Fault},
    message::{Held, Message},
};
use crate::{Entry, Error, Policy, Position, Result, Writer};

pub(super) struct Follower {
    pub primary: usize,
    /// Where the primary's journals ended when it agreed to send. Nothing beyond was committed then.
    welcomed_at: Option<Vec<u64>>,
    acknowledged: Vec<Held>,
    pub repairs: Vec<Repair>,
}

impl Follower {
    pub fn begin(core: &mut Core, primary: usize) -> Self {
        let ends = core.writers.iter().map(Writer::position).collect();
        core.send(primary, &Message::Follow { epoch: core.epoch(), ends });
        let acknowledged = vec![Held::default(); core.journals.len()];
        Self { primary, welcomed_at: None, acknowledged, repairs: Vec::new() }
    }

    pub fn take(&mut self, core: &mut Core, message: Message) -> Result<(), Fault> {
        let (journals, is_welcome) = (core.journals.len(), self.welcomed_at.is_some());
        match message {
            Message::Entry { journal, position, payload } if is_welcome && journal < journals => {
                if position.epoch > core.epoch() {
                    return Err(Fault::Peer(format!("{position} is of an epoch that has not begun")));
                }
                core.writers[journal].append_copy(Entry { position, payload }).map_err(
                    |error| match error {
                        Error::Diverged { .. } | Error::OutOfRange { .. } => Fault::Peer(error.to_string()),
                        error => Fault::Fatal(error),
                    },
                )?;
            }
            Message::Commit { journal, sequence } if is_welcome && journal < journals => {
                // Never beyond the end, where this node may one day write entries of its own.
                let journal = &core.journals[journal];
                journal.confirm(sequence.min(journal.written()));
            }
            Message::Welcome { ends } if !is_welcome && ends.len() == journals => {
                core.note(format!("following {}", core.settings.nodes[self.primary]));
                self.welcomed_at = Some(ends);
            }
            Message::Rewind { journal, bound } if !is_welcome && journal < journals => {
                self.repairs.retain(|repair| repair.journal != journal);
                self.repairs.push(Repair { journal, remedy: Remedy::Rewind(bound) });
            }
            Message::Snapshot { journal, position, checksum, part } if !is_welcome && journal < journals => {
                if crc32c::crc32c(part) != checksum || position.epoch > core.epoch() {
                    return Err(Fault::Peer("a snapshot was damaged on the way".into()));
                }
                self.add_to_snapshot(journal, position, part);
            }
            Message::Refuse { reason } => {
                let primary = core.settings.nodes[self.primary].clone();
                return Err(Fault::Fatal(Error::Refused { primary, reason: reason.into() }));
            }
            _ => return Err(Fault::Peer("the primary sent a message out of turn".into())),
        }
        Ok(())
    }

    fn add_to_snapshot(&mut self, journal: usize, position: Position, part: &[u8]) {
        match self.repairs.iter_mut().find(|repair| repair.journal == journal) {
            Some(Repair { remedy: Remedy::BeginAfter(_, state), .. }) => state.extend_from_slice(part),
            _ => self.repairs.push(Repair { journal, remedy: Remedy::BeginAfter(position, part.into()) }),
        }
    }

    pub fn poll(&mut self, core: &mut Core) -> Result<()> {
        let Some(welcomed_at) = &self.welcomed_at else { return Ok(()) };
        if core.facts.holding != Holding::Everything && core.has_synced(welcomed_at) {
            core.remember(|facts| facts.holding = Holding::Everything)?;
        }
        let is_joining = core.facts.holding != Holding::Everything || !core.is_in_sync(core.settings.this);
        for (index, acknowledged) in self.acknowledged.iter_mut().enumerate() {
            let journal = &core.journals[index];
            // If a claim of this node's lands late, it leaves the node alone in the set with what it vouched for.
            let vouches_for_disk = journal.0.options.policy == Policy::Synced || core.facts.claimed;
            journal.sync_eagerly(vouches_for_disk || is_joining);
            core.writers[index].notify();
            let synced = journal.synced();
            let progress = Held { held: if vouches_for_disk { synced } else { journal.written() }, synced };
            if std::mem::replace(acknowledged, progress) != progress {
                core.send(self.primary, &Message::Acknowledge { journal: index, progress });
            }
        }
        Ok(())
    }
}
