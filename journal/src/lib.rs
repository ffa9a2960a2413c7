//! A memory-mapped journal of opaque entries.
//!
//! One [`Writer`] appends, a [`Housekeeper`] syncs behind it and prepares space ahead of it, and any number
//! of [`Reader`]s follow up to the commit position, in this process or another.
//!
//! This crate is internal to Outcry, and changes freely.
//!
//! ```
//! use outcry_journal::{Journal, Opened, Options};
//!
//! let directory = tempfile::tempdir()?;
//! let Opened { journal, mut writer, mut housekeeper, .. } =
//!     Journal::open(directory.path(), &Options::default())?;
//! let mut reader = journal.read_after(0)?;
//!
//! writer.append(b"buy 5 at 100")?;
//! assert!(reader.next_entry()?.is_none());
//! housekeeper.sync()?;
//! assert_eq!(reader.next_entry()?.unwrap().payload, b"buy 5 at 100");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![doc(hidden)]

mod checksum;
mod cursor;
pub mod disk;
mod error;
mod format;
mod housekeeper;
mod journal;
mod mark;
mod options;
mod reader;
mod recovery;
mod repair;
pub mod replication;
mod segment;
mod snapshot;
mod writer;

pub use error::{Error, Result};
pub use format::{Entry, MAX_ENTRY_BYTES, Position};
pub use housekeeper::{Housekeeper, Housekeeping};
pub use journal::{Journal, Opened, Progress};
pub use options::{Options, Policy};
pub use reader::Reader;
pub use recovery::Cut;
pub use snapshot::{Snapshot, Snapshots};
pub use writer::Writer;
