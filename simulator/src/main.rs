use std::{process::ExitCode, thread};

use clap::Parser;
use outcry_simulator::{Counts, Plant, run};

/// Simulate a cluster under faults, and check that nothing it released is lost or changed
#[derive(Parser)]
struct Args {
    /// How many seeds to run
    #[arg(long, default_value_t = 1000)]
    seeds: u64,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// Run this seed alone, and print its story
    #[arg(long, conflicts_with_all = ["seeds", "from"])]
    replay: Option<u64>,
    /// Plant a defect, which the checks should then catch
    #[arg(long)]
    plant: Option<Plant>,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let (first, count) = args.replay.map_or((args.from, args.seeds), |seed| (seed, 1));
    let threads = thread::available_parallelism().map_or(1, usize::from);
    let share = |thread: usize| {
        let (mut counts, mut failures) = (Counts::default(), 0);
        for seed in (thread as u64..count).step_by(threads).map(|index| first.wrapping_add(index)) {
            match run(seed, args.plant, args.replay.is_some()) {
                Ok(more) => counts.merge(&more),
                Err(failure) => {
                    println!("seed {seed} failed: {failure:#}; see it with --replay {seed}");
                    failures += 1;
                }
            }
        }
        (counts, failures)
    };
    let (mut counts, mut failures) = (Counts::default(), 0);
    thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|thread| scope.spawn(move || share(thread))).collect();
        for (more, failed) in workers.into_iter().map(|worker| worker.join().expect("a run panicked")) {
            counts.merge(&more);
            failures += failed;
        }
    });
    println!("{counts}{failures} of {count} seeds failed");
    ExitCode::from(u8::from(failures > 0))
}
