//! What a trader asks of the facilities.

use outcry_engine::{
    Audit, Lifetime, NewOrder, Reject, SelfTrade, Side, Text, TradeId, TradeKind,
    wholesale::{Booking, Cross, CrossId, Details, Refusal, Report, ReportLeg, Request, Response, Variation},
};

use crate::script::{
    line::{Deed, Scope, Verb},
    verbs::orders::audit,
    words::Words,
};

/// A verb that reports a trade of one kind.
macro_rules! report {
    ($name:literal $kind:ident $keys:literal) => {
        Verb {
            usage: concat!($name, " LABEL buy|sell I QTY @ PRICE ", $keys),
            parse: |words, scope| report(TradeKind::$kind, words, scope),
        }
    };
}

pub const VERBS: &[Verb] = &[
    Verb {
        usage: "rfq I [QTY]",
        parse: |words, scope| {
            let instrument = scope.take_instrument(words)?;
            ask(Request::RequestQuote { instrument, lots: words.take_if_any("quantity")? })
        },
    },
    Verb {
        usage: "rfc LABEL I QTY @ PRICE",
        parse: |words, scope| ask(Request::RequestCross(cross(words, scope)?)),
    },
    Verb { usage: "cross LABEL I QTY @ PRICE", parse: guaranteed_cross },
    report!("basis" Basis "[buy|sell …] ref=TEXT [amount=VALUE] [agreed=TIMESTAMP]"),
    report!("efs" ExchangeForSwap "[buy|sell …] ref=TEXT [amount=QUANTITY] [agreed=TIMESTAMP]"),
    report!("eoo" ExchangeOfOptions "[buy|sell …] ref=TEXT [amount=QUANTITY] [agreed=TIMESTAMP]"),
    report!("actuals" AgainstActuals "[buy|sell …] ref=TEXT member=M [amount=QUANTITY] [agreed=TIMESTAMP]"),
    report!("asset" AssetAllocation "sell|buy I2 QTY @ PRICE [rate=NUMBER] [agreed=TIMESTAMP]"),
    report!("lis" LargeInScale "[with TRADER] [buy|sell …] [KEY=VALUE …]"),
    report!("ssti" Ssti "[with TRADER] [buy|sell …] method=voice|rfq [KEY=VALUE …]"),
    report!("flex" Flex "[with TRADER] [expiry=DATE] [strike=K] [exercise=STYLE] [delivery=cash|physical] [KEY=VALUE …]"),
    report!("prof" Prof "role=initiator|reactor package=HHMMTTXXXXX password=ABC"),
    Verb {
        usage: "mandate LABEL MEMBER [granted=no]",
        parse: |words, scope| {
            let (client, agent) = (scope.take_client(words)?, words.take("member")?);
            scope.notes.local = true;
            ask(Request::Mandate { client, agent, granted: words.key("granted")?.unwrap_or(true) })
        },
    },
    Verb {
        usage: "request-bust TRADE-ID [qty=QTY]",
        parse: |words, scope| {
            ask(Request::RequestBust { trade: trade(words, scope)?, lots: words.key("qty")? })
        },
    },
    Verb {
        usage: "consent TRADE-ID [agreed=no]",
        parse: |words, scope| {
            ask(Request::Consent {
                trade: trade(words, scope)?,
                agreed: words.key("agreed")?.unwrap_or(true),
            })
        },
    },
];

fn ask(request: Request<'static>) -> Result<Deed, String> {
    Ok(Deed::Ask(outcry_engine::Request::Wholesale(request)))
}

pub(super) fn trade(words: &mut Words, scope: &mut Scope) -> Result<TradeId, String> {
    scope.take_number(words, "trade's id").map(TradeId)
}

/// The keys of an order's account, for the trader's own side and then, with `other-`, for the other.
fn bookings(words: &mut Words) -> Result<(Booking, Booking), String> {
    let own = Booking { account: words.key("account")?.unwrap_or_default(), audit: audit(words)? };
    let audit = Audit {
        public: words.flag("other-public")?,
        position: words.key("other-position")?,
        client_account: words.key("other-client-account")?.unwrap_or_default(),
        client_code: words.key("other-client-code")?.unwrap_or_default(),
        decision_maker: words.key("other-decision-maker")?.unwrap_or_default(),
        executor: words.key("other-executor")?.unwrap_or_default(),
    };
    Ok((own, Booking { account: words.key("other-account")?.unwrap_or_default(), audit }))
}

