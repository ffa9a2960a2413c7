//! A session as the member sees it, with no I/O or clock: numbering, heartbeats, and picking up after
//! a lost connection.

use std::{
    collections::{BTreeMap, VecDeque},
    net::SocketAddrV4,
    time::{Duration, Instant},
};

use outcry_engine::{Request, TraderId};

use super::Error;
use crate::wire::{
    DecodeError, Frame, HEARTBEAT_MILLIS, Heartbeat, Logon, LogonPartition, Logout, Message, PartitionReady,
    Password, Report, ReportNumber, SILENT_INTERVALS, SessionReply, encode_request,
};

/// The most requests to one partition that may await their answers.
const MAX_UNANSWERED: usize = 1 << 20;

/// One trader's dealings with one node, over any number of connections in turn.
///
/// Each report comes out once and in order, and each request is executed at most once.
pub struct Conversation {
    trader: TraderId,
    password: Password,
    heartbeat: Duration,
    partitions: BTreeMap<u16, Partition>,
    is_accepted: bool,
    input: Vec<u8>,
    output: Vec<u8>,
    /// How much of `output` has gone.
    written: usize,
    reports: VecDeque<Report>,
    heard: Instant,
    spoke: Instant,
}

#[derive(Default)]
struct Partition {
    seen: Option<ReportNumber>,
    last_request: u64,
    unanswered: VecDeque<(u64, Vec<u8>)>,
    /// Whether the node that was last reached serves it.
    is_served: bool,
    is_ready: bool,
    /// Whether a report has come on this connection.
    has_reported: bool,
    feed: Option<SocketAddrV4>,
    missed_before: Option<u64>,
}

impl Conversation {
    /// A conversation with no connection yet.
    pub fn new(trader: TraderId, password: &str, heartbeat: Duration, now: Instant) -> Result<Self, Error> {
        let password = password
            .parse()
            .map_err(|_| Error::Invalid("a password is at most 64 printable ASCII characters".into()))?;
        if !u32::try_from(heartbeat.as_millis()).is_ok_and(|millis| HEARTBEAT_MILLIS.contains(&millis)) {
            let (least, most) = HEARTBEAT_MILLIS.into_inner();
            return Err(Error::Invalid(format!("the heartbeat interval must be from {least} to {most} ms")));
        }
        Ok(Self {
            trader,
            password,
            heartbeat,
            partitions: BTreeMap::new(),
            is_accepted: false,
            input: Vec::new(),
            output: Vec::new(),
            written: 0,
            reports: VecDeque::new(),
            heard: now,
            spoke: now,
        })
    }

    /// Makes the next logon ask for a partition's reports after this one.
    pub fn resume(&mut self, partition: u16, after: ReportNumber) {
        self.partitions.entry(partition).or_default().seen = Some(after);
    }

    /// Starts on a new connection, with a logon.
    pub fn open(&mut self, now: Instant) {
        self.input.clear();
        self.output.clear();
        (self.written, self.is_accepted, self.heard, self.spoke) = (0, false, now, now);
        let mut seen = Vec::new();
        for (&partition, state) in &mut self.partitions {
            (state.is_ready, state.has_reported) = (false, false);
            seen.extend(state.seen.map(|ReportNumber { record, part }| LogonPartition {
                record,
                part,
                partition,
            }));
        }
        let heartbeat_millis = self.heartbeat.as_millis() as u32;
        Logon { heartbeat_millis, password: self.password, trader: self.trader, partitions: seen[..].into() }
            .append_to(&mut self.output);
    }

    /// Whether every partition has answered the logon, and resent what was missed.
    pub fn is_ready(&self) -> bool {
        self.is_accepted && self.partitions.values().all(|state| state.is_ready || !state.is_served)
    }

    /// The partitions that the node serves.
    pub fn partitions(&self) -> impl Iterator<Item = u16> {
        self.partitions.iter().filter(|(_, state)| state.is_served).map(|(&partition, _)| partition)
    }

    /// Where a partition's feed has its TCP service.
    pub fn feed(&self, partition: u16) -> Option<SocketAddrV4> {
        self.partitions.get(&partition)?.feed
    }

    /// If a resend was incomplete: the record before which reports may have been missed.
    pub fn missed_before(&self, partition: u16) -> Option<u64> {
        self.partitions.get(&partition)?.missed_before
    }

    /// Whether a request that has had no answer will get none, as it was in what could not be resent.
    pub(super) fn has_lost_answer(&self, partition: u16, number: u64) -> bool {
        self.partitions.get(&partition).is_some_and(|state| {
            state.missed_before.is_some() && state.unanswered.iter().all(|request| request.0 != number)
        })
    }

    /// How many requests await their answers.
    pub fn unanswered(&self) -> usize {
        self.partitions.values().map(|state| state.unanswered.len()).sum()
    }

