//! Takes a script line by line to a host, and holds the events against the `>` lines.

use anyhow::anyhow;

use super::{expect::Expectations, line::Line, shown::Shown};
use crate::{exit::BadInput, text::Text};

/// What a script runs on.
pub trait Host {
    /// The events that a line caused, or `None` if this host passes the line over. A [`BadInput`]
    /// is about the line itself.
    fn perform(&mut self, line: &Line) -> anyhow::Result<Option<Vec<Shown>>>;
}

/// What to make of a `rejected` event that no `>` line states.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rejections {
    GoOn,
    Fail,
}

/// Runs a script, and gives `report` each line's number and events. It stops at the first line
/// that cannot be read, with a [`BadInput`], or that is not true.
pub fn run(
    text: &Text,
    host: &mut dyn Host,
    rejections: Rejections,
    mut report: impl FnMut(usize, &Line, &[Shown]) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let mut lines = text.lines().filter(|(_, line)| !line.starts_with('#')).peekable();
    while let Some((number, source)) = lines.next() {
        if source.starts_with('>') {
            return Err(text.error(number, "a `>` line needs a command above it").into());
        }
        let Some(line) = Line::parse(source, None).map_err(|cause| text.error(number, cause))? else {
            continue;
        };
        let events = host.perform(&line).map_err(|error| match error.downcast::<BadInput>() {
            Ok(cause) => text.error(number, cause).into(),
            Err(error) => error.context(format!("{}:{number}", text.name())),
        })?;
        report(number, &line, events.as_deref().unwrap_or_default())?;

        let mut expected = Expectations::default();
        while let Some((number, stated)) = lines.next_if(|(_, line)| line.starts_with('>')) {
            expected.add(number, &stated[1..]).map_err(|cause| text.error(number, cause))?;
        }
        let Some(events) = events else { continue };
        expected
            .check(&events)
            .map_err(|wrong| anyhow!("{}:{}: {}", text.name(), wrong.line, wrong.message))?;
        if let Some(rejected) =
            expected.unstated_rejection(&events).filter(|_| rejections == Rejections::Fail)
        {
            return Err(anyhow!(
                "{}:{number}: the command was refused: {}",
                text.name(),
                rejected.spelt("detail")
            ));
        }
    }
    Ok(())
}
