//! Crosses, trades agreed off the book, and their cancellation by mutual consent.

use std::str::FromStr;

use outcry_engine::{
    Exercise, Reject, Request, Side, Timestamp, TradeId, TradeKind, TraderId,
    wholesale::{self, Cross, Deferral, Delivery, Details, Method, Report, ReportLeg, Role, Variation},
};
use outcry_transport::fix::{Body, Fault, Fields, Reason, tag};

use super::{Asked, Problem, Refusal, Requests, terms};
use crate::fix::{office::Office, order::Order, reference::NO_SYMBOL};

/// The facilities, by TrdSubType (829) from 1.
const KINDS: [TradeKind; 10] = {
    use TradeKind::*;
    [
        Basis,
        ExchangeForSwap,
        ExchangeOfOptions,
        AssetAllocation,
        AgainstActuals,
        LargeInScale,
        Ssti,
        Flex,
        Prof,
        GuaranteedCross,
    ]
};
const DESIGNATIONS: &[(i32, &str)] = &[
    (tag::MIN_QTY, "MinQty"),
    (tag::MAX_FLOOR, "MaxFloor"),
    (tag::TRADING_SESSION_ID, "TradingSessionID"),
    (tag::EXPIRE_DATE, "ExpireDate"),
];
const CONTRA_FIRM: u64 = 17;
const CONTRA_TRADER: u64 = 37;

impl Office {
    pub(super) fn cross(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let (symbol, mut sides) = (fields.required(tag::SYMBOL)?, fields.group(tag::NO_SIDES, tag::SIDE)?);
        sides.sort_by_key(|&side| terms::side(side, tag::SIDE).ok());
        let mut orders: Vec<_> =
            sides.iter().map(|&side| terms::identify(side, symbol)).collect::<Result<_, _>>()?;
        if !orders.iter().map(|order| order.side).eq(Side::BOTH) {
            return Err(Reason::OutOfRange.at(tag::NO_SIDES));
        }
        if self.answer_repeat(trader, fields, &orders)? {
            return Ok(());
        }
        let requests = self.read_cross(trader, fields, &sides, &mut orders);
        self.proceed(trader, Asked::Enter(orders), requests)
    }

    fn read_cross(
        &mut self,
        trader: TraderId,
        fields: Fields,
        sides: &[Fields],
        orders: &mut [Order],
    ) -> Result<Requests, Problem> {
        let kind = fields.required::<u64>(tag::CROSS_TYPE)?;
        check_plain(fields, kind == 1)?;
        let (client, price) = (self.next_client_id(), fields.required(tag::PRICE)?);
        let (partition, instrument) = self.instrument(&orders[0].symbol)?;
        for order in orders {
            self.check_label(trader, fields, &order.label)?;
            (order.client, order.partition) = (client, partition);
        }
        let lots = terms::lots(sides[0], tag::ORDER_QTY)?;
        if terms::lots(sides[1], tag::ORDER_QTY)? != lots {
            return Err("both sides must have the same OrderQty (38)".into());
        }
        let (buyer, seller) = (terms::booking(sides[0])?, terms::booking(sides[1])?);
        let request = match kind {
            1 => {
                let legs = vec![ReportLeg { instrument, side: Side::Buy, lots, price, counterparty: None }];
                wholesale::Request::Report(Report {
                    own: buyer,
                    other: seller,
                    ..Report::new(client, TradeKind::GuaranteedCross, legs)
                })
            }
            4 => wholesale::Request::RequestCross(Cross { client, instrument, lots, price, buyer, seller }),
            _ => return Err("CrossType (549) must be 1 (guaranteed cross) or 4 (request for cross)".into()),
        };
        Ok(vec![(partition, Request::Wholesale(request))])
    }

    pub(super) fn report_trade(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let symbol = fields.optional(tag::SYMBOL)?.unwrap_or(NO_SYMBOL.as_bytes());
        let mut order = Order::new(fields.required(tag::TRADE_REPORT_ID)?, symbol, Side::Buy);
        let action = fields.optional::<u64>(tag::TRADE_REPORT_TRANS_TYPE)?.unwrap_or(0);
        let kind = fields.optional::<u64>(tag::TRADE_REPORT_TYPE)?.unwrap_or(0);
        let requests = match (action, kind, fields.optional(tag::EXEC_ID)?) {
            (_, 2 | 3 | 6, Some(fill)) => consent(fields, kind, fill)
                .and_then(|requests| self.once(trader, fields, &order.label, requests)),
            (0, 0 | 2, _) => self.read_report(trader, fields, kind == 2, &mut order),
            (1, _, _) => match self.labelled(trader, fields.required(tag::TRADE_REPORT_REF_ID)?) {
                Some(&Order { partition, client, .. }) => {
                    self.once(trader, fields, &order.label, vec![(partition, Request::Cancel(client))])
                }
                None => Err(Reject::UnknownOrder.into()),
            },
            _ => {
                Err("the venue does not take this TradeReportTransType (487) with this TradeReportType (856)"
                    .into())
            }
        };
        self.proceed(trader, Asked::TradeReport(order), requests)
    }

