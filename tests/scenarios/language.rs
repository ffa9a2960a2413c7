//! `outcry run`, as a user meets it.

use std::{
    io::{Seek, Write},
    process::Command,
};

use outcry::text::Text;
use serde_json::{Value, json};

use crate::{engine, files, play};

const OPEN: &str = "product IDX kind=future tick=0.5
list MAR product=IDX expiry=2027-03-19 reference=7500
phase IDX open
";
const TWO_TRADES: &str = "AAA sell a1 MAR 4 @ 7501\nAAA sell a2 MAR 4 @ 7501.5\nBBB buy b1 MAR 6 @ 7502\n";

/// The exit code, standard output and standard error.
fn run(options: &[&str], script: impl Into<Vec<u8>>) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_outcry"));
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(&script.into()).and_then(|()| input.rewind()).unwrap();
    let output = command.args(["run", "-", "--orders=100"]).args(options).stdin(input).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn outcome(lines: &str) -> Result<Vec<String>, String> {
    play(&Text::decode("s", format!("{OPEN}{lines}").as_bytes()).unwrap(), &mut engine())
}

#[test]
fn json_has_the_promised_fields() {
    let (code, out, _) =
        run(&["--json"], format!("{OPEN}{TWO_TRADES}book MAR\nAAA cancel a2\nAAA cancel a2\nsettle IDX"));
    assert_eq!(code, 0);
    let events: Vec<Value> = out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for promised in [
        json!({"event": "accepted", "line": 4, "order": "a1"}),
        json!({"event": "trade", "line": 6, "id": 2, "instrument": "MAR", "price": "7501.5", "qty": 2,
            "buy": "b1", "sell": "a2", "buyer": "BBB", "seller": "AAA", "kind": "regular"}),
        json!({"event": "book", "line": 7, "instrument": "MAR", "bids": [], "asks": [["7501.5", 2]],
            "implied_bids": [], "implied_asks": []}),
        json!({"event": "cancelled", "line": 8, "order": "a2", "qty": 2, "reason": "requested"}),
        json!({"event": "rejected", "line": 9, "reason": "unknown-order"}),
        json!({"event": "settlement", "line": 10, "instrument": "MAR", "price": "7501"}),
    ] {
        let has =
            |event: &Value| promised.as_object().unwrap().iter().all(|(key, value)| event[key] == *value);
        assert!(events.iter().any(has), "{promised} is not in {out}");
    }
}

#[test]
fn exit_codes_tell_a_mismatch_from_a_line_that_cannot_be_read() {
    let end = |options, lines: &str| run(options, format!("{OPEN}{lines}"));
    assert_eq!(end(&[], "AAA cancel a1").0, 0);
    assert_eq!(end(&["--strict"], "AAA cancel a1").0, 1);
    let (code, _, error) = end(&[], "AAA buy a1 MAR 1 @ 7500\n> trade");
    assert_eq!(code, 1);
    assert!(error.contains("stdin:5: expected `trade`") && error.contains("> accepted a1"), "{error}");
    let (code, out, error) = end(&[], "AAA buy a1 MAR 1 @ 7500\nAAA byu a2\nAAA buy a3 MAR 1 @ 7500");
    assert_eq!((code, error.as_str()), (2, "error: stdin:5: unknown request `byu`; did you mean `buy`?\n"));
    assert!(out.contains("accepted a1") && !out.contains("a3"));
    assert_eq!(run(&[], "> trade").0, 2);
}

