//! The unseen orders that stand for each side of a cross, a response or a report.

use serde::{Deserialize, Serialize};

use super::{Booking, CrossId, Refusal, Wholesale, require};
use crate::{
    Account, CancelReason, ClientOrderId, Engine, Event, Instrument, InstrumentId, Lifetime, Lots, MemberId,
    NewOrder, OrderId, OrderPrice, OrderRef, OrderView, Party, Price, ProductId, Reject, Side, TraderId,
};

/// Unseen orders are numbered from here, so that the market sees no gap among the others.
const FIRST_ID: u64 = 1_000_000_000_000_000;
/// How many crosses, responses and reports may wait, for one trader and in all.
const MAX_WAITING: (usize, usize) = (2_000, 32_000);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Holder {
    Cross(CrossId),
    Response(CrossId),
    Intention(u64),
    Held,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Unseen {
    pub order: OrderRef,
    pub product: ProductId,
    pub member: MemberId,
    pub account: Account,
    pub price: Price,
    pub open: Lots,
    filled: Lots,
}

/// An order that has yet to be accepted.
#[derive(Clone, Copy)]
pub(super) struct Draft<'a> {
    pub trader: TraderId,
    pub client: ClientOrderId,
    pub instrument: InstrumentId,
    pub side: Side,
    pub lots: Lots,
    pub price: Price,
    pub booking: &'a Booking,
}

impl Unseen {
    pub fn fill(&mut self, lots: Lots) -> Party {
        self.open -= lots;
        self.filled += lots;
        let Self { order: OrderRef { id, client, trader, .. }, member, account, open, filled, .. } = *self;
        Party { order: id, client, trader, member, account, open, filled, leg: false }
    }

    pub fn key(&self) -> (TraderId, ClientOrderId) {
        (self.order.trader, self.order.client)
    }
}

impl Wholesale {
    pub(super) fn waiting(&self, trader: TraderId) -> impl Iterator<Item = (ClientOrderId, Holder)> {
        let own = (trader, ClientOrderId(0))..=(trader, ClientOrderId(u64::MAX));
        self.live.range(own).map(|(&(_, client), &holder)| (client, holder))
    }

    pub(super) fn check_room(&self, trader: TraderId) -> Result<(), Reject> {
        let room = self.waiting(trader).count() < MAX_WAITING.0 && self.live.len() < MAX_WAITING.1;
        require(room, Refusal::TooManyPending)
    }
}

impl Engine {
    /// Holds an order against the rules of the book. `crossed` says that its member has both sides.
    pub(super) fn check_as_order(&self, draft: &Draft, crossed: bool) -> Result<(), Reject> {
        let Draft { trader, client, instrument, side, lots, price, booking } = *draft;
        let view = OrderView::new(trader, &NewOrder::limit(client, instrument, side, lots, price));
        let added = if crossed { 0 } else { self.exposure(draft, self.reference.instrument(instrument)?) };
        self.check_order(&view, None, added)?;
        booking.audit.check()?;
        self.check_lock_out(trader, instrument, &booking.audit)
    }

    /// The order's lots and, if its member has a position limit, all else that it has waiting unseen
    /// on that side of the product.
    pub(super) fn exposure(&self, draft: &Draft, instrument: &Instrument) -> u64 {
        let member = &self.members[self.members.member_of(draft.trader)];
        if member.terms.max_position.is_none() {
            return draft.lots.into();
        }
        let Wholesale { intentions, held, crosses, .. } = &self.wholesale;
        let waiting = (intentions.values().flat_map(|intention| &intention.orders))
            .chain(held.values().flat_map(|held| held.deal.exposed()))
            .chain(crosses.values().flat_map(|cross| &cross.responses));
        let alike = waiting.filter(|unseen| {
            (unseen.member, unseen.product, unseen.order.side)
                == (member.id(), instrument.product(), draft.side)
        });
        alike.map(|unseen| u64::from(unseen.open)).sum::<u64>() + u64::from(draft.lots)
    }

    pub(super) fn accept_unseen(&mut self, draft: &Draft, product: ProductId) -> Unseen {
        let Draft { trader, client, instrument, side, lots, price, booking: &Booking { account, .. } } =
            *draft;
        self.wholesale.counters.orders += 1;
        let id = OrderId(FIRST_ID + self.wholesale.counters.orders);
        let order = OrderRef { id, client, instrument, trader, side };
        self.emit(Event::Accepted {
            order,
            price: OrderPrice::Limit(price),
            lots,
            lifetime: Lifetime::Day,
            account,
        });
        let member = self.members.member_of(trader);
        Unseen { order, product, member, account, price, open: lots, filled: Lots::ZERO }
    }

    /// Reports the end of whatever is still open.
    pub(super) fn close_unseen(&mut self, unseen: &Unseen, reason: CancelReason) {
        let Unseen { order, open, filled, .. } = *unseen;
        if !open.is_zero() {
            self.emit(Event::Cancelled { order, open, filled, reason });
        }
    }
}
