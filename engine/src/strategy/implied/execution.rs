//! Trading against implied prices: all legs in one step, each at the price of the orders there.

use arrayvec::ArrayVec;

use super::Implied;
use crate::{
    Engine, InstrumentId, Lots, MemberId, OrderView, Party, Price, Side, Trade, TradeKind,
    book::Queue,
    orders::{Probe, Touch},
    strategy::catalogue::{Implies, MAX_LEGS},
};

/// The incoming order that takes the place of resting ones in the leg that was implied out.
type Incoming<'a> = Option<(&'a mut OrderView, MemberId)>;

impl Engine {
    /// Trades an incoming order as far as this one implied price goes.
    pub(crate) fn trade_implied(&mut self, order: &mut OrderView, member: MemberId, implied: Implied) {
        let lots = order.open.at_most(implied.volume);
        if implied.leg.is_some() {
            return self.trade_resting_strategy(implied, lots, Some((order, member)));
        }
        let (party, prices) = (order.fill(member, lots), self.implied_leg_prices(implied));
        self.trade_legs(implied, &prices, (party, lots), &mut None, Some(implied.side));
    }

    fn trade_resting_strategy(&mut self, implied: Implied, lots: Lots, mut incoming: Incoming<'_>) {
        let prices = self.implied_leg_prices(implied);
        self.take(implied.strategy, implied.side, lots, |engine, party, lots| {
            engine.trade_legs(implied, &prices, (party, lots), &mut incoming, None);
        });
    }

    fn implied_leg_prices(&mut self, implied: Implied) -> ArrayVec<Price, MAX_LEGS> {
        let mut prices = ArrayVec::new();
        for place in 0..self.reference[implied.strategy].legs().len() {
            let leg = self.reference[implied.strategy].legs()[place];
            self.hold_limits(leg.instrument);
            let best = self.reference[leg.instrument].book.best(implied.side.in_leg(leg.ratio).opposite());
            prices.push(best.filter(|_| implied.leg != Some(place as u8)).unwrap_or(implied.price));
        }
        prices
    }

    /// Records one strategy order's fill, then trades its legs.
    fn trade_legs(
        &mut self,
        implied: Implied,
        prices: &[Price],
        (party, lots): (Party, Lots),
        incoming: &mut Incoming<'_>,
        aggressor: Option<Side>,
    ) {
        let legs = self.reference[implied.strategy].legs();
        let total = legs.iter().zip(prices).map(|(leg, price)| price.units() * i64::from(leg.ratio)).sum();
        let mut whole = self.new_trade(implied.strategy, Price::from_units(total), lots, TradeKind::Implied);
        whole.set_parties(implied.side, Some(party), None);
        whole.aggressor = aggressor;
        self.record(&whole);

        for (place, &price) in prices.iter().enumerate() {
            let leg = self.reference[implied.strategy].legs()[place];
            let (side, lots) =
                (implied.side.in_leg(leg.ratio), Lots::new(lots.get() * leg.ratio.unsigned_abs()));
            let record = |engine: &mut Self, other: Party, lots: Lots, aggressor: Option<Side>| {
                let trade = engine.new_trade(leg.instrument, price, lots, TradeKind::Implied);
                let mut trade = Trade { execution: whole.id, aggressor, ..trade };
                trade.set_parties(side, Some(party.in_leg()), Some(other));
                engine.record(&trade);
            };
            match incoming {
                Some((order, member)) if implied.leg == Some(place as u8) => {
                    record(self, order.fill(*member, lots), lots, Some(side.opposite()));
                }
                _ => self.take(leg.instrument, side.opposite(), lots, |engine, other, lots| {
                    record(engine, other, lots, aggressor.map(|_| side));
                }),
            }
        }
    }

    /// Trades the oldest resting strategy order that the outright books can now fill, if there is one.
    ///
    /// A strategy that also implies out meets outright orders as they arrive, so only an opening can
    /// leave it executable.
    pub(crate) fn trade_executable_strategy(&mut self) -> bool {
        let mut oldest = None::<(u64, Implied, Lots)>;
        let mut consider = |strategy, side| {
            let found = self.executable(strategy, side);
            oldest = [oldest, found].into_iter().flatten().min_by_key(|candidate| candidate.0);
        };
        for &id in &self.pending.touched {
            let instrument = &self.reference[id];
            let opened = instrument.touched & Touch::OPENED != 0;
            for side in Side::BOTH.into_iter().filter(|&side| instrument.touched & Touch::front(side) != 0) {
                match &instrument.strategy {
                    Some(strategy) if strategy.linked && (opened || strategy.implies == Implies::In) => {
                        consider(id, side)
                    }
                    Some(_) => {}
                    None => {
                        let links = instrument.implieds.links.iter().filter(|link| opened || !link.out);
                        links.for_each(|link| consider(link.strategy, link.across(side.opposite())));
                    }
                }
            }
        }
        let Some((_, implied, lots)) = oldest else { return false };
        self.trade_resting_strategy(implied, lots, None);
        true
    }

    #[inline]
    fn executable(&self, id: InstrumentId, side: Side) -> Option<(u64, Implied, Lots)> {
        let strategy = &self.reference[id];
        let limit = strategy.book.best(side).filter(|_| self.slack(strategy, side, None) >= 0)?;
        let implied = self
            .implied_in(&Probe::LIVE, strategy, side.opposite())
            .filter(|implied| side.accepts(limit, implied.price))?;
        let level = self.orders.front(&strategy.book, Queue::Limit, side);
        // Lots that are shared out go to the whole level; otherwise an older order elsewhere may come between.
        let wanted = if self.shares_out(id) { level.volume } else { self.orders[level.head].open.into() };
        Some((
            self.orders.extra(level.head).arrival(),
            implied,
            strategy.max_lots.at_most(wanted.min(implied.volume)),
        ))
    }
}
