//! The market file in the journal, so that a standby takes over with the one that was in force.

use std::fs;

use anyhow::Result;
use outcry_engine::{Action, Command};
use serde::{Deserialize, Serialize};

use super::Market;
use crate::{
    text::Text,
    venue::{Desk, Plan},
};

/// Well within what the desk's ring takes at once.
const PART_BYTES: usize = 128 << 10;

/// What a replica has read of the market files in its journal.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Recorded {
    /// The last one whose parts all arrived. It is empty if the venue ran without a file.
    whole: String,
    draft: String,
}

impl Recorded {
    #[inline]
    pub(crate) fn learn(&mut self, command: &Command) {
        if let Command::Operator { action: Action::MarketFile { part, is_first, is_last }, .. } = command {
            if *is_first {
                self.draft.clear();
            }
            self.draft.push_str(part);
            if *is_last {
                self.whole = std::mem::take(&mut self.draft);
            }
        }
    }

    pub(crate) fn text(&self) -> &str {
        &self.whole
    }

    /// The market of a node that takes over. Its own file counts only until a primary has recorded one.
    pub(crate) fn inherit(&self, plan: &Plan) -> Result<Market> {
        if self.whole.is_empty() {
            return Ok(plan.market()?);
        }
        let path = plan.directory.market();
        let market = Market::parse(&Text::decode(&path.to_string_lossy(), self.whole.as_bytes())?)?;
        market.fits(plan.config.partitions.0 as u16)?;
        if !market.is_kept_at(&path) {
            let aside = path.with_extension("toml.replaced");
            let was_set_aside = if path.exists() { fs::copy(&path, &aside).map(drop) } else { Ok(()) };
            match was_set_aside.map_err(Into::into).and_then(|()| market.keep_at(&path)) {
                Ok(()) => tracing::warn!(
                    "market.toml is now the cluster's file; this node's own, if it had one, is in {}",
                    aside.display()
                ),
                Err(error) => {
                    tracing::warn!("market.toml is not the cluster's file, which applies: {error:#}")
                }
            }
        }
        Ok(market)
    }
}

/// Journals a market's file in the node's first partition, unless it is the one recorded there.
pub(super) fn record(desk: &Desk, by: &str, market: &Market) -> Result<()> {
    let first = desk.partitions()[0];
    if !desk.glance(first, |state| state.replica.market_file() == market.source) {
        desk.submit_all(first, &parts(by, &market.source))?;
    }
    Ok(())
}

fn parts<'a>(by: &'a str, mut text: &'a str) -> Vec<Command<'a>> {
    let mut commands = Vec::new();
    while commands.is_empty() || !text.is_empty() {
        let part;
        (part, text) = text.split_at(text.floor_char_boundary(PART_BYTES));
        let action =
            Action::MarketFile { part: part.into(), is_first: commands.is_empty(), is_last: text.is_empty() };
        commands.push(Command::Operator { name: by.into(), action });
    }
    commands
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_counts_only_with_its_last_part() {
        let (mut recorded, long) = (Recorded::default(), "€".repeat(PART_BYTES));
        let mut learn = |commands: &[Command]| {
            commands.iter().for_each(|command| recorded.learn(command));
            recorded.text().to_owned()
        };
        assert_eq!(learn(&parts("", "short")), "short");
        assert_eq!(learn(&parts("", &long)[..2]), "short");
        assert_eq!(learn(&parts("", &long)), long);
        assert_eq!(learn(&parts("", "")), "");
    }
}
