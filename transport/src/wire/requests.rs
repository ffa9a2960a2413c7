//! Requests, to and from the engine's terms.

use std::{borrow::Cow, time::Duration};

use bumpalo::Bump;
use outcry_engine::{
    self as engine, Amend, ContingentOrder, Date, Filter, HedgeTerms, Leg, Lifetime, Lots, NewOrder,
    OrderPrice, Price, Protection, Quote, wholesale::Request as Facility,
};

use super::{
    Fixed, Group, MAX_FRAME, Message,
    audit::{audit_of, audited},
    codecs::*,
    wholesale,
};

/// Why a request cannot be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EncodeError {
    #[error("the request would take {0} bytes, and a frame holds {MAX_FRAME}")]
    TooLong(usize),
    #[error("this version of the schema cannot carry the request")]
    Unsupported,
}

impl Request<'_> {
    /// The same request in the engine's terms. Its groups are kept in `scratch`.
    #[inline]
    pub fn to_engine<'b>(&self, scratch: &'b Bump) -> engine::Request<'b> {
        use engine::Request as To;
        match *self {
            Self::EnterOrder(it) => To::New(NewOrder {
                client: it.client,
                instrument: it.instrument,
                side: it.side,
                lots: it.lots,
                price: it.order_type.at(it.price),
                lifetime: it.time_in_force.until(it.until),
                minimum: it.minimum,
                display: it.display,
                trigger: it.trigger,
                self_trade: it.self_trade,
                account: it.account,
                pre_negotiated: it.pre_negotiated,
                audit: audit_of!(it),
            }),
            Self::AmendOrder(AmendOrder { client, price, total, until, .. }) => {
                To::Amend(Amend { client, total, price, until })
            }
            Self::CancelOrder(it) => To::Cancel(it.client),
            Self::MassCancel(MassCancel { instrument, product, side, quotes_only, .. }) => {
                To::MassCancel(Filter { product, instrument, side, quotes_only })
            }
            Self::MassQuote(it) => To::MassQuote {
                quotes: gather(it.quotes, scratch, |quote| Quote {
                    instrument: quote.instrument,
                    bid: (!quote.bid_lots.is_zero()).then_some((quote.bid_price, quote.bid_lots)),
                    ask: (!quote.ask_lots.is_zero()).then_some((quote.ask_price, quote.ask_lots)),
                }),
                account: it.account,
                self_trade: it.self_trade,
                audit: audit_of!(it),
            },
            Self::SetProtection(SetProtection { product, volume, delta, window, .. }) => To::Protect {
                product,
                protection: Protection { volume, delta, window: Duration::from_nanos(window) },
            },
            Self::Nominate(it) => To::Nominate(it.replacement),
            Self::Kill(it) => To::Kill(it.target),
            Self::CreateStrategy(it) => To::CreateStrategy {
                code: it.code,
                legs: gather(it.legs, scratch, |leg| Leg { instrument: leg.instrument, ratio: leg.ratio }),
                hedge: it.hedge_price.map(|price| HedgeTerms { delta: it.delta, price }),
                request_quote: it.request_quote,
            },
            Self::EnterContingent(it) => To::Contingent {
                orders: gather(
                    it.orders,
                    scratch,
                    |EnterContingentOrder { client, instrument, side, price, lots }| ContingentOrder {
                        client,
                        instrument,
                        side,
                        lots,
                        price,
                    },
                ),
                account: it.account,
                audit: audit_of!(it),
            },
            Self::RequestQuote(RequestQuote { instrument, lots, .. }) => {
                To::Wholesale(Facility::RequestQuote { instrument, lots })
            }
            Self::RequestCross(ref it) => To::Wholesale(Facility::RequestCross(wholesale::cross(it))),
            Self::RespondToCross(ref it) => To::Wholesale(Facility::Respond(wholesale::response(it))),
            Self::ReportTrade(ref it) => {
                To::Wholesale(Facility::Report(wholesale::trade_report(it, scratch)))
            }
            Self::Mandate(Mandate { client, agent, granted, .. }) => {
                To::Wholesale(Facility::Mandate { client, agent, granted })
            }
            Self::RequestBust(RequestBust { trade, lots, .. }) => {
                To::Wholesale(Facility::RequestBust { trade, lots })
            }
            Self::Consent(Consent { trade, agreed, .. }) => {
                To::Wholesale(Facility::Consent { trade, agreed })
            }
        }
    }
}

pub(super) fn gather<'b, T: Fixed, U: Clone>(
    group: Group<'_, T>,
    scratch: &'b Bump,
    to: impl Fn(T) -> U,
) -> Cow<'b, [U]> {
    Cow::Borrowed(scratch.alloc_slice_fill_iter(group.iter().map(to)))
}

