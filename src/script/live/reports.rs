//! Traders' reports, as the events that they came from.

use std::collections::BTreeMap;

use outcry_engine::{
    Contract, Event, Lifetime, Listing, OrderPrice, OrderRef, Owner, Party, Publication, Side, Trade,
    TradeKind, TraderId, wholesale,
};
use outcry_transport::wire::{CrossStarted, Fill, FillInvalidated, OrderType, Report, TimeInForce};

use super::{Partition, Told};
use crate::script::{events, shown::Shown};

/// The reports of all sessions in the venue's order. Two fills of one trade make one event.
/// What a report does not say is left out.
pub(super) fn show(mut told: Vec<Told>, partitions: &mut BTreeMap<u16, Partition>) -> Vec<Shown> {
    let place = |report: &Report| {
        let header = report.header();
        (header.partition, header.record, header.part)
    };
    told.sort_by_key(|(_, report)| place(report));
    let mut told = told.into_iter().peekable();
    let mut shown = Vec::new();
    while let Some((trader, report)) = told.next() {
        let Some(Partition { names, market, .. }) = partitions.get_mut(&report.header().partition) else {
            continue;
        };
        let event = event(trader, &report).inspect(|event| names.learn(event));
        shown.push(match (event, &report) {
            (Some(Event::Trade(mut trade)), _) => {
                let same = |(_, next): &Told| {
                    matches!(next, Report::Fill(fill) if fill.trade == trade.id)
                        && place(next).0 == place(&report).0
                };
                if let Some((other, Report::Fill(fill))) = told.next_if(same) {
                    join(&mut trade, other, &fill);
                }
                names.show(&Event::Trade(trade), market).without(&["publication"])
            }
            (Some(event), Report::FillInvalidated(_)) => {
                names.show(&event, market).without(&["kind", "publication"])
            }
            (Some(event), _) => names.show(&event, market),
            (None, Report::Rejected(it)) => {
                (events::REJECTED.show().with("reason", kebab(&format!("{:?}", it.reason))))
                    .with("order", it.client.map(|client| names.label(client)))
                    .word("trader", trader)
                    .word("detail", it.text.to_string())
            }
            (None, _) => {
                let text = format!("{report:?}");
                events::OTHER
                    .show()
                    .with("kind", kebab(text.split('(').next().unwrap_or_default()))
                    .with("detail", text)
            }
        });
    }
    shown
}

fn kebab(name: &str) -> String {
    let marked =
        name.chars().flat_map(|c| c.is_uppercase().then_some('-').into_iter().chain(c.to_lowercase()));
    marked.skip(1).collect()
}

