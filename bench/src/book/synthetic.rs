//! Seeded order flow: 50% adds, 40% cancels, 5% amendments and 5% marketable orders. A plain book
//! of its own tells it which orders are live.

use std::collections::{BTreeMap, VecDeque};

use outcry_engine::{Price, Side};

use super::workload::{Message, Verb, Workload};

const START_TICKS: f64 = 100_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Shape {
    /// About 10,000 orders live
    Mixed,
    /// A million orders live
    Million,
    /// Prices that drift and then fall by 40%, and ids in no order
    Crash,
    /// 100,000 orders at six prices
    Queues,
}

impl Shape {
    /// How many orders are live, and over how many ticks on each side.
    fn size(self) -> (usize, f64) {
        match self {
            Self::Mixed | Self::Crash => (10_000, 500.0),
            Self::Million => (1_000_000, 5_000.0),
            Self::Queues => (100_000, 3.0),
        }
    }

    /// The fair price, from the start (0) to the end (1).
    fn fair_ticks(self, progress: f64) -> u32 {
        let drift = 0.02 * (progress * 4.0 * std::f64::consts::PI).sin();
        let fall = 0.4 * ((progress - 0.5) / 0.2).clamp(0.0, 1.0);
        (START_TICKS * if self == Self::Crash { 1.0 + drift - fall } else { 1.0 }) as u32
    }

    pub fn workload(self, messages: usize) -> Workload {
        let mut flow = Generator {
            shape: self,
            random: fastrand::Rng::with_seed(self as u64),
            fair: self.fair_ticks(0.0),
            orders: Vec::new(),
            live: Vec::new(),
            levels: Default::default(),
        };
        let opening = (0..self.size().0).map(|_| flow.add()).collect();
        let mut peak = flow.live.len();
        let next = |index| {
            flow.fair = self.fair_ticks(index as f64 / messages as f64);
            peak = peak.max(flow.live.len() + 1);
            flow.next()
        };
        let messages = (0..messages).map(next).collect();
        Workload {
            name: format!("{self:?}").to_lowercase(),
            tick: Price::from_units(Price::ONE.units() / 100),
            opening,
            messages,
            peak_orders: peak as u32,
            scattered_ids: self == Self::Crash,
        }
    }
}

struct Order {
    state: Message,
    /// Its place in `live`.
    place: usize,
    /// Rises when it leaves a queue, which makes its entry there stale.
    turn: u32,
}

struct Generator {
    shape: Shape,
    random: fastrand::Rng,
    fair: u32,
    orders: Vec<Order>,
    live: Vec<u32>,
    /// For each side, best first: queues of orders and their turns.
    levels: [BTreeMap<i64, VecDeque<(u32, u32)>>; 2],
}

impl Generator {
    fn next(&mut self) -> Message {
        match self.random.u32(0..100) {
            // A crash sweeps orders away faster than the mix replaces them.
            roll if roll < 50 || (roll < 90 && self.live.len() < self.shape.size().0 * 9 / 10) => self.add(),
            50..90 => {
                let order = self.any_live();
                self.remove(order);
                Message { verb: Verb::Cancel, ..self.orders[order as usize].state }
            }
            90..95 => self.amend(),
            _ => self.take(),
        }
    }

    fn any_live(&mut self) -> u32 {
        self.live[self.random.u32(..self.live.len() as u32) as usize]
    }

    fn any_side(&mut self) -> Side {
        Side::BOTH[usize::from(self.random.bool())]
    }

    /// The order at the front of a side.
    fn best(&mut self, side: Side) -> Option<Message> {
        loop {
            let mut level = self.levels[side as usize].first_entry()?;
            match level.get().front().map(|&(order, turn)| (&self.orders[order as usize], turn)) {
                Some((order, turn)) if order.turn == turn => return Some(order.state),
                Some(_) => drop(level.get_mut().pop_front()),
                None => drop(level.remove()),
            }
        }
    }

