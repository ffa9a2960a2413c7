//! Outcry's benchmarks. The library exists for the Criterion benchmark, and changes freely.

pub mod book;
mod compare;
mod heap;
mod market;
mod report;
mod rules;
mod scale;

use std::process::ExitCode;

use clap::Parser;

use crate::report::Report;

/// Outcry's benchmarks. Compare figures only within one run, or on dedicated hardware.
#[derive(Parser)]
#[command(name = "outcry-bench", version)]
struct Cli {
    /// Write one JSON object per line
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Book(book::Args),
    Scale(scale::Args),
    /// What the uncrossing and implied prices cost
    Rules,
    Compare(compare::Args),
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let mut report = Report::new(cli.json);
    let outcome = match cli.command {
        Command::Book(args) => book::run(&args, &mut report),
        Command::Scale(args) => scale::run(&args, &mut report),
        Command::Rules => rules::run(&mut report),
        Command::Compare(args) => compare::run(&args, &mut report),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    eprintln!("error: {error:#}");
    ExitCode::from(if error.is::<BadInput>() { 2 } else { 1 })
}

/// The context of an error that is the user's to mend.
#[derive(Debug)]
struct BadInput(String);

impl std::fmt::Display for BadInput {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}
