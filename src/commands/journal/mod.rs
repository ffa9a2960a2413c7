//! `outcry journal`.

mod dump;
mod verify;

use std::path::Path;

use anyhow::{Result, ensure};

use crate::{exit::BadInput, venue::Directory};

/// Check or print a venue's history, while it is served or not
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(clap::Subcommand)]
enum Job {
    Verify(verify::Args),
    Dump(dump::Args),
}

pub fn run(args: Args, json: bool) -> Result<()> {
    match args.job {
        Job::Verify(args) => verify::run(args, json),
        Job::Dump(args) => dump::run(args, json),
    }
}

/// The partitions that have a journal: none in a venue that has never been served.
fn partitions(dir: &Path) -> Result<Vec<u16>> {
    let directory = Directory::at(dir);
    let partitions = directory.journaled_partitions();
    ensure!(
        !partitions.is_empty() || directory.config().exists(),
        BadInput(format!(
            "{} holds no venue and no journal; give the folder that has venue.toml",
            dir.display()
        ))
    );
    Ok(partitions)
}
