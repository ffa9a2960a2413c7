//! A report with both its sides: authorised at once or by Market Services, then registered (TP 4.1.3).

use serde::{Deserialize, Serialize};

use super::Intention;
use crate::{
    CancelReason, ClientOrderId, Engine, InstrumentId, Lots, Name, Part, Price, ProductId, Publication,
    Reject, Side, Timestamp, Trade, TradeId, TradeKind, TraderId,
    wholesale::{
        Alert, Details, Doubt, Event, Refusal, Registration, ReportId, Role,
        orders::{Holder, Unseen},
        publication::publication,
        take_chosen,
    },
};

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::wholesale) struct Deal {
    kind: TradeKind,
    details: Details,
    clearing_code: Option<char>,
    /// For each leg, the buyer's order and then the seller's.
    legs: Vec<[Unseen; 2]>,
}

/// A deal that waits for Market Services.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::wholesale) struct Held {
    pub deal: Deal,
    reporters: Vec<(TraderId, ClientOrderId)>,
    doubt: Doubt,
    since: Timestamp,
}

/// A report that Market Services has yet to authorise or refuse.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HeldReport {
    pub id: ReportId,
    pub kind: TradeKind,
    /// Two, if each side entered its own.
    pub traders: Vec<TraderId>,
    pub doubt: Doubt,
    pub since: Timestamp,
    pub agreed: Option<Timestamp>,
    pub legs: Vec<HeldLeg>,
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct HeldLeg {
    pub instrument: InstrumentId,
    pub name: Name,
    pub price: Price,
    pub lots: Lots,
    pub buyer: TraderId,
    pub seller: TraderId,
}

impl Deal {
    /// From a report of both sides, or from two intentions. The initiator's details are registered.
    pub(super) fn of(first: &Intention, second: Option<&Intention>) -> Self {
        let pairs: Vec<_> = match second {
            Some(second) => {
                first.orders.iter().zip(&second.orders).map(|(&one, &other)| [one, other]).collect()
            }
            None => first.orders.as_chunks().0.to_vec(),
        };
        let buyer_first =
            |[one, other]: [Unseen; 2]| if one.order.side == Side::Buy { [one, other] } else { [other, one] };
        let Intention { kind, details, clearing_code, .. } =
            *second.filter(|_| first.role == Role::Reactor).unwrap_or(first);
        Self { kind, details, clearing_code, legs: pairs.into_iter().map(buyer_first).collect() }
    }

    pub fn orders(&self) -> &[Unseen] {
        self.legs.as_flattened()
    }

    /// The orders that would change a member's position.
    pub fn exposed(&self) -> impl Iterator<Item = &Unseen> {
        self.legs.iter().filter(|[buyer, seller]| buyer.member != seller.member).flatten()
    }

    /// The legs of a package stand alone, unless they also form a strategy.
    fn is_one_execution(&self) -> bool {
        let spread =
            matches!(self.kind, TradeKind::LargeInScale | TradeKind::Ssti) && self.details.package.is_empty();
        self.legs.len() > 1
            && (spread || self.details.strategy.is_some() || self.kind == TradeKind::AssetAllocation)
    }
}

impl Engine {
    /// `reports` are those that the deal came of, oldest first.
    pub(super) fn conclude(&mut self, deal: Deal, reports: &[Intention]) {
        let late = reports.iter().any(|report| self.now > report.due);
        match (late, reports.iter().all(|report| report.fair)) {
            (false, true) => self.execute(deal, None),
            (true, true) => self.hold(deal, reports, Doubt::Late),
            (false, false) => self.hold(deal, reports, Doubt::Price),
            (true, false) => self.hold(deal, reports, Doubt::LateAndPrice),
        }
        self.count_in_packages(reports);
    }

    fn hold(&mut self, deal: Deal, reports: &[Intention], doubt: Doubt) {
        deal.orders().iter().for_each(|unseen| _ = self.open_diary(unseen.product));
        self.wholesale.counters.reports += 1;
        let report = ReportId(self.wholesale.counters.reports);
        let reporters: Vec<_> = reports.iter().map(|report| report.orders[0].key()).collect();
        for &(trader, client) in &reporters {
            self.wholesale.live.insert((trader, client), Holder::Held);
            self.tell(Event::Held { trader, client, report, doubt });
        }
        self.alert(deal.legs[0][0].product, Alert::ReportHeld { report, trader: reporters[0].0, doubt });
        self.wholesale.held.insert(report, Held { deal, reporters, doubt, since: self.now });
    }

