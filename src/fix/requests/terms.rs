//! Reading the fields that several messages share.

use outcry_engine::{
    Account, Audit, ClientOrderId, InstrumentId, Lifetime, Lots, NewOrder, OrderPrice, PositionEffect, Price,
    Ratio, Reject, SelfTrade, Side, wholesale::Booking,
};
use outcry_transport::fix::{Fault, Fields, Reason, tag};

use super::Problem;
use crate::fix::{
    ledger::Label,
    order::{Instructions, Order, Terms},
};

const MAX_LABEL: usize = 32;
/// The fields that would change how an order trades or is booked, and that the venue has no rule for.
pub const UNSUPPORTED: &[(i32, &str)] = &[
    (tag::NO_ALLOCS, "NoAllocs"),
    (tag::EXPIRE_TIME, "ExpireTime"),
    (tag::CASH_ORDER_QTY, "CashOrderQty"),
    (tag::EFFECTIVE_TIME, "EffectiveTime"),
    (tag::MAX_SHOW, "MaxShow"),
    (tag::PEG_OFFSET_VALUE, "PegOffsetValue"),
    (tag::DISCRETION_INST, "DiscretionInst"),
    (tag::DISCRETION_OFFSET_VALUE, "DiscretionOffsetValue"),
    (tag::ORDER_PERCENT, "OrderPercent"),
    (tag::LEG_PRICE, "LegPrice"),
    (tag::TARGET_STRATEGY, "TargetStrategy"),
];
/// Many engines write a zero in these where they mean nothing. Elsewhere it is a code, or asks for a hidden order.
const ZERO_IS_NONE: &[i32] = &[
    tag::NO_ALLOCS,
    tag::MIN_QTY,
    tag::CASH_ORDER_QTY,
    tag::PEG_OFFSET_VALUE,
    tag::DISCRETION_OFFSET_VALUE,
    tag::ORDER_PERCENT,
    tag::LEG_PRICE,
];

pub fn label(fields: Fields, tag: i32) -> Result<Label, Fault> {
    fields.required::<&[u8]>(tag).map(Label::from)
}

/// Counts characters in UTF-8, and bytes in any other encoding.
pub fn check_label(label: &[u8]) -> Result<(), Problem> {
    let length = str::from_utf8(label).map_or(label.len(), |text| text.chars().count());
    if length > MAX_LABEL { Err("an identifier has at most 32 characters".into()) } else { Ok(()) }
}

pub fn side(fields: Fields, tag: i32) -> Result<Side, Fault> {
    optional_side(fields, tag)?.ok_or(Reason::MissingTag.at(tag))
}

pub fn optional_side(fields: Fields, tag: i32) -> Result<Option<Side>, Fault> {
    match fields.optional(tag)? {
        None => Ok(None),
        Some('1') => Ok(Some(Side::Buy)),
        Some('2') => Ok(Some(Side::Sell)),
        Some(_) => Err(Reason::OutOfRange.at(tag)),
    }
}

pub fn lots(fields: Fields, tag: i32) -> Result<Lots, Problem> {
    optional_lots(fields, tag)?.ok_or(Reason::MissingTag.at(tag).into())
}

pub fn optional_lots(fields: Fields, tag: i32) -> Result<Option<Lots>, Problem> {
    let Some(quantity) = fields.optional::<Ratio>(tag)? else { return Ok(None) };
    let (whole, fraction) = (quantity.units() / Ratio::ONE.units(), quantity.units() % Ratio::ONE.units());
    if whole < 0 || fraction != 0 {
        return Err("a quantity must be a whole number of lots, and not negative".into());
    }
    Ok(Some(u32::try_from(whole).map(Lots::new).map_err(|_| Reject::QuantityTooLarge)?))
}

/// What identifies an order, or one side of a cross, even in its rejection.
pub fn identify(fields: Fields, symbol: &[u8]) -> Result<Order, Fault> {
    let mut order = Order::new(fields.required(tag::CL_ORD_ID)?, symbol, side(fields, tag::SIDE)?);
    order.account = fields.optional::<&[u8]>(tag::ACCOUNT)?.unwrap_or_default().into();
    order.total = lots(fields, tag::ORDER_QTY).unwrap_or_default();
    Ok(order)
}

pub fn states(fields: Fields, tag: i32) -> bool {
    fields.iter().any(|field| field.0 == tag)
}

/// An instruction that we cannot follow is refused, never ignored.
pub fn refuse_any(fields: Fields, tags: &[(i32, &str)], what: &str) -> Result<(), Problem> {
    let is_zero = |value| str::from_utf8(value).is_ok_and(|text| text.parse().ok() == Some(Price::ZERO));
    let is_void = |tag, value| ZERO_IS_NONE.contains(&tag) && is_zero(value);
    let instructs = |wanted| fields.iter().any(|(tag, value)| tag == wanted && !is_void(tag, value));
    match tags.iter().find(|(tag, _)| instructs(*tag)) {
        Some((tag, name)) => Err(Problem::Refused(format!("{what} cannot have {name} ({tag})").into())),
        None => Ok(()),
    }
}

/// Many engines write a zero for a price that does not apply.
pub fn refuse_price(fields: Fields, tag: i32, rule: &str) -> Result<(), Problem> {
    if fields.optional(tag)?.is_some_and(|price: Price| price != Price::ZERO) {
        Err(rule.into())
    } else {
        Ok(())
    }
}

