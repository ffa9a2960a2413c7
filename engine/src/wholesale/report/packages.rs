//! What a package may hold, and the size and timing of a Prof package (TP 4.5.4, notice 5-03, II to IV).

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Intention, Leg};
use crate::{
    Engine, Kind, Lots, MemberId, ProductId, Reject, TimeOfDay, Timestamp, TradeKind, TraderId,
    wholesale::{
        Alert, Deferral, PackageId, Refusal, Report, Role, diary::Timer, orders::Unseen, require, take_chosen,
    },
};

const MAX_PACKAGES: usize = 1 << 16;

/// The parts of `HHMMTTXXXXX` that have a meaning.
#[derive(Clone, Copy)]
pub(super) struct ProfId {
    agreed: TimeOfDay,
    legs: u32,
}

impl ProfId {
    pub fn read(id: PackageId) -> Option<Self> {
        let digit = |place: usize| char::from(id.to_bytes()[place]).to_digit(10);
        let number = |place| Some(digit(place)? * 10 + digit(place + 1)?);
        let read = Self { agreed: TimeOfDay::new(number(0)?, number(2)?, 0)?, legs: number(4)? };
        (read.legs > 0 && id.as_str().len() == 11).then_some(read)
    }
}

/// What has matched so far of one member's package.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::wholesale) struct Package {
    pub products: Vec<ProductId>,
    /// With none, it is closed at the end of the day.
    pub lapses: Option<Timestamp>,
    legs: u32,
    lots: u64,
    /// When the earliest and the latest of the intentions that had to wait came in.
    waited: Option<(Timestamp, Timestamp)>,
    last_match: Timestamp,
    /// The lots and the threshold of a future that only an option in the package excuses (TP 4.5.11).
    hedge: Option<(Lots, Lots)>,
}

type Key = (MemberId, TradeKind, PackageId);

/// A Prof package is its initiator's. A reactor's id only goes on record.
fn key(member: MemberId, kind: TradeKind, role: Role, id: PackageId) -> Option<Key> {
    (!id.is_empty() && (kind, role) != (TradeKind::Prof, Role::Reactor)).then_some((member, kind, id))
}

impl Intention {
    fn package(&self) -> Option<Key> {
        key(self.orders[0].member, self.kind, self.role, self.details.package)
    }
}

impl Engine {
    /// Returns whether the report, or the package that it joins, has an option.
    pub(super) fn check_package(
        &self,
        trader: TraderId,
        report: &Report<'_>,
        legs: &[Leg],
    ) -> Result<bool, Reject> {
        let mut products: Vec<_> = legs.iter().map(|leg| leg.product.id).collect();
        let is = |kind| move |id: &&ProductId| self.reference[**id].kind == kind;
        if let Some(key) =
            key(self.members.member_of(trader), report.kind, report.role, report.details.package)
        {
            let matched = self.wholesale.packages.get(&key);
            require(
                matched.is_some() || self.wholesale.packages.len() < MAX_PACKAGES,
                Refusal::TooManyPending,
            )?;
            let waiting =
                self.wholesale.intentions.values().filter(|intention| intention.package() == Some(key));
            products.extend(waiting.flat_map(|intention| &intention.orders).map(|unseen| unseen.product));
            products.extend(matched.iter().flat_map(|package| &package.products));
            products.sort_unstable();
            products.dedup();
            let root = |&id: &ProductId| self.reference.root(id).id;
            let related = products.iter().all(|id| root(id) == root(&products[0]));
            let futures = products.iter().filter(is(Kind::Future)).count();
            require(related && (futures <= 1 || report.kind != TradeKind::Prof), Refusal::PackageMix)?;
        }
        Ok(products.iter().find(is(Kind::Option)).is_some())
    }

    /// `reports` have just matched. The oldest is first.
    pub(super) fn count_in_packages(&mut self, reports: &[Intention]) {
        let mut previous = None;
        for report in reports {
            let Some(key) = report.package().filter(|&key| previous.replace(key) != Some(key)) else {
                continue;
            };
            let hedge = report.orders.iter().find_map(|unseen| self.short_future(report, unseen));
            let package = self.wholesale.packages.entry(key).or_default();
            package.hedge = package.hedge.or(hedge);
            for unseen in &report.orders {
                if !package.products.contains(&unseen.product) {
                    package.products.push(unseen.product);
                }
            }
            let waited = reports[0].entered;
            let (first, last) = package.waited.unwrap_or((waited, waited));
            package.waited = Some((first.min(waited), last.max(waited)));
            package.lapses = package.lapses.max(report.lapses);
            package.legs = package.legs.saturating_add(1);
            package.lots += u64::from(report.orders[0].open);
            package.last_match = self.now;

            let complete =
                key.1 == TradeKind::Prof && ProfId::read(key.2).is_some_and(|id| package.legs >= id.legs);
            if let Some(time) = package.lapses.filter(|_| !complete) {
                self.set_timer(time, Timer::CutOff);
            }
            if complete && let Some(package) = self.wholesale.packages.remove(&key) {
                self.review_package(key, &package);
            }
        }
    }

    fn short_future(&self, report: &Intention, unseen: &Unseen) -> Option<(Lots, Lots)> {
        let product = &self.reference[unseen.product];
        let rules = product.facility(report.kind).ok()?;
        let deferred = rules.defer_from.filter(|_| report.details.deferral != Deferral::None);
        let least = deferred.map_or(rules.minimum, |from| from.max(rules.minimum));
        let is_large = matches!(report.kind, TradeKind::LargeInScale | TradeKind::Ssti);
        (is_large && product.kind == Kind::Future && unseen.open < least).then_some((unseen.open, least))
    }

    pub(in crate::wholesale) fn close_packages(&mut self, chosen: impl Fn(&Package) -> bool) {
        for (key, package) in take_chosen(&mut self.wholesale.packages, chosen) {
            self.review_package(key, &package);
        }
    }

    /// The hour runs from the time in the id to the first intention, and again from the last
    /// counterpart's intention to the last match (notice 5-03, III and appendix 3).
    fn review_package(&mut self, (member, kind, id): Key, package: &Package) {
        let has_option = package.products.iter().any(|&id| self.reference[id].kind == Kind::Option);
        if let Some((lots, minimum)) = package.hedge.filter(|_| !has_option) {
            let alert = Alert::PackageTooSmall { member, package: id, lots: lots.into(), minimum };
            self.alert(package.products[0], alert);
        }
        let (TradeKind::Prof, Some(prof), Some((first, last))) = (kind, ProfId::read(id), package.waited)
        else {
            return;
        };
        let rules =
            || package.products.iter().filter_map(|&product| self.reference[product].facility(kind).ok());
        let minimum = rules().map(|rules| rules.minimum).max().unwrap_or(Lots::ZERO);
        let allowed = rules().map(|rules| rules.deadline).min().unwrap_or(Duration::MAX);
        let product = &self.reference[package.products[0]];
        let agreed = product.terms.timetable.instant(product.local(first).0, prof.agreed);
        let product = product.id;
        if package.lots < minimum.into() {
            self.alert(product, Alert::PackageTooSmall { member, package: id, lots: package.lots, minimum });
        }
        if first > agreed + allowed || package.last_match > last + allowed {
            self.alert(product, Alert::PackageLate { member, package: id });
        }
    }
}
