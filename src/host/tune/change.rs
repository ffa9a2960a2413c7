//! Changes to a running host, and the record by which they are undone.

use std::{
    fmt,
    fs::{self, File},
    io::{self, Write},
};

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};

use super::Machine;
use crate::host::Profile;

/// Under `/run`, so that a reboot forgets the record along with the changes.
const FOLDER: &str = "/run/outcry";
const RECORD: &str = "/run/outcry/tune.json";
const VERSION: u32 = 1;

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Setting {
    File(String),
    /// The arguments that come before the value.
    Ethtool(Vec<String>),
}

/// One setting's present and wanted values. It prints as the command that makes it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Change {
    pub(super) setting: Setting,
    /// The value before.
    pub from: String,
    /// The value after.
    pub to: String,
}

impl Change {
    /// `None` if the host has no such file.
    pub(super) fn of_file(machine: &Machine, path: String, to: impl fmt::Display) -> Option<Self> {
        let text = machine.read(&path)?;
        // A file of choices marks the one in force: `always [madvise] never`.
        let from = text.split(['[', ']']).nth(1).unwrap_or(&text).to_owned();
        Some(Self { setting: Setting::File(path), from, to: to.to_string() })
    }

    fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, ..self }
    }

    fn make(&self, machine: &Machine) -> io::Result<()> {
        match &self.setting {
            Setting::File(path) => {
                let mut file = File::options().write(true).truncate(true).open(machine.path(path))?;
                file.write_all(format!("{}\n", self.to).as_bytes())
            }
            Setting::Ethtool(arguments) => {
                let arguments: Vec<_> =
                    arguments.iter().map(String::as_str).chain(self.to.split(' ')).collect();
                machine.ethtool(&arguments).map(drop)
            }
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.setting {
            Setting::File(path) => write!(f, "echo '{}' > {path}", self.to),
            Setting::Ethtool(arguments) => write!(f, "ethtool {} {}", arguments.join(" "), self.to),
        }
    }
}

/// A change that was tried, and whether the host took it.
pub type Outcome = (Change, io::Result<()>);

#[derive(Serialize, Deserialize)]
struct Record {
    version: u32,
    changes: Vec<Change>,
}

impl Record {
    /// The record so far, and a lock that keeps other runs out.
    fn open(machine: &Machine) -> anyhow::Result<(Self, File)> {
        let (folder, path) = (machine.path(FOLDER), machine.path(RECORD));
        let lock = fs::create_dir_all(&folder).and_then(|()| File::create(folder.join("tune.lock")));
        let lock = lock.with_context(|| format!("cannot write in {}; run this as root", folder.display()))?;
        ensure!(lock.try_lock().is_ok(), "another `outcry tune` is changing this host");
        let record = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Self { version: VERSION, changes: Vec::new() }
            }
            bytes => match serde_json::from_slice::<Self>(&bytes?) {
                Ok(record) if record.version == VERSION => record,
                _ => bail!(
                    "{} is damaged or from a later release; a reboot undoes every change",
                    path.display()
                ),
            },
        };
        Ok((record, lock))
    }

    fn save(&self, machine: &Machine) -> anyhow::Result<()> {
        let path = machine.path(RECORD);
        let draft = path.with_extension("new");
        fs::write(&draft, serde_json::to_vec_pretty(self)?)
            .and_then(|()| fs::rename(&draft, &path))
            .with_context(|| format!("cannot write {}", path.display()))
    }
}

/// Makes every change that the profile calls for. Each is recorded first, so a run that is cut
/// short can still be reverted.
pub fn apply(profile: &Profile, machine: &Machine) -> anyhow::Result<Vec<Outcome>> {
    let (mut record, _lock) = Record::open(machine)?;
    let mut outcomes: Vec<Outcome> = Vec::new();
    loop {
        // One finding at a time, because mending one can change what the next has to do.
        let is_new = |change: &Change| outcomes.iter().all(|(tried, _)| tried.setting != change.setting);
        let mut findings = super::check(profile, machine).into_iter();
        let Some(finding) = findings.find(|finding| finding.changes.iter().any(is_new)) else {
            return Ok(outcomes);
        };
        for change in finding.changes.into_iter().filter(is_new).collect::<Vec<_>>() {
            record.changes.push(change.clone());
            record.save(machine)?;
            let result = change.make(machine);
            if result.is_err() {
                record.changes.pop();
                record.save(machine)?;
            }
            outcomes.push((change, result));
        }
    }
}

/// Undoes every recorded change, latest first. One that fails stays in the record.
pub fn revert(machine: &Machine) -> anyhow::Result<Vec<Outcome>> {
    let (mut record, _lock) = Record::open(machine)?;
    let mut outcomes = Vec::new();
    for index in (0..record.changes.len()).rev() {
        let change = record.changes[index].clone().reversed();
        // An interrupt or a card that has gone leaves nothing to undo.
        let result = change.make(machine).or_else(|error| match error.kind() {
            io::ErrorKind::NotFound => Ok(()),
            _ => Err(error),
        });
        if result.is_ok() {
            record.changes.remove(index);
            record.save(machine)?;
        }
        outcomes.push((change, result));
    }
    Ok(outcomes)
}
