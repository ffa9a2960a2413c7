//! Contingent Multiple Orders: every order fills at once, or none does (TP 3.2.5).

use arrayvec::ArrayVec;

use crate::{
    Account, Audit, CancelReason, ContingentOrder, Engine, Lifetime, MAX_CONTINGENT_ORDERS, NewOrder,
    OrderView, ProductId, Reject, TraderId, require,
};

type Few<T> = ArrayVec<T, MAX_CONTINGENT_ORDERS>;

impl Engine {
    pub(crate) fn contingent(
        &mut self,
        trader: TraderId,
        orders: &[ContingentOrder],
        account: Account,
        audit: &Audit,
    ) -> Result<(), Reject> {
        require((1..=MAX_CONTINGENT_ORDERS).contains(&orders.len()), Reject::ContingentCount)?;
        audit.check()?;
        let (mut views, mut products) = (Few::<OrderView>::new(), Few::<ProductId>::new());
        for &ContingentOrder { client, instrument, side, lots, price } in orders {
            let market = self.reference.instrument(instrument)?;
            let product = market.product();
            if !products.contains(&product) {
                products.push(product);
            }
            let designated = market.is_outright() && self.reference[product].terms.contingent;
            require(designated && products.len() <= 2, Reject::ContingentProducts)?;
            require(views.iter().all(|earlier| earlier.order.client != client), Reject::DuplicateOrder)?;
            self.check_client_id(trader, client)?;

            let order = NewOrder::limit(client, instrument, side, lots, price);
            let mut view =
                OrderView::new(trader, &NewOrder { account, lifetime: Lifetime::Complete, ..order });
            let adds = |earlier: &&OrderView| {
                earlier.order.side == side && self.reference[earlier.order.instrument].product() == product
            };
            let earlier: u64 = views.iter().filter(adds).map(|earlier| u64::from(earlier.open)).sum();
            self.admit(&mut view, None, earlier + u64::from(lots))?;
            self.on_order(view.order, audit)?;
            views.push(view);
        }

        views.iter_mut().for_each(|view| self.accept(view));
        // Of orders that draw on one book, the one with the tightest price must have the first pick.
        let mut turns: Few<_> = views.iter_mut().zip(orders).collect();
        turns.sort_unstable_by_key(|(view, order)| {
            (order.instrument, order.price.units() * order.side.sign(), view.order.id)
        });
        let possible = self.could_fill(turns.iter().map(|(view, order)| (&**view, order.price, order.lots)));
        for (view, order) in turns {
            if possible {
                let swept = self.sweep(view, order.price);
                assert!(swept.is_ok() && view.open.is_zero(), "the dry run found these lots");
            } else {
                self.report_cancel(view, CancelReason::Contingent);
            }
        }
        Ok(())
    }
}
