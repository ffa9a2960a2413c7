//! Checks of the kernel: its version, memory, sysctls, boot flags and clock.

use outcry_transport::net::Backend;

use super::{Change, Finding, Machine};
use crate::host::Profile;

pub(super) const CLOCK: &str = "/sys/devices/system/clocksource/clocksource0";
const HUGE_PAGES: &str = "/sys/kernel/mm/transparent_hugepage";

pub(super) fn check(profile: &Profile, machine: &Machine) -> Vec<Finding> {
    let mut findings = vec![version(profile, machine)];
    if profile.network.backend != Backend::Epoll {
        findings.push(io_uring(machine));
    }
    if profile.memory.huge_pages {
        findings.push(huge_pages(machine));
    }
    if profile.memory.lock {
        findings.push(memory_lock(machine));
    }
    findings.extend(profile.sysctl.0.iter().map(|(name, value)| sysctl(machine, name, value)));
    if !profile.isolation.boot_flags.is_empty() {
        findings.push(boot_flags(machine, &profile.isolation.boot_flags));
    }
    findings.extend(profile.clock.source.as_ref().map(|source| clock_source(machine, source)));
    if !profile.clock.synchronised_by.is_empty() {
        findings.push(clock_sync(machine, &profile.clock.synchronised_by));
    }
    findings
}

fn version(profile: &Profile, machine: &Machine) -> Finding {
    let (least, purpose) = match profile.network.backend {
        _ if profile.memory.huge_pages => ([6, 1], "moving pools onto huge pages"),
        Backend::Epoll => ([5, 14], "preparing journal pages"),
        _ => ([6, 0], "multishot receive in io_uring"),
    };
    let release = machine.read("/proc/sys/kernel/osrelease").unwrap_or_else(|| "unknown".into());
    let numbers: Vec<u32> = release.split(['.', '-']).map_while(|part| part.parse().ok()).collect();
    let remedy = format!("install Linux {}.{} or later, which brings {purpose}", least[0], least[1]);
    Finding::new("kernel version", release).unless(numbers[..] >= least[..], remedy)
}

fn io_uring(machine: &Machine) -> Finding {
    let refusal = if machine.is_this() { Backend::io_uring_refusal() } else { None };
    match (Change::of_file(machine, "/proc/sys/kernel/io_uring_disabled".into(), 0), refusal) {
        (Some(change), refusal) if change.from == "2" || (change.from == "1" && refusal.is_some()) => {
            Finding::new("io_uring", "disabled by a sysctl").mended_by([change])
        }
        (_, Some(error)) => Finding::new("io_uring", error).unless(
            false,
            "allow the io_uring calls in the container's seccomp filter, or set network.backend = \"epoll\"",
        ),
        (_, None) => Finding::new("io_uring", "allowed"),
    }
}

fn huge_pages(machine: &Machine) -> Finding {
    match Change::of_file(machine, format!("{HUGE_PAGES}/enabled"), "madvise") {
        // With `always`, a background thread of the kernel remaps memory under the hot path.
        Some(change) => Finding::new("huge pages", &change.from).mended_by([change]),
        None => Finding::new("huge pages", "not in this kernel")
            .unless(false, "install a kernel built with CONFIG_TRANSPARENT_HUGEPAGE"),
    }
}

fn memory_lock(machine: &Machine) -> Finding {
    const CAP_IPC_LOCK: u64 = 1 << 14;
    let word_after =
        |file, label| Some(machine.read(file)?.split_once(label)?.1.split(' ').next()?.to_owned());
    let rights =
        word_after("/proc/self/status", "CapEff: ").and_then(|hex| u64::from_str_radix(&hex, 16).ok());
    let limit = match word_after("/proc/self/limits", "Max locked memory ") {
        _ if rights.is_some_and(|rights| rights & CAP_IPC_LOCK != 0) => "unlimited".into(),
        limit => limit.unwrap_or_else(|| "unknown".into()),
    };
    Finding::new("locked memory limit", &limit).unless(
        limit == "unlimited",
        "run `ulimit -l unlimited`, or set LimitMEMLOCK=infinity in the service",
    )
}

fn sysctl(machine: &Machine, name: &str, value: &str) -> Finding {
    match Change::of_file(machine, format!("/proc/sys/{}", name.replace('.', "/")), value) {
        Some(change) => Finding::new(name, &change.from).mended_by([change]),
        None => Finding::new(name, "missing or unreadable")
            .unless(false, "check its spelling and run as root, or remove it from the profile"),
    }
}

fn boot_flags(machine: &Machine, flags: &[String]) -> Finding {
    let line = machine.read("/proc/cmdline").unwrap_or_default();
    let missing = flags.iter().filter(|flag| !line.split(' ').any(|word| word == *flag));
    let missing = missing.cloned().collect::<Vec<_>>().join(" ");
    Finding::new("boot flags", if missing.is_empty() { "all set" } else { "some are missing" })
        .unless(missing.is_empty(), boot_with(&missing))
}

pub(super) fn boot_with(flags: &str) -> String {
    format!("add `{flags}` to the kernel's command line, and reboot")
}

fn clock_source(machine: &Machine, source: &str) -> Finding {
    let offered = machine.read(&format!("{CLOCK}/available_clocksource")).unwrap_or_default();
    match Change::of_file(machine, format!("{CLOCK}/current_clocksource"), source) {
        Some(change) if offered.split(' ').any(|name| name == source) => {
            Finding::new("clock source", &change.from).mended_by([change])
        }
        _ => Finding::new("clock source", format!("{source} is not offered"))
            .unless(false, format!("set clock.source to one that is ({offered})")),
    }
}

fn clock_sync(machine: &Machine, programs: &[String]) -> Finding {
    let running = programs.iter().find(|program| machine.is_running(program));
    Finding::new("clock synchronisation", running.map_or("none is running", String::as_str))
        .unless(running.is_some(), format!("start {}", programs.join(" or ")))
}
