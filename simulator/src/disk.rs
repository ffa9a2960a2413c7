//! A file system with a page cache that can be lost, in whole or in part.

use std::{
    cell::UnsafeCell,
    collections::BTreeMap,
    io,
    ops::Range,
    path::{Path, PathBuf},
    ptr::NonNull,
    sync::{Arc, Mutex, MutexGuard},
};

use fastrand::Rng;
use outcry_journal::{
    Error, Result,
    disk::{Backing, Disk, Mapping, SharedDisk},
};

/// Far smaller than a real page, so that records and headers tear.
const PAGE: usize = 32;

/// One machine's drive.
#[derive(Clone, Default)]
pub struct Drive(Arc<Mutex<State>>);

#[derive(Default)]
pub struct State {
    files: BTreeMap<PathBuf, Arc<File>>,
    /// How many more changes succeed. At zero the process is as good as dead, in the middle of whatever it did.
    pub fuse: Option<u32>,
    pub is_full: bool,
    pub fails_next_sync: bool,
    pub skips_syncs: bool,
    /// Whether a sync has failed since this was last cleared.
    pub has_failed: bool,
}

struct File {
    cache: Box<[UnsafeCell<u64>]>,
    len: usize,
    platter: Mutex<Platter>,
}

struct Platter {
    bytes: Vec<u8>,
    /// Pages whose write-back failed, as they were then. Linux calls them clean until they are stored to again.
    dropped: BTreeMap<usize, Vec<u8>>,
}

// SAFETY: a run keeps all its files on one thread.
unsafe impl Sync for File {}

impl File {
    fn new(mut cached: Vec<u8>, mut durable: Vec<u8>, len: usize) -> Arc<Self> {
        cached.resize(len.next_multiple_of(8), 0);
        durable.resize(len, 0);
        let cache = cached.as_chunks().0.iter().map(|word| u64::from_ne_bytes(*word).into()).collect();
        Arc::new(Self {
            cache,
            len,
            platter: Mutex::new(Platter { bytes: durable, dropped: BTreeMap::new() }),
        })
    }

    fn memory(&self) -> NonNull<[u8]> {
        NonNull::slice_from_raw_parts(NonNull::from(&*self.cache).cast(), self.len)
    }

    fn cached(&self) -> &[u8] {
        // SAFETY: the journal does not run, and so stores nothing, while the drive reads.
        unsafe { self.memory().as_ref() }
    }

    fn platter(&self) -> MutexGuard<'_, Platter> {
        self.platter.lock().unwrap()
    }

    fn pages(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        (range.start / PAGE * PAGE..range.end).step_by(PAGE).map(|start| start..self.len.min(start + PAGE))
    }
}

impl Drive {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub fn folder(&self, name: &str) -> SharedDisk {
        Arc::new(Folder { drive: self.clone(), path: name.into() })
    }

    /// Each page that was not synced has reached the platter or not, in no order.
    pub fn lose_power(&self, random: &mut Rng) {
        let survival = [0.0, 0.5, 0.95][random.usize(..3)];
        for file in self.state().files.values_mut() {
            let mut bytes = file.platter().bytes.clone();
            if bytes != file.cached() {
                for page in file.pages(0..file.len).filter(|_| random.f64() < survival) {
                    bytes[page.clone()].copy_from_slice(&file.cached()[page]);
                }
            }
            *file = File::new(bytes.clone(), bytes, file.len);
        }
    }

    /// Evicts the pages whose write-back failed, so that the old bytes come back.
    pub fn evict_dropped_pages(&self) {
        for file in self.state().files.values_mut().filter(|file| !file.platter().dropped.is_empty()) {
            let (mut cached, durable) = (file.cached().to_vec(), file.platter().bytes.clone());
            for (&start, page) in &file.platter().dropped {
                let range = start..start + page.len();
                if cached[range.clone()] == *page {
                    cached[range.clone()].copy_from_slice(&durable[range]);
                }
            }
            *file = File::new(cached, durable, file.len);
        }
    }

