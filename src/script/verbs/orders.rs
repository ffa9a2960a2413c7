//! What a trader asks for.

use outcry_engine::{
    Account, Amend, Audit, ContingentOrder, Filter, HedgeTerms, Leg, Lifetime, Lots, Name, NewOrder, Price,
    Protection, Quote, Reject, Request, Side,
};

use crate::{
    script::{
        line::{Deed, Scope, Verb},
        values::{Percent, Word, choice, items},
        words::Words,
    },
    text::quoted,
};

pub(super) const VERBS: &[Verb] = &[
    Verb {
        usage: "buy LABEL I QTY @ PRICE|market|open [KEY=VALUE …]",
        parse: |words, scope| order(Side::Buy, words, scope),
    },
    Verb {
        usage: "sell LABEL I QTY @ PRICE|market|open [KEY=VALUE …]",
        parse: |words, scope| order(Side::Sell, words, scope),
    },
    Verb { usage: "amend LABEL [qty=QTY] [price=PRICE] [until=DATE]", parse: amend },
    Verb {
        usage: "cancel LABEL",
        parse: |words, scope| Ok(Deed::Ask(Request::Cancel(scope.take_client(words)?))),
    },
    Verb {
        usage: "cancel-all [product=P] [instrument=I] [side=buy|sell] [quotes=yes]",
        parse: |words, scope| Ok(Deed::Ask(Request::MassCancel(filter(words, scope)?))),
    },
    Verb { usage: "quote I QTY @ BID|none QTY @ ASK|none [I2 …]", parse: quote },
    Verb { usage: "protect P [volume=LOTS] [delta=LOTS] [window=DURATION]", parse: protect },
    Verb {
        usage: "strategy S code=CODE legs=RATIO:I,… [delta=PERCENT hedge-price=PRICE] [rfq=yes]",
        parse: strategy,
    },
    Verb { usage: "contingent buy|sell LABEL I QTY @ PRICE [buy|sell …]", parse: contingent },
    Verb {
        usage: "nominate TRADER|none",
        parse: |words, scope| {
            let replacement = if words.skip("none") { None } else { Some(scope.take_trader(words)?) };
            Ok(Deed::Ask(Request::Nominate(replacement)))
        },
    },
    Verb {
        usage: "kill TRADER|member",
        parse: |words, scope| {
            let trader = if words.skip("member") { None } else { Some(scope.take_trader(words)?) };
            Ok(Deed::Ask(Request::Kill(trader)))
        },
    },
    Verb {
        usage: "logon [password=PASSWORD]",
        parse: |words, _| Ok(Deed::Logon { password: words.key("password")? }),
    },
    Verb { usage: "logout", parse: |_, _| Ok(Deed::Logout) },
];

fn order(side: Side, words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    if words.peek(2) == Some("@") {
        return Err("the order's label, instrument or quantity is missing".into());
    }
    let (client, instrument) = (scope.take_client(words)?, scope.take_instrument(words)?);
    let mut order = NewOrder::new(client, instrument, side, words.take("quantity")?, words.at()?);
    order.lifetime = lifetime(words, scope)?;
    order.minimum = words.key("min")?;
    order.display = words.key("display")?;
    order.trigger = words.key("stop")?;
    words.update("self-trade", &mut order.self_trade)?;
    words.update("account", &mut order.account)?;
    order.pre_negotiated = words.flag("pre-negotiated")?;
    order.audit = audit(words)?;
    Ok(Deed::Ask(crate::script::wholesale::order(order, words, scope)?))
}

fn lifetime(words: &mut Words, scope: &mut Scope) -> Result<Lifetime, String> {
    let tif = words
        .key::<String>("tif")?
        .map(|word| choice("tif", &word, crate::script::events::TIFS))
        .transpose()?;
    Ok(match (tif, words.key("until")?) {
        (None | Some(Lifetime::Gtc), Some(date)) => Lifetime::Until(date),
        (Some(other), Some(_)) => {
            scope.refuse(Reject::NotGtc, Reject::NotGtc.to_string());
            other
        }
        (tif, None) => tif.unwrap_or_default(),
    })
}

