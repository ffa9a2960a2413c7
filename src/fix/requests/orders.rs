//! Entering, changing, cancelling and asking after orders.

use std::slice;

use outcry_engine::{
    Filter, InstrumentId, NewOrder, OrderId, Reject, Request, Side, TraderId,
    wholesale::{self, Booking, CrossId, Response},
};
use outcry_transport::fix::{Body, Fault, Fields, Reason, tag};

use super::{Asked, Outcome, Problem, Refusal, Requests, terms};
use crate::fix::{
    ledger::Key,
    office::Office,
    order::{End, Execution, NO_ORDER, Order},
    reference::NO_SYMBOL,
};

/// The ExecID of a report that tells of nothing new.
const STATUS_ID: u8 = 0;

impl Office {
    pub(super) fn enter(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let mut order = terms::identify(fields, fields.required(tag::SYMBOL)?)?;
        if self.answer_repeat(trader, fields, slice::from_ref(&order))? {
            return Ok(());
        }
        let place = self.instrument(&order.symbol).map_err(Problem::from);
        let requests =
            place.and_then(|place| self.read_order(trader, fields, &mut order, place)).and_then(|new| {
                let request = match fields.optional(tag::IOIID)? {
                    Some(cross) => {
                        self.check_cross(order.partition, CrossId(cross), new.instrument)?;
                        response(new, CrossId(cross))?
                    }
                    None => Request::New(new),
                };
                Ok(vec![(order.partition, request)])
            });
        self.proceed(trader, Asked::Enter(vec![order]), requests)
    }

    /// A response trades in the instrument of its cross, so it must name that one.
    fn check_cross(&self, partition: u16, cross: CrossId, named: InstrumentId) -> Result<(), Problem> {
        let instrument = self.desk.view(partition, |engine| engine.instrument_of_cross(cross));
        let instrument = instrument.ok_or(Reject::from(wholesale::Refusal::UnknownCross))?;
        if instrument != named {
            let symbol = self.reference.symbol(partition, instrument);
            return Err(Problem::Refused(
                format!("Symbol (55) must be {symbol}, that of cross {cross}").into(),
            ));
        }
        Ok(())
    }

    fn read_order(
        &mut self,
        trader: TraderId,
        fields: Fields,
        order: &mut Order,
        place: (u16, InstrumentId),
    ) -> Result<NewOrder, Problem> {
        let new = terms::new_order(fields, order, self.next_client_id(), place)?;
        self.check_label(trader, fields, &order.label)?;
        Ok(new)
    }

    pub(super) fn enter_multileg(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        if fields.optional::<u64>(tag::NO_LEGS)?.unwrap_or(0) == 0 {
            return self.enter(trader, fields);
        }
        let mut order =
            terms::identify(fields, fields.optional(tag::SYMBOL)?.unwrap_or(NO_SYMBOL.as_bytes()))?;
        if self.answer_repeat(trader, fields, slice::from_ref(&order))? {
            return Ok(());
        }
        let mut new = None;
        let requests = self.read_strategy(fields).and_then(|(partition, request)| {
            terms::refuse_any(fields, &[(tag::IOIID, "IOIID")], "an order with legs")?;
            new = Some(self.read_order(trader, fields, &mut order, (partition, InstrumentId::default()))?);
            Ok(vec![(partition, request)])
        });
        self.proceed(trader, Asked::Multileg(order, new), requests)
    }

    pub(super) fn enter_in_strategy(
        &mut self,
        trader: TraderId,
        order: Order,
        terms: Option<(NewOrder, (u16, InstrumentId))>,
    ) {
        let requests = terms.map(|(new, (partition, instrument))| {
            vec![(partition, Request::New(NewOrder { instrument, ..new }))]
        });
        self.submit(
            trader,
            Asked::Enter(vec![order]),
            requests.ok_or(Refusal::of(Reject::UnknownInstrument)),
        );
    }

    pub(super) fn reject_orders(&mut self, trader: TraderId, orders: Vec<Order>, refusal: &Refusal) {
        for mut order in orders {
            order.end = Some(End::Rejected);
            self.send_rejection(trader, &order, refusal);
        }
    }

    pub(super) fn send_rejection(&mut self, trader: TraderId, order: &Order, refusal: &Refusal) {
        let reason = match refusal.reason {
            Some(Reject::UnknownInstrument) => 1,
            Some(Reject::MarketClosed | Reject::Suspended) => 2,
            Some(
                Reject::VolumeLimit | Reject::ValueLimit | Reject::MemberSizeLimit | Reject::PositionLimit,
            ) => 3,
            Some(Reject::DuplicateOrder) => 6,
            Some(Reject::Designation) => 11,
            Some(Reject::ZeroQuantity | Reject::QuantityTooLarge) => 13,
            _ => 99,
        };
        let report =
            order.report(Execution::Rejected, format_args!("R{}", self.store.serial()), self.desk.now());
        self.post.push((trader, report.with(tag::ORD_REJ_REASON, reason).with(tag::TEXT, &refusal.text)));
    }

