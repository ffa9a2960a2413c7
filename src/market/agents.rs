//! The listing agent and the pricer of one partition.

use std::{sync::Arc, time::Duration};

use outcry_engine::{Action, Command, Engine, Name, Product, Setting, Timestamp};

use super::{Market, listing::Lister, spec::Spec};
use crate::pricer::Pricer;

/// The name under which the agents' commands are journaled.
pub(super) const NAME: &str = "[market]";
/// The longest that the agents are left alone on a simulated clock.
const LONGEST_SLEEP: Duration = Duration::from_secs(30 * 86_400);

/// They remember what they have offered, so they come to rest even if the engine refuses it.
pub struct Agents {
    market: Arc<Market>,
    /// With none, they take every product.
    partition: Option<u16>,
    /// One for each product of the market.
    stewards: Vec<Steward>,
}

#[derive(Default)]
struct Steward {
    /// The year for which the product was last defined.
    year: Option<i16>,
    lister: Lister,
    pricer: Pricer,
}

impl Agents {
    pub fn new(market: Arc<Market>, partition: u16, partitions: u16) -> Self {
        let stewards = market.products.iter().map(|_| Steward::default()).collect();
        Self { market, partition: (partitions > 1).then_some(partition), stewards }
    }

    /// Follows another file from now on. Giving the same one again changes nothing.
    pub fn set_market(&mut self, market: Arc<Market>) {
        if Arc::ptr_eq(&market, &self.market) {
            return;
        }
        let volatility = |spec: &Spec| spec.pricing.map(|pricing| pricing.volatility);
        let steward = |spec: &Spec| {
            let revised = |old: &Spec| old.name == spec.name && volatility(old) != volatility(spec);
            let pricer =
                if self.market.products.iter().any(revised) { Pricer::afresh() } else { Pricer::default() };
            Steward { pricer, ..Steward::default() }
        };
        self.stewards = market.products.iter().map(steward).collect();
        self.market = market;
    }

    /// The commands that are due. Apply them and poll again, until there are none.
    pub fn poll(&mut self, engine: &Engine, now: Timestamp) -> Vec<Command<'static>> {
        let mut actions = Vec::new();
        // Products that this round changes. What derives from one waits for the next round.
        let mut moving = Vec::new();
        for (spec, steward) in self.market.products.iter().zip(&mut self.stewards) {
            if self.partition.is_some_and(|partition| partition != spec.partition) {
                continue;
            }
            let before = actions.len();
            let waits = spec.parents.iter().any(|parent| moving.contains(parent));
            let product = engine.product_named(spec.name.as_str());
            if !waits {
                actions.extend(steward.define(spec, product, engine, now));
            }
            if let Some(product) = product.filter(|_| !waits && actions.len() == before) {
                steward.lister.poll(spec, product, engine, now, &mut actions);
            }
            if waits || actions.len() > before {
                moving.push(spec.name);
            } else if let Some(product) = product {
                steward.pricer.poll(spec, product, engine, now, &mut actions);
            }
        }
        actions.into_iter().map(|action| Command::Operator { name: NAME.into(), action }).collect()
    }

    /// When to poll next on a simulated clock, besides after whatever the engine does.
    pub fn next_due(&self, engine: &Engine, now: Timestamp) -> Timestamp {
        let due = self.market.products.iter().zip(&self.stewards).flat_map(|(spec, steward)| {
            let product = engine.product_named(spec.name.as_str());
            product.into_iter().flat_map(move |product| steward.pricer.dues(spec, product))
        });
        due.filter(|&due| due > now).fold(now + LONGEST_SLEEP, Timestamp::min)
    }
}

impl Steward {
    /// Brings in the file's settings once. After that only the almanac is renewed, each year, so
    /// that what Market Services sets by hand stays.
    fn define(
        &mut self,
        spec: &Spec,
        held: Option<&Product>,
        engine: &Engine,
        now: Timestamp,
    ) -> Option<Action<'static>> {
        let year = now.local(0).0.year();
        let mut settings = match (self.year.replace(year), held) {
            (Some(last), _) if last == year => return None,
            (Some(_), Some(held)) => {
                let is_dated =
                    |setting: &Setting| matches!(setting, Setting::UtcOffset { .. } | Setting::Holiday(_));
                held.settings().iter().copied().filter(|setting| !is_dated(setting)).collect()
            }
            _ => spec.settings(&product_names(engine), None).ok()?,
        };
        settings.extend(spec.almanac(year));
        let is_same = |held: &Product| {
            let same_count = held.settings().len() == settings.len();
            held.kind() == spec.kind && same_count && settings.iter().all(|new| held.settings().contains(new))
        };
        let is_new = !held.is_some_and(is_same);
        is_new.then(|| Action::DefineProduct { name: spec.name, kind: spec.kind, settings: settings.into() })
    }
}

/// Each at the index of its id.
pub(super) fn product_names(engine: &Engine) -> Vec<Name> {
    engine.products().map(Product::name).collect()
}
