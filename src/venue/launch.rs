//! Wiring recovered partitions to gateways, feeds and the cold side.

use std::{
    net::SocketAddr,
    sync::{Arc, Mutex},
    time::Duration,
};

use anyhow::{Context, Result};
use outcry_engine::Engine;
use outcry_journal::{Progress, Writer};
use outcry_transport::{
    feed::{Channel, Publisher, Service},
    gateway::{Gateway, Limits, Link, Outlet, Roster},
    net::Backend,
    ring::{self, Consumer},
};

use super::{
    Addresses, Desk, Gate, Gauges, History, Matcher, Partition, Plan, Venue,
    crew::Crew,
    desk::Line,
    ports,
    remote::reachable,
    shadow::{Follower, Shadow},
    snapshots::Snapshotter,
    steward, wall_clock,
};
use crate::{
    console, fix,
    host::{Host, Place},
};

const REQUEST_RING: usize = 256 << 10;
const REPORT_RING: usize = 1 << 20;
const FEED_RING: usize = 1 << 20;
const DESK_RING: usize = 2 << 20;

/// A venue that is being put together.
struct Wiring {
    plan: Arc<Plan>,
    host: Host,
    crew: Crew,
    roster: Arc<Roster>,
    /// For each gateway, a link to each partition.
    links: Vec<Vec<Link>>,
}

impl Venue {
    /// Serves partitions as their primary. It waits for no commit; see [`is_ready`](Self::is_ready).
    pub fn launch(
        plan: Arc<Plan>,
        host: Host,
        mut partitions: Vec<Partition>,
        fix_journal: Writer,
    ) -> Result<Self> {
        let config = &plan.config;
        let market = if plan.cluster.is_some() {
            partitions[0].catch_up()?;
            partitions[0].replica.market.inherit(&plan).unwrap_or_else(|error| steward::do_without(&error))
        } else {
            plan.market()?
        };
        // No partition journals a capacity, which can never be lowered, until all have their memory.
        let partitions = partitions.into_iter().map(|partition| partition.double(&config.capacity));
        let partitions = partitions.collect::<Result<Vec<_>>>()?;
        let previous = Addresses::previous(&plan.directory);
        let previous = previous.as_ref();
        let http = ports::listen("the console", config.console.listen, previous.map(|last| last.console))?;
        let sbe = ports::listen("members", config.members.listen, previous.map(|last| last.sbe))?;
        let fix_port = ports::listen("FIX", config.fix.listen, previous.and_then(|last| last.fix))?;
        let mut fix = fix::Wiring::new(fix_journal)?;
        let roster = Arc::new(Roster::new(config.members.throttle));
        let links = (0..plan.profile.gateways()).map(|_| Vec::new()).collect();
        let mut wiring = Wiring { plan: plan.clone(), host, crew: Crew::default(), roster, links };

        let (mut feed, mut lines) = (Vec::new(), Vec::new());
        for (index, (partition, engine)) in partitions.into_iter().enumerate() {
            let channel = ports::channel(&config.feed, partition.number, previous)?;
            let from_fix = fix.link(partition.number, &wiring.host.doorbell(Place::Matcher(index)));
            lines.push(wiring.add_partition(index, partition, engine, &channel, vec![from_fix])?);
            feed.push(channel);
        }
        let desk = Desk::new(plan.clone(), market, lines, wiring.roster.clone());
        let sbe = { sbe }.local_addr()?;
        wiring.add_gateways(sbe, &desk)?;
        let fix_address = { fix_port }.local_addr()?;
        fix.start(&mut wiring.crew, fix_address, desk.clone())?;
        let addresses = Addresses {
            sbe: reachable(sbe),
            fix: Some(reachable(fix_address)),
            console: reachable(http.local_addr()?),
            feed,
            standbys: plan.standbys(),
        };

        let Wiring { host, mut crew, .. } = wiring;
        let running = host.start()?;
        console::start(&mut crew, http, desk.clone())?;
        let (for_steward, published) = (desk.clone(), addresses.clone());
        let logins = plan.credentials.as_ref().map(|file| file.traders.clone()).unwrap_or_default();
        crew.spawn("steward".into(), move |stop| steward::run(&for_steward, &logins, &published, stop))?;
        Ok(Self { running, crew, desk, addresses, plan, housekeeping: Vec::new(), temporary: None })
    }
}

