//! A gateway's slow work, on two threads so that a long resend delays no logon.

use std::{
    collections::HashMap,
    io,
    sync::{
        Arc,
        mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel},
    },
    thread,
    time::Duration,
};

use outcry_engine::TraderId;

use crate::{
    net::Connection,
    ring::Doorbell,
    session::{Gap, History, Resender, Resent},
    wire::Password,
};

/// How long places in the journal are kept once nobody asks for a resend.
const KEEP_PLACES: Duration = Duration::from_secs(2);

/// The cold side of a venue. Its calls may block.
pub trait Office: Send + Sync {
    /// Whether the trader exists and this is its password.
    fn check_password(&self, trader: TraderId, password: &str) -> bool;

    /// A partition's committed records after this sequence number, or from its first if that is later.
    fn history(&self, partition: u16, after_sequence: u64) -> io::Result<Box<dyn History>>;
}

/// Tells a session from the later ones that use its connection's place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Ticket {
    pub(super) connection: Connection,
    pub(super) serial: u64,
}

pub(super) enum Answer {
    Password(bool),
    Resent(usize, Result<Resent, String>),
}

/// The threads end when this is dropped.
pub(super) struct Clerks {
    pub(super) passwords: SyncSender<(Ticket, TraderId, Password)>,
    pub(super) gaps: SyncSender<(Ticket, usize, Gap)>,
    pub(super) answers: Receiver<(Ticket, Answer)>,
}

impl Clerks {
    pub(super) fn start(office: Arc<dyn Office>, doorbell: Doorbell, queue: usize) -> io::Result<Self> {
        let (passwords, to_check) = sync_channel::<(_, _, Password)>(queue);
        let (gaps, to_fill) = sync_channel(queue);
        let (answer, answers) = sync_channel(queue);
        let answer = move |ticket, what| {
            let is_wanted = answer.send((ticket, what)).is_ok();
            doorbell.ring();
            is_wanted
        };
        let (checker, verdict) = (office.clone(), answer.clone());
        thread::Builder::new().name("passwords".into()).spawn(move || {
            to_check.iter().all(|(ticket, trader, password)| {
                verdict(ticket, Answer::Password(checker.check_password(trader, password.as_str())))
            })
        })?;
        thread::Builder::new().name("resend".into()).spawn(move || fill_gaps(&*office, &to_fill, answer))?;
        Ok(Self { passwords, gaps, answers })
    }
}

fn fill_gaps(
    office: &dyn Office,
    gaps: &Receiver<(Ticket, usize, Gap)>,
    answer: impl Fn(Ticket, Answer) -> bool,
) {
    let mut places = HashMap::<_, Resender>::new();
    loop {
        match gaps.recv_timeout(KEEP_PLACES) {
            Ok((ticket, link, gap)) => {
                let resender = places.entry((ticket.connection, link)).or_default();
                let resent = resender.fetch(gap, |after| office.history(gap.partition, after));
                if !answer(ticket, Answer::Resent(link, resent.map_err(|error| error.to_string()))) {
                    return;
                }
            }
            Err(RecvTimeoutError::Timeout) => places.clear(),
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}
