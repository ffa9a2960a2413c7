//! Every file of a small journal, cut at every byte and flipped at every byte.

use outcry_journal::Error;

use super::*;

const SYNCED: usize = 5;

/// Each case syncs several times, which is far quicker in memory.
fn scratch() -> tempfile::TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

/// Gives how many cases were refused, and how many lost their uncommitted tail.
fn try_every_byte(damage: impl Fn(&mut Vec<u8>, usize)) -> (usize, usize) {
    let directory = scratch();
    let written = payloads(1, [20, 0, 260, 31, 9, 40, 150, 12]);
    let mut opened = open(directory.path(), Policy::Synced);
    append_all(&mut opened, &written[..SYNCED]);
    opened.housekeeper.sync().unwrap();
    append_all(&mut opened, &written[SYNCED..]);
    drop(opened);
    let intact = files(directory.path());
    let (mut refused, mut cut) = (0, 0);
    for (path, offset) in intact.iter().flat_map(|(path, bytes)| (0..bytes.len()).map(move |n| (path, n))) {
        files(directory.path()).into_keys().for_each(|path| fs::remove_file(path).unwrap());
        let _ = fs::remove_dir_all(directory.path().join("cut"));
        intact.iter().for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
        edit(path.clone(), |bytes| damage(bytes, offset));
        let (case, before) = (format!("{} at {offset}", path.display()), files(directory.path()));
        let read = Reader::open(directory.path(), 0).and_then(|mut reader| drain(&mut reader));
        match Journal::open(directory.path(), &options(Policy::Synced, 256)) {
            Ok(mut opened) => {
                let kept = opened.journal.written() as usize;
                assert!(kept >= SYNCED, "{case}: a committed entry was lost");
                assert_eq!(read.unwrap(), written[..kept], "{case}");
                // A file that was cut exactly between two entries leaves nothing to report.
                let left_no_trace = before[path].len() == offset;
                assert!(
                    kept == written.len() || opened.cut.is_some() || left_no_trace,
                    "{case}: a silent cut"
                );
                cut += usize::from(kept < written.len());
                opened.writer.append(b"next").unwrap();
                drop(opened);
                assert_eq!(
                    history(directory.path()),
                    [&written[..kept], &[b"next".into()]].concat(),
                    "{case}"
                );
            }
            Err(error) => {
                let (Error::Damaged { path: named, .. } | Error::UnknownVersion { path: named, .. }) = &error
                else {
                    panic!("{case}: {error}");
                };
                assert!(named == path && error.to_string().contains("offset"), "{case}: {error}");
                assert!(read.is_err(), "{case}: a reader did not notice");
                assert_eq!(files(directory.path()), before, "{case}: a refusal changed something");
                refused += 1;
            }
        }
    }
    (refused, cut)
}

#[test]
fn a_flipped_byte_gives_a_reported_cut_or_a_refusal() {
    let (refused, cut) = try_every_byte(|bytes, offset| bytes[offset] ^= 1 << (offset % 8));
    assert!(refused > 500 && cut > 250, "{refused} refused, {cut} cut");
}

#[test]
fn a_shortened_file_gives_a_cut_or_a_refusal() {
    let (refused, cut) = try_every_byte(Vec::truncate);
    assert!(refused > 500 && cut > 250, "{refused} refused, {cut} cut");
}
