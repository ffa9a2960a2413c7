//! The index futures Exchange for Physical book (TP 3.9, 2.1.4B).

use crate::{
    Contract, Engine, Instrument, InstrumentId, Kind, Lots, Name, OrderView, Price, Product, ProductId,
    Ratio, Reject, Rights, Trade, require,
    values::{SCALE, divide_nearest},
};

impl Engine {
    pub(crate) fn list_efp(
        &mut self,
        name: Name,
        product: ProductId,
        future: InstrumentId,
    ) -> Result<(), Reject> {
        let month = self.reference.instrument(future)?;
        let definition = &self.reference[product];
        require(month.product() == product && month.is_outright(), Reject::WrongKind)?;
        require(definition.terms.efp_tick.is_some() && !self.basket(product).is_empty(), Reject::NoEfp)?;
        let contract = Contract::Efp { future };
        require(
            definition.derived.iter().all(|&id| self.reference[id].contract() != contract),
            Reject::AlreadyListed,
        )?;

        let listing = self.listing(name, product, contract, self.efp_basis(future));
        let instrument = Instrument::new(listing, month.expiry, Rights::FUTURES | Rights::STOCKS);
        self.reference[product].derived.push(listing.instrument);
        self.add_instrument(instrument);
        Ok(())
    }

    fn basket(&self, product: ProductId) -> &[(ProductId, Ratio)] {
        let index = self.reference.chain(product).find(|product| product.kind == Kind::Index);
        index.map_or(&[], |index| &index.terms.constituents)
    }

    /// The books whose basket holds this stock.
    pub(crate) fn efp_books_of(&self, stock: ProductId) -> Vec<InstrumentId> {
        let holds = |future: &&Product| {
            future.terms.efp_tick.is_some() && self.basket(future.id).iter().any(|held| held.0 == stock)
        };
        let derived = self.products().filter(holds).flat_map(|future| &future.derived);
        derived.copied().filter(|&id| matches!(self.reference[id].contract(), Contract::Efp { .. })).collect()
    }

    pub(crate) fn has_suspended_stock(&self, market: &Instrument) -> bool {
        matches!(market.contract(), Contract::Efp { .. })
            && self.basket(market.product()).iter().any(|held| self.reference[held.0].suspension().is_some())
    }

    /// A stock is about to have today's official close, and the books that still trade today keep yesterday's.
    pub(crate) fn keep_efp_bases(&mut self, stock: ProductId) {
        for id in self.efp_books_of(stock) {
            let (book, product) = (&self.reference[id], self.reference.product_of(id));
            let is_today = book.phase.is_continuous() && product.day() == product.local(self.now).0;
            if is_today && self.index_level(product.id, |stock| stock.listing.reference).is_some() {
                self.reference[id].spread = Some(self.reference_of(book));
            }
        }
    }

    fn stock(&self, product: ProductId) -> &Instrument {
        &self.reference[self.reference[product].outrights[0]]
    }

    fn index_level(&self, product: ProductId, price: impl Fn(&Instrument) -> Price) -> Option<Price> {
        let values = self.basket(product).iter().map(|&(stock, weight)| {
            let price = Some(price(self.stock(stock))).filter(|&price| price > Price::ZERO)?;
            Some(i128::from(price.times(weight).units()))
        });
        values.sum::<Option<i128>>().filter(|&level| level > 0).map(Price::saturating)
    }

    /// The future's previous settlement price, less the index at the stocks' previous closes.
    pub(crate) fn efp_basis(&self, future: InstrumentId) -> Price {
        let month = &self.reference[future];
        let level = self.index_level(month.product(), |stock| stock.listing.reference);
        level.map_or(Price::ZERO, |level| month.listing.reference - level)
    }

    /// The shares of a stock that go with these lots of the future, to the nearest.
    fn shares(&self, future: InstrumentId, weight: Ratio, lots: Lots) -> i128 {
        let per_lot = self.reference[future].listing.multiplier.times(weight);
        divide_nearest(i128::from(per_lot.units()) * i128::from(lots.get()), SCALE.into())
    }

    pub(crate) fn check_efp_order(&self, instrument: &Instrument, view: &OrderView) -> Result<(), Reject> {
        let (product, Contract::Efp { future }) = (instrument.product(), instrument.contract()) else {
            return Ok(());
        };
        require(view.open + view.filled >= self.reference[product].terms.efp_min, Reject::EfpMinimum)?;
        self.index_level(product, Instrument::latest_price).ok_or(Reject::NoUnderlyingPrice)?;
        self.basket(product).iter().try_for_each(|&(stock, weight)| {
            require(self.reference[stock].suspension().is_none(), Reject::Suspended)?;
            require(
                self.shares(future, weight, view.open) <= Lots::MAX.get().into(),
                Reject::QuantityTooLarge,
            )
        })
    }

    /// The buyer buys the future at the index's level plus the basis, and sells the stocks at their last trades.
    pub(super) fn record_efp_legs(&mut self, trade: &Trade, future: InstrumentId) {
        let product = self.reference[future].product();
        let level = self.index_level(product, Instrument::latest_price);
        let level = level.unwrap_or_else(|| self.reference_of(&self.reference[future]));
        self.record_leg(trade, future, 1, level + trade.price, trade.lots);
        for place in 0..self.basket(product).len() {
            let (stock, weight) = self.basket(product)[place];
            let (stock, shares) = (self.stock(stock), self.shares(future, weight, trade.lots));
            if shares > 0 {
                self.record_leg(
                    trade,
                    stock.id(),
                    -1,
                    stock.latest_price(),
                    Lots::MAX.at_most(shares as u64),
                );
            }
        }
    }
}
