//! `outcry run`.

use std::path::{Path, PathBuf};

use outcry_engine::Capacity;

use crate::{
    script::{self, Host, Output, Private, Rejections},
    text::Text,
};

/// Run a script on a private engine with a simulated clock, or on a live venue
#[derive(clap::Args)]
pub struct Args {
    /// The script, or - for standard input
    script: PathBuf,
    /// Fail at a rejection that no `>` line states
    #[arg(long)]
    strict: bool,
    /// Also print listings, the order-by-order feed, and every field
    #[arg(long)]
    all: bool,
    /// How many orders the private engine has room for at once
    #[arg(long, value_name = "N", default_value_t = 100_000, value_parser = clap::value_parser!(u32).range(1..=50_000_000))]
    orders: u32,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<()> {
    let text = Text::read(&args.script, script::MAX_SCRIPT_MIB)?;
    let output = Output { json, all: args.all };
    let rejections = if args.strict { Rejections::Fail } else { Rejections::GoOn };
    let play = |host: &mut dyn Host| {
        script::run(&text, host, rejections, |number, line, events| output.print(Some(number), line, events))
    };
    play(&mut Private::new(Capacity::for_orders(args.orders), args.script.parent().unwrap_or(Path::new(""))))
}
