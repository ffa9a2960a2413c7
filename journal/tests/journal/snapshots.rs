use outcry_journal::{Error, Position, Snapshots};
use tempfile::tempdir;

use super::*;

/// Thirty entries, with a snapshot after every tenth.
fn snapshotted(directory: &Path) -> (Opened, Vec<Vec<u8>>) {
    let mut opened = open(directory, Policy::Synced);
    let written = payloads(1, [70; 30]);
    for batch in written.chunks(10) {
        append_all(&mut opened, batch);
        opened.housekeeper.sync().unwrap();
        let position = opened.writer.position();
        opened.journal.snapshots().save(position, format!("state {}", position.sequence).as_bytes()).unwrap();
    }
    (opened, written)
}

fn newest_good(directory: &Path) -> String {
    String::from_utf8(Snapshots::in_folder(directory).newest_first().flatten().next().unwrap().payload)
        .unwrap()
}

#[test]
fn any_damage_to_a_snapshot_is_named_and_the_one_before_serves() {
    let directory = tempdir().unwrap();
    drop(snapshotted(directory.path()));
    assert_eq!(newest_good(directory.path()), "state 30");
    let path = directory.path().join("snapshots/00000000000000000030.snap");
    let intact = fs::read(&path).unwrap();
    for offset in 0..intact.len() {
        let mut flipped = intact.clone();
        flipped[offset] ^= 0x10;
        for damaged in [&flipped, &intact[..offset]] {
            fs::write(&path, damaged).unwrap();
            let error = Snapshots::in_folder(directory.path()).newest_first().next().unwrap().unwrap_err();
            assert!(error.to_string().contains("30.snap"), "{error}");
            assert_eq!(newest_good(directory.path()), "state 20");
        }
    }
}

#[test]
fn a_snapshot_of_another_history_is_refused() {
    let directory = tempdir().unwrap();
    let (opened, _) = snapshotted(directory.path());
    let (snapshots, end) = (opened.journal.snapshots(), opened.writer.position());
    snapshots.save(Position { checksum: !end.checksum, ..end }, b"another branch").unwrap();
    snapshots.save(Position { sequence: 31, ..end }, b"a lost tail").unwrap();
    assert!(
        snapshots.newest_first().take(2).all(|loaded| matches!(loaded, Err(Error::StraySnapshot { .. })))
    );
    assert_eq!(newest_good(directory.path()), "state 20");
}

#[test]
fn archived_segments_stay_readable_and_a_start_does_without_them() {
    let directory = tempdir().unwrap();
    let (mut opened, mut written) = snapshotted(directory.path());
    let moved = Snapshots::in_folder(directory.path()).archive().unwrap();
    assert!(moved.len() > 5 && moved.iter().all(|path| path.exists()));
    assert!(!directory.path().join("0000000001.log").exists());
    assert_eq!(opened.journal.snapshots().archive().unwrap(), [] as [PathBuf; 0]);
    written.push(b"later".into());
    append_all(&mut opened, &written[30..]);
    drop(opened);
    assert_eq!(history(directory.path()), written);

    fs::remove_dir_all(directory.path().join("archive")).unwrap();
    let journal = open(directory.path(), Policy::Synced).journal;
    assert_eq!(journal.snapshots().newest_first().flatten().count(), 2);
    let start = journal.start().unwrap().sequence as usize;
    assert!((15..=20).contains(&start));
    assert_eq!(drain(&mut Reader::open_at_start(directory.path()).unwrap()).unwrap(), written[start..]);
    assert!(matches!(journal.read_after(0), Err(Error::NoSuchEntry { sequence: 1, .. })));
}

#[test]
fn nothing_is_archived_for_a_snapshot_that_a_loss_of_power_could_orphan() {
    let directory = tempdir().unwrap();
    let mut opened = open(directory.path(), Policy::Mapped);
    append_all(&mut opened, &payloads(1, [100; 30]));
    opened.housekeeper.sync().unwrap();
    opened.journal.snapshots().save(opened.writer.position(), b"state").unwrap();
    let unsynced = opened.writer.append(b"later").unwrap();
    opened.journal.snapshots().save(unsynced, b"state").unwrap();
    assert!(opened.journal.snapshots().archive().unwrap().is_empty());
    opened.housekeeper.sync().unwrap();
    assert!(!opened.journal.snapshots().archive().unwrap().is_empty());
}

#[test]
fn nothing_is_archived_without_two_snapshots() {
    let directory = tempdir().unwrap();
    let mut opened = open(directory.path(), Policy::Synced);
    append_all(&mut opened, &payloads(1, [100; 9]));
    opened.housekeeper.sync().unwrap();
    assert!(opened.journal.snapshots().archive().unwrap().is_empty());
    opened.journal.snapshots().save(opened.writer.position(), b"state").unwrap();
    assert!(opened.journal.snapshots().archive().unwrap().is_empty());
}
