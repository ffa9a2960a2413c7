//! Every `.script` under this folder.

use outcry::{
    script::{Host, Line, Private, Shown},
    text::Text,
};

use crate::{assert_no_faults, engine, files, play};

pub fn scripts() -> impl Iterator<Item = Text> {
    let paths = files("tests/scenarios", "script");
    assert!(!paths.is_empty());
    paths.into_iter().map(|path| Text::read(&path, 1).unwrap())
}

#[test]
fn every_script_holds() {
    assert_no_faults(scripts().filter_map(
        |text| match text.lines().any(|(_, line)| line.starts_with('>')) {
            true => play(&text, &mut engine()).err(),
            false => Some(format!("{} states nothing", text.name())),
        },
    ));
}

/// An engine that is rebuilt from its snapshot before each line.
struct Forgetful(Private);

impl Host for Forgetful {
    fn perform(&mut self, line: &Line) -> anyhow::Result<Option<Vec<Shown>>> {
        self.0.reload()?;
        self.0.perform(line)
    }
}

#[test]
fn a_snapshot_between_any_two_lines_changes_no_event() {
    // The sample market is too large to copy at each line, and its script has a restart of its own.
    let small = scripts().filter(|text| !text.lines().any(|(_, line)| line.starts_with("market ")));
    assert_no_faults(small.filter_map(|text| {
        let straight = play(&text, &mut engine()).ok()?;
        match play(&text, &mut Forgetful(engine())) {
            Ok(restored) if restored == straight => None,
            Ok(restored) => {
                let first = straight.iter().zip(&restored).find(|(left, right)| left != right);
                Some(format!("{} differs at {first:?}", text.name()))
            }
            Err(fault) => Some(fault),
        }
    }));
}
