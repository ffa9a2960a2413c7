//! The engine's events as FIX messages, for the trader and for drop copy.

use outcry_engine::{
    CancelReason, Command, Event, Lifetime, Lots, NewOrder, OrderPrice, OrderRef, Price, Request, Side,
    TraderId,
    wholesale::{self, Booking, ConsentStage},
};
use outcry_transport::fix::{Body, tag};

use super::{
    ledger::Change,
    office::Office,
    order::{End, Execution, Instructions, Order, Terms},
    requests::Asked,
};
use crate::venue::Record;

/// Where an event stands in a partition's journal, and the FIX message that led to its record.
#[derive(Clone, Copy)]
pub struct Cause<'a> {
    pub partition: u16,
    pub record: &'a Record<'a>,
    pub index: usize,
    pub asked: Option<(TraderId, &'a Asked)>,
}

impl Cause<'_> {
    fn report(self, order: &Order, execution: Execution) -> Body {
        let id = format_args!("{}-{}.{}", self.partition, self.record.position.sequence, self.index);
        order.report(execution, id, self.record.time)
    }

    /// What the record's request says of the order that this event enters, with its trigger.
    fn entered(self) -> (Instructions, Option<Price>) {
        let booked = |booking| (Instructions { booking, ..Instructions::default() }, None);
        let Command::Request { request, .. } = &self.record.command else { return Default::default() };
        match *request {
            Request::New(NewOrder { account, audit, minimum, display, self_trade, trigger, .. }) => {
                (Instructions { booking: Booking { account, audit }, minimum, display, self_trade }, trigger)
            }
            Request::MassQuote { account, audit, .. } | Request::Contingent { account, audit, .. } => {
                booked(Booking { account, audit })
            }
            Request::Wholesale(ref request) => {
                let earlier = self.record.events[..self.index].iter();
                let nth = earlier.filter(|event| matches!(event, Event::Accepted { .. })).count();
                booked(request.bookings().get(nth).copied().unwrap_or_default())
            }
            _ => Default::default(),
        }
    }

    fn asked_by(&self, trader: TraderId) -> Option<&Asked> {
        self.asked.filter(|asked| asked.0 == trader).map(|asked| asked.1)
    }

    /// Gives an order the ClOrdID of the message that changed it, and returns the one that it had.
    fn relabel(self, trader: TraderId, order: &mut Order) -> Vec<u8> {
        match self.asked_by(trader) {
            Some(Asked::Change { label, order: Some(named), .. }) if named.client == order.client => {
                std::mem::replace(&mut order.label, label.clone())
            }
            _ => Vec::new(),
        }
    }
}

