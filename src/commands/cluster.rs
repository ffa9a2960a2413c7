//! `outcry cluster`.

use std::{net::Ipv4Addr, path::PathBuf};

use anyhow::Result;
use serde_json::json;

use crate::{
    cluster::{self, Formation},
    exit::say,
};

/// Give a venue one or more standbys
///
/// It writes cluster.toml in DIR, and a folder with the same settings for each standby, to copy to its machine.
#[derive(clap::Args)]
pub struct Args {
    /// The venue's folder, which becomes node a
    dir: PathBuf,
    /// A new folder for each standby: b, c and so on
    #[arg(required = true)]
    standbys: Vec<PathBuf>,
    /// Each node's IP address, in order [default: all on loopback]
    #[arg(long, value_delimiter = ',', value_name = "IP,IP")]
    hosts: Vec<Ipv4Addr>,
    /// The first of the 50 ports that a node takes [default: 7400, or any that are free on loopback]
    #[arg(long)]
    port: Option<u16>,
    /// etcd's client URLs, for automatic failover
    #[arg(long, value_delimiter = ',', value_name = "URL")]
    etcd: Vec<String>,
    /// Commit only once every in-sync node has the record on disk
    #[arg(long)]
    synced: bool,
    /// How long a node may be silent
    #[arg(long, default_value_t = Formation::default().timeout_ms, value_parser = clap::value_parser!(u32).range(20..=60_000))]
    timeout_ms: u32,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let Args { dir, standbys, hosts, port, etcd, synced, timeout_ms } = args;
    let dirs: Vec<_> = std::iter::once(&dir).chain(&standbys).map(PathBuf::as_path).collect();
    let config = cluster::form(&dirs, &Formation { hosts, port, etcd, synced, timeout_ms })?;
    if !json {
        say("Start every node, each on its own machine. The first to serve will be a.")?;
    }
    for (node, dir) in config.nodes.iter().zip(dirs) {
        let (name, dir) = (&node.name.0, dir.display().to_string());
        match node.members.filter(|_| !json) {
            Some(members) => say(format!("  {name}: outcry serve {dir}   (members connect to {members})"))?,
            None => say(
                json!({ "node": name, "dir": dir, "replication": node.replication, "sbe": node.members }),
            )?,
        }
    }
    if !json && config.etcd.is_empty() {
        say("There is no etcd, so a standby takes over only on `outcry promote`.")?;
    }
    Ok(())
}
