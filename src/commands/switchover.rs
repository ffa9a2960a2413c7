//! `outcry switchover`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use outcry_journal::replication::Role;

use super::status::show_when;
use crate::cluster::{self, Order};

/// Hand the primary's role to a standby, losing nothing and keeping GTC orders
#[derive(clap::Args)]
pub struct Args {
    /// The primary's folder
    dir: PathBuf,
    /// The standby's name [default: the first that is in sync]
    #[arg(long, value_name = "NODE")]
    to: Option<String>,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let before = cluster::command(&args.dir, &Order::Status)?;
    cluster::command(&args.dir, &Order::SwitchOver(args.to))?;
    show_when(&args.dir, json, |status| {
        let is_settled = status.epoch > before.epoch && matches!(status.role, Role::Standby | Role::Primary);
        ensure!(
            !is_settled || status.role == Role::Standby,
            "no standby took over, so this node serves again"
        );
        Ok(is_settled)
    })
}
