use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use super::*;

thread_local!(static CALLS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn appending_and_tailing_neither_allocate_nor_free_even_across_segments() {
    let directory = tempfile::tempdir().unwrap();
    let mut opened = Journal::open(directory.path(), &options(Policy::Mapped, 4096)).unwrap();
    let mut tail = opened.journal.read_after(0).unwrap();
    for _ in 0..300 {
        let before = CALLS.get();
        assert!(opened.writer.has_room().unwrap());
        opened.writer.append(&[9; 100]).unwrap();
        opened.writer.notify();
        assert_eq!(tail.next_entry().unwrap().unwrap().payload, [9; 100]);
        assert_eq!(CALLS.get(), before);
        opened.housekeeper.prepare();
    }
    assert!(directory.path().join("0000000009.log").exists());
}
