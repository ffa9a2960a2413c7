//! Commands and events as journals store them.
//!
//! Fixed widths are several times as quick as a variable-length encoding. Numbers are little-endian. A
//! variant is its position in one byte, as are a truth value and the presence of an option. Text and lists
//! begin with their length in four bytes. Fields follow in order, unnamed.
//!
//! The functions here are not generic, so each is compiled whole in this crate, with its fields inlined.

mod pack;
mod unpack;

use std::fmt::Display;

pub use self::{pack::Sink, unpack::Unpacker};
use crate::{Command, Event, Request};

/// The positions of these variants.
const REQUEST: u8 = 0;
const NEW: u8 = 0;
const CANCEL: u8 = 2;

/// Bytes that are too few, or not the right ones. It carries nothing, to keep results small.
#[derive(Debug, thiserror::Error)]
#[error("it does not fit the format")]
pub struct Misfit;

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

/// Fills the front of `room`, and returns the rest.
pub fn write_events<'a>(events: &[Event], mut room: &'a mut [u8]) -> Result<&'a mut [u8], Misfit> {
    events.iter().try_for_each(|event| room.pack(event)).map(|()| room)
}

/// Fills the front of `room`, and returns the rest.
pub fn write_command<'a>(command: &Command, mut room: &'a mut [u8]) -> Result<&'a mut [u8], Misfit> {
    room.pack(command).map(|()| room)
}

/// Whether the bytes are those of these events, which is quicker to ask than to read them.
pub fn are_events(mut bytes: &[u8], events: &[Event]) -> bool {
    events.iter().all(|event| bytes.pack(event).is_ok()) && bytes.is_empty()
}

/// Replaces `events`.
pub fn read_events(bytes: &[u8], events: &mut Vec<Event>) -> Result<(), Misfit> {
    let mut rest = Unpacker(bytes);
    events.clear();
    while !rest.0.is_empty() {
        events.push(rest.take()?);
    }
    Ok(())
}

/// Replaces `command`, which is too large to pass back cheaply.
pub fn read_command(bytes: &[u8], command: &mut Command<'static>) -> Result<(), Misfit> {
    // The usual requests are built in place, which spares a copy for each enum around them.
    let mut rest = Unpacker(bytes);
    match rest.take() {
        Ok((REQUEST, trader, number, NEW)) => {
            *command = Command::Request { trader, number, request: Request::New(rest.take()?) };
        }
        Ok((REQUEST, trader, number, CANCEL)) => {
            *command = Command::Request { trader, number, request: Request::Cancel(rest.take()?) };
        }
        _ => *command = Unpacker(bytes).take()?,
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Amend, ClientOrderId, InstrumentId, Lots, NewOrder, Price, Side};

    #[test]
    fn requests_that_are_built_in_place_read_like_the_others() {
        let (trader, client) = ("AB1".parse().unwrap(), ClientOrderId(9));
        let order = NewOrder::limit(client, InstrumentId(3), Side::Sell, Lots::ONE, Price::ONE);
        let amend = Amend { client, total: None, price: Some(Price::ONE), until: None };
        for request in [Request::New(order), Request::Amend(amend), Request::Cancel(client)] {
            let (command, mut bytes, mut read) =
                (Command::Request { trader, number: 7, request }, [0; 99], Command::Tick);
            write_command(&command, &mut bytes).unwrap();
            read_command(&bytes, &mut read).unwrap();
            assert_eq!(read, command);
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
