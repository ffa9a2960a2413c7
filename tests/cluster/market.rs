//! No market file stops a takeover.

use std::fs;

use outcry::{
    cluster::Formation,
    venue::{Remote, Venue},
};
use outcry_engine::Action;

use crate::{rig::Rig, support::Site};

fn file(partition: u16) -> String {
    format!(
        "version = 1\n[product.NEW]\nkind = 'future'\ntick = 1\nalways-open = true\nmonths = 'perpetual'\n\
         reference = 100\npartition = {partition}\n"
    )
}

/// Starts the site as a cluster, and gives the primary's products.
fn products_in_cluster(site: Site, warning: &str) -> (Rig, String) {
    let mut rig = Rig::of(site, 2, &Formation::default());
    (0..2).for_each(|node| rig.start(node));
    assert_eq!(rig.await_whole(), 0);
    let venue = Remote::at(rig.await_serving(0).console, &rig.site.credentials.operator_token).unwrap();
    assert!(rig.log(0).contains(warning));
    let products = venue.post("/api/admin", "products").unwrap();
    (rig, products)
}

#[test]
fn a_product_cannot_be_put_in_a_second_partition_and_one_that_is_only_warns() {
    let site = Site::new(|setup| setup.partitions = 2);
    fs::write(site.path().join("market.toml"), file(0)).unwrap();
    let server = site.serve();
    server.open_future();
    for name in ["NEW", "IDX"] {
        site.run(&format!("admin DIR product {name} kind=future tick=1 partition=1"))
            .assert_fails(2, &format!("{name} belongs to partition 0"));
    }
    server.stop();

    // Two operators at the same moment could still do it.
    let venue = Venue::start(site.path()).unwrap();
    let action = venue.desk().view(0, |engine| {
        let new = engine.product_named("NEW").unwrap();
        Action::DefineProduct { name: new.name(), kind: new.kind(), settings: new.settings().to_vec().into() }
    });
    venue.desk().act(1, "twin", action).unwrap();
    venue.stop().unwrap();
    let (rig, _) = products_in_cluster(site, "NEW trades in partition 1");
    for command in ["admin DIR products", "market plan DIR"] {
        rig.run(1, command).assert_fails(1, "node b is a standby; run this on the primary, node a");
    }
}

#[test]
fn a_cluster_does_without_a_file_that_names_a_partition_that_has_gone() {
    let site = Site::new(|setup| setup.partitions = 2);
    site.edit("venue.toml", "partitions = 2", "partitions = 2\nserves = [0]");
    fs::write(site.path().join("market.toml"), file(1)).unwrap();
    let server = site.serve();
    server.open_future();
    site.run("admin DIR product NEW kind=future tick=1").assert_fails(2, "NEW belongs to partition 1");
    server.stop();

    site.edit("venue.toml", "partitions = 2", "partitions = 1");
    fs::write(site.path().join("market.toml"), file(0)).unwrap();
    let (rig, products) = products_in_cluster(site, "the venue has no partition 1");
    assert!(products.contains("IDX") && !products.contains("NEW"), "{products}");
    assert!(rig.run(0, "market apply DIR --yes").stdout.contains("NEW-PERP"));
}
