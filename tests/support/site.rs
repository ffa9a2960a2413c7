//! A venue's folder.

use std::{fs, path::Path, process::Command};

use outcry::venue::{self, Credentials, History, Setup};
use outcry_engine::Event;
use outcry_journal::Policy;
use serde_json::Value;
use tempfile::TempDir;

use super::{Outcome, Server, outcry, run};

pub struct Site {
    dir: TempDir,
    /// Traders AAA, BBB and so on.
    pub credentials: Credentials,
}

impl Site {
    /// A venue that starts quickly, with nothing listed. `change` has the last word.
    pub fn new(change: impl FnOnce(&mut Setup)) -> Self {
        let mut setup = Self::small();
        change(&mut setup);
        let dir = TempDir::new().unwrap();
        Self { credentials: venue::init(dir.path(), &setup).unwrap(), dir }
    }

    pub fn small() -> Setup {
        Setup {
            commit: Policy::Mapped,
            connections: 16,
            orders: 20_000,
            throttle: 0,
            traders: 4,
            sample_market: false,
            hash_kib: 8,
            segment_mib: 1,
            ..Setup::default()
        }
    }

    pub fn path(&self) -> &Path {
        self.dir.path()
    }

    /// Replaces text in one of its files.
    #[track_caller]
    pub fn edit(&self, file: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.path().join(file)).unwrap();
        assert!(text.contains(old), "{file} has no {old:?}");
        fs::write(self.path().join(file), text.replacen(old, new, 1)).unwrap();
    }

    /// `outcry --json` with these words, in which `DIR` stands for the folder.
    pub fn command(&self, words: &str) -> Command {
        let mut command = outcry();
        command.arg("--json");
        command.args(
            words.split_whitespace().map(|word| if word == "DIR" { self.path() } else { word.as_ref() }),
        );
        command
    }

    pub fn run(&self, words: &str) -> Outcome {
        run(&mut self.command(words))
    }

    /// Starts `outcry serve`, and waits until it is ready.
    #[track_caller]
    pub fn serve(&self) -> Server {
        Server::start(self.command("serve DIR"), &self.credentials)
    }

    /// The last line of `outcry journal verify`.
    #[track_caller]
    pub fn verify(&self) -> Value {
        self.run("journal verify DIR").last_json()
    }

    /// Every committed event of a partition.
    pub fn events(&self, partition: u16) -> Vec<Event> {
        let (mut history, mut events) = (History::open(self.path(), partition, 0).unwrap(), Vec::new());
        while let Some(record) = history.next_record().unwrap() {
            events.extend(record.events);
        }
        events
    }
}
