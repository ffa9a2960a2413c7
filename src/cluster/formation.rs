//! Turning a venue into a cluster.

use std::{
    fs::{self, OpenOptions},
    io::Write,
    net::{Ipv4Addr, TcpListener},
    os::unix::fs::OpenOptionsExt,
    path::Path,
};

use anyhow::{Context, Result, ensure};

use super::{Config, config::TIMEOUT_MS};
use crate::{
    exit::BadInput,
    text::Text,
    venue::{Addresses, Plan, secret},
};

/// Each node takes a block of ports: replication, members and FIX, then one for each partition's feed.
const BLOCK: u16 = 50;
const FEED_OFFSET: u16 = 10;
const USUAL_PORT: u16 = 7400;

/// The choices that [`form`] writes down.
#[derive(Debug, Clone)]
pub struct Formation {
    /// One for each node, or none for loopback.
    pub hosts: Vec<Ipv4Addr>,
    /// The first port of the first node. On loopback the default is any free block.
    pub port: Option<u16>,
    pub etcd: Vec<String>,
    pub synced: bool,
    pub timeout_ms: u32,
}

impl Default for Formation {
    fn default() -> Self {
        Self { hosts: Vec::new(), port: None, etcd: Vec::new(), synced: false, timeout_ms: TIMEOUT_MS }
    }
}

/// Makes the venue in the first folder a node, and creates a node with the same settings in each other folder.
/// They are named a, b and so on. It overwrites nothing.
pub fn form(dirs: &[&Path], formation: &Formation) -> Result<Config> {
    let (first, others) = dirs.split_first().context("no folder was given")?;
    let plan = Plan::read(first)?;
    let refuse = |reason: String| Err(BadInput(reason).into());
    if Config::path(first).exists() {
        return refuse(format!("{} is in a cluster already; edit its cluster.toml", first.display()));
    }
    if Addresses::read(first).is_ok() {
        return refuse(format!("{} is being served; stop it first", first.display()));
    }
    if let Some(taken) = others.iter().find(|dir| dir.read_dir().map_or(dir.exists(), |it| it.count() > 0)) {
        return refuse(format!("{} already exists; choose a new folder for the standby", taken.display()));
    }
    let paths = dirs.iter().map(std::path::absolute).collect::<Result<Vec<_>, _>>()?;
    if let Some(index) = (1..paths.len()).find(|&index| paths[..index].contains(&paths[index])) {
        return refuse(format!("{} is named twice; give each node a folder", dirs[index].display()));
    }
    let texts = formation.texts(dirs.len())?;
    let config = Config::parse(&Text::decode("the new cluster.toml", texts[0].as_bytes())?)?;
    let venue = &plan.directory;
    for dir in others {
        fs::create_dir_all(dir).with_context(|| format!("cannot create {}", dir.display()))?;
        let profile = first.join(&plan.config.profile);
        for file in [venue.config(), venue.market(), venue.credentials(), profile] {
            if let (true, Ok(name)) = (file.is_file(), file.strip_prefix(first)) {
                let copy = dir.join(name);
                let copied =
                    copy.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::copy(&file, &copy));
                copied.with_context(|| format!("cannot write {}", copy.display()))?;
            }
        }
    }
    for (dir, text) in dirs.iter().zip(texts).rev() {
        let path = Config::path(dir);
        let file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(&path);
        file.and_then(|mut file| file.write_all(text.as_bytes()).and_then(|()| file.sync_all()))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(config)
}

impl Formation {
    /// Each node's `cluster.toml`.
    fn texts(&self, count: usize) -> Result<Vec<String>> {
        let most = outcry_journal::replication::MAX_NODES;
        ensure!(
            (2..=most).contains(&count),
            BadInput(format!("a cluster has 2 to {most} nodes, not {count}"))
        );
        let hosts = if self.hosts.is_empty() { vec![Ipv4Addr::LOCALHOST; count] } else { self.hosts.clone() };
        ensure!(hosts.len() == count, BadInput(format!("there are {count} folders, so give {count} hosts")));
        let span = BLOCK * count as u16;
        let port = match self.port {
            None if self.hosts.is_empty() => free_ports(span)?,
            port => port.unwrap_or(USUAL_PORT),
        };
        let highest = u16::MAX - span;
        ensure!(
            (1..=highest).contains(&port),
            BadInput(format!("the first port must be from 1 to {highest}"))
        );
        let names: Vec<char> = ('a'..).take(count).collect();
        let mut nodes = String::new();
        for (index, (name, host)) in names.iter().zip(&hosts).enumerate() {
            let port = port + BLOCK * hosts[..index].iter().filter(|other| *other == host).count() as u16;
            nodes += &format!("[[node]]\nname = \"{name}\"\n");
            for (key, offset) in [("replication", 0), ("members", 1), ("fix", 2), ("feed", FEED_OFFSET)] {
                nodes += &format!("{key} = \"{host}:{}\"\n", port + offset);
            }
            nodes += if index + 1 < count { "\n" } else { "" };
        }
        let (secret, name) = (secret::new_token()?, format!("venue-{}", &secret::new_password()?[..8]));
        let text = |this| {
            format!(
                include_str!("cluster.toml"),
                this = this,
                name = name,
                secret = secret,
                etcd = toml::Value::from(self.etcd.clone()),
                commit = if self.synced { "replicated+synced" } else { "replicated" },
                timeout_ms = self.timeout_ms,
            ) + &nodes
        };
        Ok(names.iter().map(text).collect())
    }
}

/// They lie below the ports that the kernel hands out, so that no outgoing connection takes one meanwhile.
fn free_ports(span: u16) -> Result<u16> {
    let is_free = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok();
    let mut starts = std::iter::repeat_with(|| fastrand::u16(10_000..32_000)).take(100);
    starts.find(|&start| (start..start + span).all(is_free)).context("no block of ports is free; give --port")
}
