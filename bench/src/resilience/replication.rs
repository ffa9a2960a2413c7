//! `outcry-bench replication`.

use std::time::Duration;

use anyhow::Result;
use outcry::{cluster::Formation, venue::Setup};
use outcry_journal::Policy;
use serde_json::json;

use super::pair::Nodes;
use crate::report::{Report, rounded};

const TURN: Duration = Duration::from_millis(400);

/// A member's throughput under `replicated`, with both nodes on this machine, beside `mapped`
#[derive(clap::Args)]
pub struct Args {
    /// Requests in flight
    #[arg(long, default_value_t = 256, value_parser = clap::value_parser!(u16).range(4..=10_000))]
    in_flight: u16,
    /// How many turns each venue has. The median counts
    #[arg(long, default_value_t = 9, value_parser = clap::value_parser!(u16).range(1..=100))]
    turns: u16,
}

pub(crate) fn run(args: &Args, report: &mut Report) -> Result<()> {
    let setup = Setup { commit: Policy::Mapped, throttle: 0, ..Setup::default() };
    let formation = Formation { timeout_ms: 10_000, ..Formation::default() };
    let mut venues = Vec::new();
    for (policy, formation) in [("mapped", None), ("replicated", Some(&formation))] {
        let mut nodes = Nodes::start(&setup, formation)?;
        venues.push((policy, nodes.member(0)?, nodes, Vec::new()));
    }
    for _ in 0..args.turns {
        for (_, member, nodes, rates) in &mut venues {
            // Whatever a venue puts off, such as its shadow engines, is then paid for in its own next turn.
            nodes.set_running(true);
            rates.push(member.pump(args.in_flight.into(), TURN)?);
            nodes.set_running(false);
        }
    }
    let mut medians = Vec::new();
    for (policy, _, _, rates) in &mut venues {
        rates.sort_by(f64::total_cmp);
        let median = rates[rates.len() / 2];
        medians.push(median);
        report.row(&json!({ "commit": policy, "requests_per_s": median as u64, "ratio": rounded(median / medians[0]) }))?;
    }
    Ok(())
}
