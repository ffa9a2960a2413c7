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

/// Those that do not list a whole market.
fn small_scripts() -> impl Iterator<Item = Text> {
    scripts().filter(|text| !text.lines().any(|(_, line)| line.starts_with("market ")))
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
    assert_no_faults(small_scripts().filter_map(|text| {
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

/// Each script again, with some of its numbers swapped for extreme ones. The lines need not hold, or
/// even be read, but nothing may panic or overflow. `SEED` and `ROUNDS` choose other runs.
#[test]
fn extreme_numbers_break_nothing() {
    const EXTREMES: [&str; 10] = [
        "0",
        "1",
        "-1",
        "3",
        "0.00000001",
        "999999999",
        "1000000000",
        "-1000000000",
        "4294967295",
        "92233720368",
    ];
    let number = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let first: u64 = number("SEED", 1);
    for seed in first..first + number("ROUNDS", 2) {
        let mut random = fastrand::Rng::with_seed(seed);
        for text in small_scripts() {
            let mut swap = |word: &str| {
                let (key, value) = word.split_at(word.rfind(['=', ':']).map_or(0, |at| at + 1));
                let swapped = value.parse::<f64>().is_ok() && random.u8(..8) == 0;
                format!("{key}{} ", if swapped { EXTREMES[random.usize(..EXTREMES.len())] } else { value })
            };
            let commands = text.lines().filter(|(_, line)| !line.starts_with(['>', '#']));
            let lines: Vec<String> =
                commands.map(|(_, line)| line.split(' ').map(&mut swap).collect()).collect();
            let survived = std::panic::catch_unwind(|| {
                let mut host = engine();
                for line in lines.iter().filter_map(|line| Line::parse(line, None).ok()?) {
                    let _ = host.perform(&line);
                }
            });
            assert!(survived.is_ok(), "seed {seed} made this of {}:\n{}", text.name(), lines.join("\n"));
        }
    }
}
