use std::{sync::mpsc, thread, time::Duration};

use outcry_journal::{Error, Progress};
use tempfile::tempdir;

use super::*;

#[test]
fn entries_of_every_size_come_back_and_can_be_found_by_number() {
    let directory = tempdir().unwrap();
    let written = payloads(1, (0..40).chain([187, 188, 189, 0, 1000, 0, 164, 163, 3]));
    let mut opened = open(directory.path(), Policy::Mapped);
    let mut tail = opened.journal.read_after(0).unwrap();
    append_all(&mut opened, &written);

    assert_eq!(drain(&mut tail).unwrap(), written);
    for after in 0..=written.len() {
        let rest = &written[after..];
        assert_eq!(drain(&mut opened.journal.read_after(after as u64).unwrap()).unwrap(), rest);
        assert_eq!(drain(&mut Reader::open(directory.path(), after as u64).unwrap()).unwrap(), rest);
    }
    let beyond = written.len() as u64 + 1;
    assert!(matches!(opened.journal.read_after(beyond), Err(Error::NoSuchEntry { .. })));
    assert!(matches!(Reader::open(directory.path(), beyond), Err(Error::NoSuchEntry { .. })));
}

#[test]
fn under_synced_no_reader_sees_an_entry_before_the_sync() {
    let directory = tempdir().unwrap();
    let mut opened = open(directory.path(), Policy::Synced);
    let mut inside = opened.journal.read_after(0).unwrap();
    let mut outside = Reader::open(directory.path(), 0).unwrap();
    opened.writer.append(b"one").unwrap();
    assert!(!inside.has_next() && drain(&mut inside).unwrap().is_empty());
    assert!(drain(&mut outside).unwrap().is_empty());
    assert_eq!(outside.torn_tail().unwrap(), None);

    opened.housekeeper.sync().unwrap();
    opened.writer.append(b"two").unwrap();
    assert_eq!(drain(&mut inside).unwrap(), [b"one"]);
    assert_eq!(drain(&mut outside).unwrap(), [b"one"]);
}

#[test]
fn a_replicated_commit_needs_both_the_sync_and_the_confirmation() {
    let directory = tempdir().unwrap();
    let mut options = options(Policy::Synced, 256);
    options.replicated = true;
    let mut opened = Journal::open(directory.path(), &options).unwrap();
    append_all(&mut opened, &payloads(1, [5, 5, 5]));
    opened.journal.confirm(2);
    assert_eq!(opened.journal.committed(), 0);
    opened.housekeeper.sync().unwrap();
    assert_eq!(opened.journal.committed(), 2);

    drop(opened);
    let journal = Journal::open(directory.path(), &options).unwrap().journal;
    assert_eq!((journal.written(), journal.committed()), (3, 0), "an inherited tail is confirmed anew");
}

#[test]
fn a_copy_has_the_same_checksums_whatever_its_segment_size() {
    let (here, there) = (tempdir().unwrap(), tempdir().unwrap());
    let mut original = open(here.path(), Policy::Mapped);
    append_all(&mut original, &payloads(2, [10, 700, 0, 90]));
    let mut copy = Journal::open(there.path(), &options(Policy::Mapped, 333)).unwrap().writer;
    let mut reader = original.journal.read_after(0).unwrap();
    while let Some(entry) = reader.next_entry().unwrap() {
        let forged = outcry_journal::Entry { payload: b"other", ..entry };
        assert!(matches!(copy.append_copy(forged), Err(Error::Diverged { .. })));
        copy.append_copy(entry).unwrap();
        assert!(matches!(copy.append_copy(entry), Err(Error::Diverged { .. })));
    }
    assert_eq!(copy.position(), original.writer.position());
    assert_eq!(history(there.path()), history(here.path()));
}

#[test]
fn a_second_writer_is_refused_until_the_first_has_gone() {
    let directory = tempdir().unwrap();
    let first = open(directory.path(), Policy::Mapped);
    assert!(matches!(Journal::open(directory.path(), &Options::default()), Err(Error::Locked { .. })));
    drop(first);
    open(directory.path(), Policy::Mapped);
}

#[test]
fn the_writer_is_held_back_until_room_is_prepared() {
    let directory = tempdir().unwrap();
    let mut opened = open(directory.path(), Policy::Mapped);
    while opened.writer.has_room().unwrap() {
        opened.writer.append(&[7; 20]).unwrap();
    }
    assert!(!directory.path().join("0000000002.log").exists());
    opened.housekeeper.prepare();
    assert!(opened.writer.has_room().unwrap());
}

#[test]
fn sleeping_threads_hand_every_entry_on() {
    const PATIENCE: Duration = Duration::from_secs(60);
    for policy in [Policy::Mapped, Policy::Synced] {
        let directory = tempdir().unwrap();
        let Opened { journal, mut writer, housekeeper, .. } =
            Journal::open(directory.path(), &options(policy, 16 << 10)).unwrap();
        let housekeeping = housekeeper.spawn(|| ()).unwrap();
        let (wake, woken) = mpsc::channel();
        journal.watch(Progress::Committed, move || _ = wake.send(()));
        let (wake, room) = mpsc::channel();
        journal.watch(Progress::Synced, move || _ = wake.send(()));
        let written = payloads(3, (0..2000).map(|n| n % 150));
        let mut readers = [journal.read_after(0).unwrap(), Reader::open(directory.path(), 0).unwrap()];
        thread::scope(|scope| {
            let written = &written;
            scope.spawn(move || {
                for payload in written {
                    while !writer.has_room().unwrap() {
                        room.recv_timeout(PATIENCE).unwrap();
                    }
                    writer.append(payload).unwrap();
                    writer.notify();
                }
            });
            let mut seen = [Vec::new(), Vec::new()];
            while seen.iter().any(|seen| seen.len() < written.len()) {
                woken.recv_timeout(PATIENCE).unwrap();
                seen.iter_mut()
                    .zip(&mut readers)
                    .for_each(|(seen, reader)| seen.extend(drain(reader).unwrap()));
            }
            assert!(seen.iter().all(|seen| seen == written));
        });
        housekeeping.stop().unwrap();
        assert_eq!(journal.synced(), 2000);
    }
}
