//! Flex contracts, which a report creates and which have no order book (TP 4.7).

use serde::{Deserialize, Serialize};

use super::{Leg, prices::cover};
use crate::{
    Contract, Date, Engine, Exercise, Group, Instrument, InstrumentId, Kind, Listing, Name, Price, Product,
    ProductId, Publication, Ratio, Reject, Right, Side, Trade, TraderId,
    reference::adjusted_listing,
    wholesale::{Delivery, Event, Refusal, Setting, Variation, require, take_chosen},
};

/// The top indexes of instrument ids are kept for Flex contracts. At most half are in use.
const IDS: u32 = 1 << 16;
const MAX_DAYS: i16 = 3653;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::wholesale) struct FlexContract {
    pub listing: Listing,
    exercise: Option<Exercise>,
    delivery: Delivery,
    twin: Option<InstrumentId>,
    traded: bool,
    /// A trade in it has been published.
    public: bool,
}

type Terms = (ProductId, Contract, Ratio, Option<Exercise>, Delivery);

impl Product {
    /// The exercise style and the delivery of its listed contracts.
    fn standard(&self) -> (Option<Exercise>, Delivery) {
        let set = self.wholesale_settings().filter_map(|setting| match setting {
            Setting::Delivery(delivery) => Some(delivery),
            _ => None,
        });
        let physical = matches!(self.terms.group, Some(Group::Equity | Group::Commodity));
        let usual = if physical { Delivery::Physical } else { Delivery::Cash };
        ((self.kind == Kind::Option).then_some(self.terms.exercise), set.last().unwrap_or(usual))
    }
}

fn expiry(contract: Contract) -> Date {
    match contract {
        Contract::Future { expiry } | Contract::Option { expiry, .. } => expiry,
        _ => Date::default(),
    }
}

fn right_and_strike(contract: Contract) -> (Option<Right>, Price) {
    match contract {
        Contract::Option { right, strike, .. } => (Some(right), strike),
        _ => (None, Price::ZERO),
    }
}

impl FlexContract {
    fn terms(&self) -> Terms {
        (self.listing.product, self.listing.contract, self.listing.multiplier, self.exercise, self.delivery)
    }

    fn public_terms(&self) -> crate::Event {
        let Self { listing, exercise, delivery, twin, .. } = *self;
        crate::Event::Wholesale(Event::FlexTerms { instrument: listing.instrument, exercise, delivery, twin })
    }

    pub fn describe(&self, events: &mut Vec<crate::Event>) {
        if self.public {
            events.extend([crate::Event::Listed(self.listing), self.public_terms()]);
        }
    }

    /// Such as `OPT:270319:C105:EC`: the expiry, the right and strike, then the style and the delivery.
    fn spelling(&self, product: Name) -> String {
        let date = expiry(self.listing.contract);
        let series = match right_and_strike(self.listing.contract) {
            (Some(Right::Call), strike) => format!("C{strike}:"),
            (Some(Right::Put), strike) => format!("P{strike}:"),
            (None, _) => String::new(),
        };
        let style = self.exercise.map_or("", |style| if style == Exercise::American { "A" } else { "E" });
        let delivery = if self.delivery == Delivery::Cash { 'C' } else { 'P' };
        format!(
            "{product}:{:02}{:02}{:02}:{series}{style}{delivery}",
            date.year() % 100,
            date.month(),
            date.day()
        )
    }
}

