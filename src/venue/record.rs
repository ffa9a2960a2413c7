//! One journal entry: a command, its time and the events that it caused.
//!
//! In order, in the form of [`packed`]: the format's version, the time, the terms if a run starts here, the
//! length of the events in bytes, the events and the command. So a replay can skip the events, and the
//! commit gate need not read past the command's first fields.

use outcry_engine::{
    Capacity, Command, Event, Timestamp,
    packed::{self, Misfit, Sink, Unpacker},
};
use outcry_journal::{Entry, Position};
use outcry_transport::wire::{self, Cause};
use serde::{Deserialize, Serialize};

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

#[derive(Clone, Debug)]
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
        let rest = packed::write_events(events, rest)?;
        length.pack(&((before - rest.len()) as u32))?;
        packed::write_command(command, rest).map(|rest| size - rest.len())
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
    pub events: &'a [u8],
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

    #[inline]
    pub fn read_command(&self, command: &mut Command<'static>) -> Result<(), Unreadable> {
        packed::read_command(self.command, command).map_err(|Misfit| self.unreadable())
    }

    #[inline]
    fn read_events(&self, events: &mut Vec<Event>) -> Result<(), Unreadable> {
        packed::read_events(self.events, events).map_err(|Misfit| self.unreadable())
    }

    /// Like [`Record::decode`] and [`Record::for_wire`], but it allocates nothing for a command's groups.
    #[inline]
    pub fn for_wire<'b>(&self, events: &'b mut Vec<Event>) -> Result<wire::Record<'b>, Unreadable> {
        self.read_events(events)?;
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
        let mut command = Command::Tick;
        packed.read_events(events)?;
        packed.read_command(&mut command)?;
        Ok(Self { position, time, terms, command, events })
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
}
