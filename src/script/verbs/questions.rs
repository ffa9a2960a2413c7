//! Lines that only look.

use outcry_engine::{Engine, InstrumentId, OrderView, Price, Side};
use serde_json::{Value, json};

use crate::script::{
    events::{self, Namer},
    line::{Deed, Scope, Verb},
    settings,
    shown::{Form, Shown},
    values::{Percent, Word, variant_name},
    words::Words,
};

pub(super) const VERBS: &[Verb] = &[
    Verb {
        usage: "book I",
        parse: |words, scope| {
            let name: String = words.take("instrument")?;
            let id = scope.instrument(&name);
            Ok(Deed::Show(if scope.notes.lost { Vec::new() } else { vec![scope.listings.book(id, &name)] }))
        },
    },
    Verb { usage: "orders I | trader=TRADER", parse: orders },
    Verb { usage: "status I", parse: status },
    Verb { usage: "products", parse: products },
    Verb { usage: "settings P", parse: product_settings },
    Verb { usage: "instruments P", parse: instruments },
    Verb { usage: "traders", parse: traders },
];

const BOOK: Form = Form::new("book", "instrument", "bids asks implied_bids implied_asks");
const ORDER: Form =
    Form::new("order", "order", "trader instrument side price qty shown filled tif until stop id");
const STATUS: Form = Form::new(
    "status",
    "instrument",
    "phase reference lower_limit upper_limit open high low last volume trades fair delta volatility settlement",
);
const SCHEDULE: Form = Form::new("schedule", "product", "kind phase suspension condition day blue next at");
const SETTING: Form = Form::new("setting", "product key value", "");
const MEMBERSHIP: Form =
    Form::new("membership", "trader", "member rights throttle logged_on killed max_order max_position");

pub(in crate::script) const FORMS: &[Form] = &[BOOK, ORDER, STATUS, SCHEDULE, SETTING, MEMBERSHIP];

/// The `book` event, from each side's explicit and implied levels.
pub(in crate::script) fn book(
    name: &str,
    explicit: impl Fn(Side) -> Vec<(Price, u64)>,
    implied: impl Fn(Side) -> Vec<(Price, u64)>,
) -> Shown {
    let list = |levels: Vec<(Price, u64)>| levels.iter().map(|level| json!(level)).collect::<Value>();
    BOOK.show()
        .with("instrument", name)
        .with("bids", list(explicit(Side::Buy)))
        .with("asks", list(explicit(Side::Sell)))
        .with("implied_bids", list(implied(Side::Buy)))
        .with("implied_asks", list(implied(Side::Sell)))
}

pub(in crate::script) fn book_of(engine: &Engine, id: InstrumentId, name: &str) -> Shown {
    let explicit = |side| engine.depth(id, side).map(|level| (level.price, level.lots)).collect();
    book(name, explicit, |side| engine.implied_depth(id, side))
}

/// An instrument's bids and then its offers, each in order of priority; or a trader's orders.
fn orders(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let engine = scope.engine()?;
    let views: Vec<OrderView> = match words.key("trader")? {
        Some(trader) => engine.orders_of(trader).collect(),
        None => {
            let id = scope.take_instrument(words)?;
            Side::BOTH.into_iter().flat_map(|side| engine.resting(id, side)).collect()
        }
    };
    let namer = Namer { names: scope.names, listings: scope.listings };
    let show = |view: &OrderView| {
        events::with_lifetime(namer.order(&ORDER, view.order), view.lifetime)
            .word("price", view.price)
            .with("qty", view.open.get())
            .with("shown", view.shown.get())
            .with("filled", view.filled.get())
            .word_if_any("stop", view.trigger)
    };
    Ok(Deed::Show(views.iter().map(show).collect()))
}

fn status(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let name: String = words.take("instrument")?;
    let (id, engine) = (scope.instrument(&name), scope.engine()?);
    let Some(instrument) = engine.instrument(id) else { return Ok(Deed::Show(Vec::new())) };
    let (day, fair, limits) = (instrument.statistics(), instrument.fair_value(), engine.limits(id));
    let shown = (STATUS.show().with("instrument", name))
        .word("phase", engine.phase(id))
        .word_if_any("reference", engine.reference_price(id))
        .word_if_any("lower_limit", limits.map(|(lower, _)| lower))
        .word_if_any("upper_limit", limits.map(|(_, upper)| upper))
        .word_if_any("open", day.open)
        .word_if_any("high", day.high)
        .word_if_any("low", day.low)
        .word_if_any("last", day.last)
        .with("volume", day.volume)
        .with("trades", day.trades)
        .word_if_any("fair", fair.map(|fair| fair.price))
        .word_if_any("delta", fair.map(|fair| Percent(fair.delta)))
        .word_if_any("volatility", fair.map(|fair| Percent(fair.volatility)))
        .word_if_any("settlement", instrument.settlement().map(|settlement| settlement.price));
    Ok(Deed::Show(vec![shown]))
}

fn products(_: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let shown = scope.engine()?.products().map(|product| {
        (SCHEDULE.show().word("product", product.name()))
            .word("kind", product.kind())
            .word("phase", product.phase())
            .word_if_any("suspension", product.suspension())
            .word("condition", product.condition())
            .word("day", product.day())
            .with("blue", product.blue_month().map(|id| scope.names.instrument(id, scope.listings)))
            .with("next", product.next_step().map(|(step, _)| variant_name(&step)))
            .word_if_any("at", product.next_step().map(|(_, at)| at))
    });
    Ok(Deed::Show(shown.collect()))
}

fn product_settings(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let product = scope.engine()?.product(scope.take_product(words)?);
    let shown = product.into_iter().flat_map(|product| {
        let pairs = settings::show(product.settings(), &scope.listings.product_names());
        let named = SETTING.show().word("product", product.name());
        pairs.into_iter().map(move |(key, value)| named.clone().with("key", key).with("value", value))
    });
    Ok(Deed::Show(shown.collect()))
}

fn instruments(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let product = scope.take_product(words)?;
    let namer = Namer { names: scope.names, listings: scope.listings };
    let listed = scope.engine()?.instruments().filter(|instrument| instrument.product() == product);
    Ok(Deed::Show(listed.map(|instrument| namer.listed(instrument.listing())).collect()))
}

fn traders(_: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let engine = scope.engine()?;
    let shown = engine.traders().map(|trader| {
        let member = engine.member(trader.terms().member);
        (MEMBERSHIP.show().word("trader", trader.id()))
            .word("member", trader.terms().member)
            .with("rights", trader.terms().rights.to_word())
            .with("throttle", trader.terms().throttle)
            .with("logged_on", trader.logged_on())
            .with("killed", trader.killed() || member.is_some_and(|member| member.killed()))
            .with("max_order", member.and_then(|member| member.terms().max_order).map(u64::from))
            .with("max_position", member.and_then(|member| member.terms().max_position).map(u64::from))
    });
    Ok(Deed::Show(shown.collect()))
}
