//! The stored form of an engine. It lists orders in their order of priority, and knows nothing of
//! slots, pages or indexes, which are rebuilt.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser::SerializeSeq};

use super::Counters;
use crate::{
    Capacity, Engine, Instrument, OrderView, Price, Reject, Terms, Timestamp, book::Book, members::Members,
    reference::Reference, require, wholesale::Wholesale,
};

type Stored<Reference, Members, Wholesale, Orders> =
    (Capacity, Timestamp, Counters, Reference, Members, Wholesale, Orders);

struct AllOrders<'a>(&'a Engine);

impl Serialize for AllOrders<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut sequence = serializer.serialize_seq(Some(self.0.orders.live() as usize))?;
        self.0.all_orders().try_for_each(|order| sequence.serialize_element(&order))?;
        sequence.end()
    }
}

impl Serialize for Engine {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored: Stored<_, _, _, _> = (
            self.capacity,
            self.now,
            self.counters,
            &self.reference,
            &self.members,
            &self.wholesale,
            AllOrders(self),
        );
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Engine {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::<_, _, _, Vec<OrderView>>::deserialize(deserializer)?;
        Self::restore(stored)
            .map_err(|reason| de::Error::custom(format_args!("the stored engine is unsound: {reason}")))
    }
}

impl Clone for Engine {
    fn clone(&self) -> Self {
        self.copy(self.capacity)
    }
}

impl Engine {
    /// Raises each capacity that is now lower. The engine is rebuilt, and needs warming again.
    #[doc(hidden)]
    pub fn grow(&mut self, capacity: Capacity) {
        let capacity = self.capacity.combine(capacity.bounded(), u32::max);
        if capacity != self.capacity {
            *self = self.copy(capacity);
        }
    }

    fn all_orders(&self) -> impl Iterator<Item = OrderView> {
        self.instruments()
            .flat_map(|instrument| self.orders.in_book(&instrument.book))
            .map(|slot| self.orders.view(slot))
    }

    fn copy(&self, capacity: Capacity) -> Self {
        let (reference, members, wholesale) =
            (self.reference.clone(), self.members.clone(), self.wholesale.clone());
        Self::restore((capacity, self.now, self.counters, reference, members, wholesale, self.all_orders()))
            .expect("a running engine is sound")
    }

    fn restore(
        stored: Stored<Reference, Members, Wholesale, impl IntoIterator<Item = OrderView>>,
    ) -> Result<Self, Reject> {
        let (capacity, now, counters, mut reference, mut members, mut wholesale, orders) = stored;
        require(capacity == capacity.bounded(), Reject::BookFull)?;
        members.find_places();
        wholesale.restore(capacity);
        for product in &mut reference.products {
            product.terms = Terms::new(product.kind, &product.settings)?;
        }
        reference.check_links()?;
        members.traders.iter().try_for_each(|trader| members.member(trader.terms.member).map(drop))?;
        let mut engine = Self::assemble(capacity, reference, members, wholesale);
        (engine.now, engine.counters) = (now.min(Timestamp::MAX), counters);
        for instrument in engine.reference.instruments.iter_mut().flatten() {
            require(instrument.listing.tick > Price::ZERO, Reject::BadTick)?;
            (instrument.book, instrument.held) = (Book::new(instrument.listing.tick), Default::default());
            engine.strategies.add(instrument);
        }
        for view in orders {
            let book = &engine.reference.instrument(view.order.instrument)?.book;
            require(view.queued_at().in_range() && book.grid.holds(view.queued_at()), Reject::OffTick)?;
            engine.members.trader(view.order.trader)?;
            require(engine.orders.fits(book, &view), Reject::BookFull)?;
            engine.orders.insert(&mut engine.reference[view.order.instrument].book, &view);
        }
        let listed: Vec<_> = engine.instruments().map(Instrument::id).collect();
        listed.into_iter().for_each(|id| engine.refresh_lane(id));
        engine.wind_clock();
        Ok(engine)
    }
}
