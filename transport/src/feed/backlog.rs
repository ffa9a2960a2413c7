//! The latest messages, kept for retransmission.

use std::collections::VecDeque;

use crate::wire::{Frame, Message};

const PAGE_BYTES: usize = 16 << 10;
/// 64 MiB, which is over a million messages.
const PAGES: usize = 4096;

pub(super) struct Backlog {
    /// The sequence number of each page's first frame, and its frames.
    pages: VecDeque<(u64, Vec<u8>)>,
    next: u64,
}

impl Backlog {
    pub(super) fn new() -> Self {
        Self { pages: VecDeque::new(), next: 1 }
    }

    /// The oldest sequence number that is kept.
    pub(super) fn first(&self) -> u64 {
        self.pages.front().map_or(self.next, |page| page.0)
    }

    /// The sequence number that the next message will have.
    pub(super) fn next(&self) -> u64 {
        self.next
    }

    pub(super) fn push(&mut self, message: &impl Message) {
        match self.pages.back_mut() {
            Some((_, page)) if page.len() + message.frame_len() <= PAGE_BYTES => message.append_to(page),
            _ => {
                let oldest = if self.pages.len() == PAGES { self.pages.pop_front() } else { None };
                let mut page = oldest.map_or_else(|| Vec::with_capacity(PAGE_BYTES), |page| page.1);
                page.clear();
                message.append_to(&mut page);
                self.pages.push_back((self.next, page));
            }
        }
        self.next += 1;
    }

    /// The frames from `sequence` on, which is at least [`first`](Self::first).
    pub(super) fn from(&self, sequence: u64) -> impl Iterator<Item = Frame<'_>> {
        let page = self.pages.partition_point(|page| page.0 <= sequence).saturating_sub(1);
        let passed = self.pages.get(page).map_or(0, |page| sequence - page.0);
        self.pages.range(page..).flat_map(|page| Frame::all(&page.1)).skip(passed as usize)
    }
}
