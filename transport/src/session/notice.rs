//! What a partition tells a session, and its form on a ring.

use outcry_engine::{Event, TraderId};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, native_endian::U64};

use crate::wire::{Cause, Message, Record, Report, ReportNumber};

/// Committed news for one trader's session.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Notice<'a> {
    /// A report's frame.
    Report(ReportNumber, &'a [u8]),
    /// The logon is journaled in `record`.
    LoggedOn { record: u64, last_request: u64 },
    /// The logon was refused.
    LogonRefused,
    /// The session's logout is journaled.
    LoggedOut,
    /// The trader was logged out without asking.
    Evicted,
}

#[derive(FromBytes, IntoBytes, KnownLayout, Immutable)]
#[repr(C)]
struct Prefix {
    record: U64,
    value: U64,
    trader: [u8; 3],
    kind: u8,
}

impl<'a> Notice<'a> {
    /// The room that a notice takes on a ring, besides its report.
    pub(crate) const PREFIX: usize = size_of::<Prefix>();

    /// Gives every notice of a record, in order, with the trader that it is for. A gateway gets the same
    /// through an [`Outlet`](crate::gateway::Outlet).
    pub fn each(record: &Record<'_>, partition: u16, mut each: impl FnMut(TraderId, Notice<'_>)) {
        let reporter = record.reporter(partition);
        for index in 0..=record.events.len() {
            if index < record.events.len() {
                reporter.reports(index, |trader, report| {
                    each(trader, Notice::Report(report.header().number(), &report.to_frame()));
                });
            }
            if let Some((trader, notice)) = Self::of_session(record, index) {
                each(trader, notice);
            }
        }
    }

    /// What the event at `index` means for a session, other than reports. The index after the last event
    /// stands for the record's end.
    #[inline]
    pub(crate) fn of_session(record: &Record<'_>, index: usize) -> Option<(TraderId, Self)> {
        match (record.events.get(index), record.cause) {
            (Some(&Event::LoggedOn { trader, last_request }), _) => {
                Some((trader, Self::LoggedOn { record: record.sequence, last_request }))
            }
            (Some(Event::Rejected { .. }), Cause::Logon(trader)) => Some((trader, Self::LogonRefused)),
            (None, Cause::Logout(trader)) => Some((trader, Self::LoggedOut)),
            (Some(Event::LoggedOut { .. }), Cause::Logout(_)) => None,
            (Some(&Event::LoggedOut { trader }), _) => Some((trader, Self::Evicted)),
            _ => None,
        }
    }

    /// Writes the first [`PREFIX`](Self::PREFIX) bytes of `out`.
    #[inline]
    pub(crate) fn write_prefix(self, trader: TraderId, out: &mut [u8]) {
        let (kind, record, value) = match self {
            Self::Report(number, _) => (0, number.record, number.part.into()),
            Self::LoggedOn { record, last_request } => (1, record, last_request),
            Self::LogonRefused => (2, 0, 0),
            Self::LoggedOut => (3, 0, 0),
            Self::Evicted => (4, 0, 0),
        };
        let prefix = Prefix { record: record.into(), value: value.into(), trader: trader.to_bytes(), kind };
        out[..Self::PREFIX].copy_from_slice(prefix.as_bytes());
    }

    #[inline]
    pub(crate) fn write_report(trader: TraderId, report: &Report, out: &mut [u8]) {
        Notice::Report(report.header().number(), &[]).write_prefix(trader, out);
        report.write(&mut out[Self::PREFIX..]);
    }

    /// Reads a frame of an outlet's ring.
    #[doc(hidden)]
    #[inline]
    pub fn read(bytes: &'a [u8]) -> (TraderId, Self) {
        let (prefix, frame) = Prefix::ref_from_prefix(bytes).expect("an outlet wrote it");
        let (record, value) = (prefix.record.get(), prefix.value.get());
        let notice = match prefix.kind {
            0 => Self::Report(ReportNumber { record, part: value as u32 }, frame),
            1 => Self::LoggedOn { record, last_request: value },
            2 => Self::LogonRefused,
            3 => Self::LoggedOut,
            _ => Self::Evicted,
        };
        (TraderId::from_bytes(prefix.trader).expect("an outlet wrote it"), notice)
    }
}