    fn read_report(
        &mut self,
        trader: TraderId,
        fields: Fields,
        reacts: bool,
        order: &mut Order,
    ) -> Result<Requests, Problem> {
        self.check_label(trader, fields, &order.label)?;
        let kind = match (fields.optional::<u64>(tag::TRD_SUB_TYPE)?, fields.optional::<u64>(tag::TRD_TYPE)?)
        {
            (Some(number @ 1..=10), _) => KINDS[number as usize - 1],
            (None, Some(1)) => TradeKind::LargeInScale,
            _ => return Err("TrdSubType (829) must name a facility, from 1 to 10".into()),
        };
        let sides = fields.group(tag::NO_SIDES, tag::SIDE)?;
        let (own, other) = match sides[..] {
            [own] => (own, None),
            [own, other] if terms::side(own, tag::SIDE)? != terms::side(other, tag::SIDE)? => {
                (own, Some(other))
            }
            _ => return Err(Reason::OutOfRange.at(tag::NO_SIDES).into()),
        };
        let counterparty = parsed(terms::party(own, CONTRA_TRADER)?, "a contra trader is a mnemonic")?;
        let role = match (other.is_some() || counterparty.is_some(), reacts) {
            (true, _) => Role::Both,
            (false, false) => Role::Initiator,
            (false, true) => Role::Reactor,
        };
        let leg = |instrument, fields, [side, lots, price]: [i32; 3], side_fields| -> Result<_, Problem> {
            let (side, lots) = (terms::side(side_fields, side)?, terms::lots(fields, lots)?);
            Ok(ReportLeg { instrument, side, lots, price: Fields::required(fields, price)?, counterparty })
        };
        let entries = fields.group(tag::NO_LEGS, tag::LEG_SYMBOL)?;
        let (partition, legs) = if entries.is_empty() {
            let (partition, instrument) = self.instrument(&order.symbol)?;
            (partition, vec![leg(instrument, fields, [tag::SIDE, tag::LAST_QTY, tag::LAST_PX], own)?])
        } else {
            let (partition, instruments) = self.legs_of(&entries)?;
            let tags = [tag::LEG_SIDE, tag::LEG_QTY, tag::LEG_LAST_PX];
            let legs = entries
                .iter()
                .zip(instruments)
                .map(|(&entry, instrument)| leg(instrument, entry, tags, entry));
            (partition, legs.collect::<Result<_, _>>()?)
        };
        (order.client, order.partition) = (self.next_client_id(), partition);
        let report = Report {
            role,
            own: terms::booking(own)?,
            other: other.map(terms::booking).transpose()?.unwrap_or_default(),
            details: details(fields, own, kind)?,
            ..Report::new(order.client, kind, legs)
        };
        Ok(vec![(partition, Request::Wholesale(wholesale::Request::Report(report)))])
    }
}

/// A cross is two limit orders with no designation. A guaranteed one trades at once and in full.
fn check_plain(fields: Fields, is_guaranteed: bool) -> Result<(), Problem> {
    terms::refuse_any(fields, terms::UNSUPPORTED, "a cross")?;
    terms::refuse_any(fields, DESIGNATIONS, "a cross")?;
    terms::refuse_price(fields, tag::STOP_PX, "a cross cannot have StopPx (99)")?;
    for (tag, name, allowed) in [
        (tag::ORD_TYPE, "OrdType", &["2"][..]),
        (tag::EXEC_INST, "ExecInst", &["B"]),
        (tag::CROSS_PRIORITIZATION, "CrossPrioritization", &["0"]),
        (tag::TIME_IN_FORCE, "TimeInForce", if is_guaranteed { &["0", "3", "4"] } else { &["0"] }),
    ] {
        if fields.optional(tag)?.is_some_and(|code| !allowed.contains(&code)) {
            let allowed = allowed.join(" or ");
            return Err(Problem::Refused(format!("{name} ({tag}) must be {allowed} in this cross").into()));
        }
    }
    Ok(())
}

fn parsed<T: FromStr>(text: Option<&str>, rule: &str) -> Result<Option<T>, Problem> {
    text.map(str::parse).transpose().map_err(|_| rule.into())
}

