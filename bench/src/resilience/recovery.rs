//! `outcry-bench recovery`.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use outcry::venue::{Partition, Replica, record};
use outcry_journal::{Journal, Opened, Options, Position};
use serde_json::json;

use crate::{
    book::{Contender, Ours, Shape, Workload, opened, timed_batch},
    report::{Report, rounded},
};

/// As in `book`, few enough that their commands stay in cache.
const BATCH: usize = 128;

/// How fast a start checks, replays and compares a journal, beside the engine alone on the same flow
#[derive(clap::Args)]
pub struct Args {
    /// Run only this workload; may be repeated
    #[arg(long)]
    workload: Vec<Shape>,
    /// How many records each journal has
    #[arg(long, default_value_t = 2_000_000, value_parser = clap::value_parser!(u32).range(1_000..=50_000_000))]
    records: u32,
    /// How many times each is timed. The best counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..=100))]
    passes: u16,
}

pub(crate) fn run(args: &Args, report: &mut Report) -> Result<()> {
    for shape in if args.workload.is_empty() { Shape::value_variants() } else { &args.workload } {
        let (workload, folder) = (shape.workload(args.records as usize), tempfile::tempdir()?);
        let opening = write(&workload, folder.path())?;
        let [mut engine, mut check, mut replay] = [Duration::MAX; 3];
        for _ in 0..args.passes {
            engine = engine.min(time_engine(&workload)?);
            let times = time_recovery(&opening, folder.path(), workload.messages.len())?;
            (check, replay) = (check.min(times.0), replay.min(times.1));
        }
        let rate = |time: Duration| (workload.messages.len() as f64 / time.as_secs_f64()) as u64;
        report.row(&json!({
            "workload": workload.name,
            "engine_per_s": rate(engine),
            "replay_per_s": rate(replay),
            "ratio": rounded(engine.div_duration_f64(replay)),
            "check_per_s": rate(check),
            "ratio_with_check": rounded(engine.div_duration_f64(check + replay)),
        }))?;
    }
    Ok(())
}

/// Journals the workload, and gives a snapshot of its opening book.
fn write(workload: &Workload, folder: &Path) -> Result<Vec<u8>> {
    let (mut ours, mut bytes) = (opened::<Ours>(workload)?, Vec::new());
    let opening = Replica::from(ours.market.engine.clone()).to_bytes();
    let Opened { mut writer, mut housekeeper, .. } = Journal::open(folder, &Options::default())?;
    for message in &workload.messages {
        let command = ours.prepare(message, workload.id(message.order));
        ours.execute(&command);
        writer.append(record::encode(
            ours.market.engine.now(),
            None,
            &command,
            &ours.market.events,
            &mut bytes,
        ))?;
    }
    housekeeper.sync()?;
    Ok(opening)
}

fn time_engine(workload: &Workload) -> Result<Duration> {
    let (mut ours, mut commands, mut time) = (opened::<Ours>(workload)?, Vec::new(), Duration::ZERO);
    for batch in workload.messages.chunks(BATCH) {
        commands.clear();
        commands.extend(batch.iter().map(|message| ours.prepare(message, workload.id(message.order))));
        let start = Instant::now();
        timed_batch(&mut ours, &commands);
        time += start.elapsed();
    }
    Ok(time)
}

/// The check that finds the journal's end, and then the replay.
fn time_recovery(opening: &[u8], folder: &Path, records: usize) -> Result<(Duration, Duration)> {
    let mut replica = Replica::from_bytes(Position::default(), opening)?;
    replica.warm();
    let start = Instant::now();
    let Opened { journal, writer, .. } = Journal::open(folder, &Options::default())?;
    let check = start.elapsed();
    let mut partition = Partition { number: 0, journal, writer, replica };
    partition.catch_up()?;
    let time = start.elapsed();
    ensure!(partition.replica.position().sequence == records as u64, "the replay fell short");
    Ok((check, time - check))
}
