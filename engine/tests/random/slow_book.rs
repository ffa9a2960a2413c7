//! A slow, obvious price-time market. It keeps one list of orders, works out every implied price from
//! scratch, and tries an all-or-nothing order on a copy of itself.

use outcry_engine::*;

/// The events that the engine and this model must agree on.
#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Accepted(Key),
    Amended(Key, u32),
    Cancelled(Key, u32),
    Rejected,
    Trade { instrument: InstrumentId, price: i64, lots: u32, buyer: Option<Key>, seller: Option<Key> },
}

pub type Key = (TraderId, ClientOrderId);

#[derive(Clone, Copy)]
pub struct Order {
    pub key: Key,
    pub member: MemberId,
    pub instrument: InstrumentId,
    pub side: Side,
    pub price: i64,
    pub open: u32,
    pub filled: u32,
    pub display: u32,
    pub shown: u32,
    pub self_trade: SelfTrade,
    /// When it last came to rest. An iceberg's new slice does not count.
    pub arrival: u64,
}

#[derive(Clone)]
pub struct Strategy {
    pub id: InstrumentId,
    pub legs: Vec<Leg>,
    pub implies_out: bool,
}

/// An order on `side` of the strategy trades every leg.
struct Implied {
    strategy: Strategy,
    side: Side,
    price: i64,
    volume: u32,
}

#[derive(Clone, Default)]
pub struct SlowBook {
    /// Oldest first.
    pub orders: Vec<Order>,
    pub strategies: Vec<Strategy>,
    pub outcomes: Vec<Outcome>,
    arrivals: u64,
}

impl SlowBook {
    fn first(&self, instrument: InstrumentId, side: Side) -> Option<usize> {
        let in_book = (0..self.orders.len())
            .filter(|&at| (self.orders[at].instrument, self.orders[at].side) == (instrument, side));
        in_book.min_by_key(|&at| -side.sign() * self.orders[at].price)
    }

    fn best(&self, instrument: InstrumentId, side: Side) -> Option<(i64, u32)> {
        let price = self.orders[self.first(instrument, side)?].price;
        let level = self
            .orders
            .iter()
            .filter(|order| (order.instrument, order.side, order.price) == (instrument, side, price));
        Some((price, level.map(|order| order.open).sum()))
    }

    /// The best implied price that an order on `side` of this instrument could trade at.
    fn implied(&self, instrument: InstrumentId, side: Side) -> Option<Implied> {
        let candidates = self.strategies.iter().filter_map(|strategy| {
            let target =
                strategy.legs.iter().find(|leg| leg.instrument == instrument && strategy.implies_out);
            let order_side = match target {
                Some(leg) => side.opposite().in_leg(leg.ratio),
                None if strategy.id == instrument => side,
                None => return None,
            };
            let (mut cost, mut volume) = (0, u32::MAX);
            for leg in strategy.legs.iter().filter(|leg| leg.instrument != instrument) {
                let (price, lots) = self.best(leg.instrument, order_side.in_leg(leg.ratio).opposite())?;
                cost += price * i64::from(leg.ratio);
                volume = volume.min(lots / leg.ratio.unsigned_abs());
            }
            if let Some(leg) = target {
                let (price, lots) = self.best(strategy.id, order_side)?;
                (cost, volume) = ((price - cost) * i64::from(leg.ratio), volume.min(lots));
            }
            (volume > 0).then(|| Implied {
                strategy: strategy.clone(),
                side: order_side,
                price: cost,
                volume,
            })
        });
        candidates.min_by_key(|implied| side.sign() * implied.price)
    }

    fn trade(
        &mut self,
        instrument: InstrumentId,
        price: i64,
        lots: u32,
        side: Side,
        party: Key,
        other: Option<Key>,
    ) {
        let (buyer, seller) = if side == Side::Buy { (Some(party), other) } else { (other, Some(party)) };
        self.outcomes.push(Outcome::Trade { instrument, price, lots, buyer, seller });
    }

