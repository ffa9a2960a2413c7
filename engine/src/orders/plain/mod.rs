//! The short way for the usual request: a plain limit order, amendment or cancel in an open market.
//!
//! Nothing is refused here. These tests are quick and cautious, and a request that fails one goes the
//! long way untouched, to be judged by the rules themselves. Debug builds ask the rules about every
//! request that passes.

mod fills;
mod lane;

pub(crate) use lane::Lane;

use crate::{
    Amend, CancelReason, ClientOrderId, Engine, Event, Instrument, Lifetime, Lots, NewOrder, OrderId,
    OrderPrice, OrderView, Price, Request,
    book::{Found, Mark, Orders, Queue, Resting},
    members::{Members, Seat},
};

impl Engine {
    /// Returns none, having changed nothing, if the request must go the long way.
    #[inline(always)]
    pub(crate) fn try_plain(
        &mut self,
        seat: &Seat,
        request: &Request<'_>,
        events: &mut Vec<Event>,
    ) -> Option<()> {
        match request {
            Request::New(order) => self.enter_plain(seat, order, events),
            Request::Cancel(client) => self.cancel_plain(seat, *client, events),
            Request::Amend(amend) => self.amend_plain(seat, amend, events),
            _ => None,
        }
    }

    #[inline(never)]
    fn enter_plain(&mut self, seat: &Seat, new: &NewOrder, events: &mut Vec<Event>) -> Option<()> {
        let price = plain_price(new)?;
        let clear = self.orders.has_room()
            && self.wholesale.is_clear_for(seat.trader, new.client)
            && self.orders.find(seat.trader, new.client).is_none();
        clear.then_some(())?;
        let lawful = cfg!(debug_assertions) && self.is_lawful(&plain_view(seat, new, price), new.lots);
        let instrument = self.reference.instrument_mut(new.instrument)?;
        let key = instrument.key_in_lane(new.side, price, new.lots)?;
        let (side, exposure) = instrument.lane.exposure(new.side, new.lots);
        let working = self.members.admit(seat, instrument, new.lots, side, exposure)?;
        let (passive, counted) =
            (instrument.is_passive(new.side, key) && !new.lifetime.is_immediate(), working.is_some());
        if !(passive && instrument.strategy.is_none() && instrument.is_near(new.side, price, key)) {
            std::hint::cold_path();
            return self.enter_and_work(seat, new, (passive, counted), events);
        }
        debug_assert!(lawful);

        if let Some(working) = working {
            *working += exposure;
        }
        self.counters.orders += 1;
        let mut view = OrderView { counted, ..plain_view(seat, new, price) };
        view.order.id = OrderId(self.counters.orders);
        let OrderView { order, lifetime, account, .. } = view;
        events.push(Event::Accepted { order, price: view.price, lots: new.lots, lifetime, account });
        rest(&mut self.orders, instrument, key, &view, events);
        Some(())
    }

    /// For an order that has passed all but the price limits.
    #[inline(never)]
    fn enter_and_work(
        &mut self,
        seat: &Seat,
        new: &NewOrder,
        (passive, counted): (bool, bool),
        events: &mut Vec<Event>,
    ) -> Option<()> {
        let mut view = OrderView { counted, ..plain_view(seat, new, new.price.limit()?) };
        self.is_inside_limits(seat, &view).then_some(())?;
        debug_assert!(self.is_lawful(&view, new.lots));
        self.in_full(events, |engine| {
            engine.accept(&mut view);
            engine.place(&mut view, passive);
        });
        Some(())
    }

    #[inline(never)]
    fn place(&mut self, view: &mut OrderView, passive: bool) {
        if passive || self.trade_then_keep(view, None) {
            self.rest(view);
        }
        self.follow_up();
    }

    #[inline(never)]
    fn is_inside_limits(&self, seat: &Seat, view: &OrderView) -> bool {
        let (instrument, side, price) =
            (&self.reference[view.order.instrument], view.order.side, view.queued_at());
        let (product, member) = (&self.reference[instrument.product()], self.members.member_of(seat.trader));
        self.is_near_legs(instrument, side, price)
            || self.check_price_limit(instrument, product, member, side, price).is_ok()
    }

    fn is_lawful(&self, view: &OrderView, added: Lots) -> bool {
        self.check_order(view, None, added.into()).is_ok()
    }

    #[inline(never)]
    fn cancel_plain(&mut self, seat: &Seat, client: ClientOrderId, events: &mut Vec<Event>) -> Option<()> {
        let found = self.orders.locate(seat.trader, client)?;
        let order = &self.orders[found.slot];
        let instrument = &mut self.reference[order.instrument];
        leaves_quietly(instrument, order).then_some(())?;
        let (open, filled, reason) = (order.open, order.filled, CancelReason::Requested);
        events.push(Event::Cancelled { order: order.reference(), open, filled, reason });
        reduce((&mut self.orders, &mut self.members), instrument, seat, found, Lots::ZERO, events);
        Some(())
    }

