//! One run: a spell of faults, a spell of calm, and the last checks.

use std::{
    collections::BTreeMap,
    fmt::Display,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail, ensure};
use fastrand::Rng;
use outcry_journal::{
    Options, Policy,
    replication::{Role, Status},
};

use crate::{
    Counts, Plant,
    coordinator::Coordinator,
    ledger::Ledger,
    machine::{Machine, name},
    member::{self, Member},
    network::{Host, Network},
    process::JOURNALS,
};

pub const TIMEOUT: Duration = Duration::from_millis(100);
pub const COORDINATOR: Host = 100;
const FAULTY_FOR: Duration = Duration::from_secs(4);
const RECOVERS_WITHIN: Duration = Duration::from_secs(10);

pub struct World {
    pub around: Surroundings,
    pub machines: Vec<Machine>,
    pub members: Vec<Member>,
    /// A bit for each kind of fault that this run has.
    pub kinds: u32,
}

/// All but the machines.
pub struct Surroundings {
    pub now: Duration,
    pub random: Rng,
    pub network: Network,
    pub coordinator: Coordinator,
    pub nodes: usize,
    pub is_coordinated: bool,
    pub options: Options,
    /// The chance that a sync ends in a step.
    pub disk_speed: f64,
    pub is_trading: bool,
    pub has_replaced_disk: bool,
    /// What the operator last saw of the newest primary.
    pub last_primary: Option<Status>,
    pub ledgers: [Ledger; JOURNALS.len()],
    /// The feed's bytes, by epoch.
    pub published: BTreeMap<u64, Vec<u8>>,
    pub plant: Option<Plant>,
    pub counts: Counts,
    traces: bool,
    /// Only differences from it matter.
    origin: Instant,
}

impl Surroundings {
    pub fn instant(&self) -> Instant {
        self.origin + self.now
    }

    pub fn tell(&self, host: Host, news: impl Display) {
        if self.traces {
            println!("{:8.3} {}  {news}", self.now.as_secs_f64(), name(host));
        }
    }

    /// As often far below the timeout as above it.
    pub fn a_while(&mut self) -> Duration {
        let longest = [10, 100, 600][self.random.usize(..3)];
        Duration::from_millis(self.random.u64(..longest))
    }
}

