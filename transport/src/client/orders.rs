//! Order entry over TCP.

use std::{
    net::SocketAddr,
    os::fd::{AsFd, BorrowedFd},
    thread,
    time::{Duration, Instant},
};

use outcry_engine::{Request, TraderId};

use super::{
    Conversation, Error,
    socket::{Socket, wait},
};
use crate::wire::{DisconnectReason, Report, ReportNumber};

const PAUSE: Duration = Duration::from_millis(5);
/// How long a first logon waits for the venue to finish with the trader's previous session.
const HANDOVER: Duration = Duration::from_secs(2);

/// Who logs on, and where.
#[derive(Clone)]
#[non_exhaustive]
pub struct Login {
    /// The nodes that may be serving, which are tried in turn.
    pub addresses: Vec<SocketAddr>,
    /// The trader.
    pub trader: TraderId,
    /// Its password.
    pub password: String,
    /// Each side gives up on the other after three of these in silence. 10 seconds by default.
    pub heartbeat: Duration,
    /// How long to go on trying after a lost connection. 10 seconds by default; zero never reconnects.
    pub patience: Duration,
    /// For each partition, the last report that an earlier run dealt with. Later ones are resent.
    pub resume: Vec<(u16, ReportNumber)>,
}

impl Login {
    /// A login with the default settings.
    pub fn new(
        addresses: impl IntoIterator<Item = SocketAddr>,
        trader: TraderId,
        password: impl Into<String>,
    ) -> Self {
        Self {
            addresses: addresses.into_iter().collect(),
            trader,
            password: password.into(),
            heartbeat: Duration::from_secs(10),
            patience: Duration::from_secs(10),
            resume: Vec::new(),
        }
    }
}

/// A trader's session. When the connection is lost it finds a node that serves, fetches the reports
/// that it missed, and sends again the requests that did not arrive.
///
/// It has no thread, so call [`receive`](Self::receive) at least once in each heartbeat interval.
pub struct Client {
    login: Login,
    conversation: Conversation,
    socket: Socket,
    reconnections: u64,
    /// Given out after the reports that came before it.
    failure: Option<Error>,
}

impl Client {
    /// Logs on at the first address that answers.
    pub fn connect(login: Login) -> Result<Self, Error> {
        let now = Instant::now();
        let mut conversation = Conversation::new(login.trader, &login.password, login.heartbeat, now)?;
        login.resume.iter().for_each(|&(partition, after)| conversation.resume(partition, after));
        let socket = log_on(&login.addresses, &mut conversation, |error| {
            matches!(error, Error::Disconnected { .. }) && now.elapsed() < HANDOVER.min(login.patience)
        })?;
        Ok(Self { login, conversation, socket, reconnections: 0, failure: None })
    }

    /// The partitions that the node serves.
    pub fn partitions(&self) -> Vec<u16> {
        self.conversation.partitions().collect()
    }

    /// Where a [`Subscriber`](super::Subscriber) finds a partition's feed.
    pub fn feed_address(&self, partition: u16) -> Option<SocketAddr> {
        let feed = self.conversation.feed(partition)?;
        Some(if feed.ip().is_unspecified() { (self.address().ip(), feed.port()).into() } else { feed.into() })
    }

    /// The node that it is connected to.
    pub fn address(&self) -> SocketAddr {
        self.socket.address
    }

    /// How many times it has logged on again.
    pub fn reconnections(&self) -> u64 {
        self.reconnections
    }

    /// If the venue's journal began too late for a resend: the record before which reports may have been
    /// missed. Check it after connecting, and after each [reconnection](Self::reconnections).
    pub fn missed_before(&self, partition: u16) -> Option<u64> {
        self.conversation.missed_before(partition)
    }

    /// How many requests await their answers.
    pub fn unanswered(&self) -> usize {
        self.conversation.unanswered()
    }

