//! The files of a venue, and how other commands find it while it runs.

use std::{
    fs::{self, File, TryLockError},
    io::Write,
    net::{SocketAddr, SocketAddrV4},
    os::unix::fs::{MetadataExt, fchown},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, bail};
use outcry_journal::replication::{Role, Status};
use outcry_transport::feed::Channel;
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::config::MAX_PARTITIONS;
use crate::{cluster, exit::BadInput};

#[derive(Debug, Clone)]
pub struct Directory(PathBuf);

impl Directory {
    pub fn at(path: &Path) -> Self {
        Self(path.into())
    }

    /// A folder that holds a venue's configuration.
    pub fn existing(path: &Path) -> Result<Self, BadInput> {
        let directory = Self::at(path);
        match directory.config().try_exists() {
            Ok(false) => Err(BadInput(format!(
                "{0} is not a venue: it has no venue.toml; make one with `outcry init {0}`",
                path.display()
            ))),
            Ok(true) => Ok(directory),
            Err(error) => Err(BadInput(format!("cannot read the venue in {}: {error}", path.display()))),
        }
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn config(&self) -> PathBuf {
        self.0.join("venue.toml")
    }

    pub fn market(&self) -> PathBuf {
        self.0.join("market.toml")
    }

    pub fn credentials(&self) -> PathBuf {
        self.0.join("credentials.toml")
    }

    pub fn journals(&self) -> PathBuf {
        self.0.join("journal")
    }

    pub fn journal(&self, partition: u16) -> PathBuf {
        self.journals().join(partition.to_string())
    }

    pub fn fix_journal(&self) -> PathBuf {
        self.journals().join(crate::fix::JOURNAL)
    }

    /// The partitions that have a journal, in order.
    pub fn journaled_partitions(&self) -> Vec<u16> {
        (0..MAX_PARTITIONS as u16).filter(|&partition| self.journal(partition).is_dir()).collect()
    }

    fn addresses(&self) -> PathBuf {
        self.0.join("addresses.json")
    }
}

/// Gives a file new text in one step, with the permissions that it had.
pub(crate) fn replace_file(path: &Path, text: &str) -> Result<()> {
    let replace = || -> Result<()> {
        let path = path.canonicalize()?;
        let mut draft = NamedTempFile::new_in(path.parent().context("it is no file")?)?;
        let old = path.metadata()?;
        draft.write_all(text.as_bytes())?;
        draft.as_file().set_permissions(old.permissions())?;
        // Only root may, and only root needs to, so that the service's user can still read the file.
        let _ = fchown(draft.as_file(), Some(old.uid()), Some(old.gid()));
        draft.as_file().sync_all()?;
        draft.persist(path)?;
        Ok(())
    };
    replace().with_context(|| format!("cannot write {}", path.display()))
}

/// Where a venue listens and publishes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Addresses {
    pub sbe: SocketAddr,
    pub fix: Option<SocketAddr>,
    pub console: SocketAddr,
    /// One for each partition.
    pub feed: Vec<Channel>,
    /// Where the venue will be after a failover.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub standbys: Vec<Standby>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Standby {
    pub sbe: Option<SocketAddr>,
    /// The feed's TCP service for partition 0. Each later partition has the next port.
    pub feed: Option<SocketAddrV4>,
}

impl Addresses {
    /// The SBE address of this node, then those of its standbys.
    pub fn order_entry(&self) -> Vec<SocketAddr> {
        [self.sbe].into_iter().chain(self.standbys.iter().flat_map(|standby| standby.sbe)).collect()
    }

    /// Where the standbys would serve a partition's feed.
    pub fn standby_feeds(&self, partition: u16) -> impl Iterator<Item = SocketAddr> {
        let feeds = self.standbys.iter().flat_map(|standby| standby.feed);
        feeds.map(move |feed| (*feed.ip(), feed.port().saturating_add(partition)).into())
    }

    /// The addresses of the venue that is being served from a folder.
    pub fn read(dir: &Path) -> Result<Self> {
        let path = Directory::existing(dir)?.addresses();
        match File::open(&path).map(|file| (file.try_lock_shared(), file)) {
            Ok((Err(TryLockError::WouldBlock), file)) => {
                serde_json::from_reader(file).with_context(|| format!("cannot read {}", path.display()))
            }
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                Err(error).with_context(|| format!("cannot read {}", path.display()))
            }
            _ => bail!("no venue is being served from {0}; start it with `outcry serve {0}`", dir.display()),
        }
    }

    /// Like [`read`](Self::read), but asks a node that runs there why it does not serve, so it is not for polling.
    pub fn require(dir: &Path) -> Result<Self> {
        Self::read(dir).map_err(|error| {
            let Ok(Some(Status { node, role, primary, .. })) = cluster::status(dir) else { return error };
            match (role, primary) {
                (Role::Standby, Some(primary)) => {
                    anyhow!("node {node} is a standby; run this on the primary, node {primary}")
                }
                (Role::Primary | Role::TakingOver, _) => anyhow!("node {node} is taking over; try again"),
                _ => anyhow!(
                    "node {node} is {role}, and serves nothing; see `outcry status {}`",
                    dir.display()
                ),
            }
        })
    }

    /// The addresses of the last run, if they can be read.
    pub(super) fn previous(directory: &Directory) -> Option<Self> {
        serde_json::from_slice(&fs::read(directory.addresses()).ok()?).ok()
    }

    /// The venue counts as running while the returned file is open, so a crash leaves no false sign.
    pub(super) fn publish(&self, directory: &Directory) -> Result<File> {
        let path = directory.addresses();
        let write = || -> Result<File> {
            let draft = path.with_extension("new");
            let mut file = File::create(&draft)?;
            writeln!(file, "{}", serde_json::to_string_pretty(self)?)?;
            file.lock()?;
            fs::rename(draft, &path)?;
            Ok(file)
        };
        write().with_context(|| format!("cannot write {}", path.display()))
    }
}
