//! The socket in a node's folder, through which `status`, `promote` and their kin reach it in any role.

use std::{
    fs::{self, File, Permissions},
    io::{BufRead, BufReader, ErrorKind, Read, Write},
    os::{
        fd::AsRawFd,
        unix::{
            fs::PermissionsExt,
            net::{UnixListener, UnixStream},
        },
    },
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use anyhow::{Context, Result, anyhow, bail};
use outcry_journal::replication::Status;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::json;

use super::{
    Config,
    replicator::{Handle, News},
};
use crate::{exit::BadInput, venue::Directory};

const NAME: &str = "control.sock";
const MAX_LINE_BYTES: u64 = 64 << 10;
const ANSWER_WITHIN: Duration = Duration::from_secs(10);
const ORDER_WITHIN: Duration = Duration::from_secs(1);
const NAP: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    Status,
    Promote { force: bool },
    DropStandby(String),
    SwitchOver(Option<String>),
}

/// The state of the node that runs in a folder, or `None` if the folder is a lone venue's.
pub fn status(dir: &Path) -> Result<Option<Status>> {
    Config::path(dir).exists().then(|| command(dir, &Order::Status)).transpose()
}

/// Gives the state just after the node took the order, which it may still be carrying out.
pub fn command(dir: &Path, order: &Order) -> Result<Status> {
    Directory::existing(dir)?;
    if !Config::path(dir).exists() {
        bail!(BadInput(format!("{} is a lone venue; `outcry cluster` gives it a standby", dir.display())));
    }
    let stream = match with_short_path(dir, UnixStream::connect) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::ConnectionRefused) => {
            bail!("no node is running in {0}; start it with `outcry serve {0}`", dir.display())
        }
        outcome => outcome.with_context(|| format!("cannot reach {}", dir.join(NAME).display()))?,
    };
    let answer =
        write_line(&stream, order).and_then(|()| read_line::<Result<Status, String>>(&stream, ANSWER_WITHIN));
    answer
        .with_context(|| format!("the node in {} does not answer", dir.display()))?
        .map_err(|reason| anyhow!(reason))
}

/// A socket's path may have only 107 bytes, so it is reached through a descriptor of its folder.
fn with_short_path<T>(dir: &Path, open: impl FnOnce(PathBuf) -> std::io::Result<T>) -> std::io::Result<T> {
    let folder = File::open(dir)?;
    open(format!("/proc/self/fd/{}/{NAME}", folder.as_raw_fd()).into())
}

fn write_line(mut stream: &UnixStream, value: &impl Serialize) -> Result<()> {
    stream.set_write_timeout(Some(ORDER_WITHIN))?;
    Ok(stream.write_all(format!("{}\n", json!(value)).as_bytes())?)
}

fn read_line<T: DeserializeOwned>(stream: &UnixStream, patience: Duration) -> Result<T> {
    stream.set_read_timeout(Some(patience))?;
    let mut line = String::new();
    BufReader::new(stream.take(MAX_LINE_BYTES)).read_line(&mut line)?;
    Ok(serde_json::from_str(&line)?)
}

pub(super) struct Control {
    listener: UnixListener,
    path: PathBuf,
}

impl Control {
    /// The caller holds the journals' locks, so a socket that is there is a dead node's.
    pub(super) fn listen(dir: &Path) -> Result<Self> {
        let (path, draft) = (dir.join(NAME), tempfile::tempdir_in(dir)?);
        // It is made in a private folder, so that nobody can connect before it is private itself.
        let listen = || {
            fs::set_permissions(draft.path(), Permissions::from_mode(0o700))?;
            let listener = with_short_path(draft.path(), UnixListener::bind)?;
            fs::set_permissions(draft.path().join(NAME), Permissions::from_mode(0o600))?;
            fs::rename(draft.path().join(NAME), &path).map(|()| listener)
        };
        Ok(Self { listener: listen().with_context(|| format!("cannot create {}", path.display()))?, path })
    }

    pub(super) fn run(self, handle: &Handle, stop: &AtomicBool) -> Result<()> {
        while !stop.load(Relaxed) {
            if poll(&mut [PollFd::new(&self.listener, PollFlags::IN)], Some(&NAP)) == Ok(1)
                && let Ok((stream, _)) = self.listener.accept()
            {
                let answer = read_line(&stream, ORDER_WITHIN).and_then(|order| obey(order, handle));
                // Whoever asked may have gone.
                let _ = write_line(&stream, &answer.map_err(|error| format!("{error:#}")));
            }
        }
        Ok(())
    }
}

impl Drop for Control {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

fn obey(order: Order, handle: &Handle) -> Result<Status> {
    if !matches!(order, Order::Status) {
        tracing::info!("an operator asks: {}", json!(order));
    }
    match order {
        Order::Status => {}
        Order::Promote { force } => handle.with_node(move |node| node.promote(force))??,
        Order::DropStandby(name) => handle.with_node(move |node| node.drop_standby(&name))??,
        Order::SwitchOver(name) => {
            let successor = handle.with_node(move |node| node.successor(name.as_deref()))??;
            handle.news.send(News::SwitchOver { successor }).ok().context("this node is stopping")?;
        }
    }
    handle.with_node(|node| node.status())
}
