//! Exit codes: 0 done, 1 failed, 2 bad usage or bad input.

use std::{io, process::ExitCode};

/// An error that is the user's to mend. Anywhere in an error's chain, it makes the exit code 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(pub String);

/// Reports a command's outcome and gives its exit code.
pub fn conclude(outcome: anyhow::Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // `outcry journal dump | head` is not a failure.
    if error.downcast_ref::<StdoutClosed>().is_some() {
        return ExitCode::SUCCESS;
    }
    eprintln!("error: {error:#}");
    let bad_input = error.downcast_ref::<BadInput>().is_some() || error.chain().any(|e| e.is::<BadInput>());
    ExitCode::from(if bad_input { 2 } else { 1 })
}

#[derive(Debug, thiserror::Error)]
#[error("standard output was closed")]
struct StdoutClosed;

/// Writes a line to standard output. Unlike `println!`, it does not panic when the reader has gone.
pub fn say(line: impl std::fmt::Display) -> anyhow::Result<()> {
    use io::Write;
    writeln!(io::stdout(), "{line}").map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => StdoutClosed.into(),
        _ => error.into(),
    })
}
