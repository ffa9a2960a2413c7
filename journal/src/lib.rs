//! Outcry's memory-mapped journal.