    /// A price that does not cross, more often near the fair price than far from it.
    fn passive_ticks(&mut self, side: Side) -> u32 {
        let away = 1 + (self.random.f64().powi(2) * self.shape.size().1) as u32;
        let opposite = self.best(side.opposite()).map(|order| order.ticks);
        match side {
            Side::Buy => opposite.map_or(self.fair, |ask| ask.min(self.fair)) - away,
            Side::Sell => opposite.map_or(self.fair, |bid| bid.max(self.fair)) + away,
        }
    }

    fn enter(&mut self, verb: Verb, side: Side, ticks: u32, lots: u32) -> Message {
        let state = Message { verb, order: self.orders.len() as u32, side, ticks, open: lots, total: lots };
        self.orders.push(Order { state, place: self.live.len(), turn: 0 });
        state
    }

    fn queue(&mut self, order: u32) {
        let Order { state, turn, .. } = &mut self.orders[order as usize];
        *turn += 1;
        let rank = -state.side.sign() * i64::from(state.ticks);
        self.levels[state.side as usize].entry(rank).or_default().push_back((order, *turn));
    }

    fn remove(&mut self, order: u32) {
        let place = self.orders[order as usize].place;
        self.orders[order as usize].turn += 1;
        self.live.swap_remove(place);
        if let Some(&moved) = self.live.get(place) {
            self.orders[moved as usize].place = place;
        }
    }

    fn add(&mut self) -> Message {
        let side = self.any_side();
        let (ticks, lots) = (self.passive_ticks(side), self.random.u32(1..=20));
        let message = self.enter(Verb::Add, side, ticks, lots);
        self.live.push(message.order);
        self.queue(message.order);
        message
    }

    /// In deep queues a place is worth keeping, so there amendments reduce. Elsewhere they reprice.
    fn amend(&mut self) -> Message {
        let order = self.any_live();
        let before = self.orders[order as usize].state;
        let after = if self.shape == Shape::Queues && before.open > 1 {
            Message { verb: Verb::Reduce, open: before.open - 1, total: before.total - 1, ..before }
        } else {
            let ticks = self.passive_ticks(before.side);
            let more = u32::from(ticks == before.ticks);
            Message {
                verb: Verb::Move,
                ticks,
                open: before.open + more,
                total: before.total + more,
                ..before
            }
        };
        self.orders[order as usize].state = after;
        if after.verb == Verb::Move {
            self.queue(order);
        }
        after
    }

    /// Sweeps whatever the fair price has passed, and is sized to keep the book's size steady. Its
    /// limit is its last fill's price, so an engine that ignores limits makes the same trades.
    fn take(&mut self) -> Message {
        let fair = i64::from(self.fair);
        let is_stale = |order: &Message| order.side.sign() * (i64::from(order.ticks) - fair) > 0;
        let stale =
            Side::BOTH.into_iter().find(|&side| self.best(side).is_some_and(|order| is_stale(&order)));
        let resting = stale.unwrap_or_else(|| self.any_side());
        let wanted = self.random.u32(1..=if self.live.len() > self.shape.size().0 { 60 } else { 20 });
        let (mut lots, mut ticks) = (0, 0);
        while let Some(best) = self.best(resting).filter(|best| lots < wanted || is_stale(best)) {
            let fill = if is_stale(&best) { best.open } else { best.open.min(wanted - lots) };
            (lots, ticks) = (lots + fill, best.ticks);
            self.orders[best.order as usize].state.open -= fill;
            if fill == best.open {
                self.remove(best.order);
            }
        }
        if lots == 0 { self.add() } else { self.enter(Verb::Take, resting.opposite(), ticks, lots) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mix_and_the_size_of_the_book_are_as_stated() {
        let workload = Shape::Mixed.workload(50_000);
        let percent = |verb| (workload.messages.iter().filter(|m| m.verb == verb).count() + 250) / 500;
        assert_eq!([Verb::Add, Verb::Cancel, Verb::Move, Verb::Take].map(percent), [50, 40, 5, 5]);
        assert!((10_000..10_500).contains(&workload.peak_orders));
    }

    #[test]
    fn trades_follow_the_crash_down() {
        let workload = Shape::Crash.workload(50_000);
        let last = workload.messages.iter().rfind(|message| message.verb == Verb::Take).unwrap();
        assert!((59_000..61_000).contains(&last.ticks), "{last:?}");
    }
}
