//! The audit trail: every event of every order, with the fields that MiFID II's RTS 24 asks of a venue.

use anyhow::Result;
use outcry_engine::{
    ClientOrderId, Command, Date, Event, InstrumentId, Lifetime, Lots, MemberId, OrderId, OrderPrice,
    OrderRef, Phase, Request, Side, Timestamp, Trade, TraderId, wholesale,
};

use super::{
    Place, Report,
    ledger::{Ledger, Order, Subject},
    table::{Cell, Column, Table, word},
};
use crate::script::values::variant_name;

#[derive(Default)]
pub(super) struct Orders {
    /// How many order events the day has had, selected or not.
    count: u64,
}

pub(super) struct Row {
    day: Date,
    time: Timestamp,
    partition: u16,
    record: u64,
    sequence: u64,
    member: Option<MemberId>,
    subject: Option<Subject>,
    /// Who at Market Services caused it.
    operator: Option<String>,
    entry: Entry,
}

/// One event of one order.
#[derive(Default)]
struct Entry {
    event: &'static str,
    reason: Option<String>,
    id: Option<OrderId>,
    client: Option<ClientOrderId>,
    trader: TraderId,
    instrument: Option<InstrumentId>,
    side: Option<Side>,
    order: Order,
    cancelled: Option<Lots>,
    trade: Option<Trade>,
}

impl Entry {
    fn of(event: &'static str, order: OrderRef, ledger: &Ledger) -> Self {
        let OrderRef { id, client, instrument, trader, side } = order;
        let (client, instrument, side) = (Some(client), Some(instrument), Some(side));
        Self {
            event,
            id: Some(id),
            client,
            trader,
            instrument,
            side,
            order: ledger.order(id),
            ..Self::default()
        }
    }

    fn fill(trade: Trade, side: Side, ledger: &Ledger) -> Option<Self> {
        let party = trade.party(side)?;
        let event = match party.open {
            _ if party.leg => "leg-filled",
            Lots::ZERO => "filled",
            _ => "partly-filled",
        };
        let order = OrderRef {
            id: party.order,
            client: party.client,
            instrument: trade.instrument,
            trader: party.trader,
            side,
        };
        Some(Self { trade: Some(trade), ..Self::of(event, order, ledger) })
    }

    /// A refused request, if it was about an order.
    fn refused(
        trader: TraderId,
        client: Option<ClientOrderId>,
        command: &Command,
        ledger: &Ledger,
    ) -> Option<Self> {
        let Command::Request { request, .. } = command else { return None };
        let mut entry =
            Self { event: "rejected", client, trader, order: Order::asked_in(command, 0), ..Self::default() };
        let mut asked = |instrument, side, terms: Option<(_, Lots)>| {
            (entry.instrument, entry.side) = (Some(instrument), side);
            if let Some((price, lots)) = terms {
                (entry.order.price, entry.order.open) = (Some(OrderPrice::Limit(price)), Some(lots));
            }
        };
        match request {
            Request::New(order) => asked(order.instrument, Some(order.side), None),
            Request::MassQuote { quotes, .. } => {
                let mut sides = quotes
                    .iter()
                    .flat_map(|q| [(q.instrument, Side::Buy, q.bid), (q.instrument, Side::Sell, q.ask)]);
                let named = sides
                    .find(|&(instrument, side, _)| Some(ClientOrderId::of_quote(instrument, side)) == client);
                named.into_iter().for_each(|(instrument, side, terms)| asked(instrument, Some(side), terms));
            }
            Request::Contingent { orders, .. } => {
                let named = orders.iter().find(|order| Some(order.client) == client);
                named.into_iter().for_each(|o| asked(o.instrument, Some(o.side), Some((o.price, o.lots))));
            }
            Request::Wholesale(wholesale::Request::RequestCross(c)) => {
                asked(c.instrument, None, Some((c.price, c.lots)))
            }
            Request::Wholesale(wholesale::Request::Report(report)) => {
                report
                    .legs
                    .iter()
                    .take(1)
                    .for_each(|leg| asked(leg.instrument, Some(leg.side), Some((leg.price, leg.lots))));
            }
            Request::Wholesale(wholesale::Request::Respond(r)) => {
                asked(InstrumentId(0), Some(r.side), Some((r.price, r.lots)));
                entry.instrument = ledger.crosses.get(&r.cross).copied();
            }
            Request::Amend(_) | Request::Cancel(_) => {
                entry.event =
                    if matches!(request, Request::Amend(_)) { "amend-rejected" } else { "cancel-rejected" };
                let live = client.and_then(|client| ledger.order_named(trader, client));
                return Some(live.map(|order| Self::of(entry.event, order, ledger)).unwrap_or(entry));
            }
            _ => return None,
        }
        Some(entry)
    }

