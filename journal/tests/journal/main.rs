//! The journal on a real file system.

mod appending;
mod damage;
mod fixtures;
mod hot_path;
mod recovering;
mod snapshots;

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use outcry_journal::{Journal, Opened, Options, Policy, Reader};

fn options(policy: Policy, segment_bytes: usize) -> Options {
    let mut options = Options::default();
    (options.policy, options.segment_bytes) = (policy, segment_bytes);
    options
}

fn open(directory: &Path, policy: Policy) -> Opened {
    Journal::open(directory, &options(policy, 256)).unwrap()
}

/// Payloads that hold no zero, and differ by seed.
fn payloads(seed: u64, sizes: impl IntoIterator<Item = usize>) -> Vec<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(seed);
    sizes.into_iter().map(|size| (0..size).map(|_| random.u8(1..)).collect()).collect()
}

fn append_all(opened: &mut Opened, payloads: &[Vec<u8>]) {
    for payload in payloads {
        opened.writer.append(payload).unwrap();
    }
}

fn drain(reader: &mut Reader) -> outcry_journal::Result<Vec<Vec<u8>>> {
    let mut payloads = Vec::new();
    while let Some(entry) = reader.next_entry()? {
        payloads.push(entry.payload.to_vec());
    }
    Ok(payloads)
}

fn history(directory: &Path) -> Vec<Vec<u8>> {
    drain(&mut Reader::open(directory, 0).unwrap()).unwrap()
}

fn edit(path: PathBuf, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(&path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

fn files(directory: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(directory).unwrap().map(|file| file.unwrap().path());
    paths.filter(|path| path.is_file()).map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}
