//! The engine's events, in the words of scripts.

use outcry_engine::{
    Alert, Contract, Event, InstrumentId, Lifetime, Listing, Lots, OrderRef, Owner, Price, ProductId, Reject,
    Relief, Trade, TraderId,
};

use super::{
    names::{Listings, Names},
    shown::{Form, Shown},
    values::{Percent, variant_name},
    verbs, wholesale,
};

/// Declares each kind of event, and `FORMS`, which lists them.
macro_rules! forms {
    ($($constant:ident $name:literal $bare:literal $keyed:literal)*) => {
        $(pub(in crate::script) const $constant: $crate::script::shown::Form =
            $crate::script::shown::Form::new($name, $bare, $keyed);)*
        pub(in crate::script) const FORMS: &[$crate::script::shown::Form] = &[$($constant),*];
    };
}
pub(super) use forms;

forms! {
    ACCEPTED "accepted" "order" "trader instrument side qty price tif until account id"
    AMENDED "amended" "order" "trader instrument side qty filled price tif until requeued id"
    CANCELLED "cancelled" "order" "qty reason trader instrument side filled id"
    REJECTED "rejected" "reason" "order trader detail"
    TRIGGERED "triggered" "order" "trader instrument side id"
    CONVERTED "converted" "order" "qty price trader instrument side id"
    TRANSFERRED "transferred" "order" "from trader instrument side qty filled price id"
    MASS_CANCELLED "mass-cancelled" "" "trader orders"
    DONE "done" "" "trader"
    STRATEGY "strategy" "instrument" "name trader"
    PROTECTION "protection" "product" "trader"
    KILLED "killed" "trader" "member"
    REINSTATED "reinstated" "trader" "member"
    LOGON "logon" "trader" ""
    LOGOUT "logout" "trader" ""
    TRADE "trade" "instrument qty @ price" "buy sell buyer seller id kind part execution publication day"
    SHOWN "shown" "instrument side qty @ price" "id"
    REDUCED "reduced" "instrument side qty @ price" "left id"
    IMPLIED "implied" "instrument side qty @ price" ""
    INDICATIVE "indicative" "instrument qty @ price" ""
    PRODUCT "product" "product" "kind market currency"
    TICK_BAND "tick-band" "product" "from tick"
    LISTED "listed" "instrument" "product kind expiry right strike code clearing_code tick multiplier reference flex"
    LEG "leg" "instrument ratio leg" ""
    HEDGE "hedge" "instrument" "delta price"
    DELISTED "delisted" "instrument" ""
    PHASE "phase" "product phase" ""
    DAY_STARTED "day-started" "product day" ""
    DAY_CLOSED "day-closed" "product day" ""
    RESCHEDULED "rescheduled" "product step at" ""
    DECLARED "declared" "product condition" ""
    LIMITS "limits" "product change" "factor limit member"
    UNDERLYING "underlying" "instrument @ price" "official"
    SETTLEMENT "settlement" "instrument @ price" "stage basis day"
    CLOSING "closing" "instrument @ price" "day"
    ADJUSTED "adjusted" "product" "ratio"
    ALERT "alert" "reason" "product detail"
    MEMBER "member" "member" ""
    TRADER "trader" "trader" "member"
    OTHER "other" "kind" "detail"
}

/// Every kind of event.
pub fn all() -> impl Iterator<Item = &'static Form> {
    [FORMS, verbs::FORMS, wholesale::FORMS].into_iter().flatten()
}

pub(super) const TIFS: &[(&str, Lifetime)] = &[
    ("day", Lifetime::Day),
    ("gis", Lifetime::Session),
    ("gtc", Lifetime::Gtc),
    ("ioc", Lifetime::Immediate),
    ("fok", Lifetime::Complete),
];

pub(super) fn with_lifetime(shown: Shown, lifetime: Lifetime) -> Shown {
    match lifetime {
        Lifetime::Until(date) => shown.with("tif", "gtc").word("until", date),
        _ => shown.with("tif", TIFS.iter().find(|row| row.1 == lifetime).map(|row| row.0)),
    }
}

pub(super) fn rejected(reason: Reject, trader: Option<TraderId>, order: Option<String>) -> Shown {
    let name = match reason {
        Reject::Wholesale(refusal) => variant_name(&refusal),
        other => variant_name(&other),
    };
    let shown = REJECTED.show().with("reason", name).with("order", order);
    shown.word_if_any("trader", trader).with("detail", reason.to_string())
}

/// Puts names to the numbers in events.
#[derive(Clone, Copy)]
pub(super) struct Namer<'a> {
    pub names: &'a Names,
    pub listings: &'a dyn Listings,
}

