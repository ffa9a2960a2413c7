//! Starts venues and echoes, with members connected to them.

use std::{
    fs,
    net::{Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use core_affinity::CoreId;
use outcry::{
    cluster::{self, Formation},
    venue::{self, Addresses, Login, Remote, Setup},
};
use outcry_engine::InstrumentId;
use outcry_journal::Policy;
use outcry_transport::{client::Market, feed::Channel, net::Backend};
use tempfile::TempDir;

use super::{
    member::{Member, Orders, PATIENCE, REFERENCE},
    network::{self, Veth},
    process::Process,
};

/// Shared among a venue's members.
const RESTING_ORDERS: u64 = 1_000;

/// Where things run.
pub struct Rig<'a> {
    pub client_core: usize,
    pub server_core: usize,
    /// Replaces the two-core layout.
    pub profile: Option<&'a str>,
    pub veth: Option<&'a Veth>,
}

/// What sets one venue apart.
#[derive(Clone, Copy)]
pub struct Kind {
    pub backend: Backend,
    pub commit: Policy,
    pub has_standby: bool,
    pub members: usize,
}

impl Kind {
    pub const USUAL: Self =
        Self { backend: Backend::Auto, commit: Policy::Mapped, has_standby: false, members: 1 };
}

/// A server that is frozen except inside [`run`](Self::run).
pub struct Server {
    pub name: String,
    pub members: Vec<Member>,
    pub feed: Option<Channel>,
    processes: Vec<Process>,
    _folder: Option<TempDir>,
}

impl Server {
    pub fn run<T>(&mut self, measure: impl FnOnce(&mut [Member]) -> Result<T>) -> Result<T> {
        self.processes.iter().for_each(|process| process.set_running(true));
        // Warms the caches that another server has had, and lets this one's timers catch up.
        let warm = |member: &mut Member| {
            member.queue(2);
            member.settle()
        };
        let turns = (0..self.members.len().max(20)).try_for_each(|turn| {
            let count = self.members.len();
            warm(&mut self.members[turn % count])
        });
        let result = turns.and_then(|()| measure(&mut self.members));
        self.processes.iter().for_each(|process| process.set_running(false));
        result.with_context(|| format!("{}, whose log is:\n{}", self.name, self.processes[0].log()))
    }

    fn filled(mut self) -> Result<Self> {
        self.run(|members| {
            let each = RESTING_ORDERS as usize / members.len() + 2;
            members.iter_mut().try_for_each(|member| {
                (0..each.div_ceil(32)).try_for_each(|_| {
                    member.queue(32);
                    member.settle()
                })
            })
        })?;
        Ok(self)
    }
}

impl Rig<'_> {
    /// Keeps the calling thread on the client's core.
    pub fn pin(&self) -> Result<()> {
        let core = CoreId { id: self.client_core };
        core_affinity::set_for_current(core)
            .then_some(())
            .with_context(|| format!("cannot run on core {}", core.id))
    }

    fn address(&self) -> Ipv4Addr {
        if self.veth.is_some() { network::VENUE } else { Ipv4Addr::LOCALHOST }
    }

    fn at_venue<T>(&self, act: impl FnOnce() -> Result<T>) -> Result<T> {
        match self.veth {
            Some(veth) => veth.at_venue(act),
            None => act(),
        }
    }

    /// An echo whose answers are as long as those of `venue`.
    pub fn echo(&self, name: &str, venue: &Server) -> Result<Server> {
        let answers = serde_json::to_string(&venue.members[0].answers)?;
        let arguments = ["echo".into(), self.server_core.to_string(), self.address().to_string(), answers];
        let mut process = self.at_venue(|| Process::start("outcry-bench", arguments))?;
        let address = serde_json::from_value(process.ready()?["sbe"].take())?;
        let members = vec![Member::connect(address, None, Orders::new(InstrumentId(1), RESTING_ORDERS))?];
        Server { name: name.into(), members, feed: None, processes: vec![process], _folder: None }.filled()
    }

    pub fn venue(&self, name: &str, kind: Kind) -> Result<Server> {
        let folder = TempDir::with_prefix("outcry-bench-")?;
        let dir = folder.path().join("venue");
        let logins = self.write_venue(&dir, kind)?;
        let (processes, sbe, feed, instrument) = self.at_venue(|| serve(&dir, kind))?;
        let orders = || Orders::new(instrument, RESTING_ORDERS / kind.members as u64);
        let members = logins.iter().map(|login| Member::connect(sbe, Some(login), orders()));
        let members = members.collect::<Result<_>>()?;
        Server { name: name.into(), members, feed: Some(feed), processes, _folder: Some(folder) }.filled()
    }

    fn write_venue(&self, dir: &Path, kind: Kind) -> Result<Vec<Login>> {
        let profile = dir.with_extension("toml");
        fs::write(&profile, self.two_cores(kind.backend))?;
        let setup = Setup {
            profile: self.profile.map_or_else(|| profile.to_string_lossy().into(), String::from),
            commit: kind.commit,
            io: if kind.backend == Backend::AfXdp { Backend::Auto } else { kind.backend },
            connections: kind.members as u32 + 8,
            orders: 1 << 16,
            throttle: 0,
            traders: kind.members,
            sample_market: false,
            hash_kib: 8,
            ..Setup::default()
        };
        let logins = venue::init(dir, &setup)?.traders;
        if self.veth.is_some() {
            let (path, address) = (dir.join("venue.toml"), self.address());
            let text = fs::read_to_string(&path)?.replacen(
                "listen = \"127.0.0.1",
                &format!("listen = \"{address}"),
                1,
            );
            let text = text.replace("interface = \"127.0.0.1", &format!("interface = \"{address}"));
            fs::write(path, text.replace("\nttl = 0", "\nttl = 1"))?;
        }
        Ok(logins)
    }

    /// The layout of the `two-core` profile, on our cores.
    fn two_cores(&self, backend: Backend) -> String {
        let (hot, client) = (self.server_core, self.client_core);
        let card = if backend == Backend::AfXdp { "[nic]\ninterface = 'venue'\n" } else { "" };
        format!(
            "[threads]\nidle = 'spin'\n[memory]\nhuge_pages = true\n[network]\nbackend = '{backend}'\n{card}\
             [cores]\ngateways = '{hot}'\nmatchers = '{hot}'\nfeeds = '{hot}'\nhousekeeping = '{client}'\n"
        )
    }
}

