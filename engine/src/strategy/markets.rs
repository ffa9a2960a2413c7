//! Creating a strategy market (TP 3.6.2), and what is special about its orders.

use std::collections::BTreeMap;

use super::{
    Strategy,
    catalogue::{self, CATALOGUE, Condition, Implies, LegFacts, MAX_LEGS, Row, Unrecognised},
};
use crate::{
    Contract, Engine, Event, HedgeTerms, Instrument, InstrumentId, Kind, Leg, Lots, Name, OrderView, Price,
    Product, Reject, Rights, Side, TraderId, require,
};

/// The market of each set of legs. It follows from the instruments, so a snapshot leaves it out.
#[derive(Default)]
pub(crate) struct Directory(BTreeMap<(Vec<Leg>, Option<HedgeTerms>), InstrumentId>);

impl Directory {
    pub fn add(&mut self, instrument: &Instrument) {
        if instrument.strategy.is_some() {
            self.0.insert((instrument.legs().to_vec(), instrument.hedge()), instrument.id());
        }
    }
}

impl Engine {
    pub(crate) fn create_strategy(
        &mut self,
        trader: TraderId,
        code: char,
        legs: &[Leg],
        hedge: Option<HedgeTerms>,
        request_quote: bool,
    ) -> Result<(), Reject> {
        let row = self.recognise(code, legs)?;
        require(row.hedge.is_some() == hedge.is_some(), Reject::HedgeTerms)?;
        let mut legs = legs.to_vec();
        if let Some(last) = legs.last_mut().filter(|_| hedge.is_some()) {
            last.ratio = last.ratio.signum();
        }
        let rights =
            legs.iter().fold(Rights::NONE, |rights, leg| rights | self.reference[leg.instrument].rights);
        self.members.permit(trader, rights)?;
        if request_quote {
            legs.iter()
                .filter(|leg| self.reference[leg.instrument].is_outright())
                .try_for_each(|leg| self.reference[leg.instrument].check_takes_orders())?;
        }
        let key = (legs, hedge);
        let instrument = match self.strategies.0.get(&key) {
            Some(&known) => known,
            None => self.list_strategy(trader, row, key.0, hedge, rights)?,
        };
        if request_quote {
            self.on_strategy_quote_request(trader, instrument);
        }
        self.emit(Event::StrategyReady { trader, instrument });
        Ok(())
    }

