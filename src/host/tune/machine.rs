//! A host as its `/sys`, its `/proc` and `ethtool` show it.

use std::{
    fs, io,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use crate::{exit::BadInput, host::Cores, text::printable};

/// This host, or a copy of some host's files.
pub struct Machine {
    root: PathBuf,
}

impl Machine {
    /// The host that we run on.
    pub fn this() -> Self {
        Self { root: "/".into() }
    }

    /// The host whose `sys` and `proc` are in `root`.
    pub fn at(root: &Path) -> Result<Self, BadInput> {
        match root.canonicalize() {
            Ok(root) if root.join("sys").is_dir() && root.join("proc").is_dir() => Ok(Self { root }),
            _ => Err(BadInput(format!("{root:?} is not a folder that holds `sys` and `proc`"))),
        }
    }

    pub(super) fn is_this(&self) -> bool {
        self.root == Path::new("/")
    }

    pub(super) fn path(&self, path: &str) -> PathBuf {
        self.root.join(path.trim_start_matches('/'))
    }

    /// A file's words, with one space between them.
    pub(super) fn read(&self, path: &str) -> Option<String> {
        let text = fs::read_to_string(self.path(path)).ok()?;
        Some(printable(&text.split_whitespace().collect::<Vec<_>>().join(" ")))
    }

    pub(super) fn cores(&self, path: &str) -> Option<Cores> {
        self.read(path)?.parse().ok()
    }

    pub(super) fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten().flatten();
        let mut names: Vec<_> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        names
    }

    /// The numbers that follow `prefix` in the names in a folder, in ascending order.
    pub(super) fn numbered(&self, folder: &str, prefix: &str) -> Vec<usize> {
        let number = |name: &String| name.strip_prefix(prefix)?.parse().ok();
        let mut numbers: Vec<_> = self.names(folder).iter().filter_map(number).collect();
        numbers.sort_unstable();
        numbers
    }

    pub(super) fn is_running(&self, program: &str) -> bool {
        // The kernel keeps 15 bytes of a program's name.
        let name = program.get(..15).unwrap_or(program);
        let is_it = |pid: &usize| self.read(&format!("/proc/{pid}/comm")).is_some_and(|comm| comm == name);
        self.numbered("/proc", "").iter().any(is_it)
    }

    /// Runs the `ethtool` under the root, so that work on a copy never reaches a real card.
    pub(super) fn ethtool(&self, arguments: &[&str]) -> io::Result<String> {
        let places = ["/usr/sbin/ethtool", "/sbin/ethtool", "/usr/bin/ethtool"].map(|place| self.path(place));
        let program = places.iter().find(|place| place.exists());
        let program = program.ok_or_else(|| io::Error::other("ethtool is not installed"))?;
        let output = Command::new(program).args(arguments).stdin(Stdio::null()).output()?;
        if !output.status.success() {
            return Err(io::Error::other(printable(String::from_utf8_lossy(&output.stderr).trim())));
        }
        Ok(String::from_utf8_lossy(&output.stdout).into())
    }
}
