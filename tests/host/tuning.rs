//! `outcry tune`, on models of hosts.

use crate::model::{CPUS, Model};

const HUGE_PAGES: &str = "sys/kernel/mm/transparent_hugepage/enabled";

fn xeon() -> Model {
    Model::server(2, 16, 16)
}

fn epyc() -> Model {
    Model::server(1, 32, 8)
}

/// Saves an edited copy of a shipped profile.
fn edited(host: &Model, name: &str, from: &str, to: &str) -> String {
    let text = std::fs::read_to_string(format!("{}/hw-profiles/{name}.toml", env!("CARGO_MANIFEST_DIR")));
    host.write("profile.toml", text.unwrap().replace(from, to));
    host.path("profile.toml")
}

#[test]
fn following_every_remedy_satisfies_each_server_profile() {
    for (host, profile, set_aside) in
        [(xeon(), "intel-xeon", "4-15,36-47"), (epyc(), "amd-epyc", "8-13,16-21,24-29,40-45,48-53,56-61")]
    {
        assert_eq!(host.tune(&["apply", profile]).0, 0);
        let left = host.failures(profile);
        let by_hand = [
            "boot flags",
            "clock synchronisation",
            "irqbalance",
            "isolated cores",
            "locked memory limit",
            "nohz_full cores",
        ];
        assert_eq!(left.keys().collect::<Vec<_>>(), by_hand);
        assert!(left["nohz_full cores"].contains(&format!("`nohz_full={set_aside}`")), "{left:?}");
        host.write("proc/cmdline", left["boot flags"].split('`').nth(1).unwrap());
        host.write("proc/812/comm", "phc2sys");
        host.write("proc/self/limits", "Max locked memory unlimited unlimited bytes");
        ["isolated", "nohz_full"].iter().for_each(|list| host.write(&format!("{CPUS}/{list}"), set_aside));
        assert_eq!(host.failures(profile), [].into());
    }
}

#[test]
fn plan_changes_nothing_apply_does_what_it_said_and_revert_undoes_it() {
    let host = xeon();
    let mut before = host.settings();
    let (_, plan) = host.tune(&["plan", "intel-xeon"]);
    assert_eq!(host.settings(), before);
    let (_, applied) = host.tune(&["apply", "intel-xeon"]);
    let planned: Vec<_> = plan.lines().filter_map(|line| Some(line.split_once("  # ")?.0)).collect();
    assert_eq!(applied.lines().filter_map(|line| line.strip_prefix("done  ")).collect::<Vec<_>>(), planned);
    let expected = [
        ("card/combined", "4"),
        ("card/adaptive-rx", "off"),
        ("card/rx-usecs", "0"),
        ("proc/irq/9/smp_affinity_list", "0-1"),
        ("proc/irq/41/smp_affinity_list", "3"),
        ("proc/sys/vm/swappiness", "0"),
        (HUGE_PAGES, "madvise"),
        (&format!("{CPUS}/cpu4/cpufreq/scaling_governor"), "performance"),
        (&format!("{CPUS}/cpu0/cpufreq/scaling_governor"), "powersave"),
        (&format!("{CPUS}/cpu4/cpuidle/state0/disable"), "0"),
        (&format!("{CPUS}/cpu4/cpuidle/state1/disable"), "1"),
    ];
    assert_eq!(expected.map(|(path, _)| host.read(path)), expected.map(|(_, value)| value));
    host.tune(&["apply", &edited(&host, "intel-xeon", "swappiness\" = 0", "swappiness\" = 5")]);
    assert_eq!(host.tune(&["revert"]).0, 0);
    before.insert(host.path(HUGE_PAGES), "always\n".into());
    assert_eq!(host.settings(), before);
    assert_eq!(host.tune(&["revert", "intel-xeon"]), (0, "Nothing to change.\n".into()));
}

#[test]
fn a_refused_change_is_reported_and_the_rest_are_made() {
    let host = xeon();
    let (code, output) = host.tune(&["apply", &edited(&host, "intel-xeon", "queues = 4", "queues = 99")]);
    assert!(code == 1 && output.contains("FAIL  ethtool -L eth0 combined 99: netlink error"), "{output}");
    assert_eq!(host.read("card/rx-usecs"), "0");
    assert!(!host.tune(&["revert"]).1.contains("combined"));
}

