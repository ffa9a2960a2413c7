//! The script language, from the parser through to the engine.

use crate::scenarios::{SCRIPTS, play};

pub fn run(input: &[u8]) {
    crate::engine::check_snapshot(&play(input));
}

/// Without their `>` lines, a change does not end the run at once.
pub fn samples() -> Vec<Vec<u8>> {
    let commands = |script: &str| {
        script.split_inclusive('\n').filter(|line| !line.starts_with(['>', '#'])).collect::<String>()
    };
    SCRIPTS
        .iter()
        .map(|script| commands(script))
        .chain(SCRIPTS.iter().take(10).cloned())
        .map(String::into_bytes)
        .collect()
}
