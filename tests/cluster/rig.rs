//! A cluster of real processes, and its etcd.

use std::{
    fs::{self, File},
    net::{SocketAddr, TcpListener},
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::atomic::{AtomicU32, Ordering::Relaxed},
    thread,
};

use outcry::{
    cluster::{self, Config, Formation},
    venue::{Addresses, Remote, Setup},
};
use outcry_journal::replication::{Holding, Role, Status};
use outcry_transport::client::Login;
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, kill_process, set_parent_process_death_signal, waitid,
};
use tempfile::TempDir;

use crate::support::{Outcome, PATIENCE, Site, eventually, outcry, run};

/// The first of enough ports for three nodes. A port is unbound while its process is down or a standby, so no
/// two tests may draw the same, and all lie below those that the kernel hands out.
fn own_ports() -> u16 {
    const SPAN: u32 = 150;
    const BLOCKS: u32 = 140;
    static DRAWN: AtomicU32 = AtomicU32::new(0);
    let draw = |_| 10_000 + (std::process::id() * 61 + DRAWN.fetch_add(1, Relaxed)) % BLOCKS * SPAN;
    let is_free = |port| TcpListener::bind(("127.0.0.1", port as u16)).is_ok();
    (0..BLOCKS).map(draw).find(|&first| (first..first + SPAN).all(is_free)).expect("ports are free") as u16
}

/// Dropping it kills the process, as does the end of the thread that started it.
pub struct Process(Child);

