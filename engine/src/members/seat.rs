//! A trader and its member, looked up once for each request.

use super::Members;
use crate::{Instrument, Lots, ProductId, Reject, Rights, Side, TraderId, require};

pub(crate) struct Seat {
    pub trader: TraderId,
    /// The place of its member.
    member: usize,
    /// None while its kill switch is engaged. Every order needs some.
    rights: Rights,
}

impl Members {
    /// Uses up a request number, whatever then becomes of the request.
    #[inline(always)]
    pub fn count_request(&mut self, id: TraderId, number: u64) -> Result<Seat, Reject> {
        let place = self.trader_place(id);
        let trader = self.traders.get_mut(place).ok_or(Reject::UnknownTrader)?;
        require(trader.logged_on, Reject::NotLoggedOn)?;
        require(number > trader.last_request, Reject::RepeatedRequest)?;
        trader.last_request = number;
        let (member, rights, killed) = (trader.terms.member, trader.terms.rights, trader.killed);
        Ok(Seat {
            trader: id,
            member: self.places[member.index()].0.into(),
            rights: std::hint::select_unpredictable(killed, Rights::NONE, rights),
        })
    }

    /// If the trader's rights and its member's limits allow an order, returns the count of working lots
    /// that it must join, if there is one. `exposure` is what it would add on that side, were it to fill.
    #[inline(always)]
    pub fn admit(
        &mut self,
        seat: &Seat,
        instrument: &Instrument,
        total: Lots,
        side: Side,
        exposure: i64,
    ) -> Option<Option<&mut i64>> {
        let member = &mut self.members[seat.member];
        (!member.killed && seat.rights.contains(instrument.rights) && member.within_size_limit(total))
            .then_some(())?;
        member.room_for(instrument.product(), side, exposure)
    }

    #[inline(always)]
    pub fn count(&mut self, seat: &Seat, product: ProductId, side: Side, lots: i64) {
        self.members[seat.member].add_working(product, side, lots);
    }
}
