//! A member that trades through every failover, and the audit of what it and the feed were told.

use std::{collections::BTreeMap, time::Duration};

use anyhow::{Result, bail, ensure};
use fastrand::Rng;
use outcry::venue::History;
use outcry_engine::{
    ClientOrderId, Command, InstrumentId, Lifetime, Lots, NewOrder, Price, Request, Side, TraderId,
};
use outcry_journal::Journal;
use outcry_transport::{
    client::Conversation,
    wire::{Message, Report, ReportNumber},
};

use crate::{
    network::{Host, Port, Socket},
    world::Surroundings,
};

pub const FIRST_HOST: Host = 10;
const HEARTBEAT: Duration = Duration::from_millis(100);
const IN_FLIGHT: usize = 8;

pub fn traders() -> [TraderId; 2] {
    [*b"AAA", *b"BBB"].map(|id| TraderId::from_bytes(id).unwrap())
}

pub struct Member {
    host: Host,
    trader: TraderId,
    conversation: Conversation,
    /// With the time by which the logon must be answered.
    socket: Option<(Socket, Duration)>,
    /// The numbers of its requests.
    sent: Vec<u64>,
    reports: Vec<Report>,
}

impl Member {
    /// Members that ask for every report since the journal began.
    pub fn all(around: &mut Surroundings) -> Vec<Self> {
        let member = |(trader, host)| {
            around.network.leave(host, true);
            let mut conversation =
                Conversation::new(trader, "password", HEARTBEAT, around.instant()).unwrap();
            conversation.resume(0, ReportNumber::end_of(0));
            Self { host, trader, conversation, socket: None, sent: Vec::new(), reports: Vec::new() }
        };
        traders().into_iter().zip(FIRST_HOST..).map(member).collect()
    }

    pub fn step(&mut self, around: &mut Surroundings) -> Result<()> {
        let now = around.instant();
        let Some((socket, deadline)) = self.socket else {
            let socket = around.network.dial(self.host, around.random.usize(..around.nodes), Port::Members);
            self.socket = socket.map(|socket| (socket, around.now + HEARTBEAT * 5));
            self.conversation.open(now);
            return Ok(());
        };
        let mut input = Vec::new();
        let is_open = around.network.receive(socket, &mut input);
        let outcome = self.conversation.receive(&input, now).and_then(|()| self.conversation.tick(now));
        self.reports.extend(std::iter::from_fn(|| self.conversation.next_report()));
        let is_ready = self.conversation.is_ready();
        match outcome {
            Err(error) if !error.is_transient() => bail!("{} was turned away: {error}", self.trader),
            Ok(_) if is_open && (is_ready || around.now < deadline) => {}
            _ => {
                around.network.close(socket);
                around.counts.add("member reconnections", 1);
                self.socket = None;
                return Ok(());
            }
        }
        if around.is_trading
            && is_ready
            && self.conversation.unanswered() < IN_FLIGHT
            && around.random.u8(..6) == 0
        {
            let last = self.sent.last().copied().unwrap_or(0);
            self.sent.push(self.conversation.send(0, &request(last, &mut around.random))?);
        }
        let sent = around.network.send(socket, self.conversation.output());
        self.conversation.sent(sent, now);
        Ok(())
    }

    /// Whether it is logged on, with every request answered.
    pub fn is_content(&self) -> bool {
        self.socket.is_some() && self.conversation.is_ready() && self.conversation.unanswered() == 0
    }
}

fn request(last: u64, random: &mut Rng) -> Request<'static> {
    if random.u8(..4) == 0 {
        return Request::Cancel(ClientOrderId(last.saturating_sub(random.u64(..5))));
    }
    let side = if random.bool() { Side::Buy } else { Side::Sell };
    let (lots, price) = (Lots::new(random.u32(1..10)), Price::whole(random.i32(98..103)));
    let order = NewOrder::limit(ClientOrderId(last + 1), InstrumentId(1), side, lots, price);
    Request::New(NewOrder { lifetime: if random.bool() { Lifetime::Gtc } else { Lifetime::Day }, ..order })
}

/// Each member had exactly the journal's reports, each request ran exactly once, and each epoch's feed was a
/// beginning of the journal's.
pub fn audit(journal: &Journal, members: &[Member], around: &mut Surroundings) -> Result<()> {
    let (mut reports, mut requests) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
    let mut feeds = BTreeMap::<_, Vec<u8>>::new();
    let mut history = History::follow(journal, 0)?;
    while let Some(record) = history.next_record()? {
        let wire = record.for_wire();
        wire.reports(0, |trader, report| reports.entry(trader).or_default().push(report.to_frame()));
        wire.feed().for_each(|message| message.append_to(feeds.entry(record.position.epoch).or_default()));
        if let Command::Request { trader, number, .. } = record.command {
            requests.entry(trader).or_default().push(number);
        }
        let trades = record.events.iter().filter(|event| matches!(event, outcry_engine::Event::Trade(_)));
        around.counts.add("trades", trades.count() as u64);
    }
    for Member { trader, sent, reports: seen, .. } in members {
        let (journaled, executed) =
            (reports.remove(trader).unwrap_or_default(), requests.remove(trader).unwrap_or_default());
        let seen: Vec<_> = seen.iter().map(Message::to_frame).collect();
        let same = seen.iter().zip(&journaled).take_while(|(a, b)| a == b).count();
        ensure!(seen == journaled, "{trader}'s reports differ from the journal's after the first {same}");
        ensure!(executed.is_sorted_by(|a, b| a < b), "a request of {trader} was journaled twice");
        ensure!(executed.ends_with(sent), "a request of {trader} was lost");
        around.counts.add("reports checked", seen.len() as u64);
    }
    for (epoch, published) in &around.published {
        let is_true = feeds.get(epoch).is_some_and(|journaled| journaled.starts_with(published));
        ensure!(is_true, "the feed of epoch {epoch} published what the journal does not hold");
    }
    Ok(())
}
