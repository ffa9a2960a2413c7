//! Segment files, and the chain of those that the writer has mapped.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError},
};

use crate::{
    Error, Result,
    disk::{self, Disk, Mapping, SharedDisk},
    format::{SEGMENT_HEADER, SegmentHeader, Stamped, payload_room},
};

pub(crate) const ARCHIVE: &str = "archive";

pub(crate) fn name(index: u64) -> String {
    format!("{index:010}.log")
}

/// The indexes of the segments in a folder, in rising order.
pub(crate) fn list(disk: &dyn Disk, folder: &str) -> Result<Vec<u64>> {
    disk::numbered(disk, folder, ".log")
}

pub(crate) struct Segment {
    pub index: u64,
    pub file: Mapping,
    /// Whether this is the writer's own mapping, whose bytes need no second check.
    pub live: bool,
    /// Set before the writer needs it, so that it and the readers behind it roll over with no lock or call.
    pub next: OnceLock<Arc<Segment>>,
}

impl Segment {
    pub fn new(index: u64, file: Mapping, live: bool) -> Arc<Self> {
        Arc::new(Self { index, file, live, next: OnceLock::new() })
    }

    /// The payload that fits from `offset` on, here and in the prepared segments that follow.
    #[inline]
    pub fn room_from(&self, offset: usize) -> usize {
        let ahead = std::iter::successors(self.next.get(), |segment| segment.next.get());
        let ahead: usize = ahead.map(|segment| payload_room(segment.file.len(), SEGMENT_HEADER)).sum();
        payload_room(self.file.len(), offset) + ahead
    }

    pub fn header(&self) -> Result<SegmentHeader> {
        let header = SegmentHeader::load(&self.file, 0)?;
        let capacity = header.capacity.get() as usize;
        if payload_room(capacity, SEGMENT_HEADER) == 0 || capacity < self.file.len() {
            return Err(self.file.damaged(capacity, "the file is longer than its header says"));
        }
        Ok(header)
    }
}

impl Drop for Segment {
    /// Unlinks in a loop, since a long chain would overflow the stack.
    fn drop(&mut self) {
        let mut next = self.next.take();
        while let Some(mut segment) = next.and_then(Arc::into_inner) {
            next = segment.next.take();
        }
    }
}

/// Finds segments by index: among the writer's, in the folder or in the archive.
pub(crate) struct Segments {
    pub disk: SharedDisk,
    /// Holding every live segment here means that no hot thread is ever the one to unmap it.
    live: Mutex<VecDeque<Arc<Segment>>>,
    /// Held while a segment is being added, which is too slow to hold `live` for.
    extending: Mutex<()>,
}

impl Segments {
    pub fn new(disk: SharedDisk) -> Arc<Self> {
        Arc::new(Self { disk, live: Mutex::default(), extending: Mutex::default() })
    }

    fn live(&self) -> MutexGuard<'_, VecDeque<Arc<Segment>>> {
        self.live.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, index: u64) -> Result<Arc<Segment>> {
        if let Some(segment) = self.live().iter().find(|segment| segment.index == index) {
            return Ok(segment.clone());
        }
        let name = name(index);
        let file = match self.disk.open(&name)? {
            None => self.disk.open(&format!("{ARCHIVE}/{name}"))?,
            found => found,
        };
        let path = self.disk.path().join(name);
        let file = file.ok_or(Error::Damaged { path, offset: 0, problem: "the file is missing" })?;
        Ok(Segment::new(index, file, false))
    }

    /// Every index, archived or not, in rising order.
    pub fn indexes(&self) -> Result<Vec<u64>> {
        // In this order, a segment that is being archived is seen at least once.
        let mut indexes = list(&*self.disk, "")?;
        indexes.extend(list(&*self.disk, ARCHIVE)?);
        indexes.sort_unstable();
        indexes.dedup();
        Ok(indexes)
    }

    pub fn make_live(&self, index: u64, bytes: usize) -> Result<Arc<Segment>> {
        let segment = Segment::new(index, self.disk.allocate(&name(index), bytes)?, true);
        self.live().push_back(segment.clone());
        Ok(segment)
    }

    /// Adds segments of `bytes` each until `room` bytes of payload fit from `offset` in `from`.
    pub fn extend(&self, from: &Segment, offset: usize, room: usize, bytes: usize) -> Result<()> {
        let _extending = self.extending.lock().unwrap_or_else(PoisonError::into_inner);
        let mut last = from;
        while from.room_from(offset) < room {
            if last.next.get().is_none() {
                let _ = last.next.set(self.make_live(last.index + 1, bytes)?);
            }
            last = last.next.get().expect("it was just linked");
        }
        Ok(())
    }

    /// Unmaps the segments that everyone has left.
    pub fn release(&self) {
        loop {
            let unused = self.live().pop_front_if(|oldest| Arc::strong_count(oldest) == 1);
            if unused.is_none() {
                return;
            }
        }
    }
}
