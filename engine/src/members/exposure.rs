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

/// The side and size of what an order would do to a position in the instrument's product.
fn effect(instrument: &Instrument, side: Side, lots: i64) -> (Side, i64) {
    let weight = instrument.strategy.as_ref().map_or(1, |strategy| strategy.net_ratio());
    (side.in_leg(weight), lots * i64::from(weight.abs()))
}

impl Member {
    #[inline]
    fn exposure(&mut self, product: ProductId) -> &mut Exposure {
        let place = usize::from(product.0);
        if place >= self.exposures.len() {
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

    /// `added` is what the order adds to the member's working orders.
    #[inline]
    pub(crate) fn check_limits(
        &self,
        instrument: &Instrument,
        side: Side,
        total: Lots,
        added: u64,
    ) -> Result<(), Reject> {
        require(self.terms.max_order.is_none_or(|most| total <= most), Reject::MemberSizeLimit)?;
        let Some(most) = self.terms.max_position else { return Ok(()) };
        let exposure = self.exposures.get(usize::from(instrument.product().0)).copied().unwrap_or_default();
        let (side, lots) = effect(instrument, side, added as i64);
        let worst = exposure.net * side.sign() + exposure.working[side as usize] + lots;
        require(lots == 0 || worst <= most.get().into(), Reject::PositionLimit)
    }
}

impl Engine {
    /// Follows a change in the open lots of an order that is [`Mark::Counted`].
    #[cold]
    pub(crate) fn count_working(&mut self, trader: TraderId, id: InstrumentId, side: Side, lots: i64) {
        let (instrument, member) = (&self.reference[id], self.members.member_of(trader));
        let (side, lots) = effect(instrument, side, lots);
        self.members[member].exposure(instrument.product()).working[side as usize] += lots;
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
