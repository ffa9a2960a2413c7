//! Following a venue's feed, and showing it in a terminal.

mod panels;
mod screen;

use std::{collections::VecDeque, time::Duration};

use anyhow::{Context, Result};
use outcry_engine::{InstrumentId, Name, Part};
use outcry_transport::{
    client::{Instrument, Market, Subscriber},
    feed::Channel,
    wire::{FeedMessage, TradePrinted},
};
use rustix::event::{PollFd, PollFlags, Timespec, poll};

pub use self::{
    panels::{book_lines, deferred_line, invalidation_line, trade_line},
    screen::Screen,
};
use crate::venue::Addresses;

/// How many trades are kept to show.
const TAPE: usize = 64;
/// How many messages of one partition are taken before the caller has a turn.
const BATCH: usize = 4096;
/// A subscriber needs a turn this often to repair gaps.
const NAP: Duration = Duration::from_millis(10);

/// A partition's place among the feeds, and an instrument there.
pub type Place = (usize, InstrumentId);

pub struct Watch {
    feeds: Vec<Subscriber>,
    /// With none, every instrument is of interest.
    pub chosen: Vec<Place>,
    /// The newest first.
    tape: VecDeque<(Name, TradePrinted)>,
    /// A strategy's trade counts once, without its legs.
    pub trades: u64,
}

impl Watch {
    pub fn subscribe(addresses: &Addresses, over_tcp: bool) -> Result<Self> {
        let subscribe = |channel: &Channel| {
            let feed = match over_tcp {
                true => Subscriber::connect(channel.recovery),
                false => Subscriber::join(channel.recovery, channel.interface),
            };
            let mut feed =
                feed.with_context(|| format!("cannot subscribe to partition {}", channel.partition))?;
            addresses.standby_feeds(channel.partition).for_each(|standby| feed.add_service(standby));
            Ok(feed)
        };
        let feeds = addresses.feed.iter().map(subscribe).collect::<Result<_>>()?;
        Ok(Self { feeds, chosen: Vec::new(), tape: VecDeque::new(), trades: 0 })
    }

    pub fn market(&self, feed: usize) -> &Market {
        self.feeds[feed].market()
    }

    pub fn instruments(&self) -> impl Iterator<Item = (Place, &Instrument)> {
        let markets = self.feeds.iter().map(Subscriber::market).enumerate();
        markets.flat_map(|(feed, market)| market.instruments().map(move |it| ((feed, it.id()), it)))
    }

    /// The chosen instruments or, with none chosen, those with orders or trades, busiest first.
    pub fn shown(&self) -> Vec<(Place, &Instrument)> {
        if !self.chosen.is_empty() {
            return self
                .chosen
                .iter()
                .filter_map(|&place| Some((place, self.market(place.0).instrument(place.1)?)))
                .collect();
        }
        let is_active = |it: &Instrument| {
            it.statistics.volume > 0 || it.book.bids().chain(it.book.asks()).next().is_some()
        };
        let mut active: Vec<_> = self.instruments().filter(|(_, instrument)| is_active(instrument)).collect();
        active.sort_by_key(|(_, instrument)| std::cmp::Reverse(instrument.statistics.volume));
        active
    }

    pub fn wants(&self, place: Place) -> bool {
        self.chosen.is_empty() || self.chosen.contains(&place)
    }

    /// Takes the messages that have come, or waits a moment if there are none. Says how many.
    pub fn poll(&mut self, mut visit: impl FnMut(&Self, usize, &FeedMessage) -> Result<()>) -> Result<usize> {
        let mut count = 0;
        for feed in 0..self.feeds.len() {
            for _ in 0..BATCH {
                let Some(message) = self.feeds[feed].receive(Duration::ZERO)? else { break };
                if let FeedMessage::TradePrinted(trade) = message
                    && trade.role != Part::Leg
                    && self.wants((feed, trade.instrument))
                {
                    let name = self.market(feed).instrument(trade.instrument).map(|it| it.listing.name);
                    self.tape.truncate(TAPE - 1);
                    self.tape.push_front((name.unwrap_or_default(), trade));
                    self.trades += 1;
                }
                if let FeedMessage::TradeInvalidated(cut) = message {
                    self.tape.retain_mut(|(_, trade)| {
                        if (trade.trade, trade.instrument) == (cut.trade, cut.instrument) {
                            trade.lots = cut.left;
                        }
                        !trade.lots.is_zero()
                    });
                }
                visit(self, feed, &message)?;
                count += 1;
            }
        }
        if count == 0 {
            let sockets = self.feeds.iter().flat_map(Subscriber::fds);
            let mut sockets: Vec<_> = sockets.map(|fd| PollFd::from_borrowed_fd(fd, PollFlags::IN)).collect();
            // A signal only ends the wait early.
            let _ = poll(&mut sockets, Timespec::try_from(NAP).ok().as_ref());
        }
        Ok(count)
    }
}
