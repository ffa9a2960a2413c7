//! The FIX 4.4 gateway and drop copy, on one cold thread.
//!
//! Requests go into the matchers' rings, as from any gateway. Reports are read from the partitions'
//! committed records. Both pass through the gateway's own journal, which is committed before a request
//! reaches a matcher or a message reaches a member.

mod door;
mod fills;
mod gateway;
mod ledger;
mod matchers;
mod office;
mod order;
mod outbox;
mod peer;
mod recent;
mod reference;
mod reports;
mod requests;
mod store;

use std::{
    collections::HashMap,
    net::SocketAddr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use anyhow::{Context, Result};
use outcry_journal::{Progress, Writer};
use outcry_transport::{
    fix::MAX_MESSAGE,
    net::{Options, Sockets},
    ring::{self, Consumer, Doorbell, Producer},
};

pub use self::store::{JOURNAL, journal_options, verify};
use self::{door::Door, gateway::Gateway, matchers::Matchers, office::Office, peer::Hall, store::Store};
use crate::venue::{Crew, Desk};

const REQUEST_RING: usize = 256 << 10;

/// A gateway that is being wired into a venue.
pub struct Wiring {
    writer: Writer,
    bell: Doorbell,
    rings: Vec<(u16, Producer)>,
}

impl Wiring {
    pub fn new(writer: Writer) -> Result<Self> {
        Ok(Self { writer, bell: Doorbell::new()?, rings: Vec::new() })
    }

    /// The matcher's end of a new ring of requests.
    pub fn link(&mut self, partition: u16, matcher: &Doorbell) -> Consumer {
        let (producer, consumer) = ring::channel(REQUEST_RING, &self.bell, matcher);
        self.rings.push((partition, producer));
        consumer
    }

    /// Listens at once. The sessions are recovered on the gateway's thread, where SBE members do not wait for it.
    pub fn start(self, crew: &mut Crew, address: SocketAddr, desk: Desk) -> Result<()> {
        let Self { writer, bell, rings } = self;
        let config = desk.config();
        let mut options = Options::default();
        options.backend = config.members.io;
        options.connections = config.fix.connections.count();
        (options.input_bytes, options.output_bytes) = (MAX_MESSAGE, MAX_MESSAGE);
        let sockets = Sockets::listen(address, &options).context("cannot listen for FIX")?;
        let (comp_id, logon_time) =
            (config.fix.comp_id.to_string(), Duration::from_secs(config.members.logon_seconds.0.into()));
        let door = Door::open(desk.clone(), bell.clone(), options.connections)?;

        let awaits_answer = Arc::new(AtomicBool::new(false));
        for partition in desk.partitions() {
            let (bell, awaits_answer) = (bell.clone(), awaits_answer.clone());
            desk.journal(partition).watch(Progress::Committed, move || {
                if awaits_answer.load(Relaxed) {
                    bell.ring();
                }
            });
        }
        let on_commit = bell.clone();
        writer.journal().watch(Progress::Committed, move || on_commit.ring());

        crew.spawn("fix".into(), move |stop| {
            let store = Store::recover(writer).context("cannot recover the FIX sessions")?;
            let matchers = Matchers::new(desk.roster().clone(), rings);
            let office = Office::new(desk, store, matchers);
            let hall = Hall { sockets, office, door, comp_id, logon_time, holders: HashMap::new() };
            Gateway { hall, peers: HashMap::new(), bell, awaits_answer }.run(stop).context("the FIX gateway")
        })
    }
}
