//! Fills and their invalidations, for the trader and for drop copy.

use outcry_engine::{
    MemberId, OrderRef, Part, Party, Side, Trade, TradeId, TraderId, wholesale::Invalidation,
};
use outcry_transport::fix::{Body, Day, tag};

use super::{
    ledger::Change,
    office::Office,
    order::{End, Execution, Order, side_code},
    reports::Cause,
};

impl Office {
    pub(super) fn filled(&mut self, trade: &Trade, side: Side, party: &Party, cause: Cause) {
        let Party { order: id, client, trader, member, .. } = *party;
        let (partition, named) =
            (cause.partition, OrderRef { id, client, instrument: trade.instrument, trader, side });
        if !self.tracks(partition, named) && self.reference.copies_of(member).next().is_none() {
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
        let report = (order.report(Execution::Trade, fill_id(partition, trade.id, side), cause.record.time))
            .with(tag::LAST_QTY, trade.lots)
            .with(tag::LAST_PX, trade.price)
            .with(tag::TRADE_DATE, Day(trade.day))
            .with(tag::SECONDARY_EXEC_ID, trade.execution)
            .with(tag::MULTI_LEG_REPORTING_TYPE, reporting_type(part))
            .with_some(
                tag::LAST_LIQUIDITY_IND,
                trade.aggressor.map(|aggressor| if aggressor == side { 2 } else { 1 }),
            );
        self.store.record(trader, Change::Fill((partition, id), trade.id, side, part));
        if !party.leg {
            self.store.record(trader, Change::Order((partition, id), Some(order)));
        }
        self.tell_and_copy(trader, Some(member), report);
    }

    /// An invalidation restores no order, so the order's own quantities stay as they are.
    pub(super) fn invalidated(
        &mut self,
        invalidation: &Invalidation,
        side: Side,
        trader: TraderId,
        cause: Cause,
    ) {
        let Invalidation { trade, instrument, price, lots, left, part, .. } = *invalidation;
        let (part, known) =
            self.store.session(trader).filled_in(cause.partition, trade, side).unwrap_or((part, None));
        let mut order = known.cloned().unwrap_or_else(|| {
            let mut order = Order::new(b"", b"", side);
            order.end = Some(End::Cancelled);
            order
        });
        (order.symbol, order.side) = (self.reference.symbol(cause.partition, instrument).into(), side);
        order.terms = order.terms.filter(|_| part != Part::Leg);
        let (execution, lots) = if left.is_zero() {
            (Execution::TradeCancelled, lots)
        } else {
            (Execution::TradeCorrected, left)
        };
        let fill = fill_id(cause.partition, trade, side);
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

/// A fill's ExecID, which is the same in the trader's session and in drop copy.
fn fill_id(partition: u16, trade: TradeId, side: Side) -> String {
    format!("{partition}-{trade}-{}", side_code(side))
}

/// MultiLegReportingType (442).
fn reporting_type(part: Part) -> char {
    match part {
        Part::Leg => '2',
        Part::Strategy => '3',
        _ => '1',
    }
}