impl World {
    pub fn new(seed: u64, plant: Option<Plant>, traces: bool) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut options = Options::default();
        options.replicated = true;
        options.policy = if random.u8(..4) == 0 { Policy::Synced } else { Policy::Mapped };
        options.segment_bytes = random.usize(1024..8192);
        let nodes = if random.u8(..3) == 0 { 3 } else { 2 };
        let kinds = random.u32(..) | random.u32(..);
        let mut around = Surroundings {
            now: Duration::ZERO,
            network: Network::new(random.fork()),
            coordinator: Coordinator::new(random.fork(), plant != Some(Plant::SkipEpochCheck)),
            nodes,
            is_coordinated: random.u8(..4) > 0,
            options,
            disk_speed: [0.05, 0.5][random.usize(..2)],
            is_trading: true,
            has_replaced_disk: false,
            last_primary: None,
            ledgers: Default::default(),
            published: BTreeMap::new(),
            origin: Instant::now(),
            plant,
            counts: Counts::default(),
            traces,
            random,
        };
        if traces {
            let decider = if around.is_coordinated { "a coordinator" } else { "an operator" };
            println!("{nodes} nodes and {decider}; standbys hold entries {}", around.options.policy);
        }
        Self {
            members: Member::all(&mut around),
            around,
            machines: (0..nodes).map(|host| Machine::new(host, plant)).collect(),
            kinds,
        }
    }

    pub fn run(mut self) -> Result<Counts> {
        self.live().with_context(|| format!("at {:.3} s", self.around.now.as_secs_f64()))?;
        Ok(self.around.counts)
    }

    fn live(&mut self) -> Result<()> {
        let rarity = [10, 30, 60][self.around.random.usize(..3)];
        while self.around.now < FAULTY_FOR {
            self.step()?;
            if self.around.now > TIMEOUT && self.around.random.u32(..rarity) == 0 {
                self.inject()?;
            }
            if !self.around.is_coordinated && self.around.random.u8(..20) == 0 {
                self.operate()?;
            }
        }
        self.calm_down();
        let before = self.around.ledgers.each_ref().map(Ledger::last);
        let has_traded =
            |world: &Self| world.around.ledgers.iter().zip(before).all(|(it, last)| it.last() > last);
        self.wait_until("trade with every node in sync", |world| {
            has_traded(world) && world.primary().is_some()
        })?;
        self.around.is_trading = false;
        self.wait_until("answer every request", |world| world.members.iter().all(Member::is_content))?;
        // By then a deposed primary's members have left it, and the last reports have arrived.
        let settled = self.around.now + TIMEOUT * 4;
        self.wait_until("come to rest", |world| world.around.now > settled && world.is_at_rest())?;
        self.audit()
    }

    fn step(&mut self) -> Result<()> {
        let around = &mut self.around;
        around.now += Duration::from_micros(around.random.u64(1000..6000));
        around.network.now = around.now;
        around.coordinator.step(around.now);
        for machine in &mut self.machines {
            machine.step(around)?;
            let is_watched =
                !around.is_coordinated && machine.process.as_ref().is_some_and(|it| it.is_serving());
            if let Some(status) = is_watched.then(|| machine.status()).flatten()
                && status.role == Role::Primary
                && around.last_primary.as_ref().is_none_or(|last| status.epoch >= last.epoch)
            {
                around.last_primary = Some(status);
            }
        }
        self.members.iter_mut().try_for_each(|member| member.step(around))
    }

    fn calm_down(&mut self) {
        self.mend();
        (self.around.network.longest_delay, self.around.disk_speed) = (Duration::from_millis(1), 0.7);
        for machine in &mut self.machines {
            let mut drive = machine.drive.state();
            drive.fuse = drive.fuse.filter(|&left| left == 0);
            drive.fails_next_sync = false;
        }
    }

    fn wait_until(&mut self, goal: &str, is_reached: impl Fn(&Self) -> bool) -> Result<()> {
        let deadline = self.around.now + RECOVERS_WITHIN;
        while !is_reached(self) {
            if self.around.now > deadline {
                let statuses: Vec<_> = self.machines.iter().map(Machine::status).collect();
                bail!("no recovery: the cluster does not {goal}: {statuses:?}");
            }
            self.step()?;
        }
        Ok(())
    }

    /// The primary, if every node is in sync with it.
    fn primary(&self) -> Option<&Machine> {
        let is_whole = |it: Status| it.role == Role::Primary && it.in_sync.len() == self.machines.len();
        self.machines.iter().find(|machine| machine.status().is_some_and(is_whole))
    }

    fn is_at_rest(&self) -> bool {
        let Some(primary) = self.primary().and_then(Machine::status) else { return false };
        let is_level =
            |it: Status| it.journals.iter().zip(&primary.journals).all(|(a, b)| a.committed == b.written);
        self.machines.iter().all(|machine| machine.status().is_some_and(is_level))
            && self.members.iter().all(Member::is_content)
    }

    fn audit(&mut self) -> Result<()> {
        let processes: Vec<_> = self.machines.iter().flat_map(|machine| &machine.process).collect();
        member::audit(&processes[0].journals[0], &self.members, &mut self.around)?;
        for process in &processes {
            ensure!(process.state() == processes[0].state(), "two nodes' engines differ");
            self.around
                .ledgers
                .iter()
                .zip(&process.journals)
                .try_for_each(|(ledger, it)| ledger.check_held_by(it))?;
        }
        let entries = self.around.ledgers.iter().map(Ledger::last).sum();
        self.around.counts.add("entries committed", entries);
        Ok(())
    }
}
