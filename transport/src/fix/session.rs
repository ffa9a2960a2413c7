//! The session layer: numbering, heartbeats, gaps and rejects.

use std::collections::{BTreeMap, VecDeque};

use jiff::{SignedDuration, Timestamp};

use super::{
    Body, Fault, Logon, MAX_MESSAGE, Message, Parties, Reason, Resend,
    body::VERSION,
    dictionary,
    logon::{MAX_NUMBER, check_sending_time},
    tag,
};

/// How much is held of what arrives beyond a gap. The rest comes again: we ask for everything.
const MAX_EARLY_BYTES: usize = 4 * MAX_MESSAGE;
const MAX_EARLY_MESSAGES: usize = 4096;

/// The next sequence number in each direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numbers {
    pub incoming: u64,
    pub outgoing: u64,
}

impl Default for Numbers {
    fn default() -> Self {
        Self { incoming: 1, outgoing: 1 }
    }
}

/// What the session's owner must do, in order.
#[derive(Debug)]
pub enum Action {
    /// Store this message, then send it if the peer is connected.
    Send { number: u64, body: Body },
    /// Send stored messages again.
    Resend(Resend),
    /// Act on this application message. Each is delivered once, in sequence.
    Deliver(Message),
    /// The numbering starts again: stored messages can no longer be asked for.
    Reset,
    /// Close the connection, after what was sent.
    Disconnect,
}

/// One side of a FIX session. It outlives its connections.
pub struct Session {
    parties: Parties,
    numbers: Numbers,
    link: Option<Link>,
    actions: VecDeque<Action>,
}

/// What lasts only as long as a connection.
struct Link {
    heartbeat: SignedDuration,
    last_sent: Timestamp,
    last_heard: Timestamp,
    probed: bool,
    /// Messages beyond a gap. `None` stands for one that was acted on as it came.
    early: BTreeMap<u64, Option<Message>>,
    early_bytes: usize,
    gap: Option<Gap>,
}

/// A ResendRequest of ours that is not yet answered in full.
struct Gap {
    until: u64,
    last_progress: Timestamp,
}

impl Session {
    pub fn new(parties: Parties, numbers: Numbers) -> Self {
        Self { parties, numbers, link: None, actions: VecDeque::new() }
    }

    pub fn parties(&self) -> &Parties {
        &self.parties
    }

    pub fn numbers(&self) -> Numbers {
        self.numbers
    }

    pub fn is_logged_on(&self) -> bool {
        self.link.is_some()
    }

    pub fn next_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    /// Starts a connection with a Logon whose credentials were accepted.
    pub fn log_on(&mut self, logon: &Logon, now: Timestamp) {
        if logon.reset {
            self.numbers = Numbers::default();
            self.actions.push_back(Action::Reset);
        }
        if logon.number < self.numbers.incoming {
            return self.too_low(logon.number, now);
        }
        self.link = Some(Link {
            heartbeat: logon.heartbeat,
            last_sent: now,
            last_heard: now,
            probed: false,
            early: BTreeMap::new(),
            early_bytes: 0,
            gap: None,
        });
        let answer = Body::new("A")
            .with(tag::ENCRYPT_METHOD, 0)
            .with(tag::HEART_BT_INT, logon.heartbeat.as_secs())
            .with_some(tag::RESET_SEQ_NUM_FLAG, logon.reset.then_some('Y'));
        self.send(answer, now);
        self.sequence(logon.number, None, now);
    }

    /// Numbers a message. With no connection, it waits for the peer to ask for it.
    pub fn send(&mut self, body: Body, now: Timestamp) {
        self.actions.push_back(Action::Send { number: self.numbers.outgoing, body });
        self.numbers.outgoing += 1;
        if let Some(link) = &mut self.link {
            link.last_sent = now;
        }
    }

    /// Refuses a message for its form.
    pub fn reject(&mut self, message: &Message, fault: Fault, now: Timestamp) {
        let body = Body::new("3")
            .with(tag::REF_SEQ_NUM, message.number().unwrap_or(0))
            .with(tag::TEXT, fault)
            .with_some(tag::REF_TAG_ID, fault.tag)
            .with_bytes(tag::REF_MSG_TYPE, message.kind())
            .with(tag::SESSION_REJECT_REASON, fault.reason as u8);
        self.send(body, now);
    }

    /// Says why, and ends the connection.
    pub fn log_out(&mut self, text: &str, now: Timestamp) {
        self.send(Body::new("5").with(tag::TEXT, text), now);
        self.actions.push_back(Action::Disconnect);
        self.link = None;
    }

    /// The connection was lost.
    pub fn disconnected(&mut self) {
        self.link = None;
    }

    /// Runs the timers. Call it several times a second.
    pub fn tick(&mut self, now: Timestamp) {
        let Some(link) = &mut self.link else { return };
        let patience = link.heartbeat * 6 / 5;
        let since = |time| now.duration_since(time).abs();
        if since(link.last_heard) >= patience * 2 {
            self.log_out("no answer to a TestRequest", now);
        } else if link.gap.as_ref().is_some_and(|gap| since(gap.last_progress) >= patience * 4) {
            self.log_out("no answer to a ResendRequest", now);
        } else if since(link.last_heard) >= patience && !link.probed {
            link.probed = true;
            self.send(Body::new("1").with(tag::TEST_REQ_ID, "TEST"), now);
        } else if since(link.last_sent) >= link.heartbeat {
            self.send(Body::new("0"), now);
        }
    }

