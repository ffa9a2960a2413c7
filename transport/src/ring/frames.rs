//! The ring. Each frame is an eight-byte length and then its bytes, padded to eight. A frame never
//! wraps: where it would, a marker sends the reader to the start.
//!
//! Cursors count bytes for ever, modulo the word size. The bytes from `released` to `published`
//! belong to the consumer, and all others to the producer.

use std::{
    cell::UnsafeCell,
    slice,
    sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst},
};

use crossbeam_utils::CachePadded;

use super::{
    doorbell::Doorbell,
    sync::{Arc, AtomicBool, AtomicUsize, Witness, fence},
};

const HEADER: usize = 8;
const WRAP: u64 = u64::MAX;

/// The bytes that a frame of `len` takes up.
const fn footprint(len: usize) -> usize {
    HEADER + len.next_multiple_of(HEADER)
}

struct Shared {
    published: CachePadded<AtomicUsize>,
    released: CachePadded<AtomicUsize>,
    wants_room: CachePadded<AtomicBool>,
    abandoned: AtomicBool,
    /// A power of two in length.
    words: Box<[UnsafeCell<u64>]>,
    witness: Witness,
}

// SAFETY: each word belongs to one end at a time, and changes hands by a release store and an
// acquire load of a cursor.
unsafe impl Sync for Shared {}

impl Shared {
    #[inline]
    fn capacity(&self) -> usize {
        self.words.len() * HEADER
    }

    #[inline]
    fn until_end(&self, cursor: usize) -> usize {
        self.capacity() - (cursor & (self.capacity() - 1))
    }

    #[inline]
    fn locate(&self, cursor: usize, len: usize) -> (usize, *mut u8) {
        let offset = cursor & (self.capacity() - 1);
        assert!(len <= self.capacity() - offset);
        (offset, UnsafeCell::raw_get(self.words.as_ptr()).cast::<u8>().wrapping_add(offset))
    }

    /// # Safety
    /// The bytes must belong to the caller for as long as the slice lives.
    #[inline]
    unsafe fn bytes(&self, cursor: usize, len: usize) -> &[u8] {
        let (offset, start) = self.locate(cursor, len);
        self.witness.reads(offset..offset + len);
        // SAFETY: in bounds by `locate`, initialised from the start, and the caller's alone.
        unsafe { slice::from_raw_parts(start, len) }
    }

    /// # Safety
    /// As for `bytes`, and the caller may hold no other slice of them.
    #[inline]
    #[expect(clippy::mut_from_ref)]
    unsafe fn bytes_mut(&self, cursor: usize, len: usize) -> &mut [u8] {
        let (offset, start) = self.locate(cursor, len);
        self.witness.writes(offset..offset + len);
        // SAFETY: in bounds by `locate`, initialised from the start, and the caller's alone.
        unsafe { slice::from_raw_parts_mut(start, len) }
    }
}

/// Makes a ring of at least `bytes`, with its memory touched. Each doorbell is that of the thread
/// which will hold that end.
pub fn channel(bytes: usize, producer_bell: &Doorbell, consumer_bell: &Doorbell) -> (Producer, Consumer) {
    let bytes = bytes.max(4 * HEADER).next_power_of_two();
    let shared = Arc::new(Shared {
        published: CachePadded::new(AtomicUsize::new(0)),
        released: CachePadded::new(AtomicUsize::new(0)),
        wants_room: CachePadded::new(AtomicBool::new(false)),
        abandoned: AtomicBool::new(false),
        // Zeroes would let the allocator leave the pages unmapped.
        words: (0..bytes / HEADER).map(|_| UnsafeCell::new(WRAP)).collect(),
        witness: Witness::new(bytes),
    });
    let producer = Producer {
        shared: shared.clone(),
        consumer_bell: consumer_bell.clone(),
        sleeps: !producer_bell.is_silent(),
        written: 0,
        published: 0,
        released: 0,
        last_claim: None,
    };
    let producer_bell = producer_bell.clone();
    (producer, Consumer { shared, producer_bell, read: 0, published: 0, released: 0 })
}

