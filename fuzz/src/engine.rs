//! Arbitrary commands, on an engine that one of the rulebook's scripts has set up.

use std::time::Duration;

use outcry_engine::{Command, Engine, Event, Side, TraderId};
use outcry_transport::wire::{Cause, Message, Record};

use crate::{dice::Dice, noise, scenarios::STATES};

pub fn run(input: &[u8]) {
    let Some((&choice, mut input)) = input.split_first_chunk() else { return };
    let mut engine: Engine =
        postcard::from_bytes(&STATES[usize::from(u16::from_le_bytes(choice)) % STATES.len()]).unwrap();
    let (mut events, mut twin_events, mut twin) = (Vec::new(), Vec::new(), None::<Engine>);
    while !input.is_empty() {
        let mut dice = Dice::new(input, &engine);
        let (pause, command) = (dice.byte(), command(&mut dice, &engine));
        input = &input[input.len() - dice.left()..];
        let Some(command) = command else { continue };
        let time = engine.now() + Duration::from_secs(pause.checked_sub(236).map_or(0, |power| 1 << power));
        events.clear();
        engine.apply(time, &command, &mut events);
        check(&engine, &command, &events);
        if let Some(twin) = &mut twin {
            twin_events.clear();
            twin.apply(time, &command, &mut twin_events);
            assert_eq!(events, twin_events, "an engine and its snapshot differ on {command:?}");
        }
        if pause % 16 == 1 {
            twin = Some(check_snapshot(&engine));
        }
    }
    check_snapshot(&engine);
}

fn command(dice: &mut Dice, engine: &Engine) -> Option<Command<'static>> {
    let trader: TraderId = dice.draw()?;
    let known = engine.trader(trader)?;
    Some(match dice.byte() {
        240.. => dice.draw()?,
        200.. => Command::Operator { name: "fuzz".into(), action: dice.draw()? },
        _ if !known.logged_on() => Command::Logon { trader },
        _ => {
            Command::Request { trader, number: known.last_request().saturating_add(1), request: dice.draw()? }
        }
    })
}

fn check(engine: &Engine, command: &Command, events: &[Event]) {
    let record = Record { sequence: 1, time: engine.now(), cause: Cause::from(command), events };
    let mut is_answered = !matches!(command, Command::Request { .. });
    record.reports(0, |_, report| {
        is_answered |= report.header().last;
        report.to_frame();
    });
    assert!(is_answered, "{command:?} has no answer in {events:?}");
    record.feed().for_each(|message| drop(message.to_frame()));
    for event in events {
        assert!(!matches!(event, Event::Trade(trade) if trade.lots.is_zero()), "{command:?} gave {event:?}");
    }
    for id in
        engine.instruments().map(|instrument| instrument.id()).filter(|&id| engine.phase(id).is_continuous())
    {
        if let (Some(bid), Some(ask)) = (engine.best(id, Side::Buy), engine.best(id, Side::Sell)) {
            assert!(bid < ask, "{command:?} left {id} crossed");
        }
    }
}

/// Gives what a snapshot of the engine restores.
pub(crate) fn check_snapshot(engine: &Engine) -> Engine {
    let bytes = postcard::to_stdvec(engine).unwrap();
    let restored: Engine = postcard::from_bytes(&bytes).unwrap();
    assert!(postcard::to_stdvec(&restored).unwrap() == bytes, "a snapshot loses something");
    restored.describe(&mut Vec::new());
    restored
}

pub fn samples() -> Vec<Vec<u8>> {
    (0..STATES.len())
        .map(|state| [&(state as u16).to_le_bytes()[..], &noise(state as u64, 2000)].concat())
        .collect()
}
