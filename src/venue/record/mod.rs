//! One journal entry: a command, its time and the events that it caused.
//!
//! In order, as [`pack`] writes them: the format's version, the time, the terms if a run starts here, the
//! length of the events in bytes, the events and the command. So a replay can skip the events, and the
//! commit gate need not read past the command's first fields.

mod pack;
mod unpack;

use std::fmt::Display;

use outcry_engine::{Capacity, Command, Event, Timestamp};
use outcry_journal::{Entry, Position};
use outcry_transport::wire::{self, Cause};
use serde::{Deserialize, Serialize};

use self::{pack::Sink, unpack::Unpacker};

const VERSION: u8 = 1;
/// The first byte of each command that comes from a trader.
const REQUEST: u8 = 0;
const LOGON: u8 = 1;
const LOGOUT: u8 = 2;

/// What decides an engine's results, besides its commands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Terms {
    pub rules: u32,
    pub capacity: Capacity,
}

#[derive(Debug)]
pub struct Record<'a> {
    pub position: Position,
    pub time: Timestamp,
    /// In the first record of each run.
    pub terms: Option<Terms>,
    pub command: Command<'a>,
    pub events: &'a [Event],
}

#[derive(Debug, thiserror::Error)]
pub enum Unreadable {
    #[error("record {0} has format version {1}, which this release cannot read; use a newer one")]
    Version(u64, u8),
    #[error("record {0} cannot be read; if a newer release wrote it, use that one")]
    Encoding(u64),
}

/// Bytes that are too few, or not the right ones. It carries nothing, to keep results small.
#[derive(Debug, thiserror::Error)]
#[error("it does not fit the format")]
struct Misfit;

impl serde::ser::Error for Misfit {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}

impl serde::de::Error for Misfit {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}

/// A record's bytes. `room` is lengthened if it is too short for them.
#[inline]
pub fn encode<'a>(
    time: Timestamp,
    terms: Option<Terms>,
    command: &Command,
    events: &[Event],
    room: &'a mut Vec<u8>,
) -> &'a [u8] {
    let write = |room: &mut [u8]| {
        let (size, mut rest) = (room.len(), room);
        rest.pack(&(VERSION, time, terms))?;
        let mut length = rest.split_off_mut(..size_of::<u32>()).ok_or(Misfit)?;
        let before = rest.len();
        events.iter().try_for_each(|event| rest.pack(event))?;
        length.pack(&((before - rest.len()) as u32))?;
        rest.pack(command).map(|()| size - rest.len())
    };
    loop {
        match write(room) {
            Ok(length) => return &room[..length],
            Err(Misfit) => room.resize(2 * room.len().max(size_of_val(events)).max(256), 0),
        }
    }
}

/// A record whose events and command are read only when asked for.
pub(super) struct Packed<'a> {
    pub position: Position,
    pub time: Timestamp,
    pub terms: Option<Terms>,
    events: &'a [u8],
    command: &'a [u8],
}

impl<'a> Packed<'a> {
    #[inline(always)]
    pub fn of(Entry { position, payload }: Entry<'a>) -> Result<Self, Unreadable> {
        let (mut rest, unreadable) = (Unpacker(payload), |Misfit| Unreadable::Encoding(position.sequence));
        let version = rest.take().map_err(unreadable)?;
        if version != VERSION {
            return Err(Unreadable::Version(position.sequence, version));
        }
        let (time, terms) = rest.take().map_err(unreadable)?;
        Ok(Self { position, time, terms, events: rest.counted().map_err(unreadable)?, command: rest.0 })
    }

