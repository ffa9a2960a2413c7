//! The ring's own source, compiled against loom, which tries its interleavings and weak orderings.
//! A lost wake-up shows as a deadlock, and a frame touched by both ends as a data race.
#![allow(dead_code)]

#[path = "../../src/ring/doorbell.rs"]
mod doorbell;
#[path = "../../src/ring/frames.rs"]
mod frames;

use std::time::Duration;

use doorbell::Doorbell;
use frames::channel;
use loom::thread;

mod sync {
    use std::{io, ops::Range, os::fd::BorrowedFd, time::Duration};

    pub use loom::sync::atomic::{AtomicBool, AtomicUsize, fence};
    use loom::{cell::UnsafeCell, sync::Notify};
    pub use std::sync::Arc;

    /// A checked cell for each word of the ring.
    pub struct Witness(Vec<UnsafeCell<()>>);

    impl Witness {
        pub fn new(bytes: usize) -> Self {
            Self((0..bytes / 8).map(|_| UnsafeCell::new(())).collect())
        }

        fn words(&self, bytes: Range<usize>) -> &[UnsafeCell<()>] {
            &self.0[bytes.start / 8..bytes.end.div_ceil(8)]
        }

        pub fn reads(&self, bytes: Range<usize>) {
            self.words(bytes).iter().for_each(|word| word.with(|_| ()));
        }

        pub fn writes(&self, bytes: Range<usize>) {
            self.words(bytes).iter().for_each(|word| word.with_mut(|_| ()));
        }
    }

    /// Never times out.
    pub struct Signal(Notify);

    impl Signal {
        pub fn new() -> io::Result<Self> {
            Ok(Self(Notify::new()))
        }

        pub fn raise(&self) {
            self.0.notify();
        }

        pub fn wait<'a>(&self, _: impl Iterator<Item = BorrowedFd<'a>>, _: Duration) {
            self.0.wait();
        }
    }
}

/// Passes frames of these lengths through a ring of 32 bytes.
fn pass(lens: &'static [usize], sleeping: bool) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound.get_or_insert(2);
    model.check(move || {
        let bell = || if sleeping { Doorbell::new().unwrap() } else { Doorbell::silent() };
        let (producer_bell, consumer_bell) = (bell(), bell());
        let (mut producer, mut consumer) = channel(32, &producer_bell, &consumer_bell);
        let wait = move |bell: &Doorbell, ready: &mut dyn FnMut() -> bool| {
            while !ready() {
                if sleeping && bell.wait_until(Duration::MAX, &mut *ready) {
                    break;
                }
                thread::yield_now();
            }
        };
        let writer = thread::spawn(move || {
            for (number, &len) in lens.iter().enumerate() {
                wait(&producer_bell, &mut || producer.push(&vec![number as u8; len]));
                producer.publish();
            }
            // Dropping it here would ring the bell, and hide a lost wake-up.
            producer
        });
        for (number, &len) in lens.iter().enumerate() {
            wait(&consumer_bell, &mut || consumer.peek().is_some());
            assert_eq!(consumer.peek().unwrap(), vec![number as u8; len]);
            consumer.advance();
            consumer.release();
        }
        writer.join().unwrap();
    });
}

#[test]
fn spinning_ends_never_share_a_byte_across_a_wrap() {
    pass(&[0, 8, 8, 3], false);
}

#[test]
fn a_sleeping_consumer_is_always_woken() {
    pass(&[8, 8], true);
}

#[test]
fn a_producer_waiting_for_room_is_always_woken() {
    pass(&[0, 8, 8], true);
}
