//! Hand-over between threads: a single-producer, single-consumer ring of byte frames, and the
//! doorbell that wakes a thread which has gone to sleep.
//!
//! ```
//! use outcry_transport::ring::{Doorbell, channel};
//!
//! let (mut producer, mut consumer) = channel(4096, &Doorbell::silent(), &Doorbell::silent());
//! assert!(producer.push(b"buy"));
//! producer.publish();
//! assert_eq!(consumer.peek(), Some(&b"buy"[..]));
//! consumer.advance();
//! consumer.release();
//! ```

// `doorbell` and `frames` reach the machine only through `sync`, so that the tests can compile
// them against loom's model of it.
mod doorbell;
mod frames;
mod sync;

pub use doorbell::Doorbell;
pub use frames::{Consumer, Producer, channel};