impl Engine {
    /// The contract that a report is for, which may be new.
    pub(super) fn check_flex(&self, leg: &Leg, variation: &Variation) -> Result<FlexContract, Reject> {
        require(leg.entered.lots >= leg.rules.minimum, Refusal::BelowMinimum)?;
        let Variation { expiry: date, strike, exercise, delivery } = *variation;
        let date = date.unwrap_or(expiry(leg.instrument.contract()));
        let today = leg.product.local(self.now).0.max(leg.product.day());
        require(date >= today, Reject::DatePassed)?;
        let contract = match leg.instrument.contract() {
            Contract::Option { right, strike: listed, .. } => Some(strike.unwrap_or(listed))
                .filter(|&strike| strike > Price::ZERO && strike.in_range())
                .map(|strike| Contract::Option { expiry: date, right, strike }),
            _ => (strike.is_none() && exercise.is_none()).then_some(Contract::Future { expiry: date }),
        };
        let contract = contract.filter(|_| date <= today.plus_days(MAX_DAYS)).ok_or(Refusal::FlexTerms)?;

        let standard = leg.product.standard();
        let tick = leg.rules.tick.unwrap_or(leg.product.terms.tick);
        // The report's price may not be public yet, so the contract has no reference price.
        let listing =
            Listing { contract, tick, reference: Price::ZERO, flex: true, ..leg.instrument.listing };
        let (exercise, delivery) = (exercise.or(standard.0), delivery.unwrap_or(standard.1));
        let flex = FlexContract { listing, exercise, delivery, twin: None, traded: false, public: false };
        let mut listed = leg.product.outrights.iter().map(|&id| &self.reference[id].listing);
        let same = |other: &Listing| (other.contract, other.multiplier) == (contract, listing.multiplier);
        require((exercise, delivery) != standard || !listed.any(same), Refusal::NotFlex)?;
        match self.wholesale.flex.values().find(|known| known.terms() == flex.terms()) {
            Some(&known) => Ok(known),
            None => self.name_flex(flex, leg.product.name),
        }
    }

