//! The command line. Each command has a file of its own, with its `Args` and its `run`.

mod admin;
mod archive;
mod check;
mod cluster;
mod completions;
mod demo;
mod drop_standby;
mod feed;
mod init;
mod journal;
mod load;
mod man;
mod market;
mod member;
mod operator;
mod promote;
mod replay;
mod report;
mod run;
mod schema;
mod serve;
mod status;
mod strategies;
mod switchover;
mod trade;
mod trader;
mod tune;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A derivatives exchange core.
#[derive(Parser)]
#[command(name = "outcry", version, arg_required_else_help = true)]
struct Cli {
    /// Write one JSON object per line on standard output
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

macro_rules! commands {
    ($($variant:ident => $module:ident,)*) => {
        #[derive(Subcommand)]
        enum Command {
            $($variant($module::Args),)*
        }

        fn dispatch(cli: Cli) -> anyhow::Result<()> {
            match cli.command {
                $(Command::$variant(args) => $module::run(args, cli.json),)*
            }
        }
    };
}

commands! {
    Demo => demo,
    Init => init,
    Check => check,
    Serve => serve,
    Run => run,
    Trade => trade,
    Admin => admin,
    Journal => journal,
    Report => report,
    Market => market,
    Archive => archive,
    Cluster => cluster,
    Status => status,
    Promote => promote,
    DropStandby => drop_standby,
    Switchover => switchover,
    Member => member,
    Trader => trader,
    Operator => operator,
    Completions => completions,
    Man => man,
    Schema => schema,
    Replay => replay,
    Load => load,
    Feed => feed,
    Strategies => strategies,
    Tune => tune,
}

pub fn main() -> ExitCode {
    crate::exit::conclude(dispatch(Cli::parse()))
}
