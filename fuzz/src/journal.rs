//! Recovery and the readers, on a small journal with arbitrary changes to its files.

use outcry_journal::{
    Journal, Options, Reader, Result,
    disk::{self, SharedDisk},
    replication::Node,
};
use outcry_simulator::Drive;

use crate::{noise, replication::settings};

const FILES: [&str; 7] = [
    "0000000001.log",
    "0000000002.log",
    "0000000003.log",
    "0000000004.log",
    "synced",
    "membership",
    "snapshots/00000000000000000003.snap",
];

pub(crate) fn options() -> Options {
    let mut options = Options::default();
    (options.segment_bytes, options.replicated) = (256, true);
    options
}

/// Each four bytes are a file, an offset, and a byte to put there or an order to cut, grow or remove the file.
pub fn run(input: &[u8]) {
    let (drive, disk) = intact().unwrap();
    for &[choice, low, high, byte] in input.as_chunks().0.iter().take(64) {
        let name = FILES[usize::from(choice) % FILES.len()];
        let Some(mut bytes) = drive.read(&disk.path().join(name)) else { continue };
        let offset = usize::from(u16::from_le_bytes([low, high])).checked_rem(bytes.len());
        match (choice, offset) {
            (250.., _) => {
                disk.remove(name).unwrap();
                continue;
            }
            (240.., _) | (_, None) => bytes.push(byte),
            (220.., Some(offset)) => bytes.truncate(offset),
            (_, Some(offset)) => bytes[offset] = byte,
        }
        disk::replace(&*disk, name, &[&bytes]).unwrap();
    }
    let read = history(&disk);
    (1..9).for_each(|after| drop(Reader::open_on(disk.clone(), false, after)));
    let Ok(mut opened) = Journal::open_on(disk.clone(), &options()) else { return };
    if let Ok(read) = read {
        assert!(read.len() as u64 <= opened.journal.written(), "a reader showed what recovery then cut");
    }
    let _ = opened.journal.snapshots().archive();
    let end = opened.writer.append(b"next").unwrap();
    drop(Node::new(settings(0), &*disk, vec![opened.writer]));
    let again = Journal::open_on(disk, &options()).expect("what was recovered once recovers again");
    assert_eq!((again.writer.position(), again.cut), (end, None));
}

fn intact() -> Result<(Drive, SharedDisk)> {
    let drive = Drive::default();
    let disk = drive.folder("journal");
    let mut opened = Journal::open_on(disk.clone(), &options())?;
    for (sequence, length) in (1..).zip([20, 0, 260, 31, 9, 40, 150, 12]) {
        let position = opened.writer.append(&noise(sequence, length))?;
        match sequence {
            3 => opened.journal.snapshots().save(position, b"state")?,
            5 => opened.housekeeper.sync()?,
            _ => {}
        }
    }
    Node::new(settings(0), &*disk, vec![opened.writer])?;
    Ok((drive, disk))
}

fn history(disk: &SharedDisk) -> Result<Vec<u64>> {
    let mut reader = Reader::open_on(disk.clone(), false, 0)?;
    std::iter::from_fn(|| reader.next_entry().map(|entry| Some(entry?.position.sequence)).transpose())
        .collect()
}

pub fn samples() -> Vec<Vec<u8>> {
    (0..64).map(|seed| noise(seed, 4 + seed as usize % 3 * 4)).collect()
}
