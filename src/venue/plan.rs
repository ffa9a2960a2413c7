//! All that a node reads from its folder before it starts.

use std::path::Path;

use anyhow::{Result, ensure};
use outcry_journal::Options;

use super::{Config, Credentials, Directory, directory::Standby};
use crate::{
    cluster,
    exit::BadInput,
    host::{Host, Profile},
    market::Market,
};

pub struct Plan {
    pub directory: Directory,
    pub config: Config,
    pub profile: Profile,
    /// `None` for a lone node. Its addresses and policy are already in `config`.
    pub cluster: Option<cluster::Config>,
    /// The file may be deleted once its traders are enrolled.
    pub credentials: Option<Credentials>,
}

impl Plan {
    /// Reads and checks every file, and changes nothing.
    pub fn read(dir: &Path) -> Result<Self> {
        let directory = Directory::existing(dir)?;
        let (mut config, cluster) = (Config::read(dir)?, cluster::Config::read(dir)?);
        cluster.iter().for_each(|cluster| cluster.impose(&mut config));
        config.check_unicast(&directory)?;
        let profile = config.load_profile(&directory)?;
        let credentials = directory.credentials().exists().then(|| Credentials::read(dir)).transpose()?;
        let served = config.served();
        for partition in directory.journaled_partitions() {
            ensure!(
                served.contains(&partition),
                BadInput(format!(
                    "{} holds partition {partition}, which venue.toml no longer serves; restore `partitions` \
                     and `serves`, or move that folder to the node that serves it",
                    directory.journal(partition).display()
                ))
            );
        }
        let plan = Self { directory, config, profile, cluster, credentials };
        plan.market()?;
        Ok(plan)
    }

    /// The market file as it is now. Without one, what the journal has listed stays as it is.
    pub fn market(&self) -> Result<Market, BadInput> {
        let path = self.directory.market();
        let market = if path.exists() { Market::read(&path)? } else { Market::default() };
        market.fits(self.config.partitions.0 as u16)?;
        Ok(market)
    }

    /// Lays out the hot threads, and keeps the caller and every thread that it starts off their cores.
    pub fn host(&self) -> Result<Host> {
        Host::new(&self.profile, self.config.served().len())
    }

    /// The name of the commit policy.
    pub fn commit(&self) -> String {
        self.cluster
            .as_ref()
            .map_or(self.config.journal.commit.to_string(), |cluster| cluster.commit().into())
    }

    pub(super) fn standbys(&self) -> Vec<Standby> {
        let others = self.cluster.iter().flat_map(cluster::Config::others);
        others.map(|node| Standby { sbe: node.members, feed: node.feed }).collect()
    }

    pub fn journal_options(&self) -> Options {
        let mut options = Options::default();
        options.policy = self.config.journal.commit;
        options.segment_bytes = self.config.journal.segment_mib.count() << 20;
        options
    }
}
