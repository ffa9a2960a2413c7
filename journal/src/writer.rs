//! Appending.

use std::sync::{
    Arc,
    atomic::Ordering::{Relaxed, Release},
};

use zerocopy::IntoBytes;

use crate::{
    Entry, Error, Journal, MAX_ENTRY_BYTES, Policy, Position, Progress, Result, checksum,
    format::{CHECKSUM, RECORD_HEADER, RecordHeader, SEGMENT_HEADER, SegmentHeader, Stamped, payload_room},
    housekeeper::WARM_BYTES,
    segment::Segment,
};

/// The room that `has_room` promises, unless segments are small.
const RESERVE_BYTES: usize = 1 << 20;

/// The one appender of a journal. While it has room it makes no system call, allocation or lock.
pub struct Writer {
    journal: Journal,
    segment: Arc<Segment>,
    /// Bytes from here on belong to the writer alone: readers stop at the published sequence number.
    offset: usize,
    position: Position,
    epoch: u64,
    reserve: usize,
    notified: u64,
    /// The offset at which the housekeeper is next asked to prepare.
    prepare_at: usize,
}

impl Writer {
    pub(crate) fn new(journal: Journal, segment: Arc<Segment>, offset: usize, position: Position) -> Self {
        let reserve = RESERVE_BYTES.min(journal.0.options.segment_bytes / 4);
        let epoch = position.epoch.saturating_add(1);
        Self {
            journal,
            segment,
            offset,
            position,
            epoch,
            reserve,
            notified: position.sequence,
            prepare_at: 0,
        }
    }

    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// The last entry appended.
    #[inline]
    pub fn position(&self) -> Position {
        self.position
    }

    /// The epoch of new entries. It starts at one more than the last entry's.
    pub fn epoch(&self) -> u64 {
        self.epoch
    }

    /// Sets the epoch of new entries, which must be above the last entry's.
    pub fn begin_epoch(&mut self, epoch: u64) -> Result<()> {
        Error::unless_within("the new epoch", epoch, self.position.epoch.saturating_add(1), u64::MAX)?;
        self.epoch = epoch;
        Ok(())
    }

    /// Whether an entry of up to 1 MiB (a quarter of a segment, if that is less) can be appended at once. Ask
    /// before doing the work that it will record. An error means that no room will come.
    #[inline]
    pub fn has_room(&self) -> Result<bool> {
        self.journal.check()?;
        if self.room_here() >= self.reserve || self.segment.room_from(self.offset) >= self.reserve {
            return Ok(true);
        }
        self.wake_preparer();
        self.journal.shortage().clone().map_or(Ok(false), Err)
    }

    /// Appends one entry. If it exceeds the prepared room, this waits for the disk to allocate more. After an
    /// error the journal is unchanged.
    #[inline]
    pub fn append(&mut self, payload: &[u8]) -> Result<Position> {
        let header = self.first_header(self.epoch, payload)?;
        self.write(header, payload)
    }

    /// Appends an entry of another node's journal, if it continues this one.
    pub fn append_copy(&mut self, entry: Entry<'_>) -> Result<()> {
        let header = self.first_header(entry.position.epoch, entry.payload)?;
        if header.position() != entry.position || entry.position.epoch < self.position.epoch {
            return Err(Error::Diverged { last: self.position, offered: entry.position });
        }
        self.write(header, entry.payload)?;
        self.epoch = self.epoch.max(entry.position.epoch.saturating_add(1));
        Ok(())
    }

    /// Wakes whoever waits for the entries appended since the last call. Call it after each batch.
    #[inline]
    pub fn notify(&mut self) {
        if self.notified == self.position.sequence {
            return;
        }
        self.notified = self.position.sequence;
        let shared = &self.journal.0;
        if shared.eager.load(Relaxed) {
            self.journal.request_sync();
        }
        let commits = shared.options.policy == Policy::Mapped;
        self.journal.wake(|moved| moved == Progress::Written || (commits && moved == Progress::Committed));
        if self.offset >= self.prepare_at {
            self.prepare_at = self.offset + self.reserve.min(WARM_BYTES / 4);
            self.wake_preparer();
        }
    }

    fn wake_preparer(&self) {
        if let Some(preparer) = self.journal.0.preparer.get() {
            preparer.unpark();
        }
    }

    #[inline]
    fn room_here(&self) -> usize {
        payload_room(self.segment.file.len(), self.offset)
    }

    /// The header of the next entry, were it to fit in one record.
    #[inline]
    fn first_header(&self, epoch: u64, payload: &[u8]) -> Result<RecordHeader> {
        Error::unless_within("an entry's size", payload.len() as u64, 0, MAX_ENTRY_BYTES as u64)?;
        let mut header = RecordHeader {
            checksum: 0.into(),
            remaining: (payload.len() as u32).into(),
            sequence: (self.position.sequence + 1).into(),
            epoch: epoch.into(),
        };
        header.checksum = checksum::extend(self.checksum_of(&header), payload).into();
        Ok(header)
    }

    #[inline]
    fn checksum_of(&self, first: &RecordHeader) -> u32 {
        checksum::extend(self.position.checksum, &first.as_bytes()[CHECKSUM..])
    }

    #[inline]
    fn write(&mut self, header: RecordHeader, payload: &[u8]) -> Result<Position> {
        let last_record = if payload.len() < self.room_here() {
            self.write_record(&header, payload)
        } else {
            self.write_across_segments(header, payload)?
        };
        self.position = header.position();
        let head = &self.journal.0.head;
        head.sequence.store(self.position.sequence, Release);
        head.record.store(self.segment.index << 32 | last_record as u64, Release);
        Ok(self.position)
    }

    /// Returns the record's offset.
    #[inline]
    fn write_record(&mut self, header: &RecordHeader, payload: &[u8]) -> usize {
        let start = self.offset;
        // SAFETY: the bytes from `offset` on are not yet published, so they are the writer's alone.
        unsafe {
            self.segment.file.write(start + RECORD_HEADER, payload);
            self.segment.file.write(start, header.as_bytes());
        }
        self.offset += RECORD_HEADER + payload.len();
        start
    }

    #[cold]
    fn write_across_segments(&mut self, mut header: RecordHeader, mut payload: &[u8]) -> Result<usize> {
        let (shared, needed) = (&self.journal.0, payload.len().max(1));
        if self.segment.room_from(self.offset) < needed {
            shared.segments.extend(&self.segment, self.offset, needed, shared.options.segment_bytes)?;
        }
        if self.room_here() == 0 {
            self.roll(0);
        }
        let mut checksum = self.checksum_of(&header);
        loop {
            let (piece, rest) = payload.split_at(payload.len().min(self.room_here()));
            checksum = checksum::extend(checksum, piece);
            header.checksum = checksum.into();
            header.remaining = (payload.len() as u32).into();
            let start = self.write_record(&header, piece);
            if rest.is_empty() {
                return Ok(start);
            }
            self.roll(rest.len());
            payload = rest;
        }
    }

    fn roll(&mut self, carried: usize) {
        self.segment = self.segment.next.get().expect("room was checked").clone();
        let header = SegmentHeader {
            capacity: (self.segment.file.len() as u32).into(),
            carried: (carried as u32).into(),
            before: self.position.into(),
        };
        // SAFETY: nothing in this segment is published yet, so it is the writer's alone.
        unsafe { header.store(&self.segment.file, 0) };
        (self.offset, self.prepare_at) = (SEGMENT_HEADER, 0);
    }
}
