//! An ordered map from page numbers to pages: a 64-way radix tree with a bitmap in each node.
//!
//! A node exists only where two numbers part, so a usual book is one or two steps deep, and no
//! spread of prices makes it deeper than ten.

use super::pool::Pool;

const DIGIT: u32 = 6;

/// Nothing, a page's place in its pool, or a node's with the top bit set.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Link(u32);

impl Link {
    const NONE: Self = Self(0);
    const NODE: u32 = 1 << 31;

    #[inline]
    fn node(self) -> Option<u32> {
        (self.0 & Self::NODE != 0).then_some(self.0 & !Self::NODE)
    }
}

#[derive(Default)]
pub(super) struct Page {
    pub number: u64,
    /// A bit for each of its levels that has orders.
    pub occupied: u32,
}

#[repr(C)]
struct Node {
    /// Any number below this node. All of them agree above its digit.
    sample: u64,
    occupied: u64,
    shift: u32,
    children: [Link; 1 << DIGIT],
}

impl Default for Node {
    fn default() -> Self {
        Self { sample: 0, occupied: 0, shift: 0, children: [Link::NONE; 1 << DIGIT] }
    }
}

impl Node {
    #[inline]
    fn digit(&self, number: u64) -> usize {
        (number >> self.shift) as usize % (1 << DIGIT)
    }

    #[inline]
    fn covers(&self, number: u64) -> bool {
        (number ^ self.sample) >> self.shift >> DIGIT == 0
    }

    #[inline]
    fn set(&mut self, number: u64, link: Link) {
        let digit = self.digit(number);
        self.children[digit] = link;
        self.occupied = self.occupied & !(1 << digit) | u64::from(link != Link::NONE) << digit;
    }

    #[inline]
    fn lowest(&self, among: u64) -> Link {
        self.children[among.trailing_zeros() as usize % (1 << DIGIT)]
    }
}

/// The memory of many tries, each known by its root.
pub(super) struct Tries {
    pub pages: Pool<Page>,
    nodes: Pool<Node>,
}

impl Tries {
    pub fn new(pages: u32) -> Self {
        // Every node has two children or more, so the nodes never run out first.
        Self { pages: Pool::new(pages), nodes: Pool::new(pages) }
    }

    pub fn warm(&mut self) {
        self.pages.warm();
        self.nodes.warm();
    }

    #[inline]
    pub fn has_room(&self) -> bool {
        self.pages.has_room()
    }

    /// The page with this number, added if need be.
    #[inline(always)]
    pub fn entry(&mut self, root: &mut Link, number: u64) -> u32 {
        let mut link = *root;
        while let Some(node) = link.node() {
            let node = &self.nodes[node];
            link = node.children[node.digit(number)];
        }
        if link != Link::NONE && self.pages[link.0].number == number {
            link.0
        } else {
            self.add(root, number)
        }
    }

    fn add(&mut self, root: &mut Link, number: u64) -> u32 {
        let (mut parent, mut link) = (None, *root);
        while let Some(node) = link.node().filter(|&node| self.nodes[node].covers(number)) {
            (parent, link) = (Some(node), self.nodes[node].children[self.nodes[node].digit(number)]);
        }
        let page = self.pages.take();
        self.pages[page].number = number;
        let mut added = Link(page);
        if link != Link::NONE {
            let other = link.node().map_or_else(|| self.pages[link.0].number, |node| self.nodes[node].sample);
            let fork = self.nodes.take();
            let node = &mut self.nodes[fork];
            (node.sample, node.shift) = (number, (number ^ other).ilog2() / DIGIT * DIGIT);
            node.set(other, link);
            node.set(number, added);
            added = Link(fork | Link::NODE);
        }
        self.attach(root, parent, number, added);
        page
    }

    fn attach(&mut self, root: &mut Link, parent: Option<u32>, number: u64, link: Link) {
        match parent {
            Some(node) => self.nodes[node].set(number, link),
            None => *root = link,
        }
    }

    pub fn remove(&mut self, root: &mut Link, page: u32) {
        let number = self.pages[page].number;
        let (mut grandparent, mut parent, mut link) = (None, None, *root);
        while let Some(node) = link.node() {
            (grandparent, parent) = (parent, Some(node));
            link = self.nodes[node].children[self.nodes[node].digit(number)];
        }
        self.pages.give_back(page);
        self.attach(root, parent, number, Link::NONE);
        if let Some(parent) = parent.filter(|&node| self.nodes[node].occupied.is_power_of_two()) {
            let node = &mut self.nodes[parent];
            let digit = std::mem::take(&mut node.occupied).trailing_zeros();
            let only = std::mem::take(&mut node.children[digit as usize]);
            self.nodes.give_back(parent);
            self.attach(root, grandparent, number, only);
        }
    }

    #[inline]
    pub fn first(&self, mut link: Link) -> Option<u32> {
        while let Some(node) = link.node() {
            link = self.nodes[node].lowest(self.nodes[node].occupied);
        }
        (link != Link::NONE).then_some(link.0)
    }

    /// The first page whose number is at least this one.
    pub fn seek(&self, link: Link, number: u64) -> Option<u32> {
        let Some(node) = link.node() else {
            return self.first(link).filter(|&page| self.pages[page].number >= number);
        };
        let node = &self.nodes[node];
        if !node.covers(number) {
            return self.first(link).filter(|_| node.sample > number);
        }
        let digit = node.digit(number);
        self.seek(node.children[digit], number).or_else(|| {
            let later = node.occupied & (!1 << digit);
            if later == 0 { None } else { self.first(node.lowest(later)) }
        })
    }
}