    #[inline(never)]
    fn amend_plain(&mut self, seat: &Seat, amend: &Amend, events: &mut Vec<Event>) -> Option<()> {
        let clear = self.orders.has_room()
            && self.wholesale.is_clear_for(seat.trader, amend.client)
            && amend.until.is_none();
        clear.then_some(())?;
        let found = self.orders.locate(seat.trader, amend.client)?;
        let old = &self.orders[found.slot];
        let (side, instrument) = (old.side(), &self.reference[old.instrument]);
        let (total, price) = (amend.total.unwrap_or(old.open + old.filled), amend.price.unwrap_or(old.price));
        (leaves_quietly(instrument, old) && total > old.filled).then_some(())?;
        let (open, key) = (total - old.filled, instrument.key_in_lane(side, price, total)?);
        let new = OrderView { price: OrderPrice::Limit(price), open, shown: open, ..old.plain_view()? };
        let added = open - open.min(old.open);
        let (exposed, exposure) = instrument.lane.exposure(side, added);
        self.members.admit(seat, instrument, total, exposed, exposure)?;
        let passive = instrument.is_passive(side, key);
        (passive && instrument.is_near(side, price, key) || self.is_inside_limits(seat, &{ new }))
            .then_some(())?;
        debug_assert!(self.is_lawful(&new, added));

        let (requeued, shrunk) = (price != old.price || open > old.open, open < old.open);
        let OrderView { order, filled, lifetime, .. } = new;
        events.push(Event::Amended { order, price: new.price, open, filled, lifetime, requeued });
        let rests_at_once = passive && instrument.strategy.is_none();
        if requeued && !rests_at_once {
            self.hold_limits(order.instrument);
        }
        let instrument = &mut self.reference[order.instrument];
        if requeued {
            reduce((&mut self.orders, &mut self.members), instrument, seat, found, Lots::ZERO, events);
            if rests_at_once {
                if new.counted {
                    self.members.count(seat, instrument.product(), side, open.get().into());
                }
                rest(&mut self.orders, instrument, key, &new, events);
            } else {
                self.in_full(events, |engine| engine.place(&mut { new }, passive));
            }
        } else if shrunk {
            reduce((&mut self.orders, &mut self.members), instrument, seat, found, open, events);
        }
        Some(())
    }
}

/// The limit of an order that has no designation but its lifetime.
#[inline(always)]
fn plain_price(new: &NewOrder) -> Option<Price> {
    let usual = new.minimum.is_none()
        && new.display.is_none()
        && new.trigger.is_none()
        && !new.pre_negotiated
        && !new.audit.public
        && !matches!(new.lifetime, Lifetime::Until(_))
        && !new.client.is_quote();
    new.price.limit().filter(|_| usual)
}

#[inline(always)]
fn plain_view(seat: &Seat, new: &NewOrder, price: Price) -> OrderView {
    OrderView {
        price: OrderPrice::Limit(price),
        display: None,
        trigger: None,
        ..OrderView::new(seat.trader, new)
    }
}

/// Whether the order's leaving sets nothing off.
#[inline(always)]
fn leaves_quietly(instrument: &Instrument, order: &Resting) -> bool {
    order.queue() == Queue::Limit
        && !order.is(Mark::Iceberg)
        && instrument.is_lane_open()
        && !(instrument.implieds.watched && instrument.book.is_at_front(order))
}

#[inline(always)]
fn rest(
    orders: &mut Orders,
    instrument: &mut Instrument,
    key: i64,
    view: &OrderView,
    events: &mut Vec<Event>,
) {
    let OrderView { order, open: lots, .. } = *view;
    let price = view.queued_at();
    events.push(Event::Shown {
        instrument: order.instrument,
        order: order.id,
        side: order.side,
        price,
        lots,
    });
    orders.insert_at(&mut instrument.book, key, view);
}

/// Leaves an order with fewer lots open, or removes it.
#[inline(always)]
fn reduce(
    (orders, members): (&mut Orders, &mut Members),
    instrument: &mut Instrument,
    seat: &Seat,
    found: Found,
    left: Lots,
    events: &mut Vec<Event>,
) {
    let order = &orders[found.slot];
    let (side, price, by) = (order.side(), order.price, order.open - left);
    events.push(Event::Reduced { instrument: order.instrument, order: order.id, side, price, by, left });
    if order.is(Mark::Counted) {
        let (side, exposure) = instrument.lane.exposure(side, by);
        members.count(seat, instrument.product(), side, -exposure);
    }
    if left.is_zero() {
        orders.remove_found(&mut instrument.book, found);
    } else {
        orders.reduce(found.slot, by);
    }
}
