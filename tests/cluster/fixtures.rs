//! A partition's journal and snapshot in the first formats, as a venue left them. They must always load.

use std::path::{Path, PathBuf};

use outcry::venue::{History, Record, Replica, snapshots};
use outcry_engine::{Event, Price, Side};
use outcry_journal::{Position, Reader, Snapshots};

use crate::traffic::FUTURE;

fn fixture() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cluster/format-1")
}

#[test]
fn the_first_records_replay_to_the_first_snapshot() {
    let mut history = History::from(Reader::open(&fixture(), 0).unwrap());
    let (mut replayed, mut trades) = (Replica::default(), Vec::new());
    let count = |record: &Record, _: &_| {
        trades.extend(record.events.iter().filter_map(|event| match event {
            Event::Trade(trade) => Some((trade.lots.get(), trade.price)),
            _ => None,
        }));
    };
    replayed.follow_each(&mut history, usize::MAX, count).unwrap();
    assert_eq!(trades, [(4, Price::whole(101))]);
    let restored =
        snapshots::restorable(&Snapshots::in_folder(&fixture())).next().expect("the snapshot loads");
    assert_eq!(restored.engine().best(FUTURE, Side::Buy), Some(Price::whole(99)));
    let engine = restored.engine();
    let kept: Vec<_> =
        engine.orders_of("CCC".parse().unwrap()).map(|it| (it.shown.get(), it.trigger)).collect();
    assert_eq!(kept, [(2, None), (1, Some(Price::whole(105))), (1, None)]);
    assert_eq!(restored.market_file(), "version = 1\n");
    assert_eq!(engine.held_reports().count(), 1);
    assert_eq!(engine.instrument_named("IDX:E:9903-9906").unwrap().legs().len(), 2);
    assert_eq!((restored.position(), restored.to_bytes()), (replayed.position(), replayed.to_bytes()));
}

#[test]
fn a_newer_state_is_refused_by_its_version() {
    let mut bytes = Snapshots::in_folder(&fixture()).newest_first().next().unwrap().unwrap().payload;
    bytes[0] = 2;
    let error = Replica::from_bytes(Position::default(), &bytes).err().unwrap();
    assert!(error.to_string().contains("format version 2"), "{error}");
}

#[test]
fn a_snapshot_of_other_rules_is_never_replayed_onward() {
    let mut bytes = Replica::default().to_bytes();
    bytes[1] += 1;
    let mut replica = Replica::from_bytes(Position::default(), &bytes).unwrap();
    let mut history = History::from(Reader::open(&fixture(), 1).unwrap());
    let error = replica.follow(&mut history, 1).unwrap_err();
    assert!(error.to_string().contains("record 2 was made under version 2 of the rules"), "{error}");
    let mut new_run = History::from(Reader::open(&fixture(), 0).unwrap());
    assert_eq!(replica.follow(&mut new_run, 2).unwrap(), 2);
}
