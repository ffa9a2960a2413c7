//! The sample venue in real processes, alone or with a standby.

use std::{
    ffi::OsStr,
    path::PathBuf,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use outcry::{
    cluster::{self, Formation},
    market::ALWAYS_OPEN,
    venue::{self, Addresses, Credentials, Setup},
};
use outcry_engine::{ClientOrderId, InstrumentId, Lots, NewOrder, Price, Request, Side};
use outcry_journal::replication::Role;
use outcry_transport::client::{Client, Login, Market};
use tempfile::TempDir;

use crate::wire::process::Process;

pub const PATIENCE: Duration = Duration::from_secs(60);

pub struct Nodes {
    pub processes: Vec<Option<Process>>,
    dirs: Vec<PathBuf>,
    credentials: Credentials,
    _folder: TempDir,
}

impl Nodes {
    pub fn start(setup: &Setup, formation: Option<&Formation>) -> Result<Self> {
        let folder = TempDir::new()?;
        let mut dirs = vec![folder.path().join("a")];
        let credentials = venue::init(&dirs[0], setup)?;
        if let Some(formation) = formation {
            dirs.push(folder.path().join("b"));
            cluster::form(&[&dirs[0], &dirs[1]], formation)?;
        }
        let mut nodes =
            Self { processes: dirs.iter().map(|_| None).collect(), dirs, credentials, _folder: folder };
        (0..nodes.dirs.len()).try_for_each(|node| nodes.serve(node))?;
        Ok(nodes)
    }

    pub fn serve(&mut self, node: usize) -> Result<()> {
        self.processes[node] = Some(Process::outcry([OsStr::new("serve"), self.dirs[node].as_os_str()])?);
        Ok(())
    }

    /// Waits until one node serves and any other is in sync.
    pub fn primary(&mut self) -> Result<(usize, Addresses)> {
        let start = Instant::now();
        while start.elapsed() < PATIENCE {
            let is_fit = |dir: &PathBuf| {
                let is_in_sync = |role, count| matches!(role, Role::Primary | Role::Standby) && count == 2;
                cluster::status(dir)
                    .is_ok_and(|status| status.is_none_or(|it| is_in_sync(it.role, it.in_sync.len())))
            };
            let serving =
                self.dirs.iter().enumerate().find_map(|(node, dir)| Some((node, Addresses::read(dir).ok()?)));
            if let Some(serving) = serving.filter(|_| self.dirs.iter().all(is_fit)) {
                return Ok(serving);
            }
            thread::sleep(Duration::from_millis(20));
        }
        bail!(
            "the venue did not start:\n{}",
            self.processes.iter_mut().flatten().map(Process::log).collect::<String>()
        )
    }

    pub fn member(&mut self, trader: usize) -> Result<Member> {
        let (_, addresses) = self.primary()?;
        let market = Market::fetch(addresses.feed[0].recovery)?;
        let instrument = market.find(ALWAYS_OPEN.0).context("the sample market is not listed")?.id();
        let login = &self.credentials.traders[trader];
        let client = Client::connect(Login::new(addresses.order_entry(), login.id, &login.password))?;
        Ok(Member { client, instrument, price: ALWAYS_OPEN.1.parse()?, requests: 0 })
    }

    pub fn set_running(&self, is_running: bool) {
        self.processes.iter().flatten().for_each(|process| process.set_running(is_running));
    }
}

pub struct Member {
    pub client: Client,
    instrument: InstrumentId,
    price: Price,
    requests: u64,
}

impl Member {
    /// An order, and the next time its cancellation.
    pub fn request(&mut self) -> Request<'static> {
        self.requests += 1;
        let client = ClientOrderId(self.requests.div_ceil(2));
        match self.requests % 2 {
            1 => Request::New(NewOrder::limit(client, self.instrument, Side::Buy, Lots::ONE, self.price)),
            _ => Request::Cancel(client),
        }
    }

    /// Keeps requests in flight for a while, and gives how many a second were answered.
    pub fn pump(&mut self, in_flight: usize, time: Duration) -> Result<f64> {
        let (start, before) = (Instant::now(), self.requests);
        while start.elapsed() < time || self.client.unanswered() > 0 {
            while self.client.unanswered() < in_flight && start.elapsed() < time {
                let request = self.request();
                self.client.send(0, &request)?;
            }
            let goal = self.client.unanswered().saturating_sub(in_flight / 4);
            while self.client.unanswered() > goal {
                self.client.receive(PATIENCE)?.context("the venue does not answer")?;
            }
        }
        while self.client.receive(Duration::ZERO)?.is_some() {}
        Ok((self.requests - before) as f64 / start.elapsed().as_secs_f64())
    }
}
