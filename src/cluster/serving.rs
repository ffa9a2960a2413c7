//! A node's life: standing by, serving, stepping down, and standing by again.

use std::{
    sync::{
        Arc,
        mpsc::{self, Receiver},
    },
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use outcry_journal::{
    Housekeeping, Journal, Options, Writer,
    disk::{Directory, SharedDisk},
    replication::{Node, Repair},
};
use tracing::{info, warn};

use super::{
    Config,
    control::Control,
    replicator::{News, Replicator},
    standby,
};
use crate::{
    fix,
    venue::{
        Addresses, Crew, Interrupt, Partition, Plan, Replica, Venue, open_journal, snapshots::Snapshotter,
    },
};

const TICK: Duration = Duration::from_millis(100);
const TICK_WHILE_STARTING: Duration = Duration::from_millis(2);

/// Runs a node until it is interrupted. `announce` is called each time that it is ready as primary.
pub fn serve(plan: Plan, interrupt: &Interrupt, announce: impl Fn(&Addresses)) -> Result<()> {
    let plan = Arc::new(plan);
    let config = plan.cluster.as_ref().context("the venue is not in a cluster")?;
    let mut options = plan.journal_options();
    options.replicated = true;
    let names: Vec<_> =
        plan.config.served().iter().map(u16::to_string).chain([fix::JOURNAL.into()]).collect();
    loop {
        // This also keeps the threads that are started below off the hot cores.
        plan.host()?;
        let mut spell = Spell::begin(plan.clone(), config, &names, &options)?;
        let outcome = spell.run(interrupt, &announce);
        let ended = spell.end();
        let Some(repairs) = outcome.and_then(|repairs| ended.map(|()| repairs))? else { return Ok(()) };
        for repair in repairs {
            let path = plan.directory.journals().join(&names[repair.journal]);
            let disk: SharedDisk = Arc::new(Directory::lock(&path)?);
            match repair.apply(&disk, &options)? {
                Some(cut) => warn!("cut off what the primary does not have: {cut}"),
                None => warn!("began {0} anew; what it held is in {0}/cut", path.display()),
            }
        }
    }
}

/// From opening the journals to closing them. A node serves at most once in each.
struct Spell {
    plan: Arc<Plan>,
    journals: Vec<Journal>,
    news: Receiver<News>,
    duty: Duty,
    control: Crew,
    replicator: Replicator,
    housekeeping: Vec<Housekeeping>,
}

enum Duty {
    /// Each partition's thread hands its replica over when it is stopped.
    Standby(Crew, Vec<Receiver<Replica>>),
    Primary(Box<Venue>),
    None,
}

impl Spell {
    fn begin(plan: Arc<Plan>, config: &Config, names: &[String], options: &Options) -> Result<Self> {
        let folder = plan.directory.journals();
        let open = |name| open_journal(&folder.join(name), options);
        let (writers, housekeeping): (Vec<Writer>, _) = names.iter().map(open).collect::<Result<_>>()?;
        let journals: Vec<_> = writers.iter().map(|writer| writer.journal().clone()).collect();
        let (mut followers, mut replicas) = (Crew::default(), Vec::new());
        for (number, journal) in plan.config.served().into_iter().zip(journals.clone()) {
            let (snapshotter, (warm, replica)) = (Snapshotter::new(&plan.config, &journal), mpsc::channel());
            followers.spawn(format!("standby-{number}"), move |stop| {
                standby::follow(&journal, snapshotter, &warm, stop)
                    .with_context(|| format!("partition {number}"))
            })?;
            replicas.push(replica);
        }
        let node = Node::new(config.settings(names.into())?, &Directory::unlocked(&folder), writers)?;
        let (tell, news) = mpsc::channel();
        let replicator = Replicator::start(config, node, &journals, tell)?;
        let (mut control, socket) = (Crew::default(), Control::listen(plan.directory.path())?);
        let handle = replicator.handle.clone();
        control.spawn("control".into(), move |stop| socket.run(&handle, stop))?;
        info!(node = config.this.0, "looking for the other nodes; `outcry status` shows how it stands");
        let duty = Duty::Standby(followers, replicas);
        Ok(Self { plan, journals, news, duty, control, replicator, housekeeping })
    }

    /// Gives the repairs to make before the next spell, or `None` if there is to be none.
    fn run(&mut self, interrupt: &Interrupt, announce: &impl Fn(&Addresses)) -> Result<Option<Vec<Repair>>> {
        let mut is_starting = false;
        loop {
            match self.news.recv_timeout(if is_starting { TICK_WHILE_STARTING } else { TICK }) {
                Ok(News::Serve(writers)) => {
                    self.take_over(writers)?;
                    is_starting = true;
                }
                Ok(News::SwitchOver { successor }) => {
                    self.leave_duty()?;
                    self.replicator.handle.with_node(move |node| node.hand_over(&successor))??;
                }
                Ok(News::Reopen(repairs)) => return self.abandon_duty().map(|()| Some(repairs)),
                Ok(News::Failed) => return self.abandon_duty().map(|()| None),
                Err(_) => {}
            }
            match &self.duty {
                Duty::Standby(followers, _) if followers.has_failed() => return Ok(None),
                Duty::Primary(venue) if venue.has_failed() => return Ok(None),
                Duty::Primary(venue) if is_starting && venue.is_ready() => {
                    announce(venue.addresses());
                    is_starting = false;
                }
                _ => {}
            }
            if interrupt.is_raised() {
                return Ok(None);
            }
        }
    }

    fn take_over(&mut self, writers: Vec<Writer>) -> Result<()> {
        let start = Instant::now();
        let Duty::Standby(mut followers, replicas) = std::mem::replace(&mut self.duty, Duty::None) else {
            unreachable!("a node serves once in a spell");
        };
        followers.stop()?;
        let mut partitions = Vec::new();
        let mut writers = writers.into_iter();
        for ((number, journal), replica) in
            self.plan.config.served().into_iter().zip(&self.journals).zip(replicas)
        {
            let writer = writers.next().expect("each journal has a writer");
            partitions.push(Partition { number, journal: journal.clone(), writer, replica: replica.recv()? });
        }
        let fix = writers.next().expect("the FIX journal follows the partitions'");
        self.duty =
            Duty::Primary(Venue::launch(self.plan.clone(), self.plan.host()?, partitions, fix)?.into());
        info!("serving as the primary, {} ms after winning the role", start.elapsed().as_millis());
        Ok(())
    }

    /// A primary first tells its members, for which it needs its standbys.
    fn leave_duty(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.duty, Duty::None) {
            Duty::Standby(mut followers, replicas) => {
                followers.stop()?;
                for (journal, replica) in self.journals.iter().zip(replicas) {
                    let mut snapshotter = Snapshotter::new(&self.plan.config, journal).at_once();
                    snapshotter.save(snapshotter.capture(&replica.recv()?));
                }
                Ok(())
            }
            Duty::Primary(venue) => venue.stop(),
            Duty::None => Ok(()),
        }
    }

    /// Nothing more will be committed, so a primary has nothing to wait for.
    fn abandon_duty(&mut self) -> Result<()> {
        if let Duty::Primary(_) = self.duty {
            warn!("this node is no longer the primary; dropping its members");
            self.duty = Duty::None;
        }
        self.leave_duty()
    }

    fn end(mut self) -> Result<()> {
        let left = self.leave_duty();
        let node = self.replicator.stop();
        let silenced = self.control.stop();
        let synced = self.housekeeping.into_iter().try_for_each(Housekeeping::stop);
        let stopped = node.and_then(|node| Ok(synced.and_then(|()| node.stop())?));
        left.and(stopped).and(silenced)
    }
}
