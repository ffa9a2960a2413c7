//! Bringing a market file, or a file of prices, into a running venue.

use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, bail};
use outcry_engine::{Action, Command, Contract, Engine, Event};

use super::{Change, Market, agents, change::rehearse, prices, recorded};
use crate::{
    text::{Text, unknown},
    venue::Desk,
};

/// Two files applied at once would each be tried against a venue that the other is changing.
static APPLYING: Mutex<()> = Mutex::new(());

/// The commands for each partition.
type Work = Vec<(u16, Vec<Command<'static>>)>;

/// What the file would change. It changes nothing.
pub fn plan(desk: &Desk, text: &Text) -> Result<Vec<Change>> {
    Ok(try_on_copies(desk, &Arc::new(Market::parse(text)?))?.0)
}

/// Changes the venue under the operator's name, and keeps the file as its `market.toml`.
pub fn apply(desk: &Desk, operator: &str, text: &Text) -> Result<Vec<Change>> {
    let _alone = APPLYING.lock();
    let market = Arc::new(Market::parse(text)?);
    let (changes, work) = try_on_copies(desk, &market)?;
    // The file goes first: should the venue stop half way, its next start finishes the job.
    let path = desk.directory().market();
    if !market.is_kept_at(&path) {
        market.keep_at(&path)?;
    }
    recorded::record(desk, operator, &market)?;
    let outcome = submit(desk, operator, work);
    desk.set_market(market);
    outcome.context("the market moved while the file was applied; apply it again")?;
    Ok(changes)
}

/// Journals the file that the venue has started with.
pub fn record_at_start(desk: &Desk) -> Result<()> {
    let _alone = APPLYING.lock();
    recorded::record(desk, agents::NAME, &desk.market()).context("cannot journal the market file")
}

fn try_on_copies(desk: &Desk, market: &Arc<Market>) -> Result<(Vec<Change>, Work)> {
    let (mut changes, mut work) = (Vec::new(), Vec::new());
    for partition in desk.partitions() {
        let mut copy = desk.view(partition, Engine::clone);
        let place = (partition, desk.config().partitions.0 as u16);
        let (found, commands) = rehearse(&mut copy, [&desk.market(), market], place, desk.now())?;
        changes.extend(found);
        work.push((partition, commands));
    }
    Ok((changes, work))
}

/// Sends the prices of stocks and indices, all or none, and gives the lines that say so.
pub fn send_prices(desk: &Desk, operator: &str, text: &Text, official: bool) -> Result<Vec<prices::Row>> {
    let mut cash = Vec::new();
    for partition in desk.partitions() {
        desk.view(partition, |engine| {
            let firsts =
                engine.products().filter_map(|product| engine.instrument(*product.instruments().first()?));
            let found =
                firsts.filter(|listed| matches!(listed.contract(), Contract::Stock | Contract::Index));
            cash.extend(found.map(|listed| (listed.name(), partition, listed.id())));
        });
    }
    let (rows, mut work) = (prices::read(text)?, Work::new());
    for row in &rows {
        let Some(&(_, partition, instrument)) = cash.iter().find(|(name, ..)| name.as_str() == row.name)
        else {
            bail!(text.error(
                row.line,
                unknown("stock or index", &row.name, cash.iter().map(|(name, ..)| name.as_str()))
            ));
        };
        let action = Action::Underlying { instrument, price: row.price, official };
        let command = Command::Operator { name: "".into(), action };
        match work.iter_mut().find(|(number, _)| *number == partition) {
            Some((_, commands)) => commands.push(command),
            None => work.push((partition, vec![command])),
        }
    }
    submit(desk, operator, work)?;
    Ok(rows)
}

fn submit(desk: &Desk, operator: &str, work: Work) -> Result<()> {
    for (partition, mut commands) in work {
        // Instrument numbers on a copy may not be the real ones, so the running pricer values new series.
        commands
            .retain(|command| !matches!(command, Command::Operator { action: Action::FairValues(_), .. }));
        for command in &mut commands {
            if let Command::Operator { name, .. } = command {
                *name = operator.to_owned().into();
            }
        }
        for event in desk.submit_all(partition, &commands)?.concat() {
            if let Event::Rejected { reason, .. } = event {
                bail!("the engine refused a command: {reason}");
            }
        }
    }
    Ok(())
}
