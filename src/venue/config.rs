//! `venue.toml`: how a node runs. What it trades is in `market.toml`.

use std::{
    fmt::Display,
    net::{Ipv4Addr, SocketAddr, SocketAddrV4},
    ops::RangeInclusive,
    path::Path,
    str::FromStr,
};

use outcry_engine::{Capacity, Name};
use outcry_journal::Policy;
use outcry_transport::net::Backend;
use serde::{Deserialize, Deserializer, de::Error as _};

use super::{Directory, Operator, Replica, credentials::FIX_COMP_ID};
use crate::{exit::BadInput, host::Profile, text::Text};

const VERSION: u32 = 1;
pub(crate) const MAX_PARTITIONS: u32 = 32;
const LOOPBACK: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 0);

/// Every key but `version` may be left out. `venue.toml` beside this file explains each.
#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    version: u32,
    pub profile: String,
    pub partitions: Within<1, MAX_PARTITIONS>,
    serves: Option<Vec<u16>>,
    pub journal: JournalConfig,
    pub capacity: CapacityConfig,
    pub members: MembersConfig,
    pub fix: FixConfig,
    pub feed: FeedConfig,
    pub console: ConsoleConfig,
    #[serde(rename = "operator")]
    pub operators: Vec<Operator>,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct JournalConfig {
    #[serde(deserialize_with = "parsed")]
    pub commit: Policy,
    pub segment_mib: Within<1, 1024>,
    pub snapshot_records: Within<1000, 1_000_000_000>,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct CapacityConfig {
    pub orders: Within<1, 100_000_000>,
    price_pages: Option<Within<1, 60_000_000>>,
    instruments: Option<Within<1, 4_000_000>>,
    trades: Option<Within<1, 100_000_000>>,
}

impl CapacityConfig {
    /// The capacity of a run that continues `replica`. An engine's pools grow, but never shrink.
    pub(super) fn for_run(&self, replica: &Replica) -> Capacity {
        let mut wanted = Capacity::for_orders(self.orders.0);
        wanted.price_pages = self.price_pages.map_or(wanted.price_pages, |pages| pages.0);
        wanted.instruments = self.instruments.map_or(wanted.instruments, |instruments| instruments.0);
        wanted.trades = self.trades.map_or(wanted.trades, |trades| trades.0);
        if replica.position().sequence == 0 {
            return wanted;
        }
        let mut run = replica.engine().capacity();
        run.orders = run.orders.max(wanted.orders);
        run.price_pages = run.price_pages.max(wanted.price_pages);
        run.instruments = run.instruments.max(wanted.instruments);
        run.trades = run.trades.max(wanted.trades);
        if run != wanted {
            tracing::warn!("a capacity cannot be lowered, so this run keeps {run:?}");
        }
        run
    }
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct MembersConfig {
    pub listen: SocketAddr,
    #[serde(deserialize_with = "parsed")]
    pub io: Backend,
    pub connections: Option<Within<1, 65_536>>,
    pub throttle: u32,
    pub logon_seconds: Within<1, 600>,
    pub hash_kib: Within<8, 1_048_576>,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct FixConfig {
    pub listen: SocketAddr,
    pub comp_id: Name,
    pub connections: Within<1, 4096>,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct FeedConfig {
    pub interface: Ipv4Addr,
    pub ttl: u8,
    pub port: u16,
    #[serde(deserialize_with = "group")]
    pub a: Ipv4Addr,
    #[serde(deserialize_with = "group")]
    pub b: Ipv4Addr,
    #[serde(deserialize_with = "group")]
    pub snapshot: Ipv4Addr,
    #[serde(deserialize_with = "group")]
    pub depth: Ipv4Addr,
    pub unicast: Vec<SocketAddrV4>,
}

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct ConsoleConfig {
    pub listen: SocketAddr,
    pub hosts: Vec<String>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            version: 0,
            profile: "default".into(),
            partitions: Within(1),
            serves: None,
            journal: JournalConfig::default(),
            capacity: CapacityConfig::default(),
            members: MembersConfig::default(),
            fix: FixConfig::default(),
            feed: FeedConfig::default(),
            console: ConsoleConfig::default(),
            operators: Vec::new(),
        }
    }
}

impl Default for JournalConfig {
    fn default() -> Self {
        Self { commit: Policy::default(), segment_mib: Within(64), snapshot_records: Within(1_000_000) }
    }
}

impl Default for CapacityConfig {
    fn default() -> Self {
        Self { orders: Within(250_000), price_pages: None, instruments: None, trades: None }
    }
}

impl Default for MembersConfig {
    fn default() -> Self {
        Self {
            listen: LOOPBACK,
            io: Backend::Auto,
            connections: None,
            throttle: 100_000,
            logon_seconds: Within(5),
            hash_kib: Within(argon2::Params::DEFAULT_M_COST),
        }
    }
}

impl Default for FixConfig {
    fn default() -> Self {
        Self {
            listen: LOOPBACK,
            comp_id: FIX_COMP_ID.parse().expect("it is a name"),
            connections: Within(64),
        }
    }
}

impl Default for FeedConfig {
    fn default() -> Self {
        let [a, b, snapshot, depth] = [1, 2, 3, 4].map(|last| Ipv4Addr::new(239, 195, 0, last));
        Self { interface: Ipv4Addr::LOCALHOST, ttl: 0, port: 0, a, b, snapshot, depth, unicast: Vec::new() }
    }
}

impl Default for ConsoleConfig {
    fn default() -> Self {
        Self { listen: LOOPBACK, hosts: Vec::new() }
    }
}

impl Config {
    pub fn read(dir: &Path) -> Result<Self, BadInput> {
        Self::parse(&Text::read(&Directory::existing(dir)?.config(), 1)?)
    }

    pub(crate) fn parse(text: &Text) -> Result<Self, BadInput> {
        check_version(text, VERSION)?;
        let config: Self = text.toml()?;
        config.check().map_err(|fault| BadInput(format!("{}: {fault}", text.name())))?;
        Ok(config)
    }

    /// The partitions of this node, in rising order.
    pub fn served(&self) -> Vec<u16> {
        let is_served = |number: &u16| self.serves.as_ref().is_none_or(|serves| serves.contains(number));
        (0..self.partitions.0 as u16).filter(is_served).collect()
    }

    /// The hardware profile. A relative path starts at the venue's folder.
    pub fn load_profile(&self, directory: &Directory) -> anyhow::Result<Profile> {
        let profile = match Profile::is_built_in(&self.profile) {
            true => Profile::load(&self.profile),
            false => Profile::load(&directory.path().join(&self.profile).to_string_lossy()),
        }?;
        let fits = profile.check_queues(self.served().len());
        fits.map_err(|fault| BadInput(format!("{}: {fault}", self.profile)))?;
        Ok(profile)
    }

    /// Apart from the other checks, since `cluster.toml` may first replace the feed's interface.
    pub(super) fn check_unicast(&self, directory: &Directory) -> Result<(), BadInput> {
        let FeedConfig { interface, ref unicast, .. } = self.feed;
        match unicast.iter().find(|to| interface.is_loopback() && !to.ip().is_loopback()) {
            Some(to) => Err(BadInput(format!(
                "{}: the feed cannot reach `unicast` {to} from {interface}; set its `interface`, or this \
                 node's `feed` in cluster.toml, to an address on the way there",
                directory.config().display()
            ))),
            None => Ok(()),
        }
    }

    fn check(&self) -> Result<(), String> {
        let FeedConfig { interface, port, a, b, snapshot, depth, .. } = self.feed;
        if interface.is_unspecified() || interface.is_multicast() {
            return Err(
                "the feed's `interface` must be the address of one of this machine's interfaces".into()
            );
        }
        if self.fix.comp_id.is_empty() {
            return Err("the FIX `comp-id` is empty; give the TargetCompID that members will use".into());
        }
        if first_repeat(&[a, b, snapshot, depth]).is_some() {
            return Err("the feed's `a`, `b`, `snapshot` and `depth` must be four different groups".into());
        }
        if u32::from(port) + self.partitions.0 > 1 << 16 {
            return Err(format!("the feed's `port` {port} leaves no port for each partition; lower it"));
        }
        let last_port = (1 << 16) - self.partitions.0;
        if let Some(to) = self.feed.unicast.iter().find(|to| !(1..=last_port).contains(&to.port().into())) {
            return Err(format!("the feed's `unicast` {to} needs a port from 1 to {last_port}"));
        }
        if self.serves.as_ref().is_some_and(|serves| serves.is_empty() || serves.len() != self.served().len())
        {
            let last = self.partitions.0 - 1;
            return Err(format!("`serves` must name one or more of partitions 0 to {last}, each once"));
        }
        let names: Vec<_> = self.operators.iter().map(|operator| &operator.name).collect();
        if let Some(name) = first_repeat(&names) {
            return Err(format!("two operators are named {name}; rename one"));
        }
        let tokens: Vec<_> = self.operators.iter().map(|operator| &operator.token_hash).collect();
        match first_repeat(&tokens) {
            Some(_) => Err("two operators share a `token-hash`; give each a token of their own".into()),
            None => Ok(()),
        }
    }
}

fn first_repeat<T: PartialEq>(items: &[T]) -> Option<&T> {
    items.iter().enumerate().find(|(index, item)| items[..*index].contains(item)).map(|(_, item)| item)
}

/// Comes before the real parse, so that a newer file is refused for its version and not for its keys.
pub(crate) fn check_version(text: &Text, known: u32) -> Result<(), BadInput> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Option<u32>,
    }
    match text.toml::<Versioned>()?.version {
        Some(version) if version == known => Ok(()),
        Some(version) => Err(BadInput(format!(
            "{}: this release reads version {known}, not {version}; use the release that wrote the file",
            text.name()
        ))),
        None => Err(text.error(1, format!("`version` is missing; start the file with `version = {known}`"))),
    }
}

/// A setting with stated limits.
#[derive(Debug, Clone, Copy)]
pub struct Within<const LEAST: u32, const MOST: u32>(pub u32);

impl<const LEAST: u32, const MOST: u32> Within<LEAST, MOST> {
    const RANGE: RangeInclusive<i64> = LEAST as i64..=MOST as i64;

    pub fn count(self) -> usize {
        self.0 as usize
    }
}

impl<'de, const LEAST: u32, const MOST: u32> Deserialize<'de> for Within<LEAST, MOST> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match i64::deserialize(deserializer)? {
            value if Self::RANGE.contains(&value) => Ok(Self(value as u32)),
            value => Err(D::Error::custom(format!("{value} is out of range; use {LEAST} to {MOST}"))),
        }
    }
}

fn parsed<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(deserializer: D) -> Result<T, D::Error> {
    String::deserialize(deserializer)?.trim().parse().map_err(D::Error::custom)
}

fn group<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Ipv4Addr, D::Error> {
    match Ipv4Addr::deserialize(deserializer)? {
        group if group.is_multicast() => Ok(group),
        other => Err(D::Error::custom(format!("{other} is no multicast group; use one in 239.0.0.0/8"))),
    }
}
