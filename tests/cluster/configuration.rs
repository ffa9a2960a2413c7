use std::fs;

use outcry::cluster::Formation;

use crate::{
    rig::Rig,
    support::{Site, outcry, run},
};

#[test]
fn a_mistake_in_the_cluster_file_is_named_before_anything_starts() {
    let rig = Rig::of(Site::new(|_| {}), 2, &Formation::default());
    let path = rig.site.path().join("cluster.toml");
    let intact = fs::read_to_string(&path).unwrap();
    for (old, new, cause) in [
        ("version = 1", "version = 2", "reads version 1, not 2"),
        ("this = \"a\"", "this = \"c\"", "node"),
        ("this = \"a\"", "this = \"a a\"", "is no name"),
        ("name = \"b\"", "name = \"a\"", "two nodes are named a"),
        ("etcd = []", "etcd = [\"10.0.0.9:2379\"]", "is no URL of etcd"),
        ("etcd = []", "etcd = [\"https://10.0.0.9:2379\"]", "plain HTTP"),
        ("commit = \"replicated\"", "commit = \"mapped\"", "replicated"),
        ("timeout-ms = 1000", "timeout-ms = 0", "use 20 to 60000"),
        ("timeout-ms", "timeout_ms", "timeout-ms"),
        ("replication = \"127.0.0.1", "replication = \"0.0.0.0", "cannot reach a"),
    ] {
        rig.site.edit("cluster.toml", old, new);
        for command in ["check DIR", "serve DIR"] {
            let outcome = rig.site.run(command);
            outcome.assert_fails(2, "cluster.toml");
            outcome.assert_fails(2, cause);
        }
        fs::write(&path, &intact).unwrap();
    }
    assert!(!rig.site.path().join("journal").exists());
}

#[test]
fn forming_a_cluster_overwrites_nothing() {
    let (site, other) = (Site::new(|_| {}), Site::new(|_| {}));
    let form = |standby: &std::path::Path, options: &[&str]| {
        run(outcry().args(["--json", "cluster"]).arg(site.path()).arg(standby).args(options))
    };
    let standby = other.path().join("standby");
    form(other.path(), &[]).assert_fails(2, "already exists");
    form(&standby, &["--hosts", "127.0.0.1"]).assert_fails(2, "give 2 hosts");
    form(&standby, &["--etcd", "nonsense"]).assert_fails(2, "is no URL of etcd");
    form(&standby, &["--port", "65500"]).assert_fails(2, "the first port must be");
    site.run("promote DIR --yes").assert_fails(2, "a lone venue");
    assert!(!standby.exists() && !site.path().join("cluster.toml").exists());

    assert_eq!(form(&standby, &["--hosts", "127.0.0.1,127.0.0.2"]).last_json()["sbe"], "127.0.0.2:7401");
    assert_eq!(run(outcry().arg("check").arg(&standby)).code, Some(0));
    form(&other.path().join("another"), &[]).assert_fails(2, "in a cluster already");
}

#[test]
fn a_lone_venue_has_a_status_too() {
    let site = Site::new(|_| {});
    site.run("status DIR").assert_fails(1, "no venue is being served");
    let _server = site.serve();
    let status = site.run("status DIR").last_json();
    assert_eq!((&status["role"], &status["commit"]), (&"lone".into(), &"mapped".into()));
    assert_eq!(status["journals"][0]["committed"], site.verify()["records"]);
}
