//! A second engine that follows the committed journal on a housekeeping thread, for every cold reader.

use std::{
    collections::VecDeque,
    sync::{
        Arc, Condvar, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
        mpsc::Sender,
    },
    thread,
    time::Duration,
};

use anyhow::Result;
use outcry_engine::{Command, Engine, Event};
use outcry_journal::Journal;
use outcry_transport::{feed::Service, gateway::Roster};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::{History, Record, Replica, Tally, log};

/// Records applied before readers get a turn.
const BATCH: usize = 2048;
/// The matcher never wakes the shadow, as that would cost it a system call.
const NAP: Timespec = Timespec { tv_sec: 0, tv_nsec: 10_000_000 };
/// Who has waited for the shadow will soon wait again, so this many short naps follow.
const SHORT_NAPS: usize = 50;
const SHORT_NAP: Timespec = Timespec { tv_sec: 0, tv_nsec: 2_000_000 };
const GIVE_WAY: Duration = Duration::from_micros(100);
/// How long a reader waits for the shadow to catch up, before it makes do with what there is.
const MAX_WAIT: Duration = Duration::from_secs(10);

pub struct State {
    pub replica: Replica,
    pub tally: Tally,
}

pub(super) struct Shadow {
    state: Mutex<State>,
    advanced: Condvar,
    /// Readers that wait for the lock, which is not fair.
    readers: AtomicUsize,
    /// Who waits for the events of each command on the desk's ring, in its order. `None` after the end.
    replies: Mutex<Option<VecDeque<Sender<Vec<Event>>>>>,
}

/// No lock here guards an invariant that a reader's panic could break.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shadow {
    pub(super) fn new(replica: Replica) -> Self {
        Self {
            state: Mutex::new(State { replica, tally: Tally::default() }),
            advanced: Condvar::new(),
            readers: AtomicUsize::new(0),
            replies: Mutex::new(Some(VecDeque::new())),
        }
    }

    /// Reads the state once it has reached record `sequence`.
    pub(super) fn read<T>(&self, sequence: u64, read: impl FnOnce(&State) -> T) -> T {
        self.readers.fetch_add(1, Relaxed);
        let is_behind = |state: &mut State| state.replica.position().sequence < sequence;
        let waited = self.advanced.wait_timeout_while(lock(&self.state), MAX_WAIT, is_behind);
        self.readers.fetch_sub(1, Relaxed);
        read(&waited.unwrap_or_else(PoisonError::into_inner).0)
    }

    /// Asks for the events of the next command on the desk's ring. False if none will come.
    pub(super) fn expect(&self, reply: Sender<Vec<Event>>) -> bool {
        lock(&self.replies).as_mut().map(|replies| replies.push_back(reply)).is_some()
    }

    fn is_awaited(&self) -> bool {
        self.readers.load(Relaxed) > 0
            || lock(&self.replies).as_ref().is_some_and(|replies| !replies.is_empty())
    }

    pub(super) fn has_ended(&self) -> bool {
        lock(&self.replies).is_none()
    }
}

/// The thread's side of a [`Shadow`].
pub(super) struct Follower {
    pub(super) shadow: Arc<Shadow>,
    pub(super) journal: Journal,
    pub(super) history: History,
    pub(super) feed: Service,
    pub(super) roster: Arc<Roster>,
}

impl Follower {
    /// Once `stop` is set, it applies what is committed and returns.
    pub(super) fn run(mut self, stop: &AtomicBool) -> Result<()> {
        let inherited = self.history.reader().position().sequence;
        self.shadow.read(0, |state| {
            let engine = state.replica.engine();
            engine
                .traders()
                .for_each(|trader| self.roster.set_throttle(trader.id(), trader.terms().throttle));
        });
        // The feed's snapshots must not show a tail that was recovered but is not yet committed.
        while self.journal.committed() < inherited && !stop.load(Relaxed) {
            poll(&mut [], Some(&NAP)).ok();
        }
        let mut short_naps = 0;
        while self.journal.committed() >= inherited {
            short_naps = if self.shadow.is_awaited() { SHORT_NAPS } else { short_naps.max(1) - 1 };
            let is_last_turn = stop.load(Relaxed);
            self.journal.check()?;
            let (applied, served) = self.turn()?;
            if applied < BATCH && is_last_turn {
                break;
            } else if applied < BATCH && served == 0 {
                let nap = if short_naps > 0 { SHORT_NAP } else { NAP };
                poll(&mut [PollFd::new(&self.feed.fd(), PollFlags::IN)], Some(&nap)).ok();
            } else if self.shadow.readers.load(Relaxed) > 0 {
                thread::sleep(GIVE_WAY);
            }
        }
        Ok(())
    }

    fn turn(&mut self) -> Result<(usize, usize)> {
        let mut state = lock(&self.shadow.state);
        let State { replica, tally } = &mut *state;
        let applied = replica.follow_each(&mut self.history, BATCH, |record, engine| {
            tally.count(record);
            self.feed.record(&record.for_wire());
            log::record(record, engine);
            if let Command::Operator { .. } = record.command {
                answer(&self.shadow, &self.roster, record, engine);
            }
        })?;
        if applied > 0 {
            self.shadow.advanced.notify_all();
        }
        Ok((applied, self.feed.poll(state.replica.engine())?))
    }
}

fn answer(shadow: &Shadow, roster: &Roster, record: &Record, engine: &Engine) {
    for event in record.events {
        if let Event::TraderDefined { trader, .. } = *event {
            roster.set_throttle(trader, engine.trader(trader).and_then(|trader| trader.terms().throttle));
        }
    }
    if let Some(reply) = lock(&shadow.replies).as_mut().and_then(VecDeque::pop_front) {
        // The sender of the command may have given up waiting.
        let _ = reply.send(record.events.to_vec());
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        *lock(&self.shadow.replies) = None;
    }
}
