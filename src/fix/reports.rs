//! The engine's events as FIX messages, for the trader and for drop copy.

use outcry_engine::{
    CancelReason, Event, Lifetime, Lots, MemberId, OrderPrice, OrderRef, Part, Party, Side, Trade, TradeId,
    TraderId,
    wholesale::{self, ConsentStage, Invalidation},
};
use outcry_transport::fix::{Body, Day, tag};

use super::{
    ledger::Change,
    office::Office,
    order::{End, Execution, Order, Terms, side_code},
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

    /// A fill's ExecID, which is the same in the trader's session and in drop copy.
    fn fill_id(self, trade: TradeId, side: Side) -> String {
        format!("{}-{trade}-{}", self.partition, side_code(side))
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
                self.revise(named, cause, |order| {
                    if let Some(told) = cause
                        .asked_by(named.trader)
                        .and_then(|asked| asked.describe(named.client, named.side))
                    {
                        (order.label, order.account, order.terms) = (told.label, told.account, told.terms);
                    }
                    restate(order, price, Some(lifetime), lots, Lots::ZERO);
                    (!named.client.is_quote()).then(|| cause.report(order, Execution::New))
                })
            }
            Event::Amended { order: named, price, open, filled, lifetime, .. } => {
                self.revise(named, cause, |order| {
                    let original = cause.relabel(named.trader, order);
                    restate(order, price, Some(lifetime), open, filled);
                    let is_asked = !original.is_empty();
                    let report =
                        cause.report(order, if is_asked { Execution::Replaced } else { Execution::Restated });
                    (is_asked || !named.client.is_quote())
                        .then(|| report.with_bytes(tag::ORIG_CL_ORD_ID, &original))
                })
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
                self.revise(OrderRef { trader: from, ..named }, cause, |order| {
                    order.resize(open, filled);
                    order.end = Some(End::Cancelled);
                    Some(
                        cause
                            .report(order, Execution::Cancelled)
                            .with(tag::TEXT, format_args!("passed to {}", named.trader)),
                    )
                });
                self.revise(named, cause, |order| {
                    order.end = None;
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
            let key = (partition, view.order.id);
            if !self.store.session(trader).orders.contains_key(&key) {
                let mut order = self.order(partition, view.order);
                order.terms =
                    Some(Terms { price: view.price, trigger: view.trigger, lifetime: view.lifetime });
                order.resize(view.open, view.filled);
                self.store.record(trader, Change::Order(key, Some(order)));
            }
        }
    }

    fn tell(&mut self, trader: TraderId, body: Body) {
        if self.store.session(trader).listens {
            self.post.push((trader, body));
        }
    }

    /// An order that came over FIX stays up to date even while its trader uses SBE.
    fn tracks(&self, partition: u16, named: OrderRef) -> bool {
        let memory = self.store.session(named.trader);
        memory.listens || memory.orders.contains_key(&(partition, named.id))
    }

    fn order(&self, partition: u16, named: OrderRef) -> Order {
        let known = self.store.session(named.trader).orders.get(&(partition, named.id)).cloned();
        known.unwrap_or_else(|| {
            Order::adopted(partition, named, self.reference.symbol(partition, named.instrument))
        })
    }

    fn revise(&mut self, named: OrderRef, cause: Cause, edit: impl FnOnce(&mut Order) -> Option<Body>) {
        if self.tracks(cause.partition, named) {
            let mut order = self.order(cause.partition, named);
            let report = edit(&mut order);
            let is_spent_quote = named.client.is_quote() && order.end.is_some();
            self.store.record(
                named.trader,
                Change::Order((cause.partition, named.id), Some(order).filter(|_| !is_spent_quote)),
            );
            report.into_iter().for_each(|report| self.tell(named.trader, report));
        }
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

    fn filled(&mut self, trade: &Trade, side: Side, party: &Party, cause: Cause) {
        let Party { order: id, client, trader, member, .. } = *party;
        let (partition, named) =
            (cause.partition, OrderRef { id, client, instrument: trade.instrument, trader, side });
        let is_tracked = self.tracks(partition, named);
        if !is_tracked && self.reference.copies_of(member).next().is_none() {
            return;
        }
        let mut order = self.order(partition, named);
        order.resize(party.open, party.filled);
        if party.leg {
            (order.symbol, order.side, order.terms) =
                (self.reference.symbol(partition, trade.instrument).into(), side, None);
        } else {
            order.count_fill(trade.price, trade.lots);
        }
        let part = if party.leg {
            Part::Leg
        } else {
            Some(trade.part).filter(|&part| part == Part::Strategy).unwrap_or(Part::Outright)
        };
        let report = (order.report(Execution::Trade, cause.fill_id(trade.id, side), cause.record.time))
            .with(tag::LAST_QTY, trade.lots)
            .with(tag::LAST_PX, trade.price)
            .with(tag::TRADE_DATE, Day(trade.day))
            .with(tag::SECONDARY_EXEC_ID, trade.execution)
            .with(tag::MULTI_LEG_REPORTING_TYPE, reporting_type(part))
            .with_some(
                tag::LAST_LIQUIDITY_IND,
                trade.aggressor.map(|aggressor| if aggressor == side { 2 } else { 1 }),
            );
        if is_tracked {
            self.store.record(trader, Change::Fill((partition, id), trade.id, side));
            if !party.leg {
                self.store.record(trader, Change::Order((partition, id), Some(order)));
            }
        }
        self.tell_and_copy(trader, Some(member), report);
    }

    /// An invalidation restores no order, so the order's own quantities stay as they are.
    fn invalidated(&mut self, invalidation: &Invalidation, side: Side, trader: TraderId, cause: Cause) {
        let Invalidation { trade, instrument, price, lots, left, part, .. } = *invalidation;
        let known = self.store.session(trader).filled_in(cause.partition, trade, side).cloned();
        let mut order = known.unwrap_or_else(|| {
            let mut order = Order::new(b"", b"", side);
            order.end = Some(End::Cancelled);
            order
        });
        (order.symbol, order.side) = (self.reference.symbol(cause.partition, instrument).into(), side);
        let (execution, lots) = if left.is_zero() {
            (Execution::TradeCancelled, lots)
        } else {
            (Execution::TradeCorrected, left)
        };
        let fill = cause.fill_id(trade, side);
        let report = (order.report(execution, format_args!("{fill}-{left}"), cause.record.time))
            .with(tag::EXEC_REF_ID, &fill)
            .with(tag::LAST_QTY, lots)
            .with(tag::LAST_PX, price)
            .with(tag::MULTI_LEG_REPORTING_TYPE, reporting_type(part));
        self.tell_and_copy(trader, self.reference.member(trader), report);
    }

    fn tell_and_copy(&mut self, trader: TraderId, member: Option<MemberId>, report: Body) {
        if let Some(member) = member {
            let party = |body: Body, id: &dyn std::fmt::Display, role: u8| {
                body.with(tag::PARTY_ID, id).with(tag::PARTY_ID_SOURCE, 'D').with(tag::PARTY_ROLE, role)
            };
            let copy = report.clone().with(tag::COPY_MSG_INDICATOR, 'Y').with(tag::NO_PARTY_IDS, 2);
            let copy = party(party(copy, &member, 1), &trader, 12);
            self.post.extend(self.reference.copies_of(member).map(|login| (login, copy.clone())));
        }
        self.tell(trader, report);
    }
}

fn restate(order: &mut Order, price: OrderPrice, lifetime: Option<Lifetime>, open: Lots, filled: Lots) {
    let lifetime = lifetime.or(order.terms.map(|terms| terms.lifetime)).unwrap_or_default();
    order.terms = Some(Terms { price, trigger: order.terms.and_then(|terms| terms.trigger), lifetime });
    order.resize(open, filled);
}

/// MultiLegReportingType (442).
fn reporting_type(part: Part) -> char {
    match part {
        Part::Leg => '2',
        Part::Strategy => '3',
        _ => '1',
    }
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
