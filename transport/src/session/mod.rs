//! A member's session as the venue sees it: logon, heartbeats, the throttle, resend and logout.
//!
//! There is no I/O or clock here. Frames, notices and the time go in, and every effect goes through
//! [`Surroundings`].

mod logon;
mod notice;
mod resend;
mod stream;
mod surroundings;

use std::{
    fmt::Display,
    time::{Duration, Instant},
};

pub use notice::Notice;
use outcry_engine::TraderId;
pub use resend::{Gap, History, Resender, Resent};
use stream::Stream;
use surroundings::reply;
pub use surroundings::{Limits, Served, Surroundings};

use crate::wire::{
    DecodeError, Disconnect, DisconnectReason, Frame, Inbound, MessageFault, MessageRejected, Request,
    SILENT_INTERVALS, SessionRequest, Throttled, VenueHeartbeat, explain,
};

/// One connection's state, which is used again for a later connection.
///
/// After each batch of calls, and a few times a second regardless, call [`advance`](Self::advance).
pub struct Session {
    limits: Limits,
    stage: Stage,
    /// Set once the trader is claimed.
    trader: Option<TraderId>,
    streams: Box<[Stream]>,
    heartbeat: Duration,
    heard: Instant,
    spoke: Instant,
    /// Since when the member has left output unread that holds the session up.
    stalled: Option<Instant>,
    /// When the member was last told of the throttle.
    warned: Option<Instant>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Greeting,
    CheckingPassword(TraderId),
    Open,
    /// Logging out, after which the member gets what is left of its reports and this reason.
    Leaving(DisconnectReason),
    /// Logging out, with nobody to tell.
    Gone,
}

/// What became of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// It was dealt with.
    Taken,
    /// Offer it again soon: the throttle or a full ring holds it up.
    Retry,
    /// Offer it again after the next call that brings the session news.
    Hold,
}

impl Session {
    /// A session for a connection that opened at `now`, to a node that serves these partitions.
    pub fn new(partitions: &[Served], limits: Limits, now: Instant) -> Self {
        Self {
            limits,
            stage: Stage::Greeting,
            trader: None,
            streams: partitions.iter().copied().map(Stream::new).collect(),
            heartbeat: Duration::ZERO,
            heard: now,
            spoke: now,
            stalled: None,
            warned: None,
        }
    }

    /// Starts afresh for another connection, without allocating.
    pub fn reopen(&mut self, now: Instant) {
        self.streams.iter_mut().for_each(|stream| *stream = Stream::new(stream.served));
        (self.stage, self.trader, self.stalled, self.warned) = (Stage::Greeting, None, None, None);
        (self.heard, self.spoke) = (now, now);
    }

    /// The trader that it has claimed. Release the claim once the session is finished.
    pub fn trader(&self) -> Option<TraderId> {
        self.trader
    }

    /// Whether the connection can be closed: every partition has journaled the logout.
    pub fn is_finished(&self) -> bool {
        self.stage == Stage::Gone && self.streams.iter().all(Stream::is_off)
    }

    /// Whether a logon or a logout waits for room on a ring.
    pub fn is_blocked(&self) -> bool {
        self.streams.iter().any(Stream::is_blocked)
    }

    /// Takes the member's next frame.
    #[inline]
    pub fn receive(&mut self, frame: Frame<'_>, now: Instant, around: &mut impl Surroundings) -> Step {
        let trader = match (self.stage, self.trader) {
            (Stage::Open, Some(trader)) => trader,
            (Stage::Greeting, _) => {
                self.greet(frame, around);
                return Step::Taken;
            }
            (Stage::CheckingPassword(_), _) => return Step::Hold,
            _ => return Step::Taken,
        };
        self.heard = now;
        if around.is_congested() {
            self.stall(now, around);
            return Step::Hold;
        }
        if !self.streams.iter().all(Stream::is_live) {
            return Step::Hold;
        }
        if Request::TEMPLATES.contains(&frame.template()) {
            return self.request(trader, frame, now, around);
        }
        match SessionRequest::decode(frame) {
            Ok(SessionRequest::Heartbeat(_)) => {}
            Ok(SessionRequest::Logout(_)) => self.leave(Stage::Leaving(DisconnectReason::LoggedOut)),
            Ok(SessionRequest::Logon(_)) => {
                reject(frame, MessageFault::Unexpected, "the session is already logged on", around);
            }
            Err(error) => reject(frame, error.into(), error, around),
        }
        Step::Taken
    }

    #[inline]
    fn request(
        &mut self,
        trader: TraderId,
        frame: Frame<'_>,
        now: Instant,
        around: &mut impl Surroundings,
    ) -> Step {
        let partition = match Request::decode(frame) {
            Ok(request) => request.header().partition,
            Err(error) => {
                reject(frame, error.into(), error, around);
                return Step::Taken;
            }
        };
        let Some(link) = self.streams.iter().position(|stream| stream.served.partition == partition) else {
            let cause = format_args!("this node does not serve partition {partition}");
            reject(frame, MessageFault::UnknownPartition, cause, around);
            return Step::Taken;
        };
        let inbound = Inbound::Request(trader, frame);
        if !around.has_room_for(link, &inbound) {
            return Step::Retry;
        }
        if around.admit(trader, now).is_err() {
            if self.warned.is_none_or(|warned| now - warned >= Duration::from_secs(1)) {
                self.warned = Some(now);
                reply(around, &Throttled { throttle: around.throttle(trader) });
            }
            return Step::Retry;
        }
        around.submit(link, &inbound);
        Step::Taken
    }

