//! An order as a FIX member sees it, and its ExecutionReport.

use std::{fmt::Display, ops::Range};

use outcry_engine::{
    ClientOrderId, Date, Lifetime, Lots, OrderId, OrderPrice, OrderRef, Price, SelfTrade, Side, Timestamp,
    wholesale::Booking,
};
use outcry_transport::fix::{Body, Day, Stamp, tag};
use serde::{Deserialize, Serialize};

use super::ledger::Label;

/// Stands where FIX demands an OrderID and there is none.
pub const NO_ORDER: &str = "NONE";
/// The numbers that the gateway gives to orders. They are clear of those that a trader is likely to use over
/// SBE, of those that stand for a script's labels, and of quotes'.
pub const CLIENT_IDS: Range<u64> = 0x50 << 56..0x51 << 56;
/// How much is kept of a Symbol that need not name an instrument.
const MAX_ALIAS: usize = 64;

#[derive(Clone, Serialize, Deserialize)]
pub struct Order {
    pub label: Label,
    /// The number that stands for the label in the engine.
    pub client: ClientOrderId,
    pub partition: u16,
    /// Known once it is accepted.
    pub id: Option<OrderId>,
    pub symbol: Label,
    /// The Symbol that it was entered with, which for an order with legs is the member's own choice.
    alias: Label,
    pub side: Side,
    pub account: Label,
    /// Unknown for an order that came over SBE and is first seen in a fill.
    pub terms: Option<Terms>,
    pub instructions: Instructions,
    pub total: Lots,
    pub filled: Lots,
    pub end: Option<End>,
    /// The lots of the fills that were seen, and the sum of their lots times price.
    seen: Lots,
    value: i128,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Terms {
    pub price: OrderPrice,
    pub trigger: Option<Price>,
    pub lifetime: Lifetime,
}

/// What an order is entered with, and no replacement can change.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Instructions {
    pub booking: Booking,
    pub minimum: Option<Lots>,
    pub display: Option<Lots>,
    pub self_trade: SelfTrade,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum End {
    Cancelled,
    Expired,
    Rejected,
}

/// ExecType (150).
#[derive(Clone, Copy)]
pub enum Execution {
    New = b'0' as isize,
    Cancelled = b'4' as isize,
    Replaced = b'5' as isize,
    Rejected = b'8' as isize,
    Expired = b'C' as isize,
    Restated = b'D' as isize,
    Trade = b'F' as isize,
    TradeCorrected = b'G' as isize,
    TradeCancelled = b'H' as isize,
    Status = b'I' as isize,
}

impl Order {
    pub fn new(label: &[u8], symbol: &[u8], side: Side) -> Self {
        Self {
            label: label.into(),
            client: ClientOrderId(0),
            partition: 0,
            id: None,
            symbol: symbol.into(),
            alias: alias(symbol).into(),
            side,
            account: Label::new(),
            terms: None,
            instructions: Instructions::default(),
            total: Lots::ZERO,
            filled: Lots::ZERO,
            end: None,
            seen: Lots::ZERO,
            value: 0,
        }
    }

    /// An order that did not come through this session goes by its number.
    pub fn adopted(partition: u16, order: OrderRef, symbol: &str) -> Self {
        let OrderRef { id, client, side, .. } = order;
        Self {
            client,
            partition,
            id: Some(id),
            ..Self::new(client.to_string().as_bytes(), symbol.as_bytes(), side)
        }
    }

    /// Takes the names that the member gave it.
    pub fn name_after(&mut self, told: Self) {
        (self.label, self.alias) = (told.label, told.alias);
    }

    pub fn instruct(&mut self, instructions: Instructions) {
        self.account = instructions.booking.audit.client_account.as_str().into();
        self.instructions = instructions;
    }

    pub fn has_symbol(&self, symbol: &[u8]) -> bool {
        symbol == self.symbol || alias(symbol) == self.alias
    }

    pub fn came_over_fix(&self) -> bool {
        CLIENT_IDS.contains(&self.client.0)
    }

    pub fn has_traded(&self) -> bool {
        !self.seen.is_zero()
    }

    pub fn is_live(&self) -> bool {
        self.end.is_none() && self.filled < self.total
    }