    /// The order that a message names by OrderID or, failing that, by this label.
    fn target(&self, trader: TraderId, fields: Fields, label: &[u8]) -> Result<Option<Order>, Fault> {
        let order = match fields.optional(tag::ORDER_ID)?.and_then(key) {
            Some(key) => self.store.session(trader).orders.get(&key),
            None => self.labelled(trader, label),
        };
        Ok(order.map(|order| self.current(trader, order).unwrap_or(order).clone()))
    }

    pub(super) fn change(&mut self, trader: TraderId, fields: Fields, is_cancel: bool) -> Result<(), Fault> {
        let (label, original) =
            (terms::label(fields, tag::CL_ORD_ID)?, terms::label(fields, tag::ORIG_CL_ORD_ID)?);
        // A resend that was carried out names its order by a label that it no longer has.
        let is_resend = fields.flag(tag::POSS_RESEND)?;
        let changed = || self.holder(trader, &label, true).filter(|_| is_resend).cloned();
        let order = self.target(trader, fields, &original)?.or_else(changed);
        let requests = order.as_ref().ok_or(Reject::UnknownOrder.into()).and_then(|order| {
            let is_own = |other: &Order| other.client == order.client;
            if label != original || !self.labelled(trader, &label).is_some_and(is_own) {
                self.check_label(trader, fields, &label)?;
            }
            if order.id.is_some() && !order.is_live() {
                return Err(Reject::UnknownOrder.into());
            }
            let symbol =
                fields.optional::<&[u8]>(tag::SYMBOL)?.filter(|&symbol| symbol != NO_SYMBOL.as_bytes());
            let side = terms::optional_side(fields, tag::SIDE)?;
            if symbol.is_some_and(|symbol| !order.has_symbol(symbol))
                || side.is_some_and(|side| side != order.side)
            {
                return Err("Symbol (55) and Side (54) must be those of the order".into());
            }
            let request =
                if is_cancel { Request::Cancel(order.client) } else { self.amendment(fields, order)? };
            Ok(vec![(order.partition, request)])
        });
        self.proceed(trader, Asked::Change { is_cancel, label, original, order }, requests)
    }

    pub(super) fn mass_cancel(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let (label, kind) =
            (terms::label(fields, tag::CL_ORD_ID)?, fields.required(tag::MASS_CANCEL_REQUEST_TYPE)?);
        if !('1'..='7').contains(&kind) {
            return Err(Reason::OutOfRange.at(tag::MASS_CANCEL_REQUEST_TYPE));
        }
        let filter = Filter { side: terms::optional_side(fields, tag::SIDE)?, ..Filter::default() };
        let requests = match kind {
            '1' => self.cancel_in_instrument(fields.required(tag::SYMBOL)?, filter),
            '3' => self.cancel_in_product(fields.required(tag::SYMBOL)?, filter),
            '7' => Ok(self.cancel_everywhere(filter)),
            _ => Err("MassCancelRequestType (530) must be 1 (instrument), 3 (product) or 7 (all)".into()),
        };
        let requests = requests.and_then(|requests| self.once(trader, fields, &label, requests));
        self.proceed(trader, Asked::MassCancel { label, kind }, requests)
    }

    pub(super) fn cancel_in_instrument(&self, symbol: &[u8], filter: Filter) -> Result<Requests, Problem> {
        let (partition, instrument) = self.instrument(symbol)?;
        Ok(vec![(partition, Request::MassCancel(Filter { instrument: Some(instrument), ..filter }))])
    }

    fn cancel_in_product(&self, name: &[u8], filter: Filter) -> Result<Requests, Problem> {
        let (partition, product) = self.reference.product(name).ok_or(Reject::UnknownProduct)?;
        Ok(vec![(partition, Request::MassCancel(Filter { product: Some(product), ..filter }))])
    }

    pub(super) fn cancel_everywhere(&self, filter: Filter) -> Requests {
        self.desk.partitions().into_iter().map(|partition| (partition, Request::MassCancel(filter))).collect()
    }

    pub(super) fn status(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let label = fields.required(tag::CL_ORD_ID)?;
        let memory = self.store.session(trader);
        let renamed = || memory.orders.get(&memory.once_labelled(label)?).cloned();
        let names_id = fields.optional::<&str>(tag::ORDER_ID)?.and_then(key).is_some();
        let report = match self.target(trader, fields, label)?.or_else(|| renamed().filter(|_| !names_id)) {
            Some(order) => self.status_of(&order, if names_id { &order.label } else { label }),
            None => self.no_order(fields, label)?.with(tag::ORD_REJ_REASON, 5),
        };
        let id = fields.optional(tag::ORD_STATUS_REQ_ID)?.unwrap_or_default();
        self.post.push((trader, report.with_bytes(tag::ORD_STATUS_REQ_ID, id)));
        Ok(())
    }