    pub fn receive(&mut self, message: Message, now: Timestamp) {
        let Some(link) = &mut self.link else { return };
        (link.last_heard, link.probed) = (now, false);
        let fields = message.fields();
        if fields.required(tag::BEGIN_STRING) != Ok(VERSION) {
            return self.log_out("BeginString must be FIX.4.4", now);
        }
        let Some(number) = message.number().filter(|&number| number <= MAX_NUMBER) else {
            return self.log_out("MsgSeqNum is missing or badly formed", now);
        };
        if let Err(fault) = self.check_origin(&message, now) {
            self.reject(&message, fault, now);
            self.numbers.incoming += u64::from(number == self.numbers.incoming);
            if matches!(fault.reason, Reason::CompId | Reason::SendingTime) {
                self.log_out(&fault.to_string(), now);
            }
            return self.catch_up(now);
        }
        let flag = |tag| fields.flag(tag) == Ok(true);
        let late = number < self.numbers.incoming;
        match message.kind() {
            b"A" if flag(tag::RESET_SEQ_NUM_FLAG) => match Logon::read(&message, &self.parties.ours, now) {
                Ok(logon) => self.log_on(&logon, now),
                Err(fault) => self.log_out(&fault.to_string(), now),
            },
            b"4" if !flag(tag::GAP_FILL_FLAG) => {
                self.act(message, now);
                self.catch_up(now);
            }
            _ if late && flag(tag::POSS_DUP_FLAG) => {}
            // A gap before a Logout is asked for at the next Logon.
            b"5" if !late => {
                self.numbers.incoming += u64::from(number == self.numbers.incoming);
                self.log_out("", now);
            }
            // Served at once whatever its number, or two sides that both have a gap wait for ever.
            b"2" => {
                self.act(message, now);
                self.sequence(number, None, now);
            }
            _ if late => self.too_low(number, now),
            _ => self.sequence(number, Some(message), now),
        }
    }

    fn check_origin(&self, message: &Message, now: Timestamp) -> Result<(), Fault> {
        let comp_id = |tag| message.fields().required::<&[u8]>(tag);
        let stated = (comp_id(tag::SENDER_COMP_ID)?, comp_id(tag::TARGET_COMP_ID)?);
        if stated != (self.parties.theirs.as_bytes(), self.parties.ours.as_bytes()) {
            return Err(Reason::CompId.into());
        }
        check_sending_time(message, now)
    }

    fn too_low(&mut self, number: u64, now: Timestamp) {
        let expected = self.numbers.incoming;
        self.log_out(&format!("MsgSeqNum too low, expecting {expected} but received {number}"), now);
    }

    /// Puts a message in its place in the sequence, and asks once for any that are missing before it.
    fn sequence(&mut self, number: u64, message: Option<Message>, now: Timestamp) {
        let expected = self.numbers.incoming;
        let Some(link) = self.link.as_mut().filter(|_| number >= expected) else { return };
        let room = link.early_bytes < MAX_EARLY_BYTES && link.early.len() < MAX_EARLY_MESSAGES;
        if room || number == expected {
            link.early_bytes += size(&message);
            link.early_bytes -= size(&link.early.insert(number, message).flatten());
        }
        if number > expected && link.gap.is_none() {
            link.gap = Some(Gap { until: number, last_progress: now });
            self.send(Body::new("2").with(tag::BEGIN_SEQ_NO, expected).with(tag::END_SEQ_NO, 0), now);
        }
        self.catch_up(now);
    }

    /// Acts on the messages whose turn has come.
    fn catch_up(&mut self, now: Timestamp) {
        while let Some(link) = &mut self.link {
            let expected = self.numbers.incoming;
            link.gap.take_if(|gap| gap.until <= expected);
            let Some(first) = link.early.first_entry().filter(|first| *first.key() <= expected) else {
                return;
            };
            let (number, message) = first.remove_entry();
            link.early_bytes -= size(&message);
            if let Some(gap) = &mut link.gap {
                gap.last_progress = now;
            }
            if number == expected {
                self.numbers.incoming += 1;
                if let Some(message) = message {
                    self.act(message, now);
                }
            }
        }
    }

    fn act(&mut self, message: Message, now: Timestamp) {
        let outcome = dictionary::check(&message).and_then(|()| self.administer(&message, now));
        match outcome {
            Err(fault) => self.reject(&message, fault, now),
            Ok(()) if dictionary::session_tags(message.kind()).is_some() => {}
            Ok(()) => self.actions.push_back(Action::Deliver(message)),
        }
    }

    fn administer(&mut self, message: &Message, now: Timestamp) -> Result<(), Fault> {
        let fields = message.fields();
        match message.kind() {
            b"1" => self
                .send(Body::new("0").with_bytes(tag::TEST_REQ_ID, fields.required(tag::TEST_REQ_ID)?), now),
            b"2" => {
                let (next, end): (u64, u64) =
                    (fields.required(tag::BEGIN_SEQ_NO)?, fields.required(tag::END_SEQ_NO)?);
                let sent = self.numbers.outgoing - 1;
                let last = if end == 0 { sent } else { end.min(sent) };
                if !(1..=last).contains(&next) {
                    return Err(Reason::OutOfRange.at(tag::BEGIN_SEQ_NO));
                }
                self.actions.push_back(Action::Resend(Resend { next, last }));
            }
            b"4" => {
                let next = fields.required(tag::NEW_SEQ_NO)?;
                if !(self.numbers.incoming..=MAX_NUMBER).contains(&next) {
                    return Err(Reason::OutOfRange.into());
                }
                self.numbers.incoming = next;
            }
            b"5" => self.log_out("", now),
            b"A" if fields.flag(tag::POSS_DUP_FLAG)? => {}
            b"A" => self.log_out("already logged on", now),
            _ => {}
        }
        Ok(())
    }
}

fn size(message: &Option<Message>) -> usize {
    message.as_ref().map_or(0, |message| message.bytes().len())
}
