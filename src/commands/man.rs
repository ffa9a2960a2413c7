//! `outcry man`.

use std::{fs, path::PathBuf};

use anyhow::{Context, Result};
use clap::CommandFactory;

/// Write a manual page for each command
#[derive(clap::Args)]
pub struct Args {
    /// A folder such as ~/.local/share/man/man1
    dir: PathBuf,
}

pub fn run(args: Args, _json: bool) -> Result<()> {
    let write = |()| clap_mangen::generate_to(super::Cli::command(), &args.dir);
    fs::create_dir_all(&args.dir)
        .and_then(write)
        .with_context(|| format!("cannot write to {}", args.dir.display()))
}
