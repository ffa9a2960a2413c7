//! Every script, as members would see it.

use outcry::script::{Host, Line, Private, Shown};
use outcry_engine::{Engine, Event, Publication, Side};
use outcry_transport::{
    client::Market,
    wire::{Cause, FeedMessage, Record},
};

use crate::{assert_no_faults, engine, play, rulebook::scripts};

/// Follows the feed from the start, and after each line holds it against a fresh snapshot.
struct Follower {
    private: Private,
    market: Market,
    lines: usize,
}

impl Host for Follower {
    fn perform(&mut self, line: &Line) -> anyhow::Result<Option<Vec<Shown>>> {
        let shown = self.private.perform(line)?;
        let (engine, events) = self.private.take_events();
        let is_session = |event: &Event| matches!(event, Event::LoggedOn { .. } | Event::LoggedOut { .. });
        let asker = line.trader.filter(|_| !events.is_empty() && !events.iter().any(is_session));
        let cause = asker.map_or(Cause::Other, |trader| Cause::Request(trader, 1));
        let record = Record { sequence: 1, time: engine.now(), cause, events: &events };

        let mut last_reports = 0;
        record.reports(0, |_, report| last_reports += usize::from(report.header().last));
        anyhow::ensure!(last_reports == asker.iter().len(), "the request has {last_reports} last reports");

        let is_deferred =
            |event: &Event| matches!(event, Event::Trade(it) if it.publication == Publication::Deferred);
        if let Some(leak) = record.feed().next().filter(|_| events.iter().any(is_deferred)) {
            anyhow::bail!("a deferred trade caused {leak:?}");
        }

        record.feed().for_each(|message| self.market.apply(&message));
        self.lines += 1;
        // The sample market is too large to compare at each line.
        if engine.usage().instruments < 100 || self.lines.is_multiple_of(25) {
            compare(&self.market, engine)?;
        }
        Ok(shown)
    }
}

fn compare(followed: &Market, engine: &Engine) -> anyhow::Result<()> {
    let (mut events, mut joined) = (Vec::new(), Market::default());
    engine.describe(&mut events);
    events.iter().filter_map(|event| FeedMessage::of(engine.now(), event)).for_each(|it| joined.apply(&it));
    let (ours, theirs) = (state(followed), state(&joined));
    let difference = ours.iter().zip(&theirs).find(|(ours, theirs)| ours != theirs);
    anyhow::ensure!(ours == theirs, "the feed and a snapshot differ: {difference:#?}");

    for listed in engine.instruments() {
        let (Some(ours), theirs) = (followed.instrument(listed.id()), listed.statistics()) else {
            anyhow::bail!("the feed never listed {}", listed.name());
        };
        let (today, is_cash) = (ours.statistics, ours.underlying_price.is_some());
        let prices_agree = is_cash
            || [today.open, today.high, today.low, today.last]
                == [theirs.open, theirs.high, theirs.low, theirs.last];
        anyhow::ensure!(
            prices_agree && (today.volume, today.trades) == (theirs.volume, theirs.trades),
            "the feed gives {} {today:?}, and the engine {theirs:?}",
            listed.name()
        );
    }
    Ok(())
}

/// All that a market holds, less the times at which it was said.
fn state(market: &Market) -> Vec<String> {
    let products = market.products().map(|it| {
        let volumes: Vec<_> = it.facility_volumes.values().map(|it| (it.kind, it.day, it.volume)).collect();
        format!("{} {:?}", it.definition.name, (&it.tick_bands, it.phase, it.condition, volumes))
    });
    let instruments = market.instruments().map(|it| {
        let listing =
            (it.name(), it.listing.strike, it.listing.tick, it.listing.multiplier, &it.legs, it.hedge);
        let orders = Side::BOTH.map(|side| it.book.orders(side).collect::<Vec<_>>());
        let settlement = it.settlement.map(|it| (it.day, it.price, it.stage));
        format!("{listing:?} {:?}", (orders, it.implied, it.indicative, settlement, it.underlying_price))
    });
    products.chain(instruments).collect()
}

#[test]
fn the_feed_agrees_with_snapshots_and_every_request_is_answered() {
    assert_no_faults(scripts().filter_map(|text| {
        play(&text, &mut Follower { private: engine(), market: Market::default(), lines: 0 }).err()
    }));
}
