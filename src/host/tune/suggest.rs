//! Writes a profile from a host's topology.

use std::collections::BTreeMap;

use super::{Machine, kernel::CLOCK};
use crate::{
    exit::BadInput,
    host::{Cores, needs::is_word, profile::built_in},
    text::unknown,
};

/// A gateway, a matcher and a feed.
const ROLES: usize = 3;

/// The text of a profile for this host: a built-in one, with its cores, card and clock replaced.
pub fn suggest(machine: &Machine, interface: Option<&str>, partitions: usize) -> Result<String, BadInput> {
    let card = choose_card(machine, interface)?;
    let node = card.as_deref().and_then(|card| machine.node_of_card(card));
    let node = node.or_else(|| machine.online().first().map(|&core| machine.node_of(core)));
    let near: Cores =
        machine.online().iter().copied().filter(|&core| Some(machine.node_of(core)) == node).collect();
    let whole: Vec<_> =
        near.iter().copied().filter(|&core| machine.siblings(core).first() == Some(&core)).collect();
    // Two hardware threads of one core are still better than one.
    let cores = if whole.len() < 2 { &near[..] } else { &whole };
    if cores.len() < 2 {
        return Ok(built_in("default").into());
    }
    let (housekeeping, free) = cores.split_at((cores.len() / 8).max(1));
    let paths = lay_out(machine, free, partitions);
    let role = |index: usize| paths.iter().map(|path| path[index]).collect::<Cores>();
    let is_server = free.len() >= ROLES;
    let spare: Vec<_> = free.iter().copied().filter(|core| !paths.as_flattened().contains(core)).collect();
    let interrupts = if spare.is_empty() { housekeeping } else { &spare[..spare.len().min(paths.len())] };
    let list = |cores: &[usize]| format!("\"{}\"", Cores::from_iter(cores.iter().copied()));
    let clocks = machine.read(&format!("{CLOCK}/available_clocksource")).unwrap_or_default();
    let mut values = BTreeMap::from([
        ("gateways", list(&role(0))),
        ("matchers", list(&role(1))),
        ("feeds", list(&role(2))),
        ("housekeeping", list(housekeeping)),
        ("whole_cores", (whole.len() >= 2).to_string()),
        ("nic.interface", format!("{:?}", card.as_deref().unwrap_or_default())),
        ("nic.queues", paths.len().to_string()),
        ("nic.interrupts", list(interrupts)),
    ]);
    // The kernel lists its best clock first.
    values.extend(
        clocks.split(' ').next().filter(|name| is_word(name)).map(|name| ("source", format!("{name:?}"))),
    );
    let is_amd = machine.read("/proc/cpuinfo").is_some_and(|info| info.contains("AuthenticAMD"));
    let template = built_in(if !is_server {
        "two-core"
    } else if is_amd {
        "amd-epyc"
    } else {
        "intel-xeon"
    });
    let heading = format!(
        "# Suggested for a host with {} processors, of which {near} are on the chosen memory node.\n\
         # Compare it with the host by `outcry tune check`, and measure before you rely on it.\n",
        machine.online().len(),
    );
    Ok(heading + &sharing(&paths, partitions) + &fill(template, &values, card.is_some()))
}

/// The heading's lines on what has to share a core.
fn sharing(paths: &[[usize; ROLES]], partitions: usize) -> String {
    let mut text = String::new();
    if paths[0][0] == paths[0][1] {
        text +=
            "# Each partition's gateway, matcher and feed share a core: too few under one cache are free.\n";
    }
    if paths.len() < partitions {
        text += &format!(
            "# The {partitions} partitions share the pinned cores, of which there are {}.\n",
            paths.len()
        );
    }
    text
}

/// The card that was asked for, or else the fastest real one that is up.
fn choose_card(machine: &Machine, asked: Option<&str>) -> Result<Option<String>, BadInput> {
    let names = machine.names("/sys/class/net");
    if let Some(asked) = asked.filter(|&asked| !names.iter().any(|name| name == asked)) {
        return Err(BadInput(unknown("interface", asked, names)));
    }
    let fact = |name: &str, file| machine.read(&format!("/sys/class/net/{name}/{file}"));
    let is_real = |name: &&String| machine.path(&format!("/sys/class/net/{name}/device")).exists();
    let is_up = |name: &&String| fact(name, "operstate").is_some_and(|state| state == "up");
    let speed = |name: &&String| fact(name, "speed").and_then(|speed| speed.parse::<i64>().ok());
    Ok(asked.map(String::from).or(names
        .iter()
        .rev()
        .filter(is_real)
        .filter(is_up)
        .max_by_key(speed)
        .cloned()))
}

/// The cores of each path's roles, all under one cache. With too few, a path has a single core.
fn lay_out(machine: &Machine, free: &[usize], partitions: usize) -> Vec<[usize; ROLES]> {
    let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for &core in free {
        groups.entry(machine.cache_group(core).first().copied()).or_default().push(core);
    }
    let mut paths: Vec<_> = groups.values().flat_map(|group| group.as_chunks().0).copied().collect();
    if paths.len() < partitions {
        paths = free.iter().map(|&core| [core; ROLES]).collect();
    }
    paths.truncate(partitions);
    paths
}

/// Drops a template's heading and replaces its values, keeping the reason for each.
fn fill(template: &str, values: &BTreeMap<&str, String>, has_card: bool) -> String {
    let mut text = String::new();
    for table in template.split("\n\n").skip(1) {
        let is_card = table.starts_with("[nic]");
        if is_card && !has_card {
            continue;
        }
        text.push('\n');
        for line in table.lines() {
            let key = line.split(" = ").next().unwrap_or_default();
            text += &match values.get(if is_card { format!("nic.{key}") } else { key.into() }.as_str()) {
                Some(value) => format!("{key} = {value}\n"),
                None => format!("{line}\n"),
            };
        }
    }
    text
}
