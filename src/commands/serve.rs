//! `outcry serve`.

use std::{path::PathBuf, time::Duration};

use anyhow::Result;
use serde_json::json;
use tracing::Level;

use crate::{
    cluster,
    exit::say,
    venue::{Addresses, Interrupt, Plan, Venue, log},
};

/// Recover a venue from its journal, and serve it until SIGINT or SIGTERM
///
/// A node of a cluster stands by, and prints its addresses only when it becomes the primary.
#[derive(clap::Args)]
pub struct Args {
    /// The venue's folder
    dir: PathBuf,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    log::start(Level::INFO, json);
    let interrupt = Interrupt::install()?;
    let plan = Plan::read(&args.dir)?;
    plan.profile.warn_of_mismatches();
    if plan.cluster.is_some() {
        cluster::serve(plan, &interrupt, |addresses| drop(announce(addresses, json)))?;
        tracing::info!("stopped");
        return Ok(());
    }
    let venue = Venue::start(&args.dir)?;
    // A venue does not stop because nobody reads its output.
    let _ = announce(venue.addresses(), json);
    while !venue.has_failed() && !interrupt.wait(Duration::from_millis(200)) {}
    venue.stop()?;
    tracing::info!("stopped");
    Ok(())
}

fn announce(addresses: &Addresses, json: bool) -> Result<()> {
    if json {
        return say(json!(addresses));
    }
    say("The venue is ready. Ctrl-C stops it.")?;
    say(format!("  Console          http://{}/", addresses.console))?;
    say(format!("  SBE order entry  {}", addresses.sbe))?;
    addresses.fix.iter().try_for_each(|fix| say(format!("  FIX 4.4          {fix}")))?;
    addresses.feed.iter().try_for_each(|feed| {
        say(format!("  Feed {:<11} {} and {}, recovery on {}", feed.partition, feed.a, feed.b, feed.recovery))
    })
}
