//! Defining a file's products on a scratch engine, so that what the engine would refuse is an error
//! with a line.

use outcry_engine::{Action, Capacity, Command, Engine, Event, Name, Reject, Timestamp};

use super::{reading::is_setting, spec::Spec};
use crate::{exit::BadInput, text::Text};

/// Any year does: recurring holidays are as many in each.
const YEAR: i16 = 2027;

pub(super) fn define_all(text: &Text, products: &[Spec]) -> Result<(), BadInput> {
    let mut capacity = Capacity::for_orders(1);
    capacity.instruments = products.len() as u32 + 1;
    let mut engine = Engine::new(capacity);
    let names: Vec<Name> = products.iter().map(|spec| spec.name).collect();
    for spec in products {
        let mut define = |without: Option<&str>| {
            let mut settings = spec.settings(&names, without).unwrap_or_default();
            settings.extend(spec.almanac(YEAR));
            let action =
                Action::DefineProduct { name: spec.name, kind: spec.kind, settings: settings.into() };
            refusal(&mut engine, Timestamp::default(), &Command::Operator { name: "trial".into(), action })
        };
        let Some(reason) = define(None) else { continue };
        // The key to blame is one that the product is accepted without.
        let mut keys = spec.section.entries.iter().filter(|entry| is_setting(entry)).map(|entry| &*entry.key);
        let key = keys.rfind(|&key| define(Some(key)).is_none()).or(match reason {
            Reject::BadTick => Some("tick"),
            Reject::BadTimetable => ["close", "open"].into_iter().find(|key| spec.section.get(key).is_some()),
            _ => None,
        });
        return Err(match key {
            Some(key) => text.error(spec.section.line_of(key), format!("{key} of {}: {reason}", spec.name)),
            None => text.error(spec.section.line, format!("{}: {reason}", spec.name)),
        });
    }
    Ok(())
}

/// Applies a command, and says why if it was refused.
pub(super) fn refusal(engine: &mut Engine, now: Timestamp, command: &Command) -> Option<Reject> {
    let mut events = Vec::new();
    engine.apply(now, command, &mut events);
    events
        .iter()
        .find_map(|event| if let Event::Rejected { reason, .. } = event { Some(*reason) } else { None })
}