    #[inline(always)]
    pub fn command(&self) -> Result<Command<'static>, Unreadable> {
        Unpacker(self.command).take().map_err(|Misfit| self.unreadable())
    }

    /// Replaces `events` with the record's.
    pub fn events(&self, events: &mut Vec<Event>) -> Result<(), Unreadable> {
        let mut rest = Unpacker(self.events);
        events.clear();
        while !rest.0.is_empty() {
            events.push(rest.take().map_err(|Misfit| self.unreadable())?);
        }
        Ok(())
    }

    /// Whether these are its events. Packing them is quicker than unpacking its own.
    #[inline]
    pub fn has(&self, events: &[Event]) -> bool {
        let mut rest = self.events;
        events.iter().all(|event| rest.pack(event).is_ok()) && rest.is_empty()
    }

    /// Like [`Record::decode`] and [`Record::for_wire`], but it allocates nothing for a command's groups.
    #[inline]
    pub fn for_wire<'b>(&self, events: &'b mut Vec<Event>) -> Result<wire::Record<'b>, Unreadable> {
        self.events(events)?;
        let mut rest = Unpacker(self.command);
        let cause = rest.take().and_then(|kind| match kind {
            REQUEST => rest.take().map(|(trader, number)| Cause::Request(trader, number)),
            LOGON => rest.take().map(Cause::Logon),
            LOGOUT => rest.take().map(Cause::Logout),
            _ => Ok(Cause::Other),
        });
        let cause = cause.map_err(|Misfit| self.unreadable())?;
        Ok(wire::Record { sequence: self.position.sequence, time: self.time, cause, events })
    }

    fn unreadable(&self) -> Unreadable {
        Unreadable::Encoding(self.position.sequence)
    }
}

impl<'a> Record<'a> {
    /// `events` is scratch space.
    pub fn decode(entry: Entry<'_>, events: &'a mut Vec<Event>) -> Result<Self, Unreadable> {
        let packed @ Packed { position, time, terms, .. } = Packed::of(entry)?;
        packed.events(events)?;
        Ok(Self { position, time, terms, command: packed.command()?, events })
    }

    /// What reports and the feed are made from.
    #[inline]
    pub fn for_wire(&self) -> wire::Record<'a> {
        let Self { position, time, ref command, events, .. } = *self;
        wire::Record { sequence: position.sequence, time, cause: command.into(), events }
    }
}

#[cfg(test)]
mod tests {
    use outcry_engine::{ClientOrderId, Request};

    use super::*;

    #[test]
    fn the_gate_reads_the_same_cause_as_a_full_decode() {
        let trader = "AB1".parse().unwrap();
        let request = Command::Request { trader, number: 300, request: Request::Cancel(ClientOrderId(9)) };
        for command in [request, Command::Logon { trader }, Command::Logout { trader }, Command::Tick] {
            let (mut bytes, mut scratch, events) = (Vec::new(), Vec::new(), [Event::Done { trader }]);
            let payload = encode(Timestamp::from_nanos(7), None, &command, &events, &mut bytes);
            let entry = Entry { position: Position::default(), payload };
            assert_eq!(Record::decode(entry, &mut scratch).unwrap().command, command);
            let record = Packed::of(entry).unwrap().for_wire(&mut scratch).unwrap();
            assert_eq!((record.cause, record.events), (Cause::from(&command), &events[..]));
        }
    }

    #[test]
    fn every_kind_of_value_has_the_stated_bytes_and_no_part_of_them_reads() {
        type Sample<'a> = (bool, i16, char, &'a str, Vec<Option<u8>>, Result<(), u64>);
        let value: Sample = (true, -2, 'é', "ab", vec![None, Some(7)], Err(9));
        let mut bytes = [0xAA; 29];
        assert!((&mut bytes[1..]).pack(&value).is_err());
        (&mut bytes[..]).pack(&value).unwrap();
        let expected = b"\x01\xfe\xff\xe9\0\0\0\x02\0\0\0ab\x02\0\0\0\0\x01\x07\x01\x09\0\0\0\0\0\0\0";
        assert_eq!(&bytes, expected);
        assert!((&bytes[..]).pack(&value).is_ok() && (&bytes[1..]).pack(&value).is_err());
        assert_eq!(Unpacker(&bytes).take::<Sample>().unwrap(), value);
        assert!((0..bytes.len()).all(|end| Unpacker(&bytes[..end]).take::<Sample>().is_err()));
    }
}
