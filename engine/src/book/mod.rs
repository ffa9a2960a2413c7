//! Resting orders: where they are kept, in what order, and how they are found. No rule lives here.
//!
//! All instruments share one pool of orders and one of price pages, so an empty book costs only its
//! [`Book`].

mod grid;
mod index;
mod ladder;
mod order;
mod owners;
mod pool;
mod prefetch;
mod table;
mod trie;

use std::hint::select_unpredictable as select;

pub(crate) use grid::Grid;
pub(crate) use index::Found;
use index::Index;
pub(crate) use ladder::Level;
use ladder::{Ladder, LadderName, Ladders};
use order::Extra;
pub use order::OrderView;
pub(crate) use order::{Mark, Queue, Resting, Slot};
use owners::Owners;
use pool::touch_up_to;
pub use prefetch::Upcoming;
use table::Table;

use crate::{ClientOrderId, Lots, Price, Side, TraderId};

/// One instrument's queues.
#[derive(Clone, Default)]
pub(crate) struct Book {
    pub grid: Grid,
    ladders: [[Ladder; 2]; 3],
    icebergs: u32,
}

impl Book {
    pub fn new(tick: Price) -> Self {
        Self { grid: Grid::new(tick), ..Self::default() }
    }

    #[inline]
    fn ladder(&self, queue: Queue, side: Side) -> &Ladder {
        &self.ladders[queue as usize][side as usize]
    }

    #[inline]
    pub fn has(&self, queue: Queue, side: Side) -> bool {
        !self.ladder(queue, side).is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.ladders.as_flattened().iter().all(Ladder::is_empty)
    }

    /// The first price of a queue: for stops, the trigger that is nearest to firing.
    #[inline]
    pub fn first(&self, queue: Queue, side: Side) -> Option<Price> {
        self.ladder(queue, side).best_key().map(|key| self.grid.price(key * queue.direction(side)))
    }

    #[inline]
    pub fn best(&self, side: Side) -> Option<Price> {
        self.first(Queue::Limit, side)
    }

    /// How much the best order of a side is willing to give, in price units: a bid's price, or minus an
    /// offer's. It adds up over the legs of a strategy. An empty side is below any such sum.
    #[inline(always)]
    pub fn keenness(&self, side: Side) -> i64 {
        self.ladder(Queue::Limit, side).best_key().map_or(i64::MIN / 2, |key| self.grid.price(-key).units())
    }

    /// Whether a side has a limit order at this key or a better one. A bid's key is minus its price in
    /// ticks, and an offer's its price.
    #[inline(always)]
    pub fn reaches(&self, side: Side, key: i64) -> bool {
        self.ladder(Queue::Limit, side).reaches(key)
    }

    #[inline]
    pub fn is_at_front(&self, order: &Resting) -> bool {
        self.ladder(order.queue(), order.side()).best() == order.level
    }

    #[inline]
    pub fn has_icebergs(&self) -> bool {
        self.icebergs > 0
    }

    #[inline]
    fn key(&self, queue: Queue, side: Side, price: Price) -> i64 {
        self.grid.ticks(price) * queue.direction(side)
    }
}

/// Every resting order of a partition.
pub(crate) struct Orders {
    /// Slot 0 stands for no order. Links to it may be written, and are never followed.
    slots: Table<Slot, Resting>,
    /// Beside each slot, and read only where its marks say so.
    extras: Vec<Extra>,
    /// Chained through `next`.
    free: Slot,
    live: u32,
    capacity: u32,
    ladders: Ladders,
    index: Index,
    owners: Owners,
}

impl Orders {
    pub fn new(capacity: u32, pages: u32) -> Self {
        let reserved = capacity as usize + 1 + owners::MOST_SPARES;
        let mut extras = Vec::with_capacity(reserved);
        extras.push(Extra::default());
        Self {
            slots: Table::new(1, reserved),
            extras,
            free: Slot::NONE,
            live: 0,
            capacity,
            ladders: Ladders::new(pages),
            index: Index::new(capacity),
            owners: Owners::new(),
        }
    }

