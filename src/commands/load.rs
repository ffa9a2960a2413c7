//! `outcry load`

use std::{path::PathBuf, time::Duration};

use anyhow::{Result, ensure};
use clap::value_parser;
use indicatif::HumanCount;
use outcry_engine::Side;
use outcry_transport::{client::Market, wire::ContractKind};
use serde_json::json;

use crate::{
    exit::{BadInput, say},
    market::ALWAYS_OPEN,
    progress,
    simulate::{Crowd, Pit, Score},
    text::unknown,
    venue::{Addresses, Credentials, Interrupt, Plan},
};

/// How often the run looks up from its work.
const SLICES_PER_SECOND: u32 = 10;

/// Put an open-loop load on a venue that is being served, and measure its latency
#[derive(clap::Args)]
pub struct Args {
    /// The venue's folder
    dir: PathBuf,
    /// How long to send for
    #[arg(long, default_value_t = 10, value_parser = value_parser!(u32).range(1..=86_400))]
    seconds: u32,
    /// Requests a second, over all traders
    #[arg(long, default_value_t = 10_000, value_parser = value_parser!(u32).range(1..=10_000_000))]
    rate: u32,
    /// How many traders share the load: the last ones in credentials.toml
    #[arg(long, default_value_t = 2, value_parser = value_parser!(u16).range(1..))]
    traders: u16,
    /// What to trade; repeat it for several
    #[arg(long = "instrument", value_name = "NAME", default_value = ALWAYS_OPEN.0)]
    instruments: Vec<String>,
    /// Poll without sleeping, which takes a core and keeps this program's wake-ups out of the figures
    #[arg(long)]
    spin: bool,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let commit = Plan::read(&args.dir)?.commit();
    let mut score = Score::default();
    let outcome = drive(&args, &mut score);
    if outcome.as_ref().is_err_and(|error| error.is::<BadInput>() || score.sent == 0 && !json) {
        return outcome;
    }
    let Score { sent, acked, fills, rejected, .. } = score;
    if json {
        say(json!({
            "acked": acked,
            "sent": sent,
            "answered": score.answered(),
            "rejected": rejected,
            "fills": fills,
            "rate": args.rate,
            "commit": commit,
            "latency_us": score.latency_json(),
        }))?;
    } else {
        let [sent, rate, answered, acked, fills] =
            [sent, args.rate.into(), score.answered(), acked, fills].map(HumanCount);
        say(format!("Requests  {sent} sent at {rate} a second, {answered} answered"))?;
        say(format!("Orders    {acked} accepted, {fills} fills"))?;
        if let Some(cause) = &score.last_refusal {
            say(format!("Refused   {}, the last because {cause}", HumanCount(rejected)))?;
        }
        say(format!("Latency   {}", score.latency()))?;
        say(format!("          from the intended send time; commit policy {commit}"))?;
    }
    outcome
}

/// Leaves the score behind even if the venue dies.
fn drive(args: &Args, score: &mut Score) -> Result<()> {
    let traders = Credentials::read(&args.dir)?.traders;
    let first = traders.len().checked_sub(args.traders.into()).ok_or_else(|| {
        BadInput(format!(
            "credentials.toml has {} traders, not {}; lower --traders",
            traders.len(),
            args.traders
        ))
    })?;
    let addresses = Addresses::require(&args.dir)?;
    let pits = pits(&addresses, &args.instruments)?;
    let interrupt = Interrupt::install()?;
    let mut crowd = Crowd::log_on(&addresses, &traders[first..], args.rate)?;
    (crowd.pits, crowd.spins) = (pits, args.spin);

    let planned = u64::from(args.rate) * u64::from(args.seconds);
    let bar = progress::bar("sending".into(), Some(planned));
    let slices = (1..=args.seconds * SLICES_PER_SECOND).take_while(|_| !interrupt.is_raised());
    let outcome =
        slices.map(|slice| Duration::from_secs(slice.into()) / SLICES_PER_SECOND).try_for_each(|elapsed| {
            bar.set_position(crowd.score.sent);
            crowd.trade_until(elapsed)
        });
    let outcome = outcome.and_then(|()| crowd.settle()).and_then(|()| crowd.log_out());
    drop(bar);
    *score = crowd.score;
    if outcome.is_ok() && !interrupt.is_raised() && score.sent < planned - planned / 100 {
        eprintln!("warning: there was time to send only {} of {planned} requests; lower --rate", score.sent);
    }
    outcome
}

fn pits(addresses: &Addresses, names: &[String]) -> Result<Vec<Pit>> {
    let markets =
        addresses.feed.iter().map(|channel| Ok((channel.partition, Market::fetch(channel.recovery)?)));
    let markets = markets.collect::<Result<Vec<_>>>()?;
    let pit = |name: &String| {
        let found =
            markets.iter().find_map(|(partition, market)| Some((*partition, market, market.find(name)?)));
        let Some((partition, market, instrument)) = found else {
            let known = markets.iter().flat_map(|(_, market)| market.instruments().map(|it| it.name()));
            return Err(BadInput(unknown("instrument", name, known)).into());
        };
        let listing = &instrument.listing;
        let product = market
            .product(listing.product)
            .filter(|product| product.phase.is_some_and(|it| it.takes_orders()));
        ensure!(product.is_some(), "{name} is not taking orders now; choose another with --instrument");
        let [bid, ask] = Side::BOTH.map(|side| instrument.book.levels(side).next());
        let mid = bid.zip(ask).map(|(bid, ask)| bid.price.midpoint(ask.price));
        let fair = instrument.statistics.last.or(mid).unwrap_or(listing.reference);
        // The coarsest band's tick suits every price.
        let bands = product.iter().flat_map(|product| &product.tick_bands).map(|band| band.1);
        let mut pit = Pit::new(partition, instrument.id(), bands.fold(listing.tick, Ord::max), fair);
        pit.is_outright = listing.contract != ContractKind::Strategy;
        Ok(pit)
    };
    names.iter().map(pit).collect()
}
