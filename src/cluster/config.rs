//! `cluster.toml`.

use std::{
    net::{SocketAddr, SocketAddrV4},
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::Context;
use outcry_journal::{
    Policy,
    replication::{MAX_NAME_BYTES, MAX_NODES, Settings},
};
use serde::Deserialize;

use crate::{
    exit::BadInput,
    text::{self, Text},
    venue::{self, Within, check_version},
};

const VERSION: u32 = 1;
const SHORTEST_SECRET: usize = 16;
pub(super) const TIMEOUT_MS: u32 = 1000;

/// `cluster.toml` beside this file explains each key.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    #[serde(rename = "version")]
    _version: u32,
    pub this: Name,
    pub name: Name,
    secret: String,
    #[serde(default)]
    pub etcd: Vec<Endpoint>,
    #[serde(default)]
    commit: Commit,
    timeout_ms: Option<Within<20, 60_000>>,
    #[serde(rename = "node")]
    pub nodes: Vec<NodeConfig>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NodeConfig {
    pub name: Name,
    pub replication: SocketAddr,
    pub members: Option<SocketAddr>,
    pub fix: Option<SocketAddr>,
    pub feed: Option<SocketAddrV4>,
}

#[derive(Clone, Copy, Default, Deserialize)]
enum Commit {
    #[default]
    #[serde(rename = "replicated")]
    Replicated,
    #[serde(rename = "replicated+synced")]
    ReplicatedAndSynced,
}

#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Name(pub String);

impl TryFrom<String> for Name {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let is_plain = name.chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it));
        if is_plain && (1..=MAX_NAME_BYTES).contains(&name.len()) {
            return Ok(Self(name));
        }
        Err(format!(
            "{} is no name; use 1 to {MAX_NAME_BYTES} letters, digits, `-`, `_` or `.`",
            text::quoted(&name)
        ))
    }
}

/// One of etcd's client URLs, without a final slash.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Endpoint(pub String);

impl TryFrom<String> for Endpoint {
    type Error = String;

    fn try_from(url: String) -> Result<Self, String> {
        let url = url.trim().trim_end_matches('/');
        match url.parse::<ureq::http::Uri>() {
            Ok(uri)
                if uri.scheme_str() == Some("http") && uri.path_and_query().is_none_or(|it| it == "/") =>
            {
                Ok(Self(url.into()))
            }
            Ok(uri) if uri.scheme_str() == Some("https") => Err(
                "etcd is reached over plain HTTP; for TLS, put `etcd grpc-proxy` or a tunnel on this machine"
                    .into(),
            ),
            _ => Err(format!("{} is no URL of etcd; write it like http://10.0.0.9:2379", text::quoted(url))),
        }
    }
}

impl Config {
    pub(super) fn path(dir: &Path) -> PathBuf {
        dir.join("cluster.toml")
    }

    /// `None` for a lone node.
    pub fn read(dir: &Path) -> Result<Option<Self>, BadInput> {
        let path = Self::path(dir);
        path.symlink_metadata().is_ok().then(|| Self::parse(&Text::read(&path, 1)?)).transpose()
    }

    pub(super) fn parse(text: &Text) -> Result<Self, BadInput> {
        check_version(text, VERSION)?;
        let config: Self = text.toml()?;
        config.check().map_err(|fault| BadInput(format!("{}: {fault}", text.name())))?;
        Ok(config)
    }

    fn check(&self) -> Result<(), String> {
        if !(2..=MAX_NODES).contains(&self.nodes.len()) {
            return Err(format!("a cluster has 2 to {MAX_NODES} nodes, not {}", self.nodes.len()));
        }
        if self.secret.len() < SHORTEST_SECRET {
            return Err(format!("the `secret` must have at least {SHORTEST_SECRET} characters"));
        }
        for (index, node) in self.nodes.iter().enumerate() {
            let (name, address) = (&node.name.0, node.replication);
            if address.port() == 0 || address.ip().is_unspecified() {
                return Err(format!(
                    "other nodes cannot reach {name} at {address}; give its IP address and port"
                ));
            }
            if self.nodes[..index].iter().any(|other| other.name == node.name) {
                return Err(format!("two nodes are named {name}; rename one"));
            }
            if self.nodes[..index].iter().any(|other| other.replication == address) {
                return Err(format!("two nodes have the address {address}; change one"));
            }
            if node.feed.is_some_and(|feed| feed.ip().is_unspecified() || feed.ip().is_multicast()) {
                return Err(format!("the `feed` of {name} must be the address of one of its interfaces"));
            }
            if node.feed.is_some_and(|feed| feed.port().checked_add(venue::MAX_PARTITIONS as u16).is_none()) {
                return Err(format!("the `feed` of {name} leaves no port for each partition; lower it"));
            }
        }
        match self.nodes.iter().any(|node| node.name == self.this) {
            true => Ok(()),
            false => Err(text::unknown("node", &self.this.0, self.nodes.iter().map(|node| &node.name.0))),
        }
    }

    pub(super) fn index(&self) -> usize {
        self.nodes.iter().position(|node| node.name == self.this).expect("it was checked")
    }

    pub fn others(&self) -> impl Iterator<Item = &NodeConfig> {
        self.nodes.iter().filter(|node| node.name != self.this)
    }

    pub(super) fn timeout(&self) -> Duration {
        Duration::from_millis(self.timeout_ms.map_or(TIMEOUT_MS, |timeout| timeout.0).into())
    }

    pub fn commit(&self) -> &'static str {
        match self.commit {
            Commit::Replicated => "replicated",
            Commit::ReplicatedAndSynced => "replicated+synced",
        }
    }

    /// Puts this node's addresses and the commit policy into the venue's settings.
    pub fn impose(&self, venue: &mut venue::Config) {
        let node = &self.nodes[self.index()];
        venue.members.listen = node.members.unwrap_or(venue.members.listen);
        venue.fix.listen = node.fix.unwrap_or(venue.fix.listen);
        if let Some(feed) = node.feed {
            (venue.feed.interface, venue.feed.port) = (*feed.ip(), feed.port());
        }
        venue.journal.commit = match self.commit {
            Commit::Replicated => Policy::Mapped,
            Commit::ReplicatedAndSynced => Policy::Synced,
        };
    }

    pub(super) fn settings(&self, journals: Vec<String>) -> anyhow::Result<Settings> {
        const BOOT_ID: &str = "/proc/sys/kernel/random/boot_id";
        let boot_id = std::fs::read_to_string(BOOT_ID).with_context(|| format!("cannot read {BOOT_ID}"))?;
        Ok(Settings {
            nodes: self.nodes.iter().map(|node| node.name.0.clone()).collect(),
            this: self.index(),
            journals,
            secret: self.secret.clone(),
            coordinated: !self.etcd.is_empty(),
            timeout: self.timeout(),
            boot_id: boot_id.trim().into(),
        })
    }
}
