//! The real file system.

use std::{
    fs::{self, File, TryLockError},
    io::{self, ErrorKind, Read, Seek},
    ops::Range,
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    ptr::NonNull,
    thread,
    time::Duration,
};

use memmap2::{Advice, MmapOptions, MmapRaw, UncheckedAdvice};
use rustix::{fs::FallocateFlags, io::Errno};

use super::{Backing, Disk, Mapping};
use crate::{Error, Result};

/// A reader holds the lock for an instant to learn whether there is a writer, so a writer tries for a while.
const LOCK_ATTEMPTS: u32 = 50;
const LOCK_PAUSE: Duration = Duration::from_millis(10);

pub struct Directory {
    path: PathBuf,
    _lock: Option<File>,
}

impl Directory {
    /// For readers, and for work that is safe beside a writer.
    pub fn unlocked(path: &Path) -> Self {
        Self { path: path.into(), _lock: None }
    }

    /// Creates the folder if need be, and keeps other writers out until dropped.
    pub fn lock(path: &Path) -> Result<Self> {
        create_folder(path).map_err(|cause| Error::io("create", path, cause))?;
        let folder = File::open(path).map_err(|cause| Error::io("open", path, cause))?;
        for _ in 0..LOCK_ATTEMPTS {
            match folder.try_lock() {
                Ok(()) => return Ok(Self { path: path.into(), _lock: Some(folder) }),
                Err(TryLockError::WouldBlock) => thread::sleep(LOCK_PAUSE),
                Err(TryLockError::Error(cause)) => return Err(Error::io("lock", path, cause)),
            }
        }
        Err(Error::Locked { path: path.into() })
    }

    pub(crate) fn has_writer(&self) -> bool {
        File::open(&self.path)
            .is_ok_and(|folder| matches!(folder.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}

impl Disk for Directory {
    fn path(&self) -> &Path {
        &self.path
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        let path = self.path.join(folder);
        let names = fs::read_dir(&path).and_then(|files| {
            files.map(|file| Ok(file?.file_name().to_string_lossy().into_owned())).collect()
        });
        Ok(if_found(names).map_err(|cause| Error::io("list", path, cause))?.unwrap_or_default())
    }

    fn open(&self, name: &str) -> Result<Option<Mapping>> {
        let path = self.path.join(name);
        let map = File::open(&path).and_then(|file| MmapOptions::new().map_raw_read_only(&file));
        let map = if_found(map).map_err(|cause| Error::io("open", &path, cause))?;
        Ok(map.map(|map| Mapping::new(path, Box::new(MappedFile { map, writable: false }))))
    }

    fn allocate(&self, name: &str, bytes: usize) -> Result<Mapping> {
        let path = self.path.join(name);
        match allocate(&path, bytes as u64) {
            Ok(map) => Ok(Mapping::new(path, Box::new(MappedFile { map, writable: true }))),
            Err(cause) => Err(match cause.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                    Error::DiskFull { path, bytes }
                }
                _ => Error::io("allocate", path, cause),
            }),
        }
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        let (from, to) = (self.path.join(from), self.path.join(to));
        let rename = || {
            create_folder(parent(&to))?;
            fs::rename(&from, &to)?;
            sync_parent(&to)?;
            sync_parent(&from)
        };
        rename().map_err(|cause| Error::io("move", &from, cause))
    }

    fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        fs::remove_file(&path)
            .and_then(|()| sync_parent(&path))
            .map_err(|cause| Error::io("remove", path, cause))
    }
}

fn allocate(path: &Path, bytes: u64) -> io::Result<MmapRaw> {
    create_folder(parent(path))?;
    let mut file =
        File::options().read(true).write(true).create(true).truncate(false).mode(0o600).open(path)?;
    let before = file.metadata()?.len();
    if let Err(error) = reserve(&mut file, bytes.max(before)) {
        // Give back what a partial allocation took.
        let _ = if before == 0 { fs::remove_file(path) } else { file.set_len(before) };
        return Err(error);
    }
    file.sync_all()?;
    sync_parent(path)?;
    let map = MmapRaw::map_raw(&file)?;
    // Read-ahead would build large folios, and every sync would write a whole one for a few bytes.
    let _ = map.advise(Advice::Random);
    Ok(map)
}

/// Gives every byte a block on disk: a store to a hole, on a full disk, would end in SIGBUS.
fn reserve(file: &mut File, bytes: u64) -> io::Result<()> {
    match rustix::io::retry_on_intr(|| rustix::fs::fallocate(&*file, FallocateFlags::empty(), 0, bytes)) {
        Err(Errno::OPNOTSUPP) => {
            let end = file.seek(io::SeekFrom::End(0))?;
            io::copy(&mut io::repeat(0).take(bytes - end), file).map(drop)
        }
        outcome => Ok(outcome?),
    }
}

fn if_found<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn sync_parent(path: &Path) -> io::Result<()> {
    File::open(parent(path))?.sync_all()
}

/// Like `create_dir_all`, but each new folder survives a loss of power.
fn create_folder(path: &Path) -> io::Result<()> {
    if path.is_dir() || path == parent(path) {
        return Ok(());
    }
    create_folder(parent(path))?;
    fs::create_dir_all(path)?;
    sync_parent(path)
}

struct MappedFile {
    map: MmapRaw,
    writable: bool,
}

// SAFETY: a map starts on a page and lasts until it is dropped. The journal never shortens a mapped file.
unsafe impl Backing for MappedFile {
    fn memory(&self) -> NonNull<[u8]> {
        let start = NonNull::new(self.map.as_mut_ptr()).expect("a map is never at address zero");
        NonNull::slice_from_raw_parts(start, self.map.len())
    }

    fn is_writable(&self) -> bool {
        self.writable
    }

    fn sync(&self, range: Range<usize>) -> io::Result<()> {
        self.map.flush_range(range.start, range.len())
    }

    fn warm(&self, range: Range<usize>) {
        // Kernels before 5.14 refuse, and the writer then takes its own faults.
        let _ = self.map.advise_range(Advice::PopulateWrite, range.start, range.len());
    }

    fn cool(&self, range: Range<usize>) {
        // SAFETY: the mapping is shared with its file, so its pages come back as they were. Locked memory refuses.
        let _ =
            unsafe { self.map.unchecked_advise_range(UncheckedAdvice::DontNeed, range.start, range.len()) };
    }
}
