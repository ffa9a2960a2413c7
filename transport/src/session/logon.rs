//! From a connection's first frame to an accepted logon.

use std::time::{Duration, Instant};

use arrayvec::ArrayVec;

use super::{Session, Stage, Surroundings, reply};
use crate::wire::{
    DisconnectReason, Frame, HEARTBEAT_MILLIS, Logon, LogonAccepted, LogonAcceptedPartition, MAX_PARTITIONS,
    ReportNumber, SessionRequest,
};

impl Session {
    #[cold]
    pub(super) fn greet(&mut self, frame: Frame<'_>, around: &mut impl Surroundings) {
        let logon = match SessionRequest::decode(frame) {
            Ok(SessionRequest::Logon(logon)) => logon,
            Err(error) if frame.template() == Logon::TEMPLATE => return self.garbled(error, around),
            _ => {
                return self.disconnect(
                    DisconnectReason::NoLogon,
                    "the first message must be a Logon",
                    around,
                );
            }
        };
        if !HEARTBEAT_MILLIS.contains(&logon.heartbeat_millis) {
            let (least, most) = HEARTBEAT_MILLIS.into_inner();
            let cause = format_args!("heartbeatMillis must be from {least} to {most}");
            return self.disconnect(DisconnectReason::Malformed, cause, around);
        }
        self.heartbeat = Duration::from_millis(logon.heartbeat_millis.into());
        for seen in logon.partitions.iter() {
            if let Some(stream) = self.streams.iter_mut().find(|it| it.served.partition == seen.partition) {
                stream.resume_after(ReportNumber { record: seen.record, part: seen.part });
            }
        }
        if around.check_password(logon.trader, logon.password) {
            self.stage = Stage::CheckingPassword(logon.trader);
        } else {
            self.disconnect(DisconnectReason::Busy, "too many logons are waiting; try again", around);
        }
    }

    /// Takes the answer to [`Surroundings::check_password`].
    pub fn password_checked(&mut self, is_right: bool, now: Instant, around: &mut impl Surroundings) {
        let Stage::CheckingPassword(trader) = self.stage else { return };
        if !is_right {
            return self.disconnect(DisconnectReason::BadCredentials, "wrong trader or password", around);
        }
        if !around.claim(trader) {
            let cause = format_args!("{trader} already has a session");
            return self.disconnect(DisconnectReason::AlreadyLoggedOn, cause, around);
        }
        (self.stage, self.trader, self.heard, self.spoke) = (Stage::Open, Some(trader), now, now);
        let mut partitions = ArrayVec::<_, MAX_PARTITIONS>::new();
        for stream in &mut self.streams {
            stream.enter();
            let feed = stream.served.feed;
            partitions.push(LogonAcceptedPartition {
                partition: stream.served.partition,
                feed_address: feed.map_or(0, |feed| feed.ip().to_bits()),
                feed_port: feed.map_or(0, |feed| feed.port()),
            });
        }
        reply(
            around,
            &LogonAccepted { throttle: around.throttle(trader), partitions: partitions[..].into() },
        );
    }
}
