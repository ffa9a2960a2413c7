//! The short way for the usual request: a plain limit order, amendment or cancel in an open market.
//!
//! Nothing is refused here. These tests are quick and cautious, and a request that fails one goes the
//! long way untouched, to be judged by the rules themselves. Debug builds ask the rules about every
//! request that passes.

use crate::{
    Amend, CancelReason, ClientOrderId, Contract, Engine, Event, Instrument, InstrumentId, Kind, Lifetime,
    Lots, NewOrder, OrderId, OrderPrice, OrderView, Price, Product, Range, Request, Side,
    book::{Mark, Queue, Slot},
    members::Seat,
    values::SCALE,
};

/// An instrument's limits, folded into a few comparisons. The default admits nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lane {
    max_lots: u32,
    /// In price units × lots.
    max_value: u128,
    least_price: Price,
    limit: Limit,
    /// What a lot adds to a position in the product.
    weight: i64,
}

#[derive(Clone, Copy, Default)]
enum Limit {
    #[default]
    None,
    /// The range of a blue month.
    AroundLast(Price),
    /// Another month, whose reference is never worse than its best order once it has traded.
    FollowsBook,
    /// The range of a strategy of such months.
    AroundLegs(Price),
    Other,
}

impl Lane {
    /// Reliefs are left out, since they only widen.
    fn new(instrument: &Instrument, product: &Product, takes_any_price: bool) -> Self {
        let terms = &product.terms;
        let from_book = matches!(instrument.contract(), Contract::Future { .. }) && !terms.by_carry;
        let simple =
            instrument.is_outright() || instrument.strategy.is_some() && instrument.hedge().is_none();
        if !simple || !terms.bands.is_empty() || terms.pipeline.priority.is_some() {
            return Self::default();
        }
        let per_lot = instrument.listing.multiplier.units().unsigned_abs().max(1);
        let most_value = |most: u64| u128::from(most) * (SCALE * SCALE) as u128 / u128::from(per_lot);
        Self {
            max_lots: terms.limits.max_volume.unwrap_or(Lots::MAX).min(instrument.max_lots).get(),
            max_value: terms.limits.max_value.map_or(u128::MAX, most_value),
            least_price: if takes_any_price { -Price::MAX } else { Price::from_units(1) },
            limit: match instrument.reach.open {
                None => Limit::None,
                Some(Range::Price(range)) if from_book && product.blue == Some(instrument.id()) => {
                    Limit::AroundLast(range)
                }
                Some(Range::Price(range))
                    if instrument.strategy.is_some() && product.kind == Kind::Future && !terms.by_carry =>
                {
                    Limit::AroundLegs(range)
                }
                Some(_) if from_book => Limit::FollowsBook,
                Some(_) => Limit::Other,
            },
            weight: instrument.strategy.as_ref().map_or(1, |strategy| strategy.net_ratio().into()),
        }
    }
}

/// What an admitted order would do in the book.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Course {
    /// It rests, and sets nothing off.
    Rests,
    Works,
}

impl Engine {
    /// Must follow any change to an instrument's terms or ranges.
    pub(crate) fn refresh_lane(&mut self, id: InstrumentId) {
        let (instrument, product) = (&self.reference[id], self.reference.product_of(id));
        let any_price = match instrument.strategy {
            Some(_) => self.check_leg_signs(instrument, -Price::ONE).is_ok(),
            None => product.terms.negative_prices,
        };
        let usable = self.check_leg_signs(instrument, Price::ONE).is_ok() || instrument.is_outright();
        self.reference[id].lane =
            if usable { Lane::new(instrument, product, any_price) } else { Lane::default() };
    }

