//! `outcry run`.

use std::path::{Path, PathBuf};

use outcry_engine::Capacity;

use crate::{
    script::{self, Host, Live, Output, Private, Rejections},
    text::Text,
    venue::Remote,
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
    #[arg(long, value_name = "N", default_value_t = Capacity::default().orders, value_parser = clap::value_parser!(u32).range(1..=50_000_000))]
    orders: u32,
    /// Send the traders' lines to a live venue: its folder, or the host:port of its order entry
    #[arg(long, value_name = "VENUE", conflicts_with = "orders")]
    connect: Option<String>,
    /// With --connect to a folder, also send the lines of Market Services, with the operator's token
    #[arg(long, requires = "connect")]
    admin: bool,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<()> {
    let text = Text::read(&args.script, script::MAX_SCRIPT_MIB)?;
    let output = Output { json, all: args.all, listings: false };
    let rejections = if args.strict { Rejections::Fail } else { Rejections::GoOn };
    let play = |host: &mut dyn Host| {
        script::run(&text, host, rejections, |number, line, events| output.print(Some(number), line, events))
    };
    let Some(venue) = &args.connect else {
        let folder = args.script.parent().unwrap_or(Path::new(""));
        return play(&mut Private::new(Capacity::for_orders(args.orders), folder));
    };
    let mut live = Live::new(venue)?;
    live.operator = args.admin.then(|| Remote::connect(Path::new(venue), None)).transpose()?;
    let played = play(&mut live);
    if live.passed_over > 0 {
        eprintln!("note: {} of Market Services' lines passed over; --admin sends them", live.passed_over);
    }
    let cancelled =
        live.log_out().map(|events| events.iter().filter(|event| event.name() == "cancelled").count());
    if let Ok(count @ 1..) = cancelled {
        eprintln!("note: logging out cancelled {count} of the orders; only those with tif=gtc stay");
    }
    played.and(cancelled.map(drop))
}