/// The keys that an order carries for clearing and the regulator.
pub(in crate::script) fn audit(words: &mut Words) -> Result<Audit, String> {
    Ok(Audit {
        public: words.flag("public")?,
        position: words.key("position")?,
        client_account: words.key("client-account")?.unwrap_or_default(),
        client_code: words.key("client-code")?.unwrap_or_default(),
        decision_maker: words.key("decision-maker")?.unwrap_or_default(),
        executor: words.key("executor")?.unwrap_or_default(),
    })
}

fn amend(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let client = scope.take_client(words)?;
    let (total, price, until) = (words.key("qty")?, words.key("price")?, words.key("until")?);
    Ok(Deed::Ask(Request::Amend(Amend { client, total, price, until })))
}

pub(super) fn filter(words: &mut Words, scope: &mut Scope) -> Result<Filter, String> {
    Ok(Filter {
        product: words.key::<String>("product")?.map(|name| scope.product(&name)),
        instrument: words.key::<String>("instrument")?.map(|name| scope.instrument(&name)),
        side: words.key("side")?,
        quotes_only: words.flag("quotes")?,
    })
}

fn quote(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    fn side(words: &mut Words) -> Result<Option<(Price, Lots)>, String> {
        if words.skip("none") {
            return Ok(None);
        }
        let lots = words.take("quantity")?;
        Ok(Some((words.at()?, lots)))
    }
    let mut quotes = Vec::new();
    while quotes.is_empty() || words.peek(0).is_some() {
        quotes.push(Quote {
            instrument: scope.take_instrument(words)?,
            bid: side(words)?,
            ask: side(words)?,
        });
    }
    Ok(Deed::Ask(Request::MassQuote {
        quotes: quotes.into(),
        account: words.key("account")?.unwrap_or(Account::MarketMaker),
        self_trade: words.key("self-trade")?.unwrap_or_default(),
        audit: audit(words)?,
    }))
}

fn protect(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let product = scope.take_product(words)?;
    let (volume, delta) = (words.key("volume")?, words.key("delta")?);
    let protection = Protection { volume, delta, window: words.key("window")?.unwrap_or_default() };
    Ok(Deed::Ask(Request::Protect { product, protection }))
}

fn strategy(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let name: Name = words.take("strategy's name")?;
    if scope.listings.instrument_id(name.as_str()).is_some() {
        scope.refuse(Reject::NameTaken, Reject::NameTaken.to_string());
    }
    scope.notes.alias = Some(name);
    let code = words.need("code")?;
    let mut legs = Vec::new();
    for leg in items(&words.need::<String>("legs")?) {
        let (ratio, instrument) =
            leg.split_once(':').ok_or_else(|| format!("the leg {} is not RATIO:INSTRUMENT", quoted(leg)))?;
        let ratio = i32::from_word(ratio).map_err(|cause| format!("legs: {cause}"))?;
        legs.push(Leg { instrument: scope.instrument(instrument), ratio });
    }
    let hedge = match (words.key::<Percent>("delta")?, words.key("hedge-price")?) {
        (None, None) => None,
        (Some(Percent(delta)), Some(price)) => Some(HedgeTerms { delta, price }),
        _ => return words.finish().and(Err("a hedge needs both `delta=` and `hedge-price=`".into())),
    };
    Ok(Deed::Ask(Request::CreateStrategy {
        code,
        legs: legs.into(),
        hedge,
        request_quote: words.flag("rfq")?,
    }))
}

fn contingent(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let mut orders = Vec::new();
    while orders.is_empty() || words.peek(0).is_some() {
        let side = words.take("side")?;
        let (client, instrument) = (scope.take_client(words)?, scope.take_instrument(words)?);
        orders.push(ContingentOrder {
            client,
            instrument,
            side,
            lots: words.take("quantity")?,
            price: words.at()?,
        });
    }
    let account = words.key("account")?.unwrap_or_default();
    Ok(Deed::Ask(Request::Contingent { orders: orders.into(), account, audit: audit(words)? }))
}