impl Process {
    pub fn start(command: &mut Command, log: &Path) -> Self {
        let log = File::options().create(true).append(true).open(log).unwrap();
        command.stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(log);
        // SAFETY: the closure makes one system call, which is safe between fork and exec.
        unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?)) };
        Self(command.spawn().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}")))
    }

    pub fn signal(&self, signal: Signal) {
        let pid = Pid::from_child(&self.0);
        kill_process(pid, signal).unwrap();
        // Its threads run on for a moment after the call.
        if signal == Signal::STOP {
            waitid(WaitId::Pid(pid), WaitIdOptions::STOPPED).unwrap();
        }
    }

    pub fn exit_code(&mut self) -> Option<i32> {
        eventually("the process exits", || self.0.try_wait().unwrap()).code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Etcd {
    pub url: String,
    peer: String,
    pub process: Option<Process>,
    folder: TempDir,
}

impl Etcd {
    pub fn new() -> Self {
        let first = own_ports();
        let [url, peer] = [first, first + 1].map(|port| format!("http://127.0.0.1:{port}"));
        let mut etcd = Self { url, peer, process: None, folder: TempDir::new().unwrap() };
        etcd.start();
        etcd
    }

    pub fn start(&mut self) {
        let mut command = Command::new("etcd");
        command.arg("--data-dir").arg(self.folder.path().join("data"));
        command.args(["--listen-client-urls", &self.url, "--advertise-client-urls", &self.url]);
        command.args(["--listen-peer-urls", &self.peer, "--initial-advertise-peer-urls", &self.peer]);
        command.args(["--initial-cluster", &format!("default={}", self.peer)]);
        self.process = Some(Process::start(&mut command, &self.folder.path().join("log")));
    }

    pub fn wipe(&mut self) {
        self.process = None;
        fs::remove_dir_all(self.folder.path().join("data")).unwrap();
    }

    pub fn formation(&self) -> Formation {
        Formation { etcd: vec![self.url.clone()], ..Formation::default() }
    }
}

/// Nodes are counted from 0, which is a. Their logs are printed if the test fails.
pub struct Rig {
    pub site: Site,
    pub dirs: Vec<PathBuf>,
    pub nodes: Vec<Option<Process>>,
    pub config: Config,
    folder: TempDir,
}

impl Rig {
    /// Nothing is started.
    pub fn of(site: Site, nodes: usize, formation: &Formation) -> Self {
        let folder = TempDir::new().unwrap();
        let standbys = (1..nodes).map(|node| folder.path().join(format!("node-{node}")));
        let dirs: Vec<_> = [site.path().to_owned()].into_iter().chain(standbys).collect();
        let formation = Formation { port: Some(own_ports()), ..formation.clone() };
        let config =
            cluster::form(&dirs.iter().map(PathBuf::as_path).collect::<Vec<_>>(), &formation).unwrap();
        Self { site, nodes: dirs.iter().map(|_| None).collect(), dirs, config, folder }
    }

    /// Running and in sync, with a as the primary and one future open.
    pub fn open(nodes: usize, formation: &Formation, change: impl FnOnce(&mut Setup)) -> Self {
        let mut rig = Self::of(Site::new(change), nodes, formation);
        (0..nodes).for_each(|node| rig.start(node));
        rig.open_future(rig.await_whole());
        rig
    }

    pub fn open_future(&self, node: usize) {
        let Addresses { console, feed, .. } = self.await_serving(node);
        let partition = feed[0].partition;
        let lines = format!(
            "product IDX kind=future tick=1 partition={partition}
                     list IDX-MAR product=IDX expiry=2099-03-20 reference=100
                     phase IDX open"
        );
        Remote::at(console, &self.site.credentials.operator_token)
            .unwrap()
            .post("/api/admin", &lines)
            .unwrap();
    }

    fn log_path(&self, node: usize) -> PathBuf {
        self.folder.path().join(format!("{node}.log"))
    }

    pub fn log(&self, node: usize) -> String {
        fs::read_to_string(self.log_path(node)).unwrap_or_default()
    }

    pub fn start(&mut self, node: usize) {
        self.nodes[node] =
            Some(Process::start(outcry().arg("serve").arg(&self.dirs[node]), &self.log_path(node)));
    }

    pub fn process(&mut self, node: usize) -> &mut Process {
        self.nodes[node].as_mut().expect("the node was started")
    }

    /// `kill -9`.
    pub fn kill(&mut self, node: usize) {
        self.nodes[node] = None;
    }

    #[track_caller]
    pub fn stop(&mut self, node: usize) {
        self.process(node).signal(Signal::TERM);
        assert_eq!(self.process(node).exit_code(), Some(0));
    }

    /// Runs `outcry --json` with these words, in which `DIR` stands for the node's folder.
    pub fn run(&self, node: usize, words: &str) -> Outcome {
        let word = |word| if word == "DIR" { self.dirs[node].as_path() } else { Path::new(word) };
        run(outcry().arg("--json").args(words.split_whitespace().map(word)))
    }

    pub fn status(&self, node: usize) -> Option<Status> {
        cluster::status(&self.dirs[node]).ok().flatten()
    }

    #[track_caller]
    pub fn await_status(&self, node: usize, what: &str, holds: impl Fn(&Status) -> bool) -> Status {
        eventually(what, || self.status(node).filter(&holds))
    }

    #[track_caller]
    pub fn await_alert(&self, node: usize, words: &str) {
        self.await_status(node, words, |status| status.alerts.iter().any(|alert| alert.contains(words)));
    }

    #[track_caller]
    pub fn await_serving(&self, node: usize) -> Addresses {
        eventually("the node serves", || Addresses::read(&self.dirs[node]).ok())
    }

    /// Waits until every node knows itself to be in sync, and gives the primary.
    #[track_caller]
    pub fn await_whole(&self) -> usize {
        eventually("every node is in sync", || {
            let statuses = (0..self.dirs.len()).map(|node| self.status(node)).collect::<Option<Vec<_>>>()?;
            let primary = statuses.iter().position(|status| status.role == Role::Primary)?;
            let is_fit = |it: &Status| {
                let is_whole = it.in_sync.len() == statuses.len() && it.holding == Holding::Everything;
                is_whole
                    && it.epoch == statuses[primary].epoch
                    && matches!(it.role, Role::Primary | Role::Standby)
            };
            statuses.iter().all(is_fit).then_some(primary)
        })
    }

    pub fn member_addresses(&self) -> Vec<SocketAddr> {
        self.config.nodes.iter().flat_map(|node| node.members).collect()
    }

    /// A login that goes round all the nodes.
    pub fn login(&self, trader: usize) -> Login {
        let known = &self.site.credentials.traders[trader];
        let mut login = Login::new(self.member_addresses(), known.id, &known.password);
        login.patience = PATIENCE;
        login
    }

    /// Waits until the journals of all the nodes replay to the same state.
    #[track_caller]
    pub fn await_same_digests(&self) {
        let digest = |node| self.run(node, "journal verify DIR").last_json()["digest"].clone();
        eventually("the digests agree", || {
            (1..self.dirs.len()).all(|node| digest(node) == digest(0)).then_some(())
        });
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.nodes.clear();
        if thread::panicking() {
            (0..self.dirs.len()).for_each(|node| eprintln!("The log of node {node}:\n{}", self.log(node)));
        }
    }
}
