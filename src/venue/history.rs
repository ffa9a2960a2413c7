//! Reading a partition's records.

use std::{io, path::Path};

use anyhow::Result;
use outcry_engine::Event;
use outcry_journal::{Error, Journal, Reader};
use outcry_transport::{session, wire};

use super::{Directory, Record, record::Packed};

/// It stops at the commit position, and goes on when that moves.
pub struct History {
    reader: Reader,
    events: Vec<Event>,
}

impl History {
    /// From the files of the venue in `dir`, whether or not it is being served.
    pub fn open(dir: &Path, partition: u16, after_sequence: u64) -> Result<Self> {
        Ok(Reader::open(&Directory::at(dir).journal(partition), after_sequence)?.into())
    }

    /// From the first record that the files hold, which is record 1 unless an archive has been taken away.
    pub fn open_at_start(dir: &Path, partition: u16) -> Result<Self> {
        Ok(Reader::open_at_start(&Directory::at(dir).journal(partition))?.into())
    }

    pub fn follow(journal: &Journal, after_sequence: u64) -> Result<Self> {
        Ok(journal.read_after(after_sequence)?.into())
    }

    /// Like [`follow`](Self::follow), but from the journal's start if that is later.
    pub fn follow_what_is_held(journal: &Journal, after_sequence: u64) -> Result<Self> {
        match journal.read_after(after_sequence) {
            Err(Error::NoSuchEntry { .. }) => {
                Self::follow(journal, after_sequence.max(journal.start()?.sequence))
            }
            reader => Ok(reader?.into()),
        }
    }

    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    #[inline]
    pub fn next_record(&mut self) -> Result<Option<Record<'_>>> {
        Ok(self.reader.next_entry()?.map(|entry| Record::decode(entry, &mut self.events)).transpose()?)
    }

    #[inline(always)]
    pub(super) fn next_packed(&mut self) -> Result<Option<Packed<'_>>> {
        Ok(self.reader.next_entry()?.map(Packed::of).transpose()?)
    }
}

impl From<Reader> for History {
    fn from(reader: Reader) -> Self {
        Self { reader, events: Vec::new() }
    }
}

impl session::History for History {
    fn next(&mut self, visit: &mut dyn FnMut(&wire::Record)) -> io::Result<bool> {
        let Some(entry) = self.reader.next_entry().map_err(io::Error::other)? else { return Ok(false) };
        let record = Packed::of(entry).and_then(|packed| packed.for_wire(&mut self.events));
        visit(&record.map_err(io::Error::other)?);
        Ok(true)
    }
}
