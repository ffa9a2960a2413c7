//! One of the four rings that an AF_XDP socket shares with the kernel.

use std::{
    io,
    marker::PhantomData,
    os::fd::OwnedFd,
    sync::atomic::{
        AtomicU32,
        Ordering::{Acquire, Relaxed, Release},
    },
};

use memmap2::{MmapOptions, MmapRaw};
use rustix::net::xdp::{XdpRingFlags, XdpRingOffset};

pub(super) const ENTRIES: u32 = 2048;

/// We only ever push to a ring, or only ever pop from it; the kernel does the other.
pub(super) struct Ring<T> {
    memory: MmapRaw,
    layout: XdpRingOffset,
    entries: PhantomData<T>,
}

impl<T: Copy> Ring<T> {
    /// # Safety
    /// The socket's ring at `page` must have this layout, and [`ENTRIES`] entries of type `T`.
    pub(super) unsafe fn map(socket: &OwnedFd, page: u64, layout: XdpRingOffset) -> io::Result<Self> {
        let len = layout.desc as usize + ENTRIES as usize * size_of::<T>();
        let memory = MmapOptions::new().offset(page).len(len).populate().map_raw(socket)?;
        Ok(Self { memory, layout, entries: PhantomData })
    }

    #[inline]
    fn word(&self, offset: u64) -> &AtomicU32 {
        // SAFETY: the layout's offsets are of aligned words in the mapping, only ever used atomically.
        unsafe { AtomicU32::from_ptr(self.memory.as_mut_ptr().add(offset as usize).cast()) }
    }

    #[inline]
    fn entry(&self, position: u32) -> *mut T {
        let entries = self.memory.as_mut_ptr().wrapping_add(self.layout.desc as usize);
        entries.cast::<T>().wrapping_add((position % ENTRIES) as usize)
    }

    #[inline]
    pub(super) fn len(&self) -> u32 {
        let consumed = self.word(self.layout.consumer).load(Acquire);
        self.word(self.layout.producer).load(Acquire).wrapping_sub(consumed)
    }

    /// There is always room, because a ring has an entry for each frame that can be on it.
    #[inline]
    pub(super) fn push(&mut self, value: T) {
        let producer = self.word(self.layout.producer);
        let position = producer.load(Relaxed);
        // SAFETY: the entry is in the mapping, and the kernel reads it only after the store below.
        unsafe { self.entry(position).write(value) };
        producer.store(position.wrapping_add(1), Release);
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<T> {
        let consumer = self.word(self.layout.consumer);
        let position = consumer.load(Relaxed);
        (self.word(self.layout.producer).load(Acquire) != position).then(|| {
            // SAFETY: the kernel has written the entry, and leaves it alone until the store below.
            let value = unsafe { self.entry(position).read() };
            consumer.store(position.wrapping_add(1), Release);
            value
        })
    }

    /// Whether the driver has stopped watching the ring.
    #[inline]
    pub(super) fn needs_wakeup(&self) -> bool {
        let asleep = XdpRingFlags::XDP_RING_NEED_WAKEUP.bits();
        self.layout.flags.is_none_or(|flags| self.word(flags).load(Relaxed) & asleep != 0)
    }
}
