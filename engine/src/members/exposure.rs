//! A member's limits on the size of an order and on the day's position in a product.

use serde::{Deserialize, Serialize};

use super::Member;
use crate::{
    Engine, Instrument, InstrumentId, Lots, MemberId, Owner, ProductId, Reject, Side, TraderId, book::Mark,
    require,
};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Exposure {
    /// Lots bought less lots sold today.
    net: i64,
    /// What resting orders could add on each side. It is kept only while there is a position limit.
    working: [i64; 2],
}

/// What each lot of an order adds to a position in the instrument's product.
#[inline]
fn direction(instrument: &Instrument, side: Side) -> i64 {
    side.sign() * instrument.strategy.as_ref().map_or(1, |strategy| strategy.net_ratio().into())
}

impl Member {
    #[inline(always)]
    fn exposure(&mut self, product: ProductId) -> &mut Exposure {
        let place = usize::from(product.0);
        if place >= self.exposures.len() {
            std::hint::cold_path();
            self.exposures.resize(place + 1, Exposure::default());
        }
        &mut self.exposures[place]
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
    pub(super) fn add_working(&mut self, product: ProductId, direction: i64, lots: i64) {
        self.exposure(product).working[usize::from(direction < 0)] += direction.abs() * lots;
    }

    #[inline(always)]
    pub(super) fn within_size_limit(&self, total: Lots) -> bool {
        self.terms.max_order.is_none_or(|most| total <= most)
    }

    /// `added` is negative for lots sold.
    #[inline(always)]
    pub(super) fn within_position_limit(&self, product: ProductId, added: i64) -> bool {
        let Some(most) = self.terms.max_position else { return true };
        let exposure =
            self.exposures.get(usize::from(product.0)).unwrap_or(&Exposure { net: 0, working: [0; 2] });
        let worst = exposure.net * (added >> 63 | 1) + exposure.working[usize::from(added < 0)] + added.abs();
        worst <= most.get().into() || added == 0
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
        let added = direction(instrument, side) * added as i64;
        require(self.within_position_limit(instrument.product(), added), Reject::PositionLimit)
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
        self.members[member].add_working(instrument.product(), direction(instrument, side), lots);
    }

    /// Starts or stops counting the member's resting orders, as its terms now require.
    pub(super) fn recount(&mut self, member: MemberId) {
        let counted = self.members[member].terms.max_position.is_some();
        for trader in self.members.traders_of(Owner::Member(member)).unwrap_or_default() {
            self.for_each_owned(
                trader,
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
