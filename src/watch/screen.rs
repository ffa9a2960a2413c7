//! A block of lines that is redrawn in place. It leaves the terminal in no special mode, so nothing
//! needs undoing, and what was printed above it stays.

use std::{
    fmt::Display,
    io::{IsTerminal, stdout},
    time::{Duration, Instant},
};

use anyhow::Result;

use crate::exit::say;

const REFRESH: Duration = Duration::from_millis(200);

pub struct Screen {
    /// How many rows above the block should stay in sight.
    reserved: usize,
    drawn: usize,
    last_drawn: Option<Instant>,
}

#[derive(Clone, Copy)]
pub enum Ink {
    Bold = 1,
    Dim = 2,
    Red = 31,
    Green = 32,
}

impl Ink {
    /// Pad text before painting it: the codes take no room.
    pub fn paint(self, text: impl Display) -> String {
        match is_capable() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) {
            true => format!("\x1b[{}m{text}\x1b[0m", self as u8),
            false => text.to_string(),
        }
    }
}

fn is_capable() -> bool {
    stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Columns and rows.
fn size() -> (usize, usize) {
    let size = rustix::termios::tcgetwinsize(stdout()).ok().filter(|size| size.ws_col > 0 && size.ws_row > 0);
    size.map_or((80, 24), |size| (size.ws_col.into(), size.ws_row.into()))
}

impl Screen {
    /// Prints a heading. There is a screen only if standard output is a terminal.
    pub fn open(heading: &[String]) -> Result<Option<Self>> {
        heading.iter().try_for_each(say)?;
        let reserved = heading.iter().map(|line| line.chars().count().div_ceil(size().0).max(1)).sum();
        Ok(is_capable().then_some(Self { reserved, drawn: 0, last_drawn: None }))
    }

    pub fn is_due(&self) -> bool {
        self.last_drawn.is_none_or(|time| time.elapsed() >= REFRESH)
    }

    /// `lines` is told how many rows it may fill.
    pub fn draw(&mut self, lines: impl FnOnce(usize) -> Vec<String>) -> Result<()> {
        let rows = size().1.saturating_sub(self.reserved + 1).max(1);
        let mut lines = lines(rows);
        lines.truncate(rows);
        // Wrapping is off meanwhile, so a narrow terminal cuts lines short and the count of rows holds.
        let up = if self.drawn > 0 { format!("\x1b[{}A", self.drawn) } else { String::new() };
        (self.drawn, self.last_drawn) = (lines.len().max(1), Some(Instant::now()));
        say(format!("\r{up}\x1b[?7l{}\x1b[J\x1b[?7h", lines.join("\x1b[K\n")))
    }
}
