//! Hardware profiles: where roles run, and what they need of the host.

use std::{
    fs::File,
    io::{self, Read},
    net::{Ipv4Addr, SocketAddr},
    time::Duration,
};

use outcry_transport::net::{Backend, MulticastSender, Options, Sockets};
use serde::{Deserialize, Deserializer};

use super::Cores;
use crate::exit::BadInput;

const BUILT_IN: [(&str, &str); 2] = [
    ("default", include_str!("../../hw-profiles/default.toml")),
    ("two-core", include_str!("../../hw-profiles/two-core.toml")),
];
const MAX_FILE_BYTES: u64 = 1 << 20;
const MAX_GATEWAYS: usize = 64;

/// A hardware profile, checked for sense but not against any host.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Profile {
    /// Its built-in name or its path.
    #[serde(skip)]
    pub(super) name: String,
    threads: Threads,
    pub(super) cores: Option<Placement>,
    pub(super) network: Network,
    pub(super) memory: Memory,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Threads {
    idle: Idle,
    /// How long a sleeping thread first spins.
    spin_micros: u16,
    gateways: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Idle {
    #[default]
    Sleep,
    Spin,
}

/// A gateway for each entry of `gateways`. Partitions take `matchers` and `feeds` in rotation.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Placement {
    pub(super) gateways: Cores,
    pub(super) matchers: Cores,
    pub(super) feeds: Cores,
    pub(super) housekeeping: Cores,
}

impl Placement {
    /// The cores of the hot path.
    pub(super) fn pinned(&self) -> Cores {
        self.gateways.iter().chain(&*self.matchers).chain(&*self.feeds).copied().collect()
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Network {
    #[serde(deserialize_with = "backend")]
    pub(super) backend: Backend,
    connections: Option<usize>,
    output_bytes: Option<usize>,
    receive_buffers: Option<u16>,
}

fn backend<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Backend, D::Error> {
    String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Memory {
    pub(super) lock: bool,
}

impl Profile {
    /// Reads a built-in profile by name, or any other by path.
    pub fn load(name: &str) -> anyhow::Result<Self> {
        if let Some((_, text)) = BUILT_IN.iter().find(|(built_in, _)| *built_in == name) {
            return Self::parse(text, name);
        }
        let mut text = String::new();
        let read = File::open(name).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_string(&mut text));
        let cause = match read {
            Ok(len) if len as u64 <= MAX_FILE_BYTES => return Self::parse(&text, name),
            Ok(_) => "it is over 1 MiB".to_owned(),
            Err(error) => error.to_string(),
        };
        let names = BUILT_IN.map(|(name, _)| name).join(", ");
        Err(BadInput(format!("cannot read the profile {name:?}: {cause}; give a file or one of {names}"))
            .into())
    }

    /// Whether `load` takes this as a name and not as a path.
    pub fn is_built_in(name: &str) -> bool {
        BUILT_IN.iter().any(|(built_in, _)| *built_in == name)
    }

    /// Reads a profile's text. Errors call it `name`.
    pub fn parse(text: &str, name: &str) -> anyhow::Result<Self> {
        let mut profile: Self = toml::from_str(text).map_err(|error| {
            let line = 1 + text
                .bytes()
                .take(error.span().map_or(0, |span| span.start))
                .filter(|&b| b == b'\n')
                .count();
            BadInput(format!("{name}:{line}: {}", error.message().replace(char::is_control, " ")))
        })?;
        profile.check().map_err(|fault| BadInput(format!("{name}: {fault}")))?;
        name.clone_into(&mut profile.name);
        Ok(profile)
    }

    fn check(&self) -> Result<(), String> {
        if let Some(cores) = &self.cores {
            if [&cores.gateways, &cores.matchers, &cores.feeds, &cores.housekeeping]
                .iter()
                .any(|list| list.is_empty())
            {
                return Err("every list in [cores] needs at least one core".into());
            }
            if self.threads.gateways.is_some() {
                return Err(
                    "cores.gateways already gives the number of gateways; remove threads.gateways".into()
                );
            }
            let shared = cores.pinned().iter().copied().find(|core| cores.housekeeping.contains(core));
            if let Some(core) = shared.filter(|_| self.spins()) {
                return Err(format!("core {core} spins, so it cannot also do housekeeping"));
            }
        }
        if !(1..=MAX_GATEWAYS).contains(&self.gateways()) {
            return Err(format!("there must be from 1 to {MAX_GATEWAYS} gateways, not {}", self.gateways()));
        }
        self.socket_options().check().map_err(|error| format!("network.{error}"))
    }

    /// How many gateways to run.
    pub fn gateways(&self) -> usize {
        self.cores.as_ref().map_or(self.threads.gateways.unwrap_or(1), |cores| cores.gateways.len())
    }

    /// The settings of each gateway's sockets.
    pub fn socket_options(&self) -> Options {
        let mut options = Options::default();
        options.backend = self.network.backend;
        options.connections = self.network.connections.unwrap_or(options.connections);
        options.output_bytes = self.network.output_bytes.unwrap_or(options.output_bytes);
        options.receive_buffers = self.network.receive_buffers.unwrap_or(options.receive_buffers);
        options.spinning = self.spins();
        options.share_port = self.gateways() > 1;
        options
    }

    /// Opens a gateway's sockets.
    pub fn listen(&self, address: SocketAddr, options: &Options) -> io::Result<Sockets> {
        Sockets::listen(address, options)
    }

    /// Opens a feed's socket.
    pub fn multicast(&self, interface: Ipv4Addr, ttl: u8) -> io::Result<MulticastSender> {
        MulticastSender::open(interface, ttl)
    }

    /// Logs a warning for each way in which this host falls short of the profile.
    pub fn warn_of_mismatches(&self) {
        let online = std::fs::read_to_string("/sys/devices/system/cpu/online").unwrap_or_default();
        let online: Cores = online.parse().unwrap_or_default();
        for core in
            self.cores.iter().flat_map(|cores| cores.pinned().to_vec()).filter(|core| !online.contains(core))
        {
            tracing::warn!("core {core} is not online");
        }
    }

    pub(super) fn spins(&self) -> bool {
        self.threads.idle == Idle::Spin
    }

    /// How long an idle thread waits before it sleeps, if it ever does.
    pub(super) fn sleep_after(&self) -> Option<Duration> {
        (!self.spins()).then(|| Duration::from_micros(self.threads.spin_micros.into()))
    }
}
