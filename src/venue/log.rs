//! The log, on standard error. It is written from the journal, so the hot path takes no part.

use std::{
    io::{self, Write},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use outcry_engine::{Command, Engine, Event, ProductId};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tracing::{Level, info, warn};

use super::{Record, search::command_summary};

/// How long a line waits for room. Once one has been lost, the next do not wait.
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };

/// Lines lost since the last that was written.
static LOST: AtomicU64 = AtomicU64::new(0);

/// Standard error, but a pipe that nobody reads loses lines instead of stopping the threads that log.
struct Impatient;

impl Write for Impatient {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut stderr = io::stderr().lock();
        let wait = if LOST.load(Relaxed) == 0 { PATIENCE } else { Timespec::default() };
        if poll(&mut [PollFd::new(&stderr, PollFlags::OUT)], Some(&wait)) == Ok(0) {
            LOST.fetch_add(1, Relaxed);
            return Ok(line.len());
        }
        if let lost @ 1.. = LOST.swap(0, Relaxed) {
            let note = format!("{{\"level\":\"WARN\",\"message\":\"{lost} lines were lost\"}}\n");
            stderr.write_all(note.as_bytes())?;
        }
        stderr.write(line)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Starts logging at `level`, as text or as JSON lines. `$OUTCRY_LOG` sets another level.
pub fn start(level: Level, json: bool) {
    let level = std::env::var("OUTCRY_LOG").ok().and_then(|name| name.parse().ok()).unwrap_or(level);
    let builder = tracing_subscriber::fmt().with_writer(|| Impatient).with_max_level(level);
    let builder = builder.with_target(false).with_ansi(false).log_internal_errors(false);
    // It fails only if logging has been started already.
    let _ = if json { builder.json().flatten_event(true).try_init() } else { builder.try_init() };
}

/// Logs what an operator would want to hear of. Orders and trades are only in the journal.
pub(super) fn record(record: &Record, engine: &Engine) {
    let sequence = record.position.sequence;
    let name = |product: ProductId| engine.product(product).map(|product| product.name().to_string());
    if let Command::Operator { name, .. } = &record.command
        && !name.starts_with('[')
    {
        info!(sequence, operator = &**name, "{}", command_summary(&record.command));
    }
    for event in record.events {
        match *event {
            Event::LoggedOn { trader, .. } => info!(sequence, %trader, "logged on"),
            Event::LoggedOut { trader } => info!(sequence, %trader, "logged out"),
            Event::Phase { product, phase } => info!(sequence, product = name(product), ?phase, "new phase"),
            Event::Alert { product, alert } => warn!(sequence, product = name(product), "{alert}"),
            Event::Killed { trader, engaged, .. } => warn!(sequence, %trader, engaged, "kill switch"),
            _ => {}
        }
    }
}
