//! A trader and its member, looked up once for each request.

use super::Members;
use crate::{Instrument, Lots, ProductId, Reject, Rights, TraderId, require};

#[derive(Clone, Copy)]
pub(crate) struct Seat {
    pub trader: TraderId,
    /// The place of its member.
    member: u16,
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
            member: self.places[member.index()].0,
            rights: if killed { Rights::NONE } else { rights },
        })
    }

    /// If the trader's rights and its member's limits allow an order, says whether it must be counted.
    /// `exposure` is what it would add to the member's position, were it to fill.
    #[inline(always)]
    pub fn admit(&self, seat: Seat, instrument: &Instrument, total: Lots, exposure: i64) -> Option<bool> {
        let member = &self.members[usize::from(seat.member)];
        let allowed = !member.killed
            && seat.rights.contains(instrument.rights)
            && member.within_size_limit(total)
            && member.within_position_limit(instrument.product(), exposure);
        allowed.then_some(member.terms.max_position.is_some())
    }

    #[inline(always)]
    pub fn count(&mut self, seat: Seat, product: ProductId, direction: i64, lots: i64) {
        self.members[usize::from(seat.member)].add_working(product, direction, lots);
    }
}
