//! `outcry demo`

use std::{
    ops::Range,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, anyhow};
use clap::value_parser;
use indicatif::HumanCount;
use outcry_journal::Policy;
use outcry_transport::client::Instrument;
use serde_json::json;
use tracing::Level;

use crate::{
    exit::say,
    simulate::{Crowd, Cue, Score, Stage},
    venue::{Interrupt, Setup, Venue, lock, log},
    watch::{Screen, Watch},
};

/// Two traders before the simulated ones are left for the user, and two after them for `outcry load`.
const SIMULATED: Range<usize> = 2..8;
const TRADERS: usize = 10;
/// How often prices move.
const STEP: Duration = Duration::from_millis(100);
/// How many rows the market takes when there is no terminal to fit.
const PLAIN_ROWS: usize = 16;
const PLAIN_INTERVAL: Duration = Duration::from_secs(5);

/// Run a sample venue with simulated members, and watch it trade
#[derive(clap::Args)]
pub struct Args {
    /// Stop after this long, and not only at Ctrl-C
    #[arg(long, value_parser = value_parser!(u32).range(1..))]
    seconds: Option<u32>,
    /// Requests a second, over all members
    #[arg(long, default_value_t = 1000, value_parser = value_parser!(u32).range(1..=500_000))]
    rate: u32,
    /// The commit policy: mapped or synced
    #[arg(long, default_value = "mapped")]
    commit: Policy,
    /// A built-in hardware profile, or the path of one
    #[arg(long, default_value = "default")]
    profile: String,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    // Alerts about the sample market belong in the console, not across the screen.
    log::start(Level::ERROR, json);
    let interrupt = Interrupt::install()?;
    let venue = Venue::temporary(&Setup {
        commit: args.commit,
        profile: args.profile.clone(),
        traders: TRADERS,
        ..Setup::default()
    })?;
    let outcome = perform(&args, &venue, &interrupt, json);
    venue.stop().and(outcome)
}

fn perform(args: &Args, venue: &Venue, interrupt: &Interrupt, json: bool) -> Result<()> {
    let logins = &venue.credentials().traders[SIMULATED];
    let mut crowd = Crowd::log_on(venue.addresses(), logins, args.rate)?;
    let mut stage = Stage::set(&mut crowd, venue.desk().clone())?;
    let mut watch = Watch::subscribe(venue.addresses(), false)?;
    watch.chosen = stage.cast.iter().map(|&instrument| (0, instrument)).collect();
    let mut screen = announce(venue, logins.len(), json)?;

    let limit = args.seconds.map_or(Duration::MAX, |seconds| Duration::from_secs(seconds.into()));
    let (start, score, is_over) = (Instant::now(), Mutex::new(Score::default()), AtomicBool::new(false));
    let cue = Mutex::new(None::<Cue>);
    let totals = |watch: &Watch| totals(&lock(&score), watch, start.elapsed().min(limit), args.commit);
    let frame = |watch: &Watch, rows: usize| {
        [watch.panels(rows.saturating_sub(3)), vec![String::new()], totals(watch)].concat()
    };
    thread::scope(|scope| {
        // Members have a thread of their own, so that drawing is no part of their latency.
        let members = scope.spawn(|| {
            let mut elapsed = Duration::ZERO;
            while !is_over.load(Relaxed) && elapsed < limit {
                elapsed += STEP;
                crowd.trade_until(elapsed)?;
                lock(&score).clone_from(&crowd.score);
                lock(&cue).take().into_iter().for_each(|cue| cue.give(&mut crowd));
            }
            crowd.settle()
        });
        let (mut printed, mut cued) = (start, start);
        let mut show = || {
            while !members.is_finished() && !interrupt.is_raised() {
                watch.poll(|_, _, _| Ok(()))?;
                if cued.elapsed() >= STEP {
                    let next = stage.cue()?;
                    (*lock(&cue), cued) = (Some(next), Instant::now());
                }
                match &mut screen {
                    Some(screen) if screen.is_due() => screen.draw(|rows| frame(&watch, rows))?,
                    None if !json && printed.elapsed() >= PLAIN_INTERVAL => {
                        printed = Instant::now();
                        say(&totals(&watch)[0])?;
                    }
                    _ => {}
                }
            }
            anyhow::Ok(())
        };
        let shown = show();
        is_over.store(true, Relaxed);
        members.join().map_err(|_| anyhow!("a simulated member panicked"))?.and(shown)
    })?;
    lock(&score).clone_from(&crowd.score);
    while watch.poll(|_, _, _| Ok(()))? + watch.poll(|_, _, _| Ok(()))? > 0 && !venue.has_failed() {}

    match &mut screen {
        Some(screen) => screen.draw(|rows| frame(&watch, rows)),
        None if json => say(summary(&crowd.score, &watch, args.commit)),
        None => frame(&watch, PLAIN_ROWS + 3).iter().try_for_each(say),
    }
}

fn announce(venue: &Venue, members: usize, json: bool) -> Result<Option<Screen>> {
    if json {
        let mut first = json!(venue.addresses());
        (first["dir"], first["console_link"]) = (json!(venue.path()), json!(venue.console_link()));
        return say(first).map(|()| None);
    }
    Screen::open(&[
        format!("Outcry: {members} simulated members trade the sample market over TCP. Ctrl-C stops."),
        format!("Console  {}", venue.console_link()),
        format!("Join in  outcry trade {}", venue.path().display()),
        String::new(),
    ])
}

fn totals(score: &Score, watch: &Watch, elapsed: Duration, commit: Policy) -> Vec<String> {
    let (seconds, orders, trades) = (elapsed.as_secs(), HumanCount(score.acked), HumanCount(watch.trades));
    vec![
        format!(
            "{seconds} s: {orders} orders, {trades} trades. From order to answer, commit policy {commit}:"
        ),
        score.latency(),
    ]
}

fn summary(score: &Score, watch: &Watch, commit: Policy) -> serde_json::Value {
    let volume = |(_, it): &(_, &Instrument)| (it.name().to_owned(), json!(it.statistics.volume));
    json!({
        "orders": score.acked,
        "trades": watch.trades,
        "rejected": score.rejected,
        "volume": watch.shown().iter().map(volume).collect::<serde_json::Map<_, _>>(),
        "commit": commit.to_string(),
        "latency_us": score.latency_json(),
    })
}