/// `time_in_force` stands in where the message has none.
pub fn order_terms(fields: Fields, time_in_force: char) -> Result<Terms, Problem> {
    refuse_any(fields, UNSUPPORTED, "an order")?;
    let (is_limit, is_stop) = match fields.required(tag::ORD_TYPE)? {
        '1' => (false, false),
        '2' => (true, false),
        '3' => (false, true),
        '4' => (true, true),
        _ => return Err("OrdType (40) must be 1 (market), 2 (limit), 3 (stop) or 4 (stop limit)".into()),
    };
    if !is_limit {
        refuse_price(fields, tag::PRICE, "Price (44) needs OrdType (40) 2 or 4")?;
    }
    if !is_stop {
        refuse_price(fields, tag::STOP_PX, "StopPx (99) needs OrdType (40) 3 or 4")?;
    }
    let mut price =
        if is_limit { OrderPrice::Limit(fields.required(tag::PRICE)?) } else { OrderPrice::Market };
    let trigger = is_stop.then(|| fields.required(tag::STOP_PX)).transpose()?;
    let time_in_force = fields.optional(tag::TIME_IN_FORCE)?.unwrap_or(time_in_force);
    if time_in_force != '6' && states(fields, tag::EXPIRE_DATE) {
        return Err("ExpireDate (432) needs TimeInForce (59) 6".into());
    }
    let lifetime = match (time_in_force, fields.optional(tag::TRADING_SESSION_ID)?) {
        ('0', Some("GIS")) => Lifetime::Session,
        (_, Some(_)) => return Err("TradingSessionID (336) can only be GIS, on a Day order".into()),
        ('0', _) => Lifetime::Day,
        ('1', _) => Lifetime::Gtc,
        ('2', _) if !is_limit => {
            price = OrderPrice::OnOpen;
            Lifetime::Day
        }
        ('3', _) => Lifetime::Immediate,
        ('4', _) => Lifetime::Complete,
        ('6', _) => Lifetime::Until(fields.required(tag::EXPIRE_DATE)?),
        _ => return Err("TimeInForce (59) must be 0, 1, 3, 4 or 6, or 2 for a market order".into()),
    };
    Ok(Terms { price, trigger, lifetime })
}

pub fn instructions(fields: Fields) -> Result<Instructions, Problem> {
    Ok(Instructions {
        booking: booking(fields)?,
        minimum: optional_lots(fields, tag::MIN_QTY)?.filter(|lots| !lots.is_zero()),
        display: optional_lots(fields, tag::MAX_FLOOR)?,
        self_trade: self_trade(fields)?,
    })
}

/// Fills in `order`, and gives the engine's view of it.
pub fn new_order(
    fields: Fields,
    order: &mut Order,
    client: ClientOrderId,
    (partition, instrument): (u16, InstrumentId),
) -> Result<NewOrder, Problem> {
    let terms = order_terms(fields, '0')?;
    (order.client, order.partition, order.terms) = (client, partition, Some(terms));
    order.instructions = instructions(fields)?;
    let Instructions { booking: Booking { account, audit }, minimum, display, self_trade } =
        order.instructions;
    Ok(NewOrder {
        lifetime: terms.lifetime,
        trigger: terms.trigger,
        minimum,
        display,
        self_trade,
        account,
        audit,
        ..NewOrder::new(client, instrument, order.side, lots(fields, tag::ORDER_QTY)?, terms.price)
    })
}

fn self_trade(fields: Fields) -> Result<SelfTrade, Problem> {
    match fields.optional(tag::EXEC_INST)? {
        None | Some("B") => Ok(SelfTrade::Allow),
        Some("A") => Ok(SelfTrade::CancelIncoming),
        Some(_) => Err("ExecInst (18) must be A (no cross) or B (OK to cross)".into()),
    }
}

/// The PartyID that has this PartyRole.
pub fn party<'a>(fields: Fields<'a>, role: u64) -> Result<Option<&'a str>, Fault> {
    for party in fields.group(tag::NO_PARTY_IDS, tag::PARTY_ID)? {
        if party.optional(tag::PARTY_ROLE)? == Some(role) {
            return party.optional(tag::PARTY_ID);
        }
    }
    Ok(None)
}

pub fn booking(fields: Fields) -> Result<Booking, Problem> {
    let restrictions = fields.optional::<&str>(tag::ORDER_RESTRICTIONS)?.unwrap_or_default();
    let account = match fields.optional::<u64>(tag::ACCOUNT_TYPE)? {
        _ if restrictions.split(' ').any(|restriction| restriction == "5") => Account::MarketMaker,
        None | Some(2 | 3) => Account::House,
        Some(1) => Account::Client,
        Some(_) => return Err("AccountType (581) must be 1 (client), or 2 or 3 (house)".into()),
    };
    let position = match fields.optional(tag::POSITION_EFFECT)? {
        None => None,
        Some('O') => Some(PositionEffect::Open),
        Some('C') => Some(PositionEffect::Close),
        Some(_) => return Err("PositionEffect (77) must be O or C".into()),
    };
    let client_account = fields.optional::<&str>(tag::ACCOUNT)?.unwrap_or_default().parse();
    // A party that is not a number is a name of the member's own, and no short code.
    let short_code = |role| party(fields, role).map(|id| id.and_then(|id| id.parse().ok()).unwrap_or(0));
    let audit = Audit {
        public: fields.optional(tag::ORDER_CAPACITY)? == Some('I'),
        position,
        client_account: client_account
            .map_err(|_| "Account (1) has at most 16 printable ASCII characters")?,
        client_code: short_code(3)?,
        decision_maker: short_code(11)?,
        executor: short_code(12)?,
    };
    Ok(Booking { account, audit })
}
