//! Members and traders, which every partition must know alike.

use anyhow::{Result, bail};
use outcry_engine::{Action, Command, Engine, Event, Owner, TraderTerms};

use super::{Desk, Login};
use crate::exit::BadInput;

const BY: &str = "[enrolment]";

/// Enrols the traders that `init` made, and copies the first partition's members to any that is new, or
/// that missed a change because of a crash.
pub(super) fn at_start(desk: &Desk, logins: &[Login]) -> Result<()> {
    let partitions = desk.partitions();
    let mut actions = Vec::new();
    for &Login { id: trader, ref password } in logins {
        let has_password =
            |engine: &Engine| engine.trader(trader).map(|known| known.password_hash().is_some());
        let has_password = desk.glance(partitions[0], |state| has_password(state.replica.engine()));
        if has_password.is_none() {
            actions.push(Action::DefineTrader { trader, terms: TraderTerms::of(trader.into()) });
        }
        if has_password != Some(true) {
            actions.push(Action::SetPassword { trader, hash: desk.hash_password(password)?.into() });
        }
    }
    run(desk, partitions[0], BY, &actions)?;
    let wanted = desk.view(partitions[0], membership);
    for &partition in &partitions[1..] {
        let held = desk.view(partition, membership);
        if held != wanted {
            run(desk, partition, BY, &wanted)?;
        }
    }
    spread_kills(desk)
}

/// Engages everywhere a kill switch that is engaged anywhere. It releases none: a release that a crash cut
/// short looks the same as a switch that a member engaged in one partition.
fn spread_kills(desk: &Desk) -> Result<()> {
    let held: Vec<_> = desk.partitions().into_iter().map(|it| (it, desk.view(it, switches))).collect();
    let engaged: Vec<_> = held.iter().flat_map(|(_, switches)| switches).filter(|switch| switch.1).collect();
    for (partition, switches) in &held {
        let missed = switches.iter().filter(|&&(owner, is_on)| !is_on && engaged.contains(&&(owner, true)));
        let kills: Vec<_> = missed.map(|&(owner, _)| Action::Kill { owner, engaged: true }).collect();
        run(desk, *partition, BY, &kills)?;
    }
    Ok(())
}

/// Each kill switch, and whether it is engaged.
fn switches(engine: &Engine) -> Vec<(Owner, bool)> {
    let members = engine.members().map(|member| (Owner::Member(member.id()), member.killed()));
    members.chain(engine.traders().map(|trader| (Owner::Trader(trader.id()), trader.killed()))).collect()
}

/// The actions that would define an engine's members and traders.
fn membership(engine: &Engine) -> Vec<Action<'static>> {
    let members =
        engine.members().map(|member| Action::DefineMember { member: member.id(), terms: *member.terms() });
    let traders = engine.traders().flat_map(|known| {
        let trader = known.id();
        let password =
            known.password_hash().map(|hash| Action::SetPassword { trader, hash: hash.to_owned().into() });
        [Action::DefineTrader { trader, terms: *known.terms() }].into_iter().chain(password)
    });
    members.chain(traders).collect()
}

/// Takes the same actions in every partition, starting with the first, which the others follow at a start.
pub(crate) fn everywhere(desk: &Desk, by: &str, actions: &[Action]) -> Result<()> {
    desk.partitions().into_iter().try_for_each(|partition| run(desk, partition, by, actions))
}

fn run(desk: &Desk, partition: u16, by: &str, actions: &[Action]) -> Result<()> {
    let command = |action| Command::Operator { name: by.into(), action };
    let commands: Vec<_> = actions.iter().cloned().map(command).collect();
    for event in desk.submit_all(partition, &commands)?.into_iter().flatten() {
        if let Event::Rejected { reason, .. } = event {
            bail!(BadInput(reason.to_string()));
        }
    }
    Ok(())
}