impl Namer<'_> {
    /// Starts an event that has an `instrument`.
    pub fn instrument(self, form: &'static Form, id: InstrumentId) -> Shown {
        form.show().with("instrument", self.names.instrument(id, self.listings))
    }

    /// Starts an event that has a `product`.
    pub fn product(self, form: &'static Form, id: ProductId) -> Shown {
        form.show().with("product", self.names.product(id, self.listings))
    }

    /// Starts an event that has `order`, `trader`, `instrument`, `side` and `id`.
    pub fn order(self, form: &'static Form, order: OrderRef) -> Shown {
        let shown = self.instrument(form, order.instrument).with("order", self.names.label(order.client));
        shown.word("trader", order.trader).word("side", order.side).with("id", order.id.0)
    }

    pub fn show(self, event: &Event) -> Shown {
        let shown = self.for_trader(event).or_else(|| self.of_book(event)).or_else(|| self.of_market(event));
        shown.unwrap_or_else(|| {
            OTHER.show().with("kind", variant_name(event)).with("detail", format!("{event:?}"))
        })
    }

    fn for_trader(self, event: &Event) -> Option<Shown> {
        let sized = |form, order, qty: Lots| self.order(form, order).with("qty", qty.get());
        Some(match *event {
            Event::Accepted { order, price, lots, lifetime, account } => {
                with_lifetime(sized(&ACCEPTED, order, lots), lifetime)
                    .word("price", price)
                    .word("account", account)
            }
            Event::Amended { order, price, open, filled, lifetime, requeued } => {
                let shown = with_lifetime(sized(&AMENDED, order, open), lifetime).word("price", price);
                shown.with("filled", filled.get()).with("requeued", requeued)
            }
            Event::Cancelled { order, open, filled, reason } => sized(&CANCELLED, order, open)
                .with("reason", variant_name(&reason))
                .with("filled", filled.get()),
            Event::Rejected { trader, client, reason } => {
                rejected(reason, trader, client.map(|client| self.names.label(client)))
            }
            Event::Triggered { order } => self.order(&TRIGGERED, order),
            Event::Converted { order, price, open } => sized(&CONVERTED, order, open).word("price", price),
            Event::Transferred { order, from, price, open, filled } => sized(&TRANSFERRED, order, open)
                .word("from", from)
                .word("price", price)
                .with("filled", filled.get()),
            Event::MassCancelled { trader, orders } => {
                MASS_CANCELLED.show().word("trader", trader).with("orders", orders)
            }
            Event::Done { trader } => DONE.show().word("trader", trader),
            Event::StrategyReady { trader, instrument } => {
                let name = self.listings.instrument_name(instrument);
                self.instrument(&STRATEGY, instrument).word_if_any("name", name).word("trader", trader)
            }
            Event::ProtectionTripped { trader, product } => {
                self.product(&PROTECTION, product).word("trader", trader)
            }
            Event::Killed { trader, by, engaged } => {
                let member = if let Owner::Member(member) = by { Some(member) } else { None };
                let form = if engaged { &KILLED } else { &REINSTATED };
                form.show().word("trader", trader).word_if_any("member", member)
            }
            Event::LoggedOn { trader, .. } => LOGON.show().word("trader", trader),
            Event::LoggedOut { trader } => LOGOUT.show().word("trader", trader),
            Event::Wholesale(event) => return wholesale::show(&event, self),
            _ => return None,
        })
    }

    fn of_book(self, event: &Event) -> Option<Shown> {
        let level = |form, instrument, level: Option<(Price, u64)>| {
            let shown = self.instrument(form, instrument).with("qty", level.map_or(0, |(_, qty)| qty));
            shown.word_if_any("price", level.map(|(price, _)| price))
        };
        Some(match *event {
            Event::Trade(trade) => self.trade(&trade),
            Event::Shown { instrument, order, side, price, lots } => {
                level(&SHOWN, instrument, Some((price, lots.into()))).word("side", side).with("id", order.0)
            }
            Event::Reduced { instrument, order, side, price, by, left } => {
                let shown = level(&REDUCED, instrument, Some((price, by.into()))).word("side", side);
                shown.with("left", left.get()).with("id", order.0)
            }
            Event::Implied { instrument, side, best } => level(&IMPLIED, instrument, best).word("side", side),
            Event::Indicative { instrument, opening } => level(&INDICATIVE, instrument, opening),
            Event::Listed(listing) => self.listed(&listing),
            Event::StrategyLeg { strategy, leg, .. } => {
                (self.instrument(&LEG, strategy).with("ratio", leg.ratio))
                    .with("leg", self.names.instrument(leg.instrument, self.listings))
            }
            Event::StrategyHedge { strategy, hedge } => self
                .instrument(&HEDGE, strategy)
                .word("delta", Percent(hedge.delta))
                .word("price", hedge.price),
            Event::Delisted { instrument } => self.instrument(&DELISTED, instrument),
            Event::Underlying { instrument, price, official } => {
                self.instrument(&UNDERLYING, instrument).word("price", price).with("official", official)
            }
            Event::Settlement { instrument, day, price, stage, basis } => {
                let shown = self.instrument(&SETTLEMENT, instrument).word("price", price).word("day", day);
                shown.with("stage", variant_name(&stage)).with("basis", variant_name(&basis))
            }
            Event::ClosingPrice { instrument, day, price } => {
                self.instrument(&CLOSING, instrument).word("price", price).word("day", day)
            }
            _ => return None,
        })
    }

    fn of_market(self, event: &Event) -> Option<Shown> {
        Some(match *event {
            Event::ProductDefined { name, kind, market, currency, .. } => {
                let shown =
                    PRODUCT.show().word("product", name).word("kind", kind).word_if_any("market", market);
                shown.word_if_any("currency", Some(currency).filter(|code| !code.is_empty()))
            }
            Event::TickBand { product, from, tick } => {
                self.product(&TICK_BAND, product).word("from", from).word("tick", tick)
            }
            Event::Phase { product, phase } => self.product(&PHASE, product).word("phase", phase),
            Event::DayStarted { product, day } => self.product(&DAY_STARTED, product).word("day", day),
            Event::DayClosed { product, day } => self.product(&DAY_CLOSED, product).word("day", day),
            Event::Rescheduled { product, step, at } => {
                self.product(&RESCHEDULED, product).word("step", step).word("at", at)
            }
            Event::Declared { product, condition } => {
                self.product(&DECLARED, product).word("condition", condition)
            }
            Event::Relaxed { product, member, limit, relief } => {
                let shown = self.product(&LIMITS, product).word("limit", limit).word_if_any("member", member);
                match relief {
                    Relief::None => shown.with("change", "restored"),
                    Relief::Widened(factor) => shown.with("change", "widened").word("factor", factor),
                    other => shown.with("change", variant_name(&other)),
                }
            }
            Event::Adjusted { product, ratio } => self.product(&ADJUSTED, product).word("ratio", ratio),
            Event::Alert { product, alert } => {
                let reason = if let Alert::Wholesale(alert) = alert {
                    variant_name(&alert)
                } else {
                    variant_name(&alert)
                };
                self.product(&ALERT, product).with("reason", reason).with("detail", alert.to_string())
            }
            Event::MemberDefined { member } => MEMBER.show().word("member", member),
            Event::TraderDefined { trader, member } => {
                TRADER.show().word("trader", trader).word("member", member)
            }
            _ => return None,
        })
    }

    pub fn trade(self, trade: &Trade) -> Shown {
        let label = |party: Option<outcry_engine::Party>| party.map(|party| self.names.label(party.client));
        (self.instrument(&TRADE, trade.instrument).with("id", trade.id.0))
            .word("price", trade.price)
            .with("qty", trade.lots.get())
            .with("buy", label(trade.buyer))
            .with("sell", label(trade.seller))
            .word_if_any("buyer", trade.buyer.map(|party| party.trader))
            .word_if_any("seller", trade.seller.map(|party| party.trader))
            .with("kind", variant_name(&trade.kind))
            .with("part", variant_name(&trade.part))
            .with("execution", trade.execution.0)
            .with("publication", variant_name(&trade.publication))
            .word("day", trade.day)
    }

    pub fn listed(self, listing: &Listing) -> Shown {
        let shown = (self.instrument(&LISTED, listing.instrument))
            .with("product", self.names.product(listing.product, self.listings))
            .with("kind", variant_name(&listing.contract))
            .word("tick", listing.tick)
            .word("multiplier", listing.multiplier)
            .word("reference", listing.reference)
            .with("flex", listing.flex.then_some(true));
        match listing.contract {
            Contract::Future { expiry } => shown.word("expiry", expiry),
            Contract::Option { expiry, right, strike } => {
                shown.word("expiry", expiry).word("right", right).word("strike", strike)
            }
            Contract::Strategy { code, clearing_code, .. } => {
                shown.word("code", code).word("clearing_code", clearing_code)
            }
            _ => shown,
        }
    }
}
