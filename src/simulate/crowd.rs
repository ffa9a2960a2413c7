//! Open-loop load: each request has its time, whether or not the last was answered.

use std::{
    collections::{HashMap, VecDeque},
    num::NonZero,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use outcry_engine::{ClientOrderId, Request};
use outcry_transport::{
    client::{self, Client},
    wire::Report,
};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::{Pit, Score};
use crate::venue::{Addresses, Login, wall_clock};

/// Bounds memory when the venue stalls. Requests keep their times, so the wait still counts as latency.
const MAX_UNANSWERED: u64 = 50_000;
/// The most requests sent before answers are looked for.
const BURST: usize = 256;
/// How long the venue may be silent while answers are owed at the end.
const LAST_WAIT: Duration = Duration::from_secs(10);
/// In a cluster, members soon leave a silent primary, and wait for a standby to take over.
const CLUSTER_HEARTBEAT: Duration = Duration::from_secs(1);
const FAILOVER_WAIT: Duration = Duration::from_secs(30);

pub struct Crowd {
    pub pits: Vec<Pit>,
    pub score: Score,
    /// Whether to poll without sleeping, which takes a core and keeps wake-ups out of the figures.
    pub spins: bool,
    /// A request of the first member's, with its partition, to send in place of the next random one.
    pub(super) interjection: Option<(u16, Request<'static>)>,
    members: Vec<Member>,
    rate: u32,
    start: Option<Instant>,
    last_client: u64,
    random: Rng,
}

struct Member {
    client: Client,
    /// When each unanswered request was due, by partition.
    due: HashMap<u16, VecDeque<Instant>>,
}

impl Crowd {
    /// `rate` is in requests a second, over all members.
    pub fn log_on(addresses: &Addresses, logins: &[Login], rate: u32) -> Result<Self> {
        let member = |Login { id, password }: &Login| {
            let mut login = client::Login::new(addresses.order_entry(), *id, password);
            match addresses.standbys.is_empty() {
                true => login.patience = Duration::ZERO,
                false => (login.patience, login.heartbeat) = (FAILOVER_WAIT, CLUSTER_HEARTBEAT),
            }
            let client = Client::connect(login).with_context(|| format!("{id} cannot log on"))?;
            Ok(Member { client, due: HashMap::new() })
        };
        Ok(Self {
            pits: Vec::new(),
            score: Score::default(),
            spins: false,
            interjection: None,
            members: logins.iter().map(member).collect::<Result<_>>()?,
            rate,
            start: None,
            // Clear of any order that these traders left from an earlier run.
            last_client: wall_clock().nanos(),
            random: Rng::new(),
        })
    }

    /// One request, outside the schedule and the score. Only before trading starts.
    pub(super) fn call(&mut self, member: usize, partition: u16, request: &Request) -> Result<Vec<Report>> {
        Ok(self.members[member].client.call(partition, request)?)
    }

    /// Trades until so long after the first call.
    pub fn trade_until(&mut self, elapsed: Duration) -> Result<()> {
        let start = *self.start.get_or_insert_with(|| {
            // Otherwise every sleep may run 50 µs over.
            let _ = rustix::thread::set_current_timer_slack(NonZero::new(1));
            Instant::now()
        });
        let end = start + elapsed;
        let due = |crowd: &Self| start + Duration::from_secs(crowd.score.sent) / crowd.rate;
        let may_send =
            |crowd: &Self| crowd.score.sent - crowd.score.answered() < MAX_UNANSWERED && due(crowd) < end;
        loop {
            let now = Instant::now();
            for _ in 0..BURST {
                if !may_send(self) || due(self) > now {
                    break;
                }
                self.send(due(self))?;
            }
            self.collect()?;
            if now >= end {
                return Ok(());
            }
            self.wait(if may_send(self) { due(self) } else { end });
        }
    }

    /// Waits for the last answers.
    pub fn settle(&mut self) -> Result<()> {
        let mut heard = Instant::now();
        while self.score.answered() < self.score.sent {
            let answered = self.score.answered();
            self.wait(Instant::now() + Duration::from_millis(10));
            self.collect()?;
            if self.score.answered() > answered {
                heard = Instant::now();
            }
            ensure!(heard.elapsed() < LAST_WAIT, "the venue has stopped answering");
        }
        Ok(())
    }

    /// Logging out cancels the members' orders.
    pub fn log_out(&mut self) -> Result<()> {
        for member in self.members.drain(..) {
            member.client.logout()?.iter().for_each(|report| self.score.count(report));
        }
        Ok(())
    }

    fn send(&mut self, due: Instant) -> Result<()> {
        let (member, partition, request) = match self.interjection.take() {
            Some((partition, request)) => (0, partition, request),
            None => self.draw(),
        };
        let member = &mut self.members[member];
        member.client.send(partition, &request)?;
        member.due.entry(partition).or_default().push_back(due);
        self.score.sent += 1;
        Ok(())
    }

    /// A random request, with its member and its partition.
    fn draw(&mut self) -> (usize, u16, Request<'static>) {
        let mut lot = self.random.u32(..self.pits.iter().map(|pit| pit.weight).sum::<u32>());
        let is_drawn = |pit: &&mut Pit| lot.checked_sub(pit.weight).map(|rest| lot = rest).is_none();
        let pit = self.pits.iter_mut().find(is_drawn).expect("the lot is below the sum of the weights");
        self.last_client += 1;
        let member = self.random.usize(..self.members.len());
        let (member, request) = pit.next(&mut self.random, member, ClientOrderId(self.last_client));
        (member, pit.partition, request)
    }

    /// Sends what is queued, and takes every report that has come.
    fn collect(&mut self) -> Result<()> {
        let mut failure = None;
        for Member { client, due } in &mut self.members {
            // One member's lost connection must not hide what the others were told.
            while let Some(report) =
                client.receive(Duration::ZERO).unwrap_or_else(|error| failure.replace(error).and(None))
            {
                let header = report.header();
                if header.last
                    && header.request != 0
                    && let Some(due) = due.get_mut(&header.partition).and_then(VecDeque::pop_front)
                {
                    self.score.time(due.elapsed());
                }
                self.score.count(&report);
                if let Report::Fill(fill) = report
                    && fill.open.is_zero()
                {
                    self.pits.iter_mut().for_each(|pit| pit.forget(fill.client));
                }
            }
        }
        failure.map_or(Ok(()), |error| Err(error.into()))
    }

    fn wait(&self, until: Instant) {
        let left = until.saturating_duration_since(Instant::now());
        if !self.spins && !left.is_zero() {
            let watch = |member| PollFd::from_borrowed_fd(Client::fd(member), PollFlags::IN);
            let mut sockets: Vec<_> = self.members.iter().map(|member| watch(&member.client)).collect();
            // A signal only ends the wait early.
            let _ = poll(&mut sockets, Timespec::try_from(left).ok().as_ref());
        }
    }
}
