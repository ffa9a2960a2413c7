//! `outcry operator`.

use std::{fs, path::PathBuf};

use anyhow::Result;
use serde_json::json;

use crate::{
    exit::say,
    text::Text,
    venue::{Config, Directory, Operator, OperatorName, Rights, replace_file, secret},
};

/// Add a named operator of Market Services
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(clap::Subcommand)]
enum Job {
    /// Add an operator to venue.toml, and print the token. It works at once; deleting the table revokes it
    Add {
        /// The venue's folder
        dir: PathBuf,
        /// The name under which the operator's actions are journaled
        #[arg(value_parser = |name: &str| OperatorName::try_from(name.to_owned()))]
        name: OperatorName,
        /// Let the operator watch, but not act
        #[arg(long)]
        read_only: bool,
    },
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let Job::Add { dir, name, read_only } = args.job;
    let path = Directory::existing(&dir)?.config();
    // Two at once would each write the file without the other's operator.
    let folder = fs::File::open(&dir)?;
    folder.lock()?;
    let token = secret::new_token()?;
    let operator = Operator::new(name, if read_only { Rights::Read } else { Rights::Act }, &token);
    let old = Text::read(&path, 1)?;
    let new = format!("{}\n\n{}", old.as_str().trim_end(), operator.to_toml());
    Config::parse(&Text::decode(old.name(), new.as_bytes())?)?;
    replace_file(&path, &new)?;
    say(match json {
        true => json!({ "name": operator.name, "rights": operator.rights, "token": token }).to_string(),
        false => format!("Added operator {}. The token, which is kept nowhere, is {token}", operator.name),
    })
}
