//! Books and trades as lines of text, under 80 columns wide.

use indicatif::HumanCount;
use outcry_engine::{Phase, Price, Side, Timestamp};
use outcry_transport::{
    client::Instrument,
    wire::{DeferredTrade, TradeInvalidated, TradePrinted},
};

use super::{Watch, screen::Ink};

const BOOK_WIDTH: usize = 32;
const MOST_LEVELS: usize = 10;
const FEWEST_LEVELS: usize = 3;

impl Watch {
    /// Every shown instrument's best prices, then the first one's book beside the latest trades.
    pub fn panels(&self, rows: usize) -> Vec<String> {
        let shown = self.shown();
        let Some(&(_, first)) = shown.first() else { return vec!["No book has an order yet.".into()] };
        let listed = shown.len().min(rows.saturating_sub(FEWEST_LEVELS + 3).max(1));
        let levels = rows.saturating_sub(listed + 3).clamp(FEWEST_LEVELS, MOST_LEVELS);

        let heading = format!(
            "{:<26}{:>6}{:>10} {:>9}{:>7}{:>10}{:>10}",
            "Instrument", "Lots", "Bid", "Ask", "Lots", "Last", "Volume"
        );
        let mut lines = vec![Ink::Dim.paint(heading)];
        for &((feed, _), instrument) in &shown[..listed] {
            let phase =
                self.market(feed).product(instrument.listing.product).and_then(|product| product.phase);
            lines.push(summary(instrument, phase.unwrap_or_default()));
        }
        lines.push(String::new());
        lines.push(Ink::Dim.paint(format!(
            "{:<BOOK_WIDTH$}   Trades (UTC)",
            cut(&format!("Book of {}", first.name()), BOOK_WIDTH)
        )));
        let mut book = book_lines(first, levels).into_iter();
        for row in 0..levels {
            let trade = self.tape.get(row).map(|(name, trade)| {
                let instrument = shown.iter().map(|shown| shown.1).find(|it| it.listing.name == *name);
                trade_line(&cut(name.as_str(), 20), instrument, trade)
            });
            lines.push(format!(
                "{}   {}",
                book.next().unwrap_or(" ".repeat(BOOK_WIDTH)),
                trade.unwrap_or_default()
            ));
        }
        lines
    }
}

fn summary(instrument: &Instrument, phase: Phase) -> String {
    let [(bid_lots, bid), (ask_lots, ask)] = Side::BOTH.map(|side| {
        let explicit = instrument.book.levels(side).next().map(|level| (level.price, level.lots));
        let best = match (explicit, instrument.implied[side as usize]) {
            (Some(own), Some(implied)) if own.0 == implied.0 => Some((own.0, own.1 + implied.1)),
            (Some(own), Some(implied)) if side.improves(implied.0, own.0) => Some(implied),
            (own, implied) => own.or(implied),
        };
        cells(instrument, best)
    });
    let last = match phase {
        Phase::Suspended => "suspended".into(),
        Phase::PreOpen => "pre-open".into(),
        Phase::Closed | Phase::SessionEnd => "closed".into(),
        _ => instrument.statistics.last.map(|last| price(Some(instrument), last)).unwrap_or_default(),
    };
    format!(
        "{:<26}{bid_lots:>6}{} {}{ask_lots:>7}{}{:>10}",
        cut(instrument.name(), 26),
        Ink::Green.paint(format!("{bid:>10}")),
        Ink::Red.paint(format!("{ask:>9}")),
        Ink::Bold.paint(format!("{last:>10}")),
        HumanCount(instrument.statistics.volume).to_string(),
    )
}

/// Bids beside offers, best first.
pub fn book_lines(instrument: &Instrument, levels: usize) -> Vec<String> {
    let mut sides =
        Side::BOTH.map(|side| instrument.book.levels(side).map(|level| (level.price, level.lots)));
    let line = || {
        let levels = Some(sides.each_mut().map(Iterator::next)).filter(|levels| *levels != [None; 2])?;
        let [(bid_lots, bid), (ask_lots, ask)] = levels.map(|level| cells(instrument, level));
        let (bid, ask) = (Ink::Green.paint(format!("{bid:>9}")), Ink::Red.paint(format!("{ask:>9}")));
        Some(format!("{bid_lots:>6} {bid} {ask} {ask_lots:>5}"))
    };
    std::iter::from_fn(line).take(levels).collect()
}

/// The price is green if the buyer was the aggressor, and red if the seller was.
pub fn trade_line(name: &str, instrument: Option<&Instrument>, trade: &TradePrinted) -> String {
    let ink = match trade.aggressor {
        Some(Side::Buy) => Ink::Green,
        Some(Side::Sell) => Ink::Red,
        None => Ink::Bold,
    };
    let price = trade.price.map_or("off book".into(), |at| price(instrument, at));
    format!(
        "{} {name:<20}{:>4} @ {}",
        Ink::Dim.paint(clock(trade.time)),
        trade.lots,
        ink.paint(format!("{price:>8}"))
    )
}

pub fn deferred_line(instrument: Option<&Instrument>, trade: &DeferredTrade) -> String {
    let DeferredTrade { time, name, lots, executed, .. } = *trade;
    let (time, price) = (Ink::Dim.paint(clock(time)), price(instrument, trade.price));
    format!("{time} {:<20}{lots:>4} @ {price:>8} deferred from {}", name.as_str(), clock(executed))
}

pub fn invalidation_line(name: &str, cut: &TradeInvalidated) -> String {
    format!(
        "{} {name:<20}{:>4} of trade {} invalidated",
        Ink::Dim.paint(clock(cut.time)),
        cut.lots,
        cut.trade.0
    )
}

fn cells(instrument: &Instrument, level: Option<(Price, u64)>) -> (String, String) {
    level.map(|(at, lots)| (lots.to_string(), price(Some(instrument), at))).unwrap_or_default()
}

/// With as many decimals as the tick has, so that a column lines up.
fn price(instrument: Option<&Instrument>, price: Price) -> String {
    let tick = instrument.map(|instrument| instrument.listing.tick.to_string()).unwrap_or_default();
    format!("{price:.*}", tick.split_once('.').map_or(0, |(_, decimals)| decimals.len()))
}

/// In UTC.
fn clock(time: Timestamp) -> String {
    let seconds = time.local(0).1.seconds();
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// Names are ASCII.
fn cut(text: &str, width: usize) -> String {
    if text.len() > width { format!("{}…", &text[..width - 1]) } else { text.into() }
}
