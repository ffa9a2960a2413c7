//! Who fills at one price (TP 3.3.1, AB.3): the priority order, preferred market makers, pro-rata,
//! then time. Each stage but the last is optional.

mod pro_rata;

use crate::{
    Engine, InstrumentId, Lots, OrderView, ProductId, Ratio, Reject, Side, TraderId,
    book::{Mark, Queue, Slot},
    require,
};

#[derive(Clone, Copy, Default)]
pub(crate) struct Pipeline {
    pub priority: Option<Priority>,
    pub pro_rata: bool,
    /// 0 counts as 1.
    pub time_weight: u8,
    pub min_share: Lots,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Priority {
    pub min: Lots,
    pub max: Option<Lots>,
}

/// An order and the lots that it is to fill.
pub(crate) type Share = (Slot, Lots);

impl Engine {
    pub(crate) fn set_maker(
        &mut self,
        trader: TraderId,
        product: ProductId,
        share: Ratio,
    ) -> Result<(), Reject> {
        self.members.trader(trader)?;
        let others = self.reference.product(product)?.makers.iter().filter(|maker| maker.0 != trader);
        let free = Ratio::ONE.units() - others.map(|maker| maker.1.units()).sum::<i64>();
        require((0..=free).contains(&share.units()), Reject::MakerShares)?;
        let makers = &mut self.reference[product].makers;
        makers.retain(|maker| maker.0 != trader);
        makers.extend((share > Ratio::ZERO).then_some((trader, share)));
        Ok(())
    }

    /// Whether more than time decides. A hedged strategy keeps to time, so that every fill has whole hedge lots.
    #[inline]
    pub(crate) fn shares_out(&self, id: InstrumentId) -> bool {
        let instrument = &self.reference[id];
        let product = &self.reference[instrument.product()];
        let Pipeline { priority, pro_rata, .. } = product.terms.pipeline;
        (pro_rata || priority.is_some() || !product.makers.is_empty()) && instrument.hedge().is_none()
    }

    /// Returns what an order that is about to rest may fill with priority. A new best price ends the
    /// status of the order that had it, whether or not it earns that status itself.
    pub(crate) fn claim_priority(&mut self, view: &OrderView) -> Lots {
        let (instrument, side) = (&self.reference[view.order.instrument], view.order.side);
        let Some(rule) = self.reference[instrument.product()].terms.pipeline.priority else {
            return Lots::ZERO;
        };
        if let Some(best) = instrument.book.best(side) {
            if !side.improves(view.queued_at(), best) {
                return Lots::ZERO;
            }
            let holder = self.orders.front(&instrument.book, Queue::Limit, side).head;
            self.orders[holder].set(Mark::Priority, false);
        }
        let earns = instrument.phase.is_continuous() && view.shown >= rule.min;
        if earns { rule.max.unwrap_or(Lots::MAX) } else { Lots::ZERO }
    }

    /// Shares `lots`, or all that is shown if that is less, among the orders of the best level, and
    /// pushes the shares on `self.shares` with the oldest order on top.
    pub(crate) fn share_out(&mut self, id: InstrumentId, side: Side, mut lots: Lots) {
        let Self { orders, reference, shares, .. } = self;
        let product = reference.product_of(id);
        let level = orders.front(&reference[id].book, Queue::Limit, side);
        let base = shares.len();
        // Until the end, each entry holds what its order has left to fill.
        shares.extend(orders.queue(level).map(|slot| (slot, orders.shown(slot))));
        let queue = &mut shares[base..];

        if orders[level.head].is(Mark::Priority) && product.terms.pipeline.priority.is_some() {
            let allowance = &mut orders.extra_mut(level.head).priority;
            let share = give(&mut queue[..1], lots.min(*allowance), |_| true);
            *allowance -= share;
            lots -= share;
            let lasts = !allowance.is_zero();
            orders[level.head].set(Mark::Priority, lasts);
        }
        let for_makers = lots;
        for &(maker, share) in &product.makers {
            lots -= give(queue, for_makers.share(share), |slot| orders[slot].trader == maker);
        }
        if product.terms.pipeline.pro_rata {
            lots -= pro_rata::give(queue, lots, product.terms.pipeline);
        }
        give(queue, lots, |_| true);

        let mut kept = base;
        for place in base..shares.len() {
            let (slot, left) = shares[place];
            shares[kept] = (slot, orders.shown(slot) - left);
            kept += usize::from(!shares[kept].1.is_zero());
        }
        shares.truncate(kept);
        shares[base..].reverse();
    }
}

/// Gives up to `lots` to the chosen orders, oldest first, and returns how many they took.
fn give(queue: &mut [Share], lots: Lots, chosen: impl Fn(Slot) -> bool) -> Lots {
    let mut wanted = lots;
    for (_, left) in queue.iter_mut().filter(|share| chosen(share.0)) {
        if wanted.is_zero() {
            break;
        }
        let share = wanted.min(*left);
        *left -= share;
        wanted -= share;
    }
    lots - wanted
}
