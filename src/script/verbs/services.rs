//! What Market Services decide about a product during the day.

use std::time::Duration;

use outcry_engine::{
    Action, FairValue, LimitKind, OrderId, Ratio, Reject, Relief, Suspension, TimeOfDay, Timestamp,
};

use crate::script::{
    line::{Deed, Scope, Verb},
    values::{Percent, Word, choice},
    words::Words,
};

const DEFAULT_CALL: Duration = Duration::from_secs(120);

pub(super) const VERBS: &[Verb] = &[
    Verb {
        usage: "phase P preopen|open|closed",
        parse: |words, scope| {
            Ok(Deed::Act(Action::Phase { product: scope.take_product(words)?, phase: words.take("phase")? }))
        },
    },
    Verb {
        usage: "suspend P [cause=technical|regulatory|underlying]",
        parse: |words, scope| {
            let cause = words.key("cause")?.unwrap_or(Suspension::Technical);
            Ok(Deed::Act(Action::Suspend { product: scope.take_product(words)?, cause }))
        },
    },
    Verb {
        usage: "resume P [call=DURATION]",
        parse: |words, scope| {
            let call = words.key("call")?.unwrap_or(DEFAULT_CALL);
            Ok(Deed::Act(Action::Resume { product: scope.take_product(words)?, call }))
        },
    },
    Verb { usage: "reschedule P close|settlement HH:MM|TIMESTAMP", parse: reschedule },
    Verb {
        usage: "declare P normal|fast|stressed|exceptional",
        parse: |words, scope| {
            let product = scope.take_product(words)?;
            Ok(Deed::Act(Action::Declare { product, condition: words.take("condition")? }))
        },
    },
    Verb { usage: "limits P widen FACTOR | lift | restore [limit=price|volume] [member=M]", parse: limits },
    Verb {
        usage: "blue I",
        parse: |words, scope| Ok(Deed::Act(Action::BlueMonth(scope.take_instrument(words)?))),
    },
    Verb {
        usage: "underlying I @ PRICE [official=yes]",
        parse: |words, scope| {
            let (instrument, price) = (scope.take_instrument(words)?, words.at()?);
            Ok(Deed::Act(Action::Underlying { instrument, price, official: words.flag("official")? }))
        },
    },
    Verb { usage: "fair I @ PRICE delta=PERCENT [volatility=PERCENT]", parse: fair },
    Verb {
        usage: "alert P REASON",
        parse: |words, scope| {
            Ok(Deed::Act(Action::Alert { product: scope.take_product(words)?, alert: words.take("reason")? }))
        },
    },
    Verb {
        usage: "settle P",
        parse: |words, scope| Ok(Deed::Act(Action::Settle(scope.take_product(words)?))),
    },
    Verb {
        usage: "amend-settlement I @ PRICE",
        parse: |words, scope| {
            Ok(Deed::Act(Action::AmendSettlement {
                instrument: scope.take_instrument(words)?,
                price: words.at()?,
            }))
        },
    },
    Verb {
        usage: "adjust P ratio=RATIO [pull=yes]",
        parse: |words, scope| {
            let (product, ratio) = (scope.take_product(words)?, words.need("ratio")?);
            Ok(Deed::Act(Action::Adjust { product, ratio, pull_orders: words.flag("pull")? }))
        },
    },
    Verb { usage: "pull-order I ORDER-ID | I LABEL trader=TRADER [exceptional=yes]", parse: pull_order },
];

/// A time of day is the next such time on the product's own clock.
fn reschedule(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    const DAY: u32 = 86_400;
    let (product, step) = (scope.take_product(words)?, words.take("step")?);
    let engine = scope.engine()?;
    let at = if words.peek(0).is_some_and(|word| word.contains('-')) {
        words.take("time")?
    } else {
        let time: TimeOfDay = words.take("time")?;
        let local = engine.product(product).map_or(time, |product| product.local(engine.now()).1);
        let ahead = (DAY + time.seconds() - local.seconds()) % DAY;
        Timestamp::default() + Duration::from_secs(engine.now().seconds() + u64::from(ahead))
    };
    Ok(Deed::Act(Action::Reschedule { product, step, at }))
}

fn limits(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let product = scope.take_product(words)?;
    let table = [("widen", Relief::Widened(Ratio::ONE)), ("lift", Relief::Lifted), ("restore", Relief::None)];
    let relief = match choice("change", &words.take::<String>("change")?, &table)? {
        Relief::Widened(_) => Relief::Widened(words.take("factor")?),
        other => other,
    };
    let limit = words.key("limit")?.unwrap_or(LimitKind::Price);
    Ok(Deed::Act(Action::Relax { product, member: words.key("member")?, limit, relief }))
}

fn fair(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let (instrument, price) = (scope.take_instrument(words)?, words.at()?);
    let delta = words.need::<Percent>("delta")?.0;
    let volatility = words.key::<Percent>("volatility")?.map_or(Ratio::ZERO, Ratio::from);
    Ok(Deed::Act(Action::FairValues(vec![FairValue { instrument, price, delta, volatility }].into())))
}

fn pull_order(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let instrument = scope.take_instrument(words)?;
    let word: String = words.take("order")?;
    let order = match words.key("trader")? {
        None => OrderId(u64::from_word(&word)?),
        Some(trader) => {
            let found = scope.engine()?.order(trader, scope.client(&word));
            found.map(|view| view.order.id).unwrap_or_else(|| {
                scope.refuse(Reject::UnknownOrder, Reject::UnknownOrder.to_string());
                OrderId::default()
            })
        }
    };
    Ok(Deed::Act(Action::PullOrder { instrument, order, exceptional: words.flag("exceptional")? }))
}
