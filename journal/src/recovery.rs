//! Finding the end of a journal, and cutting off what lies beyond it.

use std::{fmt, path::PathBuf, sync::Arc};

use crate::{
    Error, Position, Result,
    cursor::Cursor,
    disk::{self, Disk},
    format::{SEGMENT_HEADER, SegmentHeader, Stamped},
    mark::{self, Mark},
    segment::{self, Segment, Segments},
};

pub(crate) const CUT_FOLDER: &str = "cut";
static ZEROS: [u8; 4096] = [0; 4096];

/// Bytes beyond the last entry that counts.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cut {
    /// The last entry that stays.
    pub after: Position,
    /// The segment in which the cut begins.
    pub path: PathBuf,
    pub offset: usize,
    pub bytes: usize,
    /// Where the bytes were saved, once they have been cut.
    pub copy: Option<PathBuf>,
}

impl fmt::Display for Cut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { after, path, offset, bytes, copy } = self;
        write!(
            f,
            "{bytes} bytes after entry {}, from offset {offset} of {}",
            after.sequence,
            path.display()
        )?;
        copy.iter().try_for_each(|copy| write!(f, " (kept in {})", copy.display()))
    }
}

/// All that follows a cursor: the rest of its segment, then whole segments.
pub(crate) struct Tail {
    after: Position,
    pieces: Vec<Piece>,
}

struct Piece {
    segment: Arc<Segment>,
    offset: usize,
    /// Up to the last byte that is not zero.
    len: usize,
}

impl Piece {
    fn new(segment: Arc<Segment>, offset: usize) -> Self {
        let bytes = segment.file.bytes_from(offset);
        let pages = bytes.chunks(ZEROS.len()).rposition(|page| page != &ZEROS[..page.len()]);
        let bytes = &bytes[..pages.map_or(0, |last| bytes.len().min((last + 1) * ZEROS.len()))];
        let len = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        Self { segment, offset, len }
    }

    fn bytes(&self) -> &[u8] {
        &self.segment.file.bytes_from(self.offset)[..self.len]
    }
}

impl Tail {
    pub fn after(cursor: &Cursor) -> Result<Self> {
        let (segments, place) = (cursor.segments(), &cursor.place);
        let mut pieces = vec![Piece::new(place.segment.clone(), place.offset)];
        for index in segment::list(&*segments.disk, "")? {
            if index > place.segment.index {
                pieces.push(Piece::new(segments.get(index)?, 0));
            }
        }
        Ok(Self { after: cursor.position, pieces })
    }

    pub fn describe(&self) -> Option<Cut> {
        let first = self.pieces.iter().find(|piece| piece.len > 0)?;
        Some(Cut {
            after: self.after,
            path: first.segment.file.path().into(),
            offset: first.offset,
            bytes: self.pieces.iter().map(|piece| piece.len).sum(),
            copy: None,
        })
    }

    /// Saves the tail, then erases it from the end backwards, so that a crash leaves no gap. Zeroing keeps an
    /// old record from reappearing behind a new one.
    pub fn cut(self, disk: &dyn Disk) -> Result<Option<Cut>> {
        let mut cut = self.describe();
        if let Some(cut) = &mut cut {
            let serial = next_cut_serial(disk)?;
            let name = format!("{CUT_FOLDER}/{serial:06}.bin");
            disk::replace(disk, &name, &self.pieces.iter().map(Piece::bytes).collect::<Vec<_>>())?;
            cut.copy = Some(disk.path().join(name));
        }
        for piece in self.pieces.iter().rev() {
            let name = segment::name(piece.segment.index);
            if piece.offset == 0 {
                disk.remove(&name)?;
            } else if piece.len > 0 {
                let mut file = disk.allocate(&name, piece.segment.file.len())?;
                let end = piece.offset + piece.len;
                for offset in (piece.offset..end).step_by(ZEROS.len()) {
                    file.write_exclusive(offset, &ZEROS[..ZEROS.len().min(end - offset)]);
                }
                file.sync(piece.offset..end)?;
            }
        }
        Ok(cut)
    }
}

pub(crate) struct Recovered {
    /// At the end of the last entry. All before it is durable, and all after it is zero.
    pub end: Cursor,
    pub mark: Mark,
    pub cut: Option<Cut>,
}

/// Checks every segment outside the archive. Nothing is changed unless all that was synced is intact.
pub(crate) fn recover(segments: &Arc<Segments>, segment_bytes: usize) -> Result<Recovered> {
    let disk = &*segments.disk;
    let indexes = segment::list(disk, "")?;
    let synced = match mark::read(disk)? {
        Some(synced) => synced,
        None if indexes.is_empty() => Mark::reset(disk, Position::default()).map(|_| Position::default())?,
        None => return Err(mark::missing(disk)),
    };
    let mut cut = None;
    let mut end = match Cursor::from_segment(segments, indexes.first().copied().unwrap_or(1)) {
        Err(Error::Damaged { .. }) if synced.sequence == 0 => {
            let pieces = indexes.iter().map(|&index| Ok(Piece::new(segments.get(index)?, 0)));
            cut = Tail { after: synced, pieces: pieces.collect::<Result<_>>()? }.cut(disk)?;
            begin(disk, synced, segment_bytes)?;
            Cursor::from_segment(segments, 1)?
        }
        outcome => outcome?,
    };
    let mut unsynced = (end.place.segment.index, end.place.offset);
    while end.advance_unless_torn(synced)? {
        if end.position.sequence <= synced.sequence {
            unsynced = (end.place.segment.index, end.place.offset);
        }
    }
    cut = cut.or(Tail::after(&end)?.cut(disk)?);
    let (first, mut from) = unsynced;
    for index in first..=end.place.segment.index {
        let file = disk.allocate(&segment::name(index), SEGMENT_HEADER)?;
        let until = if index == end.place.segment.index { end.place.offset } else { file.len() };
        // A sync that failed in an earlier run left these pages clean but not on disk. Warming dirties them.
        file.warm(from..until);
        file.sync(from..until)?;
        from = 0;
    }
    Ok(Recovered { mark: Mark::reset(disk, end.position)?, end, cut })
}

pub(crate) fn next_cut_serial(disk: &dyn Disk) -> Result<u64> {
    Ok(disk::numbered(disk, CUT_FOLDER, ".bin")?.last().map_or(1, |last| last.wrapping_add(1)))
}

/// Writes the first segment of a journal whose first entry will follow `before`.
pub(crate) fn begin(disk: &dyn Disk, before: Position, bytes: usize) -> Result<()> {
    let file = disk.allocate(&segment::name(1), bytes)?;
    let header = SegmentHeader { capacity: (bytes as u32).into(), carried: 0.into(), before: before.into() };
    // SAFETY: the mapping was made just above and is not shared.
    unsafe { header.store(&file, 0) };
    file.sync(0..SEGMENT_HEADER)
}
