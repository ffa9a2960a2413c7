//! Order flow in one instrument: a book of bounded size around a fair price, and trades at its top.

use std::collections::VecDeque;

use fastrand::Rng;
use outcry_engine::{Account, ClientOrderId, InstrumentId, Lifetime, Lots, NewOrder, Price, Request, Side};

/// How many orders the simulated members keep in a book.
const RESTING: usize = 80;
/// How many ticks from the fair price an order may rest.
const LEVELS: i64 = 8;

pub struct Pit {
    pub partition: u16,
    pub instrument: InstrumentId,
    pub tick: Price,
    pub fair: Price,
    /// An outright's prices stay above zero.
    pub is_outright: bool,
    /// How often it is chosen, against other pits.
    pub weight: u32,
    /// Of 100 new orders, how many take liquidity.
    pub takers: u8,
    /// Each with the member that entered it, oldest first.
    resting: VecDeque<(usize, ClientOrderId)>,
}

impl Pit {
    pub fn new(partition: u16, instrument: InstrumentId, tick: Price, fair: Price) -> Self {
        Self {
            partition,
            instrument,
            tick,
            fair,
            is_outright: true,
            weight: 1,
            takers: 20,
            resting: VecDeque::new(),
        }
    }

    /// The next request, and which member sends it. A new order would be `member`'s, as `client`.
    pub(super) fn next(
        &mut self,
        random: &mut Rng,
        member: usize,
        client: ClientOrderId,
    ) -> (usize, Request<'static>) {
        if self.resting.len() >= RESTING
            && let Some((owner, oldest)) = self.resting.pop_front()
        {
            return (owner, Request::Cancel(oldest));
        }
        let side = if random.bool() { Side::Buy } else { Side::Sell };
        let takes = random.u8(..100) < self.takers;
        let distance = if takes { -2 } else { 1 + random.i64(0..LEVELS).min(random.i64(0..2 * LEVELS)) };
        let price =
            self.fair.round_to(self.tick) - Price::from_units(side.sign() * distance * self.tick.units());
        let price = if self.is_outright { price.max(self.tick) } else { price };
        let mut order = NewOrder::limit(client, self.instrument, side, Lots::new(random.u32(1..=20)), price);
        if takes {
            (order.lifetime, order.account) = (Lifetime::Immediate, Account::Client);
        } else {
            self.resting.push_back((member, client));
        }
        (member, Request::New(order))
    }

    pub(super) fn forget(&mut self, client: ClientOrderId) {
        self.resting.retain(|order| order.1 != client);
    }
}
