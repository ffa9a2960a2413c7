//! The faults, and an operator who does what the runbook says.

use std::time::Duration;

use anyhow::Result;
use outcry_journal::{Policy, replication::Role};

use crate::{
    Plant,
    machine::{Machine, name},
    member::{FIRST_HOST, Member},
    network::Host,
    process::{JOURNALS, TAPE},
    world::{COORDINATOR, World},
};

/// False if it cannot happen now.
type Fault = fn(&mut World, Host) -> Result<bool>;

const FAULTS: [(&str, Fault); 17] = [
    ("crashes", crash),
    ("crashes inside a disk operation", crash_later),
    ("clean stops", stop),
    ("power losses", lose_power),
    ("power losses inside a disk operation", lose_power_later),
    ("power losses to all", black_out),
    ("failed syncs", fail_sync),
    ("full disks", fill_disk),
    ("replaced disks", replace_disk),
    ("pauses", pause),
    ("clock steps", step_clock),
    ("partitions", partition),
    ("connections reset", reset),
    ("changes of speed", change_speed),
    ("switchovers", switch_over),
    ("snapshots", snapshot),
    ("repairs", |world, _| {
        world.mend();
        Ok(true)
    }),
];

impl World {
    pub fn inject(&mut self) -> Result<()> {
        let random = &mut self.around.random;
        // Each run leaves some kinds out, so that the others pile up.
        let index = if random.u8(..6) == 0 { FAULTS.len() - 1 } else { random.usize(..FAULTS.len()) };
        let host = random.usize(..self.machines.len());
        let (what, fault) = FAULTS[index];
        if (self.kinds >> index & 1 == 1 || index == FAULTS.len() - 1) && fault(self, host)? {
            self.around.counts.add(what, 1);
            self.around.tell(host, format_args!("FAULT: {what}"));
        }
        Ok(())
    }

    pub fn mend(&mut self) {
        self.around.network.cuts.clear();
        self.around.coordinator.unreliability = 0.0;
        self.machines.iter().for_each(|machine| machine.drive.state().is_full = false);
    }

    /// With no coordinator, the operator drops a standby that stalls trading, and promotes one if the primary
    /// is down and had it in sync.
    pub fn operate(&mut self) -> Result<()> {
        let host = self.around.random.usize(..self.machines.len());
        let is_careless = self.around.plant == Some(Plant::PromoteAnyone);
        let statuses: Vec<_> = self.machines.iter().map(Machine::status).collect();
        let (Some(status), machine) = (&statuses[host], &mut self.machines[host]) else { return Ok(()) };
        let Some(process) = machine.process.as_mut().filter(|_| self.around.now >= machine.idle_until) else {
            return Ok(());
        };
        let Some(last) = &self.around.last_primary else { return Ok(()) };
        let is_down = statuses.iter().flatten().all(|other| {
            let sees_it = other.peers.iter().any(|peer| peer.node == last.node && peer.role.is_some());
            other.role == Role::Waiting && other.node != last.node && !sees_it
        });
        let is_fit = last.epoch == status.epoch && last.in_sync.contains(&status.node) && is_down;
        let outcome = match status.role {
            Role::Primary => process.node.drop_standby(&name(self.around.random.usize(..statuses.len()))),
            _ if is_fit || is_careless => process.node.promote(is_careless),
            _ => return Ok(()),
        };
        if matches!(outcome, Err(outcry_journal::Error::NotNow(_))) {
            return Ok(());
        }
        self.around.counts.add("operator's promotions and drops", 1);
        self.around.tell(host, "OPERATOR acts");
        self.around.last_primary.take_if(|_| status.role != Role::Primary);
        machine.bear(outcome.map_err(Into::into), &mut self.around)
    }

    /// `replicated` survives the loss of one machine's memory at a time.
    fn may_hurt(&self, host: Host) -> bool {
        self.machines.iter().all(|machine| machine.host == host || !machine.is_hurt)
    }

    fn may_lose_power(&self, host: Host) -> bool {
        let is_being_rebuilt = self.around.has_replaced_disk && !self.may_hurt(host);
        self.may_hurt(host) || (self.around.options.policy == Policy::Synced && !is_being_rebuilt)
    }
}

fn crash(world: &mut World, host: Host) -> Result<bool> {
    world.machines[host].crash(&mut world.around);
    Ok(true)
}

fn crash_later(world: &mut World, host: Host) -> Result<bool> {
    world.machines[host].drive.state().fuse = Some(world.around.random.u32(..40));
    Ok(true)
}

