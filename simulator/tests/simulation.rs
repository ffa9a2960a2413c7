//! A few seeds. `scripts/check-simulation.sh` runs a thousand, and plants the defects that take longer to show.

use outcry_simulator::{Counts, Plant, run};

#[test]
fn the_cluster_keeps_what_it_released_and_recovers() {
    let mut counts = Counts::default();
    for seed in 0..8 {
        counts.merge(&run(seed, None, false).unwrap_or_else(|failure| panic!("seed {seed}: {failure:#}")));
    }
    for what in ["trades", "reports checked", "member reconnections", "journals cut back", "torn tails cut"] {
        assert!(counts.get(what) > 0, "no {what} in\n{counts}");
    }
}

#[test]
fn a_seed_replays() {
    assert_eq!(run(7, None, false).unwrap(), run(7, None, false).unwrap());
}

#[test]
fn planted_defects_are_caught() {
    for (plant, symptom) in [
        (Plant::ReleaseBeforeCommit, "lost"),
        (Plant::SkipEpochCheck, "two primaries"),
        (Plant::SkipSync, "damaged"),
    ] {
        let shows = |seed| {
            run(seed, Some(plant), false).is_err_and(|failure| format!("{failure:#}").contains(symptom))
        };
        assert!((0..200).any(shows), "{plant:?} went unnoticed");
    }
}
