//! One journal entry: a command, its time and the events that it caused.
//!
//! In postcard, in order: the format's version, the time, the terms if a run starts here, the events and
//! the command. The command is last so that the commit gate need not read past its first fields.

use outcry_engine::{Capacity, Command, Event, Timestamp};
use outcry_journal::{Entry, Position};
use outcry_transport::wire::{self, Cause};
use postcard::{from_bytes, ser_flavors::Flavor, take_from_bytes};
use serde::{Deserialize, Serialize};

const VERSION: u8 = 1;
/// How postcard begins the commands that come from traders.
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
    #[error("record {0} cannot be read ({1}); if a newer release wrote it, use that one")]
    Encoding(u64, postcard::Error),
}

/// Replaces `bytes` with a record.
#[inline]
pub fn encode(
    time: Timestamp,
    terms: Option<Terms>,
    command: &Command,
    events: &[Event],
    bytes: &mut Vec<u8>,
) {
    bytes.clear();
    postcard::serialize_with_flavor(&(VERSION, time, terms, events, command), Append(bytes))
        .expect("every command and event has an encoding");
}

impl<'a> Record<'a> {
    /// `events` is scratch space.
    #[inline]
    pub fn decode(entry: Entry<'_>, events: &'a mut Vec<Event>) -> Result<Self, Unreadable> {
        let (time, terms, command) = decode_front(entry, events)?;
        let command = from_bytes(command).map_err(unreadable(entry))?;
        Ok(Self { position: entry.position, time, terms, command, events })
    }

    /// What reports and the feed are made from.
    #[inline]
    pub fn for_wire(&self) -> wire::Record<'a> {
        let Self { position, time, ref command, events, .. } = *self;
        wire::Record { sequence: position.sequence, time, cause: command.into(), events }
    }
}

/// Like [`Record::decode`] and [`Record::for_wire`], but it allocates nothing for a command's groups.
#[inline]
pub(super) fn decode_for_wire<'a>(
    entry: Entry<'_>,
    events: &'a mut Vec<Event>,
) -> Result<wire::Record<'a>, Unreadable> {
    let (time, _, command) = decode_front(entry, events)?;
    let cause = match command {
        [REQUEST, fields @ ..] => from_bytes(fields).map(|(trader, number)| Cause::Request(trader, number)),
        [LOGON, fields @ ..] => from_bytes(fields).map(Cause::Logon),
        [LOGOUT, fields @ ..] => from_bytes(fields).map(Cause::Logout),
        _ => Ok(Cause::Other),
    };
    Ok(wire::Record {
        sequence: entry.position.sequence,
        time,
        cause: cause.map_err(unreadable(entry))?,
        events,
    })
}

#[inline]
fn decode_front<'a>(
    entry: Entry<'a>,
    events: &mut Vec<Event>,
) -> Result<(Timestamp, Option<Terms>, &'a [u8]), Unreadable> {
    let (version, rest) = take_from_bytes(entry.payload).map_err(unreadable(entry))?;
    if version != VERSION {
        return Err(Unreadable::Version(entry.position.sequence, version));
    }
    let ((time, terms, count), mut rest): ((_, _, usize), _) =
        take_from_bytes(rest).map_err(unreadable(entry))?;
    events.clear();
    for _ in 0..count {
        let (event, after) = take_from_bytes(rest).map_err(unreadable(entry))?;
        events.push(event);
        rest = after;
    }
    Ok((time, terms, rest))
}

#[inline]
fn unreadable(entry: Entry<'_>) -> impl Fn(postcard::Error) -> Unreadable {
    move |error| Unreadable::Encoding(entry.position.sequence, error)
}

struct Append<'a>(&'a mut Vec<u8>);

impl Flavor for Append<'_> {
    type Output = ();

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        // Most are varints of one byte, for which a call to memcpy costs more than the rest.
        match bytes {
            &[byte] => self.0.push(byte),
            _ => self.0.extend_from_slice(bytes),
        }
        Ok(())
    }

    #[inline]
    fn finalize(self) -> postcard::Result<()> {
        Ok(())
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
            encode(Timestamp::from_nanos(7), None, &command, &events, &mut bytes);
            let entry = Entry { position: Position::default(), payload: &bytes };
            assert_eq!(Record::decode(entry, &mut scratch).unwrap().command, command);
            let record = decode_for_wire(entry, &mut scratch).unwrap();
            assert_eq!((record.cause, record.events), (Cause::from(&command), &events[..]));
        }
    }
}