    /// Returns none, having changed nothing, if the request must go the long way.
    #[inline(always)]
    pub(crate) fn try_plain(
        &mut self,
        seat: Seat,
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

    #[inline(always)]
    fn admit_plain(
        &self,
        seat: Seat,
        instrument: &Instrument,
        view: &OrderView,
        price: Price,
        added: Lots,
    ) -> Option<(Course, bool)> {
        let (lane, book, side) = (&instrument.lane, &instrument.book, view.order.side);
        let total = (view.open + view.filled).get();
        let sound = instrument.phase.is_continuous()
            && total.wrapping_sub(1) < lane.max_lots
            && (lane.least_price..=Price::MAX).contains(&price)
            && book.grid.holds(price)
            && u128::from(price.units().unsigned_abs()) * u128::from(total) <= lane.max_value
            && self.orders.has_room()
            && self.wholesale.is_clear_for(view.order);
        sound.then_some(())?;
        let exposure = side.sign() * lane.weight * i64::from(added.get());
        let counted = self.members.admit(seat, instrument, Lots::new(total), exposure)?;

        let (crosses, behind) = book.placing(side, price);
        let inside = match (lane.limit, instrument.statistics.last) {
            (Limit::None, _) => true,
            // The reference is the last trade, unless it is better for this order or is the price that it meets.
            (Limit::AroundLast(range), Some(last)) => {
                let near = |reference: Price| (price - reference).units() * side.sign() <= range.units();
                near(last) && (!crosses || book.best(side.opposite()).is_some_and(near))
            }
            (Limit::FollowsBook, Some(_)) => behind,
            (Limit::AroundLegs(range), _) => self.is_near_legs(instrument, side, price, range),
            _ => false,
        };
        (inside || self.is_inside_limits(seat, instrument, side, price)).then_some(())?;
        debug_assert!(self.check_order(view, None, added.into()).is_ok());
        // An order behind the best changes no implied price, and can meet none.
        let rests = !crosses && (!instrument.implieds.watched || behind);
        Some((if rests { Course::Rests } else { Course::Works }, counted))
    }

    /// Whether the price is within range of what the best orders on its own side of each leg would give.
    #[inline(never)]
    fn is_near_legs(&self, strategy: &Instrument, side: Side, price: Price, range: Price) -> bool {
        let bound = strategy.legs().iter().try_fold(i128::from(range.units()), |sum, leg| {
            let (month, side) = (&self.reference[leg.instrument], side.in_leg(leg.ratio));
            let best = month.statistics.last.and(month.book.best(side))?;
            Some(sum + i128::from(best.units() * side.sign()) * i128::from(leg.ratio.abs()))
        });
        bound.is_some_and(|bound| i128::from(price.units() * side.sign()) <= bound)
    }

    #[inline(never)]
    fn is_inside_limits(&self, seat: Seat, instrument: &Instrument, side: Side, price: Price) -> bool {
        let product = &self.reference[instrument.product()];
        self.check_price_limit(instrument, product, self.members.member_of(seat.trader), side, price).is_ok()
    }

    #[inline(always)]
    fn enter_plain(&mut self, seat: Seat, new: &NewOrder, events: &mut Vec<Event>) -> Option<()> {
        let NewOrder {
            price: OrderPrice::Limit(price),
            minimum: None,
            display: None,
            trigger: None,
            pre_negotiated: false,
            ..
        } = *new
        else {
            return None;
        };
        let instrument = self.reference.instrument(new.instrument).ok()?;
        let mut view = OrderView {
            price: OrderPrice::Limit(price),
            display: None,
            trigger: None,
            ..OrderView::new(seat.trader, new)
        };
        let usual =
            !new.audit.public && !matches!(new.lifetime, Lifetime::Until(_)) && !new.client.is_quote();
        (usual && self.orders.find(seat.trader, new.client).is_none()).then_some(())?;
        let course;
        (course, view.counted) = self.admit_plain(seat, instrument, &view, price, new.lots)?;

        self.counters.orders += 1;
        view.order.id = OrderId(self.counters.orders);
        let OrderView { order, lifetime, account, .. } = view;
        events.push(Event::Accepted { order, price: view.price, lots: new.lots, lifetime, account });
        if course == Course::Rests && !lifetime.is_immediate() {
            self.rest_plain(seat, view, price, events);
        } else {
            self.work_plain(view, events);
        }
        Some(())
    }

    #[inline(never)]
    fn work_plain(&mut self, mut view: OrderView, events: &mut Vec<Event>) {
        self.in_full(events, |engine| {
            engine.work(&mut view, None);
            engine.follow_up();
        });
    }

    #[inline(always)]
    fn rest_plain(&mut self, seat: Seat, mut view: OrderView, price: Price, events: &mut Vec<Event>) {
        let (id, side) = (view.order.instrument, view.order.side);
        let instrument = &mut self.reference[id];
        if instrument.strategy.is_some() {
            self.counters.arrivals += 1;
            view.arrival = self.counters.arrivals;
        }
        if view.counted {
            self.members.count(
                seat,
                instrument.product(),
                side.sign() * instrument.lane.weight,
                view.open.get().into(),
            );
        }
        self.orders.insert(&mut instrument.book, &view);
        events.push(Event::Shown { instrument: id, order: view.order.id, side, price, lots: view.open });
    }

    /// The slot of an order whose leaving sets nothing off.
    #[inline(always)]
    fn find_plain(&self, seat: Seat, client: ClientOrderId) -> Option<Slot> {
        let slot = self.orders.find(seat.trader, client)?;
        let order = &self.orders[slot];
        let instrument = &self.reference[order.instrument];
        let plain = order.queue() == Queue::Limit
            && !order.is(Mark::Iceberg)
            && instrument.phase.is_continuous()
            && instrument.lane.max_lots > 0
            && !(instrument.implieds.watched && self.orders.is_at_front(&instrument.book, slot));
        plain.then_some(slot)
    }

    #[inline(always)]
    fn cancel_plain(&mut self, seat: Seat, client: ClientOrderId, events: &mut Vec<Event>) -> Option<()> {
        let slot = self.find_plain(seat, client)?;
        let order = &self.orders[slot];
        let reason = CancelReason::Requested;
        events.push(Event::Cancelled {
            order: order.reference(),
            open: order.open,
            filled: order.filled,
            reason,
        });
        self.reduce_plain(seat, slot, Lots::ZERO, events);
        Some(())
    }

    /// Leaves an order with fewer lots open, or removes it.
    #[inline(always)]
    fn reduce_plain(&mut self, seat: Seat, slot: Slot, left: Lots, events: &mut Vec<Event>) {
        let order = &self.orders[slot];
        let (instrument, side, by) = (&mut self.reference[order.instrument], order.side(), order.open - left);
        events.push(Event::Reduced {
            instrument: order.instrument,
            order: order.id,
            side,
            price: order.price,
            by,
            left,
        });
        if order.is(Mark::Counted) {
            self.members.count(
                seat,
                instrument.product(),
                side.sign() * instrument.lane.weight,
                -i64::from(by.get()),
            );
        }
        if left.is_zero() {
            self.orders.remove(&mut instrument.book, slot);
        } else {
            self.orders.reduce(slot, by);
        }
    }

    #[inline(never)]
    fn amend_plain(&mut self, seat: Seat, amend: &Amend, events: &mut Vec<Event>) -> Option<()> {
        let slot = self.find_plain(seat, amend.client)?;
        let (old, old_price) = (self.orders.view(slot), self.orders[slot].price);
        let (total, price) = (amend.total.unwrap_or(old.open + old.filled), amend.price.unwrap_or(old_price));
        (amend.until.is_none() && total > old.filled && !matches!(old.lifetime, Lifetime::Until(_)))
            .then_some(())?;
        let open = total - old.filled;
        let new = OrderView {
            price: OrderPrice::Limit(price),
            open,
            shown: open,
            display: None,
            trigger: None,
            priority: Lots::ZERO,
            ..old
        };
        let instrument = &self.reference[old.order.instrument];
        let (course, _) = self.admit_plain(seat, instrument, &new, price, open - open.min(old.open))?;

        let requeued = price != old_price || open > old.open;
        let OrderView { order, filled, lifetime, .. } = new;
        events.push(Event::Amended { order, price: new.price, open, filled, lifetime, requeued });
        if requeued {
            self.reduce_plain(seat, slot, Lots::ZERO, events);
            match course {
                Course::Rests => self.rest_plain(seat, new, price, events),
                Course::Works => self.work_plain(new, events),
            }
        } else if open < old.open {
            self.reduce_plain(seat, slot, open, events);
        }
        Some(())
    }
}