    pub(in crate::wholesale) fn decide(&mut self, report: ReportId, authorise: bool) -> Result<(), Reject> {
        let deal = &self.wholesale.held.get(&report).ok_or(Refusal::UnknownReport)?.deal;
        for unseen in deal.orders().iter().filter(|_| authorise) {
            self.check_not_suspended(&self.reference[unseen.product], deal.kind)?;
        }
        let held = self.wholesale.held.remove(&report).ok_or(Refusal::UnknownReport)?;
        if authorise {
            held.reporters.iter().for_each(|reporter| _ = self.wholesale.live.remove(reporter));
            self.execute(held.deal, Some(held.doubt));
        } else {
            self.close_held(&held, CancelReason::Operator);
        }
        Ok(())
    }

    /// Cancels each held report that has a `chosen` order.
    pub(in crate::wholesale) fn cancel_held(
        &mut self,
        reason: CancelReason,
        chosen: impl Fn(&Unseen) -> bool,
    ) {
        for (_, held) in take_chosen(&mut self.wholesale.held, |held| held.deal.orders().iter().any(&chosen))
        {
            self.close_held(&held, reason);
        }
    }

    fn close_held(&mut self, held: &Held, reason: CancelReason) {
        held.reporters.iter().for_each(|reporter| _ = self.wholesale.live.remove(reporter));
        held.deal.orders().iter().for_each(|unseen| self.close_unseen(unseen, reason));
        self.release_flex(held.deal.legs[0][0].order.instrument);
    }

    fn execute(&mut self, mut deal: Deal, doubt: Option<Doubt>) {
        let (kind, joined, clearing_code) = (deal.kind, deal.is_one_execution(), deal.clearing_code);
        let Details { agreed, package, deferral, method, reference, amount, member, .. } = deal.details;
        let publication = publication(kind, deferral);
        let days: Vec<_> = deal.legs.iter().map(|[buyer, _]| self.open_diary(buyer.product)).collect();
        let (first_event, lead, mut first_id) = (self.events.len(), deal.legs[0][0].product, None);
        for ([buyer, seller], &day) in deal.legs.iter_mut().zip(&days) {
            let (instrument, price, lots) = (buyer.order.instrument, buyer.price, buyer.open);
            let id = self.next_id_for(publication);
            let (execution, part) = match self.instrument(instrument) {
                _ if joined => (*first_id.get_or_insert(id), Part::Leg),
                Some(market) if !market.is_outright() => (id, Part::Strategy),
                _ => (id, Part::Outright),
            };
            let (product, buyer, seller) = (buyer.product, Some(buyer.fill(lots)), Some(seller.fill(lots)));
            let trade = Trade {
                id,
                execution,
                instrument,
                price,
                lots,
                day,
                kind,
                part,
                publication,
                aggressor: None,
                buyer,
                seller,
            };
            self.register(&trade, product);
            if publication == Publication::Deferred {
                self.defer(&trade, lead, days[0], deferral);
            }
            self.tell(Event::Registered(Registration {
                trade: id,
                agreed,
                package,
                clearing_code,
                deferral,
                method,
                reference,
                amount,
                member,
                doubt,
            }));
        }
        self.count_volumes(first_event);
    }

    fn next_id_for(&mut self, publication: Publication) -> TradeId {
        if publication == Publication::Deferred {
            self.wholesale.history.next_deferred_id()
        } else {
            self.next_trade_id()
        }
    }

    fn register(&mut self, trade: &Trade, product: ProductId) {
        if trade.kind == TradeKind::Flex {
            self.record_flex(trade, product)
        } else {
            self.record_with_legs(trade)
        }
    }

    /// The reports that wait for Market Services, oldest first.
    #[doc(hidden)]
    pub fn held_reports(&self) -> impl Iterator<Item = HeldReport> {
        self.wholesale.held.iter().map(|(&id, held)| {
            let leg = |[buyer, seller]: &[Unseen; 2]| HeldLeg {
                instrument: buyer.order.instrument,
                name: self
                    .any_listing(buyer.order.instrument)
                    .map(|listing| listing.name)
                    .unwrap_or_default(),
                price: buyer.price,
                lots: buyer.open,
                buyer: buyer.order.trader,
                seller: seller.order.trader,
            };
            HeldReport {
                id,
                kind: held.deal.kind,
                traders: held.reporters.iter().map(|reporter| reporter.0).collect(),
                doubt: held.doubt,
                since: held.since,
                agreed: held.deal.details.agreed,
                legs: held.deal.legs.iter().map(leg).collect(),
            }
        })
    }
}
