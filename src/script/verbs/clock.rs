//! The simulated clock, and the simulated host.

use outcry_engine::{Date, TimeOfDay, Timestamp};

use crate::script::{
    DEFAULT_ZONE,
    line::{Deed, Scope, Verb},
    settings,
    words::Words,
};

pub(super) const VERBS: &[Verb] = &[
    Verb { usage: "at TIMESTAMP | [DATE] HH:MM", parse: at },
    Verb { usage: "wait DURATION", parse: |words, _| Ok(Deed::Wait(words.take("length of time")?)) },
    Verb {
        usage: "restart [down=DURATION]",
        parse: |words, _| Ok(Deed::Restart { down: words.key("down")?.unwrap_or_default() }),
    },
];

fn at(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    if words.peek(0).is_none_or(|word| word.len() > "2027-01-04".len()) {
        return Ok(Deed::At(words.take("time")?));
    }
    let zone = settings::zone(DEFAULT_ZONE)?;
    let instant = |time: Timestamp| jiff::Timestamp::from_second(time.seconds() as i64).unwrap_or_default();
    let now = scope.engine()?.now();
    let dated = words.peek(0).is_some_and(|word| word.contains(['-', '/']));
    let date: Date =
        if dated { words.take("date")? } else { now.local(zone.to_offset(instant(now)).seconds()).0 };
    let time: TimeOfDay = words.take("time of day")?;
    let on_the_wall = jiff::tz::Offset::UTC.to_datetime(instant(Timestamp::from_local(date, time, 0)));
    let meant = zone.to_ambiguous_timestamp(on_the_wall).unambiguous().map_err(|_| {
        format!("the clocks change at {time} on {date} in Paris; write the time with its offset from UTC")
    })?;
    Ok(Deed::At(Timestamp::from_local(date, time, zone.to_offset(meant).seconds())))
}