fn event(trader: TraderId, report: &Report) -> Option<Event> {
    macro_rules! order {
        ($it:ident, $trader:expr) => {
            OrderRef {
                id: $it.order,
                client: $it.client,
                instrument: $it.instrument,
                trader: $trader,
                side: $it.side,
            }
        };
    }
    let lifetime = |tif, until| match (tif, until) {
        (_, Some(date)) => Lifetime::Until(date),
        (Some(TimeInForce::Session), _) => Lifetime::Session,
        (Some(TimeInForce::Gtc), _) => Lifetime::Gtc,
        (Some(TimeInForce::Immediate), _) => Lifetime::Immediate,
        (Some(TimeInForce::Complete), _) => Lifetime::Complete,
        _ => Lifetime::Day,
    };
    let resting = |price: Option<_>| price.map_or(OrderPrice::OnOpen, OrderPrice::Limit);
    Some(match *report {
        Report::OrderAccepted(it) => Event::Accepted {
            order: order!(it, trader),
            price: if it.order_type? == OrderType::Market { OrderPrice::Market } else { resting(it.price) },
            lots: it.lots,
            lifetime: lifetime(it.time_in_force, it.until),
            account: it.account?,
        },
        Report::OrderAmended(it) => Event::Amended {
            order: order!(it, trader),
            price: resting(it.price),
            open: it.open,
            filled: it.filled,
            lifetime: lifetime(it.time_in_force, it.until),
            requeued: it.requeued,
        },
        Report::OrderCancelled(it) => Event::Cancelled {
            order: order!(it, trader),
            open: it.open,
            filled: it.filled,
            reason: it.reason?,
        },
        Report::OrderTriggered(it) => Event::Triggered { order: order!(it, trader) },
        Report::OrderConverted(it) => {
            Event::Converted { order: order!(it, trader), price: it.price, open: it.open }
        }
        Report::OrderTransferred(it) => Event::Transferred {
            order: order!(it, it.to),
            from: it.from,
            price: resting(it.price),
            open: it.open,
            filled: it.filled,
        },
        Report::MassCancelled(it) => Event::MassCancelled { trader, orders: it.orders },
        Report::Done(_) => Event::Done { trader },
        Report::StrategyReady(it) => Event::StrategyReady { trader, instrument: it.instrument },
        Report::ProtectionTripped(it) => Event::ProtectionTripped { trader, product: it.product },
        Report::KillSwitch(it) => Event::Killed { trader, by: Owner::Trader(trader), engaged: it.engaged },
        Report::Fill(it) => {
            let Fill { trade: id, execution, instrument, price, lots, day, kind, role: part, .. } = it;
            let (publication, aggressor, buyer, seller) = (Publication::Full, None, None, None);
            let mut trade = Trade {
                id,
                execution,
                instrument,
                price,
                lots,
                day,
                kind: kind?,
                part,
                publication,
                aggressor,
                buyer,
                seller,
            };
            join(&mut trade, trader, &it);
            Event::Trade(trade)
        }
        _ => Event::Wholesale(wholesale_event(trader, report)?),
    })
}

fn wholesale_event(trader: TraderId, report: &Report) -> Option<wholesale::Event> {
    use wholesale::Event::{Consent, CrossAnnounced, FlexContract, Held, Invalidated};
    Some(match *report {
        Report::ReportHeld(it) => Held { trader, client: it.client, report: it.report, doubt: it.doubt? },
        Report::FlexContract(it) => {
            let contract = match (it.expiry?, it.right.zip(it.strike)) {
                (expiry, Some((right, strike))) => Contract::Option { expiry, right, strike },
                (expiry, None) => Contract::Future { expiry },
            };
            let (instrument, product, name) = (it.instrument, it.product, it.name);
            let (tick, multiplier, reference) = Default::default();
            let listing =
                Listing { instrument, product, name, contract, tick, multiplier, reference, flex: true };
            FlexContract { trader, listing, exercise: it.exercise, delivery: it.delivery? }
        }
        Report::ConsentStatus(it) => Consent { trader, trade: it.trade, lots: it.lots, stage: it.stage? },
        Report::CrossStarted(CrossStarted { client, cross, instrument, until, .. }) => {
            CrossAnnounced { trader, client, cross, instrument, until }
        }
        Report::FillInvalidated(FillInvalidated {
            trade,
            instrument,
            side,
            price,
            lots,
            left,
            role: part,
            by_consent,
            ..
        }) => {
            let [buyer, seller] = Side::BOTH.map(|seat| (seat == side).then_some(trader));
            let (kind, publication) = (TradeKind::Regular, Publication::Full);
            Invalidated(wholesale::Invalidation {
                trade,
                instrument,
                price,
                lots,
                left,
                kind,
                part,
                publication,
                by_consent,
                buyer,
                seller,
            })
        }
        _ => return None,
    })
}

fn join(trade: &mut Trade, trader: TraderId, fill: &Fill) {
    let Fill { order, client, account, open, filled, is_leg: leg, .. } = *fill;
    let account = account.unwrap_or_default();
    let seat = if fill.side == Side::Buy { &mut trade.buyer } else { &mut trade.seller };
    *seat = Some(Party { order, client, trader, member: trader.into(), account, open, filled, leg });
}
