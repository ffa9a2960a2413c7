//! Walks entries across segments. Recovery and every reader parse the journal through this one type.

use std::sync::Arc;

use zerocopy::IntoBytes;

use crate::{
    Entry, Error, Position, Result, checksum,
    format::{CHECKSUM, RECORD_HEADER, RecordHeader, SEGMENT_HEADER, payload_room},
    segment::{Segment, Segments},
};

/// An entry up to this size is rejoined across segments without allocating.
const JOIN_BYTES: usize = 256 << 10;

/// The start of a record.
#[derive(Clone)]
pub(crate) struct Place {
    pub segment: Arc<Segment>,
    /// The segment's length by its header. A damaged file may be shorter.
    pub capacity: usize,
    pub offset: usize,
}

impl Place {
    #[inline]
    fn room(&self) -> usize {
        payload_room(self.capacity, self.offset)
    }

    fn damaged(&self, problem: &'static str) -> Error {
        self.segment.file.damaged(self.offset, problem)
    }

    /// The header and payload of the record here, which must belong to the entry after `last`.
    #[inline]
    fn record(&self, last: Position) -> Result<(RecordHeader, &[u8])> {
        let file = &self.segment.file;
        let short = || self.damaged("the file ends inside a record");
        let header: RecordHeader = file.read(self.offset).ok_or_else(short)?;
        if Some(header.sequence.get()) != last.sequence.checked_add(1) || header.epoch.get() < last.epoch {
            return Err(self.damaged("the next record is missing"));
        }
        let len = self.room().min(header.remaining.get() as usize);
        Ok((header, file.bytes(self.offset + RECORD_HEADER, len).ok_or_else(short)?))
    }

    fn next_segment(&self, segments: &Segments, before: Position, carried: usize) -> Result<Self> {
        let segment = match self.segment.next.get() {
            Some(next) => next.clone(),
            None => segments.get(self.segment.index.wrapping_add(1))?,
        };
        let header = segment.header()?;
        if Position::from(header.before) != before || header.carried.get() as usize != carried {
            return Err(segment.file.damaged(0, "the segment does not follow the one before"));
        }
        Ok(Self { segment, capacity: header.capacity.get() as usize, offset: SEGMENT_HEADER })
    }
}

pub(crate) struct Cursor {
    segments: Arc<Segments>,
    pub place: Place,
    /// The entry that ends at `place`.
    pub position: Position,
    /// That entry's length, if it lies whole before `place`. Otherwise it is in `joined`.
    in_place: Option<usize>,
    joined: Vec<u8>,
}

impl Cursor {
    /// A cursor before the first entry that begins in a segment. `None` if none begins there or is complete.
    fn at_segment(segments: &Arc<Segments>, index: u64) -> Result<Option<Self>> {
        let segment = segments.get(index)?;
        let header = segment.header()?;
        let mut place = Place { segment, capacity: header.capacity.get() as usize, offset: SEGMENT_HEADER };
        let mut position = header.before.into();
        let carried = header.carried.get() as usize;
        if carried > place.room() {
            return Ok(None);
        }
        if carried > 0 {
            // This record cannot be checked without the entry's start, but the next entry's checksum covers it.
            position = place.record(position)?.0.position();
            place.offset += RECORD_HEADER + carried;
        }
        let joined = Vec::new();
        Ok(Some(Self { segments: segments.clone(), place, position, in_place: None, joined }))
    }

    /// A cursor at the start of the last segment whose start is `early_enough`, or else of the first segment.
    /// Only entries up to `settled` are relied on to be complete.
    pub fn near(
        segments: &Arc<Segments>,
        settled: u64,
        early_enough: impl Fn(Position) -> bool,
    ) -> Result<Self> {
        let indexes = segments.indexes()?;
        let mut earliest = Err(Error::NotFound { path: segments.disk.path().into() });
        for &index in indexes.iter().rev() {
            match Self::at_segment(segments, index) {
                Ok(Some(cursor)) if cursor.position.sequence <= settled && early_enough(cursor.position) => {
                    return Ok(cursor);
                }
                Ok(Some(cursor)) => earliest = Ok(cursor),
                Ok(None) => {}
                // If this segment is needed, the walk from an earlier one will report it.
                Err(error) => earliest = Err(error),
            }
        }
        earliest
    }