    /// Its id comes from its terms, so that it does not tell how many others the market has not seen.
    fn name_flex(&self, mut flex: FlexContract, product: Name) -> Result<FlexContract, Reject> {
        let known = &self.wholesale.flex;
        require(known.len() < IDS as usize / 2, Reject::ListingsFull)?;
        let spelling = flex.spelling(product);
        let hash = spelling
            .bytes()
            .fold(0x811C_9DC5, |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        let id = |generation: u32, step| {
            InstrumentId(generation | (InstrumentId::MOST - hash.wrapping_add(step) % IDS))
        };
        let taken: std::collections::BTreeSet<_> = known.keys().map(|id| id.index()).collect();
        let mut ids = (0..IDS).map(|step| id(hash & !InstrumentId::MOST, step));
        let id = ids.find(|id| !taken.contains(&id.index())).ok_or(Reject::ListingsFull)?;
        let names =
            [spelling, format!("{product}:FLEX:{id}")].into_iter().filter_map(|name| name.parse().ok());
        let mut free = names.filter(|&name| known.values().all(|other| other.listing.name != name));
        (flex.listing.instrument, flex.listing.name) = (id, free.next().ok_or(Reject::NameTaken)?);
        Ok(flex)
    }

    /// A fair price lies between those of the listed contracts on each side, by expiry and by strike.
    pub(super) fn is_fair_for_flex(&self, leg: &Leg, flex: &FlexContract) -> bool {
        let Some(width) = self.width(leg) else { return true };
        let (date, (right, strike)) =
            (expiry(flex.listing.contract), right_and_strike(flex.listing.contract));
        let alike = leg.product.outrights.iter().map(|&id| &self.reference[id]);
        let alike: Vec<_> = alike.filter(|listed| right_and_strike(listed.contract()).0 == right).collect();
        let bounds = neighbours(&alike, date, |listed| expiry(listed.contract())).and_then(|months| {
            let around = months.map(|month| {
                let series: Vec<_> =
                    alike.iter().copied().filter(|listed| listed.expiry() == month.expiry()).collect();
                neighbours(&series, strike, |listed| right_and_strike(listed.contract()).1)
            });
            let prices =
                [around[0]?, around[1]?].concat().into_iter().map(|listed| self.reference_of(listed));
            cover(prices.map(|price| (price - width, price + width)))
        });
        bounds.is_some_and(|(low, high)| (low..=high).contains(&leg.entered.price))
    }

    pub(super) fn introduce_flex(&mut self, flex: FlexContract, parties: impl Iterator<Item = TraderId>) {
        let FlexContract { listing, exercise, delivery, .. } = flex;
        self.wholesale.flex.insert(listing.instrument, flex);
        let mut parties: Vec<_> = parties.collect();
        parties.dedup();
        parties
            .into_iter()
            .for_each(|trader| self.tell(Event::FlexContract { trader, listing, exercise, delivery }));
    }

    /// Forgets a Flex contract that has never traded, once no report names it.
    pub(super) fn release_flex(&mut self, id: InstrumentId) {
        let crate::wholesale::Wholesale { flex, intentions, held, .. } = &mut self.wholesale;
        let mut orders = (intentions.values().map(|intention| &intention.orders[0]))
            .chain(held.values().map(|held| &held.deal.orders()[0]));
        if flex.get(&id).is_some_and(|flex| !flex.traded)
            && orders.all(|unseen| unseen.order.instrument != id)
        {
            flex.remove(&id);
        }
    }

    pub(super) fn record_flex(&mut self, trade: &Trade, product: ProductId) {
        self.wholesale.flex.entry(trade.instrument).and_modify(|flex| flex.traded = true);
        if trade.publication != Publication::Deferred {
            self.publish_flex(trade.instrument);
        }
        self.emit(crate::Event::Trade(*trade));
        for side in Side::BOTH {
            if let Some(party) = trade.party(side) {
                self.members[party.member].add_position(product, side, trade.lots.get().into());
            }
        }
        self.wholesale.history.record(trade, product, self.now, false);
    }

    /// Tells the market of a Flex contract that it does not know.
    pub(in crate::wholesale) fn publish_flex(&mut self, id: InstrumentId) {
        if let Some(flex) = self.wholesale.flex.get_mut(&id).filter(|flex| !flex.public) {
            flex.public = true;
            flex.describe(&mut self.events);
        }
    }

    /// A month or a series has been listed, which may be a Flex contract's twin (TP 4.7.3).
    pub(crate) fn on_listing(&mut self, listed: InstrumentId) {
        let Listing { product, contract, multiplier, .. } = self.reference[listed].listing;
        let mut alike = self.wholesale.flex.values_mut().filter(|flex| flex.listing.contract == contract);
        let is_twin = |flex: &&mut FlexContract| {
            let (exercise, delivery) = self.reference[product].standard();
            flex.terms() == (product, contract, multiplier, exercise, delivery)
        };
        if let Some(flex) = alike.find(is_twin) {
            flex.twin = Some(listed);
            self.events
                .push(crate::Event::Wholesale(Event::Fungible { flex: flex.listing.instrument, listed }));
            self.events.extend(flex.public.then(|| flex.public_terms()));
        }
    }

    pub(in crate::wholesale) fn expire_flex(&mut self, product: ProductId, today: Date) {
        let expired =
            |flex: &FlexContract| flex.listing.product == product && expiry(flex.listing.contract) < today;
        for (instrument, flex) in take_chosen(&mut self.wholesale.flex, expired) {
            self.on_delisting(instrument);
            self.events.extend(flex.public.then_some(crate::Event::Delisted { instrument }));
        }
    }

    pub(in crate::wholesale) fn adjust_flex(&mut self, product: ProductId, ratio: Ratio) {
        for flex in self.wholesale.flex.values_mut().filter(|flex| flex.listing.product == product) {
            flex.listing = adjusted_listing(flex.listing, ratio).unwrap_or(flex.listing);
            flex.describe(&mut self.events);
        }
    }

    /// The terms of a listed instrument or a Flex contract, even one that the market does not know of.
    #[doc(hidden)]
    pub fn any_listing(&self, id: InstrumentId) -> Option<&Listing> {
        self.instrument(id)
            .map(Instrument::listing)
            .or_else(|| self.wholesale.flex.get(&id).map(|flex| &flex.listing))
    }

    /// The same for every Flex contract.
    #[doc(hidden)]
    pub fn flex_listings(&self) -> impl Iterator<Item = &Listing> {
        self.wholesale.flex.values().map(|flex| &flex.listing)
    }

    pub(in crate::wholesale) fn product_of_any(&self, id: InstrumentId) -> ProductId {
        self.any_listing(id).expect("what trades is listed, or a Flex contract").product
    }
}

/// The nearest at or below `wanted`, and the nearest at or above it.
fn neighbours<'a, K: Ord>(
    listed: &[&'a Instrument],
    wanted: K,
    key: impl Fn(&Instrument) -> K,
) -> Option<[&'a Instrument; 2]> {
    let below = listed.iter().filter(|one| key(one) <= wanted).max_by_key(|one| key(one))?;
    let above = listed.iter().filter(|one| key(one) >= wanted).min_by_key(|one| key(one))?;
    Some([below, above])
}