fn details(fields: Fields, own: Fields, kind: TradeKind) -> Result<Details, Problem> {
    // FIX demands TransactTime in every report, but these two kinds have no deadline to count from it.
    let has_deadline = !matches!(kind, TradeKind::Prof | TradeKind::GuaranteedCross);
    let agreed = fields.optional::<jiff::Timestamp>(tag::TRANSACT_TIME)?.filter(|_| has_deadline);
    let is_deferred = fields.optional(tag::PUBLISH_TRD_INDICATOR)? == Some(false);
    Ok(Details {
        agreed: agreed
            .map(|time| Timestamp::from_nanos(time.as_nanosecond().clamp(0, u64::MAX.into()) as u64)),
        password: parsed(fields.optional(tag::TRD_MATCH_ID)?, "TrdMatchID (880) has at most 3 characters")?
            .unwrap_or_default(),
        package: parsed(fields.optional(tag::TRADE_LINK_ID)?, "TradeLinkID (820) has at most 11 characters")?
            .unwrap_or_default(),
        strategy: fields.optional(tag::SECURITY_SUB_TYPE)?,
        deferral: match (is_deferred, fields.optional::<u64>(tag::SECONDARY_TRD_TYPE)?) {
            (false, Some(2)) => {
                return Err("SecondaryTrdType (855) 2 needs PublishTrdIndicator (852) N".into());
            }
            (false, _) => Deferral::None,
            (true, Some(2)) => Deferral::TwoDays,
            (true, _) => Deferral::EndOfDay,
        },
        method: match own.optional(tag::TRADE_INPUT_SOURCE)? {
            Some("VOICE") => Some(Method::Voice),
            Some("RFQ") => Some(Method::Rfq),
            _ => None,
        },
        reference: parsed(
            fields.optional(tag::SECONDARY_TRADE_REPORT_ID)?,
            "SecondaryTradeReportID (818) has at most 16 characters",
        )?
        .unwrap_or_default(),
        amount: own.optional(tag::GROSS_TRADE_AMT)?,
        member: parsed(terms::party(own, CONTRA_FIRM)?, "a contra firm is a mnemonic")?,
        rate: fields.optional(tag::LAST_SPOT_RATE)?,
        flex: if kind == TradeKind::Flex { variation(fields)? } else { Variation::default() },
    })
}

/// CFICode (ISO 10962) gives an option's exercise third and its delivery fifth, and a future's delivery fourth.
fn variation(fields: Fields) -> Result<Variation, Fault> {
    let (exercise, delivery) = match *fields.optional::<&[u8]>(tag::CFI_CODE)?.unwrap_or(b"XXXXXX") {
        [b'O', _, exercise, _, delivery, _] => (exercise, delivery),
        [_, _, _, delivery, _, _] => (b'X', delivery),
        _ => return Err(Reason::BadFormat.at(tag::CFI_CODE)),
    };
    Ok(Variation {
        expiry: fields.optional(tag::MATURITY_DATE)?,
        strike: fields.optional(tag::STRIKE_PRICE)?,
        exercise: match exercise {
            b'A' => Some(Exercise::American),
            b'E' => Some(Exercise::European),
            _ => None,
        },
        delivery: match delivery {
            b'P' => Some(Delivery::Physical),
            b'C' => Some(Delivery::Cash),
            _ => None,
        },
    })
}

/// Asks to cancel the trade of a fill, or answers another party who has.
fn consent(fields: Fields, kind: u64, fill: &str) -> Result<Requests, Problem> {
    let mut parts = fill.split('-');
    let named =
        parts.next().and_then(|part| part.parse().ok()).zip(parts.next().and_then(|part| part.parse().ok()));
    let (partition, trade) =
        named.map(|(partition, id)| (partition, TradeId(id))).ok_or("ExecID (17) must be that of a fill")?;
    let request = match kind {
        6 => wholesale::Request::RequestBust { trade, lots: terms::optional_lots(fields, tag::LAST_QTY)? },
        _ => wholesale::Request::Consent { trade, agreed: kind == 2 },
    };
    Ok(vec![(partition, Request::Wholesale(request))])
}

pub fn acknowledgement(report: &Order, refusal: Option<&Refusal>) -> Body {
    let reason = refusal.map(|refusal| match refusal.reason {
        Some(Reject::UnknownInstrument) => 2,
        Some(Reject::NoRight) => 3,
        _ => 99,
    });
    Body::new("AR")
        .with_bytes(tag::TRADE_REPORT_ID, &report.label)
        .with(tag::EXEC_TYPE, if refusal.is_some() { '8' } else { '0' })
        .with(tag::TRD_RPT_STATUS, u8::from(refusal.is_some()))
        .with_some(tag::TRADE_REPORT_REJECT_REASON, reason)
        .with_bytes(tag::SYMBOL, &report.symbol)
        .with_some(tag::TEXT, refusal.map(|refusal| &refusal.text))
}
