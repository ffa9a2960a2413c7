//! A machine: its drive and its clock, which outlive the processes on it.

use std::time::Duration;

use anyhow::{Context, Result};
use outcry_journal::{
    Error,
    replication::{Holding, Repair, Settings, Status},
};

use crate::{
    Plant,
    disk::Drive,
    network::Host,
    process::{JOURNALS, Process},
    world::{Surroundings, TIMEOUT},
};

pub struct Machine {
    pub host: Host,
    pub drive: Drive,
    pub process: Option<Process>,
    /// Until when it is paused or, with no process, down.
    pub idle_until: Duration,
    /// How far its clock is ahead.
    pub skew: Duration,
    /// Whether the fuse, when it blows, takes the power with it.
    pub fuse_cuts_power: bool,
    /// Whether it has lost data and has not yet been made whole. Two at once may lose a commit.
    pub is_hurt: bool,
    boots: u32,
}

pub fn name(host: Host) -> String {
    char::from(b'a' + host as u8).into()
}

impl Machine {
    pub fn new(host: Host, plant: Option<Plant>) -> Self {
        let drive = Drive::default();
        drive.state().skips_syncs = plant == Some(Plant::SkipSync);
        let (idle_until, skew) = (Duration::ZERO, Duration::ZERO);
        Self {
            host,
            drive,
            process: None,
            idle_until,
            skew,
            fuse_cuts_power: false,
            is_hurt: false,
            boots: 0,
        }
    }

    pub fn status(&self) -> Option<Status> {
        self.process.as_ref().map(|process| process.node.status())
    }

    pub fn step(&mut self, around: &mut Surroundings) -> Result<()> {
        if around.now < self.idle_until {
            return Ok(());
        }
        let outcome = self.run(around);
        self.bear(outcome, around)?;
        if self.is_hurt && !self.fuse_cuts_power && !self.drive.state().fails_next_sync {
            let is_whole = |it: Status| it.holding == Holding::Everything && it.in_sync.contains(&it.node);
            self.is_hurt = !self.status().is_some_and(is_whole);
        }
        Ok(())
    }

    fn run(&mut self, around: &mut Surroundings) -> Result<()> {
        let Some(process) = &mut self.process else {
            let settings = Settings {
                nodes: (0..around.nodes).map(name).collect(),
                this: self.host,
                journals: JOURNALS.map(Into::into).into(),
                secret: "shared".into(),
                coordinated: around.is_coordinated,
                timeout: TIMEOUT,
                boot_id: self.boots.to_string(),
            };
            self.process = Some(Process::start(self.host, &self.drive, settings, around)?);
            return Ok(());
        };
        match process.step(around.now + self.skew, around)? {
            Some(repairs) => self.reopen(&repairs, around),
            None => Ok(()),
        }
    }

    fn reopen(&mut self, repairs: &[Repair], around: &mut Surroundings) -> Result<()> {
        self.process = None;
        around.network.leave(self.host, true);
        for repair in repairs {
            let cut = repair.apply(&self.drive.folder(JOURNALS[repair.journal]), &around.options)?;
            around.counts.add(if cut.is_some() { "journals cut back" } else { "journals replaced" }, 1);
        }
        Ok(())
    }

    /// A process may die of a fault that was injected. Any other error fails the run.
    pub fn bear(&mut self, outcome: Result<()>, around: &mut Surroundings) -> Result<()> {
        let (is_blown, has_failed) = {
            let state = self.drive.state();
            (state.fuse == Some(0), state.has_failed)
        };
        let Err(error) = outcome else { return Ok(()) };
        match error.chain().find_map(|cause| cause.downcast_ref()) {
            Some(Error::Io { .. }) if is_blown || has_failed => {}
            Some(Error::DiskFull { .. }) => {}
            _ => return Err(error).with_context(|| format!("node {}", name(self.host))),
        }
        around.tell(self.host, format_args!("stops: {error:#}"));
        let knows = self.process.iter().flat_map(|it| &it.journals).any(|journal| journal.check().is_err());
        if is_blown && self.fuse_cuts_power {
            self.lose_power(around);
        } else {
            self.crash(around);
        }
        if knows && !is_blown && around.random.bool() {
            self.drive.evict_dropped_pages();
        }
        Ok(())
    }

    pub fn crash(&mut self, around: &mut Surroundings) {
        around.network.leave(self.host, true);
        (self.process, self.fuse_cuts_power) = (None, false);
        self.idle_until = around.now + around.a_while();
        let mut state = self.drive.state();
        (state.fuse, state.has_failed) = (None, false);
    }

    pub fn lose_power(&mut self, around: &mut Surroundings) {
        around.network.leave(self.host, false);
        self.crash(around);
        self.drive.lose_power(&mut around.random);
        self.boots += u32::from(around.plant != Some(Plant::HideReboot));
        self.is_hurt = true;
    }
}
