//! Defining a product, and giving it prices from outside.

use super::{Instrument, Product, Terms, listing::check_name};
use crate::{
    Contract, Engine, Event, FairValue, InstrumentId, Kind, Name, Price, ProductId, Ratio, Reject, Rights,
    Setting, book::Book, require,
};

const MAX_PRODUCTS: usize = 4096;
/// Leaves room in the names of its instruments.
const MAX_NAME: usize = 16;

impl Engine {
    pub(crate) fn define_product(
        &mut self,
        name: Name,
        kind: Kind,
        settings: &[Setting],
    ) -> Result<(), Reject> {
        check_name(name, MAX_NAME)?;
        let terms = Terms::new(kind, settings)?;
        let known = self.product_named(name.as_str()).map(Product::id);
        let id = known.unwrap_or(ProductId(self.reference.products.len() as u16));
        self.check_relations(id, kind, &terms)?;
        if known.is_some() {
            self.check_redefinition(id, kind, &terms)?;
        } else {
            require(usize::from(id.0) < MAX_PRODUCTS, Reject::ListingsFull)?;
            if matches!(kind, Kind::Stock | Kind::Index) {
                self.check_room_for(name)?;
            }
            self.reference.products.push(Product::new(id, name, kind));
            self.reserve_exposures(0);
        }

        let product = &mut self.reference[id];
        product.settings = settings.to_vec();
        let old = std::mem::replace(&mut product.terms, terms);
        product.describe(&mut self.events);
        if known.is_none() && product.is_cash() {
            let contract = if kind == Kind::Stock { Contract::Stock } else { Contract::Index };
            let listing = self.listing(name, id, contract, Price::ZERO);
            self.reference[id].outrights.push(listing.instrument);
            self.add_instrument(Instrument::new(listing, None, Rights::STOCKS));
        } else {
            self.restate_listings(id, old.multiplier);
        }
        self.follow_timetable(id, known.map(|_| &old.timetable));
        self.refresh_ranges(id);
        Ok(())
    }

    fn check_relations(&self, id: ProductId, kind: Kind, terms: &Terms) -> Result<(), Reject> {
        if let Some(underlying) = terms.underlying {
            require(underlying != id && matches!(kind, Kind::Future | Kind::Option), Reject::BadUnderlying)?;
            let suits = self.reference.product(underlying)?.kind != Kind::Option;
            let loops = self.reference.chain(underlying).any(|product| product.id == id);
            require(suits && !loops, Reject::BadUnderlying)?;
        }
        terms.constituents.iter().try_for_each(|&(stock, _)| {
            require(self.reference.product(stock)?.kind == Kind::Stock, Reject::WrongKind)
        })
    }

    fn check_redefinition(&self, id: ProductId, kind: Kind, new: &Terms) -> Result<(), Reject> {
        let Product { terms: old, outrights, derived, .. } = &self.reference[id];
        require(self.reference[id].kind == kind, Reject::NameTaken)?;
        let same = (old.tick, &old.bands, old.strategy_tick, old.efp_tick)
            == (new.tick, &new.bands, new.strategy_tick, new.efp_tick);
        let unused = || outrights.iter().chain(derived).all(|&id| self.reference[id].book.is_empty());
        require(same || unused(), Reject::TickInUse)?;
        // Hedged strategies and EFP books were checked against the old underlying.
        require(old.underlying == new.underlying || derived.is_empty(), Reject::BadUnderlying)
    }

    /// Brings the listed instruments into line with new terms.
    fn restate_listings(&mut self, product: ProductId, old_multiplier: Ratio) {
        for id in self.reference[product].markets() {
            let instrument = &self.reference[id];
            if instrument.product() != product {
                continue;
            }
            let terms = &self.reference[product].terms;
            let mut listing = instrument.listing;
            listing.tick = terms.tick_for(listing.contract, instrument.legs());
            if listing.multiplier == old_multiplier {
                listing.multiplier = terms.multiplier;
            }
            if listing != instrument.listing {
                let instrument = &mut self.reference[id];
                if listing.tick != instrument.listing.tick {
                    instrument.book = Book::new(listing.tick);
                }
                instrument.listing = listing;
                instrument.describe_listing(&mut self.events);
            }
            self.touch_all(id);
        }
    }

    pub(crate) fn set_underlying(
        &mut self,
        id: InstrumentId,
        price: Price,
        official: bool,
    ) -> Result<(), Reject> {
        require(self.reference.instrument(id)?.is_cash(), Reject::WrongKind)?;
        require(price.in_range(), Reject::PriceOutOfRange)?;
        require(price > Price::ZERO, Reject::PriceNotPositive)?;
        if official {
            self.keep_efp_bases(self.reference[id].product());
        }
        let instrument = &mut self.reference[id];
        instrument.statistics.print(price, self.now);
        if official || instrument.listing.reference == Price::ZERO {
            instrument.listing.reference = price;
        }
        if official {
            instrument.inputs.official_close = Some(self.now);
        }
        let product = instrument.product();
        self.emit(Event::Underlying { instrument: id, price, official });
        self.note_trade(product);
        Ok(())
    }

    pub(crate) fn set_fair_values(&mut self, values: &[FairValue]) -> Result<(), Reject> {
        for value in values {
            let contract = self.reference.instrument(value.instrument)?.contract();
            require(matches!(contract, Contract::Option { .. }), Reject::WrongKind)?;
            require(value.price.in_range() && value.price >= Price::ZERO, Reject::PriceOutOfRange)?;
            let sound = value.delta.units().unsigned_abs() <= Ratio::ONE.units() as u64
                && (Ratio::ZERO..=Ratio::whole(100)).contains(&value.volatility);
            require(sound, Reject::BadSetting)?;
        }
        for &value in values {
            self.reference[value.instrument].fair_value = Some(value);
            self.refresh_range(value.instrument);
            self.touch_call(value.instrument);
            self.on_fair_value(value);
        }
        Ok(())
    }
}

impl Product {
    pub(crate) fn describe(&self, events: &mut Vec<Event>) {
        let Self { id: product, name, kind, ref terms, .. } = *self;
        events.push(Event::ProductDefined {
            product,
            name,
            kind,
            market: terms.market,
            currency: terms.currency,
        });
        events.extend(terms.bands.iter().map(|&(from, tick)| Event::TickBand { product, from, tick }));
    }
}