    /// A cursor before the earliest entry, in the archive or not.
    pub fn first(segments: &Arc<Segments>) -> Result<Self> {
        Self::from_segment(segments, segments.indexes()?.first().copied().unwrap_or(1))
    }

    /// A cursor before the first entry that begins in a segment or after it.
    pub fn from_segment(segments: &Arc<Segments>, mut index: u64) -> Result<Self> {
        loop {
            match Self::at_segment(segments, index)? {
                Some(cursor) => return Ok(cursor),
                None => index = index.wrapping_add(1),
            }
        }
    }

    /// Makes room to rejoin entries, so that rolling over neither allocates nor faults.
    pub fn prepare_to_follow(&mut self) {
        self.joined.resize(JOIN_BYTES.min(self.place.capacity), 1);
    }

    /// Moves over one entry. After an error the cursor is where it was.
    #[inline]
    pub fn advance(&mut self) -> Result<()> {
        let place = &self.place;
        if place.room() == 0 {
            return self.advance_across_segments();
        }
        let (header, payload) = place.record(self.position)?;
        let len = payload.len();
        if len < header.remaining.get() as usize {
            return self.advance_across_segments();
        }
        if !place.segment.live {
            let covered = place.segment.file.bytes(place.offset + CHECKSUM, RECORD_HEADER - CHECKSUM + len);
            if covered.map(|bytes| checksum::extend(self.position.checksum, bytes))
                != Some(header.checksum.get())
            {
                return Err(place.damaged("the record's checksum is wrong"));
            }
        }
        self.place.offset += RECORD_HEADER + len;
        self.position = header.position();
        self.in_place = Some(len);
        Ok(())
    }

    #[cold]
    fn advance_across_segments(&mut self) -> Result<()> {
        let mut place = self.place.clone();
        if place.room() == 0 {
            place = place.next_segment(&self.segments, self.position, 0)?;
        }
        let (first, _) = place.record(self.position)?;
        let mut checksum = checksum::extend(self.position.checksum, &first.as_bytes()[CHECKSUM..]);
        let mut remaining = first.remaining.get() as usize;
        self.joined.clear();
        loop {
            let (header, payload) = place.record(self.position)?;
            checksum = checksum::extend(checksum, payload);
            if header.checksum != checksum
                || header.epoch != first.epoch
                || header.remaining.get() as usize != remaining
            {
                return Err(place.damaged("the record's checksum is wrong"));
            }
            self.joined.extend_from_slice(payload);
            remaining -= payload.len();
            place.offset += RECORD_HEADER + payload.len();
            if remaining == 0 {
                (self.place, self.position, self.in_place) = (place, header.position(), None);
                return Ok(());
            }
            place = place.next_segment(&self.segments, self.position, remaining)?;
        }
    }

    /// The entry that `advance` has just moved over.
    #[inline]
    pub fn entry(&self) -> Entry<'_> {
        let payload = match self.in_place {
            Some(len) => {
                self.place.segment.file.bytes(self.place.offset - len, len).expect("it was just read")
            }
            None => &self.joined,
        };
        Entry { position: self.position, payload }
    }

    /// Like `advance`, but a broken record beyond the synced mark is the end of the journal: `false`.
    pub fn advance_unless_torn(&mut self, mark: Position) -> Result<bool> {
        match self.advance() {
            Ok(()) if self.position.sequence == mark.sequence && self.position != mark => {
                Err(self.place.damaged("the entry that ends here is not the one that was synced"))
            }
            Ok(()) => Ok(true),
            Err(Error::Damaged { .. }) if self.position.sequence >= mark.sequence => Ok(false),
            Err(error) => Err(error),
        }
    }

    pub fn segments(&self) -> &Segments {
        &self.segments
    }

    pub fn no_such_entry(&self, sequence: u64) -> Error {
        Error::NoSuchEntry { path: self.segments.disk.path().into(), sequence }
    }
}
