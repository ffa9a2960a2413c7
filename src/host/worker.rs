//! The loop that every thread of the hot path runs.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU8, Ordering},
        mpsc::Sender,
    },
    time::{Duration, Instant},
};

use anyhow::Context;
use outcry_transport::ring::Doorbell;

use super::{Place, Role};

const LONGEST_SLEEP: Duration = Duration::from_millis(100);
const LONGEST_SLEEP_WHILE_STOPPING: Duration = Duration::from_millis(1);

/// How far the threads are from stopping. It only ever advances.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Running,
    StoppingMatchers,
    StoppingAll,
    Halted,
}

/// What all the threads share.
pub(super) struct Control {
    stage: AtomicU8,
    doorbells: Vec<Doorbell>,
}

impl Control {
    pub(super) fn new(doorbells: Vec<Doorbell>) -> Self {
        Self { stage: AtomicU8::new(Stage::Running as u8), doorbells }
    }

    #[inline]
    pub(super) fn has_reached(&self, stage: Stage) -> bool {
        self.stage.load(Ordering::Acquire) >= stage as u8
    }

    pub(super) fn advance(&self, stage: Stage) {
        self.stage.fetch_max(stage as u8, Ordering::AcqRel);
        self.doorbells.iter().for_each(Doorbell::ring);
    }
}

pub(super) struct Placed {
    pub(super) place: Place,
    pub(super) role: Box<dyn Role>,
    /// Dropped when the role has wound down, which is how the stopping thread hears of it.
    pub(super) unfinished: Option<Sender<()>>,
}

pub(super) struct Worker {
    pub(super) roles: Vec<Placed>,
    pub(super) doorbell: Doorbell,
    pub(super) sleep_after: Option<Duration>,
    pub(super) control: Arc<Control>,
}

impl Worker {
    pub(super) fn run(mut self) -> anyhow::Result<()> {
        let mut idle_since = None;
        while !self.control.has_reached(Stage::Halted) {
            let work = self.turn()?;
            match self.sleep_after {
                _ if work > 0 => idle_since = None,
                Some(grace)
                    if grace.is_zero() || idle_since.get_or_insert_with(Instant::now).elapsed() >= grace =>
                {
                    if self.sleep()? > 0 {
                        idle_since = None;
                    }
                }
                _ => std::hint::spin_loop(),
            }
        }
        Ok(())
    }

    /// Polls every role once.
    #[inline]
    fn turn(&mut self) -> anyhow::Result<usize> {
        let mut work = 0;
        for Placed { place, role, unfinished } in
            self.roles.iter_mut().filter(|placed| placed.unfinished.is_some())
        {
            // Read first, so that the poll sees all that the finished matchers published.
            let is_stopping = self.control.has_reached(place.stops_at());
            work += role.poll().context(*place)?;
            if is_stopping && role.wind_down().context(*place)? {
                *unfinished = None;
            }
        }
        Ok(work)
    }

    /// Sleeps, unless a last turn finds work.
    fn sleep(&mut self) -> anyhow::Result<usize> {
        self.doorbell.arm();
        let work = self.turn()?;
        if work > 0 {
            self.doorbell.disarm();
            return Ok(work);
        }
        let is_stopping = self.control.has_reached(Stage::StoppingMatchers);
        let longest = if is_stopping { LONGEST_SLEEP_WHILE_STOPPING } else { LONGEST_SLEEP };
        let roles = self.roles.iter().filter(|placed| placed.unfinished.is_some()).map(|placed| &placed.role);
        let timeout = roles.clone().filter_map(|role| role.timeout()).fold(longest, Duration::min);
        self.doorbell.sleep(roles.filter_map(|role| role.fd()), timeout);
        Ok(0)
    }
}

impl Drop for Worker {
    /// A thread that ends, by an error or a panic, takes the others with it.
    fn drop(&mut self) {
        self.control.advance(Stage::Halted);
    }
}
