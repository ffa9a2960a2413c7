//! `outcry status`.

use std::{
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, bail};
use outcry_journal::{
    Reader,
    replication::{Holding, Role, Status},
};
use serde_json::json;

use crate::{
    cluster,
    exit::say,
    venue::{Addresses, Config, Directory},
};

const PATIENCE: Duration = Duration::from_secs(60);

/// Show a running node's role, its standbys and their lag
#[derive(clap::Args)]
pub struct Args {
    /// The node's folder
    dir: PathBuf,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    match cluster::status(&args.dir)? {
        Some(status) => show(&status, json),
        None => show_lone(&args.dir, json),
    }
}

fn show_lone(dir: &Path, json: bool) -> Result<()> {
    Addresses::read(dir)?;
    let (commit, directory) = (Config::read(dir)?.journal.commit.to_string(), Directory::at(dir));
    let committed = |partition: u16| {
        Ok((partition, Reader::open_at_end(&directory.journal(partition))?.position().sequence))
    };
    let journals = directory.journaled_partitions().into_iter().map(committed).collect::<Result<Vec<_>>>()?;
    if json {
        let journals =
            journals.iter().map(|(name, end)| json!({ "name": name.to_string(), "committed": end }));
        return say(json!({ "role": "lone", "commit": commit, "journals": journals.collect::<Vec<_>>() }));
    }
    say(format!(
        "A lone venue, with no standby. Commit policy: {commit}.\n\n  {:<8} {:>14}",
        "Journal", "Committed"
    ))?;
    journals.iter().try_for_each(|(name, end)| say(format!("  {name:<8} {end:>14}")))
}

pub(super) fn show(status: &Status, json: bool) -> Result<()> {
    if json {
        return say(json!(status));
    }
    let Status { node, role, epoch, commit, .. } = status;
    let standing = match (role, &status.primary) {
        (Role::Primary, _) => format!("is the primary of epoch {epoch}. Commit policy: {commit}"),
        (_, None) => format!("is {role}. The cluster has not yet had a primary"),
        (_, Some(primary)) => {
            let is_fit = status.in_sync.contains(node) && status.holding == Holding::Everything;
            let role = if *role == Role::Standby { "a standby".into() } else { role.to_string() };
            format!(
                "is {role}, {} with {primary} in epoch {epoch}",
                if is_fit { "in sync" } else { "not in sync" }
            )
        }
    };
    say(format!("Node {node} {standing}.\n"))?;
    say(format!("  {:<8} {:>14} {:>14} {:>14}", "Journal", "Written", "Synced", "Committed"))?;
    for it in &status.journals {
        say(format!("  {:<8} {:>14} {:>14} {:>14}", it.name, it.written, it.synced, it.committed))?;
    }
    say(format!("\n  {:<8} {:>14} {:>14} {:>14}", "Node", "Role", "In sync", "Lag (records)"))?;
    for peer in &status.peers {
        let role = peer.role.map_or("out of reach".into(), |role| role.to_string());
        let lag = peer.lag.map_or("-".into(), |lag| lag.to_string());
        say(format!(
            "  {:<8} {role:>14} {:>14} {lag:>14}",
            peer.node,
            if peer.in_sync { "yes" } else { "no" }
        ))?;
    }
    status.alerts.iter().try_for_each(|alert| say(format!("\nAlert: {alert}.")))
}

/// Shows the node's state once it has reached a goal. It does not answer while it changes its role.
pub(super) fn show_when(dir: &Path, json: bool, is_reached: impl Fn(&Status) -> Result<bool>) -> Result<()> {
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        match cluster::status(dir) {
            Ok(Some(status)) if is_reached(&status)? => return show(&status, json),
            _ => thread::sleep(Duration::from_millis(10)),
        }
    }
    bail!("it was not done within {PATIENCE:?}; see `outcry status {}` and the node's log", dir.display())
}