    /// Becomes readable when the venue sends something. It changes with each reconnection. Before
    /// waiting on it, call [`receive`](Self::receive) until that gives nothing.
    pub fn fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }

    /// Queues a request for the next [`flush`](Self::flush) or [`receive`](Self::receive), and gives
    /// the number that its reports will carry.
    pub fn send(&mut self, partition: u16, request: &Request<'_>) -> Result<u64, Error> {
        self.conversation.send(partition, request)
    }

    /// Sends as much of what is queued as the kernel will take.
    pub fn flush(&mut self) -> Result<(), Error> {
        match self.socket.write(self.conversation.output()) {
            Ok(length) => {
                self.conversation.sent(length, Instant::now());
                Ok(())
            }
            // The venue's last words may still be there to read.
            Err(_) => self.turn(Duration::ZERO),
        }
    }

    /// The next report, waiting up to `timeout` for one. Reconnecting may take longer.
    pub fn receive(&mut self, timeout: Duration) -> Result<Option<Report>, Error> {
        let start = Instant::now();
        let mut has_looked = false;
        loop {
            if let Some(report) = self.conversation.next_report() {
                return Ok(Some(report));
            }
            if let Some(error) = self.failure.take() {
                return Err(error);
            }
            if has_looked && start.elapsed() >= timeout {
                return Ok(None);
            }
            (self.failure, has_looked) = (self.turn(timeout.saturating_sub(start.elapsed())).err(), true);
        }
    }

    /// Sends a request, and gives every report up to the last that answers it.
    pub fn call(&mut self, partition: u16, request: &Request<'_>) -> Result<Vec<Report>, Error> {
        let number = self.send(partition, request)?;
        let mut searched = 0;
        loop {
            let reports = self.conversation.reports();
            let is_answer = |report: &Report| {
                let header = report.header();
                header.last && (header.partition, header.request) == (partition, number)
            };
            if let Some(index) = reports.range(searched..).position(is_answer) {
                return Ok(reports.drain(..=searched + index).collect());
            }
            searched = reports.len();
            if let Some(error) = self.failure.take() {
                return Err(error);
            }
            if self.conversation.has_lost_answer(partition, number) {
                return Err(Error::AnswerLost);
            }
            self.failure = self.turn(self.login.heartbeat).err();
        }
    }

    /// Logs out, and gives the reports not yet received, with those of the orders that this cancels.
    pub fn logout(mut self) -> Result<Vec<Report>, Error> {
        self.conversation.log_out();
        loop {
            match exchange(&mut self.socket, &mut self.conversation, self.login.heartbeat) {
                Ok(()) => {}
                Err(Error::Disconnected { reason: DisconnectReason::LoggedOut, .. }) => {
                    return Ok(self.conversation.reports().drain(..).collect());
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn turn(&mut self, timeout: Duration) -> Result<(), Error> {
        match exchange(&mut self.socket, &mut self.conversation, timeout) {
            Err(error) if error.is_transient() && !self.login.patience.is_zero() => {
                let (start, Login { addresses, patience, .. }) = (Instant::now(), &mut self.login);
                // The node that failed is the least likely to answer.
                addresses.sort_by_key(|&address| address == self.socket.address);
                self.socket.hang_up();
                self.socket = log_on(addresses, &mut self.conversation, |_| start.elapsed() < *patience)?;
                self.reconnections += 1;
                Ok(())
            }
            Err(error) if !matches!(error, Error::Rejected(_)) => {
                // A session that was refused or evicted must not creep back in.
                self.login.patience = Duration::ZERO;
                Err(error)
            }
            result => result,
        }
    }
}

/// Tries the addresses in turn, for as long as `persists` says after each round.
fn log_on(
    addresses: &[SocketAddr],
    conversation: &mut Conversation,
    persists: impl Fn(&Error) -> bool,
) -> Result<Socket, Error> {
    let mut attempt = |address| {
        let mut socket = Socket::connect(address)?;
        conversation.open(Instant::now());
        while !conversation.is_ready() {
            exchange(&mut socket, conversation, Duration::MAX)?;
        }
        Ok(socket)
    };
    loop {
        let mut failure = Error::Invalid("the login has no address".into());
        for &address in addresses {
            match attempt(address) {
                // What a node said tells more than that another is down.
                Err(Error::Unreachable { .. }) if matches!(failure, Error::Disconnected { .. }) => {}
                Err(error) if error.is_transient() => failure = error,
                result => return result,
            }
        }
        if !failure.is_transient() || !persists(&failure) {
            return Err(failure);
        }
        thread::sleep(PAUSE);
    }
}

/// Writes, waits up to `timeout`, and reads.
fn exchange(socket: &mut Socket, conversation: &mut Conversation, timeout: Duration) -> Result<(), Error> {
    let written = socket.write(conversation.output());
    conversation.sent(*written.as_ref().unwrap_or(&0), Instant::now());
    if !timeout.is_zero() {
        wait([socket.as_fd()], !conversation.output().is_empty(), timeout.min(conversation.pace()));
    }
    let (bytes, now) = (socket.read()?, Instant::now());
    let is_quiet = bytes.is_empty();
    conversation.receive(bytes, now)?;
    if is_quiet {
        written?;
    }
    if conversation.tick(now)? {
        conversation.sent(socket.write(conversation.output())?, now);
    }
    Ok(())
}
