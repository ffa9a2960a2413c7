//! Turns a file's events into steps.
//!
//! A file states what is left of an order, while an amendment states its total; and an order may
//! have traded here that did not trade there. So the recorder follows the flow in a plain book of
//! its own. That lets a replay send every step without waiting for the answer to the last.

use std::collections::{BTreeMap, HashMap};

use outcry_engine::{Lots, Price, Side};

use super::{Fill, Flow, Step};

/// The price of so many billionths, if the venue can hold it.
pub fn price(nanos: i64) -> Option<Price> {
    const NANOS_PER_UNIT: i64 = 1_000_000_000 / Price::ONE.units();
    let price = Price::from_units(nanos / NANOS_PER_UNIT);
    (nanos % NANOS_PER_UNIT == 0 && nanos != i64::MAX && price.in_range()).then_some(price)
}

pub fn lots(size: u32) -> Option<Lots> {
    Some(Lots::new(size)).filter(|lots| (Lots::ONE..=Lots::MAX).contains(lots))
}

#[derive(Default)]
pub struct Recorder {
    steps: Vec<Step>,
    /// Our number for the latest order that had each of the file's ids.
    numbers: HashMap<u64, u64>,
    last_number: u64,
    live: BTreeMap<u64, Resting>,
    /// Each side's orders, best first: by price, then by the step that placed them.
    queues: [BTreeMap<(i64, usize), u64>; 2],
    tick: i64,
    peak_orders: usize,
}

#[derive(Clone, Copy)]
struct Resting {
    side: Side,
    price: Price,
    placed: usize,
    open: u32,
    filled: u32,
}

impl Resting {
    fn rank(&self) -> (i64, usize) {
        (if self.side == Side::Buy { -self.price.units() } else { self.price.units() }, self.placed)
    }
}

impl Recorder {
    pub fn knows(&self, id: u64) -> bool {
        self.numbers.contains_key(&id)
    }

    pub fn enter(&mut self, id: u64, side: Side, price: Price, lots: Lots) {
        self.cancel(id);
        let order = self.next_number();
        self.numbers.insert(id, order);
        self.steps.push(Step::Enter { order, side, price, lots });
        self.place(order, Resting { side, price, placed: self.steps.len(), open: lots.get(), filled: 0 });
    }

    /// Takes lots off an order.
    pub fn reduce(&mut self, id: u64, lots: Lots) {
        match self.find(id) {
            Some((_, old)) if old.open > lots.get() => {
                self.replace(id, old.side, old.price, Lots::new(old.open - lots.get()));
            }
            _ => self.cancel(id),
        }
    }

    /// Leaves an order with this price and this much open, entering it if it is not live.
    pub fn replace(&mut self, id: u64, side: Side, price: Price, open: Lots) {
        let fits = |old: &Resting| old.side == side && lots(old.filled + open.get()).is_some();
        let Some((order, old)) = self.find(id).filter(|(_, old)| fits(old)) else {
            return self.enter(id, side, price, open);
        };
        self.steps.push(Step::Amend { order, price, total: Lots::new(old.filled + open.get()), open });
        self.remove(order);
        let placed = if price == old.price && open.get() <= old.open { old.placed } else { self.steps.len() };
        self.place(order, Resting { price, placed, open: open.get(), ..old });
    }

    pub fn cancel(&mut self, id: u64) {
        if let Some((order, _)) = self.find(id) {
            self.steps.push(Step::Cancel { order });
            self.remove(order);
        }
    }

    pub fn clear(&mut self) {
        self.steps.extend(std::mem::take(&mut self.live).into_keys().map(|order| Step::Cancel { order }));
        self.queues = Default::default();
    }

    pub fn execute(&mut self, side: Side, price: Price, lots: Lots, fills: &[(u64, Lots)]) {
        let fill = |&(id, lots)| Fill { order: self.numbers.get(&id).copied().unwrap_or(0), lots };
        let recorded = fills.iter().map(fill).collect();
        let order = self.next_number();
        self.steps.push(Step::Execute { order, side, price, lots, recorded });
        self.take(&mut Resting { side, price, placed: 0, open: lots.get(), filled: 0 });
    }

    pub fn finish(self, source: String) -> Flow {
        Flow {
            source,
            tick: Price::from_units(self.tick.max(1)),
            steps: self.steps,
            peak_orders: self.peak_orders,
        }
    }

    fn next_number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }

    fn find(&self, id: u64) -> Option<(u64, Resting)> {
        let order = *self.numbers.get(&id)?;
        Some((order, *self.live.get(&order)?))
    }

    fn place(&mut self, order: u64, mut incoming: Resting) {
        self.take(&mut incoming);
        if incoming.open > 0 {
            self.queues[incoming.side as usize].insert(incoming.rank(), order);
            self.live.insert(order, incoming);
            self.peak_orders = self.peak_orders.max(self.live.len());
        }
    }

    fn take(&mut self, incoming: &mut Resting) {
        self.tick = greatest_divisor(self.tick, incoming.price.units().abs());
        while incoming.open > 0
            && let Some((&(rank, _), &order)) =
                self.queues[incoming.side.opposite() as usize].first_key_value()
            && rank <= -incoming.rank().0
        {
            let resting = self.live.get_mut(&order).expect("a queued order is live");
            let lots = resting.open.min(incoming.open);
            for party in [&mut *resting, incoming] {
                party.open -= lots;
                party.filled += lots;
            }
            if resting.open == 0 {
                self.remove(order);
            }
        }
    }

    fn remove(&mut self, order: u64) {
        let resting = self.live.remove(&order).expect("only live orders are removed");
        self.queues[resting.side as usize].remove(&resting.rank());
    }
}

fn greatest_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_divisor(b, a % b) }
}
