//! `outcry trade`.

use std::path::PathBuf;

use outcry_engine::TraderId;

use crate::script::{Live, Output, Prompt};

/// Trade on a live venue from a prompt, in the script language
#[derive(clap::Args)]
pub struct Args {
    /// The folder of the venue, or the host:port of its order entry
    venue: String,
    /// Who trades when a line names nobody [default: the first trader in the folder's credentials]
    trader: Option<TraderId>,
    /// Where typed lines are kept [default: ~/.outcry_history]
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<()> {
    let history = args.history.or_else(|| Some(std::env::home_dir()?.join(".outcry_history")));
    Prompt { trader: args.trader, history, output: Output { json, all: false, listings: true } }
        .run(Live::new(&args.venue)?)
}
