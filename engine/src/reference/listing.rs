//! Listing and delisting.

use super::{Instrument, Terms};
use crate::{
    CancelReason, Contract, Engine, Event, InstrumentId, Kind, Leg, Listing, Name, Price, ProductId, Reject,
    Rights, require, values::gcd,
};

/// The colon is kept for the names of strategies, so that no member can take a name from the venue.
pub(super) fn check_name(name: Name, longest: usize) -> Result<(), Reject> {
    let name = name.as_str();
    let sound = name.len() <= longest
        && name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_./".contains(letter));
    require(sound, Reject::BadName)
}

impl Terms {
    pub(crate) fn tick_for(&self, contract: Contract, legs: &[Leg]) -> Price {
        match contract {
            Contract::Efp { .. } => self.efp_tick.unwrap_or(self.tick),
            Contract::Strategy { .. } => {
                // Legs cannot sum to a price that their ratios' common factor does not divide.
                let tick = self.strategy_tick.unwrap_or(self.tick).units();
                let factor = legs.iter().fold(0, |factor, leg| gcd(factor, leg.ratio.into())).max(1);
                Price::saturating(i128::from(tick) * factor / gcd(tick.into(), factor))
            }
            _ => self.tick,
        }
    }
}

impl Engine {
    pub(crate) fn check_room_for(&self, name: Name) -> Result<(), Reject> {
        require(self.reference.named(&name).is_none(), Reject::NameTaken)?;
        require(self.reference.listed() < self.capacity.instruments, Reject::ListingsFull)
    }

    /// The listing that the next instrument would have.
    pub(crate) fn listing(
        &self,
        name: Name,
        product: ProductId,
        contract: Contract,
        reference: Price,
    ) -> Listing {
        let terms = &self.reference[product].terms;
        let (tick, multiplier) = (terms.tick_for(contract, &[]), terms.multiplier);
        let instrument = self.reference.next_id();
        Listing { instrument, product, name, contract, tick, multiplier, reference, flex: false }
    }

    pub(crate) fn add_instrument(&mut self, instrument: Instrument) {
        let id = instrument.id();
        instrument.describe_listing(&mut self.events);
        self.reference.insert(instrument);
        self.reference[id].phase = self.phase_due(id);
        self.refresh_range(id);
    }

    pub(crate) fn list(
        &mut self,
        name: Name,
        product: ProductId,
        contract: Contract,
        reference: Price,
    ) -> Result<(), Reject> {
        check_name(name, usize::MAX)?;
        let definition = self.reference.product(product)?;
        self.check_room_for(name)?;
        let (expiry, rights) = match (definition.kind, contract) {
            (Kind::Future, Contract::Efp { future }) => return self.list_efp(name, product, future),
            (Kind::Future, Contract::Future { expiry }) => {
                require(
                    reference > Price::ZERO || definition.terms.negative_prices,
                    Reject::PriceNotPositive,
                )?;
                (expiry, Rights::FUTURES)
            }
            (Kind::Option, Contract::Option { expiry, strike, .. }) => {
                require(strike > Price::ZERO && reference >= Price::ZERO, Reject::PriceNotPositive)?;
                require(strike.in_range(), Reject::PriceOutOfRange)?;
                (expiry, Rights::OPTIONS)
            }
            _ => return Err(Reject::WrongKind),
        };
        require(reference.in_range(), Reject::PriceOutOfRange)?;
        require(expiry >= definition.local(self.now).0, Reject::DatePassed)?;
        let listing = self.listing(name, product, contract, reference);
        let outrights = &definition.outrights;
        let place = outrights.partition_point(|&id| self.reference[id].contract() <= contract);
        let twins = outrights[..place].iter().rev().map(|&id| &self.reference[id].listing);
        let mut twins = twins.take_while(|twin| twin.contract == contract);
        require(twins.all(|twin| twin.multiplier != listing.multiplier), Reject::AlreadyListed)?;

        self.reference[product].outrights.insert(place, listing.instrument);
        self.add_instrument(Instrument::new(listing, Some(expiry), rights));
        if rights == Rights::FUTURES {
            self.keep_a_blue_month(product, Some(listing.instrument));
        }
        self.on_listing(listing.instrument);
        Ok(())
    }

    pub(crate) fn withdraw_listing(&mut self, id: InstrumentId) -> Result<(), Reject> {
        let instrument = self.reference.instrument(id)?;
        require(!instrument.is_cash(), Reject::WrongKind)?;
        self.delist(instrument.product(), CancelReason::Operator, |instrument| instrument.id() == id);
        Ok(())
    }

    /// Delists the product's markets that `doomed` picks, and every market that has a leg in one.
    pub(crate) fn delist(
        &mut self,
        product: ProductId,
        reason: CancelReason,
        doomed: impl Fn(&Instrument) -> bool,
    ) {
        let mut markets = self.reference[product].markets();
        markets.retain(|&id| {
            let instrument = &self.reference[id];
            doomed(instrument) || instrument.parts().any(|leg| doomed(&self.reference[leg]))
        });
        if markets.is_empty() {
            return;
        }
        for &id in &markets {
            self.cancel_in_book(id, reason, |_, _| true);
        }
        self.follow_up();
        for &id in markets.iter().rev() {
            self.on_delisting(id);
            self.finish_settlement(id);
            self.forget_strategy(id);
            self.reference.remove(id);
            self.emit(Event::Delisted { instrument: id });
        }
        markets.sort_unstable();
        let stays = |id: &InstrumentId| markets.binary_search(id).is_err();
        self.reference[product].outrights.retain(stays);
        self.reference.products.iter_mut().for_each(|product| product.derived.retain(stays));
        self.keep_a_blue_month(product, None);
    }
}

impl Instrument {
    /// The listed instruments that it cannot outlive.
    pub(crate) fn parts(&self) -> impl Iterator<Item = InstrumentId> {
        let future = if let Contract::Efp { future } = self.contract() { Some(future) } else { None };
        self.legs().iter().map(|leg| leg.instrument).chain(future)
    }

    pub(crate) fn describe_listing(&self, events: &mut Vec<Event>) {
        let strategy = self.id();
        events.push(Event::Listed(self.listing));
        events.extend((0..).zip(self.legs()).map(|(index, &leg)| Event::StrategyLeg {
            strategy,
            index,
            leg,
        }));
        events.extend(self.hedge().map(|hedge| Event::StrategyHedge { strategy, hedge }));
    }
}
