//! Price levels in order. A level's key counts ticks, and the lowest key comes first.

use std::ops::{Index, IndexMut};

use super::{
    Queue, Slot, Table,
    table::Place,
    trie::{Link, Tries},
};
use crate::{InstrumentId, Side};

/// Levels to a page.
const PAGE: u32 = 16;
const SHORTCUTS: usize = 4096;
/// Makes keys positive, and puts zero far from where the trie's digits roll over.
const BIAS: i64 = 0x0820_8208_2082_0820 << 2 | 0x100;

/// The queue at one price.
#[derive(Clone, Copy, Default)]
pub(crate) struct Level {
    pub head: Slot,
    pub(super) tail: Slot,
    /// What is open, shown or not.
    pub volume: u64,
}

/// Level 0 is always empty.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct LevelId(u32);

impl Place for LevelId {
    #[inline(always)]
    fn place(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub(super) struct Ladder {
    root: Link,
    best: LevelId,
    best_key: i64,
}

impl Default for Ladder {
    fn default() -> Self {
        Self { root: Link::default(), best: LevelId(0), best_key: i64::MAX }
    }
}

impl Ladder {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.best_key == i64::MAX
    }

    /// Whether it has a level with this key or a lower one.
    #[inline]
    pub fn reaches(&self, key: i64) -> bool {
        self.best_key <= key
    }

    #[inline]
    pub fn best(&self) -> LevelId {
        self.best
    }

    #[inline]
    pub fn best_key(&self) -> Option<i64> {
        (!self.is_empty()).then_some(self.best_key)
    }
}

/// Tells a ladder from all others that have orders.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct LadderName(u32);

impl LadderName {
    /// Never the default, since no instrument has index 0.
    #[inline(always)]
    pub fn of(instrument: InstrumentId, queue: Queue, side: Side) -> Self {
        Self(instrument.index() as u32 * 8 + queue as u32 * 2 + side as u32)
    }
}

/// A page that was found lately, which spares the next order for it a walk down the trie.
#[derive(Clone, Copy, Default)]
struct Shortcut {
    number: u64,
    ladder: LadderName,
    page: u32,
}

/// The memory of every ladder.
pub(super) struct Ladders {
    tries: Tries,
    levels: Table<LevelId, Level>,
    shortcuts: Box<[Shortcut; SHORTCUTS]>,
}

impl Ladders {
    pub fn new(pages: u32) -> Self {
        Self {
            tries: Tries::new(pages),
            levels: Table::new(PAGE as usize, (pages as usize + 1) * PAGE as usize),
            shortcuts: Box::new([Shortcut::default(); SHORTCUTS]),
        }
    }

    pub fn warm(&mut self) {
        self.tries.warm();
        self.levels.warm(usize::MAX);
    }

    pub fn pages(&self) -> u32 {
        self.tries.pages.used()
    }

    #[inline]
    pub fn has_room(&self) -> bool {
        self.tries.has_room()
    }

    pub fn fits(&self, ladder: &Ladder, key: i64) -> bool {
        let number = split(key).0;
        self.has_room()
            || self
                .tries
                .seek(ladder.root, number)
                .is_some_and(|page| self.tries.pages[page].number == number)
    }

    /// The level for this key, which the caller must leave with an order in it.
    #[inline(always)]
    pub fn occupy(&mut self, ladder: &mut Ladder, name: LadderName, key: i64) -> LevelId {
        let (number, place) = split(key);
        let known = *self.shortcut(name, number);
        let page = if known.number == number && known.ladder == name {
            known.page
        } else {
            self.find_page(ladder, name, number)
        };
        self.tries.pages[page].occupied |= 1 << place;
        let level = LevelId(page * PAGE + place);
        ladder.best = std::hint::select_unpredictable(key < ladder.best_key, level, ladder.best);
        ladder.best_key = ladder.best_key.min(key);
        level
    }

    #[inline(always)]
    fn shortcut(&mut self, name: LadderName, number: u64) -> &mut Shortcut {
        // Neighbouring pages stay neighbours, and ladders are spread by the golden ratio.
        &mut self.shortcuts[(number as usize).wrapping_add(name.0 as usize * 2531) % SHORTCUTS]
    }

