//! A venue in this process, from its start to its stop.

use std::{path::Path, sync::Arc, thread, time::Duration};

use anyhow::{Context, Result, anyhow, ensure};
use outcry_journal::Housekeeping;
use tempfile::TempDir;

use super::{
    Addresses, Credentials, Desk, Partition, Plan, Setup, crew::Crew, init, open_journal,
    snapshots::Snapshotter,
};
use crate::{fix, host::Running};

/// Dropping it halts the venue as a crash would, with no word to members.
pub struct Venue {
    // In the order in which they must stop.
    pub(super) running: Running,
    pub(super) crew: Crew,
    pub(super) desk: Desk,
    pub(super) addresses: Addresses,
    pub(super) plan: Arc<Plan>,
    pub(super) housekeeping: Vec<Housekeeping>,
    pub(super) temporary: Option<TempDir>,
}

impl Venue {
    /// Recovers the venue in a folder and serves it as a lone node. It returns once the venue is ready.
    pub fn start(dir: &Path) -> Result<Self> {
        let plan = Arc::new(Plan::read(dir)?);
        ensure!(plan.cluster.is_none(), "{} is a node of a cluster, and cannot serve alone", dir.display());
        let host = plan.host()?;
        let open = |number| Partition::open(&plan.directory, number, &plan.journal_options());
        let (partitions, mut housekeeping): (_, Vec<_>) =
            plan.config.served().into_iter().map(open).collect::<Result<_>>()?;
        let fix = open_journal(&plan.directory.fix_journal(), &fix::journal_options(plan.journal_options()))?;
        housekeeping.push(fix.1);
        let mut venue = Self::launch(plan, host, partitions, fix.0)?;
        venue.housekeeping = housekeeping;
        while !venue.is_ready() {
            if venue.has_failed() {
                return Err(venue.stop().err().unwrap_or_else(|| anyhow!("the venue stopped as it started")));
            }
            thread::sleep(Duration::from_millis(2));
        }
        Ok(venue)
    }

    /// A new venue in a folder of its own, which goes when the venue does.
    pub fn temporary(setup: &Setup) -> Result<Self> {
        let dir = TempDir::with_prefix("outcry-").context("cannot create a temporary folder; set TMPDIR")?;
        init(dir.path(), setup)?;
        let mut venue = Self::start(dir.path())?;
        venue.temporary = Some(dir);
        Ok(venue)
    }

    pub fn path(&self) -> &Path {
        self.plan.directory.path()
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn addresses(&self) -> &Addresses {
        &self.addresses
    }

    /// # Panics
    /// If the folder had no `credentials.toml`. A temporary venue has.
    pub fn credentials(&self) -> &Credentials {
        self.plan.credentials.as_ref().expect("the venue has credentials")
    }

    pub fn desk(&self) -> &Desk {
        &self.desk
    }

    /// Opens the console, signed in with the token of [`credentials`](Self::credentials).
    pub fn console_link(&self) -> String {
        format!("http://{}/#token={}", self.addresses.console, self.credentials().operator_token)
    }

    pub fn is_ready(&self) -> bool {
        self.desk.is_ready()
    }

    /// Whether the venue must stop. [`stop`](Self::stop) gives the cause.
    pub fn has_failed(&self) -> bool {
        self.running.has_failed() || self.crew.has_failed()
    }

    /// Cancels all but GTC orders, tells members, takes snapshots, and syncs the journals that it opened itself.
    pub fn stop(mut self) -> Result<()> {
        self.desk.close();
        let hot = self.running.stop();
        let cold = self.crew.stop();
        for partition in self.desk.partitions().into_iter().filter(|_| cold.is_ok()) {
            let mut snapshotter = Snapshotter::new(&self.plan.config, self.desk.journal(partition)).at_once();
            snapshotter.save(self.desk.glance(partition, |state| snapshotter.capture(&state.replica)));
        }
        let synced = self.housekeeping.into_iter().try_for_each(Housekeeping::stop);
        hot.and(cold).and(synced.map_err(Into::into))
    }
}