impl Office {
    pub fn report(&mut self, event: &Event, cause: Cause) {
        match *event {
            Event::Accepted { order: named, price, lots, lifetime, .. } => {
                let (instructions, trigger) = cause.entered();
                self.admit(named, instructions, cause, |order| {
                    let asked = cause.asked_by(named.trader);
                    if let Some(told) = asked.and_then(|asked| asked.describe(named.client, named.side)) {
                        order.name_after(told);
                    }
                    order.terms = Some(Terms { price, trigger, lifetime });
                    order.resize(lots, Lots::ZERO);
                    (!named.client.is_quote()).then(|| cause.report(order, Execution::New))
                })
            }
            Event::Amended { order: named, price, open, filled, lifetime, .. } => {
                let edit = |order: &mut Order| {
                    let original = cause.relabel(named.trader, order);
                    restate(order, price, Some(lifetime), open, filled);
                    let is_asked = !original.is_empty();
                    let report =
                        cause.report(order, if is_asked { Execution::Replaced } else { Execution::Restated });
                    (is_asked || !named.client.is_quote())
                        .then(|| report.with_bytes(tag::ORIG_CL_ORD_ID, &original))
                };
                // A quote that is changed in place is booked as its new request says.
                match cause.record.command {
                    Command::Request { request: Request::MassQuote { .. }, .. }
                        if named.client.is_quote() =>
                    {
                        self.admit(named, cause.entered().0, cause, edit)
                    }
                    _ => self.revise(named, cause, edit),
                }
            }
            Event::Cancelled { order: named, open, filled, reason } => {
                self.cancelled(named, open, filled, reason, cause)
            }
            Event::Triggered { order: named } => self.revise(named, cause, |order| {
                order.terms = order.terms.map(|terms| Terms { trigger: None, ..terms });
                order.is_live().then(|| {
                    cause.report(order, Execution::Restated).with(tag::TEXT, "the stop was triggered")
                })
            }),
            Event::Converted { order: named, price, open } => self.revise(named, cause, |order| {
                restate(order, OrderPrice::Limit(price), None, open, order.filled);
                Some(cause.report(order, Execution::Restated).with(tag::TEXT, "it is now a limit order"))
            }),
            Event::Transferred { order: named, from, price, open, filled } => {
                let before = OrderRef { trader: from, ..named };
                let Order { instructions, terms, .. } = self.order(cause.partition, before);
                self.revise(before, cause, |order| {
                    order.resize(open, filled);
                    order.end = Some(End::Cancelled);
                    Some(
                        cause
                            .report(order, Execution::Cancelled)
                            .with(tag::TEXT, format_args!("passed to {}", named.trader)),
                    )
                });
                self.admit(named, instructions, cause, |order| {
                    (order.end, order.terms) = (None, terms.or(order.terms));
                    restate(order, price, None, open, filled);
                    Some(
                        cause
                            .report(order, Execution::Restated)
                            .with(tag::TEXT, format_args!("taken over from {from}")),
                    )
                });
            }
            Event::Trade(trade) => {
                for side in Side::BOTH {
                    trade.party(side).into_iter().for_each(|party| self.filled(&trade, side, party, cause));
                }
            }
            Event::Wholesale(wholesale::Event::Invalidated(invalidation)) => {
                for (side, trader) in Side::BOTH.into_iter().zip([invalidation.buyer, invalidation.seller]) {
                    trader
                        .into_iter()
                        .for_each(|trader| self.invalidated(&invalidation, side, trader, cause));
                }
            }
            _ => {
                if let Some((trader, headline)) = news(event, cause.partition) {
                    let body = Body::new("B").with(tag::HEADLINE, &headline).with(tag::NO_LINES_OF_TEXT, 1);
                    self.tell(trader, body.with(tag::TEXT, headline));
                }
            }
        }
    }

    /// Takes in the GTC orders that a trader entered over SBE, so that it can change them here.
    pub fn adopt_orders(&mut self, trader: TraderId, partition: u16) {
        for view in self.desk.view(partition, |engine| engine.orders_of(trader).collect::<Vec<_>>()) {
            let (key, mut order) = ((partition, view.order.id), self.order(partition, view.order));
            if !self.store.session(trader).orders.contains_key(&key) {
                order.resize(view.open, view.filled);
            } else if order.came_over_fix() {
                continue;
            }
            order.terms = Some(Terms { price: view.price, trigger: view.trigger, lifetime: view.lifetime });
            let Instructions { booking, display, self_trade, .. } = &mut order.instructions;
            (booking.account, *display, *self_trade) = (view.account, view.display, view.self_trade);
            self.store.record(trader, Change::Order(key, Some(order)));
        }
    }

    pub(super) fn tell(&mut self, trader: TraderId, body: Body) {
        if self.store.session(trader).listens {
            self.post.push((trader, body));
        }
    }

    /// An order that came over FIX stays up to date even while its trader uses SBE.
    pub(super) fn tracks(&self, partition: u16, named: OrderRef) -> bool {
        let memory = self.store.session(named.trader);
        memory.listens || memory.orders.contains_key(&(partition, named.id))
    }

    pub(super) fn order(&self, partition: u16, named: OrderRef) -> Order {
        let known = self.store.session(named.trader).orders.get(&(partition, named.id)).cloned();
        known.unwrap_or_else(|| {
            Order::adopted(partition, named, self.reference.symbol(partition, named.instrument))
        })
    }

    fn is_copied(&self, trader: TraderId) -> bool {
        self.reference.member(trader).is_some_and(|member| self.reference.copies_of(member).next().is_some())
    }

