//! `outcry replay`

use std::path::PathBuf;

use anyhow::Result;
use indicatif::HumanCount;
use outcry_journal::Policy;
use outcry_transport::net::Backend;
use serde_json::json;
use tracing::Level;

use crate::{
    exit::say,
    flow::{self, Flow},
    venue::{Interrupt, Setup, Venue, log},
};

/// Drive a temporary venue over TCP with recorded order flow, and count the executions it reproduces
#[derive(clap::Args)]
pub struct Args {
    /// LOBSTER messages or Databento MBO (DBN), compressed with zstd or not
    file: PathBuf,
    /// The commit policy: mapped or synced
    #[arg(long, default_value = "mapped")]
    commit: Policy,
    /// The gateway's sockets: auto, io_uring or epoll
    #[arg(long, default_value = "auto")]
    io: Backend,
    /// A built-in hardware profile, or the path of one
    #[arg(long, default_value = "default")]
    profile: String,
}

pub fn run(Args { file, commit, io, profile }: Args, json: bool) -> Result<()> {
    log::start(Level::WARN, json);
    let flow = Flow::read(&file)?;
    let interrupt = Interrupt::install()?;
    let setup =
        Setup { commit, io, profile, traders: 1, throttle: 0, sample_market: false, ..Setup::default() };
    let orders = setup.orders.max(u32::try_from(2 * flow.peak_orders).unwrap_or(u32::MAX));
    let venue = Venue::temporary(&Setup { orders, ..setup })?;
    let tally = flow::replay(&flow, &venue, &interrupt);
    venue.stop()?;
    let tally = tally?;

    let seconds = tally.elapsed.as_secs_f64();
    if json {
        return say(json!({
            "source": flow.source,
            "requests": tally.requests,
            "executions": tally.executions,
            "reproduced": tally.reproduced,
            "trades": tally.trades,
            "resting": tally.resting,
            "feed_messages": tally.feed_messages,
            "feed_restarts": tally.feed_restarts,
            "commit": commit.to_string(),
            "seconds": seconds,
        }));
    }
    let [requests, rate, messages, resting, reproduced, executions] = [
        tally.requests as u64,
        (tally.requests as f64 / seconds) as u64,
        tally.feed_messages,
        tally.resting as u64,
        tally.reproduced,
        tally.executions,
    ]
    .map(HumanCount);
    say(format!("File        {}, tick {}", flow.source, flow.tick))?;
    say(format!("Requests    {requests} in {seconds:.2} s ({rate} a second; commit policy {commit})"))?;
    say(format!("Feed        {messages} messages rebuilt the engine's book of {resting} orders"))?;
    if tally.feed_restarts > 0 {
        say(format!("            after falling behind and taking {} new snapshots", tally.feed_restarts))?;
    }
    say(format!("Reproduced  {reproduced} of {executions} executions"))
}
