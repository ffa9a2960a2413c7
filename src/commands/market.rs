//! `outcry market`.

use std::{
    io::{IsTerminal, stdin},
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Result, ensure};
use outcry_engine::Timestamp;
use serde_json::Value;

use super::trader::Target;
use crate::{
    exit::{BadInput, say},
    market::{Change, MAX_FILE_MIB, Market, SAMPLE},
    script::values::Word,
    text::Text,
    venue::{Directory, wall_clock},
};

/// Check a market file, or bring it or a file of prices into a live venue
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(clap::Subcommand)]
enum Job {
    /// Print the sample market file
    Sample,
    /// Check a market file, and show what it would list in an empty venue
    Check {
        file: PathBuf,
        /// As at this time, such as 2027-01-04T10:00:00Z [default: now]
        #[arg(long, value_name = "TIME", value_parser = Timestamp::from_word)]
        at: Option<Timestamp>,
    },
    /// Show what a market file would change in a live venue
    Plan(Source),
    /// Show what a market file would change in a live venue, and change it
    Apply {
        #[command(flatten)]
        source: Source,
        /// Do not ask first
        #[arg(long, short)]
        yes: bool,
    },
    /// Send the prices of stocks and indices from a CSV file of names and prices
    Prices {
        #[command(flatten)]
        venue: Target,
        /// The file, or - for standard input
        file: PathBuf,
        /// They are the day's official closing prices
        #[arg(long)]
        official: bool,
    },
}

#[derive(clap::Args)]
struct Source {
    #[command(flatten)]
    venue: Target,
    /// The market file. Once applied, it replaces DIR/market.toml [default: that file]
    file: Option<PathBuf>,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    match args.job {
        Job::Sample => say(SAMPLE.trim_end()),
        Job::Check { file, at } => {
            show(&Arc::new(Market::read(&file)?).preview(at.unwrap_or_else(wall_clock))?, json)
        }
        Job::Plan(source) => show(&source.send(&source.text()?, "plan")?, json),
        Job::Apply { source, yes } => apply(&source, yes, json),
        Job::Prices { venue, file, official } => send_prices(&venue, &file, official, json),
    }
}

fn apply(source: &Source, yes: bool, json: bool) -> Result<()> {
    let text = source.text()?;
    let mut shown = None;
    if !yes {
        let planned = shown.insert(source.send(&text, "plan")?);
        show(planned, json)?;
        if !planned.is_empty() {
            ensure!(stdin().is_terminal(), BadInput("nothing was changed; pass --yes to go ahead".into()));
            eprint!("Type yes to make these changes: ");
            let answer = stdin().lines().next().transpose()?;
            ensure!(answer.is_some_and(|answer| answer.trim() == "yes"), "nothing was changed");
        }
    }
    let changes = source.send(&text, "apply")?;
    if shown.as_ref() != Some(&changes) {
        show(&changes, json)?;
    }
    if json || changes.is_empty() { Ok(()) } else { say("Applied.") }
}

fn show(changes: &[Change], json: bool) -> Result<()> {
    if changes.is_empty() && !json {
        return say("Nothing changes.");
    }
    changes.iter().try_for_each(|change| if json { say(serde_json::to_string(change)?) } else { say(change) })
}

fn send_prices(venue: &Target, file: &Path, official: bool, json: bool) -> Result<()> {
    let route = if official { "closes" } else { "prices" };
    for line in post(venue, route, &Text::read(file, MAX_FILE_MIB)?)?.lines() {
        let row: Value = serde_json::from_str(line)?;
        let [name, price] = ["instrument", "price"].map(|field| row[field].as_str().unwrap_or_default());
        say(if json { line.into() } else { format!("{name:<8} {price}") })?;
    }
    Ok(())
}

fn post(venue: &Target, route: &str, text: &Text) -> Result<String> {
    // The venue has only the text, so its errors lack the file's name.
    venue.connect()?.post(&format!("/api/market/{route}"), text.as_str()).map_err(|error| {
        match error.downcast() {
            Ok(BadInput(cause)) => {
                BadInput(cause.replacen("the request:", &format!("{}:", text.name()), 1)).into()
            }
            Err(other) => other,
        }
    })
}

impl Source {
    fn text(&self) -> Result<Text, BadInput> {
        let own = Directory::existing(&self.venue.dir)?.market();
        Text::read(self.file.as_ref().unwrap_or(&own), MAX_FILE_MIB)
    }

    fn send(&self, text: &Text, route: &str) -> Result<Vec<Change>> {
        Ok(post(&self.venue, route, text)?.lines().map(serde_json::from_str).collect::<Result<_, _>>()?)
    }
}