    /// Numbers a request and queues it. It is sent again on later connections until the venue has it.
    pub fn send(&mut self, partition: u16, request: &Request<'_>) -> Result<u64, Error> {
        let Some(state) =
            self.partitions.get_mut(&partition).filter(|state| state.is_served && state.seen.is_some())
        else {
            return Err(Error::Invalid(format!("the venue does not serve partition {partition}")));
        };
        if state.unanswered.len() >= MAX_UNANSWERED {
            return Err(Error::Invalid(format!("{MAX_UNANSWERED} requests already await their answers")));
        }
        let (number, mut frame) = (state.last_request.saturating_add(1), Vec::new());
        encode_request(partition, number, request, &mut frame)
            .map_err(|error| Error::Invalid(error.to_string()))?;
        if state.is_ready {
            self.output.extend(&frame);
        }
        state.last_request = number;
        state.unanswered.push_back((number, frame));
        Ok(number)
    }

    /// Queues a logout, which the venue answers by ending the session.
    pub fn log_out(&mut self) {
        Logout {}.append_to(&mut self.output);
    }

    /// The bytes that wait to be sent.
    pub fn output(&self) -> &[u8] {
        &self.output[self.written..]
    }

    /// The first `length` bytes of the output have been sent.
    pub fn sent(&mut self, length: usize, now: Instant) {
        if length > 0 {
            (self.written, self.spoke) = (self.written + length, now);
        }
        if self.written * 2 >= self.output.len() {
            self.output.drain(..std::mem::take(&mut self.written));
        }
    }

    /// How often [`tick`](Self::tick) should be called.
    pub fn pace(&self) -> Duration {
        self.heartbeat / 4
    }

    /// Queues a heartbeat if one is due, and says whether it did.
    pub fn tick(&mut self, now: Instant) -> Result<bool, Error> {
        // The venue says nothing while it checks a password, which may have to wait its turn.
        let least = if self.is_accepted { Duration::ZERO } else { Duration::from_secs(5) };
        if now - self.heard > least.max(self.heartbeat * SILENT_INTERVALS) {
            return Err(Error::Silent);
        }
        let is_due = self.output.is_empty() && now - self.spoke >= self.heartbeat;
        if is_due {
            Heartbeat {}.append_to(&mut self.output);
        }
        Ok(is_due)
    }

    /// Takes bytes from the venue.
    pub fn receive(&mut self, bytes: &[u8], now: Instant) -> Result<(), Error> {
        if !bytes.is_empty() {
            self.heard = now;
        }
        let mut input = std::mem::take(&mut self.input);
        input.extend(bytes);
        let (mut taken, mut result) = (0, Ok(()));
        while let Some(frame) = Frame::first(&input[taken..])? {
            taken += frame.bytes().len();
            result = match self.take(frame) {
                // A later version of the schema may add messages.
                Ok(()) | Err(Error::Garbled(DecodeError::UnknownTemplate(_))) => result,
                rejected @ Err(Error::Rejected(_)) => rejected,
                fatal => return fatal,
            };
        }
        input.drain(..taken);
        self.input = input;
        result
    }

    /// The next report.
    pub fn next_report(&mut self) -> Option<Report> {
        self.reports.pop_front()
    }

    pub(super) fn reports(&mut self) -> &mut VecDeque<Report> {
        &mut self.reports
    }

    fn take(&mut self, frame: Frame<'_>) -> Result<(), Error> {
        if Report::TEMPLATES.contains(&frame.template()) {
            self.report(Report::decode(frame)?);
            return Ok(());
        }
        match SessionReply::decode(frame)? {
            SessionReply::LogonAccepted(accepted) => {
                self.is_accepted = true;
                self.partitions.values_mut().for_each(|state| state.is_served = false);
                for served in accepted.partitions.iter() {
                    let state = self.partitions.entry(served.partition).or_default();
                    let feed = SocketAddrV4::new(served.feed_address.into(), served.feed_port);
                    (state.is_served, state.feed) = (true, (feed.port() != 0).then_some(feed));
                }
            }
            SessionReply::PartitionReady(ready) => self.ready(ready),
            SessionReply::ResendIncomplete(held) => {
                self.partitions.entry(held.partition).or_default().missed_before = Some(held.record);
            }
            SessionReply::Disconnect(end) => {
                return Err(Error::Disconnected { reason: end.reason, text: end.text.to_string() });
            }
            SessionReply::MessageRejected(rejected) => {
                if let Some(state) = self.partitions.get_mut(&rejected.partition) {
                    state.unanswered.retain(|request| request.0 != rejected.number);
                }
                return Err(Error::Rejected(rejected.into()));
            }
            SessionReply::VenueHeartbeat(_) | SessionReply::Throttled(_) => {}
        }
        Ok(())
    }

    fn ready(&mut self, ready: PartitionReady) {
        let state = self.partitions.entry(ready.partition).or_default();
        // A journal that lost its unsynced tail goes on from a lower number.
        state.seen = state.seen.filter(|_| state.has_reported).max(Some(ReportNumber::end_of(ready.record)));
        (state.is_ready, state.last_request) = (true, state.last_request.max(ready.last_request));
        state.unanswered.retain(|request| request.0 > ready.last_request);
        state.unanswered.iter().for_each(|request| self.output.extend(&request.1));
    }

    fn report(&mut self, report: Report) {
        let header = report.header();
        let state = self.partitions.entry(header.partition).or_default();
        (state.seen, state.has_reported) = (Some(header.number()), true);
        while header.last && state.unanswered.front().is_some_and(|request| request.0 <= header.request) {
            state.unanswered.pop_front();
        }
        self.reports.push_back(report);
    }
}
