//! Snapshots: opaque state, tied to the entry after which it was taken.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use zerocopy::{
    FromBytes, Immutable, IntoBytes,
    little_endian::{U32, U64},
};

use crate::{
    Error, Journal, Position, Reader, Result,
    cursor::Cursor,
    disk::{self, Directory, Disk, SharedDisk},
    format::{Stamped, StoredPosition},
    mark,
    segment::{self, ARCHIVE, Segments},
};

pub(crate) const FOLDER: &str = "snapshots";
const SUFFIX: &str = ".snap";

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Header {
    position: StoredPosition,
    bytes: U64,
    checksum: U32,
}

impl Stamped for Header {
    const MAGIC: [u8; 8] = *b"OUTCRYSN";
}

/// The state that the entries up to `position` built.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Snapshot {
    pub position: Position,
    pub payload: Vec<u8>,
    pub path: PathBuf,
}

/// The snapshots of one journal. They can be used beside a live writer, from any process.
pub struct Snapshots(SharedDisk);

impl Journal {
    pub fn snapshots(&self) -> Snapshots {
        Snapshots(self.0.segments.disk.clone())
    }
}

impl Snapshots {
    /// The snapshots of the journal in a folder.
    pub fn in_folder(directory: &Path) -> Self {
        Self(Arc::new(Directory::unlocked(directory)))
    }

    /// Stores the state after a committed entry. A crash leaves the whole snapshot or none.
    pub fn save(&self, position: Position, payload: &[u8]) -> Result<()> {
        save(&*self.0, position, payload)
    }

    /// The entry after which the newest was taken, going by its name alone.
    pub fn newest_sequence(&self) -> Option<u64> {
        disk::numbered(&*self.0, FOLDER, SUFFIX).ok()?.pop()
    }

    /// Loads each snapshot in turn. One that is damaged, or is not of this journal's history, is an error,
    /// and the next may still serve.
    pub fn newest_first(&self) -> impl DoubleEndedIterator<Item = Result<Snapshot>> {
        let (sequences, failure) = match disk::numbered(&*self.0, FOLDER, SUFFIX) {
            Ok(sequences) => (sequences, None),
            Err(error) => (Vec::new(), Some(Err(error))),
        };
        failure.into_iter().chain(sequences.into_iter().rev().map(|sequence| self.load(sequence)))
    }

    fn load(&self, sequence: u64) -> Result<Snapshot> {
        let name = format!("{FOLDER}/{}", name(sequence));
        let path = self.0.path().join(&name);
        let missing = || Error::Damaged { path: path.clone(), offset: 0, problem: "the file is missing" };
        let file = self.0.open(&name)?.ok_or_else(missing)?;
        let header = Header::load(&file, 0)?;
        let (position, payload) = (Position::from(header.position), file.bytes_from(Header::BYTES));
        if header.bytes != payload.len() as u64 || header.checksum != crc32c::crc32c(payload) {
            return Err(file.damaged(Header::BYTES, "the snapshot's checksum is wrong"));
        }
        match Reader::open_on(self.0.clone(), false, sequence) {
            Ok(reader) if reader.position() == position => {
                Ok(Snapshot { position, payload: payload.to_vec(), path })
            }
            Ok(_) | Err(Error::NoSuchEntry { .. }) => Err(Error::StraySnapshot { path, position }),
            Err(error) => Err(error),
        }
    }

    /// Moves the segments that a start no longer reads into `archive/`, and gives their new paths. Readers
    /// still find them there. The two newest good snapshots of synced entries stay, with all that follows the older; earlier
    /// ones move too. With fewer than two nothing moves, as the segments are the only fallback.
    pub fn archive(&self) -> Result<Vec<PathBuf>> {
        let disk = &*self.0;
        let synced = mark::require(disk)?.sequence;
        let good = self.newest_first().flatten().map(|snapshot| snapshot.position.sequence);
        // A loss of power could still take the entry that a later snapshot needs.
        let Some(kept) = good.filter(|&sequence| sequence <= synced).nth(1) else {
            return Ok(Vec::new());
        };
        let start = Cursor::near(&Segments::new(self.0.clone()), synced, |start| start.sequence <= kept)?;
        let segments =
            segment::list(disk, "")?.into_iter().filter(|&index| index < start.place.segment.index);
        let snapshots = disk::numbered(disk, FOLDER, SUFFIX)?.into_iter().filter(|&sequence| sequence < kept);
        let files = segments.map(|index| (String::new(), segment::name(index)));
        let files = files.chain(snapshots.map(|sequence| (format!("{FOLDER}/"), name(sequence))));
        files
            .map(|(folder, name)| {
                let archived = format!("{ARCHIVE}/{name}");
                disk.rename(&(folder + &name), &archived).map(|()| disk.path().join(archived))
            })
            .collect()
    }
}

fn name(sequence: u64) -> String {
    format!("{sequence:020}{SUFFIX}")
}

pub(crate) fn save(disk: &dyn Disk, position: Position, payload: &[u8]) -> Result<()> {
    let header = Header {
        position: position.into(),
        bytes: (payload.len() as u64).into(),
        checksum: crc32c::crc32c(payload).into(),
    };
    let name = format!("{FOLDER}/{}", name(position.sequence));
    disk::replace(disk, &name, &[header.stamp().as_bytes(), header.as_bytes(), payload])
}
