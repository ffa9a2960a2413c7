//! Hardware profiles: where roles run, and what they need of the host.

use std::{
    io,
    net::{Ipv4Addr, SocketAddr},
    path::Path,
    sync::Arc,
    time::Duration,
};

use outcry_transport::net::{Backend, MulticastSender, Options, Sockets, XdpDevice};
use serde::{Deserialize, Deserializer};

use super::{
    Cores,
    needs::{Clock, Isolation, Locality, Memory, Nic, Power, Sysctls, is_word},
    tune::{self, Machine},
};
use crate::{
    exit::BadInput,
    text::{Text, quoted},
};

const BUILT_IN: [(&str, &str); 4] = [
    ("default", include_str!("../../hw-profiles/default.toml")),
    ("two-core", include_str!("../../hw-profiles/two-core.toml")),
    ("intel-xeon", include_str!("../../hw-profiles/intel-xeon.toml")),
    ("amd-epyc", include_str!("../../hw-profiles/amd-epyc.toml")),
];
const MAX_FILE_MIB: u64 = 1;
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
    pub(super) locality: Locality,
    pub(super) power: Power,
    pub(super) isolation: Isolation,
    pub(super) nic: Option<Nic>,
    pub(super) sysctl: Sysctls,
    pub(super) clock: Clock,
    /// With AF_XDP, deals the card's queues to the sockets that are opened.
    #[serde(skip)]
    device: Option<Arc<XdpDevice>>,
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

    pub(super) fn all(&self) -> Cores {
        self.pinned().iter().chain(&*self.housekeeping).copied().collect()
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

/// The text of a built-in profile, or nothing.
pub(super) fn built_in(name: &str) -> &'static str {
    BUILT_IN.iter().find(|(built_in, _)| *built_in == name).map_or("", |(_, text)| text)
}

impl Profile {
    /// Reads a built-in profile by name, or any other by path.
    pub fn load(name: &str) -> anyhow::Result<Self> {
        if Self::is_built_in(name) {
            return Self::parse(built_in(name), name);
        }
        let names = BUILT_IN.map(|(name, _)| name).join(", ");
        let text = Text::read(Path::new(name), MAX_FILE_MIB)
            .map_err(|error| BadInput(format!("{error}; a profile is a file or one of {names}")))?;
        Self::read(&text)
    }

    /// Whether `load` takes this as a name and not as a path.
    pub fn is_built_in(name: &str) -> bool {
        !built_in(name).is_empty()
    }

    /// Reads a profile's text. Errors call it `name`.
    pub fn parse(text: &str, name: &str) -> anyhow::Result<Self> {
        Self::read(&Text::decode(name, text.as_bytes())?)
    }

    fn read(text: &Text) -> anyhow::Result<Self> {
        let mut profile: Self = text.toml()?;
        profile.name = text.name().into();
        profile
            .check()
            .and(profile.check_needs())
            .and(profile.check_isolation())
            .and(profile.check_queues(1))
            .map_err(|fault| BadInput(format!("{}: {fault}", text.name())))?;
        if let (Backend::AfXdp, Some(nic)) = (profile.network.backend, &profile.nic) {
            profile.device = Some(Arc::new(XdpDevice::new(&nic.interface, profile.gateways() as u32)));
        }
        Ok(profile)
    }

