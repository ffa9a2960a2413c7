//! The messages that every engine is given.

use outcry_engine::{Price, Side};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Add,
    /// An immediate-or-cancel order.
    Take,
    /// An amendment that keeps its place in the queue.
    Reduce,
    /// An amendment that loses it.
    Move,
    Cancel,
}

/// What an order is to become. Amendments and cancels name only live orders.
#[derive(Clone, Copy, Debug)]
pub struct Message {
    pub verb: Verb,
    /// Counts from 0, as orders appear.
    pub order: u32,
    pub side: Side,
    /// Above zero, because the peers' prices have no sign.
    pub ticks: u32,
    pub open: u32,
    /// With what has filled.
    pub total: u32,
}

/// A fill of a resting order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fill {
    pub id: u64,
    pub ticks: u64,
    pub lots: u64,
}

pub struct Workload {
    pub name: String,
    pub tick: Price,
    /// Builds the book, and is not timed.
    pub opening: Vec<Message>,
    pub messages: Vec<Message>,
    pub peak_orders: u32,
    pub scattered_ids: bool,
}

impl Workload {
    /// The id under which an order is sent.
    pub fn id(&self, order: u32) -> u64 {
        let number = u64::from(order) + 1;
        // Each step maps 63-bit numbers one to one.
        let stir = |bits: u64| (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) & u64::MAX >> 1;
        if self.scattered_ids { stir(stir(number)) } else { number }
    }

    /// Any file that `outcry replay` reads.
    #[cfg(feature = "full")]
    pub fn recorded(path: &std::path::Path) -> anyhow::Result<Self> {
        use anyhow::Context;
        use outcry::flow::{Flow, Step};

        let flow = Flow::read(path)?;
        let in_ticks = |price: Price| {
            let ticks = u32::try_from(price.units() / flow.tick.units()).ok().filter(|&ticks| ticks > 0);
            ticks.with_context(|| {
                format!("the peers cannot take a price of {price}, with a tick of {}", flow.tick)
            })
        };
        let mut latest = std::collections::HashMap::<u64, Message>::new();
        let mut messages = Vec::new();
        for step in &flow.steps {
            let (order, message) = match *step {
                Step::Enter { order, side, price, lots } | Step::Execute { order, side, price, lots, .. } => {
                    let verb = if matches!(step, Step::Enter { .. }) { Verb::Add } else { Verb::Take };
                    let (ticks, open) = (in_ticks(price)?, lots.get());
                    (order, Message { verb, order: latest.len() as u32, side, ticks, open, total: open })
                }
                Step::Amend { order, price, total, open } => {
                    let (before, ticks, total) = (latest[&order], in_ticks(price)?, total.get());
                    let verb = if ticks == before.ticks && total <= before.total {
                        Verb::Reduce
                    } else {
                        Verb::Move
                    };
                    (order, Message { verb, ticks, open: open.get(), total, ..before })
                }
                Step::Cancel { order } => (order, Message { verb: Verb::Cancel, ..latest[&order] }),
            };
            latest.insert(order, message);
            messages.push(message);
        }
        Ok(Self {
            name: outcry::text::printable(&path.file_name().unwrap_or_default().to_string_lossy()),
            tick: flow.tick,
            opening: Vec::new(),
            messages,
            peak_orders: flow.peak_orders as u32,
            scattered_ids: false,
        })
    }

    #[cfg(not(feature = "full"))]
    pub fn recorded(_: &std::path::Path) -> anyhow::Result<Self> {
        anyhow::bail!("this build lacks the `full` feature")
    }
}