    #[cold]
    #[inline(never)]
    fn find_page(&mut self, ladder: &mut Ladder, name: LadderName, number: u64) -> u32 {
        let page = self.tries.entry(&mut ladder.root, number);
        self.levels.grow((((page + 1) * PAGE) as usize).saturating_sub(self.levels.len()));
        *self.shortcut(name, number) = Shortcut { number, ladder: name, page };
        page
    }

    /// Forgets a level that has lost its last order.
    #[cold]
    #[inline(never)]
    pub fn vacate(&mut self, ladder: &mut Ladder, name: LadderName, level: LevelId) {
        let page = level.0 / PAGE;
        let occupied = &mut self.tries.pages[page].occupied;
        *occupied &= !(1 << (level.0 % PAGE));
        let emptied = *occupied == 0;
        if emptied {
            *self.shortcut(name, self.tries.pages[page].number) = Shortcut::default();
            self.tries.remove(&mut ladder.root, page);
        }
        if level == ladder.best {
            let page = if emptied { self.tries.first(ladder.root) } else { Some(page) };
            (ladder.best_key, ladder.best) =
                page.and_then(|page| self.first_in(page, !0)).unwrap_or((i64::MAX, LevelId(0)));
        }
    }

    #[inline]
    pub fn next_in_page(&self, level: LevelId) -> Option<(i64, LevelId)> {
        self.first_in(level.0 / PAGE, !1 << (level.0 % PAGE))
    }

    /// The first level with a higher key.
    pub fn after(&self, ladder: &Ladder, key: i64) -> Option<(i64, LevelId)> {
        let (number, place) = split(key);
        let page = self.tries.seek(ladder.root, number)?;
        let among = if self.tries.pages[page].number == number { !1 << place } else { !0 };
        self.first_in(page, among).or_else(|| self.first_in(self.tries.seek(ladder.root, number + 1)?, !0))
    }

    #[inline]
    fn first_in(&self, page: u32, among: u32) -> Option<(i64, LevelId)> {
        let header = &self.tries.pages[page];
        let place = (header.occupied & among).trailing_zeros();
        let key = (header.number * u64::from(PAGE) + u64::from(place)) as i64 - BIAS;
        (place < PAGE).then_some((key, LevelId(page * PAGE + place)))
    }
}

/// A key's page number, and its place in the page.
#[inline]
fn split(key: i64) -> (u64, u32) {
    let biased = (key + BIAS) as u64;
    (biased / u64::from(PAGE), biased as u32 % PAGE)
}

impl Index<LevelId> for Ladders {
    type Output = Level;

    #[inline]
    fn index(&self, level: LevelId) -> &Level {
        &self.levels[level]
    }
}

impl IndexMut<LevelId> for Ladders {
    #[inline]
    fn index_mut(&mut self, level: LevelId) -> &mut Level {
        &mut self.levels[level]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    const NAME: LadderName = LadderName(8);

    #[test]
    fn agrees_with_an_ordered_map_at_every_spread_of_keys() {
        for seed in 0..57 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut ladders, mut ladder) = (Ladders::new(400), Ladder::default());
            let mut model = BTreeMap::new();
            for step in 0..400 {
                let reach = 1 << random.u64(0..=seed);
                let key = random.i64(-reach..=reach);
                let next = model.range(key + 1..).next().map(|(&key, &level)| (key, level));
                assert!(ladders.after(&ladder, key) == next, "seed {seed}, step {step}");
                match next {
                    Some((key, level)) if random.bool() => {
                        ladders.vacate(&mut ladder, NAME, level);
                        model.remove(&key);
                    }
                    _ => drop(model.insert(key, ladders.occupy(&mut ladder, NAME, key))),
                }
                assert_eq!(ladder.best_key(), model.keys().next().copied(), "seed {seed}, step {step}");
            }
            model.into_values().for_each(|level| ladders.vacate(&mut ladder, NAME, level));
            assert!(ladder.is_empty() && ladders.pages() == 0, "seed {seed}");
        }
    }
}
