//! Reading an engine. An id that names nothing gives nothing.

use crate::{
    Capacity, ClientOrderId, Condition, Engine, Event, Instrument, InstrumentId, Member, MemberId, OrderView,
    Phase, Price, Product, ProductId, Side, Timestamp, Trader, TraderId,
    book::{Level, Queue},
};

/// What the market sees at one price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Depth {
    pub price: Price,
    pub lots: u64,
    pub orders: u32,
}

impl Engine {
    /// The time of the last command.
    pub fn now(&self) -> Timestamp {
        self.now
    }

    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// How much of each capacity is in use.
    pub fn usage(&self) -> Capacity {
        Capacity {
            orders: self.orders.live(),
            price_pages: self.orders.pages(),
            instruments: self.reference.listed(),
            trades: self.wholesale.trades_kept(),
        }
    }

    pub fn products(&self) -> impl Iterator<Item = &Product> {
        self.reference.products.iter()
    }

    pub fn product(&self, id: ProductId) -> Option<&Product> {
        self.reference.product(id).ok()
    }

    pub fn product_named(&self, name: &str) -> Option<&Product> {
        let name = name.parse().ok()?;
        self.products().find(|product| product.name == name)
    }

    pub fn instruments(&self) -> impl Iterator<Item = &Instrument> {
        self.reference.instruments.iter().flatten()
    }

    pub fn instrument(&self, id: InstrumentId) -> Option<&Instrument> {
        self.reference.instrument(id).ok()
    }

    pub fn instrument_named(&self, name: &str) -> Option<&Instrument> {
        self.reference.named(&name.parse().ok()?)
    }

    pub fn members(&self) -> impl Iterator<Item = &Member> {
        self.members.members.iter()
    }

    pub fn member(&self, id: MemberId) -> Option<&Member> {
        self.members.member(id).ok()
    }

    pub fn traders(&self) -> impl Iterator<Item = &Trader> {
        self.members.traders.iter()
    }

    pub fn trader(&self, id: TraderId) -> Option<&Trader> {
        self.members.trader(id).ok()
    }

    pub fn phase(&self, id: InstrumentId) -> Phase {
        self.instrument(id).map_or(Phase::Closed, |instrument| instrument.phase)
    }

    /// Among explicit orders.
    pub fn best(&self, id: InstrumentId, side: Side) -> Option<Price> {
        self.instrument(id)?.book.best(side)
    }

    fn levels(&self, id: InstrumentId, side: Side) -> impl Iterator<Item = (Price, Level)> {
        self.instrument(id)
            .into_iter()
            .flat_map(move |instrument| self.orders.levels(&instrument.book, Queue::Limit, side))
    }

    /// Best first.
    pub fn depth(&self, id: InstrumentId, side: Side) -> impl Iterator<Item = Depth> {
        self.levels(id, side).map(|(price, level)| {
            let shown = self.orders.queue(level).map(|slot| u64::from(self.orders.shown(slot)));
            shown.fold(Depth { price, lots: 0, orders: 0 }, |depth, lots| Depth {
                price,
                lots: depth.lots + lots,
                orders: depth.orders + 1,
            })
        })
    }

    /// The limit orders of one side, in their order of priority.
    pub fn resting(&self, id: InstrumentId, side: Side) -> impl Iterator<Item = OrderView> {
        self.levels(id, side)
            .flat_map(|(_, level)| self.orders.queue(level))
            .map(|slot| self.orders.view(slot))
    }

    pub fn order(&self, trader: TraderId, client: ClientOrderId) -> Option<OrderView> {
        self.trader(trader)?;
        self.orders.find(trader, client).map(|slot| self.orders.view(slot))
    }

    /// Oldest first.
    pub fn orders_of(&self, trader: TraderId) -> impl Iterator<Item = OrderView> + use<> {
        let slots = self.trader(trader).into_iter().flat_map(|_| self.orders.owned_by(trader));
        let mut orders: Vec<_> = slots.map(|slot| self.orders.view(slot)).collect();
        orders.sort_unstable_by_key(|view| view.order.id);
        orders.into_iter()
    }

    /// Appends the public events that would bring a new subscriber to the present state.
    #[doc(hidden)]
    pub fn describe(&self, events: &mut Vec<Event>) {
        for product in self.products() {
            product.describe(events);
            events.push(Event::DayStarted { product: product.id, day: product.day() });
            events.push(Event::Phase { product: product.id, phase: product.phase() });
            let condition = Some(product.condition).filter(|&condition| condition != Condition::Normal);
            events.extend(condition.map(|condition| Event::Declared { product: product.id, condition }));
            events.extend(product.day.moved().map(|(step, at)| Event::Rescheduled {
                product: product.id,
                step,
                at,
            }));
            product.reliefs.describe(product.id, events);
        }
        // Legs come before their strategies.
        for derived in [false, true] {
            let instruments =
                self.instruments().filter(|instrument| instrument.parts().next().is_some() == derived);
            instruments.for_each(|instrument| self.describe_instrument(instrument, events));
        }
        self.describe_wholesale(events);
    }

    fn describe_instrument(&self, market: &Instrument, events: &mut Vec<Event>) {
        let instrument = market.id();
        market.describe_listing(events);
        for side in Side::BOTH {
            events.extend(self.resting(instrument, side).map(|view| Event::Shown {
                instrument,
                order: view.order.id,
                side,
                price: view.queued_at(),
                lots: view.shown,
            }));
            let best = market.implieds.published[side as usize];
            events.extend(best.map(|_| Event::Implied { instrument, side, best }));
        }
        events
            .extend(market.indicative.map(|_| Event::Indicative { instrument, opening: market.indicative }));
        events.extend(market.settlement.map(|settlement| settlement.event(instrument)));
        let spot = market.statistics.last.filter(|_| market.is_cash());
        let official = market.inputs.official_close == market.statistics.last_time;
        events.extend(spot.map(|price| Event::Underlying { instrument, price, official }));
    }
}
