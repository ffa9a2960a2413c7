//! What a node must not forget across a restart.

use serde::{Deserialize, Serialize};
use zerocopy::{FromBytes, Immutable, IntoBytes, little_endian::U64};

use super::View;
use crate::{
    Error, Result,
    disk::{self, Disk, Mapping},
    format::Stamped,
};

const NAME: &str = "membership";
/// Two copies are written in turn, so that a torn write leaves the one before.
const SLOTS: [usize; 2] = [0, 4096];

/// What a node still has of the entries that it has vouched for in its view's epoch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Holding {
    /// It is new, has lost its files, or has not yet caught up with this epoch's primary.
    #[default]
    Unknown,
    /// Its machine stopped uncleanly, so only what it had synced is certain.
    Synced,
    Everything,
}

#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
pub(super) struct Facts {
    pub node: String,
    pub view: Option<View>,
    pub holding: Holding,
    /// Whether a swap that takes over from `view` was sent, and may yet land.
    pub claimed: bool,
    /// The boot in whose page cache entries that were vouched for may lie.
    pub exposed_in: Option<String>,
    /// A checksum of the journals' names.
    pub journals: u32,
    /// The entries that were synced, over all journals. Fewer at a start means that files were replaced.
    pub synced: u64,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Slot {
    serial: U64,
    facts: [u8; 488],
}

impl Stamped for Slot {
    const MAGIC: [u8; 8] = *b"OUTCRYMB";
}

impl Slot {
    fn new(serial: u64, facts: &Facts) -> Self {
        let mut slot = Self { serial: serial.into(), facts: [0; _] };
        postcard::to_slice(facts, &mut slot.facts).expect("names and their number are limited");
        slot
    }
}

/// Its space is taken once, so it can be written on a full disk.
pub(super) struct Memory {
    file: Mapping,
    serial: u64,
}

impl Memory {
    pub fn open(disk: &dyn Disk) -> Result<(Self, Facts)> {
        if disk.open(NAME)?.is_none() {
            let slot = Slot::new(0, &Facts::default());
            disk::replace(disk, NAME, &[slot.stamp().as_bytes(), slot.as_bytes()])?;
        }
        let file = disk.allocate(NAME, SLOTS[1] + Slot::BYTES)?;
        let (slot, is_whole) = match SLOTS.map(|offset| Slot::load(&file, offset)) {
            [Err(error @ Error::UnknownVersion { .. }), _]
            | [_, Err(error @ Error::UnknownVersion { .. })] => {
                return Err(error);
            }
            [Ok(a), Ok(b)] => (if a.serial > b.serial { a } else { b }, true),
            [Ok(only), Err(_)] | [Err(_), Ok(only)] => (only, false),
            [Err(error), Err(_)] => return Err(error),
        };
        let mut facts: Facts =
            postcard::from_bytes(&slot.facts).map_err(|_| file.damaged(0, "the contents cannot be read"))?;
        // The broken copy may have been the newer, and may have told of a claim.
        facts.claimed |= !is_whole;
        Ok((Self { file, serial: slot.serial.get() }, facts))
    }

    pub fn store(&mut self, facts: &Facts) -> Result<()> {
        self.serial = self.serial.wrapping_add(1);
        let offset = SLOTS[(self.serial % 2) as usize];
        // SAFETY: this mapping is private to `self`, which is borrowed exclusively.
        unsafe { Slot::new(self.serial, facts).store(&self.file, offset) };
        self.file.sync(offset..offset + Slot::BYTES)
    }
}
