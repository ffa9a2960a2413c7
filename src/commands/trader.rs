//! `outcry trader`.

use std::{
    io::{self, BufRead, Read},
    ops::BitOr,
    path::PathBuf,
};

use anyhow::{Context, Result};
use outcry_engine::{MemberId, Name, Rights, TraderId, TraderTerms};

use crate::{
    console::{Enrolment, Grant},
    exit::{BadInput, say},
    text::unknown,
    venue::{Credentials, Remote},
};

/// Add a trader to a live venue, or change its password
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(clap::Subcommand)]
enum Job {
    /// Add a trader, and print its password
    Add {
        #[command(flatten)]
        login: Login,
        /// Its member [default: a member of its own]
        #[arg(long)]
        member: Option<MemberId>,
        /// Any of futures, options, stocks, quotes, wholesale, risk and drop-copy [default: all]
        #[arg(long, value_delimiter = ',', value_parser = right)]
        rights: Vec<Rights>,
        /// Requests a second [default: as in venue.toml]
        #[arg(long)]
        throttle: Option<u32>,
        /// Another SenderCompID for its FIX sessions
        #[arg(long, value_name = "COMP_ID")]
        fix_alias: Option<Name>,
    },
    /// Give a trader a new password, and print it. A session that is logged on stays so
    Rotate(Login),
}

#[derive(clap::Args)]
struct Login {
    #[command(flatten)]
    venue: Target,
    /// The trader's mnemonic: three capitals or digits
    trader: TraderId,
    /// Read the password from standard input instead of making one
    #[arg(long)]
    password_stdin: bool,
}

#[derive(clap::Args)]
pub(super) struct Target {
    /// The folder of a venue that is being served
    pub(super) dir: PathBuf,
    /// An operator's token [default: the one in DIR/credentials.toml]
    #[arg(long, env = "OUTCRY_TOKEN", hide_env_values = true)]
    token: Option<String>,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    match args.job {
        Job::Add { login, member, rights, throttle, fix_alias } => {
            let trader = login.trader;
            let rights = rights.into_iter().reduce(BitOr::bitor).unwrap_or(Rights::ALL);
            let terms = TraderTerms { member: member.unwrap_or(trader.into()), rights, throttle, fix_alias };
            let enrolment = Enrolment::Trader { trader, terms, password: login.password()? };
            login.venue.enrol(&enrolment, "Added trader", json).map(drop)
        }
        Job::Rotate(login) => {
            let enrolment = Enrolment::Password { trader: login.trader, password: login.password()? };
            let password = login.venue.enrol(&enrolment, "Changed the password of", json)?;
            Credentials::replace_password(&login.venue.dir, login.trader, &password.unwrap_or_default())
                .context("the password has changed, but credentials.toml still has the old one")
        }
    }
}

impl Login {
    fn password(&self) -> Result<Option<String>> {
        if !self.password_stdin {
            return Ok(None);
        }
        let mut line = String::new();
        let read = io::stdin().lock().take(1024).read_line(&mut line);
        read.map_err(|error| BadInput(format!("cannot read the password: {error}")))?;
        Ok(Some(line.trim().into()))
    }
}

impl Target {
    pub(super) fn connect(&self) -> Result<Remote> {
        Remote::connect(&self.dir, self.token.as_deref())
    }

    /// Reports the outcome, and gives the password if there is one.
    pub(super) fn enrol(&self, enrolment: &Enrolment, done: &str, json: bool) -> Result<Option<String>> {
        let answer = self.connect()?.post("/api/enrol", &serde_json::to_string(enrolment)?)?;
        let Grant { id, password } = serde_json::from_str(&answer)?;
        let is_chosen = matches!(
            enrolment,
            Enrolment::Trader { password: Some(_), .. } | Enrolment::Password { password: Some(_), .. }
        );
        say(match &password {
            _ if json => answer.trim().to_owned(),
            Some(password) if !is_chosen => format!("{done} {id}. Its password is {password}"),
            _ => format!("{done} {id}."),
        })?;
        Ok(password)
    }
}

fn right(word: &str) -> Result<Rights, String> {
    let found = Rights::NAMED.iter().find(|(name, _)| *name == word.trim());
    found
        .map(|&(_, right)| right)
        .ok_or_else(|| unknown("right", word, Rights::NAMED.iter().map(|(name, _)| name)))
}
