//! Failover through etcd.

use outcry_journal::replication::Role;
use rustix::process::Signal;

use crate::{
    rig::{Etcd, Rig},
    traffic::Traffic,
};

/// `OUTCRY_KILLS` sets how many.
#[test]
#[ignore = "needs etcd"]
fn kills_under_load_lose_nothing() {
    let kills = std::env::var("OUTCRY_KILLS").map_or(8, |kills| kills.parse().unwrap());
    let etcd = Etcd::new();
    let mut rig = Rig::open(2, &etcd.formation(), |_| {});
    let traffic = Traffic::start(&rig);
    for kill in 0..kills {
        let primary = rig.await_whole();
        let victim = if kill % 5 == 3 { 1 - primary } else { primary };
        rig.kill(victim);
        traffic.await_progress();
        rig.start(victim);
    }
    traffic.reconcile(&rig.dirs[rig.await_whole()]);
    rig.await_same_digests();
}

#[test]
#[ignore = "needs etcd"]
fn a_primary_that_was_paused_comes_back_as_a_standby() {
    let etcd = Etcd::new();
    let mut rig = Rig::open(2, &etcd.formation(), |_| {});
    let traffic = Traffic::start(&rig);
    let paused = rig.await_whole();
    rig.process(paused).signal(Signal::STOP);
    rig.await_status(1 - paused, "the standby takes over", |status| status.role == Role::Primary);
    traffic.await_progress();
    rig.process(paused).signal(Signal::CONT);
    assert_eq!(rig.await_whole(), 1 - paused);
    traffic.reconcile(&rig.dirs[1 - paused]);
    rig.await_same_digests();
}

#[test]
#[ignore = "needs etcd"]
fn trading_goes_on_without_etcd_and_fails_over_once_it_is_back() {
    let mut etcd = Etcd::new();
    let mut rig = Rig::open(2, &etcd.formation(), |_| {});
    let traffic = Traffic::start(&rig);
    let primary = rig.await_whole();
    etcd.process = None;
    rig.await_alert(primary, "the coordinator does not answer");
    traffic.await_progress();
    rig.run(primary, "switchover DIR").assert_fails(1, "the coordinator does not answer");
    rig.kill(primary);
    etcd.start();
    traffic.reconcile(&rig.dirs[1 - primary]);
}

#[test]
#[ignore = "needs etcd"]
fn a_lost_key_is_written_anew_only_on_the_operators_word() {
    let mut etcd = Etcd::new();
    let mut rig = Rig::open(2, &etcd.formation(), |_| {});
    let traffic = Traffic::start(&rig);
    let primary = rig.await_whole();
    etcd.wipe();
    etcd.start();
    rig.await_alert(primary, "has lost the key");
    traffic.await_progress();
    assert_eq!(rig.run(primary, "promote DIR --force").last_json()["alerts"], serde_json::json!([]));
    rig.kill(primary);
    traffic.reconcile(&rig.dirs[1 - primary]);
}