    pub(crate) fn recognise(&self, code: char, legs: &[Leg]) -> Result<&'static Row, Reject> {
        let count = Unrecognised::LegCount(u8::try_from(legs.len()).unwrap_or(u8::MAX));
        require((1..=MAX_LEGS).contains(&legs.len()), count.into())?;
        let facts = legs.iter().map(|leg| {
            let instrument = self.reference.instrument(leg.instrument)?;
            let contract = match instrument.contract() {
                Contract::Future { expiry } => catalogue::Contract::Future { expiry },
                Contract::Option { right, expiry, strike } => {
                    catalogue::Contract::Option { right, expiry, strike }
                }
                Contract::Stock => catalogue::Contract::Stock,
                _ => return Err(Reject::LegNotOutright),
            };
            let product = instrument.product();
            Ok(LegFacts { ratio: leg.ratio, product, root: self.reference.root(product).id, contract })
        });
        let facts = facts.collect::<Result<Vec<_>, _>>()?;
        let product = self.reference.product_of(legs[0].instrument);
        let mut expiries = product.outrights.iter().filter_map(|&id| self.reference[id].expiry);
        let front_quarter = expiries.find(|expiry| expiry.is_quarterly());
        let setting =
            catalogue::Setting { market: product.terms.market, group: product.terms.group, front_quarter };
        let row = catalogue::recognise(code, setting, &facts)?;
        // After a corporate action, sizes may differ. The legs' prices would then sum, but not their cash.
        let size = |leg: &Leg| self.reference[leg.instrument].listing.multiplier;
        let priced = &legs[..legs.len() - usize::from(row.hedge.is_some())];
        match priced.iter().position(|leg| size(leg) != size(&legs[0])) {
            Some(odd) => Err(Unrecognised::Leg { leg: odd as u8 + 1, condition: Condition::SameSize }.into()),
            None => Ok(row),
        }
    }

    /// The same legs are one market under any code, so a strip that is also a pack implies as a pack.
    fn implies(&self, row: &Row, legs: &[Leg]) -> Implies {
        let implying = CATALOGUE.iter().filter(|other| other.implies != Implies::Nothing);
        let twins = implying.filter_map(|other| self.recognise(other.code, legs).ok());
        let mut kinds = [row].into_iter().chain(twins).map(|row| row.implies);
        kinds.find(|&implies| implies != Implies::Nothing).unwrap_or(Implies::Nothing)
    }

    fn list_strategy(
        &mut self,
        trader: TraderId,
        row: &Row,
        legs: Vec<Leg>,
        hedge: Option<HedgeTerms>,
        rights: Rights,
    ) -> Result<InstrumentId, Reject> {
        let creator = self.members.member_of(trader);
        let member = &self.members[creator];
        require(member.strategies < member.terms.max_strategies, Reject::StrategyLimit)?;
        let hedge = hedge.map(|terms| self.size_hedge(row, &legs, terms)).transpose()?;
        let product = self.reference.product_of(legs[0].instrument);
        let name = self.name_strategy(product, row.code, &legs);
        self.check_room_for(name)?;

        let contract =
            Contract::Strategy { code: row.code, clearing_code: row.clearing_code, legs: legs.len() as u8 };
        let mut listing = self.listing(name, product.id, contract, Price::ZERO);
        listing.tick = product.terms.tick_for(contract, &legs);
        listing.multiplier = self.reference[legs[0].instrument].listing.multiplier;
        let expiry = legs.iter().filter_map(|leg| self.reference[leg.instrument].expiry).min();
        let mut instrument = Instrument::new(listing, expiry, rights);
        let largest =
            legs.iter().map(|leg| leg.ratio.unsigned_abs()).chain(hedge.map(|hedge| hedge.most_per_lot()));
        instrument.max_lots = Lots::new(Lots::MAX.get() / largest.fold(1, u32::max));
        let implies = self.implies(row, &legs);
        instrument.implieds.watched = implies != Implies::Nothing;
        instrument.strategy = Some(Box::new(Strategy { legs, hedge, implies, creator, linked: false }));
        instrument.listing.reference = self.strategy_reference(&instrument);

        let id = listing.instrument;
        for leg in instrument.parts() {
            self.reference[leg].implieds.make_room();
            let product = self.reference[leg].product();
            let derived = &mut self.reference[product].derived;
            if derived.last() != Some(&id) {
                derived.push(id);
            }
        }
        self.members[creator].strategies += 1;
        self.strategies.add(&instrument);
        self.add_instrument(instrument);
        Ok(id)
    }

    /// Futures strategies are named by their months where that fits, and all others by a number.
    fn name_strategy(&self, product: &Product, code: char, legs: &[Leg]) -> Name {
        let expiries = legs.iter().filter_map(|leg| self.reference[leg.instrument].expiry);
        let months: Vec<_> =
            expiries.map(|date| format!("{:02}{:02}", date.year() % 100, date.month())).collect();
        let by_months = (product.kind == Kind::Future).then(|| months.join("-"));
        let by_number =
            self.listing(product.name, product.id, Contract::Stock, Price::ZERO).instrument.to_string();
        let names =
            by_months.into_iter().chain([by_number]).map(|tail| format!("{}:{code}:{tail}", product.name));
        names
            .filter_map(|name| name.parse().ok())
            .find(|name| self.reference.named(name).is_none())
            .unwrap_or(product.name)
    }

    /// It is being delisted, and has no orders left.
    pub(crate) fn forget_strategy(&mut self, id: InstrumentId) {
        let instrument = &self.reference[id];
        if let Some(strategy) = &instrument.strategy {
            self.members[strategy.creator].strategies -= 1;
            self.strategies.0.remove(&(strategy.legs.clone(), instrument.hedge()));
        }
    }

    pub(crate) fn strategy_reference(&self, instrument: &Instrument) -> Price {
        let Some(strategy) = &instrument.strategy else { return instrument.listing.reference };
        let value = |leg: &Leg| {
            i128::from(self.reference_of(&self.reference[leg.instrument]).units()) * i128::from(leg.ratio)
        };
        let hedged = self.hedge_allowance(strategy).units();
        Price::saturating(strategy.priced_legs().iter().map(value).sum::<i128>() + i128::from(hedged))
    }

    pub(crate) fn check_strategy_order(
        &self,
        instrument: &Instrument,
        view: &OrderView,
    ) -> Result<(), Reject> {
        let Some(strategy) = &instrument.strategy else { return Ok(()) };
        if let Some(price) = view.price.limit() {
            self.check_leg_signs(instrument, price)?;
        }
        strategy.hedge.map_or(Ok(()), |hedge| self.check_hedged_order(strategy, hedge, view))
    }

    /// Legs that are all bought cannot cost less than nothing, nor futures nothing, unless they may be negative.
    pub(crate) fn check_leg_signs(&self, instrument: &Instrument, price: Price) -> Result<(), Reject> {
        let legs = instrument.strategy.as_ref().map_or(&[][..], |strategy| strategy.priced_legs());
        let product = &self.reference[instrument.product()];
        let possible = product.kind != Kind::Option && product.terms.negative_prices
            || product.kind == Kind::Option && price == Price::ZERO
            || legs.iter().any(|leg| (leg.ratio > 0) == (price > Price::ZERO));
        require(possible, Reject::NegativeLeg)
    }

    /// How far above `other` the calendar spread between two months quotes `month`, at its mid-price.
    pub(crate) fn calendar_spread(&self, month: &Instrument, other: &Instrument) -> Option<Price> {
        let (near, far) = if month.expiry < other.expiry { (month, other) } else { (other, month) };
        let legs = vec![Leg { instrument: near.id(), ratio: 1 }, Leg { instrument: far.id(), ratio: -1 }];
        let book = &self.reference[*self.strategies.0.get(&(legs, None))?].book;
        let mid = book.best(Side::Buy)?.midpoint(book.best(Side::Sell)?);
        Some(if near.id() == month.id() { mid } else { -mid })
    }
}
