//! Crosses, off-book trades and invalidation, to and from the engine's terms.

use bumpalo::Bump;
use outcry_engine::{
    Publication, Side, Timestamp, TraderId,
    wholesale::{
        self as engine, Booking, Cross, Details, Event, Invalidation, ReportLeg, Response, Variation,
    },
};

use super::{
    EncodeError,
    audit::{audit_of, audited, other_booking_of},
    codecs::*,
    market_data::listed,
    reports::READERS,
    requests::{append, gather},
};

pub(super) fn cross(it: &RequestCross) -> Cross {
    let RequestCross { client, instrument, price, lots, account, .. } = *it;
    let buyer = Booking { account, audit: audit_of!(it) };
    Cross { client, instrument, lots, price, buyer, seller: other_booking_of!(it) }
}

pub(super) fn response(it: &RespondToCross) -> Response {
    let RespondToCross { client, cross, side, price, lots, account, .. } = *it;
    Response { client, cross, side, lots, price, booking: Booking { account, audit: audit_of!(it) } }
}

pub(super) fn trade_report<'b>(it: &ReportTrade<'_>, scratch: &'b Bump) -> engine::Report<'b> {
    let ReportTrade { agreed, password, package, deferral, method, reference, amount, member, rate, .. } =
        *it;
    let strategy = Some(it.strategy).filter(|&code| code != '\0');
    let flex = Variation {
        expiry: it.flex_expiry,
        strike: it.flex_strike,
        exercise: it.flex_exercise,
        delivery: it.flex_delivery,
    };
    let leg = |ReportTradeLeg { instrument, side, price, lots, counterparty }| ReportLeg {
        instrument,
        side,
        lots,
        price,
        counterparty,
    };
    engine::Report {
        client: it.client,
        kind: it.kind,
        role: it.role,
        legs: gather(it.legs, scratch, leg),
        own: Booking { account: it.account, audit: audit_of!(it) },
        other: other_booking_of!(it),
        details: Details {
            agreed,
            password,
            package,
            strategy,
            deferral,
            method,
            reference,
            amount,
            member,
            rate,
            flex,
        },
    }
}

pub(super) fn encode(
    header: RequestHeader,
    request: &engine::Request<'_>,
    out: &mut Vec<u8>,
) -> Result<(), EncodeError> {
    use engine::Request as From;
    match *request {
        From::RequestQuote { instrument, lots } => append(RequestQuote { header, instrument, lots }, out),
        From::RequestCross(Cross {
            client,
            instrument,
            lots,
            price,
            buyer: Booking { account, audit },
            seller,
        }) => append(
            audited!(audit, seller, RequestCross { header, client, instrument, price, lots, account }),
            out,
        ),
        From::Respond(Response { client, cross, side, lots, price, booking: Booking { account, audit } }) => {
            append(audited!(audit, RespondToCross { header, client, cross, side, price, lots, account }), out)
        }
        From::Report(engine::Report { client, kind, role, ref legs, own, other, details }) => {
            let leg = |&ReportLeg { instrument, side, lots, price, counterparty }| ReportTradeLeg {
                instrument,
                side,
                price,
                lots,
                counterparty,
            };
            let legs: Vec<_> = legs.iter().map(leg).collect();
            let message = audited!(
                own.audit,
                other,
                ReportTrade {
                    header,
                    client,
                    kind,
                    role,
                    agreed: details.agreed,
                    password: details.password,
                    package: details.package,
                    strategy: details.strategy.unwrap_or('\0'),
                    deferral: details.deferral,
                    method: details.method,
                    reference: details.reference,
                    amount: details.amount,
                    member: details.member,
                    rate: details.rate,
                    flex_expiry: details.flex.expiry,
                    flex_strike: details.flex.strike,
                    flex_exercise: details.flex.exercise,
                    flex_delivery: details.flex.delivery,
                    account: own.account,
                    legs: legs[..].into(),
                }
            );
            append(message, out)
        }
        From::Mandate { client, agent, granted } => append(Mandate { header, client, agent, granted }, out),
        From::RequestBust { trade, lots } => append(RequestBust { header, trade, lots }, out),
        From::Consent { trade, agreed } => append(Consent { header, trade, agreed }, out),
        _ => Err(EncodeError::Unsupported),
    }
}

pub(super) fn readers(event: &Event) -> [Option<TraderId>; READERS] {
    match *event {
        Event::Held { trader, .. }
        | Event::FlexContract { trader, .. }
        | Event::Consent { trader, .. }
        | Event::CrossAnnounced { trader, .. } => [Some(trader), None],
        Event::Invalidated(Invalidation { buyer, seller, .. }) => [buyer, seller],
        _ => [None, None],
    }
}

pub(super) fn report(event: &Event, seat: usize, header: ReportHeader) -> Option<Report> {
    Some(match *event {
        Event::Held { client, report, doubt, .. } => {
            ReportHeld { header, client, report, doubt: Some(doubt) }.into()
        }
        Event::FlexContract { ref listing, exercise, delivery, .. } => {
            let InstrumentListed { instrument, product, name, expiry, right, strike, .. } =
                listed(header.time, listing);
            FlexContract {
                header,
                instrument,
                product,
                name,
                expiry,
                right,
                strike,
                exercise,
                delivery: Some(delivery),
            }
            .into()
        }
        Event::Consent { trade, lots, stage, .. } => {
            ConsentStatus { header, trade, lots, stage: Some(stage) }.into()
        }
        Event::CrossAnnounced { client, cross, instrument, until, .. } => {
            CrossStarted { header, client, cross, instrument, until }.into()
        }
        Event::Invalidated(Invalidation {
            trade,
            instrument,
            price,
            lots,
            left,
            part: role,
            by_consent,
            ..
        }) => {
            let side = Side::BOTH[seat];
            FillInvalidated { header, trade, instrument, side, price, lots, left, role, by_consent }.into()
        }
        _ => return None,
    })
}

pub(super) fn market_data(time: Timestamp, event: &Event) -> Option<FeedMessage> {
    Some(match *event {
        Event::QuoteRequested { instrument, lots } => QuoteRequested { time, instrument, lots }.into(),
        Event::CrossAnnounced { cross, instrument, until, .. } => {
            CrossAnnounced { time, cross, instrument, until }.into()
        }
        Event::CrossEnded { cross, instrument } => CrossEnded { time, cross, instrument }.into(),
        Event::Published { trade, instrument, name, kind, price, lots, executed } => {
            DeferredTrade { time, trade, instrument, price, lots, kind: Some(kind), executed, name }.into()
        }
        Event::FlexTerms { instrument, exercise, delivery, twin } => {
            FlexTerms { time, instrument, exercise, delivery: Some(delivery), twin }.into()
        }
        Event::Volume { product, day, kind, lots: volume, closing } => {
            FacilityVolume { time, product, day, kind: Some(kind), volume, closing }.into()
        }
        Event::Corrected { instrument, open, high, low, last, volume, trades } => {
            Statistics { time, instrument, open, high, low, last, volume, trades }.into()
        }
        Event::Invalidated(Invalidation { publication: Publication::Deferred, .. }) => return None,
        Event::Invalidated(Invalidation { trade, instrument, lots, left, kind, part: role, .. }) => {
            TradeInvalidated { time, trade, instrument, lots, left, kind: Some(kind), role }.into()
        }
        _ => return None,
    })
}
