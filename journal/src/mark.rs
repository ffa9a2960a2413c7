//! The synced mark: what tells a torn tail, which may be cut, from damage to durable history.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::{
    Error, Position, Result,
    disk::{self, Disk, Mapping},
    format::{Stamped, StoredPosition},
    segment,
};

pub(crate) const NAME: &str = "synced";
/// Two copies, in different sectors, are written in turn, so that a torn write leaves the one before.
const SLOTS: [usize; 2] = [0, 512];

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Slot(StoredPosition);

impl Stamped for Slot {
    const MAGIC: [u8; 8] = *b"OUTCRYMK";
}

/// The last entry known to be durable, or `None` if there is no mark.
pub(crate) fn read(disk: &dyn Disk) -> Result<Option<Position>> {
    let Some(file) = disk.open(NAME)? else { return Ok(None) };
    match SLOTS.map(|offset| Slot::load(&file, offset).map(|slot| Position::from(slot.0))) {
        [Ok(a), Ok(b)] => Ok(Some(if a.sequence > b.sequence { a } else { b })),
        [Ok(only), Err(_)] | [Err(_), Ok(only)] => Ok(Some(only)),
        [Err(error), Err(_)] => Err(error),
    }
}

/// The mark of a journal that must exist.
pub(crate) fn require(disk: &dyn Disk) -> Result<Position> {
    match read(disk)? {
        Some(mark) => Ok(mark),
        None if segment::list(disk, "")?.is_empty() => Err(Error::NotFound { path: disk.path().into() }),
        None => Err(missing(disk)),
    }
}

pub(crate) fn missing(disk: &dyn Disk) -> Error {
    Error::Damaged { path: disk.path().join(NAME), offset: 0, problem: "the file is missing" }
}

pub(crate) struct Mark {
    file: Mapping,
    turn: usize,
}

impl Mark {
    /// Sets both copies, so the mark may also move back.
    pub fn reset(disk: &dyn Disk, position: Position) -> Result<Self> {
        let bytes = SLOTS[1] + Slot::BYTES;
        if disk.open(NAME)?.is_none() {
            let slot = Slot(position.into());
            disk::replace(disk, NAME, &[slot.stamp().as_bytes(), slot.as_bytes()])?;
        }
        let mut mark = Self { file: disk.allocate(NAME, bytes)?, turn: 0 };
        // Never overwrite the only good copy first.
        mark.turn = usize::from(Slot::load(&mark.file, SLOTS[1]).is_err());
        mark.advance(position)?;
        mark.advance(position)?;
        Ok(mark)
    }

    pub fn advance(&mut self, position: Position) -> Result<()> {
        let offset = SLOTS[self.turn];
        self.turn ^= 1;
        // SAFETY: this mapping is private to `self`, which is borrowed exclusively.
        unsafe { Slot(position.into()).store(&self.file, offset) };
        self.file.sync(offset..offset + Slot::BYTES)
    }
}