#[test]
fn statements_hold_or_fail_as_they_should() {
    for (statements, holds) in [
        ("trade MAR 2 @ 7501.50 sell=a2", true),
        ("trade MAR 2 @ 7501", false),
        ("trade MAR 4 @ 750", false),
        ("trade sell=a2 | trade sell=a1", true),
        ("trade | trade sell=a1", true),
        ("trade sell=a1 | trade sell=a1", false),
        ("no cancelled | no trade sell=a3", true),
        ("no trade sell=a2", false),
        ("trade sell=a1 | trade sell=a2 | only trade", true),
        ("trade sell=a2 | trade sell=a1 | only trade", false),
        ("trade sell=a1 | only trade", false),
        ("trade sell=a1 | only trade price=7501", true),
    ] {
        let result = outcome(&format!("{TWO_TRADES}> {}", statements.replace(" | ", "\n> ")));
        assert_eq!(result.is_ok(), holds, "{statements}: {result:?}");
    }
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for (line, cause) in [
        ("prodcut X", "unknown command `prodcut`; did you mean `product`?"),
        ("Monday's orders", "a title or a note starts with #"),
        ("product X kind=future tcik=1", "unknown key `tcik`; did you mean `tick`?"),
        ("product X kind=futur", "did you mean `future`?"),
        ("list J prodcut=IDX", "unknown key `prodcut`; did you mean `product`?"),
        ("list J product=IDX expiry=19/03/2027 reference=1", "expiry: `19/03/2027` is not a date"),
        ("AAA buy a1 MAR 1 @ 7,500", "the comma in `7,500` is ambiguous"),
        ("AAA buy a1 MAR 1 7500", "expected `@` and a price"),
        ("AAA buy MAR 1 @ 7500", "the form is `AAA buy LABEL I QTY @"),
        ("AAA buy a1 MAR -1 @ 7500", "quantity: `-1` is not a whole number of lots"),
        ("AAA buy a1 MAR 1 @ 7500 tif=iok", "did you mean `ioc`?"),
        ("AAA buy a1 MAR 1 @ 7500 tiff=ioc", "did you mean `tif`?"),
        ("AAA buy a1 MAR 1 @ 7500 min=1 min=2", "given twice"),
        ("AAA buy a1 MRA 1 @ 7500", "unknown instrument `MRA`; did you mean `MAR`?"),
        ("AAAA buy a1 MAR 1 @ 7500", "three capital letters or digits"),
        ("buy a1 MAR 1 @ 7500", "a trader comes before `buy`"),
        ("AAA logout; BBB logout", "unexpected `BBB`"),
        ("wait 90", "is not a length of time"),
        ("at 2026-01-01T00:00:00Z", "cannot go back"),
        ("at 2027-10-31 02:30", "the clocks change"),
        ("wait 60000d", "the clock stops"),
        ("> no trdae", "did you mean `trade`?"),
        ("> no trade byer=AAA", "did you mean `buyer`?"),
        ("\x1b[2J", "`\\u{1b}[2J`"),
    ] {
        let error = outcome(line).unwrap_err();
        assert!(error.starts_with("s:4: ") && error.contains(cause), "{line}: {error}");
    }
}

#[test]
fn a_file_gives_the_same_events_however_it_was_saved() {
    let script = format!("{OPEN}{TWO_TRADES}> trade MAR 4 @ 7501 # Blé\nbook MAR\n");
    let plain = run(&["--json"], script.as_str());
    let utf16: Vec<u8> = format!("\u{FEFF}{script}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = script.chars().map(|c| c as u8).collect();
    let edits = [
        ("\n", " \r\n"),
        (" ", "\t"),
        (" ", ";"),
        ("\n", ";;\n"),
        ("=", " = "),
        (" @ ", "@"),
        (" ", "\u{A0}"),
    ];
    let edited = edits.map(|(old, new)| script.replace(old, new).into_bytes());
    for form in edited.into_iter().chain([utf16, latin, format!("\u{FEFF}{script}").into()]) {
        assert_eq!(run(&["--json"], form.clone()), plain, "{}", String::from_utf8_lossy(&form));
    }
    assert_eq!(plain.0, 0);
}

#[test]
fn printed_events_can_be_pasted_back() {
    for path in files("tests/scenarios/protections", "script") {
        let text = Text::read(&path, 1).unwrap();
        let events = play(&text, &mut engine()).unwrap();
        let mut restated = String::new();
        for (number, line) in text.lines().filter(|(_, line)| !line.starts_with('>')) {
            restated += &format!("{line}\n");
            let own = events.iter().filter_map(|event| event.strip_prefix(&format!("{number} ")));
            restated.extend(own.map(|event| format!("> {event}\n")));
        }
        play(&Text::decode(text.name(), restated.as_bytes()).unwrap(), &mut engine()).unwrap();
    }
}
