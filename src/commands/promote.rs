//! `outcry promote`.

use std::{
    io::{IsTerminal, stdin},
    path::PathBuf,
};

use anyhow::{Result, bail, ensure};
use outcry_journal::replication::{Role, Status};

use super::status::show_when;
use crate::{
    cluster::{self, Order},
    exit::BadInput,
};

/// Make a standby the primary, after the old one has failed
#[derive(clap::Args)]
pub struct Args {
    /// The standby's folder
    dir: PathBuf,
    /// Do not ask whether the old primary is stopped
    #[arg(long, short)]
    yes: bool,
    /// Go ahead even if this node may lack trades that members were told of
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let before = cluster::command(&args.dir, &Order::Status)?;
    if before.role == Role::Waiting {
        eprintln!("{}", warning(&before));
        if !args.yes {
            ensure!(stdin().is_terminal(), BadInput("nothing was done; pass --yes to go ahead".into()));
            eprint!("Is the old primary stopped? Type yes to promote {}: ", before.node);
            ensure!(
                stdin().lines().next().transpose()?.is_some_and(|it| it.trim() == "yes"),
                "nothing was done"
            );
        }
    }
    cluster::command(&args.dir, &Order::Promote { force: args.force })?;
    show_when(&args.dir, json, |status| match status.role {
        Role::Primary => Ok(!status.alerts.iter().any(|alert| alert.contains("lost the key"))),
        Role::TakingOver => Ok(false),
        role => bail!("the promotion did not go through, and this node is {role}; see `outcry status`"),
    })
}

fn warning(status: &Status) -> String {
    let ends: Vec<_> =
        status.journals.iter().map(|it| format!("record {} of journal {}", it.written, it.name)).collect();
    let Some(primary) = &status.primary else {
        return format!("Node {} has never met the others. It ends at {}.", status.node, ends.join(", "));
    };
    let (node, epoch) = (&status.node, status.epoch);
    let was = if status.in_sync.contains(node) { "in sync" } else { "NOT in sync" };
    format!(
        "When node {node} last heard, it was {was} with {primary} in epoch {epoch}. It ends at {}.\n\
         WARNING: the old primary must be stopped. If it went on without this node, after `outcry drop-standby` or\n\
         a restart, the trades that it made since are lost. Start it again only where it can reach this node.",
        ends.join(", ")
    )
}
