//! The bytes on disk. All numbers are little-endian.

use std::fmt;

use serde::{Deserialize, Serialize};
use zerocopy::{
    FromBytes, Immutable, IntoBytes,
    little_endian::{U32, U64},
};

use crate::{Error, Result, disk::Mapping};

/// The largest payload of one entry.
pub const MAX_ENTRY_BYTES: usize = 1 << 30;

/// Names an entry and, through the chained checksum, all history up to it. The default is the empty journal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Position {
    /// Counts entries from 1.
    pub sequence: u64,
    /// The term of the primary that wrote the entry. It never falls along a journal.
    pub epoch: u64,
    pub checksum: u32,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "entry {} (epoch {}, checksum {:08x})", self.sequence, self.epoch, self.checksum)
    }
}

/// What one call of [`Writer::append`](crate::Writer::append) stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Entry<'a> {
    pub position: Position,
    pub payload: &'a [u8],
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct StoredPosition {
    sequence: U64,
    epoch: U64,
    checksum: U32,
}

impl From<Position> for StoredPosition {
    fn from(Position { sequence, epoch, checksum }: Position) -> Self {
        Self { sequence: sequence.into(), epoch: epoch.into(), checksum: checksum.into() }
    }
}

impl From<StoredPosition> for Position {
    fn from(StoredPosition { sequence, epoch, checksum }: StoredPosition) -> Self {
        Self { sequence: sequence.get(), epoch: epoch.get(), checksum: checksum.get() }
    }
}

/// Precedes each piece of an entry. An entry is one record, unless it runs over the end of a segment.
///
/// The checksum continues from the entry before, over the rest of the entry's *first* header and the payload
/// so far. So an entry's checksum does not depend on where segments end, and is the same on every node.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct RecordHeader {
    pub checksum: U32,
    /// The bytes of the entry that are in this record and later ones.
    pub remaining: U32,
    pub sequence: U64,
    pub epoch: U64,
}

pub(crate) const RECORD_HEADER: usize = size_of::<RecordHeader>();
pub(crate) const CHECKSUM: usize = size_of::<U32>();
const _: () = assert!(RECORD_HEADER == 24);

impl RecordHeader {
    #[inline]
    pub fn position(&self) -> Position {
        Position { sequence: self.sequence.get(), epoch: self.epoch.get(), checksum: self.checksum.get() }
    }
}

/// The payload that a record at `offset` can hold. At zero the segment is full.
#[inline]
pub(crate) fn payload_room(capacity: usize, offset: usize) -> usize {
    capacity.saturating_sub(offset + RECORD_HEADER)
}

/// A header that opens with a magic word, a format version, and a checksum of its body.
pub(crate) trait Stamped: FromBytes + IntoBytes + Immutable + Sized {
    const MAGIC: [u8; 8];
    const VERSION: u32 = 1;
    const BYTES: usize = size_of::<Stamp>() + size_of::<Self>();

    fn stamp(&self) -> Stamp {
        let checksum = crc32c::crc32c(self.as_bytes());
        Stamp { magic: Self::MAGIC, version: Self::VERSION.into(), checksum: checksum.into() }
    }

    /// # Safety
    /// As for [`Mapping::write`].
    unsafe fn store(&self, file: &Mapping, offset: usize) {
        // SAFETY: passed on to the caller.
        unsafe {
            file.write(offset + size_of::<Stamp>(), self.as_bytes());
            file.write(offset, self.stamp().as_bytes());
        }
    }

    fn load(file: &Mapping, offset: usize) -> Result<Self> {
        let short = || file.damaged(offset, "the file ends inside a header");
        let stamp: Stamp = file.read(offset).ok_or_else(short)?;
        if stamp.magic != Self::MAGIC {
            return Err(file.damaged(offset, "the header is missing"));
        }
        if stamp.version.get() > Self::VERSION {
            return Err(Error::UnknownVersion { path: file.path().into(), version: stamp.version.get() });
        }
        let body: Self = file.read(offset + size_of::<Stamp>()).ok_or_else(short)?;
        if stamp != body.stamp() {
            return Err(file.damaged(offset, "the header's checksum is wrong"));
        }
        Ok(body)
    }
}

#[derive(PartialEq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct Stamp {
    magic: [u8; 8],
    version: U32,
    checksum: U32,
}

/// Opens a segment. It is written when the writer arrives: a segment that is only prepared is all zeros.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct SegmentHeader {
    pub capacity: U32,
    /// The bytes still to come of an entry that began in an earlier segment.
    pub carried: U32,
    /// The last entry that ends before this segment.
    pub before: StoredPosition,
}

impl Stamped for SegmentHeader {
    const MAGIC: [u8; 8] = *b"OUTCRYJL";
}

pub(crate) const SEGMENT_HEADER: usize = SegmentHeader::BYTES;
const _: () = assert!(SEGMENT_HEADER == 44);
