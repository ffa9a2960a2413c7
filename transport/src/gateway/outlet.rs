//! The commit gate's way out: committed records in, reports and feed messages onto rings.

use std::sync::Arc;

use outcry_engine::TraderId;

use super::Roster;
use crate::{
    ring::Producer,
    session::Notice,
    wire::{FeedMessage, Message, Record, ReportNumber},
};

/// Releases one partition's records. It never allocates or waits.
pub struct Outlet {
    partition: u16,
    gateways: Vec<Producer>,
    feed: Producer,
    roster: Arc<Roster>,
    /// Within a record that met a full ring: the event to go on from, and the last report that was passed on.
    event: usize,
    reported: Option<ReportNumber>,
    has_noticed: bool,
}

impl Outlet {
    /// `gateways` has a ring to each gateway, in the order of their indexes.
    pub fn new(partition: u16, gateways: Vec<Producer>, feed: Producer, roster: Arc<Roster>) -> Self {
        Self { partition, gateways, feed, roster, event: 0, reported: None, has_noticed: false }
    }

    /// Puts a committed record's output on the rings. False means that one is full: publish, and later
    /// call again with the same record.
    #[inline]
    #[must_use]
    pub fn release(&mut self, record: &Record<'_>) -> bool {
        let reporter = record.reporter(self.partition);
        while let Some(event) = record.events.get(self.event) {
            let mut has_room = true;
            reporter.reports(self.event, |trader, report| {
                let number = Some(report.header().number());
                if has_room && number > self.reported {
                    let length = Notice::PREFIX + report.frame_len();
                    has_room = self.tell(trader, length, |out| Notice::write_report(trader, &report, out));
                    self.reported = if has_room { number } else { self.reported };
                }
            });
            if !has_room || !self.notice(record) {
                return false;
            }
            if let Some(message) = FeedMessage::of(record.time, event) {
                let Some(out) = self.feed.claim(message.frame_len()) else { return false };
                message.write(out);
            }
            (self.event, self.reported, self.has_noticed) = (self.event + 1, None, false);
        }
        let is_done = self.notice(record);
        if is_done {
            (self.event, self.has_noticed) = (0, false);
        }
        is_done
    }

    #[inline]
    fn notice(&mut self, record: &Record<'_>) -> bool {
        self.has_noticed = self.has_noticed
            || Notice::of_session(record, self.event).is_none_or(|(trader, notice)| {
                self.tell(trader, Notice::PREFIX, |out| notice.write_prefix(trader, out))
            });
        self.has_noticed
    }

    /// A trader with no session here is told nothing: its next logon fetches what it missed.
    #[inline]
    fn tell(&mut self, trader: TraderId, length: usize, write: impl FnOnce(&mut [u8])) -> bool {
        let ring =
            self.roster.gateway(trader).and_then(|gateway| self.gateways.get_mut(usize::from(gateway)));
        ring.is_none_or(|ring| ring.claim(length).map(write).is_some())
    }

    /// Shows the gateways and the feed what has been released.
    #[inline]
    pub fn publish(&mut self) {
        self.gateways.iter_mut().for_each(Producer::publish);
        self.feed.publish();
    }
}