    /// Fills the first order of a side as far as it shows, and returns it with the lots filled.
    fn fill_first(&mut self, instrument: InstrumentId, side: Side, most: u32) -> (Order, u32) {
        let at = self.first(instrument, side).unwrap();
        let mut order = self.orders.remove(at);
        let lots = most.min(order.shown);
        (order.open, order.shown, order.filled) =
            (order.open - lots, order.shown - lots, order.filled + lots);
        match (order.open, order.shown) {
            (0, _) => {}
            (_, 0) => self.orders.push(Order { shown: order.display.min(order.open), ..order }),
            _ => self.orders.insert(at, order),
        }
        (order, lots)
    }

    /// `incoming` is the order that met an implied price, in the strategy or in a leg.
    fn trade_implied(&mut self, implied: &Implied, mut lots: u32, incoming: Option<Order>) {
        let Implied { strategy, side, .. } = implied;
        let in_leg = |leg: &Leg| incoming.filter(|order| order.instrument == leg.instrument);
        let price = |leg: &Leg| match in_leg(leg) {
            Some(_) => implied.price,
            None => self.best(leg.instrument, side.in_leg(leg.ratio).opposite()).unwrap().0,
        };
        let prices: Vec<_> = strategy.legs.iter().map(price).collect();
        let total = strategy.legs.iter().zip(&prices).map(|(leg, price)| price * i64::from(leg.ratio)).sum();
        while lots > 0 {
            let (order, filled) = match incoming.filter(|order| order.instrument == strategy.id) {
                Some(order) => (order, lots),
                None => self.fill_first(strategy.id, *side, lots),
            };
            lots -= filled;
            self.trade(strategy.id, total, filled, *side, order.key, None);
            for (leg, &price) in strategy.legs.iter().zip(&prices) {
                let (side, mut wanted) = (side.in_leg(leg.ratio), filled * leg.ratio.unsigned_abs());
                while wanted > 0 {
                    let (other, got) = in_leg(leg).map_or_else(
                        || self.fill_first(leg.instrument, side.opposite(), wanted),
                        |order| (order, wanted),
                    );
                    self.trade(leg.instrument, price, got, side, order.key, Some(other.key));
                    wanted -= got;
                }
            }
        }
    }

    /// Returns false if self-trade prevention stopped the order.
    fn sweep(&mut self, order: &mut Order) -> bool {
        let (id, side) = (order.instrument, order.side);
        let cost = |price: i64| Some(side.sign() * price).filter(|&cost| cost <= side.sign() * order.price);
        while order.open > 0 {
            let explicit =
                self.first(id, side.opposite()).filter(|&at| cost(self.orders[at].price).is_some());
            let implied = self.implied(id, side).filter(|implied| cost(implied.price).is_some());
            let lots = match (explicit, implied) {
                (at, Some(implied))
                    if at.is_none_or(|at| cost(implied.price) < cost(self.orders[at].price)) =>
                {
                    let lots = order.open.min(implied.volume);
                    self.trade_implied(&implied, lots, Some(*order));
                    lots
                }
                (Some(at), _)
                    if order.self_trade != SelfTrade::Allow && self.orders[at].member == order.member =>
                {
                    if order.self_trade != SelfTrade::CancelIncoming {
                        self.cancel(self.orders[at].key);
                    }
                    if order.self_trade != SelfTrade::CancelResting {
                        return false;
                    }
                    0
                }
                (Some(_), _) => {
                    let (resting, lots) = self.fill_first(id, side.opposite(), order.open);
                    self.trade(id, resting.price, lots, side, order.key, Some(resting.key));
                    lots
                }
                (None, _) => break,
            };
            (order.open, order.filled) = (order.open - lots, order.filled + lots);
        }
        true
    }