    pub fn warm(&mut self) {
        let usual = self.capacity as usize + owners::USUAL_SPARES;
        self.slots.warm(usual);
        touch_up_to(&mut self.extras, usual);
        self.ladders.warm();
        self.index.warm();
    }

    pub fn live(&self) -> u32 {
        self.live
    }

    pub fn pages(&self) -> u32 {
        self.ladders.pages()
    }

    /// Whether one more order fits, at any price.
    #[inline]
    pub fn has_room(&self) -> bool {
        self.live < self.capacity && self.has_room_to_move()
    }

    /// Whether this very order fits, which it may where one at a new price would not.
    pub fn fits(&self, book: &Book, view: &OrderView) -> bool {
        let (queue, side) = (view.queue(), view.order.side);
        self.live < self.capacity
            && self.ladders.fits(book.ladder(queue, side), book.key(queue, side, view.queued_at()))
    }

    #[inline]
    pub fn has_room_to_move(&self) -> bool {
        self.ladders.has_room()
    }

    #[inline(always)]
    pub fn find(&self, trader: TraderId, client: ClientOrderId) -> Option<Slot> {
        // Traders mostly count upward, which spares new orders the search for a duplicate.
        (client <= self.owners[trader].highest).then(|| Some(self.locate(trader, client)?.slot))?
    }

    #[inline(always)]
    pub fn locate(&self, trader: TraderId, client: ClientOrderId) -> Option<Found> {
        self.index.find(&self.slots, trader, client)
    }

    /// Puts an order at the back of its queue. There must be room, and its price must be on the grid.
    #[inline(always)]
    pub fn insert(&mut self, book: &mut Book, view: &OrderView) -> Slot {
        self.insert_at(book, book.key(view.queue(), view.order.side, view.queued_at()), view)
    }

    /// The same, for a caller that has the price's key.
    #[inline(always)]
    pub fn insert_at(&mut self, book: &mut Book, key: i64, view: &OrderView) -> Slot {
        let (queue, side) = (view.queue(), view.order.side);
        debug_assert_eq!(key, book.key(queue, side, view.queued_at()));
        let name = LadderName::of(view.order.instrument, queue, side);
        let id = self.ladders.occupy(&mut book.ladders[queue as usize][side as usize], name, key);
        let slot = self.claim(view.order.trader, view.order.client);

        let level = &mut self.ladders[id];
        let ahead = std::mem::replace(&mut level.tail, slot);
        level.head = select(ahead == Slot::NONE, slot, level.head);
        level.volume += u64::from(view.open);
        self.slots[ahead].next = slot;

        let chained = self.index.link(view.order.trader, view.order.client, slot);
        self.slots[slot].fill_in(view, id, ahead, chained);
        if view.has_extra() {
            self.extras[slot.index()] = Extra::of(view);
            book.icebergs += u32::from(view.display.is_some());
        }
        self.live += 1;
        slot
    }

    #[inline(always)]
    pub fn remove(&mut self, book: &mut Book, slot: Slot) {
        self.remove_found(book, self.index.find_slot(&self.slots, slot));
    }

    /// No order may have come or gone since it was found.
    #[inline(always)]
    pub fn remove_found(&mut self, book: &mut Book, found: Found) {
        let (slot, order) = (found.slot, self[found.slot]);
        self.index.unlink(&mut self.slots, found);
        self.unqueue(&order);
        let level = &mut self.ladders[order.level];
        level.volume -= u64::from(order.open);
        if level.head == Slot::NONE {
            let (queue, side) = (order.queue(), order.side());
            let name = LadderName::of(order.instrument, queue, side);
            self.ladders.vacate(&mut book.ladders[queue as usize][side as usize], name, order.level);
        }
        book.icebergs -= u32::from(order.is(Mark::Iceberg));
        self.release(order.trader, slot);
        self.live -= 1;
    }

