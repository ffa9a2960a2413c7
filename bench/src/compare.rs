//! `outcry-bench compare`: fails if one file of results is worse than another.

use std::{
    collections::BTreeMap,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::{
    BadInput,
    report::{Report, rounded},
};

const MAX_BYTES: u64 = 16 << 20;
/// The endings of the fields that are gated, and whether more is better.
const GATED: [(&str, bool); 8] = [
    ("speedup", true),
    ("per_second", true),
    ("throughput_ratio", true),
    ("_ratio", false),
    ("_ns", false),
    ("_bytes", false),
    ("instructions", false),
    ("allocations", false),
];

/// Fail if results written with `--json` are worse than a baseline from the same hardware
#[derive(clap::Args)]
pub struct Args {
    baseline: PathBuf,
    results: PathBuf,
    /// How much worse a figure may be, in percent
    #[arg(long, default_value_t = 10)]
    tolerance: u16,
    /// The same for a 99th or 99.9th percentile [default: three times the tolerance]
    #[arg(long)]
    tail_tolerance: Option<u16>,
}

struct Figure {
    value: f64,
    more_is_better: bool,
}

pub fn run(args: &Args, report: &mut Report) -> Result<()> {
    let read = |path: &Path| figures(path).with_context(|| BadInput(format!("cannot use {path:?}")));
    let (baseline, results) = (read(&args.baseline)?, read(&args.results)?);
    let mut worse = 0;
    for (name, Figure { value: before, more_is_better }) in &baseline {
        let tail = args.tail_tolerance.unwrap_or(args.tolerance.saturating_mul(3));
        let slack = f64::from(if name.contains(" p99") { tail } else { args.tolerance }) / 100.0;
        let after = results.get(name).map(|figure| figure.value);
        let ok = after.is_some_and(|after| match more_is_better {
            true => after >= before * (1.0 - slack),
            false => after <= before * (1.0 + slack),
        });
        worse += usize::from(!ok);
        let change = after.map(|after| rounded((after / before - 1.0) * 100.0));
        report
            .row(&json!({ "figure": name, "baseline": before, "now": after, "percent": change, "ok": ok }))?;
    }
    ensure!(
        worse == 0,
        "{worse} of {} figures are worse than the baseline allows, or missing",
        baseline.len()
    );
    Ok(())
}

/// Every gated figure of ours, named by its row and its field.
fn figures(path: &Path) -> Result<BTreeMap<String, Figure>> {
    let mut text = String::new();
    File::open(path)?.take(MAX_BYTES + 1).read_to_string(&mut text)?;
    ensure!(text.len() as u64 <= MAX_BYTES, "it is over 16 MiB");
    let mut figures = BTreeMap::new();
    for (number, line) in
        (1..).zip(text.trim_start_matches('\u{feff}').lines()).filter(|(_, line)| !line.trim().is_empty())
    {
        let row: serde_json::Map<_, _> = serde_json::from_str(line)
            .with_context(|| format!("line {number} is not from a run with --json"))?;
        let name = row.values().find_map(Value::as_str).unwrap_or_default().replace(char::is_control, " ");
        let ours = row.get("ours").and_then(Value::as_object).into_iter().flatten();
        for (field, value) in row.iter().chain(ours) {
            if let (Some(&(_, more_is_better)), Some(value)) =
                (GATED.iter().find(|(ending, _)| field.ends_with(ending)), value.as_f64())
            {
                let name = format!("{name} {}", field.escape_default());
                ensure!(
                    !figures.contains_key(&name),
                    "line {number} gives {name} again; keep one run to a file"
                );
                figures.insert(name, Figure { value, more_is_better });
            }
        }
    }
    ensure!(!figures.is_empty(), "it holds no figures");
    Ok(figures)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(baseline: &str, results: &str) -> bool {
        let folder = tempfile::tempdir().unwrap();
        let [baseline, results] = [("a", baseline), ("b", results)].map(|(name, text)| {
            std::fs::write(folder.path().join(name), text).unwrap();
            folder.path().join(name)
        });
        run(&Args { baseline, results, tolerance: 10, tail_tolerance: None }, &mut Report::new(true)).is_ok()
    }

    #[test]
    fn each_kind_of_figure_is_gated_in_its_own_direction() {
        let cases = [
            ("speedup", 4.0, 3.7, 3.5),
            ("throughput_ratio", 0.5, 0.9, 0.4),
            ("p50_ratio", 1.2, 1.0, 1.4),
            ("p99_ns", 100.0, 125.0, 135.0),
            ("allocations", 0.0, 0.0, 1.0),
        ];
        for (field, baseline, fine, worse) in cases {
            let row = |value: f64| json!({ "workload": "mixed", "ours": { field: value } }).to_string();
            assert!(passes(&row(baseline), &row(fine)) && !passes(&row(baseline), &row(worse)), "{field}");
        }
    }

    #[test]
    fn a_missing_figure_or_an_empty_baseline_fails() {
        let row = r#"{"workload":"mixed","speedup":4}"#;
        assert!(!passes(row, &row.replace("mixed", "crash")) && !passes("", row));
    }
}
