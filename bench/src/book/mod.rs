//! `outcry-bench book`: the engine beside other order books, which also check its fills.

mod measure;
mod ours;
mod peers;
mod synthetic;
mod workload;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
pub use measure::opened;
#[cfg(feature = "full")]
pub(crate) use measure::timed_batch;
pub use ours::Ours;
use serde_json::{Value, json};
pub use synthetic::Shape;
pub(crate) use workload::Workload;

use self::{
    measure::Entrant,
    workload::{Fill, Message},
};
use crate::{
    BadInput,
    report::{Report, rounded, with_percentiles},
};

/// A peer this many times slower than the fastest gets only the first pass.
const OUT_OF_THE_RACE: f64 = 3.0;

/// `orderbook-rs` takes many seconds just to build a book with more orders than this.
const LARGE_BOOK: usize = 50_000;

/// The engine beside matchcore, lobster and orderbook-rs
#[derive(clap::Args)]
pub struct Args {
    /// Recorded flow to run as well: any file that `outcry replay` reads
    files: Vec<PathBuf>,
    /// Run only this synthetic workload; may be repeated
    #[arg(long)]
    workload: Vec<Shape>,
    /// Run no peer, for profiling. Callgrind's `--toggle-collect='*timed_batch*'` counts every pass but the first
    #[arg(long)]
    ours: bool,
    /// Run orderbook-rs on the large books too
    #[arg(long)]
    all_peers: bool,
    /// How many messages a synthetic workload has
    #[arg(long, default_value_t = 500_000, value_parser = clap::value_parser!(u32).range(1_000..=50_000_000))]
    messages: u32,
    /// How many times each engine runs each workload
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u16).range(2..=1_000))]
    passes: u16,
}

/// An order book under test.
pub trait Contender: Sized {
    const NAME: &str;
    /// A message in its own terms.
    type Input;

    fn new(workload: &Workload) -> Result<Self>;

    /// Is not timed.
    fn prepare(&mut self, message: &Message, id: u64) -> Self::Input;

    /// Is timed. It shows the next messages of a batch, for an engine that can use them.
    fn look_ahead(&self, _: &[Self::Input]) {}

    fn execute(&mut self, input: &Self::Input);

    /// Those of the message just executed, or `None` if it cannot be trusted from here on.
    fn fills(&mut self, message: &Message) -> Result<Option<Vec<Fill>>>;
}

pub(crate) fn run(args: &Args, report: &mut Report) -> Result<()> {
    let read =
        |path: &PathBuf| Workload::recorded(path).with_context(|| BadInput(format!("cannot use {path:?}")));
    let recorded = args.files.iter().map(read).collect::<Result<Vec<_>>>()?;
    let shapes = if args.workload.is_empty() { Shape::value_variants() } else { &args.workload };
    for workload in shapes.iter().map(|shape| shape.workload(args.messages as usize)).chain(recorded) {
        let mut entrants = vec![Entrant::of::<Ours>()];
        entrants.extend(peers::all().into_iter().filter(|_| !args.ours));
        let is_quick = args.all_peers || workload.opening.len() <= LARGE_BOOK;
        entrants.retain(|entrant| is_quick || entrant.name != "orderbook-rs");
        race(&mut entrants, &workload, args.passes).with_context(|| format!("on {}", workload.name))?;
        tell(&entrants, &workload, report)?;
    }
    Ok(())
}

/// Engines take turns, so that all meet the same weather. Ours comes first.
fn race(entrants: &mut [Entrant], workload: &Workload, passes: u16) -> Result<()> {
    for pass in 0..passes {
        let fastest_peer = entrants[1..].iter().map(Entrant::per_second).fold(0.0, f64::max);
        for (index, entrant) in entrants.iter_mut().enumerate() {
            if pass == 0 || index == 0 || entrant.per_second() * OUT_OF_THE_RACE >= fastest_peer {
                entrant.run_pass(workload)?;
            }
        }
    }
    entrants[1..].iter().try_for_each(|oracle| check_fills(&entrants[0], oracle))
}

fn check_fills(ours: &Entrant, oracle: &Entrant) -> Result<()> {
    let own = &ours.fills[..ours.fills.partition_point(|&(message, _)| message < oracle.oracle_for)];
    match (0..own.len().max(oracle.fills.len())).find(|&at| own.get(at) != oracle.fills.get(at)) {
        Some(at) => {
            bail!("fill {at} is {:?} here, but {:?} in {}", own.get(at), oracle.fills.get(at), oracle.name)
        }
        None => Ok(()),
    }
}

fn tell(entrants: &[Entrant], workload: &Workload, report: &mut Report) -> Result<()> {
    let (name, ours) = (&workload.name, &entrants[0]);
    let row = |entrant: &Entrant| {
        let per_second = entrant.per_second() as u64;
        let row = json!({ "engine": entrant.name, "messages": entrant.messages, "per_second": per_second });
        let mut row = with_percentiles(row, &entrant.nanos);
        row["allocations"] = json!(entrant.allocations);
        row["fills_checked"] = json!((entrant.name != ours.name).then_some(entrant.fills.len()));
        row
    };
    let rows: Vec<Value> = entrants.iter().map(row).collect();
    let margins = entrants[1..].iter().map(|peer| (peer.name, rounded(ours.speedup_over(peer))));
    let (fastest, speedup) = margins.min_by(|a, b| a.1.total_cmp(&b.1)).unzip();
    if report.is_json() {
        let line = json!({
            "workload": name, "speedup": speedup, "fastest_peer": fastest, "ours": rows[0], "peers": rows[1..],
        });
        return Ok(report.row(&line)?);
    }
    rows.iter().try_for_each(|row| report.row(row))?;
    Ok(report.note(&match fastest.zip(speedup) {
        Some((fastest, speedup)) => format!("=> {name}: {speedup} times as fast as {fastest}"),
        None => format!("=> {name}"),
    })?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oracles_agree_with_our_fills_and_notice_a_wrong_one() {
        let mut entrants = vec![Entrant::of::<Ours>()];
        entrants.extend(peers::all());
        race(&mut entrants, &Shape::Mixed.workload(2_000), 1).unwrap();
        let lobster = entrants.iter().position(|entrant| entrant.name == "lobster").unwrap();
        entrants[0].fills[0].1.lots += 1;
        assert!(check_fills(&entrants[0], &entrants[lobster]).is_err());
    }
}
