//! Placing roles on threads, starting them and stopping them.

use std::{
    collections::BTreeMap,
    fmt,
    sync::{
        Arc,
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use anyhow::{Context, anyhow, ensure};
use core_affinity::CoreId;
use outcry_transport::ring::Doorbell;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::{
    Cores, Profile, Role,
    worker::{Control, Placed, Stage, Worker},
};
use crate::exit::BadInput;

/// How long matchers, and then the other roles, have to wind down.
const WIND_DOWN: Duration = Duration::from_secs(10);

/// Which role of a venue. Roles on one thread are polled in this order, so an acknowledgement
/// leaves in the turn that made it, ahead of the market data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// A partition's matcher and commit gate.
    Matcher(usize),
    /// A gateway, counted from 0.
    Gateway(usize),
    /// A partition's feed.
    Feed(usize),
}

impl Place {
    #[inline]
    pub(super) fn stops_at(self) -> Stage {
        if matches!(self, Self::Matcher(_)) { Stage::StoppingMatchers } else { Stage::StoppingAll }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Matcher(partition) => write!(f, "matcher {partition}"),
            Self::Gateway(number) => write!(f, "gateway {number}"),
            Self::Feed(partition) => write!(f, "feed {partition}"),
        }
    }
}

/// The threads of a venue, before they start.
pub struct Host {
    profile: Profile,
    /// By core if the profile pins, and otherwise by number.
    threads: BTreeMap<usize, Thread>,
}

struct Thread {
    doorbell: Doorbell,
    roles: Vec<(Place, Box<dyn Role>)>,
}

impl Host {
    /// Lays out the threads. It also moves the calling thread to the profile's housekeeping cores,
    /// where every thread that it starts afterwards will run.
    pub fn new(profile: &Profile, partitions: usize) -> anyhow::Result<Self> {
        let mut host = Self { profile: profile.clone(), threads: BTreeMap::new() };
        let gateways = (0..profile.gateways()).map(Place::Gateway);
        for place in gateways.chain((0..partitions).flat_map(|p| [Place::Matcher(p), Place::Feed(p)])) {
            let doorbell = if profile.spins() { Doorbell::silent() } else { Doorbell::new()? };
            host.threads.entry(host.thread_of(place)).or_insert(Thread { doorbell, roles: Vec::new() });
        }
        if let Some(cores) = &profile.cores {
            let unusable = |cores: &dyn fmt::Display| {
                let name = &profile.name;
                BadInput(format!(
                    "profile {name} needs core {cores}, which this process cannot use; `outcry tune suggest` writes a profile for this host"
                ))
            };
            let can_pin = |id| {
                thread::spawn(move || core_affinity::set_for_current(CoreId { id }))
                    .join()
                    .is_ok_and(|can| can)
            };
            let missing: Cores = host.threads.keys().copied().filter(|&core| !can_pin(core)).collect();
            ensure!(missing.is_empty(), unusable(&missing));
            cores.housekeeping.confine_thread().map_err(|_| unusable(&cores.housekeeping))?;
        }
        // The usual soft limit of 1,024 is below one gateway's connections. If this fails,
        // connections wait their turn.
        let most = getrlimit(Resource::Nofile).maximum;
        let _ = setrlimit(Resource::Nofile, Rlimit { current: most, maximum: most });
        Ok(host)
    }

    fn thread_of(&self, place: Place) -> usize {
        let (Place::Matcher(number) | Place::Gateway(number) | Place::Feed(number)) = place;
        let Some(cores) = &self.profile.cores else { return number };
        let list = match place {
            Place::Matcher(_) => &cores.matchers,
            Place::Gateway(_) => &cores.gateways,
            Place::Feed(_) => &cores.feeds,
        };
        list[number % list.len()]
    }

    /// The doorbell of the thread that will run `place`.
    ///
    /// # Panics
    /// If the venue has no such place.
    pub fn doorbell(&self, place: Place) -> Doorbell {
        self.threads[&self.thread_of(place)].doorbell.clone()
    }

    /// Adds a role. A place can take several.
    ///
    /// # Panics
    /// If the venue has no such place.
    pub fn place(&mut self, place: Place, role: impl Role + 'static) {
        let thread = self.threads.get_mut(&self.thread_of(place)).expect("the venue has this place");
        thread.roles.push((place, Box::new(role)));
    }

    /// Starts every thread that has a role.
    pub fn start(self) -> anyhow::Result<Running> {
        self.profile.memory.settle();
        let control =
            Arc::new(Control::new(self.threads.values().map(|thread| thread.doorbell.clone()).collect()));
        let ((matcher, matchers), (other, others)) = (mpsc::channel(), mpsc::channel());
        let mut running = Running { control: control.clone(), threads: Vec::new(), matchers, others };
        for (id, Thread { doorbell, mut roles }) in self.threads {
            roles.sort_by_key(|(place, _)| *place);
            let Some((first, _)) = roles.first() else { continue };
            let builder = thread::Builder::new().name(first.to_string().replace(' ', "-"));
            let watched = roles.iter().filter(|(_, role)| role.fd().is_some()).count();
            ensure!(watched <= Doorbell::MAX_WATCHED, "{watched} sockets are too many for one thread");
            let roles = roles.into_iter().map(|(place, role)| {
                let unfinished = if matches!(place, Place::Matcher(_)) { &matcher } else { &other };
                Placed { place, role, unfinished: Some(unfinished.clone()) }
            });
            let sleep_after = self.profile.sleep_after();
            let worker = Worker { roles: roles.collect(), doorbell, sleep_after, control: control.clone() };
            let pins = self.profile.cores.is_some();
            let run = move || {
                ensure!(
                    !pins || core_affinity::set_for_current(CoreId { id }),
                    "cannot pin a thread to core {id}"
                );
                worker.run()
            };
            running.threads.push(builder.spawn(run).context("cannot start a thread")?);
        }
        Ok(running)
    }
}

/// The threads of a venue at work. Dropping it halts them without winding down.
pub struct Running {
    control: Arc<Control>,
    threads: Vec<JoinHandle<anyhow::Result<()>>>,
    /// Each disconnects when the last of its roles has wound down.
    matchers: Receiver<()>,
    others: Receiver<()>,
}

impl Running {
    /// Whether a role has failed, which stops them all. [`stop`](Self::stop) gives the error.
    pub fn has_failed(&self) -> bool {
        self.control.has_reached(Stage::Halted)
    }

    /// Winds down the matchers and then the rest, and gives the first error of any role.
    pub fn stop(mut self) -> anyhow::Result<()> {
        let stages = [
            (Stage::StoppingMatchers, &self.matchers, "a matcher"),
            (Stage::StoppingAll, &self.others, "a gateway or feed"),
        ];
        for (stage, unfinished, who) in stages {
            self.control.advance(stage);
            if unfinished.recv_timeout(WIND_DOWN) == Err(RecvTimeoutError::Timeout) {
                tracing::warn!("{who} still had output waiting after {WIND_DOWN:?}; stopping regardless");
            }
        }
        self.halt()
    }

    fn halt(&mut self) -> anyhow::Result<()> {
        self.control.advance(Stage::Halted);
        let join =
            |thread: JoinHandle<_>| thread.join().unwrap_or_else(|_| Err(anyhow!("a thread panicked")));
        let outcomes: Vec<_> = self.threads.drain(..).map(join).collect();
        outcomes.into_iter().collect()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Err(error) = self.halt() {
            tracing::error!("{error:#}");
        }
    }
}