    /// Takes in an order that is new to its trader. A fill does not give the client account, so an order
    /// that has one is tracked for drop copy, whatever its protocol.
    fn admit(
        &mut self,
        named: OrderRef,
        instructions: Instructions,
        cause: Cause,
        edit: impl FnOnce(&mut Order) -> Option<Body>,
    ) {
        let has_account = !instructions.booking.audit.client_account.is_empty();
        if self.tracks(cause.partition, named) || has_account && self.is_copied(named.trader) {
            self.rewrite(named, cause, |order| {
                order.instruct(instructions);
                edit(order)
            });
        }
    }

    fn revise(&mut self, named: OrderRef, cause: Cause, edit: impl FnOnce(&mut Order) -> Option<Body>) {
        if self.tracks(cause.partition, named) {
            self.rewrite(named, cause, edit);
        }
    }

    fn rewrite(&mut self, named: OrderRef, cause: Cause, edit: impl FnOnce(&mut Order) -> Option<Body>) {
        let mut order = self.order(cause.partition, named);
        let report = edit(&mut order);
        // What nobody can ask about must not push out the finished orders that somebody can.
        let is_named =
            order.came_over_fix() || self.store.session(named.trader).listens && !named.client.is_quote();
        let is_kept = order.end.is_none() || is_named || order.has_traded();
        self.store.record(named.trader, Change::Order((cause.partition, named.id), is_kept.then_some(order)));
        report.into_iter().for_each(|report| self.tell(named.trader, report));
    }

    fn cancelled(&mut self, named: OrderRef, open: Lots, filled: Lots, reason: CancelReason, cause: Cause) {
        use CancelReason::{Amended, Close, Date, Expiry, MassCancel, Replaced, Requested};
        self.revise(named, cause, |order| {
            let original = if matches!(reason, Requested | Amended) {
                cause.relabel(named.trader, order)
            } else {
                Vec::new()
            };
            let has_expired = matches!(reason, Close | Date | Expiry);
            order.resize(open, filled);
            order.end = Some(if has_expired { End::Expired } else { End::Cancelled });
            let report =
                cause.report(order, if has_expired { Execution::Expired } else { Execution::Cancelled });
            let is_acknowledged = named.client.is_quote()
                && original.is_empty()
                && matches!(reason, Replaced | Requested | MassCancel);
            (!is_acknowledged)
                .then(|| report.with_bytes(tag::ORIG_CL_ORD_ID, &original).with(tag::TEXT, name_of(reason)))
        });
    }
}

fn restate(order: &mut Order, price: OrderPrice, lifetime: Option<Lifetime>, open: Lots, filled: Lots) {
    let lifetime = lifetime.or(order.terms.map(|terms| terms.lifetime)).unwrap_or_default();
    order.terms = Some(Terms { price, trigger: order.terms.and_then(|terms| terms.trigger), lifetime });
    order.resize(open, filled);
}

fn name_of(reason: CancelReason) -> String {
    serde_json::to_value(reason).ok().and_then(|name| name.as_str().map(str::to_owned)).unwrap_or_default()
}

/// What FIX 4.4 has no message for.
fn news(event: &Event, partition: u16) -> Option<(TraderId, String)> {
    Some(match *event {
        Event::ProtectionTripped { trader, .. } => (trader, "quote protection has tripped".into()),
        Event::Killed { trader, engaged: true, .. } => (trader, "the kill switch is engaged".into()),
        Event::Killed { trader, engaged: false, .. } => (trader, "the kill switch is released".into()),
        Event::Wholesale(wholesale::Event::Held { trader, report, doubt, .. }) => {
            (trader, format!("report {report} waits for Market Services: {doubt}"))
        }
        Event::Wholesale(wholesale::Event::Consent { trader, trade, lots, stage }) => {
            let stage = match stage {
                ConsentStage::Asked => "another party asks for your consent",
                ConsentStage::Agreed => "all agree, and Market Services will decide",
                ConsentStage::Declined => "it was declined",
                ConsentStage::Lapsed => "the time for it has passed",
                _ => return None,
            };
            (trader, format!("cancelling {lots} lots of trade {partition}-{trade}: {stage}"))
        }
        _ => return None,
    })
}
