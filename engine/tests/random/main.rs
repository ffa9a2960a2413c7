//! Seeded random flow. `OUTCRY_SEEDS=1000` runs more of it, and a failure names its seed.

mod auction;
mod chaos;
mod oracle;
mod properties;
mod rig;
mod slow_book;
mod watcher;
mod wholesale;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

fn for_each_seed(count: u64, test: impl Fn(&mut fastrand::Rng)) {
    let count =
        std::env::var("OUTCRY_SEEDS").map_or(count, |count| count.parse().expect("a number of seeds"));
    for seed in 0..count {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| test(&mut fastrand::Rng::with_seed(seed)))) {
            eprintln!("failed with seed {seed}");
            resume_unwind(panic);
        }
    }
}

fn pick<T: Copy>(random: &mut fastrand::Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}

fn one_in(random: &mut fastrand::Rng, count: u32) -> bool {
    random.u32(..count) == 0
}
