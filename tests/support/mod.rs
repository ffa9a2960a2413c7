//! Real venues for tests: a folder, the `outcry` process that serves it, and members.
//!
//! Include it as `#[path = "../support/mod.rs"] pub mod support;`.

mod member;
mod server;
mod site;

use std::{
    process::Command,
    thread,
    time::{Duration, Instant},
};

pub use member::{gtc, limit};
use serde_json::Value;
pub use server::Server;
pub use site::Site;

/// How long anything may take on a loaded machine. A passing test never waits for it.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// The `outcry` program, with nothing inherited that changes what it does.
pub fn outcry() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_outcry"));
    command.env_remove("OUTCRY_TOKEN").env_remove("OUTCRY_LOG");
    command
}

/// What a finished command did.
#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn run(command: &mut Command) -> Outcome {
    let output = command.output().expect("the command starts");
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

impl Outcome {
    /// The lines of a command that succeeded with `--json`.
    #[track_caller]
    pub fn json(&self) -> Vec<Value> {
        assert_eq!(self.code, Some(0), "{self:#?}");
        self.stdout.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
    }

    #[track_caller]
    pub fn last_json(&self) -> Value {
        self.json().pop().expect("it printed a line")
    }

    #[track_caller]
    pub fn assert_fails(&self, code: i32, cause: &str) {
        assert!(
            self.code == Some(code) && self.stderr.contains(cause),
            "no exit {code} with {cause:?}: {self:#?}"
        );
    }
}

/// Asks until there is an answer.
#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = attempt() {
            return answer;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(10));
    }
}
