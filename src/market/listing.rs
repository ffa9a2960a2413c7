//! The listing agent: keeps a product's months and series listed as time and prices move.

use std::collections::BTreeSet;

use outcry_engine::{
    Action, Contract, Date, Engine, Instrument, Kind, Name, Phase, Price, Product, Right, Setting, Timestamp,
};

use super::{expiry::Expiry, spec::Spec};
use crate::pricer::{self, Chain};

#[derive(Default)]
pub(super) struct Lister {
    /// The day for which the rest was worked out. Each day starts afresh.
    day: Option<Date>,
    expiries: Vec<Expiry>,
    /// The strikes that each expiry's ladder has been centred on.
    centres: BTreeSet<(Date, Price)>,
    has_efp_books: bool,
}

type Actions = Vec<Action<'static>>;

impl Lister {
    pub(super) fn poll(
        &mut self,
        spec: &Spec,
        product: &Product,
        engine: &Engine,
        now: Timestamp,
        out: &mut Actions,
    ) {
        let day = spec.first_day(now).max(product.day());
        let job = Job { spec, product, engine, day, now };
        if self.day != Some(day) {
            if self.day.is_none() {
                job.start(out);
            }
            *self = Self { day: Some(day), expiries: job.expiries(), ..Self::default() };
        }
        let before = out.len();
        for expiry in &self.expiries {
            let Some(centre) = job.centre(expiry.last_day) else { continue };
            match (self.centres.insert((expiry.last_day, centre)), spec.kind) {
                (false, _) => {}
                (true, Kind::Option) => job.list_series(expiry, centre, out),
                (true, _) => out.extend(job.list_month(expiry)),
            }
        }
        if out.len() == before && !std::mem::replace(&mut self.has_efp_books, true) {
            job.list_efp_books(out);
        }
    }
}

struct Job<'a> {
    spec: &'a Spec,
    product: &'a Product,
    engine: &'a Engine,
    day: Date,
    now: Timestamp,
}

