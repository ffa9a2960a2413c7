//! `outcry check`.

use std::{net::UdpSocket, path::PathBuf, sync::Arc};

use anyhow::Result;
use serde_json::json;
use tracing::Level;

use crate::{
    exit::{BadInput, say},
    market::Change,
    venue::{Plan, Rights, log, wall_clock},
};

/// Check a venue's files, and this host, without starting it or changing anything
#[derive(clap::Args)]
pub struct Args {
    /// The venue's folder
    dir: PathBuf,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    log::start(Level::WARN, json);
    let plan = Plan::read(&args.dir)?;
    plan.host()?;
    plan.profile.warn_of_mismatches();
    let config = &plan.config;
    for address in [config.members.listen.ip(), config.console.listen.ip(), config.feed.interface.into()] {
        UdpSocket::bind((address, 0)).map_err(|error| {
            BadInput(format!(
                "{}: this host cannot listen on {address}: {error}",
                plan.directory.config().display()
            ))
        })?;
    }
    let (mut products, mut instruments) = (0, 0);
    for change in Arc::new(plan.market()?).preview(wall_clock())? {
        match change {
            Change::Add { .. } => products += 1,
            Change::List { instruments: names, .. } => instruments += names.len(),
            _ => {}
        }
    }
    if !config.operators.iter().any(|operator| operator.rights == Rights::Act) {
        tracing::warn!("no operator may act; add one with `outcry operator add`");
    }
    let (partitions, operators) = (config.served().len(), config.operators.len());
    say(match json {
        true => json!({
            "ok": true,
            "partitions": partitions,
            "products": products,
            "instruments": instruments,
            "operators": operators,
        })
        .to_string(),
        false => format!(
            "{} can be served.\n  Partitions   {partitions}\n  Products     {products}\n  Instruments  \
             {instruments}\n  Operators    {operators}\n  Profile      {}\n  Commit       {}",
            args.dir.display(),
            config.profile,
            plan.commit()
        ),
    })
}