    fn check_needs(&self) -> Result<(), String> {
        let Self { locality, power, isolation, nic, clock, .. } = self;
        let words = power.governor.iter().chain(&clock.source).chain(&clock.synchronised_by);
        let mut words = words.chain(&isolation.boot_flags).chain(nic.iter().map(|nic| &nic.interface));
        if let Some(word) = words.find(|word| !is_word(word)) {
            return Err(format!("{} must be one word of letters, digits and _-.=,", quoted(word)));
        }
        let concerns_cores = [locality.one_node, locality.shared_cache, locality.whole_cores].contains(&true)
            || [isolation.scheduler, isolation.tickless, isolation.interrupts].contains(&true)
            || power.governor.is_some()
            || power.max_wake_micros.is_some();
        match nic {
            _ if concerns_cores && self.cores.is_none() => {
                Err("[locality], [power] and [isolation] concern pinned cores; add a [cores] table".into())
            }
            None if self.network.backend == Backend::AfXdp => {
                Err("the af_xdp back end needs a card; add a [nic] table with its `interface`".into())
            }
            Some(nic) if nic.queues == Some(0) || nic.interrupts.as_deref() == Some(&[]) => {
                Err("[nic] needs at least one queue, and one core for its interrupts".into())
            }
            _ => Ok(()),
        }
    }

    /// A core cannot be both shielded from the rest of the host's work and given that work.
    fn check_isolation(&self) -> Result<(), String> {
        let (Some(cores), Isolation { scheduler, tickless, interrupts, .. }) = (&self.cores, &self.isolation)
        else {
            return Ok(());
        };
        let of_card = self.nic.as_ref().and_then(|nic| nic.interrupts.as_ref());
        let (pinned, isolates) = (cores.pinned(), *scheduler || *tickless || *interrupts);
        for (key, list) in [
            ("cores.housekeeping", Some(&cores.housekeeping).filter(|_| isolates)),
            ("nic.interrupts", of_card.filter(|_| *interrupts)),
        ] {
            if let Some(core) = list.and_then(|list| list.iter().find(|core| pinned.contains(core))) {
                return Err(format!("[isolation] sets pinned core {core} aside; take it out of {key}"));
            }
        }
        Ok(())
    }

    /// Whether the card is given enough queues for this many partitions.
    pub(crate) fn check_queues(&self, partitions: usize) -> Result<(), String> {
        let needed = self.queues_needed(partitions);
        match self.nic.as_ref().and_then(|nic| nic.queues).zip(needed) {
            Some((queues, needed)) if usize::from(queues) < needed => Err(format!(
                "af_xdp needs a queue for each gateway and for each partition's feed; raise nic.queues from \
                 {queues} to {needed} or more"
            )),
            _ => Ok(()),
        }
    }

    /// Only AF_XDP needs queues of its own.
    pub(super) fn queues_needed(&self, partitions: usize) -> Option<usize> {
        (self.network.backend == Backend::AfXdp).then(|| self.gateways() + partitions)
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
        // AF_XDP serves order entry alone, through `listen`. Other servers stay with the kernel.
        options.backend =
            if self.network.backend == Backend::AfXdp { Backend::Auto } else { self.network.backend };
        options.connections = self.network.connections.unwrap_or(options.connections);
        options.output_bytes = self.network.output_bytes.unwrap_or(options.output_bytes);
        options.receive_buffers = self.network.receive_buffers.unwrap_or(options.receive_buffers);
        options.spinning = self.spins();
        options.share_port = self.gateways() > 1;
        options
    }

    /// Opens an order-entry gateway's sockets.
    pub fn listen(&self, address: SocketAddr, options: &Options) -> io::Result<Sockets> {
        match &self.device {
            Some(device) => device.listen(address, options),
            None => Sockets::listen(address, options),
        }
    }

    /// Opens a feed's socket.
    pub fn multicast(&self, interface: Ipv4Addr, ttl: u8) -> io::Result<MulticastSender> {
        match &self.device {
            Some(device) => device.multicast(interface, ttl),
            None => MulticastSender::open(interface, ttl),
        }
    }

    /// Logs a warning if this host falls short of the profile.
    pub fn warn_of_mismatches(&self) {
        let findings = tune::check(self, &Machine::this()).into_iter();
        let failed: Vec<_> =
            findings.filter(|found| found.remedy.is_some()).map(|found| found.check).collect();
        if !failed.is_empty() {
            let (name, failed) = (&self.name, failed.join(", "));
            tracing::warn!(
                "this host does not match its profile in: {failed}; see `outcry tune check {name}`"
            );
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
