//! `outcry feed`

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use anyhow::Result;
use outcry_engine::{InstrumentId, Side};
use outcry_transport::wire::FeedMessage;
use serde_json::json;

use crate::{
    exit::{BadInput, say},
    text::unknown,
    venue::{Addresses, Interrupt},
    watch::{Screen, Watch, book_lines, deferred_line, invalidation_line, trade_line},
};

/// How many levels of a book are printed as text.
const LEVELS: usize = 10;
/// How often to see whether the venue is still served.
const CHECK: Duration = Duration::from_secs(1);

/// Subscribe to a venue's feed, and show its books and trades
#[derive(clap::Args)]
pub struct Args {
    /// The venue's folder
    dir: PathBuf,
    /// Show only this instrument; repeat it for several
    #[arg(long = "instrument", value_name = "NAME")]
    instruments: Vec<String>,
    /// Stop after this long; 0 shows the books as they are
    #[arg(long)]
    seconds: Option<u32>,
    /// Take the feed over TCP, where there is no multicast
    #[arg(long)]
    tcp: bool,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let addresses = Addresses::require(&args.dir)?;
    let mut watch = Watch::subscribe(&addresses, args.tcp)?;
    let find = |name: &String| {
        let found = watch.instruments().find(|(_, instrument)| instrument.name() == name);
        let known = watch.instruments().map(|(_, instrument)| instrument.name());
        found.map(|found| found.0).ok_or_else(|| BadInput(unknown("instrument", name, known)))
    };
    watch.chosen = args.instruments.iter().map(find).collect::<Result<_, _>>()?;
    let interrupt = Interrupt::install()?;
    let mut screen = if json || args.seconds == Some(0) { None } else { Screen::open(&[])? };
    if screen.is_none() {
        print_books(&watch, json)?;
    }

    let (start, mut checked, mut is_served) = (Instant::now(), Instant::now(), true);
    let limit = args.seconds.map_or(Duration::MAX, |seconds| Duration::from_secs(seconds.into()));
    while start.elapsed() < limit && !interrupt.is_raised() {
        watch.poll(|watch, feed, message| match screen {
            None => print_message(watch, feed, message, json),
            Some(_) => Ok(()),
        })?;
        if addresses.standbys.is_empty() && checked.elapsed() >= CHECK {
            let was_served = std::mem::replace(&mut is_served, Addresses::read(&args.dir).is_ok());
            if was_served && !is_served && screen.is_none() {
                eprintln!("The venue has stopped. Waiting for it to return.");
            }
            checked = Instant::now();
        }
        if let Some(screen) = screen.as_mut().filter(|screen| screen.is_due()) {
            let status =
                if is_served { "Ctrl-C stops." } else { "The venue has stopped. Waiting for it to return." };
            screen.draw(|rows| {
                [watch.panels(rows.saturating_sub(2)), vec![String::new(), status.into()]].concat()
            })?;
        }
    }
    if screen.is_none() && !limit.is_zero() { print_books(&watch, json) } else { Ok(()) }
}

fn print_books(watch: &Watch, json: bool) -> Result<()> {
    let shown = watch.shown();
    if shown.is_empty() && !json {
        return say("No book has an order.");
    }
    for (_, instrument) in shown {
        if json {
            let levels = |side| {
                instrument.book.levels(side).map(|level| (level.price, level.lots)).collect::<Vec<_>>()
            };
            let [bids, asks] = Side::BOTH.map(levels);
            say(json!({ "message": "Book", "symbol": instrument.name(), "bids": bids, "asks": asks }))?;
        } else {
            say(format!(
                "Book of {}\n{:>6} {:>9} {:>9} {:>5}",
                instrument.name(),
                "Lots",
                "Bid",
                "Ask",
                "Lots"
            ))?;
            book_lines(instrument, LEVELS).iter().try_for_each(say)?;
        }
    }
    Ok(())
}

fn print_message(watch: &Watch, feed: usize, message: &FeedMessage, json: bool) -> Result<()> {
    let instrument = |id| watch.market(feed).instrument(id);
    if json {
        let mut object = serde_json::to_value(message)?;
        if let Some(id) = object["instrument"].as_u64().map(|id| InstrumentId(id as u32)) {
            if !watch.wants((feed, id)) {
                return Ok(());
            }
            object["symbol"] =
                instrument(id).map_or_else(|| object["name"].clone(), |listed| listed.name().into());
        }
        return say(object);
    }
    let name = |id| instrument(id).map_or("", |instrument| instrument.name());
    match message {
        FeedMessage::TradePrinted(trade) if watch.wants((feed, trade.instrument)) => {
            say(trade_line(name(trade.instrument), instrument(trade.instrument), trade))
        }
        FeedMessage::DeferredTrade(trade) if watch.wants((feed, trade.instrument)) => {
            say(deferred_line(instrument(trade.instrument), trade))
        }
        FeedMessage::TradeInvalidated(cut) if watch.wants((feed, cut.instrument)) => {
            say(invalidation_line(name(cut.instrument), cut))
        }
        _ => Ok(()),
    }
}
