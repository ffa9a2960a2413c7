//! What waits to leave on one connection. Nothing goes before the FIX journal has committed it.

use std::collections::VecDeque;

use anyhow::Result;
use jiff::Timestamp;
use outcry_engine::TraderId;
use outcry_journal::{Journal, Reader};
use outcry_transport::{
    fix::{Body, Parties, Resend},
    net::{Connection, Sockets},
};

use super::{ledger::Change, store::Batch};

/// Beyond this, a connection's input waits.
const BUSY_BYTES: usize = 1 << 20;
/// Beyond this, its peer is not reading.
const MAX_BYTES: usize = 32 << 20;
/// A queued resend counts as this much, so that only a few can wait.
const RESEND_BYTES: usize = BUSY_BYTES / 4;
/// How many journal entries a resend reads in one turn.
const RESEND_STRIDE: usize = 256;

#[derive(Default)]
pub struct Outbox {
    /// Each item with the journal entry that it waits for.
    items: VecDeque<(u64, Item)>,
    bytes: usize,
}

pub enum Item {
    Bytes(Vec<u8>),
    Resend(Box<Repeat>),
    Close,
}

/// A resend under way.
pub struct Repeat {
    pub trader: TraderId,
    pub resets: u32,
    pub parties: Parties,
    pub resend: Resend,
    /// The entry to start at, then later ones in case it has been archived and taken away.
    pub from: Vec<u64>,
    pub reader: Option<Reader>,
}

impl Outbox {
    pub fn push(&mut self, entry: u64, item: Item) {
        self.bytes += item.size();
        self.items.push_back((entry, item));
    }

    pub fn is_busy(&self) -> bool {
        self.bytes > BUSY_BYTES
    }

    pub fn has_overflowed(&self) -> bool {
        self.bytes > MAX_BYTES
    }

    /// Sends what may go, and says how much work that was. `None` means that it is time to close.
    pub fn drain(
        &mut self,
        journal: &Journal,
        sockets: &mut Sockets,
        connection: Connection,
        now: Timestamp,
    ) -> Result<Option<usize>> {
        let committed = journal.committed();
        let mut work = 0;
        while let Some((entry, item)) = self.items.front_mut().filter(|(entry, _)| *entry <= committed) {
            match item {
                Item::Close => return Ok(None),
                Item::Bytes(bytes) => {
                    let sent = bytes.len().min(sockets.room(connection));
                    sockets.send(connection, &bytes[..sent])?;
                    bytes.drain(..sent);
                    self.bytes -= sent;
                    work += sent;
                    if !bytes.is_empty() {
                        sockets.want_writable(connection);
                        break;
                    }
                    self.items.pop_front();
                }
                Item::Resend(repeat) => {
                    let (bytes, is_done) = repeat.advance(journal, *entry, now)?;
                    if is_done {
                        self.bytes -= RESEND_BYTES;
                        self.items.pop_front();
                    }
                    self.bytes += bytes.len();
                    self.items.push_front((0, Item::Bytes(bytes)));
                    return Ok(Some(work + 1));
                }
            }
        }
        Ok(Some(work))
    }
}

impl Item {
    fn size(&self) -> usize {
        match self {
            Self::Bytes(bytes) => bytes.len(),
            Self::Resend(_) => RESEND_BYTES,
            Self::Close => 0,
        }
    }
}

impl Repeat {
    /// The next stretch of the resend, and whether it is the last. Entry `until` was the newest
    /// when the peer asked.
    fn advance(&mut self, journal: &Journal, until: u64, now: Timestamp) -> Result<(Vec<u8>, bool)> {
        let Self { trader, resets, parties, resend, from, reader } = self;
        if reader.is_none() {
            let warn = |error: &_| tracing::warn!(%trader, "a FIX resend must skip old messages: {error}");
            *reader = from.iter().find_map(|entry| journal.read_after(entry - 1).inspect_err(warn).ok());
        }
        let Some(reader) = reader else { return Ok((resend.finish(parties, now), true)) };
        let mut bytes = Vec::new();
        for _ in 0..RESEND_STRIDE {
            let is_done = reader.position().sequence >= until || resend.next > resend.last;
            let Some(entry) = reader.next_entry()?.filter(|_| !is_done) else {
                bytes.extend(resend.finish(parties, now));
                return Ok((bytes, true));
            };
            for (owner, change) in Batch::decode(entry.payload)?.changes {
                if let Change::Sent { resets: then, number, time, body: Some(body) } = change
                    && (owner, then) == (*trader, *resets)
                {
                    let first_sent = Timestamp::from_millisecond(time)?;
                    bytes.extend(resend.repeat(parties, number, first_sent, &Body::from_bytes(body), now));
                }
            }
            if bytes.len() > RESEND_BYTES {
                break;
            }
        }
        Ok((bytes, false))
    }
}
