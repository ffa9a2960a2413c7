//! A journal record, and the numbering of its reports.

use outcry_engine::{Command, Event, Timestamp, TraderId};

use super::{FeedMessage, Report, ReportHeader, reports};

/// A command and the events that it caused. Reports and the feed are made from these alone.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    /// Its number in the partition's journal.
    pub sequence: u64,
    /// When the command was applied.
    pub time: Timestamp,
    /// Who sent it.
    pub cause: Cause,
    /// What it caused.
    pub events: &'a [Event],
}

/// As much of a command as reports depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Cause {
    /// A trader's request, with its number.
    Request(TraderId, u64),
    /// A trader's logon.
    Logon(TraderId),
    /// A trader's logout.
    Logout(TraderId),
    /// The venue itself.
    Other,
}

impl From<&Command<'_>> for Cause {
    #[inline]
    fn from(command: &Command<'_>) -> Self {
        match *command {
            Command::Request { trader, number, .. } => Self::Request(trader, number),
            Command::Logon { trader } => Self::Logon(trader),
            Command::Logout { trader } => Self::Logout(trader),
            _ => Self::Other,
        }
    }
}

/// A report's place in its partition's journal. So every node numbers reports alike without counting
/// them, and a resend knows where to start reading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ReportNumber {
    /// The record's sequence number.
    pub record: u64,
    /// The place within it.
    pub part: u32,
}

impl ReportNumber {
    /// Comes after every report of a record.
    #[inline]
    pub fn end_of(record: u64) -> Self {
        Self { record, part: u32::MAX }
    }
}

impl ReportHeader {
    /// The report's number.
    #[inline]
    pub fn number(self) -> ReportNumber {
        ReportNumber { record: self.record, part: self.part }
    }
}

/// Makes the reports of one record's events.
pub(crate) struct Reporter<'a> {
    record: &'a Record<'a>,
    partition: u16,
    /// Who sent the request, its number, and the part of its last report.
    request: Option<(TraderId, u64, u32)>,
}

impl<'a> Record<'a> {
    /// Gives each report, in order, with the trader that it is for.
    pub fn reports(&self, partition: u16, mut each: impl FnMut(TraderId, Report)) {
        let reporter = self.reporter(partition);
        (0..self.events.len()).for_each(|index| reporter.reports(index, &mut each));
    }

    /// What the market is told.
    pub fn feed(&self) -> impl Iterator<Item = FeedMessage> {
        self.events.iter().filter_map(|event| FeedMessage::of(self.time, event))
    }

    #[inline]
    pub(crate) fn reporter(&'a self, partition: u16) -> Reporter<'a> {
        let request = match self.cause {
            Cause::Request(trader, number) => {
                let last = self.events.iter().enumerate().rev().find_map(|(index, event)| {
                    reports::readers(event)
                        .iter()
                        .rposition(|&reader| reader == Some(trader))
                        .map(|seat| part(index, seat))
                });
                last.map(|last| (trader, number, last))
            }
            _ => None,
        };
        Reporter { record: self, partition, request }
    }
}

#[inline]
fn part(index: usize, seat: usize) -> u32 {
    (index * reports::READERS + seat) as u32
}

impl Reporter<'_> {
    /// Gives the reports of the event at `index`.
    #[inline]
    pub(crate) fn reports(&self, index: usize, mut each: impl FnMut(TraderId, Report)) {
        let Record { sequence: record, time, cause, events } = *self.record;
        let event = &events[index];
        if matches!((event, cause), (Event::Rejected { .. }, Cause::Logon(_) | Cause::Logout(_))) {
            return;
        }
        for (seat, reader) in reports::readers(event).into_iter().enumerate() {
            let Some(reader) = reader else { continue };
            let part = part(index, seat);
            let (request, last) = match self.request {
                Some((trader, number, last)) if trader == reader => (number, part == last),
                _ => (0, false),
            };
            let header = ReportHeader { time, record, request, part, partition: self.partition, last };
            if let Some(report) = reports::report(event, seat, header) {
                each(reader, report);
            }
        }
    }
}