#[test]
fn a_record_of_the_first_format_reverts_and_a_later_one_is_refused() {
    let host = xeon();
    let record = r#"{"version":1,"changes":[
        {"setting":{"file":"/proc/sys/vm/swappiness"},"from":"7","to":"60"},
        {"setting":{"ethtool":["-L","eth0","combined"]},"from":"8","to":"32"}]}"#;
    host.write("run/outcry/tune.json", record.replace(":1,", ":2,"));
    assert_eq!((host.tune(&["revert"]).0, host.read("card/combined")), (1, "32".into()));
    host.write("run/outcry/tune.json", record);
    host.tune(&["revert"]);
    assert_eq!([host.read("proc/sys/vm/swappiness"), host.read("card/combined")], ["7", "8"]);
}

#[test]
fn a_layout_that_does_not_fit_the_topology_is_found() {
    let host = epyc();
    let fails = |from, to, check| host.failures(&edited(&host, "amd-epyc", from, to)).contains_key(check);
    assert!(fails("12-13,20-21,28-29", "20-21,12-13,28-29", "last cache"));
    assert!(fails("\"0-7\"", "\"0-7,40\"", "whole cores"));
    assert!(fails("\"0-7\"", "\"0-7,64\"", "cores"));
    assert!(fails("eth0", "eth9", "card"));
    assert!(xeon().failures("amd-epyc").contains_key("memory node"));
}

#[test]
fn bypass_keeps_arrivals_on_the_gateways_queues() {
    let host = xeon();
    host.write("bypass.toml", "threads.gateways = 4\nnetwork.backend = 'af_xdp'\nnic.interface = 'eth0'");
    let profile = host.path("bypass.toml");
    assert_eq!(host.failures(&profile)["card receive spread"], "ethtool -X eth0 equal 4");
    host.write("card/spread", "equal 4");
    assert_eq!(host.failures(&profile), [].into());
    host.write("card/combined", 4);
    assert!(host.failures(&profile)["card queues"].starts_with("set nic.queues to 5 or more"));
}

#[test]
fn interrupts_are_not_sent_to_a_core_that_the_host_lacks() {
    let host = xeon();
    let profile = edited(&host, "intel-xeon", "\"2-3\"", "\"2-3,90\"");
    host.tune(&["apply", &profile]);
    assert_eq!(host.failures(&profile)["card interrupts"], "set nic.interrupts to cores that are online");
}

#[test]
fn a_twin_that_does_housekeeping_is_not_isolated() {
    let host = Model::server(1, 1, 1);
    assert!(host.failures("two-core")["isolated cores"].contains("`isolcpus=managed_irq,domain,1`"));
    host.write(&format!("{CPUS}/isolated"), 1);
    assert!(!host.failures("two-core").contains_key("isolated cores"));
}

#[test]
fn even_the_default_profile_checks_the_kernel() {
    let host = Model::server(1, 1, 1);
    assert_eq!(host.failures("default"), [].into());
    host.write("proc/sys/kernel/osrelease", "5.15.0-91-generic");
    host.write("proc/sys/kernel/io_uring_disabled", 2);
    assert_eq!(host.failures("default").keys().collect::<Vec<_>>(), ["io_uring", "kernel version"]);
}

#[test]
fn a_suggested_profile_fits_its_host() {
    let far_card = xeon();
    far_card.write("sys/class/net/eth0/device/numa_node", 1);
    let hosts = [
        (far_card, "2", "19,22"),
        (epyc(), "3", "5,9,12"),
        (Model::server(1, 4, 4), "2", "1-2"),
        (Model::server(1, 1, 1), "1", "1"),
    ];
    for (host, partitions, matchers) in hosts {
        let (_, text) = host.tune(&["suggest", "--partitions", partitions]);
        assert!(text.contains(&format!("matchers = \"{matchers}\"")), "{text}");
        host.write("suggested.toml", text);
        let failures = host.failures(&host.path("suggested.toml"));
        assert!(!failures.values().any(|remedy| remedy.contains("[cores]")), "{failures:?}");
    }
    assert_eq!(xeon().tune(&["suggest", "--interface", "eht0"]).0, 2);
}

#[test]
fn a_suggestion_keeps_its_hosts_template_and_says_what_shares_a_core() {
    let host = xeon();
    for (partitions, roles_share, partitions_share) in
        [("4", false, false), ("5", true, false), ("32", true, true)]
    {
        let (_, text) = host.tune(&["suggest", "--partitions", partitions]);
        let says = ["[nic]", "matcher and feed share a core", "partitions share"].map(|it| text.contains(it));
        assert_eq!(says, [true, roles_share, partitions_share], "{text}");
        outcry::host::Profile::parse(&text, "suggested.toml").unwrap();
    }
    assert_eq!(host.tune(&["suggest", "--partitions", "33"]).0, 2);
}
