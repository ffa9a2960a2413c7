//! What traders are told of each event.

use outcry_engine::{Event, OrderRef, Owner, Reject, Side, Trade, TraderId};

use super::{codecs::*, explain, scalar::Scalar, wholesale};

/// The most traders that one event is reported to.
pub(super) const READERS: usize = 2;

/// Who is told. A reader's place here is its `seat` in [`report`].
#[inline]
pub(super) fn readers(event: &Event) -> [Option<TraderId>; READERS] {
    match *event {
        Event::Accepted { order, .. }
        | Event::Amended { order, .. }
        | Event::Cancelled { order, .. }
        | Event::Triggered { order }
        | Event::Converted { order, .. } => [Some(order.trader), None],
        Event::Transferred { order, from, .. } => [Some(from), Some(order.trader)],
        Event::Rejected { trader, .. } => [trader, None],
        Event::MassCancelled { trader, .. }
        | Event::Done { trader }
        | Event::StrategyReady { trader, .. }
        | Event::ProtectionTripped { trader, .. }
        | Event::Killed { trader, .. } => [Some(trader), None],
        Event::Trade(ref trade) => Side::BOTH.map(|side| trade.party(side).map(|party| party.trader)),
        Event::Wholesale(ref event) => wholesale::readers(event),
        _ => [None, None],
    }
}

/// A report about an order, with these further fields.
macro_rules! about {
    ($order:expr, $name:ident { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        let OrderRef { id: order, client, instrument, side, .. } = $order;
        $name { order, client, instrument, side, $($field $(: $value)?),* }.into()
    }};
}

#[inline]
pub(super) fn report(event: &Event, seat: usize, header: ReportHeader) -> Option<Report> {
    Some(match *event {
        Event::Accepted { order, price, lots, lifetime, account } => {
            let (time_in_force, until) = TimeInForce::of(lifetime);
            let (time_in_force, account) = (Some(time_in_force), Some(account));
            let (order_type, price) = (Some(price.into()), price.limit());
            about!(order, OrderAccepted { header, order_type, price, lots, time_in_force, until, account })
        }
        Event::Amended { order, price, open, filled, lifetime, requeued } => {
            let (time_in_force, until) = TimeInForce::of(lifetime);
            let (time_in_force, price) = (Some(time_in_force), price.limit());
            about!(order, OrderAmended { header, price, open, filled, time_in_force, until, requeued })
        }
        Event::Cancelled { order, open, filled, reason } => {
            about!(order, OrderCancelled { header, open, filled, reason: Some(reason) })
        }
        Event::Triggered { order } => about!(order, OrderTriggered { header }),
        Event::Converted { order, price, open } => about!(order, OrderConverted { header, price, open }),
        Event::Transferred { order, from, price, open, filled } => {
            about!(
                order,
                OrderTransferred { header, price: price.limit(), open, filled, from, to: order.trader }
            )
        }
        Event::Rejected { client, reason, .. } => {
            Rejected { header, client, reason: reason.into(), text: explain(reason) }.into()
        }
        Event::MassCancelled { orders, .. } => MassCancelled { header, orders }.into(),
        Event::Done { .. } => Done { header }.into(),
        Event::StrategyReady { instrument, .. } => StrategyReady { header, instrument }.into(),
        Event::ProtectionTripped { product, .. } => ProtectionTripped { header, product }.into(),
        Event::Killed { by, engaged, .. } => {
            KillSwitch { header, engaged, whole_member: matches!(by, Owner::Member(_)) }.into()
        }
        Event::Trade(ref trade) => fill(trade, Side::BOTH[seat], header)?.into(),
        Event::Wholesale(ref event) => wholesale::report(event, seat, header)?,
        _ => return None,
    })
}

#[inline]
fn fill(trade: &Trade, side: Side, header: ReportHeader) -> Option<Fill> {
    let party = trade.party(side)?;
    Some(Fill {
        header,
        order: party.order,
        client: party.client,
        instrument: trade.instrument,
        side,
        trade: trade.id,
        execution: trade.execution,
        price: trade.price,
        lots: trade.lots,
        open: party.open,
        filled: party.filled,
        day: trade.day,
        kind: Some(trade.kind),
        role: trade.part,
        is_leg: party.leg,
        is_aggressor: trade.aggressor == Some(side),
        account: Some(party.account),
    })
}

impl From<Reject> for RejectReason {
    fn from(reject: Reject) -> Self {
        Self::from_wire(reject.code()).unwrap_or(Self::Other)
    }
}

impl RejectReason {
    /// Its number on the wire.
    pub fn code(self) -> u16 {
        self.to_wire()
    }
}