/// The writing end of a ring. Frames become visible at [`publish`](Self::publish).
///
/// When a method finds no room, the producer's doorbell rings at the consumer's next release.
pub struct Producer {
    shared: Arc<Shared>,
    consumer_bell: Doorbell,
    sleeps: bool,
    written: usize,
    published: usize,
    /// Never ahead of the shared cursor.
    released: usize,
    /// Where the last frame starts, while it is unpublished.
    last_claim: Option<usize>,
}

impl Producer {
    /// The longest frame. An empty ring always has room for it.
    #[inline]
    pub fn max_frame(&self) -> usize {
        self.shared.capacity() / 2 - HEADER
    }

    /// Whether a frame of up to `len` bytes can be claimed now.
    #[inline]
    pub fn has_room(&mut self, len: usize) -> bool {
        len <= self.max_frame() && self.fits(footprint(len))
    }

    /// Whether any `frames` frames of `bytes` in all can be claimed now. It allows 15 bytes a frame
    /// for overhead, and is never true of more than half the ring.
    #[inline]
    pub fn has_room_for(&mut self, frames: usize, bytes: usize) -> bool {
        let span = frames.saturating_mul(2 * HEADER - 1).saturating_add(bytes);
        span <= self.shared.capacity() / 2 && self.fits(span)
    }

    #[inline]
    fn fits(&mut self, span: usize) -> bool {
        let until_end = self.shared.until_end(self.written);
        let needed = if span <= until_end { span } else { span + until_end };
        needed <= self.free() || self.look_again(needed)
    }

    #[inline]
    fn free(&self) -> usize {
        self.shared.capacity() - self.written.wrapping_sub(self.released)
    }

    #[cold]
    fn look_again(&mut self, needed: usize) -> bool {
        self.released = self.shared.released.load(Acquire);
        if needed > self.free() && self.sleeps {
            self.shared.wants_room.swap(true, AcqRel);
            fence(SeqCst);
            self.released = self.shared.released.load(Acquire);
        }
        needed <= self.free()
    }

    /// Adds a frame of `len` bytes, aligned to eight, for the caller to fill. It holds stale bytes.
    #[inline]
    pub fn claim(&mut self, len: usize) -> Option<&mut [u8]> {
        if !self.has_room(len) {
            return None;
        }
        let until_end = self.shared.until_end(self.written);
        if footprint(len) > until_end {
            self.write_header(self.written, WRAP);
            self.written = self.written.wrapping_add(until_end);
        }
        let start = self.written;
        self.end_frame(start, len);
        // SAFETY: `has_room` found these bytes released, and the slice borrows `self`, so it is
        // gone before they are published.
        Some(unsafe { self.shared.bytes_mut(start.wrapping_add(HEADER), len) })
    }

    /// Cuts the frame just claimed down to `len` bytes.
    ///
    /// # Panics
    /// If there is no unpublished frame, or `len` would make it take more room.
    #[inline]
    pub fn shrink(&mut self, len: usize) {
        let start = self.last_claim.expect("a frame is claimed");
        assert!(len <= self.written.wrapping_sub(start) - HEADER, "a frame cannot grow");
        self.end_frame(start, len);
    }

    #[inline]
    fn end_frame(&mut self, start: usize, len: usize) {
        self.write_header(start, len as u64);
        self.written = start.wrapping_add(footprint(len));
        self.last_claim = Some(start);
    }

    #[inline]
    fn write_header(&mut self, cursor: usize, header: u64) {
        // SAFETY: callers pass a cursor inside room that they found and have not published.
        unsafe { self.shared.bytes_mut(cursor, HEADER) }.copy_from_slice(&header.to_ne_bytes());
    }

    /// Adds a copy of `frame`, if there is room.
    #[inline]
    #[must_use]
    pub fn push(&mut self, frame: &[u8]) -> bool {
        self.claim(frame.len()).map(|room| room.copy_from_slice(frame)).is_some()
    }

