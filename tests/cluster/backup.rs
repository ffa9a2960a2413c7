//! The runbook's backup and restore.

use std::{fs, path::Path};

use outcry::cluster::Formation;
use outcry_engine::{ClientOrderId, Request, Side};
use outcry_transport::{client::Client, wire::Report};
use tempfile::TempDir;

use crate::{
    rig::Rig,
    support::gtc,
    traffic::{FUTURE, Traffic},
};

/// Copies the files that are wanted, in the order of their names as rsync does.
fn copy(from: &Path, to: &Path, is_wanted: &impl Fn(&str) -> bool) {
    fs::create_dir_all(to).unwrap();
    let mut names: Vec<_> = fs::read_dir(from).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    for name in names {
        if from.join(&name).is_dir() {
            copy(&from.join(&name), &to.join(&name), is_wanted);
        } else if is_wanted(name.to_str().unwrap()) {
            fs::copy(from.join(&name), to.join(&name)).unwrap();
        }
    }
}

#[test]
fn a_backup_of_a_busy_node_restores_the_cluster_on_another() {
    let mut rig = Rig::open(2, &Formation::default(), |_| {});
    let mut holder = Client::connect(rig.login(2)).unwrap();
    holder.call(0, &gtc(1, FUTURE, Side::Buy, 5, 90)).unwrap();
    let (traffic, backup) = (Traffic::start(&rig), TempDir::new().unwrap());
    let (journal, answered) = (rig.dirs[0].join("journal"), traffic.answers().iter().sum::<u64>());
    copy(&journal, backup.path(), &|name| name == "synced" || name.ends_with(".snap"));
    copy(&journal, backup.path(), &|name| name == "commit" || name.ends_with(".log"));
    holder.call(0, &Request::Cancel(ClientOrderId(1))).unwrap();
    traffic.reconcile(&rig.dirs[0]);

    for node in 0..2 {
        rig.kill(node);
        fs::remove_dir_all(rig.dirs[node].join("journal")).unwrap();
    }
    copy(backup.path(), &rig.dirs[1].join("journal"), &|_| true);
    assert!(rig.run(1, "journal verify DIR").last_json()["orders"].as_u64() > Some(answered));
    (0..2).for_each(|node| rig.start(node));
    assert_eq!(rig.await_whole(), 1);
    rig.await_serving(1);
    let reports = Client::connect(rig.login(2)).unwrap().call(0, &Request::Cancel(ClientOrderId(1))).unwrap();
    assert!(matches!(reports[..], [Report::OrderCancelled(_)]), "the order rests again: {reports:?}");
    rig.await_same_digests();
}
