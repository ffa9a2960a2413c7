//! Settles the process's memory once the pools have been made.

use std::{fs, io, ptr};

use rustix::mm::{MlockAllFlags, mlockall};

use super::needs::Memory;

const HUGE_PAGE: usize = 2 << 20;
/// Linux 6.1. Not every C library names it yet.
const MADV_COLLAPSE: i32 = 25;

impl Memory {
    pub(super) fn settle(&self) {
        if self.huge_pages
            && let Err(error) = use_huge_pages()
        {
            tracing::warn!("cannot use huge pages: {error}");
        }
        if self.lock
            && let Err(error) = mlockall(MlockAllFlags::CURRENT)
        {
            tracing::warn!("cannot lock memory: {error}; raise the limit with `ulimit -l unlimited`");
        }
    }
}

/// Moves the anonymous memory that is now in use onto huge pages, as far as the kernel can find them.
pub fn use_huge_pages() -> io::Result<()> {
    for (start, end) in fs::read_to_string("/proc/self/maps")?.lines().filter_map(anonymous_range) {
        // One call for each page, because a call stops at the first page that is wholly untouched.
        for page in (start.next_multiple_of(HUGE_PAGE)..end.saturating_sub(HUGE_PAGE - 1)).step_by(HUGE_PAGE)
        {
            // SAFETY: this advice changes no contents, and is refused for memory that has since gone.
            unsafe { libc::madvise(ptr::without_provenance_mut(page), HUGE_PAGE, MADV_COLLAPSE) };
        }
    }
    Ok(())
}

fn anonymous_range(mapping: &str) -> Option<(usize, usize)> {
    let fields: Vec<_> = mapping.split_whitespace().collect();
    let ([range, "rw-p", _, _, _] | [range, "rw-p", _, _, _, "[heap]"]) = fields[..] else { return None };
    let (start, end) = range.split_once('-')?;
    Some((usize::from_str_radix(start, 16).ok()?, usize::from_str_radix(end, 16).ok()?))
}
