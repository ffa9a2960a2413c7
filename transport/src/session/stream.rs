//! A session's dealings with one partition.
//!
//! Reports that cannot be sent as they come are not stored. The stream notes how far it has fallen
//! behind, and fetches them from the journal, just as it does the gap that a logon states.

use outcry_engine::TraderId;

use super::{Gap, Resent, Served, Surroundings, reply};
use crate::wire::{Frame, Inbound, PartitionReady, Report, ReportNumber};

pub(super) struct Stream {
    pub(super) served: Served,
    stage: Stage,
    /// The member has every report up to here. `None` before the logon of one that wants no gap.
    sent: Option<ReportNumber>,
    /// While the member is behind: the last record that may hold a report for it.
    owed: Option<u64>,
    is_fetching: bool,
    /// The answer to the logon, which follows the gap.
    ready: Option<PartitionReady>,
    has_logged_on: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Off,
    ToLogOn,
    On,
    ToLogOut,
    LoggingOut,
}

impl Stream {
    pub(super) fn new(served: Served) -> Self {
        let stage = Stage::Off;
        Self { served, stage, sent: None, owed: None, is_fetching: false, ready: None, has_logged_on: false }
    }

    pub(super) fn resume_after(&mut self, seen: ReportNumber) {
        self.sent = Some(seen);
    }

    pub(super) fn enter(&mut self) {
        self.stage = Stage::ToLogOn;
    }

    pub(super) fn leave(&mut self) {
        self.stage = match self.stage {
            Stage::ToLogOn => Stage::Off,
            Stage::On => Stage::ToLogOut,
            stage => stage,
        };
    }

    pub(super) fn is_off(&self) -> bool {
        self.stage == Stage::Off
    }

    pub(super) fn is_blocked(&self) -> bool {
        matches!(self.stage, Stage::ToLogOn | Stage::ToLogOut)
    }

    pub(super) fn has_logged_on(&self) -> bool {
        self.has_logged_on
    }

    #[inline]
    pub(super) fn is_owed(&self) -> bool {
        self.owed.is_some() || self.ready.is_some()
    }

    /// Whether the member is up to date, and so may send requests.
    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.has_logged_on && !self.is_owed()
    }

    /// Hands the partition a logon or a logout that waits.
    pub(super) fn submit(&mut self, link: usize, trader: TraderId, around: &mut impl Surroundings) {
        let (inbound, next) = match self.stage {
            Stage::ToLogOn => (Inbound::Logon(trader), Stage::On),
            Stage::ToLogOut => (Inbound::Logout(trader), Stage::LoggingOut),
            _ => return,
        };
        if around.has_room_for(link, &inbound) {
            around.submit(link, &inbound);
            self.stage = next;
        }
    }

    pub(super) fn logged_on(&mut self, record: u64, last_request: u64) {
        let here = ReportNumber::end_of(record);
        // A number from the future is one that a journal lost with its unsynced tail.
        let sent = self.sent.map_or(here, |seen| seen.min(here));
        (self.sent, self.owed, self.has_logged_on) = (Some(sent), (sent < here).then_some(record), true);
        self.ready = Some(PartitionReady { record, last_request, partition: self.served.partition });
    }

    pub(super) fn logged_out(&mut self) {
        if self.stage == Stage::LoggingOut {
            self.stage = Stage::Off;
        }
    }

    /// Takes a report as it is committed, and says whether it was sent.
    #[inline]
    pub(super) fn report(
        &mut self,
        number: ReportNumber,
        frame: &[u8],
        around: &mut impl Surroundings,
    ) -> bool {
        if !self.has_logged_on || Some(number) <= self.sent {
            return false;
        }
        let is_sent = !self.is_owed() && around.send(frame);
        if is_sent {
            self.sent = Some(number);
        } else {
            self.owed = Some(number.record);
        }
        is_sent
    }

    pub(super) fn catch_up(&mut self, link: usize, trader: TraderId, around: &mut impl Surroundings) {
        let Some(after) = self.sent.filter(|_| !self.is_fetching) else { return };
        if self
            .ready
            .is_some_and(|ready| after >= ReportNumber::end_of(ready.record) && reply(around, &ready))
        {
            self.ready = None;
        }
        if let Some(through) = self.owed {
            let gap = Gap { trader, partition: self.served.partition, after, through };
            self.is_fetching = around.ask_history(link, gap);
        }
    }

    pub(super) fn resent(&mut self, resent: &Resent, around: &mut impl Surroundings) {
        self.is_fetching = false;
        for frame in Frame::all(&resent.frames) {
            if !around.send(frame.bytes()) {
                return;
            }
            self.sent = Report::decode(frame).map(|report| report.header().number()).ok().max(self.sent);
        }
        self.sent = self.sent.max(Some(resent.reached));
        self.owed = self.owed.filter(|&record| Some(ReportNumber::end_of(record)) > self.sent);
    }
}
