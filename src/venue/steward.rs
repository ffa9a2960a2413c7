//! The thread that prepares a venue for trading, and then runs its listing agent and pricer.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Duration,
};

use anyhow::{Context, Result};
use outcry_engine::Event;

use super::{Addresses, Desk, Login, enrol};
use crate::market::{Agents, live};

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
        desk.view(partition, |engine| desk.market().stays_in(partition, engine))?;
    }
    let total = desk.config().partitions.0 as u16;
    let hire = |partition| (partition, Agents::new(desk.market(), partition, total));
    let mut agents: Vec<_> = desk.partitions().into_iter().map(hire).collect();
    let prepared = live::record_at_start(desk)
        .and_then(|()| enrol::at_start(desk, logins).context("cannot enrol the traders"));
    match prepared.and_then(|()| run_agents(desk, &mut agents, MAX_ROUNDS).context("cannot list the market"))
    {
        Err(_) if stop.load(Relaxed) => return Ok(()),
        outcome => outcome?,
    }
    let _published = addresses.publish(desk.directory())?;
    desk.set_ready(true);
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
