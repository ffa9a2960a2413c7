//! A running `outcry serve`.

use std::{
    fs,
    io::{BufRead, BufReader},
    os::unix::process::CommandExt,
    process::{Child, Command, ExitStatus, Stdio},
    sync::mpsc,
    thread,
    time::Duration,
};

use outcry::venue::{Addresses, Credentials, Remote};
use outcry_engine::InstrumentId;
use outcry_transport::client::{Client, Login, Market};
use rustix::process::{Pid, Signal, kill_process, set_parent_process_death_signal};
use serde_json::Value;
use tempfile::NamedTempFile;

use super::{PATIENCE, eventually};

/// Dropping it kills the process, and prints its log if the test has failed. So does the end of the thread
/// that started it.
pub struct Server {
    pub addresses: Addresses,
    credentials: Credentials,
    child: Child,
    log: NamedTempFile,
}

impl Server {
    /// Runs a command that ends in `outcry --json serve`, and waits for its first line.
    #[track_caller]
    pub fn start(mut command: Command, credentials: &Credentials) -> Self {
        let log = NamedTempFile::new().unwrap();
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log.reopen().unwrap());
        // SAFETY: the closure makes one system call, which is safe between fork and exec.
        unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?)) };
        let mut child = command.spawn().unwrap();
        let (stdout, (sender, lines)) = (child.stdout.take().unwrap(), mpsc::channel());
        thread::spawn(move || {
            BufReader::new(stdout).lines().map_while(Result::ok).for_each(|line| drop(sender.send(line)))
        });
        let Ok(line) = lines.recv_timeout(PATIENCE) else {
            let _ = child.kill().and_then(|()| child.wait());
            panic!("the venue did not start:\n{}", fs::read_to_string(log.path()).unwrap());
        };
        Self {
            addresses: serde_json::from_str(&line).expect(&line),
            credentials: credentials.clone(),
            child,
            log,
        }
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    /// What it has written to standard error.
    pub fn log(&self) -> String {
        fs::read_to_string(self.log.path()).unwrap()
    }

    /// The log, in whole lines, once it has these words. Its threads do not keep step with members.
    #[track_caller]
    pub fn await_log(&self, words: &str) -> String {
        eventually(words, || Some(self.log()).filter(|log| log.contains(words) && log.ends_with('\n')))
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("the venue exits", || self.child.try_wait().unwrap())
    }

    /// A clean stop.
    #[track_caller]
    pub fn stop(mut self) {
        self.signal(Signal::TERM);
        assert_eq!(self.wait().code(), Some(0));
    }

    /// `kill -9`.
    pub fn kill(self) {}

    /// A login that never reconnects, and whose heartbeats a slow test cannot miss.
    pub fn login(&self, trader: &str) -> Login {
        let known =
            self.credentials.traders.iter().find(|login| login.id.to_string() == trader).expect(trader);
        let mut login = Login::new([self.addresses.sbe], known.id, &known.password);
        (login.patience, login.heartbeat) = (Duration::ZERO, PATIENCE);
        login
    }

    #[track_caller]
    pub fn client(&self, trader: &str) -> Client {
        Client::connect(self.login(trader)).unwrap()
    }

    pub fn remote(&self) -> Remote {
        Remote::at(self.addresses.console, &self.credentials.operator_token).unwrap()
    }

    /// Runs lines of Market Services, and gives their events.
    #[track_caller]
    pub fn admin(&self, lines: &str) -> Vec<Value> {
        let answer = self.remote().post("/api/admin", lines).unwrap();
        answer.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Opens product IDX with a tick of 1 and no limits, and gives IDX-MAR. It is in partition 0.
    #[track_caller]
    pub fn open_future(&self) -> InstrumentId {
        self.admin(
            "product IDX kind=future tick=1 partition=0
             list IDX-MAR product=IDX expiry=2099-03-20 reference=100
             phase IDX open",
        );
        self.instrument("IDX-MAR").1
    }

    /// An instrument's partition and number, once the feed has it.
    #[track_caller]
    pub fn instrument(&self, name: &str) -> (u16, InstrumentId) {
        eventually("the instrument is listed", || {
            self.addresses.feed.iter().find_map(|channel| {
                Some((channel.partition, Market::fetch(channel.recovery).unwrap().find(name)?.id()))
            })
        })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
        if thread::panicking() {
            eprintln!("The venue's log:\n{}", self.log());
        }
    }
}
