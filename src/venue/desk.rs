//! The cold side of a running venue: looking at its partitions, and sending them Market Services' commands.

use std::{
    io,
    sync::{
        Arc, Mutex,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow, bail, ensure};
use outcry_engine::{Action, Command, Engine, Event, Timestamp, TraderId};
use outcry_journal::Journal;
use outcry_transport::{
    gateway::{Counters, Office, Roster},
    ring::Producer,
    session,
};

use super::{
    Config, Directory, Gauges, History, Plan, State, secret,
    shadow::{Shadow, lock},
    wall_clock,
};
use crate::{exit::BadInput, market::Market};

const COMMIT_WAIT: Duration = Duration::from_secs(60);
const STOPPED: &str = "the venue has stopped";

/// Its calls block, so none belongs on the hot path.
#[derive(Clone)]
pub struct Desk(Arc<Shared>);

struct Shared {
    plan: Arc<Plan>,
    lines: Vec<Line>,
    roster: Arc<Roster>,
    market: Mutex<Arc<Market>>,
    gateways: Mutex<Vec<Arc<Counters>>>,
    is_ready: Mutex<bool>,
}

/// The desk's end of one partition.
pub(super) struct Line {
    pub(super) number: u16,
    pub(super) journal: Journal,
    pub(super) commands: Mutex<Producer>,
    pub(super) shadow: Arc<Shadow>,
    pub(super) gauges: Arc<Gauges>,
}

impl Desk {
    pub(super) fn new(plan: Arc<Plan>, market: Market, lines: Vec<Line>, roster: Arc<Roster>) -> Self {
        let market = Mutex::new(Arc::new(market));
        Self(Arc::new(Shared {
            plan,
            lines,
            roster,
            market,
            gateways: Mutex::default(),
            is_ready: false.into(),
        }))
    }

    /// The numbers of the partitions that this node serves. Other methods panic on any other number.
    pub fn partitions(&self) -> Vec<u16> {
        self.0.lines.iter().map(|line| line.number).collect()
    }

    fn line(&self, partition: u16) -> &Line {
        self.0.lines.iter().find(|line| line.number == partition).expect("this node serves the partition")
    }

    pub fn now(&self) -> Timestamp {
        wall_clock()
    }

    pub fn directory(&self) -> &Directory {
        &self.0.plan.directory
    }

    pub fn config(&self) -> &Config {
        &self.0.plan.config
    }

    pub(super) fn is_in_cluster(&self) -> bool {
        self.0.plan.cluster.is_some()
    }

    pub fn journal(&self, partition: u16) -> &Journal {
        &self.line(partition).journal
    }

    pub fn gauges(&self, partition: u16) -> &Gauges {
        &self.line(partition).gauges
    }

    pub fn roster(&self) -> &Arc<Roster> {
        &self.0.roster
    }

    pub fn gateways(&self) -> Vec<Arc<Counters>> {
        lock(&self.0.gateways).clone()
    }

    pub(super) fn add_gateway(&self, counters: Arc<Counters>) {
        lock(&self.0.gateways).push(counters);
    }

    /// The market file in force.
    pub fn market(&self) -> Arc<Market> {
        lock(&self.0.market).clone()
    }

    pub fn set_market(&self, market: Arc<Market>) {
        *lock(&self.0.market) = market;
    }

    /// Whether the traders are enrolled and the market is listed, and the venue is not stopping.
    pub fn is_ready(&self) -> bool {
        *lock(&self.0.is_ready)
    }

    /// Publishes the addresses and becomes ready in one step, so that whoever sees either can count on the other.
    pub(super) fn open<T>(&self, publish: impl FnOnce() -> Result<T>) -> Result<T> {
        let mut is_ready = lock(&self.0.is_ready);
        publish().inspect(|_| *is_ready = true)
    }

    pub(super) fn close(&self) {
        *lock(&self.0.is_ready) = false;
    }

    /// Looks at a partition, with all that was committed before the call. The shadow waits meanwhile, so
    /// be brief and submit nothing. To nest views, take partitions in rising order.
    pub fn view<T>(&self, partition: u16, look: impl FnOnce(&Engine) -> T) -> T {
        let line = self.line(partition);
        line.shadow.read(line.journal.committed(), |state| look(state.replica.engine()))
    }

    /// Like [`view`](Self::view), but takes the shadow as it is, which may be a little behind.
    pub fn glance<T>(&self, partition: u16, look: impl FnOnce(&State) -> T) -> T {
        self.line(partition).shadow.read(0, look)
    }

    pub fn act(&self, partition: u16, name: &str, action: Action) -> Result<Vec<Event>> {
        self.submit(partition, &Command::Operator { name: name.into(), action })
    }

    /// Runs an operator's command. It returns once the record is committed and can be viewed.
    pub fn submit(&self, partition: u16, command: &Command) -> Result<Vec<Event>> {
        Ok(self.submit_all(partition, std::slice::from_ref(command))?.remove(0))
    }

    /// Runs operators' commands in order, without waiting between them, and gives the events of each.
    pub fn submit_all(&self, partition: u16, commands: &[Command]) -> Result<Vec<Vec<Event>>> {
        let line = self.line(partition);
        let frames = commands.iter().map(postcard::to_stdvec).collect::<Result<Vec<_>, _>>()?;
        let (reply, replies) = mpsc::channel();
        let mut ring = lock(&line.commands);
        for (command, frame) in commands.iter().zip(&frames) {
            ensure!(matches!(command, Command::Operator { .. }), "only a gateway may act for a trader");
            let most = ring.max_frame();
            ensure!(
                frame.len() <= most,
                BadInput(format!("a command may take {most} bytes; split this one"))
            );
        }
        for frame in &frames {
            let start = Instant::now();
            while !ring.has_room(frame.len()) {
                ensure!(!line.shadow.has_ended(), STOPPED);
                ensure!(start.elapsed() < COMMIT_WAIT, "partition {partition} is taking no commands");
                thread::sleep(Duration::from_millis(1));
            }
            ensure!(line.shadow.expect(reply.clone()), STOPPED);
            assert!(ring.push(frame), "there was room");
            ring.publish();
        }
        drop((ring, reply));
        let wait = |_| match replies.recv_timeout(COMMIT_WAIT) {
            Ok(events) => Ok(events),
            Err(RecvTimeoutError::Disconnected) => Err(anyhow!(STOPPED)),
            Err(RecvTimeoutError::Timeout) => bail!("it was not committed within {COMMIT_WAIT:?}"),
        };
        frames.iter().map(wait).collect::<Result<_>>().context("the command may or may not have taken effect")
    }

    pub fn hash_password(&self, password: &str) -> Result<String> {
        secret::hash(password, self.config().members.hash_kib.0)
    }

    /// Whether the trader exists and this is its password. Either answer takes as long.
    pub fn check_password(&self, trader: TraderId, password: &str) -> bool {
        let stored = |state: &State| Some(state.replica.engine().trader(trader)?.password_hash()?.to_owned());
        match self.glance(self.0.lines[0].number, stored) {
            Some(hash) => secret::matches(password, &hash),
            None => {
                let _ = std::hint::black_box(self.hash_password(password));
                false
            }
        }
    }
}

impl Office for Desk {
    fn check_password(&self, trader: TraderId, password: &str) -> bool {
        let is_right = Desk::check_password(self, trader, password);
        if !is_right {
            tracing::warn!(%trader, "a logon had the wrong trader or password");
        }
        is_right
    }

    fn history(&self, partition: u16, after_sequence: u64) -> io::Result<Box<dyn session::History>> {
        let history = History::follow_what_is_held(self.journal(partition), after_sequence);
        Ok(Box::new(history.map_err(io::Error::other)?))
    }
}
