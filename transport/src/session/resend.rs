//! Reading a trader's past reports from the journal, a piece at a time.

use std::{collections::VecDeque, io};

use outcry_engine::TraderId;

use crate::wire::{Message, Record, Report, ReportNumber, ResendIncomplete};

/// The most reports in a piece, and the most records read for one, so that a long gap takes turns with others.
const REPORTS: usize = 512;
const RECORDS: usize = 50_000;

/// A partition's committed records, in order.
pub trait History: Send {
    /// Shows `visit` the next record. False if there is none.
    fn next(&mut self, visit: &mut dyn FnMut(&Record<'_>)) -> io::Result<bool>;
}

/// The reports that a trader lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gap {
    /// Whose they are.
    pub trader: TraderId,
    /// Where they come from.
    pub partition: u16,
    /// The last that it has.
    pub after: ReportNumber,
    /// The last record to read. It is committed.
    pub through: u64,
}

/// The first piece of a [`Gap`].
#[derive(Clone, Debug)]
pub struct Resent {
    pub(super) frames: Vec<u8>,
    /// Every report up to this number has been given.
    pub(super) reached: ReportNumber,
}

/// Fills one session's gaps in one partition, keeping its place in the journal between pieces.
#[derive(Default)]
pub struct Resender(Option<Place>);

struct Place {
    history: Box<dyn History>,
    trader: TraderId,
    reached: ReportNumber,
    /// The last record read, and the reports up to it that are yet to be given.
    read: u64,
    found: VecDeque<Report>,
}

impl Resender {
    /// The first piece of `gap`. `open` gives the records after a sequence number. If they begin later,
    /// the piece says so first.
    pub fn fetch(
        &mut self,
        gap: Gap,
        open: impl FnOnce(u64) -> io::Result<Box<dyn History>>,
    ) -> io::Result<Resent> {
        let Gap { trader, partition, after, through } = gap;
        let mut place = match self.0.take().filter(|place| (place.trader, place.reached) == (trader, after)) {
            Some(place) => place,
            None => {
                let is_whole = after == ReportNumber::end_of(after.record);
                let read = after.record.saturating_sub((!is_whole).into());
                Place { history: open(read)?, trader, reached: after, read, found: VecDeque::new() }
            }
        };
        let mut frames = Vec::new();
        for _ in 0..RECORDS {
            if place.read >= through || place.found.len() >= REPORTS {
                break;
            }
            let Place { history, read, found, .. } = &mut place;
            let has_more = history.next(&mut |record| {
                if record.sequence > *read + 1 {
                    ResendIncomplete { record: record.sequence, partition }.append_to(&mut frames);
                }
                *read = record.sequence;
                record.reports(partition, |to, report| {
                    if to == trader && report.header().number() > after {
                        found.push_back(report);
                    }
                });
            })?;
            if !has_more {
                return Err(io::Error::other(format!("the journal ends before record {through}")));
            }
        }
        for report in place.found.drain(..REPORTS.min(place.found.len())) {
            report.append_to(&mut frames);
            place.reached = report.header().number();
        }
        if place.found.is_empty() {
            place.reached = ReportNumber::end_of(place.read);
        }
        let reached = place.reached;
        self.0 = Some(place);
        Ok(Resent { frames, reached })
    }
}
