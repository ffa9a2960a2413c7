//! The receive buffers that the kernel picks from, and the chains of those that are waiting for
//! room in a connection's input.

use std::{io, slice};

use io_uring::{IoUring, types::BufRingEntry};
use memmap2::{MmapMut, MmapRaw};

pub(super) const GROUP: u16 = 0;
const BUFFER_BYTES: usize = 4096;

/// The unread part of a buffer that is ours, and the buffer after it in its chain.
#[derive(Clone, Copy, Default)]
struct Filled {
    start: usize,
    end: usize,
    next: Option<u16>,
}

/// The first and last of one connection's waiting buffers.
#[derive(Default)]
pub(super) struct Chain(Option<(u16, u16)>);

impl Chain {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }
}

/// A buffer is the kernel's from `provide` until a completion names it, and ours while in a chain.
pub(super) struct Buffers {
    /// One `BufRingEntry` for each buffer, shared with the kernel.
    ring: MmapRaw,
    memory: MmapRaw,
    tail: u16,
    filled: Box<[Filled]>,
    chained: usize,
}

impl Buffers {
    /// # Safety
    /// No receive may complete on `uring` once the result has been dropped.
    pub(super) unsafe fn register(uring: &IoUring, count: u16) -> io::Result<Self> {
        let touched =
            |bytes| memmap2::MmapOptions::new().len(bytes).populate().map_anon().map(<MmapMut>::into);
        let mut buffers = Self {
            ring: touched(usize::from(count) * size_of::<BufRingEntry>())?,
            memory: touched(usize::from(count) * BUFFER_BYTES)?,
            tail: 0,
            filled: vec![Filled::default(); count.into()].into(),
            chained: 0,
        };
        // SAFETY: the mapping is page-aligned, holds `count` entries and, by the caller's promise,
        // lasts as long as it is used.
        unsafe {
            uring.submitter().register_buf_ring_with_flags(buffers.ring.as_ptr() as u64, count, GROUP, 0)?
        };
        (0..count).for_each(|id| buffers.provide(id));
        Ok(buffers)
    }

    fn address(&self, id: u16) -> *const u8 {
        self.memory.as_ptr().wrapping_add(usize::from(id) * BUFFER_BYTES)
    }

    fn provide(&mut self, id: u16) {
        let entries = self.ring.as_mut_ptr().cast::<BufRingEntry>();
        let index = usize::from(self.tail) & (self.filled.len() - 1);
        self.tail = self.tail.wrapping_add(1);
        // SAFETY: the index is masked to the ring. There are as many entries as buffers and this
        // buffer is ours, so the kernel is done with the entry. It is filled before it is published.
        unsafe {
            let entry = &mut *entries.add(index);
            entry.set_addr(self.address(id) as u64);
            entry.set_len(BUFFER_BYTES as u32);
            entry.set_bid(id);
            BufRingEntry::publish_tail(entries, self.tail);
        }
    }

    /// Whether stalled connections hold so many buffers that others should do without.
    pub(super) fn are_scarce(&self) -> bool {
        2 * self.chained >= self.filled.len()
    }

    /// Adds a buffer that a completion has just named, holding `len` bytes, to a chain.
    pub(super) fn append(&mut self, chain: &mut Chain, id: u16, len: usize) {
        assert!(len <= BUFFER_BYTES);
        self.filled[usize::from(id)] = Filled { start: 0, end: len, next: None };
        self.chained += 1;
        chain.0 = Some(chain.0.map_or((id, id), |(first, last)| {
            self.filled[usize::from(last)].next = Some(id);
            (first, id)
        }));
    }

    /// Offers a chain's bytes in order until `take` takes less than it was offered. Emptied buffers
    /// go back to the kernel.
    pub(super) fn drain(&mut self, chain: &mut Chain, mut take: impl FnMut(&[u8]) -> usize) {
        while let Some((id, last)) = chain.0 {
            let Filled { start, end, next } = self.filled[usize::from(id)];
            // SAFETY: `id` indexes `filled` and `end` is within a buffer, so this is in the mapping.
            // The buffer is in a chain, so the kernel does not write to it.
            let bytes = unsafe { slice::from_raw_parts(self.address(id), end) };
            let start = start + take(&bytes[start..]);
            if start < end {
                self.filled[usize::from(id)].start = start;
                return;
            }
            chain.0 = next.map(|next| (next, last));
            self.chained -= 1;
            self.provide(id);
        }
    }
}