/// Adds the frame of a request to the end of `out`.
pub fn encode_request(
    partition: u16,
    number: u64,
    request: &engine::Request<'_>,
    out: &mut Vec<u8>,
) -> Result<(), EncodeError> {
    use engine::Request as From;
    let header = RequestHeader { number, partition };
    match *request {
        From::New(it) => {
            let (time_in_force, until) = TimeInForce::of(it.lifetime);
            let message = audited!(
                it.audit,
                EnterOrder {
                    header,
                    client: it.client,
                    instrument: it.instrument,
                    side: it.side,
                    order_type: it.price.into(),
                    price: it.price.limit().unwrap_or_default(),
                    lots: it.lots,
                    time_in_force,
                    until: until.unwrap_or_default(),
                    minimum: it.minimum,
                    display: it.display,
                    trigger: it.trigger,
                    self_trade: it.self_trade,
                    pre_negotiated: it.pre_negotiated,
                    account: it.account,
                }
            );
            append(message, out)
        }
        From::Amend(Amend { client, total, price, until }) => {
            append(AmendOrder { header, client, price, total, until }, out)
        }
        From::Cancel(client) => append(CancelOrder { header, client }, out),
        From::MassCancel(Filter { product, instrument, side, quotes_only }) => {
            append(MassCancel { header, instrument, product, side, quotes_only }, out)
        }
        From::MassQuote { ref quotes, account, self_trade, audit } => {
            let entry = |&Quote { instrument, bid, ask }| {
                let [(bid_price, bid_lots), (ask_price, ask_lots)] =
                    [bid, ask].map(|side| side.unwrap_or((Price::ZERO, Lots::ZERO)));
                MassQuoteQuote { instrument, bid_price, bid_lots, ask_price, ask_lots }
            };
            let quotes: Vec<_> = quotes.iter().map(entry).collect();
            append(audited!(audit, MassQuote { header, self_trade, account, quotes: quotes[..].into() }), out)
        }
        From::Protect { product, protection: Protection { volume, delta, window } } => {
            let window = window.as_nanos().try_into().unwrap_or(u64::MAX);
            append(SetProtection { header, product, volume, delta, window }, out)
        }
        From::Nominate(replacement) => append(Nominate { header, replacement }, out),
        From::Kill(target) => append(Kill { header, target }, out),
        From::CreateStrategy { code, ref legs, hedge, request_quote } => {
            let legs: Vec<_> = legs
                .iter()
                .map(|&Leg { instrument, ratio }| CreateStrategyLeg { instrument, ratio })
                .collect();
            let (delta, hedge_price) =
                (hedge.map(|it| it.delta).unwrap_or_default(), hedge.map(|it| it.price));
            append(
                CreateStrategy { header, code, request_quote, delta, hedge_price, legs: legs[..].into() },
                out,
            )
        }
        From::Contingent { ref orders, account, audit } => {
            let entry = |&ContingentOrder { client, instrument, side, lots, price }| EnterContingentOrder {
                client,
                instrument,
                side,
                price,
                lots,
            };
            let orders: Vec<_> = orders.iter().map(entry).collect();
            append(audited!(audit, EnterContingent { header, account, orders: orders[..].into() }), out)
        }
        From::Wholesale(ref request) => wholesale::encode(header, request, out),
        _ => Err(EncodeError::Unsupported),
    }
}

#[inline]
pub(super) fn append(message: impl Message, out: &mut Vec<u8>) -> Result<(), EncodeError> {
    if message.frame_len() > MAX_FRAME {
        return Err(EncodeError::TooLong(message.frame_len()));
    }
    message.append_to(out);
    Ok(())
}

impl OrderType {
    #[inline]
    fn at(self, price: Price) -> OrderPrice {
        match self {
            Self::Limit => OrderPrice::Limit(price),
            Self::Market => OrderPrice::Market,
            Self::OnOpen => OrderPrice::OnOpen,
        }
    }
}

impl From<OrderPrice> for OrderType {
    #[inline]
    fn from(price: OrderPrice) -> Self {
        match price {
            OrderPrice::Market => Self::Market,
            OrderPrice::OnOpen => Self::OnOpen,
            _ => Self::Limit,
        }
    }
}

impl TimeInForce {
    #[inline]
    fn until(self, date: Date) -> Lifetime {
        match self {
            Self::Day => Lifetime::Day,
            Self::Session => Lifetime::Session,
            Self::Gtc => Lifetime::Gtc,
            Self::Until => Lifetime::Until(date),
            Self::Immediate => Lifetime::Immediate,
            Self::Complete => Lifetime::Complete,
        }
    }

    #[inline]
    pub(super) fn of(lifetime: Lifetime) -> (Self, Option<Date>) {
        match lifetime {
            Lifetime::Session => (Self::Session, None),
            Lifetime::Gtc => (Self::Gtc, None),
            Lifetime::Until(date) => (Self::Until, Some(date)),
            Lifetime::Immediate => (Self::Immediate, None),
            Lifetime::Complete => (Self::Complete, None),
            _ => (Self::Day, None),
        }
    }
}