impl Job<'_> {
    fn listed(&self) -> impl Iterator<Item = &Instrument> {
        self.product.instruments().iter().filter_map(|&id| self.engine.instrument(id))
    }

    /// Gives a stock or an index its first price, and opens a product that never closes.
    fn start(&self, out: &mut Actions) {
        if self.spec.always_open && self.product.phase() == Phase::Closed {
            out.push(Action::Phase { product: self.product.id(), phase: Phase::Open });
        }
        if let (Kind::Stock | Kind::Index, None) = (self.spec.kind, self.product.last_trade())
            && let (Some(price), Some(cash)) = (self.spec.reference, self.listed().next())
        {
            out.push(Action::Underlying { instrument: cash.id(), price, official: false });
        }
    }

    /// A month that is listed keeps its last day, and one that has expired stays so, whatever the rules now say.
    fn expiries(&self) -> Vec<Expiry> {
        let mut expiries = self.spec.expiries(self.day);
        let mut firsts: Vec<_> = self.listed().collect();
        firsts.dedup_by_key(|listed| listed.expiry());
        for expiry in &mut expiries {
            let stem = self.stem(expiry);
            let twin = firsts.iter().find(|listed| listed.name().as_str().starts_with(&stem));
            expiry.last_day = twin.and_then(|twin| twin.expiry()).unwrap_or(expiry.last_day);
        }
        let has_expired =
            |stem: String| self.product.expired().iter().any(|name| name.as_str().starts_with(&stem));
        expiries.retain(|expiry| expiry.last_day >= self.day && !has_expired(self.stem(expiry)));
        expiries
    }

    fn stem(&self, expiry: &Expiry) -> String {
        format!("{}-{}", self.spec.name, expiry.label)
    }

    /// The strike nearest the money, or zero for a future; none until there is a price to start from.
    fn centre(&self, last_day: Date) -> Option<Price> {
        match self.spec.kind {
            Kind::Option => Some(
                pricer::underlying_price(self.spec, self.engine, last_day)?.round_to(self.step(last_day)?),
            ),
            _ => self.opening_price(last_day).map(|_| Price::ZERO),
        }
    }

    fn step(&self, last_day: Date) -> Option<Price> {
        let days = last_day.days().saturating_sub(self.day.days());
        self.spec.strike_steps.iter().rfind(|&&(from, _)| days >= from).map(|&(_, step)| step)
    }

    /// A new month starts from the listed one nearest to it, so a venue drifts away from its file.
    fn opening_price(&self, last_day: Date) -> Option<Price> {
        let distance =
            |listed: &&Instrument| listed.expiry().map(|other| other.days().abs_diff(last_day.days()));
        // The engine takes it for a settlement price, and adds the day's move by itself.
        let settled = |month: &Instrument| {
            let today = month.settlement().filter(|settlement| settlement.day == self.product.day());
            today.map_or(month.listing().reference, |settlement| settlement.price)
        };
        let nearest = self.listed().min_by_key(distance).map(settled);
        nearest.or(self.spec.reference).or_else(|| pricer::underlying_price(self.spec, self.engine, last_day))
    }

    fn list_month(&self, expiry: &Expiry) -> Option<Action<'static>> {
        let contract = Contract::Future { expiry: expiry.last_day };
        if self.listed().any(|listed| listed.contract() == contract) {
            return None;
        }
        let price = self.opening_price(expiry.last_day)?;
        self.list(&self.stem(expiry), contract, price.round_to(self.product.terms().tick_at(price)))
    }

    fn list_series(&self, expiry: &Expiry, centre: Price, out: &mut Actions) {
        let last_day = expiry.last_day;
        let (Some(step), Some(chain)) =
            (self.step(last_day), Chain::new(self.spec, self.product, self.engine, last_day, self.now))
        else {
            return;
        };
        let is_standard =
            |series: &&&Instrument| series.listing().multiplier == self.product.terms().multiplier;
        let listed: BTreeSet<_> =
            chain.series.iter().filter(is_standard).map(|series| series.contract()).collect();
        let smile = chain.held_smile();
        let reach = i64::from(self.spec.strikes);
        let strikes =
            (-reach..=reach).filter_map(|place| step.units().checked_mul(place)?.checked_add(centre.units()));
        for strike in
            strikes.map(Price::from_units).filter(|&strike| strike > Price::ZERO && strike.in_range())
        {
            for (right, letter) in [(Right::Call, 'C'), (Right::Put, 'P')] {
                let contract = Contract::Option { expiry: last_day, right, strike };
                if !listed.contains(&contract) {
                    let name = format!("{}-{letter}{strike}", self.stem(expiry));
                    out.extend(self.list(&name, contract, chain.value(right, strike, &smile).0));
                }
            }
        }
    }

    fn list_efp_books(&self, out: &mut Actions) {
        if !self.product.settings().iter().any(|setting| matches!(setting, Setting::EfpTick(_))) {
            return;
        }
        let books: BTreeSet<_> = self
            .engine
            .instruments()
            .map(Instrument::contract)
            .filter(|c| matches!(c, Contract::Efp { .. }))
            .collect();
        for month in self.listed() {
            let contract = Contract::Efp { future: month.id() };
            if !books.contains(&contract) {
                out.extend(self.list(&format!("{}-EFP", month.name()), contract, Price::ZERO));
            }
        }
    }

    /// After a corporate action, an adjusted series may still have the name; the new one takes a number.
    fn list(&self, name: &str, contract: Contract, reference: Price) -> Option<Action<'static>> {
        let mut names = std::iter::once(name.into()).chain((2..100).map(|number| format!("{name}-{number}")));
        let name: Name =
            names.find(|name: &String| self.engine.instrument_named(name).is_none())?.parse().ok()?;
        Some(Action::List { name, product: self.product.id(), contract, reference })
    }
}
