//! `outcry tune`: compares this host with a hardware profile, and changes it to match.

use std::path::PathBuf;

use anyhow::ensure;
use serde_json::json;

use crate::{
    exit::say,
    host::{
        Profile,
        tune::{self, Finding, Machine, Outcome},
    },
    venue::MAX_PARTITIONS,
};

/// Compare this host with a hardware profile, and change it to match
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    /// Work on a copy of a host: a folder that holds its `sys` and `proc`
    #[arg(long, global = true, value_name = "DIR")]
    root: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Read the host, and name a remedy for each finding. Exits 1 if there is one
    Check(Chosen),
    /// Print the changes that `apply` would make, as a shell script
    Plan(Chosen),
    /// Make the changes, as root. They last until `revert` or a reboot
    Apply(Chosen),
    /// Undo every change that `apply` has made since the host booted
    Revert {
        /// Accepted for symmetry with `apply`; the changes of every profile are undone
        profile: Option<String>,
    },
    /// Print a profile that fits this host's topology
    Suggest {
        /// The members' network card [default: the fastest that is up]
        #[arg(long)]
        interface: Option<String>,
        /// How many partitions to find cores for
        #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=i64::from(MAX_PARTITIONS)))]
        partitions: u8,
    },
}

#[derive(clap::Args)]
struct Chosen {
    /// A file, or one of default, two-core, intel-xeon and amd-epyc
    profile: String,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<()> {
    let machine = args.root.as_deref().map_or(Ok(Machine::this()), Machine::at)?;
    match args.action {
        Action::Check(chosen) => check(&tune::check(&Profile::load(&chosen.profile)?, &machine), json),
        Action::Plan(chosen) => plan(&tune::check(&Profile::load(&chosen.profile)?, &machine), json),
        Action::Apply(chosen) => {
            let profile = Profile::load(&chosen.profile)?;
            let outcome = report(&tune::apply(&profile, &machine)?, json);
            by_hand(&tune::check(&profile, &machine), json).and(outcome)
        }
        Action::Revert { .. } => report(&tune::revert(&machine)?, json),
        Action::Suggest { interface, partitions } => {
            let text = tune::suggest(&machine, interface.as_deref(), partitions.into())?;
            if json { say(json!({ "profile": text })) } else { say(text.trim_end()) }
        }
    }
}

fn check(findings: &[Finding], json: bool) -> anyhow::Result<()> {
    let width = findings.iter().map(|finding| finding.check.len()).max().unwrap_or(0);
    for Finding { check, found, remedy, .. } in findings {
        match remedy {
            _ if json => {
                let (ok, remedy) = (remedy.is_none(), remedy.as_deref().unwrap_or_default());
                say(json!({ "check": check, "ok": ok, "found": found, "remedy": remedy }))?;
            }
            Some(remedy) => say(format!("FAIL  {check:width$}  {found}\n      {:width$}  -> {remedy}", ""))?,
            None => say(format!("ok    {check:width$}  {found}"))?,
        }
    }
    let failed = findings.iter().filter(|finding| finding.remedy.is_some()).count();
    ensure!(failed == 0, "{failed} of {} checks failed", findings.len());
    Ok(())
}

fn plan(findings: &[Finding], json: bool) -> anyhow::Result<()> {
    for Finding { check, changes, .. } in findings {
        for change in changes {
            match json {
                true => say(json!({ "check": check, "change": change.to_string(), "was": change.from }))?,
                false => say(format!("{change}  # {check}: was {}", change.from))?,
            }
        }
    }
    if !json && findings.iter().all(|finding| finding.remedy.is_none()) {
        say("# The host already matches the profile.")?;
    }
    by_hand(findings, json)
}

/// Lists the remedies that `apply` cannot carry out.
fn by_hand(findings: &[Finding], json: bool) -> anyhow::Result<()> {
    for Finding { check, remedy, .. } in findings.iter().filter(|finding| finding.changes.is_empty()) {
        match remedy {
            Some(remedy) if json => say(json!({ "check": check, "remedy": remedy }))?,
            Some(remedy) => say(format!("# By hand, for {check}: {remedy}"))?,
            None => {}
        }
    }
    Ok(())
}

fn report(outcomes: &[Outcome], json: bool) -> anyhow::Result<()> {
    for (change, result) in outcomes {
        match result.as_ref().err().map(ToString::to_string) {
            error if json => {
                say(json!({ "change": change.to_string(), "ok": error.is_none(), "error": error }))?
            }
            Some(error) => say(format!("FAIL  {change}: {error}"))?,
            None => say(format!("done  {change}"))?,
        }
    }
    if !json && outcomes.is_empty() {
        say("Nothing to change.")?;
    }
    let failed = outcomes.iter().filter(|(_, result)| result.is_err()).count();
    ensure!(failed == 0, "the host refused {failed} of {} changes", outcomes.len());
    Ok(())
}
