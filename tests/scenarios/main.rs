//! The rulebook's scripts, the manual's examples, and the script language itself.

mod feed;
mod language;
mod live;
mod manual;
mod rulebook;
mod secrecy;
#[path = "../support/mod.rs"]
pub mod support;

use std::{
    fs,
    path::{Path, PathBuf},
};

use outcry::{
    script::{self, Host, Line, Private, Rejections, Shown},
    text::Text,
};
use outcry_engine::Capacity;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files under a folder of the repository that have this extension, in order.
fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(root().join(folder)).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(path, extension));
        } else if path.extension().is_some_and(|given| given == extension) {
            found.push(path);
        }
    }
    found.sort();
    found
}

fn engine() -> Private {
    Private::new(Capacity::for_orders(1000), root())
}

/// Runs a script strictly, and gives its events as lines.
fn play(text: &Text, host: &mut dyn Host) -> Result<Vec<String>, String> {
    let mut lines = Vec::new();
    let keep = |number, _: &Line, events: &[Shown]| {
        lines.extend(events.iter().map(|event| format!("{number} {event}")));
        Ok(())
    };
    script::run(text, host, Rejections::Fail, keep).map_err(|error| format!("{error:#}"))?;
    Ok(lines)
}

fn assert_no_faults(faults: impl Iterator<Item = String>) {
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{} failed:\n\n{}", faults.len(), faults.join("\n\n"));
}
