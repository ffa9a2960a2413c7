//! The events of the facilities, in the words of scripts.

use outcry_engine::{
    Lots,
    wholesale::{Deferral, Event, Invalidation, Registration},
};

use crate::script::{
    events::{Namer, forms},
    shown::{Form, Shown},
    values::variant_name,
};

forms! {
    RFQ "rfq" "instrument" "qty"
    RFC "rfc" "instrument" "cross until"
    RFC_ENDED "rfc-ended" "instrument" "cross"
    HELD "held" "order" "report doubt trader"
    REGISTERED "registered" "trade" "agreed package clearing_code defer method ref amount member doubt"
    PUBLISHED "published" "instrument qty @ price" "trade kind executed"
    VOLUME "volume" "product kind qty" "day closing"
    FLEX "flex" "instrument" "exercise delivery trader"
    FLEX_TERMS "flex-terms" "instrument" "exercise delivery twin"
    FUNGIBLE "fungible" "instrument" "listed"
    OFF_BOOK_DAY "off-book-day" "product day" ""
    CONSENT "consent" "trade stage" "qty trader"
    BUSTED "busted" "trade" "qty left instrument price buyer seller kind part publication consent"
    CORRECTED "corrected" "instrument" "open high low last volume trades"
    WOULD_BUST "would-bust" "trade" "qty left instrument price buyer seller kind part publication consent executed inside_limits"
    REPORT "report" "report" "kind doubt instrument qty price buyer seller agreed since"
    BUST_REQUEST "bust-request" "trade" "instrument qty price agreed awaited since"
}

pub fn show(event: &Event, namer: Namer) -> Option<Shown> {
    let name = |id| namer.names.instrument(id, namer.listings);
    Some(match *event {
        Event::QuoteRequested { instrument, lots } => {
            namer.instrument(&RFQ, instrument).with("qty", lots.map(Lots::get))
        }
        Event::CrossAnnounced { cross, instrument, until, .. } => {
            namer.instrument(&RFC, instrument).with("cross", cross.0).word("until", until)
        }
        Event::CrossEnded { cross, instrument } => {
            namer.instrument(&RFC_ENDED, instrument).with("cross", cross.0)
        }
        Event::Held { trader, client, report, doubt } => {
            let shown = HELD.show().with("order", namer.names.label(client)).with("report", report.0);
            shown.with("doubt", variant_name(&doubt)).word("trader", trader)
        }
        Event::Registered(registration) => registered(&registration),
        Event::Published { trade, instrument, kind, price, lots, executed, .. } => {
            let shown = namer.instrument(&PUBLISHED, instrument).with("qty", lots.get()).word("price", price);
            shown.with("trade", trade.0).with("kind", variant_name(&kind)).word("executed", executed)
        }
        Event::Volume { product, day, kind, lots, closing } => {
            let shown = namer.product(&VOLUME, product).with("kind", variant_name(&kind)).with("qty", lots);
            shown.word("day", day).with("closing", closing)
        }
        Event::FlexContract { trader, listing, exercise, delivery } => {
            let shown = FLEX.show().word("instrument", listing.name).word("trader", trader);
            shown.word_if_any("exercise", exercise).word("delivery", delivery)
        }
        Event::FlexTerms { instrument, exercise, delivery, twin } => {
            let shown = namer.instrument(&FLEX_TERMS, instrument).with("twin", twin.map(name));
            shown.word_if_any("exercise", exercise).word("delivery", delivery)
        }
        Event::Fungible { flex, listed } => namer.instrument(&FUNGIBLE, flex).with("listed", name(listed)),
        Event::DayBegun { product, day } => namer.product(&OFF_BOOK_DAY, product).word("day", day),
        Event::Consent { trader, trade, lots, stage } => {
            let shown = CONSENT.show().with("trade", trade.0).with("stage", variant_name(&stage));
            shown.with("qty", lots.get()).word("trader", trader)
        }
        Event::Invalidated(cut) => invalidation(&BUSTED, &cut, namer),
        Event::Corrected { instrument, open, high, low, last, volume, trades } => {
            let shown =
                namer.instrument(&CORRECTED, instrument).with("volume", volume).with("trades", trades);
            let prices = [("open", open), ("high", high), ("low", low), ("last", last)];
            prices.into_iter().fold(shown, |shown, (field, price)| shown.word_if_any(field, price))
        }
        _ => return None,
    })
}

pub(super) fn invalidation(form: &'static Form, cut: &Invalidation, namer: Namer) -> Shown {
    (namer.instrument(form, cut.instrument).with("trade", cut.trade.0))
        .with("qty", cut.lots.get())
        .with("left", cut.left.get())
        .word("price", cut.price)
        .word_if_any("buyer", cut.buyer)
        .word_if_any("seller", cut.seller)
        .with("kind", variant_name(&cut.kind))
        .with("part", variant_name(&cut.part))
        .with("publication", variant_name(&cut.publication))
        .with("consent", cut.by_consent)
}

fn registered(registration: &Registration) -> Shown {
    let text = |text: &str| (!text.is_empty()).then(|| text.to_owned());
    (REGISTERED.show().with("trade", registration.trade.0))
        .word_if_any("agreed", registration.agreed)
        .with("package", text(registration.package.as_str()))
        .word_if_any("clearing_code", registration.clearing_code)
        .word_if_any("defer", Some(registration.deferral).filter(|&deferral| deferral != Deferral::None))
        .word_if_any("method", registration.method)
        .with("ref", text(registration.reference.as_str()))
        .with("amount", registration.amount)
        .word_if_any("member", registration.member)
        .with("doubt", registration.doubt.map(|doubt| variant_name(&doubt)))
}