    #[inline(always)]
    fn unqueue(&mut self, order: &Resting) {
        self.slots[order.ahead].next = order.next;
        self.slots[order.next].ahead = order.ahead;
        let level = &mut self.ladders[order.level];
        level.head = select(order.ahead == Slot::NONE, order.next, level.head);
        level.tail = select(order.next == Slot::NONE, order.ahead, level.tail);
    }

    /// Takes lots off an order, which keeps its place and must keep at least one.
    #[inline]
    pub fn reduce(&mut self, slot: Slot, lots: Lots) {
        let order = &mut self.slots[slot];
        assert!(lots < order.open);
        order.open -= lots;
        self.ladders[order.level].volume -= u64::from(lots);
    }

    pub fn send_to_back(&mut self, slot: Slot) {
        let order = self.slots[slot];
        self.unqueue(&order);
        let level = &mut self.ladders[order.level];
        let ahead = std::mem::replace(&mut level.tail, slot);
        level.head = select(ahead == Slot::NONE, slot, level.head);
        self.slots[ahead].next = slot;
        (self[slot].ahead, self[slot].next) = (ahead, Slot::NONE);
    }

    #[inline]
    pub fn view(&self, slot: Slot) -> OrderView {
        self[slot].view(self.extra(slot))
    }

    #[inline]
    pub fn extra(&self, slot: Slot) -> &Extra {
        &self.extras[slot.index()]
    }

    pub fn extra_mut(&mut self, slot: Slot) -> &mut Extra {
        &mut self.extras[slot.index()]
    }

    #[inline]
    pub fn shown(&self, slot: Slot) -> Lots {
        let order = &self[slot];
        if order.is(Mark::Iceberg) { self.extra(slot).shown } else { order.open }
    }

    /// The volume that the market sees at a level of this book.
    #[inline]
    pub fn shown_at(&self, book: &Book, level: Level) -> u64 {
        if book.icebergs == 0 {
            return level.volume;
        }
        self.queue(level).map(|slot| u64::from(self.shown(slot))).sum()
    }

    /// The first level of a queue, which is empty if the queue is.
    #[inline]
    pub fn front(&self, book: &Book, queue: Queue, side: Side) -> Level {
        self.ladders[book.ladder(queue, side).best()]
    }

    pub fn level_after(&self, book: &Book, queue: Queue, side: Side, price: Price) -> Option<(Price, Level)> {
        let (key, level) = self.ladders.after(book.ladder(queue, side), book.key(queue, side, price))?;
        Some((book.grid.price(key * queue.direction(side)), self.ladders[level]))
    }

    /// Best first.
    pub fn levels(&self, book: &Book, queue: Queue, side: Side) -> impl Iterator<Item = (Price, Level)> {
        let ladder = book.ladder(queue, side);
        let first = ladder.best_key().map(|key| (key, ladder.best()));
        std::iter::successors(first, |&(key, level)| {
            self.ladders.next_in_page(level).or_else(|| self.ladders.after(ladder, key))
        })
        .map(move |(key, level)| (book.grid.price(key * queue.direction(side)), self.ladders[level]))
    }

    /// Oldest first.
    pub fn queue(&self, level: Level) -> impl Iterator<Item = Slot> {
        std::iter::successors(level.head.some(), |&slot| self[slot].next.some())
    }

    /// Every order of a book, each queue in its order of priority.
    pub fn in_book(&self, book: &Book) -> impl Iterator<Item = Slot> {
        let queues = Queue::ALL.into_iter().flat_map(|queue| Side::BOTH.map(|side| (queue, side)));
        queues
            .flat_map(|(queue, side)| self.levels(book, queue, side))
            .flat_map(|(_, level)| self.queue(level))
    }
}

impl std::ops::Index<Slot> for Orders {
    type Output = Resting;

    #[inline]
    fn index(&self, slot: Slot) -> &Resting {
        &self.slots[slot]
    }
}

impl std::ops::IndexMut<Slot> for Orders {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut Resting {
        &mut self.slots[slot]
    }
}
