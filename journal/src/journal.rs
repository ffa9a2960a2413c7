//! An open journal's positions, shared by its writer, housekeeper and readers.

use std::{
    path::Path,
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{
            AtomicBool, AtomicU64,
            Ordering::{Acquire, SeqCst},
        },
    },
    thread::Thread,
};

use crossbeam_utils::CachePadded;

use crate::{
    Cut, Error, Housekeeper, Options, Policy, Position, Reader, Result, Writer,
    cursor::Cursor,
    disk::{Directory, Mapping, SharedDisk},
    mark,
    recovery::{self, Recovered},
    repair,
    segment::Segments,
};

/// The file that holds the commit limit, where other processes can see it.
pub(crate) const COMMIT_LIMIT: &str = "commit";
const MAX_WATCHERS: usize = 32;

/// The positions that move along a journal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// In the mapped file.
    Written,
    /// Durable on this node's disk.
    Synced,
    /// Safe to act on, by the policy.
    Committed,
}

/// The parts of a journal that has been locked and recovered.
pub struct Opened {
    pub journal: Journal,
    pub writer: Writer,
    pub housekeeper: Housekeeper,
    /// The torn tail that recovery cut off.
    pub cut: Option<Cut>,
}

/// A handle on an open journal. The lock is held until every handle, reader and the writer are gone.
#[derive(Clone)]
pub struct Journal(pub(crate) Arc<Shared>);

type Watcher = (Progress, Box<dyn Fn() + Send + Sync>);

pub(crate) struct Shared {
    pub options: Options,
    pub segments: Arc<Segments>,
    /// Whether this start found no journal, and made one.
    pub is_new: bool,
    pub head: CachePadded<Head>,
    pub synced: CachePadded<AtomicU64>,
    confirmed: CachePadded<AtomicU64>,
    /// The commit position is the lower of this counter and `head.sequence`.
    limit: Mapping,
    /// Whether someone waits for each sync.
    pub eager: AtomicBool,
    pub failure: OnceLock<Error>,
    /// Why the last attempt to add a segment failed. It matters only once room runs out.
    pub shortage: Mutex<Option<Error>>,
    watchers: [OnceLock<Watcher>; MAX_WATCHERS],
    pub syncer: OnceLock<Thread>,
    pub preparer: OnceLock<Thread>,
}

/// What the writer publishes.
pub(crate) struct Head {
    pub sequence: AtomicU64,
    /// The segment index (high half) and offset of the last entry's last record, or zero before the first
    /// append. One word, so that the syncer gets a consistent position from the header there.
    pub record: AtomicU64,
}

impl Journal {
    /// Locks the journal in a folder, creating it if need be, and recovers it.
    pub fn open(directory: &Path, options: &Options) -> Result<Opened> {
        Self::open_on(Arc::new(Directory::lock(directory)?), options)
    }

    #[doc(hidden)]
    pub fn open_on(disk: SharedDisk, options: &Options) -> Result<Opened> {
        Error::unless_within("the segment size", options.segment_bytes as u64, 256, 1 << 30)?;
        repair::finish_interrupted(&*disk)?;
        let is_new = mark::read(&*disk)?.is_none();
        let segments = Segments::new(disk);
        let Recovered { end, mark, cut } = recovery::recover(&segments, options.segment_bytes)?;
        let segment = segments.make_live(end.place.segment.index, end.place.capacity)?;
        let last = end.position.sequence;
        let limit = segments.disk.allocate(COMMIT_LIMIT, size_of::<u64>())?;
        limit.counter().store(0, SeqCst);
        let journal = Self(Arc::new(Shared {
            options: options.clone(),
            segments,
            is_new,
            head: Head { sequence: last.into(), record: 0.into() }.into(),
            synced: AtomicU64::new(last).into(),
            confirmed: AtomicU64::new(if options.replicated { 0 } else { u64::MAX }).into(),
            limit,
            eager: (options.policy == Policy::Synced).into(),
            failure: OnceLock::new(),
            shortage: Mutex::default(),
            watchers: Default::default(),
            syncer: OnceLock::new(),
            preparer: OnceLock::new(),
        }));
        journal.raise_limit();
        let mut housekeeper = Housekeeper::new(&journal, &segment, end.place.offset, mark);
        housekeeper.prepare();
        let writer = Writer::new(journal.clone(), segment, end.place.offset, end.position);
        Ok(Opened { journal, writer, housekeeper, cut })
    }