    pub fn read(&self, path: &Path) -> Option<Vec<u8>> {
        self.state().files.get(path).map(|file| file.cached().into())
    }

    pub fn delete(&self, folder: &str) {
        self.state().files.retain(|path, _| !path.starts_with(folder));
    }

    /// The state, for a change that the fuse allows.
    fn change(&self) -> io::Result<MutexGuard<'_, State>> {
        let mut state = self.state();
        match &mut state.fuse {
            Some(0) => return Err(io::Error::other("the process is gone")),
            Some(left) => *left -= 1,
            None => {}
        }
        Ok(state)
    }
}

struct Folder {
    drive: Drive,
    path: PathBuf,
}

impl Folder {
    fn change(&self) -> Result<MutexGuard<'_, State>> {
        let failure = |cause| Error::Io { action: "change", path: self.path.clone(), cause: Arc::new(cause) };
        self.drive.change().map_err(failure)
    }

    fn map(&self, path: PathBuf, file: Arc<File>, is_writable: bool) -> Mapping {
        Mapping::new(path, Box::new(Mapped { drive: self.drive.clone(), file, is_writable }))
    }
}

impl Disk for Folder {
    fn path(&self) -> &Path {
        &self.path
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        let (folder, state) = (self.path.join(folder), self.drive.state());
        let below =
            state.files.range(folder.clone()..).map_while(|(path, _)| path.strip_prefix(&folder).ok());
        Ok(below.filter_map(Path::to_str).filter(|name| !name.contains('/')).map(Into::into).collect())
    }

    fn open(&self, name: &str) -> Result<Option<Mapping>> {
        let path = self.path.join(name);
        let file = self.drive.state().files.get(&path).cloned();
        Ok(file.map(|file| self.map(path, file, false)))
    }

    fn allocate(&self, name: &str, bytes: usize) -> Result<Mapping> {
        let (path, mut state) = (self.path.join(name), self.change()?);
        let file = match state.files.get(&path) {
            Some(file) if file.len >= bytes => file.clone(),
            _ if state.is_full => return Err(Error::DiskFull { path, bytes }),
            Some(file) => File::new(file.cached().into(), file.platter().bytes.clone(), bytes),
            None => File::new(Vec::new(), Vec::new(), bytes),
        };
        state.files.insert(path.clone(), file.clone());
        Ok(self.map(path, file, true))
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        let files = &mut self.change()?.files;
        let file = files.remove(&self.path.join(from)).expect("only a file that exists is renamed");
        files.insert(self.path.join(to), file);
        Ok(())
    }

    fn remove(&self, name: &str) -> Result<()> {
        self.change()?.files.remove(&self.path.join(name)).expect("only a file that exists is removed");
        Ok(())
    }
}

struct Mapped {
    drive: Drive,
    file: Arc<File>,
    is_writable: bool,
}

// SAFETY: the cache is made of words inside cells, and stays where it is while `file` is held.
unsafe impl Backing for Mapped {
    fn memory(&self) -> NonNull<[u8]> {
        self.file.memory()
    }

    fn is_writable(&self) -> bool {
        self.is_writable
    }

    fn sync(&self, range: Range<usize>) -> io::Result<()> {
        let mut state = self.drive.change()?;
        let (fails, mut platter) = (std::mem::take(&mut state.fails_next_sync), self.file.platter());
        for page in self.file.pages(range) {
            let cached = &self.file.cached()[page.clone()];
            if fails {
                platter.dropped.insert(page.start, cached.into());
            } else if !state.skips_syncs && platter.dropped.get(&page.start).is_none_or(|old| old != cached) {
                platter.dropped.remove(&page.start);
                platter.bytes[page].copy_from_slice(cached);
            }
        }
        state.has_failed |= fails;
        if fails { Err(io::Error::other("the medium failed")) } else { Ok(()) }
    }

    fn warm(&self, range: Range<usize>) {
        self.file.platter().dropped.retain(|&start, _| start + PAGE <= range.start || start >= range.end);
    }
}
