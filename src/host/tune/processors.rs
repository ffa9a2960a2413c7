//! Checks of the cores that a profile pins: where they are, how they idle and what else runs there.

use super::{Change, Finding, Machine, kernel::boot_with, nic, topology::CPUS};
use crate::host::{Cores, Profile, profile::Placement};

const CHOOSE_AGAIN: &str = "change [cores]; `outcry tune suggest` writes a profile for this host";

pub(super) fn check(profile: &Profile, machine: &Machine) -> Vec<Finding> {
    let Some(cores) = &profile.cores else { return Vec::new() };
    let (pinned, online) = (cores.pinned(), machine.online());
    let all_online = cores.all().iter().all(|core| online.contains(core));
    let found = format!("{online} online, {} needed", cores.all());
    let mut findings = vec![Finding::new("cores", found).unless(all_online, CHOOSE_AGAIN)];
    if !all_online {
        return findings;
    }
    let Profile { locality, isolation, power, .. } = profile;
    let isolated = || set_aside(machine, "isolated", "isolcpus=managed_irq,domain,", cores);
    let wanted = [
        locality.one_node.then(|| one_node(profile, machine, cores)),
        locality.shared_cache.then(|| shared_cache(machine, cores)),
        locality.whole_cores.then(|| whole_cores(machine, cores)),
        isolation.scheduler.then(isolated),
        isolation.tickless.then(|| set_aside(machine, "nohz_full", "nohz_full=", cores)),
        isolation.interrupts.then(|| irqbalance(machine)),
        isolation.interrupts.then(|| interrupts(profile, machine, cores)),
        power.governor.as_ref().map(|name| governor(machine, &pinned, name)),
        power.max_wake_micros.map(|micros| idle_states(machine, &pinned, micros)),
    ];
    findings.extend(wanted.into_iter().flatten());
    findings
}

fn one_node(profile: &Profile, machine: &Machine, cores: &Placement) -> Finding {
    let nodes: Cores = cores.all().iter().map(|&core| machine.node_of(core)).collect();
    let card = profile.nic.as_ref().and_then(|nic| machine.node_of_card(&nic.interface));
    let found = format!("cores on {nodes}{}", card.map_or(String::new(), |node| format!(", card on {node}")));
    Finding::new("memory node", found)
        .unless(nodes.len() == 1 && card.is_none_or(|node| node == nodes[0]), CHOOSE_AGAIN)
}

/// An order's bytes pass from a gateway to its matcher and on to the feed.
fn shared_cache(machine: &Machine, cores: &Placement) -> Finding {
    let is_apart = |&(partition, &matcher): &(usize, &usize)| {
        let group = machine.cache_group(matcher);
        !group.contains(&cores.feeds[partition % cores.feeds.len()])
            || !cores.gateways.iter().any(|gateway| group.contains(gateway))
    };
    let apart: Cores = cores.matchers.iter().enumerate().filter(is_apart).map(|(_, &core)| core).collect();
    let found = match apart.is_empty() {
        true => "each matcher shares one with its feed and a gateway".into(),
        false => format!("the matcher on {apart} is apart from its feed or from every gateway"),
    };
    Finding::new("last cache", found).unless(apart.is_empty(), CHOOSE_AGAIN)
}

fn whole_cores(machine: &Machine, cores: &Placement) -> Finding {
    let used = cores.all();
    let is_shared =
        |core: &usize| machine.siblings(*core).iter().any(|twin| twin != core && used.contains(twin));
    let shared: Cores = cores.pinned().iter().copied().filter(is_shared).collect();
    let found = match shared.is_empty() {
        true => "no role runs on a pinned core's twin".into(),
        false => format!("another role runs on the twin of {shared}"),
    };
    Finding::new("whole cores", found).unless(shared.is_empty(), CHOOSE_AGAIN)
}

/// Pinned cores and their twins must be in one of the kernel's lists, which only a boot flag sets. A twin
/// that does housekeeping stays with the scheduler.
fn set_aside(machine: &Machine, list: &str, flag: &str, cores: &Placement) -> Finding {
    let pinned = cores.pinned();
    let with_twins = pinned.iter().flat_map(|&core| machine.siblings(core).to_vec());
    let wanted: Cores = with_twins.filter(|core| !cores.housekeeping.contains(core)).collect();
    let listed = machine.cores(&format!("{CPUS}/{list}")).unwrap_or_default();
    let found = if listed.is_empty() { "none".into() } else { listed.to_string() };
    Finding::new(&format!("{list} cores"), found)
        .unless(wanted.iter().all(|core| listed.contains(core)), boot_with(&format!("{flag}{wanted}")))
}

fn irqbalance(machine: &Machine) -> Finding {
    let is_running = machine.is_running("irqbalance");
    Finding::new("irqbalance", if is_running { "running" } else { "not running" })
        .unless(!is_running, "run `systemctl disable --now irqbalance`, or it will move interrupts back")
}

fn interrupts(profile: &Profile, machine: &Machine, cores: &Placement) -> Finding {
    let placed = profile.nic.as_ref().filter(|nic| nic.interrupts.is_some());
    let of_card = placed.map(|nic| nic::interrupts_of(machine, nic)).unwrap_or_default();
    let pinned = cores.pinned();
    let intrudes = |change: &Change| {
        change.from.parse::<Cores>().is_ok_and(|allowed| allowed.iter().any(|core| pinned.contains(core)))
    };
    let changes: Vec<_> = (machine.numbered("/proc/irq", "").into_iter())
        .filter(|irq| !of_card.contains(irq))
        .filter_map(|irq| nic::move_interrupt(machine, irq, &cores.housekeeping))
        .filter(intrudes)
        .collect();
    Finding::new("interrupts", format!("{} can reach a pinned core", changes.len())).mended_by(changes)
}

fn governor(machine: &Machine, pinned: &Cores, name: &str) -> Finding {
    let change = |core| Change::of_file(machine, format!("{CPUS}/cpu{core}/cpufreq/scaling_governor"), name);
    let changes: Vec<_> = pinned.iter().filter_map(change).collect();
    let worst = changes.iter().find(|change| change.from != name).or(changes.first());
    Finding::new("governor", worst.map_or("left to the firmware or hypervisor", |change| &change.from))
        .mended_by(changes)
}

fn idle_states(machine: &Machine, pinned: &Cores, most_micros: u32) -> Finding {
    let mut changes = Vec::new();
    for core in pinned.iter() {
        let states = format!("{CPUS}/cpu{core}/cpuidle");
        for state in machine.numbered(&states, "state") {
            let micros =
                machine.read(&format!("{states}/state{state}/latency")).and_then(|text| text.parse().ok());
            if micros.is_some_and(|micros: u32| micros > most_micros) {
                changes.extend(Change::of_file(machine, format!("{states}/state{state}/disable"), 1));
            }
        }
    }
    let enabled = changes.iter().filter(|change| change.from != change.to).count();
    Finding::new("C-states", format!("{enabled} enabled that take over {most_micros} µs to wake"))
        .mended_by(changes)
}
