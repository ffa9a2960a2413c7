//! An incoming order meets the book: best price first, and explicit orders before implied ones (TP 3.3.1).

use super::Probe;
use crate::{
    CancelReason, Engine, InstrumentId, Lots, MemberId, OrderView, Party, Price, SelfTrade, Side, TradeKind,
    book::{Level, Queue, Slot},
    strategy::Implied,
};

/// Where an incoming order would trade next.
pub(super) enum Liquidity {
    Explicit(Price, Level),
    Implied(Implied),
}

impl OrderView {
    /// Fills an order that is outside the book.
    #[inline]
    pub(crate) fn fill(&mut self, member: MemberId, lots: Lots) -> Party {
        self.open -= lots;
        self.filled += lots;
        let Self { order, open, filled, account, .. } = *self;
        Party {
            order: order.id,
            client: order.client,
            trader: order.trader,
            member,
            account,
            open,
            filled,
            leg: false,
        }
    }
}

impl Engine {
    /// What an order on `side` with this limit would meet, once `probe` has had its share.
    #[inline(always)]
    pub(super) fn next_liquidity(
        &self,
        probe: &Probe,
        id: InstrumentId,
        side: Side,
        limit: Price,
    ) -> Option<Liquidity> {
        let resting = side.opposite();
        let explicit = probe.front(self, id, resting).filter(|&(price, _)| side.accepts(limit, price));
        if self.reference[id].implieds.watched
            && let Some(implied) =
                self.best_implied_from(probe, id, resting, explicit.map_or(limit, |best| best.0))
            && side.accepts(limit, implied.price)
            && explicit.is_none_or(|(price, _)| resting.improves(implied.price, price))
        {
            return Some(Liquidity::Implied(implied));
        }
        explicit.map(|(price, level)| Liquidity::Explicit(price, level))
    }

    /// Trades up to `limit`. An error says why the rest of the order must go.
    pub(super) fn sweep(&mut self, order: &mut OrderView, limit: Price) -> Result<(), CancelReason> {
        let (id, side) = (order.order.instrument, order.order.side);
        let member = self.members.member_of(order.order.trader);
        self.sweep_plain(order, member, limit);
        while !order.open.is_zero() {
            match self.next_liquidity(&Probe::LIVE, id, side, limit) {
                None => break,
                Some(Liquidity::Implied(implied)) => self.trade_implied(order, member, implied),
                Some(Liquidity::Explicit(price, level)) => {
                    let lots = match order.self_trade {
                        SelfTrade::Allow => order.open.at_most(level.volume),
                        rule => order.open.at_most(self.prevent_self_trade(id, level, member, rule)?),
                    };
                    self.take(id, side.opposite(), lots, |engine, resting, lots| {
                        let incoming = order.fill(member, lots);
                        let mut trade = engine.new_trade(id, price, lots, TradeKind::Regular);
                        trade.set_parties(side, Some(incoming), Some(resting));
                        trade.aggressor = Some(side);
                        engine.record_with_legs(&trade);
                    });
                }
            }
        }
        Ok(())
    }

    pub(super) fn is_own(&self, slot: Slot, member: MemberId) -> bool {
        self.members.member_of(self.orders[slot].trader) == member
    }

    /// Returns how much of the level may trade before it must be looked at again. In time priority an
    /// own order counts once it is first; where lots are shared out, any in the level does.
    fn prevent_self_trade(
        &mut self,
        id: InstrumentId,
        level: Level,
        member: MemberId,
        rule: SelfTrade,
    ) -> Result<u64, CancelReason> {
        let (considered, clear) = if self.shares_out(id) {
            (usize::MAX, level.volume)
        } else {
            (1, self.orders.shown(level.head).into())
        };
        let mut own = std::mem::take(&mut self.chosen);
        own.extend(self.orders.queue(level).take(considered).filter(|&slot| self.is_own(slot, member)));
        let met = !own.is_empty();
        self.hold_limits(id);
        for slot in own.drain(..).filter(|_| rule != SelfTrade::CancelIncoming) {
            self.cancel_resting(slot, CancelReason::SelfTrade);
        }
        self.chosen = own;
        match (met, rule) {
            (false, _) => Ok(clear),
            (true, SelfTrade::CancelResting) => Ok(0),
            (true, _) => Err(CancelReason::SelfTrade),
        }
    }

    /// Takes lots from the best level, which must have them. `each` records the trade of every fill.
    #[inline(always)]
    pub(crate) fn take(
        &mut self,
        id: InstrumentId,
        side: Side,
        mut lots: Lots,
        mut each: impl FnMut(&mut Self, Party, Lots),
    ) {
        let shares_out = self.shares_out(id);
        // `each` may take from other books, so the shares are kept as a stack.
        let base = self.shares.len();
        while !lots.is_zero() {
            let (slot, share) = if shares_out {
                if self.shares.len() == base {
                    self.share_out(id, side, lots);
                }
                self.shares.pop().expect("a level with volume gives a share")
            } else {
                let head = self.orders.front(&self.reference[id].book, Queue::Limit, side).head;
                (head, lots.min(self.orders.shown(head)))
            };
            assert!(!share.is_zero());
            let party = self.party_after(slot, share);
            each(self, party, share);
            self.fill_resting(slot, share);
            lots -= share;
        }
    }
}
