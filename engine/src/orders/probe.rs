//! A dry run of matching, for orders that trade only if they can trade enough.

use super::matching::Liquidity;
use crate::{
    Engine, InstrumentId, Lots, MemberId, OrderView, Price, SelfTrade, Side,
    book::{Level, Queue},
};

/// The books as they would be after some trades. Trades take only from the front, so each side that
/// has been drawn on is described by its new front. Liquidity that two implieds share thus counts once.
#[derive(Default)]
pub(crate) struct Probe {
    fronts: Vec<(InstrumentId, Side, Front)>,
    /// Leaves out what icebergs hide.
    public: bool,
    /// Leaves out all but the best level of each side.
    shallow: bool,
}

type Front = Option<(Price, Level)>;

impl Probe {
    pub const LIVE: Self = Self { fronts: Vec::new(), public: false, shallow: false };
    pub const PUBLIC: Self = Self { fronts: Vec::new(), public: true, shallow: false };

    /// The feed is told only of what the best levels show, as no other change is followed.
    pub fn reset(&mut self, for_feed: bool) {
        self.fronts.clear();
        (self.public, self.shallow) = (for_feed, for_feed);
    }

    #[inline(always)]
    pub fn front(&self, engine: &Engine, id: InstrumentId, side: Side) -> Front {
        if let Some(&(.., front)) = self.fronts.iter().find(|front| (front.0, front.1) == (id, side)) {
            return front;
        }
        let book = &engine.reference[id].book;
        Some((book.best(side)?, self.seen(engine, id, engine.orders.front(book, Queue::Limit, side))))
    }

    #[inline(always)]
    fn seen(&self, engine: &Engine, id: InstrumentId, mut level: Level) -> Level {
        if self.public {
            level.volume = engine.orders.shown_at(&engine.reference[id].book, level);
        }
        level
    }

    /// The front must have this volume.
    pub fn draw(&mut self, engine: &Engine, id: InstrumentId, side: Side, volume: u64) {
        let Some((price, mut level)) = self.front(engine, id, side) else { return };
        level.volume -= volume;
        let front = if level.volume > 0 {
            Some((price, level))
        } else if self.shallow {
            None
        } else {
            let next = engine.orders.level_after(&engine.reference[id].book, Queue::Limit, side, price);
            next.map(|(price, level)| (price, self.seen(engine, id, level)))
        };
        match self.fronts.iter_mut().find(|front| (front.0, front.1) == (id, side)) {
            Some(known) => known.2 = front,
            None => self.fronts.push((id, side, front)),
        }
    }
}

impl Engine {
    /// Whether each order in turn, within its limit, would get so many lots.
    pub(super) fn could_fill<'a>(
        &mut self,
        orders: impl IntoIterator<Item = (&'a OrderView, Price, Lots)>,
    ) -> bool {
        let mut probe = std::mem::take(&mut self.probe);
        probe.reset(false);
        let filled =
            orders.into_iter().all(|(order, limit, lots)| self.rehearse(&mut probe, order, limit, lots));
        self.probe = probe;
        filled
    }

    fn rehearse(&self, probe: &mut Probe, order: &OrderView, limit: Price, mut wanted: Lots) -> bool {
        let (id, side) = (order.order.instrument, order.order.side);
        let member = self.members.member_of(order.order.trader);
        while !wanted.is_zero() {
            match self.next_liquidity(probe, id, side, limit) {
                None => return false,
                Some(Liquidity::Implied(implied)) => {
                    let lots = wanted.at_most(implied.volume);
                    self.draw_implied(probe, implied, lots.into());
                    wanted -= lots;
                }
                Some(Liquidity::Explicit(_, level)) => {
                    let (usable, passable) = self.usable(id, level, member, order.self_trade);
                    let lots = wanted.at_most(usable);
                    wanted -= lots;
                    if !passable {
                        return wanted.is_zero();
                    }
                    probe.draw(
                        self,
                        id,
                        side.opposite(),
                        if wanted.is_zero() { lots.into() } else { level.volume },
                    );
                }
            }
        }
        true
    }

    /// What self-trade prevention lets an order have of a level, and whether it may go on to the next.
    fn usable(&self, id: InstrumentId, level: Level, member: MemberId, rule: SelfTrade) -> (u64, bool) {
        let queue = || self.orders.queue(level);
        let foreign = |&slot: &_| !self.is_own(slot, member);
        match rule {
            SelfTrade::Allow => (level.volume, true),
            SelfTrade::CancelResting => {
                (queue().filter(foreign).map(|slot| u64::from(self.orders[slot].open)).sum(), true)
            }
            _ if queue().all(|slot| foreign(&slot)) => (level.volume, true),
            _ if self.shares_out(id) => (0, false),
            _ => (queue().take_while(foreign).map(|slot| u64::from(self.orders.shown(slot))).sum(), false),
        }
    }
}
