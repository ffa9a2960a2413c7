//! Members' application messages, and the answers that end them.
//!
//! A message of the wrong form gets a session-level Reject. Any other refusal, the gateway's or the
//! engine's, takes one path: [`Office::answer`].

mod labels;
mod orders;
mod quotes;
mod replacement;
mod securities;
mod terms;
mod wholesale;

use outcry_engine::{ClientOrderId, Event, InstrumentId, NewOrder, Reject, Request, Side, TraderId};
use outcry_transport::fix::{Body, Fault, Message, tag};
use serde::{Deserialize, Serialize};

use super::{
    ledger::Label,
    office::Office,
    order::{CLIENT_IDS, Order},
    reference::Reference,
};

/// Each with its partition.
pub type Requests = Vec<(u16, Request<'static>)>;

/// A message that has been read, and not yet answered. It is a stored format.
#[derive(Clone, Serialize, Deserialize)]
pub struct Pending {
    pub asked: Asked,
    /// The partition and number of each request that has no record yet.
    pub waiting: Vec<(u16, u64)>,
    pub outcome: Outcome,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Asked {
    /// An order, or the two sides of a cross.
    Enter(Vec<Order>),
    /// The strategy market for an order, which follows once it is there.
    Multileg(Order, Option<NewOrder>),
    /// A cancel or a replacement, as `label`, of the order that went by `original`.
    Change {
        is_cancel: bool,
        label: Label,
        original: Label,
        order: Option<Order>,
    },
    MassCancel {
        label: Label,
        kind: char,
    },
    MassQuote {
        label: Label,
        wants_answer: bool,
    },
    QuoteCancel {
        label: Label,
        kind: u64,
    },
    QuoteRequest {
        label: Label,
        symbols: Vec<Label>,
    },
    Define {
        label: Label,
    },
    /// The order stands for each side that the report enters.
    TradeReport(Order),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Outcome {
    pub refusals: Vec<Refusal>,
    accepted: u64,
    cancelled: u64,
    strategy: Option<(u16, InstrumentId)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Refusal {
    reason: Option<Reject>,
    text: String,
}

impl<T: Into<String>> From<T> for Refusal {
    fn from(text: T) -> Self {
        Self { reason: None, text: text.into() }
    }
}

impl Refusal {
    fn of(reason: Reject) -> Self {
        Self { reason: Some(reason), text: reason.to_string() }
    }
}

/// Why a message gives no request.
enum Problem {
    Form(Fault),
    Refused(Refusal),
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        Self::Form(fault)
    }
}

impl From<Reject> for Problem {
    fn from(reason: Reject) -> Self {
        Self::Refused(Refusal::of(reason))
    }
}

impl From<&str> for Problem {
    fn from(text: &str) -> Self {
        Self::Refused(text.into())
    }
}

impl Asked {
    /// What the member said of an order that the engine has accepted.
    pub fn describe(&self, client: ClientOrderId, side: Side) -> Option<Order> {
        match self {
            Self::Enter(orders) => {
                orders.iter().find(|order| (order.client, order.side) == (client, side)).cloned()
            }
            Self::TradeReport(order) if order.client == client => Some(order.clone()),
            Self::MassQuote { label, .. } if client.is_quote() => Some(Order::new(label, b"", side)),
            _ => None,
        }
    }

    /// The order that will go by a label, if this message is accepted.
    fn names(&self, wanted: &[u8]) -> Option<&Order> {
        match self {
            Self::Enter(orders) => orders.iter().find(|order| order.label == wanted),
            Self::Multileg(order, _) | Self::TradeReport(order) => {
                Some(order).filter(|order| order.label == wanted)
            }
            Self::Change { label, order, .. } if label == wanted => order.as_ref(),
            _ => None,
        }
    }
}

impl Outcome {
    pub fn note(&mut self, event: &Event, asker: TraderId, partition: u16, reference: &Reference) {
        match *event {
            Event::Rejected { trader, client, reason } if trader == Some(asker) => {
                let mut refusal = Refusal::of(reason);
                if let Some((instrument, side)) = client.and_then(quoted_side) {
                    let side = if side == Side::Buy { "bid" } else { "offer" };
                    refusal.text = format!("{} {side}: {reason}", reference.symbol(partition, instrument));
                }
                self.refusals.push(refusal);
            }
            Event::Accepted { order, .. } | Event::Amended { order, .. } if order.trader == asker => {
                self.accepted += 1
            }
            Event::MassCancelled { orders, .. } => self.cancelled += u64::from(orders),
            Event::StrategyReady { instrument, .. } => self.strategy = Some((partition, instrument)),
            _ => {}
        }
    }
}

/// The inverse of [`ClientOrderId::of_quote`].
fn quoted_side(client: ClientOrderId) -> Option<(InstrumentId, Side)> {
    let instrument = InstrumentId((client.0 >> 1) as u32);
    Side::BOTH
        .into_iter()
        .find(|&side| ClientOrderId::of_quote(instrument, side) == client)
        .map(|side| (instrument, side))
}

/// BusinessRejectReason (380).
pub enum Business {
    UnsupportedType = 3,
    NotAuthorised = 6,
}

pub fn business_reject(message: &Message, reason: Business, text: &str) -> Body {
    Body::new("j")
        .with_some(tag::REF_SEQ_NUM, message.number())
        .with_bytes(tag::REF_MSG_TYPE, message.kind())
        .with(tag::BUSINESS_REJECT_REASON, reason as u8)
        .with(tag::TEXT, text)
}

impl Office {
    pub fn receive(&mut self, trader: TraderId, message: &Message) -> Result<(), Fault> {
        let fields = message.fields();
        match message.kind() {
            b"D" => self.enter(trader, fields),
            b"AB" => self.enter_multileg(trader, fields),
            b"F" => self.change(trader, fields, true),
            b"G" | b"AC" => self.change(trader, fields, false),
            b"q" => self.mass_cancel(trader, fields),
            b"H" => self.status(trader, fields),
            b"AF" => self.mass_status(trader, fields),
            b"x" => self.list_securities(trader, fields),
            b"c" => self.define_security(trader, fields),
            b"i" => self.mass_quote(trader, fields),
            b"Z" => self.cancel_quotes(trader, fields),
            b"R" => self.request_quote(trader, fields),
            b"s" => self.cross(trader, fields),
            b"AE" => self.report_trade(trader, fields),
            // Answering a reject with a reject could go on for ever.
            b"j" => Ok(()),
            _ => {
                let text = "the venue does not take this type of message";
                self.post.push((trader, business_reject(message, Business::UnsupportedType, text)));
                Ok(())
            }
        }
    }

    fn proceed(
        &mut self,
        trader: TraderId,
        asked: Asked,
        requests: Result<Requests, Problem>,
    ) -> Result<(), Fault> {
        match requests {
            Err(Problem::Form(fault)) => return Err(fault),
            Err(Problem::Refused(refusal)) => self.submit(trader, asked, Err(refusal)),
            Ok(requests) => self.submit(trader, asked, Ok(requests)),
        }
        Ok(())
    }

    /// Sends whatever a message still needs, beyond the reports of its orders.
    pub fn answer(&mut self, trader: TraderId, Pending { asked, outcome, .. }: Pending) {
        let refusal = outcome.refusals.first();
        let body = match (asked, refusal) {
            (Asked::Enter(orders), Some(refusal)) => return self.reject_orders(trader, orders, refusal),
            (Asked::Multileg(order, _), Some(refusal)) => {
                return self.reject_orders(trader, vec![order], refusal);
            }
            (Asked::Multileg(order, new), None) => {
                return self.enter_in_strategy(trader, order, new.zip(outcome.strategy));
            }
            (Asked::Change { is_cancel, label, original, order }, Some(refusal)) => {
                let order = order.and_then(|order| self.current(trader, &order));
                orders::cancel_reject(is_cancel, &label, &original, order, refusal)
            }
            (Asked::MassCancel { label, kind }, _) => {
                orders::mass_cancel_report(&label, kind, self.store.serial(), &outcome)
            }
            (Asked::MassQuote { label, wants_answer: true }, _)
            | (Asked::MassQuote { label, .. }, Some(_)) => quotes::acknowledgement(&label, 0, &outcome),
            (Asked::QuoteCancel { label, kind }, _) => quotes::acknowledgement(&label, kind, &outcome),
            (Asked::QuoteRequest { label, symbols }, Some(refusal)) => {
                quotes::request_reject(&label, &symbols, refusal)
            }
            (Asked::Define { label }, _) => self.definition(&label, outcome.strategy, refusal),
            (Asked::TradeReport(order), _) => wholesale::acknowledgement(&order, refusal),
            (
                Asked::Enter(_) | Asked::Change { .. } | Asked::MassQuote { .. } | Asked::QuoteRequest { .. },
                None,
            ) => return,
        };
        self.post.push((trader, body));
    }

    fn next_client_id(&mut self) -> ClientOrderId {
        ClientOrderId(CLIENT_IDS.start + self.store.serial())
    }

    fn instrument(&self, symbol: &[u8]) -> Result<(u16, InstrumentId), Reject> {
        self.reference.instrument(symbol).ok_or(Reject::UnknownInstrument)
    }
}