fn cross(words: &mut Words, scope: &mut Scope) -> Result<Cross, String> {
    let (client, instrument) = (scope.take_client(words)?, scope.take_instrument(words)?);
    let (lots, price, (buyer, seller)) = (words.take("quantity")?, words.at()?, bookings(words)?);
    Ok(Cross { client, instrument, lots, price, buyer, seller })
}

fn guaranteed_cross(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let Cross { client, instrument, lots, price, buyer, seller } = cross(words, scope)?;
    let leg = ReportLeg { instrument, side: Side::Buy, lots, price, counterparty: None };
    ask(Request::Report(Report {
        own: buyer,
        other: seller,
        ..Report::new(client, TradeKind::GuaranteedCross, vec![leg])
    }))
}

fn report(kind: TradeKind, words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let (client, mut legs) = (scope.take_client(words)?, Vec::new());
    while legs.is_empty() || words.peek(0).is_some() {
        let (side, instrument) = (words.take("side")?, scope.take_instrument(words)?);
        let (lots, price) = (words.take("quantity")?, words.at()?);
        let counterparty = words.skip("with").then(|| scope.take_trader(words)).transpose()?;
        legs.push(ReportLeg { instrument, side, lots, price, counterparty });
    }
    let details = Details {
        agreed: words.key("agreed")?,
        password: fitted(words, "password", scope, Refusal::BadPassword)?,
        package: fitted(words, "package", scope, Refusal::BadPackageId)?,
        strategy: words.key("code")?,
        deferral: words.key("defer")?.unwrap_or_default(),
        method: words.key("method")?,
        reference: words.key("ref")?.unwrap_or_default(),
        amount: words.key("amount")?,
        member: words.key("member")?,
        rate: words.key("rate")?,
        flex: Variation {
            expiry: words.key("expiry")?,
            strike: words.key("strike")?,
            exercise: words.key("exercise")?,
            delivery: words.key("delivery")?,
        },
    };
    let (role, (own, other)) = (words.key("role")?.unwrap_or_default(), bookings(words)?);
    ask(Request::Report(Report { client, kind, role, legs: legs.into(), own, other, details }))
}

/// A text that is too long for its field breaks a rule, just as one that is too short does.
fn fitted<const N: usize>(
    words: &mut Words,
    key: &'static str,
    scope: &mut Scope,
    refusal: Refusal,
) -> Result<Text<N>, String> {
    Ok(words.key::<String>(key)?.unwrap_or_default().parse().unwrap_or_else(|_| {
        scope.refuse(refusal.into(), format!("`{key}` has at most {N} ASCII characters"));
        Text::EMPTY
    }))
}

/// The request for a `buy` or `sell` line, whose other keys have been taken.
pub fn order(
    order: NewOrder,
    words: &mut Words,
    scope: &mut Scope,
) -> Result<outcry_engine::Request<'static>, String> {
    let Some(label) = words.key::<String>("respond")? else { return Ok(outcry_engine::Request::New(order)) };
    let NewOrder { client, instrument, side, lots, account, audit, .. } = order;
    let plain = (order.minimum, order.display, order.trigger, order.self_trade)
        == (None, None, None, SelfTrade::Allow);
    let price =
        order.price.limit().filter(|_| plain && order.lifetime == Lifetime::Day && !order.pre_negotiated);
    if price.is_none() {
        scope.refuse(Reject::Designation, "a response is a plain limit order".into());
    }
    // A trader who sees only the feed knows a request by its number.
    let cross = scope.names.cross(&label, instrument).unwrap_or(CrossId(0));
    let response = Response {
        client,
        cross,
        side,
        lots,
        price: price.unwrap_or_default(),
        booking: Booking { account, audit },
    };
    Ok(outcry_engine::Request::Wholesale(Request::Respond(response)))
}