impl Wiring {
    /// `inputs` are rings of requests from elsewhere than the SBE gateways.
    fn add_partition(
        &mut self,
        index: usize,
        partition: Partition,
        engine: Engine,
        channel: &Channel,
        mut inputs: Vec<Consumer>,
    ) -> Result<Line> {
        let Partition { number, journal, writer, replica } = partition;
        let capacity = engine.capacity();
        let bell = self.host.doorbell(Place::Matcher(index));

        let mut report_rings = Vec::new();
        for (gateway, links) in self.links.iter_mut().enumerate() {
            let gateway_bell = self.host.doorbell(Place::Gateway(gateway));
            let (requests, input) = ring::channel(REQUEST_RING, &gateway_bell, &bell);
            let (report_ring, reports) = ring::channel(REPORT_RING, &bell, &gateway_bell);
            let feed = if let SocketAddr::V4(address) = channel.recovery { Some(address) } else { None };
            links.push(Link { partition: number, requests, reports, feed });
            inputs.push(input);
            report_rings.push(report_ring);
        }

        // The journal's clock never goes back, on any node, and each run journals a time after its epoch.
        let epoch = wall_clock().max(replica.engine().now()) + Duration::from_nanos(1);
        let (feed_ring, messages) = ring::channel(FEED_RING, &bell, &self.host.doorbell(Place::Feed(index)));
        let no_feed = || format!("cannot open the feed on {}; check [feed] in venue.toml", channel.interface);
        let sender = self.plan.profile.multicast(channel.interface, channel.ttl).with_context(no_feed)?;
        self.host
            .place(Place::Feed(index), Publisher::new(channel, epoch.nanos(), messages)?.through(sender));

        let history = History::follow(&journal, replica.position().sequence)?;
        let shadow = Arc::new(Shadow::new(replica));
        let follower = Follower {
            shadow: shadow.clone(),
            journal: journal.clone(),
            history,
            feed: Service::new(channel, epoch.nanos()).with_context(no_feed)?,
            roster: self.roster.clone(),
        };
        self.crew.spawn(format!("shadow-{number}"), move |stop| {
            follower.run(stop).with_context(|| format!("partition {number}"))
        })?;

        let (snapshotter, watched) = (Snapshotter::new(&self.plan.config, &journal), shadow.clone());
        self.crew.spawn(format!("snapshots-{number}"), move |stop| snapshotter.run(&watched, stop))?;

        let gauges = Arc::<Gauges>::default();
        let outlet = Outlet::new(number, report_rings, feed_ring, self.roster.clone());
        let gate = Gate::new(&journal, outlet, gauges.clone())?;
        let (commands, desk) = ring::channel(DESK_RING, &ring::Doorbell::silent(), &bell);
        let mut matcher = Matcher::new(engine, writer, gate, inputs, desk);
        matcher.begin(epoch, capacity)?;
        self.host.place(Place::Matcher(index), matcher);
        journal.watch(Progress::Committed, move || bell.ring());
        Ok(Line { number, journal, commands: Mutex::new(commands), shadow, gauges })
    }

    fn add_gateways(&mut self, address: SocketAddr, desk: &Desk) -> Result<()> {
        let (members, profile) = (&self.plan.config.members, &self.plan.profile);
        let mut options = profile.socket_options();
        options.connections =
            members.connections.map_or(options.connections, |connections| connections.count());
        if members.io != Backend::Auto {
            options.backend = members.io;
        }
        for (index, links) in self.links.drain(..).enumerate() {
            let sockets = profile
                .listen(address, &options)
                .with_context(|| format!("cannot listen for members on {address}"))?;
            match sockets.fallback_reason() {
                Some(reason) => {
                    tracing::warn!(gateway = index, "using epoll, as io_uring is not available: {reason}")
                }
                None => tracing::info!(gateway = index, "using {}", sockets.backend()),
            }
            let limits =
                Limits { logon: Duration::from_secs(members.logon_seconds.0.into()), ..Limits::default() };
            let (place, office) = (Place::Gateway(index), Arc::new(desk.clone()));
            let bell = self.host.doorbell(place);
            let gateway =
                Gateway::new(index as u16, sockets, links, self.roster.clone(), office, bell, limits)?;
            desk.add_gateway(gateway.counters());
            self.host.place(place, gateway);
        }
        Ok(())
    }
}