fn start(dir: &Path) -> Result<Process> {
    Process::outcry([Path::new("serve"), dir, Path::new("--json")])
}

/// Makes a standby's folder. It has no core to spin on, so it sleeps on the client's.
fn standby_of(dir: &Path) -> Result<PathBuf> {
    let standby = dir.with_file_name("standby");
    // The pair must not mistake being frozen for a failure.
    cluster::form(&[dir, &standby], &Formation { timeout_ms: 60_000, ..Formation::default() })?;
    let path = standby.join("venue.toml");
    let text = fs::read_to_string(&path)?;
    let lines =
        text.lines().map(|line| if line.starts_with("profile =") { "profile = 'default'" } else { line });
    fs::write(path, lines.collect::<Vec<_>>().join("\n"))?;
    Ok(standby)
}

/// Serves a folder, and lists and opens one future, with its limits on.
fn serve(dir: &Path, kind: Kind) -> Result<(Vec<Process>, SocketAddr, Channel, InstrumentId)> {
    let mut processes = vec![];
    if kind.has_standby {
        processes.push(start(&standby_of(dir)?)?);
    }
    processes.insert(0, start(dir)?);
    let Addresses { sbe, mut feed, .. } = serde_json::from_value(processes[0].ready()?)?;
    let deadline = Instant::now() + PATIENCE;
    while cluster::status(dir)?.is_some_and(|status| status.in_sync.len() < 2) {
        ensure!(Instant::now() < deadline, "the standby did not catch up");
        thread::sleep(Duration::from_millis(10));
    }
    let script = format!(
        "product FUT kind=future tick=1 limit=1000 max-volume=10000\n\
         list FUT-0 product=FUT expiry=2099-12-18 reference={REFERENCE}\nphase FUT open\n"
    );
    Remote::connect(dir, None)?.post("/api/admin", &script)?;
    let feed = feed.swap_remove(0);
    let instrument = Market::fetch(feed.recovery)?.find("FUT-0").context("the future was not listed")?.id();
    Ok((processes, sbe, feed, instrument))
}
