//! The first format of each file, as it was written when that format was made. These must always load.

use std::time::Duration;

use outcry_journal::{
    Snapshots,
    disk::Directory,
    replication::{Holding, Node, Settings, Status},
};
use tempfile::{TempDir, tempdir};

use super::*;

const FILES: [&str; 5] =
    ["0000000001.log", "0000000002.log", "synced", "membership", "snapshots/00000000000000000002.snap"];

fn copy() -> TempDir {
    let (fixture, copy) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1"), tempdir().unwrap());
    fs::create_dir(copy.path().join("snapshots")).unwrap();
    for name in FILES {
        fs::copy(fixture.join(name), copy.path().join(name)).unwrap();
    }
    copy
}

fn load(directory: &Path) -> outcry_journal::Result<(Vec<u8>, Status)> {
    let mut options = options(Policy::Synced, 256);
    options.replicated = true;
    let writer = Journal::open(directory, &options)?.writer;
    let settings = Settings {
        nodes: vec!["a".into(), "b".into()],
        this: 0,
        journals: vec!["0".into()],
        secret: String::new(),
        coordinated: false,
        timeout: Duration::from_secs(1),
        boot_id: "boot".into(),
    };
    let node = Node::new(settings, &Directory::unlocked(directory), vec![writer])?;
    Ok((Snapshots::in_folder(directory).newest_first().next().unwrap()?.payload, node.status()))
}

#[test]
fn the_first_formats_load() {
    let directory = copy();
    let (state, status) = load(directory.path()).unwrap();
    assert_eq!(history(directory.path()), [b"first".to_vec(), vec![], vec![7; 200]]);
    assert_eq!(state, b"state");
    assert_eq!((status.epoch, status.in_sync, status.holding), (2, vec!["a".into()], Holding::Everything));
}

#[test]
fn a_newer_version_of_any_file_is_refused_by_name() {
    for name in FILES {
        let directory = copy();
        edit(directory.path().join(name), |bytes| {
            let magic = bytes[..8].to_vec();
            let headers: Vec<_> = (0..bytes.len()).filter(|&at| bytes[at..].starts_with(&magic)).collect();
            headers.into_iter().for_each(|at| bytes[at + 8] = 2);
        });
        let error = load(directory.path()).unwrap_err().to_string();
        assert!(error.contains(&format!("{name} has format version 2")), "{error}");
    }
}
