//! What a replacement may say. A field that cannot change may be repeated or left out.

use outcry_engine::{Account, Amend, Audit, Lifetime, Request};
use outcry_transport::fix::{Fields, tag};

use super::{Problem, terms};
use crate::fix::{
    office::Office,
    order::{Instructions, Order, Terms},
};

impl Office {
    pub(super) fn amendment(&self, fields: Fields, order: &Order) -> Result<Request<'static>, Problem> {
        let states = |tag| terms::states(fields, tag);
        let new = terms::order_terms(fields, if states(tag::EXPIRE_DATE) { '6' } else { '0' })?;
        let kept = order.terms.into_iter().flat_map(|old| kept_terms(old, new));
        let mut kept = kept.chain(kept_instructions(order, terms::instructions(fields)?));
        let changed = match kept.find(|&(tag, _, is_kept)| states(tag) && !is_kept) {
            None if !self.keeps_legs(fields, order)? => Some((tag::NO_LEGS, "NoLegs", false)),
            changed => changed,
        };
        if let Some((tag, name, _)) = changed {
            let rule = "only OrderQty (38), Price (44) and ExpireDate (432) can change";
            return Err(Problem::Refused(format!("{name} ({tag}) differs from the order's; {rule}").into()));
        }
        let total = terms::optional_lots(fields, tag::ORDER_QTY)?;
        Ok(Request::Amend(Amend {
            client: order.client,
            total,
            price: new.price.limit(),
            until: new.until(),
        }))
    }

    fn keeps_legs(&self, fields: Fields, order: &Order) -> Result<bool, Problem> {
        let has_legs = fields.optional::<u64>(tag::NO_LEGS)?.is_some_and(|count| count > 0);
        let Some(place) = self.reference.instrument(&order.symbol).filter(|_| has_legs) else {
            return Ok(true);
        };
        let (partition, legs, hedge) = self.read_legs(fields)?;
        Ok(partition == place.0
            && self.desk.view(partition, |engine| {
                engine.instrument(place.1).is_none_or(|strategy| {
                    strategy.legs() == legs && hedge.is_none_or(|hedge| strategy.hedge() == Some(hedge))
                })
            }))
    }
}

/// A tag, its name, and whether its value agrees with the order.
type Kept = (i32, &'static str, bool);

fn kept_terms(old: Terms, new: Terms) -> [Kept; 4] {
    // A GTC order may be given a date; it cannot lose one.
    let is_dated = old.lifetime == Lifetime::Gtc && new.until().is_some();
    [
        (tag::ORD_TYPE, "OrdType", new.order_type() == old.order_type()),
        (tag::STOP_PX, "StopPx", new.trigger == old.trigger),
        (tag::TIME_IN_FORCE, "TimeInForce", new.time_in_force() == old.time_in_force() || is_dated),
        (tag::TRADING_SESSION_ID, "TradingSessionID", new.lifetime == old.lifetime),
    ]
}

fn kept_instructions(order: &Order, new: Instructions) -> [Kept; 9] {
    let mut old = order.instructions;
    // The book keeps neither of these, so an order that was adopted from it has nothing to differ from.
    if !order.came_over_fix() && old.booking.audit == Audit::default() {
        (old.booking.audit, old.minimum) = (new.booking.audit, old.minimum.or(new.minimum));
    }
    let (was, is) = (old.booking.audit, new.booking.audit);
    let accounts = (old.booking.account, new.booking.account);
    // The market-maker account is a house account with a restriction, which may be left out.
    let keeps_type = accounts.0 == accounts.1 || accounts == (Account::MarketMaker, Account::House);
    let keeps_restriction = (accounts.0 == Account::MarketMaker) == (accounts.1 == Account::MarketMaker);
    let codes = [
        (was.client_code, is.client_code),
        (was.decision_maker, is.decision_maker),
        (was.executor, is.executor),
    ];
    [
        (tag::MIN_QTY, "MinQty", new.minimum == old.minimum),
        (tag::MAX_FLOOR, "MaxFloor", new.display.filter(|lots| !lots.is_zero()) == old.display),
        (tag::EXEC_INST, "ExecInst", new.self_trade == old.self_trade),
        (tag::ACCOUNT, "Account", is.client_account == was.client_account),
        (tag::ORDER_RESTRICTIONS, "OrderRestrictions", keeps_restriction),
        (tag::ACCOUNT_TYPE, "AccountType", keeps_type),
        (tag::ORDER_CAPACITY, "OrderCapacity", is.public == was.public),
        (tag::POSITION_EFFECT, "PositionEffect", is.position == was.position),
        (tag::NO_PARTY_IDS, "Parties", codes.iter().all(|&(was, is)| is == 0 || is == was)),
    ]
}
