//! `outcry drop-standby`.

use std::path::PathBuf;

use anyhow::Result;

use super::status::show_when;
use crate::cluster::{self, Order};

/// Let a stalled primary go on without a standby, which must then not be promoted
#[derive(clap::Args)]
pub struct Args {
    /// The primary's folder
    dir: PathBuf,
    /// The standby's name
    node: String,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    cluster::command(&args.dir, &Order::DropStandby(args.node.clone()))?;
    show_when(&args.dir, json, |status| Ok(!status.in_sync.contains(&args.node)))
}
