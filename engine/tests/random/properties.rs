//! What holds whatever the commands are. The watcher checks lots, limits, legs, books and the feed.

use std::cell::Cell;

use outcry_engine::*;

use crate::{
    chaos::{Chaos, market},
    for_each_seed, one_in,
    rig::Rig,
    watcher::Watcher,
};

fn stored(engine: &Engine) -> Vec<u8> {
    postcard::to_stdvec(engine).unwrap()
}

#[test]
fn lots_are_conserved_limits_hold_and_no_open_book_is_crossed() {
    let trades = Cell::new(0);
    for_each_seed(20, |random| {
        let mut rig = market(random);
        let mut watcher = Watcher::new(&rig.engine);
        for _ in 0..1000 {
            let mut chaos = Chaos { random, rig: &rig };
            let (pause, command) = (chaos.pause(), chaos.command());
            rig.now = rig.now + pause;
            let events = rig.apply(&command);
            watcher.follow(&rig.engine, &events);
        }
        trades.set(trades.get() + watcher.trades);
    });
    assert!(trades.get() > 1000, "the flow hardly traded");
}

#[test]
fn a_refused_command_changes_nothing() {
    for_each_seed(5, |random| {
        let (mut rig, mut refusals) = (market(random), 0);
        for _ in 0..400 {
            rig.now = rig.now + Chaos { random, rig: &rig }.pause();
            rig.apply(&Command::Tick);
            let (command, mut before) = (Chaos { random, rig: &rig }.command(), rig.engine.clone());
            let events = rig.apply(&command);
            // A mass quote's sides are refused one by one.
            if !matches!(events[..], [.., Event::Rejected { .. }]) {
                continue;
            }
            assert_eq!(events.len(), 1, "{command:?}");
            if let Command::Request { trader, number, .. } = command {
                let request = Request::Cancel(ClientOrderId(u64::MAX));
                before.apply(rig.now, &Command::Request { trader, number, request }, &mut Vec::new());
            }
            assert!(stored(&before) == stored(&rig.engine), "{command:?}");
            refusals += 1;
        }
        assert!(refusals > 20);
    });
}

#[test]
fn an_engine_restored_from_a_snapshot_carries_on_alike() {
    for_each_seed(10, |random| {
        let mut rig = market(random);
        let mut restored = rig.engine.clone();
        for step in 0..1000 {
            if one_in(random, 40) {
                let bytes = stored(&rig.engine);
                assert!(bytes == stored(&restored), "step {step}");
                restored = postcard::from_bytes(&bytes).unwrap();
                assert!(bytes == stored(&restored), "step {step}");
            }
            let mut chaos = Chaos { random, rig: &rig };
            let (pause, command, mut events) = (chaos.pause(), chaos.command(), Vec::new());
            rig.now = rig.now + pause;
            restored.apply(rig.now, &command, &mut events);
            assert_eq!(rig.apply(&command), events, "step {step}: {command:?}");
        }
    });
}

#[test]
fn a_stored_engine_with_any_byte_changed_is_read_or_refused_without_a_panic() {
    let mut rig = Rig::small();
    let product = rig.product("FUT", Kind::Future, &[Setting::Tick(Price::ONE)]);
    rig.curve(product, 2);
    let (bytes, mut refused) = (stored(&rig.engine), 0);
    // The capacities come first, and a larger one is only more memory.
    for place in 8..bytes.len() {
        let mut changed = bytes.clone();
        changed[place] ^= 5;
        let read = postcard::from_bytes::<Engine>(&changed);
        refused += usize::from(matches!(read, Err(postcard::Error::SerdeDeCustom)));
    }
    assert!(refused > 10, "only {refused} changes were refused");
}