    pub fn resize(&mut self, open: Lots, filled: Lots) {
        (self.total, self.filled) = (open + filled, filled);
    }

    pub fn count_fill(&mut self, price: Price, lots: Lots) {
        self.seen += lots;
        self.value += i128::from(price.units()) * i128::from(lots.get());
    }

    /// Zero, unless every fill was seen.
    fn average_price(&self) -> Price {
        let lots = i128::from(self.filled.get());
        if self.seen != self.filled || lots == 0 {
            return Price::ZERO;
        }
        Price::from_units((self.value + lots / 2).div_euclid(lots) as i64)
    }

    /// OrderID (37).
    pub fn order_id(&self) -> String {
        self.id.map_or(NO_ORDER.into(), |id| format!("{}-{id}", self.partition))
    }

    /// OrdStatus (39).
    pub fn status(&self) -> char {
        match self.end {
            Some(End::Cancelled) => '4',
            Some(End::Expired) => 'C',
            Some(End::Rejected) => '8',
            None if self.id.is_none() => 'A',
            None if self.filled.is_zero() => '0',
            None if self.is_live() => '1',
            None => '2',
        }
    }

    pub fn report(&self, execution: Execution, id: impl Display, time: Timestamp) -> Body {
        let body = Body::new("8")
            .with(tag::ORDER_ID, self.order_id())
            .with_bytes(tag::CL_ORD_ID, &self.label)
            .with(tag::EXEC_ID, id)
            .with(tag::EXEC_TYPE, char::from(execution as u8))
            .with(tag::ORD_STATUS, self.status())
            .with_bytes(tag::ACCOUNT, &self.account)
            .with_bytes(tag::SYMBOL, &self.symbol)
            .with(tag::SIDE, side_code(self.side))
            .with(tag::ORDER_QTY, self.total)
            .with(tag::LEAVES_QTY, if self.is_live() { self.total - self.filled } else { Lots::ZERO })
            .with(tag::CUM_QTY, self.filled)
            .with(tag::AVG_PX, self.average_price())
            .with(tag::TRANSACT_TIME, Stamp::from(time));
        let Some(terms) = self.terms else { return body };
        body.with(tag::ORD_TYPE, terms.order_type())
            .with_some(tag::PRICE, terms.price.limit())
            .with_some(tag::STOP_PX, terms.trigger)
            .with(tag::TIME_IN_FORCE, terms.time_in_force())
            .with_some(tag::EXPIRE_DATE, terms.until().map(Day))
    }
}

impl Terms {
    /// OrdType (40).
    pub fn order_type(self) -> char {
        match (self.price.limit(), self.trigger) {
            (None, None) => '1',
            (Some(_), None) => '2',
            (None, Some(_)) => '3',
            (Some(_), Some(_)) => '4',
        }
    }

    /// TimeInForce (59).
    pub fn time_in_force(self) -> char {
        match self.lifetime {
            _ if self.price == OrderPrice::OnOpen => '2',
            Lifetime::Gtc => '1',
            Lifetime::Immediate => '3',
            Lifetime::Complete => '4',
            Lifetime::Until(_) => '6',
            _ => '0',
        }
    }

    pub fn until(self) -> Option<Date> {
        if let Lifetime::Until(date) = self.lifetime { Some(date) } else { None }
    }
}

fn alias(symbol: &[u8]) -> &[u8] {
    &symbol[..symbol.len().min(MAX_ALIAS)]
}

pub fn side_code(side: Side) -> char {
    match side {
        Side::Buy => '1',
        Side::Sell => '2',
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::script::Names;

    /// A label's kind sets the first byte of its number, and the gateway's numbers have one to themselves.
    #[test]
    fn no_script_label_or_quote_has_one_of_the_gateways_numbers() {
        let (first, last) = (CLIENT_IDS.start, CLIENT_IDS.end - 1);
        assert_eq!(first >> 56, last >> 56);
        assert!(!ClientOrderId(last).is_quote());
        for label in ["!", "A", "~~~~~~~~", "nine-char", "blé"] {
            assert_ne!(Names::default().client(label).0 >> 56, first >> 56, "{label}");
        }
    }
}
