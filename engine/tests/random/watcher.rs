//! Follows an engine by its events alone, and checks what must hold after every command.

use std::collections::BTreeMap;

use outcry_engine::*;

type Shown = (OrderId, Price, Lots);

struct Live {
    order: OrderRef,
    limit: Option<Price>,
    open: Lots,
}

#[derive(Default)]
pub struct Watcher {
    live: BTreeMap<OrderId, Live>,
    /// In the order in which they were shown.
    books: BTreeMap<(InstrumentId, Side), Vec<Shown>>,
    implied: BTreeMap<(InstrumentId, Side), Option<(Price, u64)>>,
    /// Of each strategy, and whether the last is a hedge.
    legs: BTreeMap<InstrumentId, (Vec<Leg>, bool)>,
    pub trades: usize,
}

impl Watcher {
    /// The engine must have no orders yet.
    pub fn new(engine: &Engine) -> Self {
        let (mut watcher, mut events) = (Self::default(), Vec::new());
        engine.describe(&mut events);
        watcher.follow(engine, &events);
        watcher
    }

    pub fn implied(&self, id: InstrumentId, side: Side) -> Option<(Price, u64)> {
        self.implied.get(&(id, side)).copied().flatten()
    }

    pub fn follow(&mut self, engine: &Engine, events: &[Event]) {
        for event in events {
            self.note(event);
            if let Event::Trade(trade) = event {
                self.check_legs(trade, events);
            }
        }
        assert_eq!(self.live.len() as u32, engine.usage().orders, "the events leave other orders live");
        for Live { order, open, .. } in self.live.values() {
            assert_eq!(
                engine.order(order.trader, order.client).map(|view| view.open),
                Some(*open),
                "{order:?}"
            );
        }
        engine.instruments().for_each(|instrument| self.check_book(engine, instrument));
    }

    fn note(&mut self, event: &Event) {
        match *event {
            Event::Accepted { order, price, lots: open, .. } => {
                assert!(self.live.insert(order.id, Live { order, limit: price.limit(), open }).is_none());
            }
            Event::Amended { order, price, open, .. } | Event::Transferred { order, price, open, .. } => {
                assert!(self.live.insert(order.id, Live { order, limit: price.limit(), open }).is_some());
            }
            Event::Converted { order, price, .. } => {
                self.live.get_mut(&order.id).unwrap().limit = Some(price)
            }
            Event::Cancelled { order, open, .. } => {
                assert_eq!(self.live.remove(&order.id).unwrap().open, open)
            }
            Event::Trade(trade) => self.note_trade(&trade),
            Event::Shown { instrument, order, side, price, lots } => {
                self.books.entry((instrument, side)).or_default().push((order, price, lots));
            }
            Event::Reduced { instrument, order, side, price, by, left } => {
                let book = self.books.get_mut(&(instrument, side)).unwrap();
                let shown = book.iter_mut().find(|shown| shown.0 == order).unwrap();
                assert_eq!((shown.1, std::mem::replace(&mut shown.2, left)), (price, by + left));
                book.retain(|shown| !shown.2.is_zero());
            }
            Event::Implied { instrument, side, best } => {
                assert_ne!(
                    self.implied.insert((instrument, side), best).flatten(),
                    best,
                    "published with no change"
                );
            }
            Event::Listed(listing) => drop(self.legs.remove(&listing.instrument)),
            Event::StrategyLeg { strategy, leg, .. } => self.legs.entry(strategy).or_default().0.push(leg),
            Event::StrategyHedge { strategy, .. } => self.legs.get_mut(&strategy).unwrap().1 = true,
            _ => {}
        }
    }

    /// Lots are conserved, and nobody trades beyond their limit.
    fn note_trade(&mut self, trade: &Trade) {
        self.trades += 1;
        assert!(!trade.lots.is_zero());
        assert!(trade.part == Part::Strategy || trade.buyer.is_some() && trade.seller.is_some(), "{trade:?}");
        for side in Side::BOTH {
            let Some(party) = trade.party(side).filter(|party| !party.leg) else { continue };
            let live = self.live.get_mut(&party.order).unwrap();
            live.open -= trade.lots;
            assert_eq!(
                (live.order.instrument, live.order.side, live.open),
                (trade.instrument, side, party.open)
            );
            assert!(live.limit.is_none_or(|limit| side.accepts(limit, trade.price)), "{trade:?}");
            if live.open.is_zero() {
                self.live.remove(&party.order);
            }
        }
    }

    /// Each party to a strategy trade gets every leg in its ratio, for exactly the traded price.
    fn check_legs(&self, whole: &Trade, events: &[Event]) {
        let Some((legs, hedged)) = self.legs.get(&whole.instrument) else { return };
        for side in Side::BOTH {
            let Some(party) = whole.party(side) else { continue };
            let mut cash = 0;
            for leg in &legs[..legs.len() - usize::from(*hedged)] {
                let mut lots = 0;
                for event in events {
                    let Event::Trade(trade) = event else { continue };
                    if (trade.execution, trade.instrument) == (whole.id, leg.instrument) {
                        assert_eq!(trade.party(side.in_leg(leg.ratio)).unwrap().order, party.order);
                        lots += trade.lots.get();
                        cash += i128::from(trade.price.units())
                            * i128::from(trade.lots.get())
                            * i128::from(leg.ratio.signum());
                    }
                }
                assert_eq!(lots, whole.lots.get() * leg.ratio.unsigned_abs(), "{whole:?}");
            }
            assert_eq!(cash, i128::from(whole.price.units()) * i128::from(whole.lots.get()), "{whole:?}");
        }
    }

    /// The feed rebuilds the book, and nothing in an open book could still trade.
    fn check_book(&mut self, engine: &Engine, instrument: &Instrument) {
        let id = instrument.id();
        for side in Side::BOTH {
            let book = self.books.entry((id, side)).or_default();
            book.sort_by_key(|shown| -side.sign() * shown.1.units());
            let resting =
                engine.resting(id, side).map(|view| (view.order.id, view.price.limit().unwrap(), view.shown));
            assert_eq!(*book, resting.collect::<Vec<_>>(), "{id} {side:?}");

            let implied = engine.implied_depth(id, side).first().copied();
            if instrument.legs().is_empty() {
                // The feed counts only the best orders, though the next may round to the same price.
                let published = self.implied(id, side);
                assert_eq!(published.map(|best| best.0), implied.map(|best| best.0), "{id} {side:?}");
                assert!(published <= implied, "{id} {side:?}");
            }
            // Where icebergs hide volume, the implied prices that can trade are not those that are shown.
            let hides = |leg: &Leg| {
                Side::BOTH
                    .iter()
                    .any(|&side| engine.resting(leg.instrument, side).any(|view| view.shown < view.open))
            };
            let implied = implied.filter(|_| !instrument.legs().iter().any(hides)).map(|best| best.0);
            let against = engine.best(id, side.opposite()).filter(|_| engine.phase(id).is_continuous());
            for price in [engine.best(id, side), implied].into_iter().flatten() {
                assert!(
                    against.is_none_or(|against| !side.accepts(price, against)),
                    "{id} is crossed at {price}"
                );
            }
        }
    }
}
