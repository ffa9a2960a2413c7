//! Writing a new venue.

use std::{
    fs::{self, OpenOptions},
    io::Write,
    os::unix::fs::OpenOptionsExt,
    path::Path,
};

use anyhow::{Context, Result, ensure};
use outcry_journal::Policy;
use outcry_transport::net::Backend;

use super::{Config, Credentials, Directory, Operator, Rights, credentials::MAX_TRADERS};
use crate::{exit::BadInput, host::Profile, market, text::Text};

const EMPTY_MARKET: &str = "version = 1\n";

/// The choices that [`init`] writes down.
#[derive(Debug, Clone)]
pub struct Setup {
    pub profile: String,
    pub partitions: u16,
    pub commit: Policy,
    pub io: Backend,
    pub connections: u32,
    pub orders: u32,
    /// Requests a second from each trader, or 0 for no limit.
    pub throttle: u32,
    /// They are AAA, BBB and so on, each a member of its own.
    pub traders: usize,
    /// Without it, nothing is listed.
    pub sample_market: bool,
    pub hash_kib: u32,
    pub segment_mib: u32,
}

impl Default for Setup {
    fn default() -> Self {
        let Config { profile, journal, capacity, members, .. } = Config::default();
        Self {
            profile,
            partitions: 1,
            commit: journal.commit,
            io: members.io,
            connections: 256,
            orders: capacity.orders.0,
            throttle: members.throttle,
            traders: 8,
            sample_market: true,
            hash_kib: members.hash_kib.0,
            segment_mib: journal.segment_mib.0,
        }
    }
}

/// Writes a venue that serves as it is, with fresh credentials. It overwrites nothing.
pub fn init(dir: &Path, setup: &Setup) -> Result<Credentials> {
    let directory = Directory::at(dir);
    let ours = [directory.config(), directory.market(), directory.credentials(), directory.journals()];
    if let Some(path) = ours.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(BadInput(format!("{} already exists; choose a new folder", path.display())).into());
    }
    ensure!(setup.traders <= MAX_TRADERS, BadInput(format!("a new venue has at most {MAX_TRADERS} traders")));
    let credentials = Credentials::fresh(setup.traders)?;
    let name = "operator".to_owned().try_into().map_err(BadInput)?;
    let config = setup.to_toml()? + &Operator::new(name, Rights::Act, &credentials.operator_token).to_toml();
    Config::parse(&Text::decode("the new venue.toml", config.as_bytes())?)?;

    fs::create_dir_all(dir).map_err(|error| BadInput(format!("cannot create {}: {error}", dir.display())))?;
    create(&directory.credentials(), 0o600, &credentials.to_toml())?;
    create(&directory.market(), 0o644, if setup.sample_market { market::SAMPLE } else { EMPTY_MARKET })?;
    create(&directory.config(), 0o644, &config)?;
    Ok(credentials)
}

impl Setup {
    fn to_toml(&self) -> Result<String> {
        Profile::load(&self.profile)?;
        let profile = match Profile::is_built_in(&self.profile) {
            true => self.profile.clone(),
            false => std::path::absolute(&self.profile)?.to_string_lossy().into(),
        };
        Ok(format!(
            include_str!("venue.toml"),
            profile = toml::Value::from(profile),
            partitions = self.partitions,
            commit = self.commit,
            segment_mib = self.segment_mib,
            orders = self.orders,
            io = self.io,
            connections = self.connections,
            throttle = self.throttle,
            hash_kib = self.hash_kib,
        ))
    }
}

fn create(path: &Path, mode: u32, text: &str) -> Result<()> {
    let file = OpenOptions::new().write(true).create_new(true).mode(mode).open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes()).and_then(|()| file.sync_all()))
        .with_context(|| format!("cannot write {}", path.display()))
}
