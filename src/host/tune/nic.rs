//! Checks of the network card: its queues, coalescing and interrupts.

use outcry_transport::net::Backend;

use super::{Change, Finding, Machine, change::Setting};
use crate::host::{Cores, Profile, needs::Nic};

pub(super) fn check(profile: &Profile, machine: &Machine) -> Vec<Finding> {
    let Some(nic) = &profile.nic else { return Vec::new() };
    let (name, present) = (&nic.interface, machine.names("/sys/class/net"));
    if !present.contains(name) {
        let remedy = format!("set nic.interface to the members' card, one of {}", present.join(", "));
        return vec![Finding::new("card", format!("there is no {name}")).unless(false, remedy)];
    }
    let mut findings = vec![Finding::new("card", name)];
    findings.extend(match nic.queues {
        Some(count) => Some(queues(machine, name, count)),
        None => profile.queues_needed(1).and_then(|least| enough_queues(machine, name, least)),
    });
    if profile.network.backend == Backend::AfXdp {
        findings.push(spread(machine, name, profile.gateways()));
    }
    findings.extend(nic.coalesce_micros.map(|micros| coalescing(machine, name, micros)));
    findings.extend(nic.interrupts.as_ref().map(|cores| interrupts(machine, nic, cores)));
    findings
}

/// The word after the last `label` in a report, unless the driver lacks that setting.
fn last_value<'a>(report: &'a str, label: &str) -> Option<&'a str> {
    let words: Vec<_> = report.split_whitespace().collect();
    words.windows(2).rfind(|pair| pair[0] == label).map(|pair| pair[1]).filter(|&value| value != "n/a")
}

fn by_ethtool(arguments: &[&str], from: impl ToString, to: impl ToString) -> Change {
    let setting = Setting::Ethtool(arguments.iter().map(ToString::to_string).collect());
    Change { setting, from: from.to_string(), to: to.to_string() }
}

/// Makes a finding from one of `ethtool`'s reports.
fn ask(
    machine: &Machine,
    check: &str,
    query: [&str; 2],
    read: impl Fn(&str) -> Option<Vec<Change>>,
) -> Finding {
    let cause = match machine.ethtool(&query).map(|report| read(&report)) {
        Ok(Some(changes)) => {
            let found: Vec<_> = changes.iter().map(|change| change.from.as_str()).collect();
            return Finding::new(check, found.join(", ")).mended_by(changes);
        }
        Ok(None) => "the driver has no such setting".into(),
        Err(error) => error.to_string(),
    };
    let remedy = format!("make `ethtool {}` work, or remove the setting from [nic]", query.join(" "));
    Finding::new(check, cause).unless(false, remedy)
}

fn queues(machine: &Machine, name: &str, count: u16) -> Finding {
    ask(machine, "card queues", ["-l", name], |report| {
        Some(vec![by_ethtool(&["-L", name, "combined"], last_value(report, "Combined:")?, count)])
    })
}

/// `None` if the driver does not tell.
fn enough_queues(machine: &Machine, name: &str, least: usize) -> Option<Finding> {
    let count: usize = last_value(&machine.ethtool(&["-l", name]).ok()?, "Combined:")?.parse().ok()?;
    let remedy = format!("set nic.queues to {least} or more: one for each gateway and each partition's feed");
    Some(Finding::new("card queues", count).unless(count >= least, remedy))
}

/// AF_XDP hands a packet only to the socket on the queue where it arrived, and the gateways have
/// the first queues.
fn spread(machine: &Machine, name: &str, gateways: usize) -> Finding {
    ask(machine, "card receive spread", ["-x", name], |report| {
        let rows = report
            .lines()
            .skip(1)
            .map_while(|row| row.split_once(':').filter(|(index, _)| index.trim().parse::<usize>().is_ok()));
        let last = rows.flat_map(|(_, row)| row.split_whitespace()).flat_map(str::parse::<usize>).max()?;
        let wanted = format!("equal {gateways}");
        Some(vec![by_ethtool(&["-X", name], if last + 1 == gateways { &wanted } else { "default" }, &wanted)])
    })
}

fn coalescing(machine: &Machine, name: &str, micros: u16) -> Finding {
    ask(machine, "card coalescing", ["-c", name], |report| {
        // The fixed delay counts only once the adaptive one is off.
        let adaptive =
            last_value(report, "RX:").map(|now| by_ethtool(&["-C", name, "adaptive-rx"], now, "off"));
        let fixed = by_ethtool(&["-C", name, "rx-usecs"], last_value(report, "rx-usecs:")?, micros);
        Some(adaptive.into_iter().chain([fixed]).collect())
    })
}

pub(super) fn interrupts_of(machine: &Machine, nic: &Nic) -> Vec<usize> {
    machine.numbered(&format!("/sys/class/net/{}/device/msi_irqs", nic.interface), "")
}

/// `None` for an interrupt that the kernel places itself, whose file it makes read-only.
pub(super) fn move_interrupt(machine: &Machine, irq: usize, cores: &Cores) -> Option<Change> {
    let path = format!("/proc/irq/{irq}/smp_affinity_list");
    let is_fixed = machine.path(&path).metadata().ok()?.permissions().readonly();
    Change::of_file(machine, path, cores).filter(|_| !is_fixed)
}

fn interrupts(machine: &Machine, nic: &Nic, cores: &Cores) -> Finding {
    let online = machine.online();
    if !cores.iter().all(|core| online.contains(core)) {
        return Finding::new("card interrupts", format!("{online} online, {cores} needed"))
            .unless(false, "set nic.interrupts to cores that are online");
    }
    let changes: Vec<_> = (interrupts_of(machine, nic).into_iter().zip(cores.iter().cycle()))
        .filter_map(|(irq, &core)| move_interrupt(machine, irq, &Cores::from_iter([core])))
        .collect();
    let placed = changes.iter().filter(|change| change.from == change.to).count();
    Finding::new("card interrupts", format!("{placed} of {} are in place", changes.len())).mended_by(changes)
}