fn stop(world: &mut World, host: Host) -> Result<bool> {
    let machine = &mut world.machines[host];
    let Some(process) = machine.process.take() else { return Ok(false) };
    machine.bear(process.stop(), &mut world.around)?;
    machine.crash(&mut world.around);
    Ok(true)
}

fn lose_power(world: &mut World, host: Host) -> Result<bool> {
    let may = world.may_lose_power(host);
    if may {
        world.machines[host].lose_power(&mut world.around);
    }
    Ok(may)
}

fn lose_power_later(world: &mut World, host: Host) -> Result<bool> {
    if !world.may_lose_power(host) {
        return Ok(false);
    }
    (world.machines[host].fuse_cuts_power, world.machines[host].is_hurt) = (true, true);
    crash_later(world, host)
}

fn black_out(world: &mut World, _: Host) -> Result<bool> {
    if world.machines.iter().any(|machine| machine.is_hurt) {
        return Ok(false);
    }
    world.machines.iter_mut().for_each(|machine| machine.lose_power(&mut world.around));
    if world.around.options.policy == Policy::Mapped {
        world.around.ledgers.iter_mut().for_each(|ledger| ledger.may_lose_tail = true);
        world.around.published.clear();
        world.members = Member::all(&mut world.around);
    }
    Ok(true)
}

fn fail_sync(world: &mut World, host: Host) -> Result<bool> {
    let may = world.may_lose_power(host);
    if may {
        world.machines[host].drive.state().fails_next_sync = true;
        world.machines[host].is_hurt = true;
    }
    Ok(may)
}

fn fill_disk(world: &mut World, host: Host) -> Result<bool> {
    world.machines[host].drive.state().is_full = true;
    Ok(true)
}

/// Only while another node is sure to have everything.
fn replace_disk(world: &mut World, host: Host) -> Result<bool> {
    let key = world.around.coordinator.key.as_ref();
    let is_standby =
        key.is_some_and(|view| view.primary != name(host)) && !world.around.coordinator.expects_swap();
    if !is_standby || !world.may_hurt(host) {
        return Ok(false);
    }
    let machine = &mut world.machines[host];
    machine.lose_power(&mut world.around);
    machine.drive.delete("");
    world.around.has_replaced_disk = true;
    Ok(true)
}

fn pause(world: &mut World, host: Host) -> Result<bool> {
    world.machines[host].idle_until = world.around.now + world.around.a_while();
    Ok(true)
}

fn step_clock(world: &mut World, host: Host) -> Result<bool> {
    world.machines[host].skew = Duration::from_millis(world.around.random.u64(..60_000));
    Ok(true)
}

/// Cuts the host off from some of the others and perhaps the coordinator and a member, in one direction or both.
fn partition(world: &mut World, host: Host) -> Result<bool> {
    let around = &mut world.around;
    for other in (0..around.nodes).chain([COORDINATOR, FIRST_HOST]) {
        match around.random.u8(..6) {
            0 => around.network.cuts.extend([(host, other)]),
            1 => around.network.cuts.extend([(other, host)]),
            2 | 3 => around.network.cuts.extend([(host, other), (other, host)]),
            _ => {}
        }
    }
    Ok(true)
}

fn reset(world: &mut World, _: Host) -> Result<bool> {
    world.around.network.reset_any();
    Ok(true)
}

fn change_speed(world: &mut World, _: Host) -> Result<bool> {
    let around = &mut world.around;
    around.network.longest_delay = Duration::from_millis([0, 2, 10, 40, 150][around.random.usize(..5)]);
    around.disk_speed = [0.01, 0.05, 0.3, 1.0][around.random.usize(..4)];
    around.coordinator.unreliability = [0.0, 0.5, 1.0][around.random.usize(..3)];
    Ok(true)
}

fn switch_over(world: &mut World, host: Host) -> Result<bool> {
    world.machines[host].process.as_mut().map_or(Ok(false), |process| process.switch_over(&mut world.around))
}

fn snapshot(world: &mut World, host: Host) -> Result<bool> {
    let machine = &mut world.machines[host];
    let Some(process) = &mut machine.process else { return Ok(false) };
    let outcome = process.snapshot_and_archive();
    let is_all_in_sync = process.node.status().peers.iter().all(|peer| peer.role.is_none() || peer.in_sync);
    if outcome.is_ok() && is_all_in_sync && world.around.random.bool() {
        machine.drive.delete(&format!("{}/archive", JOURNALS[TAPE]));
    }
    machine.bear(outcome, &mut world.around).map(|()| true)
}