    /// The entry before the earliest that can be read: see [`Reader::open_at_start`].
    pub fn start(&self) -> Result<Position> {
        Ok(Cursor::first(&self.0.segments)?.position)
    }

    /// The last entry in the mapped file.
    #[inline]
    pub fn written(&self) -> u64 {
        self.0.head.sequence.load(Acquire)
    }

    /// The last entry that is durable on this node.
    #[inline]
    pub fn synced(&self) -> u64 {
        self.0.synced.load(SeqCst)
    }

    /// The last entry that may be acted on. It never falls while the journal is open.
    #[inline]
    pub fn committed(&self) -> u64 {
        self.0.limit.counter().load(Acquire).min(self.written())
    }

    #[inline]
    pub(crate) fn progress(&self, progress: Progress) -> u64 {
        match progress {
            Progress::Written => self.written(),
            Progress::Synced => self.synced(),
            Progress::Committed => self.committed(),
        }
    }

    /// A reader of the committed entries after `sequence`. Finding the place takes a walk through one segment.
    pub fn read_after(&self, sequence: u64) -> Result<Reader> {
        Reader::shared(self, Progress::Committed, sequence)
    }

    /// A reader that runs ahead of the commit position, for replay and replication. Nothing that it gives
    /// may leave the cluster.
    pub fn read_uncommitted_after(&self, sequence: u64) -> Result<Reader> {
        Reader::shared(self, Progress::Written, sequence)
    }

    /// Tells a replicated journal that the other nodes no longer hold back the entries up to `sequence`.
    pub fn confirm(&self, sequence: u64) {
        if self.0.confirmed.fetch_max(sequence, SeqCst) < sequence {
            self.raise_limit();
        }
    }

    #[inline]
    pub(crate) fn request_sync(&self) {
        if let Some(syncer) = self.0.syncer.get() {
            syncer.unpark();
        }
    }

    /// Says whether someone waits for each sync. While so, it also asks for one if any is needed.
    pub(crate) fn sync_eagerly(&self, eager: bool) {
        if self.0.eager.load(Acquire) != eager {
            self.0.eager.store(eager, SeqCst);
        }
        if eager && self.synced() < self.written() {
            self.request_sync();
        }
    }

    /// Fails once a sync has failed. Nothing more will be synced, and the node must stop.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.0.failure.get().map_or(Ok(()), |failure| Err(failure.clone()))
    }

    /// Calls `wake` after a position has moved, and also when room is added or the journal fails. It runs on
    /// the thread that made the change, which may be the writer's, so it must be quick.
    ///
    /// # Panics
    /// With more than 32 watchers.
    pub fn watch(&self, progress: Progress, wake: impl Fn() + Send + Sync + 'static) {
        let mut watcher: Watcher = (progress, Box::new(wake));
        for slot in &self.0.watchers {
            match slot.set(watcher) {
                Ok(()) => return,
                Err(refused) => watcher = refused,
            }
        }
        panic!("a journal has at most {MAX_WATCHERS} watchers");
    }

    #[inline]
    pub(crate) fn wake(&self, moved: impl Fn(Progress) -> bool) {
        let watchers = self.0.watchers.iter().map_while(OnceLock::get);
        watchers.filter(|(progress, _)| moved(*progress)).for_each(|(_, wake)| wake());
    }

    /// Both inputs only rise, so racing callers cannot commit too much, and the later one sees both changes.
    pub(crate) fn raise_limit(&self) {
        let local = if self.0.options.policy == Policy::Synced { self.synced() } else { u64::MAX };
        let limit = local.min(self.0.confirmed.load(SeqCst));
        if self.0.limit.counter().fetch_max(limit, SeqCst) < limit {
            self.wake(|progress| progress == Progress::Committed);
        }
    }

    pub(crate) fn shortage(&self) -> std::sync::MutexGuard<'_, Option<Error>> {
        self.0.shortage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
