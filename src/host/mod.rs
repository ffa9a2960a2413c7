//! The machine under a venue: hardware profiles, and the threads that they give to roles.

mod cores;
mod memory;
mod needs;
mod profile;
mod threads;
pub mod tune;
mod worker;

use std::{os::fd::BorrowedFd, time::Duration};

pub use cores::Cores;
pub use memory::use_huge_pages;
pub use profile::Profile;
pub use threads::{Host, Place, Running};

/// One part of the hot path. Roles may share a thread, so none may block.
pub trait Role: Send {
    /// Does a bounded amount of work, and says how much. Zero lets the thread sleep until its
    /// doorbell rings. An error stops every thread.
    fn poll(&mut self) -> anyhow::Result<usize>;

    /// A descriptor that ends a sleep by becoming readable.
    fn fd(&self) -> Option<BorrowedFd<'_>> {
        None
    }

    /// The longest that the thread may now sleep. No sleep lasts over 100 ms in any case.
    fn timeout(&self) -> Option<Duration> {
        None
    }

    /// At a clean stop, follows each poll until it returns true; the role is then polled no more.
    /// Gateways and feeds begin once every matcher has finished.
    fn wind_down(&mut self) -> anyhow::Result<bool> {
        Ok(true)
    }
}
