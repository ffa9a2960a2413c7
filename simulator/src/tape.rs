//! A second journal of arbitrary entries, some longer than a segment. It stands for the FIX gateway's, and it
//! is the one whose archive is taken away, so that standbys have to start from its snapshots.

use anyhow::{Result, ensure};
use fastrand::Rng;
use outcry_journal::{Journal, Reader, Writer};

/// The state is the number of entries read, so it can be checked against the position.
pub struct Tape {
    journal: Journal,
    reader: Reader,
    count: u64,
}

impl Tape {
    pub fn restore(journal: &Journal) -> Result<Self> {
        let (mut after, mut count) = (0, 0);
        if let Some(snapshot) = journal.snapshots().newest_first().flatten().next() {
            (after, count) = (snapshot.position.sequence, String::from_utf8(snapshot.payload)?.parse()?);
        }
        Ok(Self { journal: journal.clone(), reader: journal.read_after(after)?, count })
    }

    pub fn follow(&mut self) -> Result<()> {
        while let Some(entry) = self.reader.next_entry()? {
            self.count += 1;
            ensure!(self.count == entry.position.sequence, "a snapshot does not match {}", entry.position);
        }
        Ok(())
    }

    pub fn snapshot(&self) -> Result<()> {
        Ok(self.journal.snapshots().save(self.reader.position(), self.count.to_string().as_bytes())?)
    }
}

pub fn write(writer: &mut Writer, random: &mut Rng) -> Result<()> {
    if writer.has_room()? {
        let length = if random.u8(..50) == 0 { random.usize(..5000) } else { random.usize(..40) };
        writer.append(&vec![random.u8(..); length])?;
        writer.notify();
    }
    Ok(())
}
