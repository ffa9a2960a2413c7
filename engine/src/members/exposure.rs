//! A member's limits on the size of an order and on the day's position in a product.

use serde::{Deserialize, Serialize};

use super::Member;
use crate::{
    Engine, Filter, Instrument, InstrumentId, Lots, MemberId, Owner, ProductId, Reject, Side, TraderId,
    book::Mark, require,
};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Exposure {
    /// Lots bought less lots sold today.
    net: i64,
    /// What resting orders could add on each side. It is kept only while there is a position limit.
    working: [i64; 2],
}

impl Exposure {
    /// The position on this side, were every working order there to fill.
    #[inline(always)]
    fn worst(&self, side: Side) -> i64 {
        self.net * side.sign() + self.working[side as usize]
    }
}

/// On which side of the instrument's product an order puts its member, and by how much for each lot.
#[inline]
fn direction(instrument: &Instrument, side: Side) -> (Side, i64) {
    let ratio = instrument.strategy.as_ref().map_or(1, |strategy| i64::from(strategy.net_ratio()));
    (side.flipped(ratio < 0), ratio.abs())
}

impl Member {
    #[inline(always)]
    fn exposure(&mut self, product: ProductId) -> &mut Exposure {
        let place = usize::from(product.0);
        if place < self.exposures.len() { &mut self.exposures[place] } else { self.first_exposure(place) }
    }

    #[cold]
    #[inline(never)]
    fn first_exposure(&mut self, place: usize) -> &mut Exposure {
        self.exposures.resize(place + 1, Exposure::default());
        &mut self.exposures[place]
    }

    /// A fill of an outright order that was resting.
    #[inline(always)]
    pub(crate) fn add_fill(&mut self, product: ProductId, side: Side, lots: Lots, counted: bool) {
        let (exposure, lots) = (self.exposure(product), i64::from(lots.get()));
        exposure.net += side.sign() * lots;
        exposure.working[side as usize] -= if counted { lots } else { 0 };
    }

    /// Negative lots take a trade back.
    #[inline]
    pub(crate) fn add_position(&mut self, product: ProductId, side: Side, lots: i64) {
        self.exposure(product).net += side.sign() * lots;
    }

    pub(crate) fn reset_position(&mut self, product: ProductId) {
        if let Some(exposure) = self.exposures.get_mut(usize::from(product.0)) {
            exposure.net = 0;
        }
    }

    #[inline(always)]
    pub(super) fn add_working(&mut self, product: ProductId, side: Side, lots: i64) {
        self.exposure(product).working[side as usize] += lots;
    }

    #[inline(always)]
    pub(super) fn within_size_limit(&self, total: Lots) -> bool {
        self.terms.max_order.is_none_or(|most| total <= most)
    }

    /// Unless the position limit might be in the way, the count of working lots, where one is kept.
    #[inline(always)]
    pub(super) fn room_for(
        &mut self,
        product: ProductId,
        side: Side,
        added: i64,
    ) -> Option<Option<&mut i64>> {
        let Some(most) = self.terms.max_position else { return Some(None) };
        let exposure = self.exposures.get_mut(usize::from(product.0))?;
        (exposure.worst(side) + added <= most.get().into())
            .then_some(Some(&mut exposure.working[side as usize]))
    }

    /// `added` is what the order adds to the member's working orders.
    #[inline]
    pub(crate) fn check_limits(
        &self,
        instrument: &Instrument,
        side: Side,
        total: Lots,
        added: u64,
    ) -> Result<(), Reject> {
        require(self.within_size_limit(total), Reject::MemberSizeLimit)?;
        let (side, weight) = direction(instrument, side);
        self.check_position(instrument.product(), side, weight * added as i64)
    }

    #[inline]
    pub(crate) fn check_position(&self, product: ProductId, side: Side, added: i64) -> Result<(), Reject> {
        let Some(most) = self.terms.max_position else { return Ok(()) };
        let worst = self.exposures.get(usize::from(product.0)).map_or(0, |held| held.worst(side));
        require(worst + added <= most.get().into() || added == 0, Reject::PositionLimit)
    }
}

impl Engine {
    /// Spares a member's first order in a product an allocation.
    pub(crate) fn reserve_exposures(&mut self, from_member: usize) {
        for member in &mut self.members.members[from_member..] {
            member.exposures.reserve(self.reference.products.len().saturating_sub(member.exposures.len()));
        }
    }

    /// Follows a change in the open lots of an order that is [`Mark::Counted`].
    #[inline]
    pub(crate) fn count_working(&mut self, trader: TraderId, id: InstrumentId, side: Side, lots: i64) {
        let (instrument, member) = (&self.reference[id], self.members.member_of(trader));
        if let Some((product, side, lots)) = self.hedge_exposure(instrument, side, lots) {
            self.members[member].add_working(product, side, lots);
        }
        let (side, weight) = direction(instrument, side);
        self.members[member].add_working(instrument.product(), side, weight * lots);
    }

    /// Starts or stops counting the member's resting orders, as its terms now require.
    pub(super) fn recount(&mut self, member: MemberId) {
        let counted = self.members[member].terms.max_position.is_some();
        for trader in self.members.traders_of(Owner::Member(member)).unwrap_or_default() {
            self.for_each_owned(
                trader,
                Filter::default(),
                |engine, slot| engine.orders[slot].is(Mark::Counted) != counted,
                |engine, slot| {
                    engine.orders[slot].set(Mark::Counted, counted);
                    let order = engine.orders[slot];
                    let lots = i64::from(order.open.get()) * if counted { 1 } else { -1 };
                    engine.count_working(trader, order.instrument, order.side(), lots);
                },
            );
        }
    }
}
