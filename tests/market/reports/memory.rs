//! A report's memory does not grow with the number of trades.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    io,
};

use outcry::report::{self, Format, Kind, Selection};

use super::Recorder;
use crate::SMALL;

struct Measured;

#[global_allocator]
static ALLOCATOR: Measured = Measured;

thread_local! {
    /// The bytes that this thread holds, and the most that it has held.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

fn count(bytes: isize) {
    let (held, peak) = HELD.get();
    HELD.set((held + bytes, peak.max(held + bytes)));
}

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Measured {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller's promises hold for the system's allocator too.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the pointer came from `alloc` above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The most heap that each report takes for a day of so many trades.
fn peaks(trades: u64) -> [isize; 3] {
    // A reader lists the journal's files, so they must be as large as a venue's.
    let mut venue = Recorder::with_segments(SMALL, 64 << 20);
    (0..trades).for_each(|_| venue.trade("AAA", "BBB", "IDX-JAN27", 1, "100"));
    venue.opened.housekeeper.sync().unwrap();
    let selection = Selection { day: None, product: None, member: None };
    [(Kind::Trades, trades), (Kind::Orders, 4 * trades), (Kind::Positions, 2)].map(|(kind, rows)| {
        HELD.set((0, 0));
        let start = std::time::Instant::now();
        assert_eq!(
            report::write(venue.site.path(), kind, selection, Format::Csv, &mut io::sink()).unwrap().rows,
            rows
        );
        println!("{kind:?} of {trades} trades: {} bytes at most, in {:.1?}", HELD.get().1, start.elapsed());
        HELD.get().1
    })
}

fn assert_level(trades: u64) {
    for (few, many) in peaks(100).into_iter().zip(peaks(trades)) {
        assert!(many < few + 16_384, "{few} bytes grew to {many}");
    }
}

#[test]
fn thousands_of_trades_take_no_more_memory_than_a_hundred() {
    assert_level(2000);
}

#[test]
#[ignore = "it writes a journal of 3 GB; run it with --release"]
fn ten_million_trades_take_no_more_memory_than_a_hundred() {
    assert_level(10_000_000);
}
