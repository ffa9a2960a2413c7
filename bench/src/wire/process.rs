//! The servers under test, each a copy of this program in a process of its own.

use std::{
    env,
    ffi::OsStr,
    io::{BufRead, BufReader, Read, Seek},
    os::unix::process::CommandExt,
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result};
use serde_json::Value;

/// It is killed when this is dropped, or when the thread that started it ends.
pub struct Process {
    child: Child,
    /// Its standard error.
    log: std::fs::File,
}

impl Process {
    /// Runs the `outcry` program, which is built into this one.
    pub fn outcry<S: AsRef<OsStr>>(arguments: impl IntoIterator<Item = S>) -> Result<Self> {
        Self::start("outcry", arguments)
    }

    pub fn start<S: AsRef<OsStr>>(name: &str, arguments: impl IntoIterator<Item = S>) -> Result<Self> {
        let (mut command, log) = (Command::new(env::current_exe()?), tempfile::tempfile()?);
        command
            .arg0(name)
            .args(arguments)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(log.try_clone()?);
        // SAFETY: the closure makes one system call, and touches no memory.
        unsafe {
            command.pre_exec(|| {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                Ok(())
            });
        }
        Ok(Self { child: command.spawn().context("cannot start a server")?, log })
    }

    /// Waits for the JSON line by which it says that it is ready.
    pub fn ready(&mut self) -> Result<Value> {
        let mut line = String::new();
        BufReader::new(self.child.stdout.as_mut().expect("it is piped")).read_line(&mut line)?;
        serde_json::from_str(&line).ok().with_context(|| format!("a server did not start: {}", self.log()))
    }

    pub fn log(&mut self) -> String {
        let mut text = String::new();
        let _ = self.log.rewind().and_then(|()| self.log.read_to_string(&mut text));
        text
    }

    /// Servers spin on the same core, so all but one are frozen at any time.
    pub fn set_running(&self, is_running: bool) {
        let signal = if is_running { libc::SIGCONT } else { libc::SIGSTOP };
        // SAFETY: the child has not been reaped, so the id is still its own.
        unsafe { libc::kill(self.child.id() as i32, signal) };
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
