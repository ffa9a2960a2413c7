//! The thread that prepares a venue for trading, and then runs its listing agent and pricer.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Duration,
};

use anyhow::{Context, Result};
use outcry_engine::Event;

use super::{Addresses, Desk, Login, enrol};
use crate::{
    exit::BadInput,
    market::{Agents, Market, live},
};

const PERIOD: Duration = Duration::from_secs(1);
/// An agent whose commands are refused would offer them for ever.
const MAX_ROUNDS: usize = 16;

pub(super) fn run(desk: &Desk, logins: &[Login], addresses: &Addresses, stop: &AtomicBool) -> Result<()> {
    for partition in desk.partitions() {
        let journal = desk.journal(partition);
        let begun = journal.written();
        while journal.committed() < begun {
            if stop.load(Relaxed) {
                return Ok(());
            }
            thread::park_timeout(Duration::from_millis(1));
        }
    }
    let first = desk.partitions()[0];
    let is_inherited =
        desk.is_in_cluster() && desk.glance(first, |state| !state.replica.market_file().is_empty());
    for partition in desk.partitions() {
        match desk.view(partition, |engine| desk.market().stays_in(partition, engine)) {
            Err(error) if is_inherited => tracing::warn!("{error}"),
            // The agents would define the product a second time.
            Err(error) if desk.is_in_cluster() => desk.set_market(do_without(&error.into()).into()),
            outcome => outcome?,
        }
    }
    let total = desk.config().partitions.0 as u16;
    let hire = |partition| (partition, Agents::new(desk.market(), partition, total));
    let mut agents: Vec<_> = desk.partitions().into_iter().map(hire).collect();
    let recorded = if is_inherited { Ok(()) } else { live::record_at_start(desk) };
    let prepared = recorded.and_then(|()| enrol::at_start(desk, logins).context("cannot enrol the traders"));
    match prepared.and_then(|()| list_market(desk, &mut agents)) {
        Err(_) if stop.load(Relaxed) => return Ok(()),
        outcome => outcome?,
    }
    let _published = desk.open(|| addresses.publish(desk.directory()))?;
    loop {
        thread::park_timeout(PERIOD);
        if stop.load(Relaxed) {
            return Ok(());
        }
        if let Err(error) = run_agents(desk, &mut agents, 1)
            && desk.is_ready()
        {
            tracing::warn!("the listing agent and the pricer could not act: {error:#}");
        }
    }
}

/// A cluster's file can be changed only through a primary, so no fault of the file may stop a takeover.
pub(super) fn do_without(fault: &anyhow::Error) -> Market {
    tracing::warn!(
        "{fault:#}; serving what is listed, with no new listings or fair values, until `outcry market apply` \
         brings a file that suits"
    );
    Market::default()
}

fn list_market(desk: &Desk, agents: &mut [(u16, Agents)]) -> Result<()> {
    match run_agents(desk, agents, MAX_ROUNDS) {
        Err(error) if desk.is_in_cluster() && error.is::<BadInput>() => {
            tracing::warn!("cannot list all of the market: {error:#}");
            Ok(())
        }
        outcome => outcome.context("cannot list the market"),
    }
}

fn run_agents(desk: &Desk, agents: &mut [(u16, Agents)], rounds: usize) -> Result<()> {
    for (partition, agents) in agents {
        for _ in 0..rounds {
            // Taken inside the view, so that a file applied meanwhile is not undone from the older one.
            let commands = desk.view(*partition, |engine| {
                agents.set_market(desk.market());
                agents.poll(engine, desk.now())
            });
            if commands.is_empty() {
                break;
            }
            let events = desk.submit_all(*partition, &commands)?;
            let mut refusals = events.iter().flatten().filter_map(|event| match event {
                Event::Rejected { reason, .. } => Some(reason),
                _ => None,
            });
            if let Some(reason) = refusals.next() {
                let commands = 1 + refusals.count();
                tracing::warn!(partition, commands, "the engine refused part of the market file: {reason}");
            }
        }
    }
    Ok(())
}
