//! Reading entries in order, up to the commit position.

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{Ordering, fence},
    },
};

use crate::{
    Cut, Entry, Journal, Position, Progress, Result,
    cursor::Cursor,
    disk::{Directory, Mapping, SharedDisk},
    journal::COMMIT_LIMIT,
    mark,
    recovery::Tail,
    segment::Segments,
};

/// Follows a journal. At the writer's end it lends out the mapped bytes, and neither allocates nor locks.
pub struct Reader {
    cursor: Cursor,
    source: Source,
    /// The bound when it was last loaded, which spares a contended load for each entry.
    known: u64,
}

enum Source {
    /// The writer is in this process, and says exactly how far to read.
    Shared(Journal, Progress),
    /// Only the files are at hand: the end is the first broken record beyond the mark, or else the limit
    /// that a live writer publishes.
    Files { mark: Position, limit: Option<Mapping> },
}

impl Reader {
    /// Reads the journal in a folder from the entry after `sequence`, checking every checksum. It never
    /// writes. Beside a live writer it stops at the commit position; otherwise it reads what recovery would keep.
    pub fn open(directory: &Path, sequence: u64) -> Result<Self> {
        let directory = Directory::unlocked(directory);
        let has_writer = directory.has_writer();
        Self::open_on(Arc::new(directory), has_writer, sequence)
    }

    /// Like [`open`](Self::open), from the first entry that is there. That is entry 1, unless the journal was
    /// begun from a snapshot or its archive has been taken away.
    pub fn open_at_start(directory: &Path) -> Result<Self> {
        let disk = Arc::new(Directory::unlocked(directory));
        mark::require(&*disk)?;
        Self::open(directory, Cursor::first(&Segments::new(disk))?.position.sequence)
    }

    /// Like [`open`](Self::open), after the last entry that is synced or can be read now.
    pub fn open_at_end(directory: &Path) -> Result<Self> {
        let mut reader = Self::open(directory, mark::require(&Directory::unlocked(directory))?.sequence)?;
        while reader.next_entry()?.is_some() {}
        Ok(reader)
    }

    #[doc(hidden)]
    pub fn open_on(disk: SharedDisk, has_writer: bool, sequence: u64) -> Result<Self> {
        let mark = mark::require(&*disk)?;
        let limit = if has_writer { disk.open(COMMIT_LIMIT)? } else { None };
        let limit = limit.filter(|file| file.len() >= size_of::<u64>());
        let mut cursor =
            Cursor::near(&Segments::new(disk), mark.sequence, |start| start.sequence <= sequence)?;
        while cursor.position.sequence < sequence && cursor.advance_unless_torn(mark)? {}
        Self::new(cursor, Source::Files { mark, limit }, sequence)
    }

    pub(crate) fn shared(journal: &Journal, bound: Progress, sequence: u64) -> Result<Self> {
        let written = journal.written();
        let mut cursor = Cursor::near(&journal.0.segments, written, |start| start.sequence <= sequence)?;
        while cursor.position.sequence < sequence.min(written) {
            cursor.advance()?;
        }
        cursor.prepare_to_follow();
        Self::new(cursor, Source::Shared(journal.clone(), bound), sequence)
    }

    fn new(cursor: Cursor, source: Source, sequence: u64) -> Result<Self> {
        match cursor.position.sequence {
            reached if reached < sequence => Err(cursor.no_such_entry(sequence)),
            reached if reached > sequence => Err(cursor.no_such_entry(sequence + 1)),
            _ => Ok(Self { cursor, source, known: 0 }),
        }
    }

    /// The last entry that was read or skipped.
    #[inline]
    pub fn position(&self) -> Position {
        self.cursor.position
    }

    /// Whether an entry waits. It is exact for a reader from [`Journal::read_after`]; for one from
    /// [`Reader::open`] only `false` is certain.
    #[inline]
    pub fn has_next(&self) -> bool {
        self.cursor.position.sequence < self.bound()
    }

    /// The next entry, or `None` if there is none yet.
    #[inline]
    pub fn next_entry(&mut self) -> Result<Option<Entry<'_>>> {
        if self.cursor.position.sequence >= self.known {
            let bound = self.bound();
            if self.cursor.position.sequence >= bound {
                return Ok(None);
            }
            self.known = bound;
        }
        match self.source {
            Source::Shared(..) => self.cursor.advance()?,
            Source::Files { mark, .. } if self.cursor.advance_unless_torn(mark)? => {}
            Source::Files { .. } => return Ok(None),
        }
        Ok(Some(self.cursor.entry()))
    }

    /// Once `next_entry` has given `None`: what recovery would cut off. Beside a live writer, nothing.
    pub fn torn_tail(&self) -> Result<Option<Cut>> {
        match self.source {
            Source::Files { limit: None, .. } => Ok(Tail::after(&self.cursor)?.describe()),
            _ => Ok(None),
        }
    }

    #[inline]
    fn bound(&self) -> u64 {
        match &self.source {
            Source::Shared(journal, progress) => journal.progress(*progress),
            Source::Files { limit: None, .. } => u64::MAX,
            Source::Files { limit: Some(file), .. } => {
                let limit = file.counter().load(Ordering::Relaxed);
                fence(Ordering::Acquire);
                limit
            }
        }
    }
}
