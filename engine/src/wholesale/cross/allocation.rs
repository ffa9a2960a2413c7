//! Who trades what at the end of a Request for Cross (TP 3.4.5A).

use super::Running;
use crate::{Engine, Lots, Price, Side, TradeKind, auction::uncrossing, wholesale::orders::Unseen};

impl Engine {
    pub(super) fn allocate_cross(&mut self, cross: &mut Running) {
        let Running { sides: [buy, sell], responses, share, .. } = cross;
        let price = buy.price;
        let (mut bids, mut asks): (Vec<_>, Vec<_>) =
            responses.iter_mut().partition(|unseen| unseen.order.side == Side::Buy);
        bids.sort_by_key(|bid| -bid.price);
        asks.sort_by_key(|ask| ask.price);

        // Responses uncross among themselves. Then those at a better price meet the initiator.
        self.uncross_unseen(&mut bids, &mut asks, price);
        let (bids, higher) = at_and_better(&mut bids, price);
        let (asks, lower) = at_and_better(&mut asks, price);
        self.uncross_unseen(higher, &mut [&mut *sell], price);
        self.uncross_unseen(&mut [&mut *buy], lower, price);

        // Responses at the price, which are now all on one side, have their share. The rest crosses.
        let step = self.reference[buy.order.instrument].lot_step().get();
        let shared = buy.open.min(sell.open).share(*share).get() / step * step;
        self.match_unseen(bids, &mut [&mut *sell], price, shared.into());
        self.match_unseen(&mut [&mut *buy], asks, price, shared.into());
        self.match_unseen(&mut [buy], &mut [sell], price, u64::MAX);
    }

    /// Each side is best first.
    fn uncross_unseen(&mut self, bids: &mut [&mut Unseen], asks: &mut [&mut Unseen], reference: Price) {
        let Some(id) = bids.first().map(|bid| bid.order.instrument) else { return };
        let levels = |side: &[&mut Unseen]| {
            side.iter().map(|order| (order.price, order.open.into())).collect::<Vec<_>>()
        };
        let ticks = self.reference.product_of(id).ticks(&self.reference[id]);
        if let Some((price, volume)) = uncrossing(&levels(bids), &levels(asks), ticks, reference) {
            self.match_unseen(bids, asks, price, volume);
        }
    }

    /// Trades the two queues from their fronts, up to `volume`.
    fn match_unseen(
        &mut self,
        bids: &mut [&mut Unseen],
        asks: &mut [&mut Unseen],
        price: Price,
        mut volume: u64,
    ) {
        let (mut bids, mut asks) = (bids.iter_mut().peekable(), asks.iter_mut().peekable());
        while let (Some(bid), Some(ask), 1..) = (bids.peek_mut(), asks.peek_mut(), volume) {
            let lots = bid.open.min(ask.open).at_most(volume);
            if lots > Lots::ZERO {
                let mut trade = self.new_trade(bid.order.instrument, price, lots, TradeKind::RequestForCross);
                (trade.buyer, trade.seller) = (Some(bid.fill(lots)), Some(ask.fill(lots)));
                self.record_with_legs(&trade);
                volume -= u64::from(lots);
            }
            bids.next_if(|bid| bid.open.is_zero());
            asks.next_if(|ask| ask.open.is_zero());
        }
    }
}

/// Splits off the orders of one side that are at `price`, and those that improve on it.
fn at_and_better<'a, 'b>(
    side: &'a mut [&'b mut Unseen],
    price: Price,
) -> (&'a mut [&'b mut Unseen], &'a mut [&'b mut Unseen]) {
    let (better, rest) =
        side.split_at_mut(side.partition_point(|unseen| unseen.order.side.improves(unseen.price, price)));
    let level = rest.partition_point(|unseen| unseen.price == price);
    (&mut rest[..level], better)
}