    /// The member's bytes are not frames, so there is no telling where the next one starts.
    pub fn garbled(&mut self, error: DecodeError, around: &mut impl Surroundings) {
        self.disconnect(DisconnectReason::Malformed, error, around);
    }

    /// The connection is lost.
    pub fn hang_up(&mut self) {
        self.leave(Stage::Gone);
    }

    /// Tells the member why, and logs the trader out.
    pub fn disconnect(
        &mut self,
        reason: DisconnectReason,
        cause: impl Display,
        around: &mut impl Surroundings,
    ) {
        if self.stage != Stage::Gone {
            reply(around, &Disconnect { reason, text: explain(cause) });
            self.leave(Stage::Gone);
        }
    }

    fn leave(&mut self, stage: Stage) {
        self.stage = stage;
        self.streams.iter_mut().for_each(Stream::leave);
    }

    /// Takes what the partition at index `link` has committed for this trader.
    #[inline]
    pub fn notice(&mut self, link: usize, notice: Notice<'_>, now: Instant, around: &mut impl Surroundings) {
        let stream = &mut self.streams[link];
        match notice {
            Notice::Report(_, _) if self.stage == Stage::Gone => {}
            Notice::Report(number, frame) => {
                if stream.report(number, frame, around) {
                    self.spoke = now;
                } else {
                    self.advance(now, around);
                }
            }
            Notice::LoggedOn { record, last_request } => stream.logged_on(record, last_request),
            Notice::LoggedOut => stream.logged_out(),
            Notice::LogonRefused => {
                let cause =
                    format_args!("partition {} does not admit the trader", { stream.served.partition });
                self.disconnect(DisconnectReason::LogonRefused, cause, around);
            }
            Notice::Evicted if self.stage == Stage::Open && stream.has_logged_on() => {
                self.leave(Stage::Leaving(DisconnectReason::Evicted));
            }
            Notice::Evicted => {}
        }
    }

    /// Takes the answer to [`Surroundings::ask_history`].
    pub fn resent(&mut self, link: usize, answer: &Result<Resent, String>, around: &mut impl Surroundings) {
        match answer {
            Ok(_) if self.stage == Stage::Gone => {}
            Ok(resent) => self.streams[link].resent(resent, around),
            Err(cause) => self.disconnect(DisconnectReason::ResendFailed, cause, around),
        }
    }

    /// The member has read all that was sent, as asked by [`Surroundings::await_drain`].
    pub fn drained(&mut self, now: Instant) {
        (self.stalled, self.heard) = (None, now);
    }

    fn stall(&mut self, now: Instant, around: &mut impl Surroundings) {
        if self.stalled.is_none() {
            self.stalled = Some(now);
            around.await_drain();
        }
    }

    /// Does whatever is due: logons and logouts that wait, resends, heartbeats and time limits.
    pub fn advance(&mut self, now: Instant, around: &mut impl Surroundings) {
        self.keep_time(now, around);
        let Some(trader) = self.trader else { return };
        for (link, stream) in self.streams.iter_mut().enumerate() {
            stream.submit(link, trader, around);
        }
        if self.stage == Stage::Gone {
            return;
        }
        if self.streams.iter().any(Stream::is_owed) {
            if around.is_congested() {
                return self.stall(now, around);
            }
            for (link, stream) in self.streams.iter_mut().enumerate() {
                stream.catch_up(link, trader, around);
            }
        }
        if let Stage::Leaving(reason) = self.stage
            && self.streams.iter().all(|stream| stream.is_off() && !stream.is_owed())
        {
            let cause = match reason {
                DisconnectReason::Evicted => "the venue logged the trader out",
                _ => "logged out",
            };
            self.disconnect(reason, cause, around);
        }
    }

    fn keep_time(&mut self, now: Instant, around: &mut impl Surroundings) {
        let Limits { logon, slow_reader } = self.limits;
        match self.stage {
            Stage::Greeting if now - self.heard > logon => {
                let cause = format_args!("no logon came within {logon:?}");
                return self.disconnect(DisconnectReason::NoLogon, cause, around);
            }
            Stage::Greeting | Stage::CheckingPassword(_) | Stage::Gone => return,
            Stage::Open | Stage::Leaving(_) => {}
        }
        self.stalled.take_if(|_| !around.is_congested());
        // While its input is held, a member's heartbeats cannot be seen.
        if self.stage != Stage::Open || self.stalled.is_some() || !self.streams.iter().all(Stream::is_live) {
            self.heard = now;
        }
        let silence = self.heartbeat * SILENT_INTERVALS;
        if self.stalled.is_some_and(|since| now - since > slow_reader) {
            let cause = format_args!("reports were left unread for {slow_reader:?}");
            self.disconnect(DisconnectReason::SlowReader, cause, around);
        } else if now - self.heard > silence {
            self.disconnect(DisconnectReason::Silent, format_args!("nothing came for {silence:?}"), around);
        } else if now - self.spoke >= self.heartbeat {
            self.spoke = now;
            reply(around, &VenueHeartbeat {});
        }
    }
}

#[cold]
fn reject(frame: Frame<'_>, reason: MessageFault, cause: impl Display, around: &mut impl Surroundings) {
    let (partition, number) =
        frame.request_header().map_or((0, 0), |header| (header.partition, header.number));
    let text = explain(cause);
    reply(around, &MessageRejected { number, partition, template: frame.template(), reason, text });
}
