//! `outcry completions`.

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use crate::exit::say;

/// Print the script that completes outcry's commands in a shell
#[derive(clap::Args)]
pub struct Args {
    shell: Shell,
}

pub fn run(args: Args, _json: bool) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut super::Cli::command(), "outcry", &mut script);
    say(String::from_utf8(script)?.trim_end())
}