    /// Shows the consumer every frame added so far, and wakes it. Free if there are none.
    #[inline]
    pub fn publish(&mut self) {
        if self.published != self.written {
            (self.published, self.last_claim) = (self.written, None);
            self.shared.published.store(self.written, Release);
            self.consumer_bell.ring();
        }
    }

    /// Whether the consumer has been dropped.
    pub fn is_abandoned(&self) -> bool {
        self.shared.abandoned.load(Acquire)
    }
}

impl Drop for Producer {
    fn drop(&mut self) {
        self.shared.abandoned.store(true, Release);
        self.consumer_bell.ring();
    }
}

/// The reading end of a ring. Room goes back to the producer at [`release`](Self::release).
pub struct Consumer {
    shared: Arc<Shared>,
    producer_bell: Doorbell,
    /// At a header, and never ahead of `published`.
    read: usize,
    /// Never ahead of the shared cursor.
    published: usize,
    released: usize,
}

impl Consumer {
    /// The oldest frame that has not been passed by [`advance`](Self::advance).
    #[inline]
    pub fn peek(&mut self) -> Option<&[u8]> {
        let len = self.next_len()?;
        // SAFETY: the frame is published, and the slice borrows `self`, so it is gone before the
        // frame is released.
        Some(unsafe { self.shared.bytes(self.read.wrapping_add(HEADER), len) })
    }

    /// The frames that were waiting when it last looked, oldest first. None is passed.
    #[inline]
    pub fn waiting(&self) -> impl Iterator<Item = &[u8]> {
        let mut read = self.read;
        std::iter::from_fn(move || {
            let len = (read != self.published).then(|| self.len_at(&mut read))?;
            // SAFETY: as in `peek`.
            let frame = unsafe { self.shared.bytes(read.wrapping_add(HEADER), len) };
            read = read.wrapping_add(footprint(len));
            Some(frame)
        })
    }

    /// Passes the oldest frame, if there is one.
    #[inline]
    pub fn advance(&mut self) {
        if let Some(len) = self.next_len() {
            self.read = self.read.wrapping_add(footprint(len));
        }
    }

    #[inline]
    fn next_len(&mut self) -> Option<usize> {
        if self.read == self.published {
            self.published = self.shared.published.load(Acquire);
            if self.read == self.published {
                return None;
            }
        }
        let mut read = self.read;
        let len = self.len_at(&mut read);
        self.read = read;
        Some(len)
    }

    /// The length of the frame at `read`, which must be a header short of `published`. Steps over a wrap.
    #[inline]
    fn len_at(&self, read: &mut usize) -> usize {
        loop {
            // SAFETY: `read` is short of `published`; a marker is published with the frame after it.
            let header = unsafe { self.shared.bytes(*read, HEADER) };
            match u64::from_ne_bytes(header.try_into().expect("eight bytes")) {
                WRAP => *read = read.wrapping_add(self.shared.until_end(*read)),
                len => return len as usize,
            }
        }
    }

    /// Gives back the room of every frame passed so far, and wakes a producer that waits for it.
    #[inline]
    pub fn release(&mut self) {
        if self.released == self.read {
            return;
        }
        self.released = self.read;
        self.shared.released.store(self.read, Release);
        if !self.producer_bell.is_silent() {
            fence(SeqCst);
            if self.shared.wants_room.load(Relaxed) && self.shared.wants_room.swap(false, AcqRel) {
                self.producer_bell.ring();
            }
        }
    }

    /// How many bytes were waiting when it last looked, and the size of the ring.
    pub fn backlog(&self) -> (usize, usize) {
        (self.published.wrapping_sub(self.read), self.shared.capacity())
    }

    /// Whether the producer has been dropped. What it published can still be read.
    pub fn is_abandoned(&self) -> bool {
        self.shared.abandoned.load(Acquire)
    }
}

impl Drop for Consumer {
    fn drop(&mut self) {
        self.shared.abandoned.store(true, Release);
        self.producer_bell.ring();
    }
}
