//! Reading market files.

use std::sync::Arc;

use outcry::market::{Change, SAMPLE};

use crate::{SMALL, edited, parse};

fn preview(file: impl AsRef<[u8]>, at: &str) -> Result<Vec<Change>, String> {
    Arc::new(parse(file)?).preview(at.parse().unwrap()).map_err(|error| error.to_string())
}

const MONDAY: &str = "2027-01-04T10:00:00Z";

#[test]
fn version_1_keeps_its_meaning() {
    let lines: Vec<_> = preview(SMALL, MONDAY).unwrap().iter().map(Change::to_string).collect();
    let expected = [
        "IDX      add as a new future",
        "IDX      list IDX-JAN27, last day 2027-01-15",
        "IDX      list IDX-FEB27, last day 2027-02-19",
        "OPT      add as a new option",
        "OPT      list 6 from OPT-JAN27-C95 to OPT-JAN27-P105, last day 2027-01-15",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn errors_name_the_line_and_the_remedy() {
    for (old, new, error) in [
        ("version = 1", "", "1: the file has no version; begin it with `version = 1`"),
        ("version = 1", "version = 2", "1: this release reads version 1, not `2`"),
        ("[product.IDX]", "[prodcut.IDX]", "9: unknown top-level key `prodcut`; did you mean `product`?"),
        ("tick = 0.5", "tcik = 0.5", "12: unknown key `tcik`; did you mean `tick`?"),
        ("tick = 0.5", "", "9: IDX has no `tick`; add one"),
        ("tick = 0.5", "tick = 0.3", "14: tick 0.3 does not divide reference 100; change one of them"),
        ("tick = 0.5", "tick = 0", "12: tick of IDX: a product needs a tick above zero"),
        ("tick = 0.5", "tick = 0,5", "12: `0,5` has a decimal comma; write `0.5`"),
        ("reference = 100", "reference = 7,500", "14: the comma in `7,500` is ambiguous"),
        ("reference = 100", "reference = \"7,500\"", "14: reference: the comma in `7,500` is ambiguous"),
        ("reference = 100", "", "9: IDX needs `reference`"),
        ("reference = 100", "reference = -5", "14: the engine refuses IDX: the price must be above zero"),
        ("reference = 100", "reference = 1e18", "14: reference: `1e18` is not a decimal number"),
        (
            "reference = 100",
            "reference = 90000000000",
            "14: the reference is further than 1000000000 from zero",
        ),
        (
            "reference = 100",
            "reference = 100\ntime-weight = 9",
            "15: time-weight of IDX: the time weight must be",
        ),
        (
            "reference = 100",
            "reference = 100\nstrikes = 2",
            "15: IDX is of kind future, which takes no `strikes`",
        ),
        ("reference = 100", "reference = 100\nzone = \"Paris\"", "15: zone: `Paris` is not a time zone"),
        (
            "reference = 100",
            "reference = 100\nsession-end = \"12:00\"",
            "15: session-end of IDX: a timetable needs",
        ),
        (
            "reference = 100",
            "reference = 100\nunderlying = \"OPT\"",
            "15: the underlyings of IDX go round in a circle",
        ),
        ("close = \"17:30\"", "close = \"08:00\"", "5: close of IDX: a timetable needs"),
        ("\"jan-01\"", "\"01/02\"", "6: holidays: `01/02` is no holiday; write 2027-12-24"),
        ("\"third friday\"", "“third friday”", "7: this line has curly quotes"),
        ("last-day = \"third friday\"", "", "13: `months` needs a rule"),
        ("template = \"day\"", "template = \"dya\"", "10: unknown template `dya`; did you mean `day`?"),
        (
            "underlying = \"IDX\"",
            "underlying = \"IDY\"",
            "19: underlying: unknown product `IDY`; did you mean `IDX`?",
        ),
        ("strikes = 1", "strikes = 1\npartition = 1", "23: OPT derives from IDX, which is in partition 0"),
        ("strikes = 1", "strikes = 501", "22: list at most 500 strikes"),
        ("strike-step = 5", "strike-step = 0", "23: strike-step: `0` is not a step above zero"),
        ("strike-step = 5", "strike-step = \"2,5\"", "23: strike-step: `2,5` has a decimal comma"),
        (
            "volatility = \"20%\"",
            "volatility = 0.2",
            "24: volatility: `0.2` is not from 1% to 500%; write 20% as 20",
        ),
        ("volatility = \"20%\"", "", "16: OPT needs `volatility`"),
        ("[product.OPT]", "[product.\"=1+1\"]", "16: =1+1: a name has letters"),
    ] {
        let found = preview(edited(old, new), MONDAY).unwrap_err();
        assert!(found.starts_with(&format!("market.toml:{error}")), "{new}: {found}");
    }
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let utf16 = format!("\u{FEFF}{SMALL}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (head, options) = SMALL.split_at(SMALL.find("[product.OPT]").unwrap());
    let forms: [Vec<u8>; 7] = [
        utf16,
        format!("\u{FEFF}{}", SMALL.replace('\n', " \r\n\t")).into(),
        [b"# March\xE9 \x80\n", SMALL.as_bytes()].concat(),
        SMALL.replace(" = ", "\u{A0}=\t").into(),
        edited("[\"jan-01\", \"easter-2\"]", "\"Jan-01, Easter-2\"").into(),
        edited("tick = 0.5", "tick = \"0.50\"").into(),
        head.replace("[product.IDX]", &format!("{options}[product.IDX]")).into(),
    ];
    for form in forms {
        assert_eq!(preview(&form, MONDAY), preview(SMALL, MONDAY), "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn no_damaged_file_panics() {
    let mut rng = fastrand::Rng::with_seed(3);
    let values = [
        "0",
        "-1",
        "1000000000",
        "92233720368",
        "0.00000001",
        "\"\"",
        "[]",
        "{}",
        "\"none\"",
        "true",
        "1970-01-01",
    ];
    let mut refused = 0;
    for _ in 0..400 {
        let mut lines: Vec<String> = SMALL.lines().map(String::from).collect();
        for _ in 0..rng.usize(1..3) {
            let line = &mut lines[rng.usize(..SMALL.lines().count())];
            *line = line
                .split_once('=')
                .map_or(String::new(), |(key, _)| format!("{key}= {}", rng.choice(values).unwrap()));
        }
        refused += usize::from(
            preview(lines.join("\n"), MONDAY).is_err_and(|error| error.starts_with("market.toml:")),
        );
    }
    assert!((200..400).contains(&refused), "{refused}");
}

#[test]
fn the_sample_lists_every_product_at_any_time() {
    // A last day after the months have stopped, a holiday, a change of clocks, and a far year.
    for at in [
        MONDAY,
        "2027-03-19T21:30:00Z",
        "2027-12-25T00:00:00Z",
        "2028-03-26T01:00:00Z",
        "2090-06-01T12:00:00Z",
    ] {
        let changes = preview(SAMPLE, at).unwrap();
        let expiries = |name: &str| {
            changes
                .iter()
                .filter(|change| matches!(change, Change::List { product, .. } if product.as_str() == name))
                .count()
        };
        let names = ["DEMO", "FCE", "PXA", "EBM", "OBM", "FTI", "AEX", "INGF", "INGO", "BXF", "PSI", "EUR3M"];
        assert_eq!(names.map(expiries), [1, 6, 5, 8, 3, 6, 3, 3, 4, 4, 4, 16], "{at}");
    }
}

#[test]
fn the_manuals_example_is_a_market() {
    let page = include_str!("../../docs/configuration.md");
    let example = page.split("```toml\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    assert_eq!(preview(example, MONDAY).unwrap().len(), 2 + 5 + 2);
}