    fn kind(&self) -> Option<&'static str> {
        Some(match (self.order.price?, self.order.trigger) {
            _ if self.client.is_some_and(ClientOrderId::is_quote) => "quote",
            (OrderPrice::Limit(_), None) => "limit",
            (OrderPrice::Limit(_), Some(_)) => "stop-limit",
            (OrderPrice::Market, None) => "market",
            (OrderPrice::Market, Some(_)) => "stop",
            _ => "market-on-open",
        })
    }
}

fn time_in_force(lifetime: Lifetime) -> Cell {
    match lifetime {
        Lifetime::Session => "gis".into(),
        Lifetime::Gtc | Lifetime::Until(_) => "gtc".into(),
        Lifetime::Immediate => "ioc".into(),
        Lifetime::Complete => "fok".into(),
        other => word(other),
    }
}

/// A short code of 0 is none.
fn code(code: u32) -> Cell {
    Some(code).filter(|&code| code != 0).into()
}

impl Report for Orders {
    type Row = Row;

    const COLUMNS: &[Column<Row>] = &[
        ("day", |r| r.day.into()),
        ("time", |r| r.time.into()),
        ("partition", |r| r.partition.into()),
        ("sequence", |r| r.sequence.into()),
        ("record", |r| r.record.into()),
        ("event", |r| r.entry.event.into()),
        ("reason", |r| r.entry.reason.as_deref().into()),
        ("operator", |r| r.operator.as_deref().into()),
        ("order", |r| r.entry.id.map(|id| id.0).into()),
        ("client_order", |r| r.entry.client.filter(|id| !id.is_quote()).map(|id| id.0).into()),
        ("member", |r| r.member.into()),
        ("trader", |r| r.entry.trader.into()),
        ("instrument", |r| r.subject.map(|subject| subject.name()).into()),
        ("phase", |r| {
            r.subject.filter(|s| s.listing.is_some()).map(|subject| word(subject.product.phase)).into()
        }),
        ("side", |r| r.entry.side.map(word).into()),
        ("type", |r| r.entry.kind().into()),
        ("price", |r| r.entry.order.price.and_then(OrderPrice::limit).into()),
        ("trigger", |r| r.entry.order.trigger.into()),
        ("currency", |r| r.subject.map(|subject| subject.product.currency).into()),
        ("open_qty", |r| r.entry.order.open.into()),
        ("filled_qty", |r| r.entry.order.filled.into()),
        ("cancelled_qty", |r| r.entry.cancelled.into()),
        ("display_qty", |r| r.entry.order.display.into()),
        ("minimum_qty", |r| r.entry.order.minimum.into()),
        ("tif", |r| r.entry.order.lifetime.map(time_in_force).into()),
        ("until", |r| {
            if let Some(Lifetime::Until(day)) = r.entry.order.lifetime { day.into() } else { Cell::Empty }
        }),
        ("self_trade", |r| r.entry.order.self_trade.map(word).into()),
        ("priority_time", |r| r.entry.order.priority.map(|(time, _)| time).into()),
        ("priority_record", |r| r.entry.order.priority.map(|(_, record)| record).into()),
        ("trade", |r| r.entry.trade.map(|trade| trade.id.0).into()),
        ("trade_price", |r| r.entry.trade.map(|trade| trade.price).into()),
        ("trade_qty", |r| r.entry.trade.map(|trade| trade.lots).into()),
        ("trade_kind", |r| r.entry.trade.map(|trade| word(trade.kind)).into()),
        ("aggressive", |r| {
            r.entry.trade.and_then(|trade| trade.aggressor).map(|side| Some(side) == r.entry.side).into()
        }),
        ("account", |r| r.entry.order.account.map(word).into()),
        ("public", |r| r.entry.order.audit.public.into()),
        ("position", |r| r.entry.order.audit.position.map(word).into()),
        ("client_account", |r| r.entry.order.audit.client_account.into()),
        ("client_code", |r| code(r.entry.order.audit.client_code)),
        ("decision_maker", |r| code(r.entry.order.audit.decision_maker)),
        ("executor", |r| code(r.entry.order.audit.executor)),
    ];

