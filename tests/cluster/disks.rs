//! A real disk that fills up.

use std::{fs, path::Path, process::Command, time::Duration};

use outcry::cluster::Formation;
use outcry_engine::{ClientOrderId, Event, Request, Side};
use outcry_transport::{client::Client, wire::Report};

use crate::{
    rig::{Etcd, Rig},
    support::{Site, gtc, run},
    traffic::{FUTURE, Traffic},
};

/// A small file system of the test's own.
struct Disk<'a>(&'a Path);

impl<'a> Disk<'a> {
    fn mount(path: &'a Path) -> Self {
        fs::create_dir_all(path).unwrap();
        let mounted =
            run(Command::new("mount").args(["-t", "tmpfs", "-o", "size=16m", "outcry-test"]).arg(path));
        assert_eq!(mounted.code, Some(0), "{mounted:?}");
        Self(path)
    }

    fn fill(&self) {
        fs::write(self.0.join("filler"), vec![1; 16 << 20]).unwrap_err();
    }

    fn free(&self) {
        fs::remove_file(self.0.join("filler")).unwrap();
    }
}

impl Drop for Disk<'_> {
    fn drop(&mut self) {
        run(Command::new("umount").arg("--lazy").arg(self.0));
    }
}

#[test]
#[ignore = "needs root"]
fn a_full_disk_stops_a_lone_venue_before_any_unrecorded_acknowledgement() {
    let site = Site::new(|_| {});
    let journals = site.path().join("journal");
    let disk = Disk::mount(&journals);
    let mut server = site.serve();
    server.open_future();
    disk.fill();
    let (mut client, mut accepted) = (server.client("AAA"), 0);
    let mut trade = |order| -> Result<(), outcry_transport::client::Error> {
        client.send(0, &gtc(order, FUTURE, Side::Buy, 1, 100))?;
        client.send(0, &Request::Cancel(ClientOrderId(order)))?;
        while client.unanswered() > 200 {
            accepted += usize::from(matches!(
                client.receive(Duration::from_secs(1))?,
                Some(Report::OrderAccepted(_))
            ));
        }
        Ok(())
    };
    (1..200_000).try_for_each(&mut trade).unwrap_err();
    assert_eq!(server.wait().code(), Some(1));
    assert!(server.log().contains("the disk is full"));

    disk.free();
    site.serve().stop();
    let journaled = site.events(0).iter().filter(|event| matches!(event, Event::Accepted { .. })).count();
    assert!(accepted > 1000 && journaled >= accepted, "{accepted} accepted, {journaled} journaled");
}

#[test]
#[ignore = "needs root and etcd"]
fn a_primary_whose_disk_fills_makes_way_for_its_standby() {
    let (etcd, site) = (Etcd::new(), Site::new(|_| {}));
    let journals = site.path().join("journal");
    let mut rig = Rig::of(site, 2, &Formation { timeout_ms: 10_000, ..etcd.formation() });
    let disk = Disk::mount(&journals);
    (0..2).for_each(|node| rig.start(node));
    assert_eq!(rig.await_whole(), 0);
    rig.open_future(0);
    let traffic = Traffic::start(&rig);
    disk.fill();
    let mut login = rig.login(2);
    login.patience = Duration::ZERO;
    let mut client = Client::connect(login).unwrap();
    let mut flood = |order| {
        client.send(0, &Request::Cancel(ClientOrderId(order)))?;
        client.receive(Duration::from_millis(u64::from(client.unanswered() > 500)))
    };
    (1..1_000_000).try_for_each(|order| flood(order).map(drop)).unwrap_err();
    assert_eq!(rig.process(0).exit_code(), Some(1));
    assert!(rig.log(0).contains("the disk is full"));
    traffic.await_progress();

    disk.free();
    rig.start(0);
    assert_eq!(rig.await_whole(), 1);
    traffic.reconcile(&rig.dirs[1]);
}