    /// The state of an order that was asked for by `label`, which may be an earlier one.
    pub(super) fn status_of(&self, order: &Order, label: &[u8]) -> Body {
        let original = if order.label == label { &[] } else { label };
        order.report(Execution::Status, STATUS_ID, self.desk.now()).with_bytes(tag::ORIG_CL_ORD_ID, original)
    }

    pub(super) fn mass_status(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let id = fields.required(tag::MASS_STATUS_REQ_ID)?;
        let symbol: Option<&[u8]> = match fields.required::<u64>(tag::MASS_STATUS_REQ_TYPE)? {
            1 => Some(fields.required(tag::SYMBOL)?),
            7 => None,
            _ => return Err(Reason::OutOfRange.at(tag::MASS_STATUS_REQ_TYPE)),
        };
        let side = terms::optional_side(fields, tag::SIDE)?;
        let orders = self.store.session(trader).orders.values().filter(|order| {
            order.is_live()
                && symbol.is_none_or(|symbol| symbol == order.symbol)
                && side.is_none_or(|side| side == order.side)
        });
        let mut reports: Vec<_> =
            orders.map(|order| order.report(Execution::Status, STATUS_ID, self.desk.now())).collect();
        let total = reports.len();
        if total == 0 {
            reports.push(self.no_order(fields, b"")?);
        }
        self.post.extend(reports.into_iter().enumerate().map(|(index, report)| {
            let report = report.with_bytes(tag::MASS_STATUS_REQ_ID, id).with(tag::TOT_NUM_REPORTS, total);
            (trader, report.with(tag::LAST_RPT_REQUESTED, if index + 1 >= total { 'Y' } else { 'N' }))
        }));
        Ok(())
    }

    fn no_order(&self, fields: Fields, label: &[u8]) -> Result<Body, Fault> {
        let symbol = fields.optional(tag::SYMBOL)?.unwrap_or(NO_SYMBOL.as_bytes());
        let mut order =
            Order::new(label, symbol, terms::optional_side(fields, tag::SIDE)?.unwrap_or(Side::Buy));
        order.end = Some(End::Rejected);
        Ok(order
            .report(Execution::Status, STATUS_ID, self.desk.now())
            .with(tag::TEXT, "there is no such order"))
    }
}

fn key(order_id: &str) -> Option<Key> {
    let (partition, id) = order_id.split_once('-')?;
    Some((partition.parse().ok()?, OrderId(id.parse().ok()?)))
}

fn response(new: NewOrder, cross: CrossId) -> Result<Request<'static>, Problem> {
    let NewOrder { client, instrument, side, lots, account, audit, .. } = new;
    let price = new.price.limit().ok_or(Reject::Designation)?;
    if new != (NewOrder { account, audit, ..NewOrder::limit(client, instrument, side, lots, price) }) {
        return Err(Reject::Designation.into());
    }
    let booking = Booking { account, audit };
    Ok(Request::Wholesale(wholesale::Request::Respond(Response {
        client,
        cross,
        side,
        lots,
        price,
        booking,
    })))
}

pub fn cancel_reject(
    is_cancel: bool,
    label: &[u8],
    original: &[u8],
    order: Option<&Order>,
    refusal: &Refusal,
) -> Body {
    let (reason, text) = match refusal.reason {
        Some(Reject::UnknownOrder) if order.is_some() => (0, "the order has already finished"),
        Some(Reject::UnknownOrder) => (1, &*refusal.text),
        Some(Reject::DuplicateOrder) => (6, &*refusal.text),
        _ => (99, &*refusal.text),
    };
    Body::new("9")
        .with(tag::ORDER_ID, order.map_or(NO_ORDER.into(), Order::order_id))
        .with_bytes(tag::CL_ORD_ID, label)
        .with_bytes(tag::ORIG_CL_ORD_ID, original)
        .with(tag::ORD_STATUS, order.map_or('8', Order::status))
        .with(tag::CXL_REJ_RESPONSE_TO, if is_cancel { 1 } else { 2 })
        .with(tag::CXL_REJ_REASON, reason)
        .with(tag::TEXT, text)
}

pub fn mass_cancel_report(label: &[u8], kind: char, serial: u64, outcome: &Outcome) -> Body {
    let refusal = outcome.refusals.first();
    // The reasons from 1 to 6 say that the like-numbered kind of request named something unknown.
    let reason = refusal.map(|refusal| match refusal.reason {
        Some(Reject::UnknownInstrument | Reject::UnknownProduct) => kind,
        _ => '0',
    });
    Body::new("r")
        .with_bytes(tag::CL_ORD_ID, label)
        .with(tag::ORDER_ID, format_args!("M{serial}"))
        .with(tag::MASS_CANCEL_REQUEST_TYPE, kind)
        .with(tag::MASS_CANCEL_RESPONSE, if refusal.is_some() { '0' } else { kind })
        .with_some(tag::MASS_CANCEL_REJECT_REASON, reason)
        .with(tag::TOTAL_AFFECTED_ORDERS, outcome.cancelled)
        .with_some(tag::TEXT, refusal.map(|refusal| &refusal.text))
}
