//! The trading prompt: typed lines go to a live venue, and its reports come as they arrive.

use std::{
    io::{self, IsTerminal},
    path::PathBuf,
    sync::{
        Mutex, MutexGuard, PoisonError,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use anyhow::Result;
use outcry_engine::TraderId;
use rustix::termios::{self, LocalModes, OptionalActions};
use rustyline::{Config, DefaultEditor, ExternalPrinter, error::ReadlineError};

use super::{
    line::{Line, Verb},
    live::Live,
    output::Output,
    runner::Host,
    verbs,
};
use crate::exit::{BadInput, say};

const HISTORY_LINES: usize = 1000;
const PAUSE: Duration = Duration::from_millis(50);

pub struct Prompt {
    pub trader: Option<TraderId>,
    pub history: Option<PathBuf>,
    pub output: Output,
}

fn lock(live: &Mutex<Live>) -> MutexGuard<'_, Live> {
    live.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Prompt {
    pub fn run(&self, mut live: Live) -> Result<()> {
        let nobody =
            || BadInput("name the trader after the venue, as in `outcry trade HOST:PORT AAA`".into());
        let trader = self.trader.or(live.first_trader()).ok_or_else(nobody)?;
        let typed = live.password(trader).is_none() && io::stdin().is_terminal();
        live.log_on(trader, typed.then(|| ask_password(trader)).transpose()?)?;
        eprintln!("{trader} is logged on. Try `help`, `instruments` or `book NAME`; leave with `quit`.");

        let mut editor =
            DefaultEditor::with_config(Config::builder().max_history_size(HISTORY_LINES)?.build())?;
        // There is no history before the first run, and no printer without a terminal.
        let _ = self.history.as_ref().map(|file| editor.load_history(file));
        let printer = editor.create_external_printer().ok();
        let live = Mutex::new(live);
        thread::scope(|scope| {
            let (_leaving, left) = mpsc::channel::<()>();
            scope.spawn(|| self.relay(&live, printer, left));
            self.converse(&live, trader, &mut editor)
        })?;
        let cancelled = lock(&live).log_out()?;
        self.output.rows(None, &cancelled).iter().try_for_each(say)
    }

    /// Prints what the venue reports between lines, above the line being typed.
    fn relay(&self, live: &Mutex<Live>, mut printer: Option<impl ExternalPrinter>, left: mpsc::Receiver<()>) {
        while left.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
            let news = lock(live).news();
            for row in news
                .map_or_else(|error| vec![format!("error: {error:#}")], |news| self.output.rows(None, &news))
            {
                if printer.as_mut().is_none_or(|printer| printer.print(format!("{row}\n")).is_err()) {
                    let _ = say(row);
                }
            }
        }
    }

    fn converse(&self, live: &Mutex<Live>, trader: TraderId, editor: &mut DefaultEditor) -> Result<()> {
        let prompt = if io::stdin().is_terminal() { format!("{trader}> ") } else { String::new() };
        loop {
            let text = match editor.readline(&prompt) {
                Ok(text) => text,
                Err(ReadlineError::Eof | ReadlineError::Interrupted) => return Ok(()),
                Err(error) => return Err(error.into()),
            };
            let text = text.trim();
            if matches!(text, "quit" | "exit") {
                return Ok(());
            }
            if !text.to_lowercase().contains("password")
                && editor.add_history_entry(text)?
                && let Some(Err(error)) = self.history.as_ref().map(|file| editor.append_history(file))
            {
                eprintln!("warning: the history was not saved: {error}");
            }
            match self.answer(&mut lock(live), trader, text) {
                Ok(rows) => rows.iter().try_for_each(say)?,
                Err(error) => eprintln!("error: {error:#}"),
            }
        }
    }

    fn answer(&self, live: &mut Live, trader: TraderId, text: &str) -> Result<Vec<String>> {
        let (first, rest) = text.split_once(' ').unwrap_or((text, ""));
        match first {
            "help" => {
                let own = "  book I\n  instruments [START OF NAME]\n  wait DURATION\n  quit";
                return Ok(vec![Verb::usages(verbs::of_traders()), own.into()]);
            }
            "instruments" => return Ok(self.output.rows(None, &live.instruments(rest.trim())?)),
            _ => {}
        }
        let Some(line) = Line::parse(text, Some(trader)).map_err(BadInput)? else { return Ok(Vec::new()) };
        let events = live.perform(&line)?;
        let events =
            events.ok_or_else(|| BadInput("this is for Market Services; use `outcry admin`".into()))?;
        Ok(self.output.rows(None, &events))
    }
}

fn ask_password(trader: TraderId) -> Result<String> {
    let before = termios::tcgetattr(io::stdin())?;
    let mut hidden = before.clone();
    hidden.local_modes = (hidden.local_modes - LocalModes::ECHO) | LocalModes::ECHONL;
    termios::tcsetattr(io::stdin(), OptionalActions::Now, &hidden)?;
    eprint!("{trader}'s password: ");
    let mut password = String::new();
    let read = io::stdin().read_line(&mut password);
    termios::tcsetattr(io::stdin(), OptionalActions::Now, &before)?;
    read?;
    Ok(password.trim_end_matches(['\r', '\n']).into())
}
