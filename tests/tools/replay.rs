use std::fs;

use dbn::{
    MboMsg, Metadata, RecordHeader, SType, Schema,
    encode::{DbnEncoder, EncodeRecord},
    rtype,
};
use outcry::flow::{Flow, Step};
use outcry_engine::Lots;
use tempfile::NamedTempFile;

use crate::support::{Outcome, outcry, run};

/// Two offers at one price. The first is reduced and keeps its place; then the file executes the second
/// out of turn, which a price-time engine does not reproduce.
const LOBSTER: &str = "\
34200.1,1,11,10,5853300,-1
34200.2,1,12,10,5853300,-1
34200.3,2,11,4,5853300,-1
34200.4,4,11,2,5853300,-1
34200.5,5,0,100,5853250,1
34200.6,4,99,5,5853300,-1
34200.7,4,12,1,5853300,-1
34200.8,1,13,7,5853100,1
34200.9,3,12,9,5853300,-1
";

fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(file.path(), bytes).unwrap();
    file
}

fn replay(bytes: impl AsRef<[u8]>) -> Outcome {
    run(outcry().args(["replay", "--json"]).arg(file(bytes).path()))
}

/// A sweep of two offers, after the first has lost its priority by growing.
fn databento(is_compressed: bool) -> Vec<u8> {
    let rows = [
        (b'A', b'A', 1, 5),
        (b'A', b'A', 2, 5),
        (b'M', b'A', 1, 6),
        (b'T', b'B', 0, 7),
        (b'F', b'A', 2, 5),
        (b'F', b'A', 1, 2),
        (b'C', b'A', 2, 5),
        (b'M', b'A', 1, 4),
    ];
    let builder = Metadata::builder().dataset("TEST").schema(Some(Schema::Mbo)).start(0);
    let metadata = builder.stype_in(Some(SType::RawSymbol)).stype_out(SType::InstrumentId).build();
    let record = |(action, side, order_id, size): (u8, u8, u64, u32)| MboMsg {
        hd: RecordHeader::new::<MboMsg>(rtype::MBO, 1, 7, 0),
        action: action as _,
        side: side as _,
        price: 4_800_250_000_000,
        order_id,
        size,
        ..MboMsg::default()
    };
    let mut bytes = Vec::new();
    if is_compressed {
        DbnEncoder::with_zstd(&mut bytes, &metadata).unwrap().encode_records(&rows.map(record)).unwrap();
    } else {
        DbnEncoder::new(&mut bytes, &metadata).unwrap().encode_records(&rows.map(record)).unwrap();
    }
    bytes
}

#[test]
fn lobster_executions_count_only_on_the_recorded_order() {
    let last = replay(LOBSTER).last_json();
    let counts = ["executions", "reproduced", "trades", "resting"].map(|key| last[key].as_u64());
    assert_eq!(counts, [2, 1, 2, 2].map(Some));
}

#[test]
fn a_databento_sweep_is_reproduced_fill_by_fill() {
    let last = replay(databento(true)).last_json();
    let counts = ["executions", "reproduced", "trades", "resting"].map(|key| last[key].as_u64());
    assert_eq!(counts, [1, 1, 2, 1].map(Some));
}

#[test]
fn an_amendment_states_the_total_with_its_fills() {
    let flow = Flow::read(file(databento(false)).path()).unwrap();
    let Some(&Step::Amend { total, open, .. }) = flow.steps.last() else { panic!("{flow:?}") };
    assert_eq!((total, open), (Lots::new(6), Lots::new(4)));
}

#[test]
fn a_header_and_other_line_ends_change_nothing() {
    let steps = |text: &str| Flow::read(file(text).path()).unwrap().steps;
    let saved = format!("\u{feff}Time,Type,Order ID,Size,Price,Direction\n{LOBSTER}\n").replace('\n', "\r\n");
    assert_eq!(steps(&saved), steps(LOBSTER));
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let dbn = databento(false);
    for (bytes, cause) in [
        (&b""[..], "holds no orders"),
        (b"hello\n", "neither"),
        (b"1,1,11,10,5853300,-1\n2,1,12,ten,5853300,-1\n", ":2: "),
        (b"1,1,11,10,9999999999999999999,-1\n", "price"),
        (b"1,1,11,4000000000,100,-1\n", "size"),
        (&dbn[..dbn.len() - 3], "cut short"),
        (&dbn[..20], "cut short"),
    ] {
        replay(bytes).assert_fails(2, cause);
    }
    run(outcry().args(["replay", env!("CARGO_MANIFEST_DIR")])).assert_fails(2, "it is a folder; name a");
}
