//! The engine beside the slow book, event by event.

use fastrand::Rng;
use outcry_engine::*;

use crate::{
    for_each_seed, one_in, pick,
    rig::Rig,
    slow_book::{Order, Outcome, SlowBook, Strategy},
    watcher::Watcher,
};

#[test]
fn a_plain_book_gives_the_slow_books_events() {
    for_each_seed(10, |random| compare(random, 1, 1500));
}

#[test]
fn implieds_give_the_events_of_a_model_that_recomputes_them_all() {
    for_each_seed(6, |random| compare(random, 4, 700));
}

fn compare(random: &mut Rng, months: usize, steps: usize) {
    let mut rig = Rig::small();
    let settings = [Setting::Tick(Price::ONE), Setting::Implied(true), Setting::Contingent(true)];
    let product = rig.product("FUT", Kind::Future, &settings);
    let instruments = rig.curve(product, months);
    rig.act(Action::Phase { product, phase: Phase::Open });
    let mut slow = SlowBook::default();
    for &id in &instruments[months..] {
        let legs = rig.engine.instrument(id).unwrap().legs().to_vec();
        slow.strategies.push(Strategy { id, implies_out: legs.len() != 3, legs });
    }
    let mut watcher = Watcher::new(&rig.engine);

    let mut flow =
        Flow { width: pick(random, &[2, 4, 12]), icebergs: random.bool(), random, instruments, months };
    for step in 0..steps {
        let trader = pick(flow.random, &rig.traders);
        let request = flow.next(&rig.engine, trader, &mut slow);
        slow.settle();
        let events = rig.request(trader, request.clone());
        let outcomes: Vec<_> = events.iter().filter_map(outcome).collect();
        assert_eq!(outcomes, std::mem::take(&mut slow.outcomes), "step {step}: {request:?}");
        watcher.follow(&rig.engine, &events);
        for &id in flow.instruments[..months].iter().filter(|_| months > 1) {
            for side in Side::BOTH {
                let published = watcher.implied(id, side).map(|(price, volume)| (price.units(), volume));
                assert_eq!(published, slow.best_implied(id, side), "step {step}: {id} {side:?}");
            }
        }
    }
    assert!(watcher.trades > steps / 20, "the flow hardly traded");
}

fn outcome(event: &Event) -> Option<Outcome> {
    let key = |party: Option<Party>| party.map(|party| (party.trader, party.client));
    Some(match *event {
        Event::Accepted { order, .. } => Outcome::Accepted((order.trader, order.client)),
        Event::Amended { order, open, .. } => Outcome::Amended((order.trader, order.client), open.get()),
        Event::Cancelled { order, open, .. } => Outcome::Cancelled((order.trader, order.client), open.get()),
        Event::Rejected { .. } => Outcome::Rejected,
        Event::Trade(Trade { instrument, price, lots, buyer, seller, part, .. }) if part != Part::Leg => {
            Outcome::Trade {
                instrument,
                price: price.units(),
                lots: lots.get(),
                buyer: key(buyer),
                seller: key(seller),
            }
        }
        _ => return None,
    })
}

struct Flow<'a> {
    random: &'a mut Rng,
    instruments: Vec<InstrumentId>,
    months: usize,
    width: i32,
    icebergs: bool,
}

impl Flow<'_> {
    /// Makes a request, and gives it to the slow book.
    fn next(&mut self, engine: &Engine, trader: TraderId, slow: &mut SlowBook) -> Request<'static> {
        // Few ids, so that they are reused, repeated while live, and named when they are not.
        let client = ClientOrderId(self.random.u64(..40) * 61);
        match self.random.u32(..20) {
            0..4 => {
                slow.cancel((trader, client));
                Request::Cancel(client)
            }
            4..8 => {
                let total = self.random.bool().then(|| self.random.u32(0..14));
                let old = engine.order(trader, client).filter(|_| self.random.bool());
                let price = old.map(|old| self.price(engine, old.order.instrument, old.order.side));
                slow.amend((trader, client), total, price.map(Price::units));
                Request::Amend(Amend { client, total: total.map(Lots::new), price, until: None })
            }
            8 => {
                let orders: Vec<_> = (0..self.random.u64(1..4))
                    .map(|place| {
                        let (instrument, side) = (
                            self.instruments[self.random.usize(..self.months)],
                            pick(self.random, &Side::BOTH),
                        );
                        let price = self.price(engine, instrument, side)
                            + Price::whole(self.width * side.sign() as i32);
                        ContingentOrder {
                            client: ClientOrderId(client.0 + place),
                            instrument,
                            side,
                            lots: Lots::new(self.random.u32(1..6)),
                            price,
                        }
                    })
                    .collect();
                let slow_order = |o: &ContingentOrder| {
                    to_slow(engine, trader, &NewOrder::limit(o.client, o.instrument, o.side, o.lots, o.price))
                };
                slow.contingent(&orders.iter().map(slow_order).collect::<Vec<_>>());
                Request::Contingent {
                    orders: orders.into(),
                    account: Account::House,
                    audit: Audit::default(),
                }
            }
            _ => {
                let order = self.order(engine, client);
                let minimum =
                    if order.lifetime == Lifetime::Complete { Some(order.lots) } else { order.minimum };
                let rests = !order.lifetime.is_immediate() && order.price != OrderPrice::Market;
                slow.enter(to_slow(engine, trader, &order), minimum.map_or(0, Lots::get), rests);
                Request::New(order)
            }
        }
    }

    fn price(&mut self, engine: &Engine, id: InstrumentId, side: Side) -> Price {
        let away = self.random.i32(-self.width / 2..=self.width);
        engine.instrument(id).unwrap().listing().reference - Price::whole(away * side.sign() as i32)
    }

    fn order(&mut self, engine: &Engine, client: ClientOrderId) -> NewOrder {
        let among = if self.random.bool() { self.months } else { self.instruments.len() };
        let (id, side) = (self.instruments[self.random.usize(..among)], pick(self.random, &Side::BOTH));
        let lots = self.random.u32(1..12);
        let mut order = NewOrder::limit(client, id, side, Lots::new(lots), self.price(engine, id, side));
        match self.random.u32(..16) {
            0 => order.price = OrderPrice::Market,
            1 => order.lifetime = Lifetime::Immediate,
            2 => order.lifetime = Lifetime::Complete,
            3 => {
                (order.price, order.lifetime, order.lots) =
                    (OrderPrice::Market, Lifetime::Complete, Lots::new(lots * 3))
            }
            4 => order.minimum = Some(Lots::new(self.random.u32(1..=lots))),
            5..8 if self.icebergs => order.display = Some(Lots::new(self.random.u32(1..=lots))),
            _ => {}
        }
        if one_in(self.random, 4) {
            order.self_trade = pick(
                self.random,
                &[SelfTrade::CancelResting, SelfTrade::CancelIncoming, SelfTrade::CancelBoth],
            );
        }
        order
    }
}

fn to_slow(engine: &Engine, trader: TraderId, order: &NewOrder) -> Order {
    Order {
        key: (trader, order.client),
        member: engine.trader(trader).unwrap().terms().member,
        instrument: order.instrument,
        side: order.side,
        price: order.price.limit().map_or(Price::MAX.units() * order.side.sign(), Price::units),
        open: order.lots.get(),
        filled: 0,
        display: order.display.map_or(u32::MAX, Lots::get),
        shown: 0,
        self_trade: order.self_trade,
        arrival: 0,
    }
}