    fn work(&mut self, mut order: Order, minimum: u32, rests: bool) {
        let mut trial = order;
        self.clone().sweep(&mut trial);
        let stays = order.open - trial.open >= minimum && self.sweep(&mut order) && rests;
        if order.open > 0 && stays {
            self.arrivals += 1;
            self.orders.push(Order { shown: order.display.min(order.open), arrival: self.arrivals, ..order });
        } else if order.open > 0 {
            self.outcomes.push(Outcome::Cancelled(order.key, order.open));
        }
    }

    fn find(&self, key: Key) -> Option<usize> {
        self.orders.iter().position(|order| order.key == key)
    }

    pub fn enter(&mut self, order: Order, minimum: u32, rests: bool) {
        if self.find(order.key).is_some() {
            return self.outcomes.push(Outcome::Rejected);
        }
        self.outcomes.push(Outcome::Accepted(order.key));
        self.work(order, minimum, rests);
    }

    pub fn contingent(&mut self, orders: &[Order]) {
        if orders.iter().any(|order| self.find(order.key).is_some()) {
            return self.outcomes.push(Outcome::Rejected);
        }
        self.outcomes.extend(orders.iter().map(|order| Outcome::Accepted(order.key)));
        let (mut trial, mut orders) = (self.clone(), orders.to_vec());
        orders.sort_by_key(|order| (order.instrument, order.side.sign() * order.price));
        if orders.iter().copied().all(|mut order| trial.sweep(&mut order) && order.open == 0) {
            *self = trial;
        } else {
            self.outcomes.extend(orders.iter().map(|order| Outcome::Cancelled(order.key, order.open)));
        }
    }

    pub fn cancel(&mut self, key: Key) {
        let cancelled = self.find(key).map(|at| Outcome::Cancelled(key, self.orders.remove(at).open));
        self.outcomes.push(cancelled.unwrap_or(Outcome::Rejected));
    }

    pub fn amend(&mut self, key: Key, total: Option<u32>, price: Option<i64>) {
        let Some(at) = self.find(key).filter(|&at| total.is_none_or(|total| total > self.orders[at].filled))
        else {
            return self.cancel(key);
        };
        let old = self.orders[at];
        let open = total.map_or(old.open, |total| total - old.filled);
        let new = Order { open, price: price.unwrap_or(old.price), shown: old.shown.min(open), ..old };
        self.outcomes.push(Outcome::Amended(key, open));
        if new.price == old.price && open <= old.open {
            self.orders[at] = new;
        } else {
            self.orders.remove(at);
            self.work(new, 0, true);
        }
    }

    /// Trades resting strategy orders against the outright books, oldest first, until none can.
    pub fn settle(&mut self) {
        loop {
            let sides =
                self.strategies.iter().flat_map(|strategy| Side::BOTH.map(|side| (strategy.id, side)));
            let executable = sides.filter_map(|(id, side)| {
                let (order, implied) = (self.orders[self.first(id, side)?], self.implied(id, side)?);
                (side.sign() * implied.price <= side.sign() * order.price).then_some((order, implied))
            });
            let Some((order, implied)) = executable.min_by_key(|(order, _)| order.arrival) else { return };
            self.trade_implied(&implied, order.open.min(implied.volume), None);
        }
    }

    /// The best implied price on one side, and what an order could trade there of what is shown.
    pub fn best_implied(&self, instrument: InstrumentId, side: Side) -> Option<(i64, u64)> {
        let mut trial = self.clone();
        trial.orders.iter_mut().for_each(|order| order.open = order.shown);
        let (price, mut volume) = (trial.implied(instrument, side.opposite())?.price, 0);
        let taker = Order { instrument, side: side.opposite(), ..self.orders[0] };
        while let Some(implied) =
            trial.implied(instrument, side.opposite()).filter(|implied| implied.price == price)
        {
            trial.trade_implied(&implied, implied.volume, Some(taker));
            volume += u64::from(implied.volume);
        }
        Some((price, volume))
    }
}
