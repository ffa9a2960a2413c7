//! `outcry init`.

use std::path::PathBuf;

use anyhow::Result;
use outcry_journal::Policy;
use serde_json::json;

use crate::{
    exit::say,
    market::ALWAYS_OPEN,
    venue::{self, Credentials, Directory, Setup},
};

/// Write a new venue, with the sample market and fresh credentials
#[derive(clap::Args)]
pub struct Args {
    /// The venue's folder, which is created if need be
    dir: PathBuf,
    /// A built-in hardware profile, or the path of one
    #[arg(long, default_value = "default")]
    profile: String,
    /// When a record counts as committed: synced or mapped
    #[arg(long, default_value_t)]
    commit: Policy,
    /// How many engines share the market
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=32))]
    partitions: u16,
    /// How many traders to make, each a member of its own
    #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u16).range(2..=2000))]
    traders: u16,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let Args { dir, profile, commit, partitions, traders } = args;
    let setup = Setup { profile, commit, partitions, traders: traders.into(), ..Setup::default() };
    let Credentials { traders, operator_token, fix_comp_id, .. } = venue::init(&dir, &setup)?;
    let (instrument, price) = ALWAYS_OPEN;
    if json {
        let traders: Vec<_> =
            traders.iter().map(|login| json!({ "id": login.id, "password": login.password })).collect();
        return say(json!({
            "traders": traders,
            "operator_token": operator_token,
            "fix_comp_id": fix_comp_id,
            "instrument": instrument,
            "price": price,
        }));
    }
    let (directory, first, last) = (Directory::at(&dir), traders[0].id, traders[traders.len() - 1].id);
    let files = [
        (directory.config(), "how it runs".to_owned()),
        (directory.market(), format!("what it trades; {instrument} is always open, near {price}")),
        (
            directory.credentials(),
            format!("the operator's token, and passwords for traders {first} to {last}"),
        ),
    ];
    let width = directory.credentials().to_string_lossy().chars().count();
    say("Wrote a new venue:")?;
    for (path, purpose) in files {
        say(format!("  {:width$}  {purpose}", path.to_string_lossy()))?;
    }
    say(format!("\nStart it with `outcry serve {}`.", dir.display()))
}
