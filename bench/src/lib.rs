//! Outcry's benchmarks. The library exists for the Criterion benchmark, and changes freely.

pub mod book;
mod compare;
mod heap;
mod market;
mod report;
#[cfg(feature = "full")]
mod resilience;
mod rules;
mod scale;
#[cfg(feature = "full")]
mod wire;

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
    #[cfg(feature = "full")]
    Wire(wire::Args),
    #[cfg(feature = "full")]
    #[command(hide = true)]
    Echo(wire::echo::Args),
    Compare(compare::Args),
    #[cfg(feature = "full")]
    Failover(resilience::failover::Args),
    #[cfg(feature = "full")]
    Replication(resilience::replication::Args),
    #[cfg(feature = "full")]
    Recovery(resilience::recovery::Args),
}

pub fn main() -> ExitCode {
    // The servers under test are this same build, started under the product's name.
    #[cfg(feature = "full")]
    if std::env::args_os().next().is_some_and(|name| name == "outcry") {
        return outcry::main();
    }
    let cli = Cli::parse();
    let mut report = Report::new(cli.json);
    let outcome = match cli.command {
        Command::Book(args) => book::run(&args, &mut report),
        Command::Scale(args) => scale::run(&args, &mut report),
        Command::Rules => rules::run(&mut report),
        #[cfg(feature = "full")]
        Command::Wire(args) => wire::run(&args, &mut report),
        #[cfg(feature = "full")]
        Command::Echo(args) => wire::echo::run(&args),
        Command::Compare(args) => compare::run(&args, &mut report),
        #[cfg(feature = "full")]
        Command::Failover(args) => resilience::failover::run(&args, &mut report),
        #[cfg(feature = "full")]
        Command::Replication(args) => resilience::replication::run(&args, &mut report),
        #[cfg(feature = "full")]
        Command::Recovery(args) => resilience::recovery::run(&args, &mut report),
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
