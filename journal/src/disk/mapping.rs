//! A file's bytes in memory. All the crate's raw pointers are here.

use std::{
    io,
    ops::Range,
    path::{Path, PathBuf},
    ptr::NonNull,
    sync::atomic::AtomicU64,
};

use zerocopy::FromBytes;

use crate::{Error, Result};

/// The memory behind a [`Mapping`].
///
/// # Safety
/// `memory` must be aligned to 8 bytes, and stay readable at the same address until `self` is dropped. It
/// must be writable too if `is_writable`.
pub unsafe trait Backing: Send + Sync {
    fn memory(&self) -> NonNull<[u8]>;
    fn is_writable(&self) -> bool;
    /// Makes a range durable.
    fn sync(&self, range: Range<usize>) -> io::Result<()>;
    /// Takes the page faults that stores to a range would take, and changes no byte.
    fn warm(&self, _range: Range<usize>) {}
    /// Unmaps a range's pages until they are next used, and changes no byte.
    fn cool(&self, _range: Range<usize>) {}
}

/// A mapped file, shared by one writer and many readers that keep to different ranges.
pub struct Mapping {
    /// `backing.memory()`, kept here to spare the hot path a dynamic call.
    memory: NonNull<[u8]>,
    writable: bool,
    backing: Box<dyn Backing>,
    path: PathBuf,
}

// SAFETY: the memory belongs to `backing`, which is `Send`.
unsafe impl Send for Mapping {}
// SAFETY: a shared reference changes bytes only through atomics and `write`, whose callers exclude races.
unsafe impl Sync for Mapping {}

impl Mapping {
    pub fn new(path: PathBuf, backing: Box<dyn Backing>) -> Self {
        Self { memory: backing.memory(), writable: backing.is_writable(), backing, path }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.memory.len()
    }

    /// `None` if the file ends first.
    #[inline]
    pub(crate) fn bytes(&self, offset: usize, len: usize) -> Option<&[u8]> {
        (offset.checked_add(len)? <= self.len()).then(|| {
            // SAFETY: the range is inside the mapping, and callers of `write` keep off ranges that are read.
            unsafe { std::slice::from_raw_parts(self.memory.cast::<u8>().add(offset).as_ptr(), len) }
        })
    }

    pub(crate) fn bytes_from(&self, offset: usize) -> &[u8] {
        self.bytes(offset, self.len().saturating_sub(offset)).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn read<T: FromBytes>(&self, offset: usize) -> Option<T> {
        T::read_from_bytes(self.bytes(offset, size_of::<T>())?).ok()
    }

    /// # Safety
    /// No other thread may read or write the range meanwhile, and no slice of it may be alive.
    #[inline]
    pub(crate) unsafe fn write(&self, offset: usize, bytes: &[u8]) {
        assert!(self.writable && offset <= self.len() && bytes.len() <= self.len() - offset);
        // SAFETY: the range is inside a writable mapping, and the caller has it to itself.
        unsafe { self.memory.cast::<u8>().add(offset).as_ptr().copy_from(bytes.as_ptr(), bytes.len()) }
    }

    pub(crate) fn write_exclusive(&mut self, offset: usize, bytes: &[u8]) {
        // SAFETY: `&mut self` excludes every other use of this mapping.
        unsafe { self.write(offset, bytes) }
    }

    /// The first eight bytes, as a counter shared between processes. If the mapping is read-only, nothing but
    /// a relaxed load is allowed.
    #[inline]
    pub(crate) fn counter(&self) -> &AtomicU64 {
        assert!(self.len() >= size_of::<u64>());
        // SAFETY: the memory is aligned and long enough, and a counter's file is used in no other way.
        unsafe { self.memory.cast::<AtomicU64>().as_ref() }
    }

    pub(crate) fn sync(&self, range: Range<usize>) -> Result<()> {
        if range.is_empty() {
            return Ok(());
        }
        self.backing.sync(range).map_err(|cause| Error::io("sync", &self.path, cause))
    }

    pub(crate) fn cool(&self, range: Range<usize>) {
        if !range.is_empty() {
            self.backing.cool(range);
        }
    }

    pub(crate) fn warm(&self, range: Range<usize>) {
        let range = range.start..range.end.min(self.len());
        if !range.is_empty() {
            self.backing.warm(range);
        }
    }

    #[cold]
    pub(crate) fn damaged(&self, offset: usize, problem: &'static str) -> Error {
        Error::Damaged { path: self.path.clone(), offset, problem }
    }
}