    fn event(&mut self, event: &Event, place: Place, ledger: &Ledger, table: &mut Table<Row>) -> Result<()> {
        let of = |event, order| Some(Entry::of(event, order, ledger));
        let because = |reason: String| move |entry| Entry { reason: Some(reason), ..entry };
        let entry = match *event {
            Event::Accepted { order, .. } => of("accepted", order),
            Event::Amended { order, .. } => of("amended", order),
            Event::Triggered { order } => of("triggered", order),
            Event::Converted { order, .. } => of("converted", order),
            Event::Transferred { order, from, .. } => {
                of("transferred", order).map(because(format!("from {from}")))
            }
            Event::Cancelled { order, open, reason, .. } => of("cancelled", order)
                .map(|entry| Entry { cancelled: Some(open), ..entry })
                .map(because(variant_name(&reason))),
            Event::Rejected { trader: Some(trader), client, reason } => {
                Entry::refused(trader, client, &place.record.command, ledger).map(because(reason.to_string()))
            }
            Event::Trade(trade) => {
                let mut fills = Side::BOTH.into_iter().filter_map(|side| Entry::fill(trade, side, ledger));
                return fills.try_for_each(|fill| self.write(fill, place, ledger, table));
            }
            _ => ledger.refilled.and_then(|order| of("refilled", order)),
        };
        entry.map_or(Ok(()), |entry| self.write(entry, place, ledger, table))
    }
}

impl Orders {
    fn write(
        &mut self,
        entry: Entry,
        Place { record, .. }: Place,
        ledger: &Ledger,
        table: &mut Table<Row>,
    ) -> Result<()> {
        let subject = entry.instrument.map(|instrument| ledger.subject(instrument));
        // A request that finds the market closed does not belong to the day that closed last.
        let is_in_day = |subject: &Subject| entry.id.is_some() || subject.product.phase != Phase::Closed;
        let day = entry
            .trade
            .map(|trade| trade.day)
            .or(subject.filter(is_in_day).and_then(|subject| subject.product.day));
        let day = day.unwrap_or(record.time.local(0).0);
        if day != ledger.day {
            return Ok(());
        }
        self.count += 1;
        let member = ledger.member(entry.trader);
        let in_product =
            subject.map_or(ledger.selection.product.is_none(), |subject| ledger.wants_product(&subject));
        if !in_product || !ledger.wants_member(member) {
            return Ok(());
        }
        let operator =
            if let Command::Operator { name, .. } = &record.command { Some(name.to_string()) } else { None };
        let (partition, time, record) = (ledger.partition, record.time, record.position.sequence);
        table.push(&Row {
            day,
            time,
            partition,
            record,
            sequence: self.count,
            member,
            subject,
            operator,
            entry,
        })
    }
}
