use outcry_journal::Error;
use tempfile::tempdir;

use super::*;

#[test]
fn a_second_restart_keeps_both_runs_and_each_has_its_own_epoch() {
    let directory = tempdir().unwrap();
    let written = payloads(1, [100; 6]);
    for (run, epoch) in written.chunks(3).zip(1..) {
        let mut opened = open(directory.path(), Policy::Mapped);
        assert_eq!(opened.cut, None);
        append_all(&mut opened, run);
        assert_eq!(opened.writer.position().epoch, epoch);
        assert!(opened.writer.begin_epoch(epoch).is_err());
    }
    let journal = open(directory.path(), Policy::Synced).journal;
    assert_eq!(drain(&mut journal.read_after(0).unwrap()).unwrap(), written);
}

#[test]
fn a_torn_record_is_cut_before_anything_is_appended() {
    let directory = tempdir().unwrap();
    append_all(&mut open(directory.path(), Policy::Mapped), &[b"one".into(), b"two".into(), b"old".into()]);
    edit(directory.path().join("0000000001.log"), |bytes| bytes[44 + 27 + 25] = 0);

    let mut opened = open(directory.path(), Policy::Mapped);
    let cut = opened.cut.take().unwrap();
    assert_eq!((cut.after.sequence, cut.offset, cut.bytes), (1, 44 + 27, 2 * 27));
    assert!(fs::read(cut.copy.unwrap()).unwrap().ends_with(b"old"));
    opened.writer.append(b"two").unwrap();
    drop(opened);
    assert_eq!(open(directory.path(), Policy::Mapped).cut, None);
    assert_eq!(history(directory.path()), [b"one", b"two"]);
}

#[test]
fn a_crash_while_rolling_leaves_no_gap() {
    for left_behind in [&[][..], &[0; 100], &[0; 256], b"OUTCRYJL"] {
        let directory = tempdir().unwrap();
        let written = payloads(2, [188, 50]);
        append_all(&mut open(directory.path(), Policy::Mapped), &written[..1]);
        fs::write(directory.path().join("0000000002.log"), left_behind).unwrap();
        assert_eq!(history(directory.path()), written[..1]);
        append_all(&mut open(directory.path(), Policy::Mapped), &written[1..]);
        assert_eq!(history(directory.path()), written);
    }
}

#[test]
fn an_entry_counts_only_with_its_last_record() {
    let directory = tempdir().unwrap();
    let written = payloads(3, [10, 500]);
    append_all(&mut open(directory.path(), Policy::Mapped), &written);
    edit(directory.path().join("0000000003.log"), |bytes| bytes.fill(0));
    assert_eq!(history(directory.path()), written[..1]);
    assert_eq!(open(directory.path(), Policy::Mapped).cut.unwrap().after.sequence, 1);
}

#[test]
fn a_missing_file_is_refused_by_name_and_nothing_changes() {
    for name in ["0000000002.log", "0000000003.log", "synced"] {
        let directory = tempdir().unwrap();
        let mut opened = open(directory.path(), Policy::Synced);
        append_all(&mut opened, &payloads(4, [100; 5]));
        opened.housekeeper.sync().unwrap();
        drop(opened);
        fs::remove_file(directory.path().join(name)).unwrap();
        let before = files(directory.path());
        let error = Journal::open(directory.path(), &Options::default()).err().unwrap();
        assert!(error.to_string().contains(name), "{error}");
        assert_eq!(files(directory.path()), before);
    }
}

#[test]
fn a_reader_creates_nothing() {
    let directory = tempdir().unwrap();
    let absent = directory.path().join("journal");
    assert!(matches!(Reader::open(&absent, 0), Err(Error::NotFound { .. })));
    assert!(!absent.exists());
}
