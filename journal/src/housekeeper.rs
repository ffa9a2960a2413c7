//! The slow work on both sides of the writer: syncing behind it, and preparing space ahead of it.

use std::{
    sync::{
        Arc,
        atomic::{
            AtomicBool,
            Ordering::{Acquire, Release, SeqCst},
        },
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use crate::{
    Error, Journal, Progress, Result,
    format::{RECORD_HEADER, RecordHeader, payload_room},
    mark::Mark,
    segment::Segment,
};

/// How far ahead of the writer pages are faulted in.
pub(crate) const WARM_BYTES: usize = 4 << 20;
/// How often the journal is synced when nobody waits for it.
const LAZY_SYNC: Duration = Duration::from_millis(200);
/// Readers that keep up are within this much of the writer.
const RECENT_BYTES: usize = 1 << 20;
/// Write-back protects pages again, so the nearest ones are warmed anew this often.
const REWARM: Duration = Duration::from_secs(1);
const REWARM_BYTES: usize = 64 << 10;

/// A journal's background work: two steps to call in turn, or to [`spawn`](Self::spawn) as threads.
pub struct Housekeeper {
    syncer: Syncer,
    preparer: Preparer,
}

impl Housekeeper {
    pub(crate) fn new(journal: &Journal, segment: &Arc<Segment>, offset: usize, mark: Mark) -> Self {
        let end = End { segment: segment.clone(), offset };
        Self {
            syncer: Syncer { journal: journal.clone(), synced: end.clone(), mark },
            preparer: Preparer {
                journal: journal.clone(),
                warm_until: (segment.index, offset),
                written: end,
            },
        }
    }

    /// Makes all that is written durable, then moves the mark. A failure is final: after a failed sync the
    /// kernel may have dropped the pages, and a second attempt would report a false success.
    pub fn sync(&mut self) -> Result<()> {
        self.syncer.step()
    }

    /// Allocates and faults in space ahead of the writer. A full disk shows in
    /// [`Writer::has_room`](crate::Writer::has_room), once the space at hand is used up.
    pub fn prepare(&mut self) {
        self.preparer.step();
    }

    /// Runs each step on a thread that sleeps when idle. Both call `on_start` first, for instance to be pinned.
    pub fn spawn(self, on_start: impl Fn() + Send + Sync + 'static) -> Result<Housekeeping> {
        let Self { syncer, preparer } = self;
        let mut running =
            Housekeeping { journal: syncer.journal.clone(), stop: Arc::default(), threads: vec![] };
        let on_start = Arc::new(on_start);
        let also_on_start = on_start.clone();
        running.start("journal-sync", move |stop| {
            on_start();
            syncer.run(stop);
        })?;
        running.start("journal-prepare", move |stop| {
            also_on_start();
            preparer.run(stop);
        })?;
        Ok(running)
    }
}

/// The housekeeping threads. Dropping this stops them, after a last sync.
pub struct Housekeeping {
    journal: Journal,
    stop: Arc<AtomicBool>,
    threads: Vec<JoinHandle<()>>,
}

impl Housekeeping {
    fn start(&mut self, name: &str, run: impl FnOnce(&AtomicBool) + Send + 'static) -> Result<()> {
        let stop = self.stop.clone();
        let thread = thread::Builder::new().name(name.into()).spawn(move || run(&stop));
        let path = self.journal.0.segments.disk.path();
        self.threads.push(thread.map_err(|cause| Error::io("start a thread for", path, cause))?);
        Ok(())
    }

    /// Syncs all that is written and ends the threads.
    pub fn stop(self) -> Result<()> {
        let journal = self.journal.clone();
        drop(self);
        journal.check()
    }
}

impl Drop for Housekeeping {
    fn drop(&mut self) {
        self.stop.store(true, Release);
        for thread in self.threads.drain(..) {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

/// The end of an entry in a live segment.
#[derive(Clone)]
struct End {
    segment: Arc<Segment>,
    offset: usize,
}

impl End {
    /// Where the writer is now, with the header of its last record. `None` if it is still here.
    fn latest(&self, journal: &Journal) -> Option<(Self, RecordHeader)> {
        let record = journal.0.head.record.load(Acquire);
        let (index, start) = (record >> 32, record as u32 as usize);
        if (index, start) < (self.segment.index, self.offset) {
            return None;
        }
        let segment = self.onward().find(|segment| segment.index == index)?.clone();
        let header: RecordHeader = segment.file.read(start)?;
        Some((Self { segment, offset: start + RECORD_HEADER + header.remaining.get() as usize }, header))
    }

    fn onward(&self) -> impl Iterator<Item = &Arc<Segment>> {
        std::iter::successors(Some(&self.segment), |segment| segment.next.get())
    }

    fn warm(&self, bytes: usize) {
        self.segment.file.warm(self.offset..self.offset + bytes);
    }
}

struct Syncer {
    journal: Journal,
    synced: End,
    mark: Mark,
}

impl Syncer {
    fn run(mut self, stop: &AtomicBool) {
        let _ = self.journal.0.syncer.set(thread::current());
        loop {
            let last = stop.load(Acquire);
            if self.step().is_err() || last {
                return;
            }
            thread::park_timeout(LAZY_SYNC);
        }
    }

    fn step(&mut self) -> Result<()> {
        self.journal.check()?;
        self.sync().inspect_err(|failure| {
            let _ = self.journal.0.failure.set(failure.clone());
            self.journal.wake(|_| true);
        })
    }

    fn sync(&mut self) -> Result<()> {
        let Some((end, header)) = self.synced.latest(&self.journal) else { return Ok(()) };
        let (mut from, is_committed) =
            (self.synced.offset, self.journal.committed() >= header.sequence.get());
        for segment in self.synced.onward().take_while(|segment| segment.index <= end.segment.index) {
            let until = if segment.index == end.segment.index { end.offset } else { segment.file.len() };
            // A sync interrupts the writer's core once for each mapped page, but unmapping does so once for
            // many. The commit gate has yet to read what is not committed.
            if is_committed {
                segment.file.cool(from..until.saturating_sub(RECENT_BYTES));
            }
            segment.file.sync(from..until)?;
            from = 0;
        }
        // The sync write-protected the writer's page. Take that fault here.
        end.warm(1);
        self.mark.advance(header.position())?;
        self.synced = end;
        self.journal.0.synced.store(header.sequence.get(), SeqCst);
        self.journal.raise_limit();
        self.journal.wake(|moved| moved == Progress::Synced);
        Ok(())
    }
}

struct Preparer {
    journal: Journal,
    written: End,
    /// A segment index and an offset.
    warm_until: (u64, usize),
}

impl Preparer {
    fn run(mut self, stop: &AtomicBool) {
        let _ = self.journal.0.preparer.set(thread::current());
        let mut rewarmed = Instant::now();
        while !stop.load(Acquire) {
            self.step();
            if rewarmed.elapsed() >= REWARM {
                self.written.warm(REWARM_BYTES);
                rewarmed = Instant::now();
            }
            thread::park_timeout(REWARM);
        }
    }

    fn step(&mut self) {
        if let Some((end, _)) = self.written.latest(&self.journal) {
            self.written = end;
        }
        self.allocate();
        self.warm();
        self.journal.0.segments.release();
    }

    /// Keeps three quarters of a segment free.
    fn allocate(&self) {
        let (shared, End { segment, offset }) = (&self.journal.0, &self.written);
        let bytes = shared.options.segment_bytes;
        let wanted = payload_room(bytes, bytes / 4);
        if segment.room_from(*offset) >= wanted {
            *self.journal.shortage() = None;
            return;
        }
        let shortage = shared.segments.extend(segment, *offset, wanted, bytes).err();
        *self.journal.shortage() = shortage;
        self.journal.wake(|_| true);
    }

    fn warm(&mut self) {
        let (mut from, mut left) = (self.written.offset, WARM_BYTES);
        for segment in self.written.onward() {
            let until = segment.file.len().min(from + left);
            if (segment.index, until) > self.warm_until {
                let (_, start) = self.warm_until.max((segment.index, from));
                segment.file.warm(start..until);
                self.warm_until = (segment.index, until);
            }
            (left, from) = (left - (until - from), 0);
            if left == 0 {
                return;
            }
        }
    }
}
