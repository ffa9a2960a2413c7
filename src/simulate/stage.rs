//! The demonstration: which of the sample market's instruments trade, and how their prices wander.

use std::collections::VecDeque;

use anyhow::{Context, Result, bail};
use fastrand::Rng;
use outcry_engine::{
    Account, Action, Audit, ClientOrderId, Contract, Date, Engine, Instrument, InstrumentId, Leg, Lots,
    NewOrder, Phase, Price, ProductId, Quote, Request, Right, SelfTrade, Side, TradeKind,
    wholesale::{self, ReportLeg},
};
use outcry_transport::wire::Report;

use super::{Crowd, Pit};
use crate::venue::Desk;

const PARTITION: u16 = 0;
const INDEX_FUTURE: &str = "FCE";
const INDEX_OPTION: &str = "PXA";
/// Wheat trades by price and time, and the interest rate pro-rata.
const OTHER_FUTURES: [&str; 2] = ["EBM", "EUR3M"];
/// How many ticks a future may stray from its last settlement price.
const WANDER: i64 = 40;
/// How many of the other series are quoted anew at each cue.
const REQUOTED: usize = 4;

pub struct Stage {
    desk: Desk,
    /// Each product, with how many ticks its futures have moved.
    products: Vec<(ProductId, i64)>,
    /// The instrument of each of the crowd's pits.
    pub cast: Vec<InstrumentId>,
    /// The other series of the options' month, in the order in which they are due a new quote.
    chain: VecDeque<InstrumentId>,
    random: Rng,
}

/// What the members are to do next. Working it out waits on the venue, so it is done on another
/// thread than theirs, where it would count as latency.
pub struct Cue {
    /// The tick and the fair price, for each pit.
    prices: Vec<Option<(Price, Price)>>,
    quotes: Vec<Quote>,
}

impl Cue {
    pub fn give(self, crowd: &mut Crowd) {
        for (pit, prices) in crowd.pits.iter_mut().zip(self.prices) {
            (pit.tick, pit.fair) = prices.unwrap_or((pit.tick, pit.fair));
        }
        let (account, self_trade, audit) = (Account::MarketMaker, SelfTrade::Allow, Audit::default());
        crowd.interjection = Some(self.quotes).filter(|quotes| !quotes.is_empty()).map(|quotes| {
            (PARTITION, Request::MassQuote { quotes: quotes.into(), account, self_trade, audit })
        });
    }
}

impl Stage {
    pub fn set(crowd: &mut Crowd, desk: Desk) -> Result<Self> {
        // Nothing that could expire during a long run.
        let from = desk.now().local(0).0.plus_days(7);
        let cast = desk.view(PARTITION, |engine| {
            let mut months = live(engine, INDEX_FUTURE, from).map(Instrument::id);
            let (near, far) = (months.next()?, months.next()?);
            let [call, put] = [Right::Call, Right::Put].map(|right| at_the_money(engine, right, near, from));
            let [wheat, rate] = OTHER_FUTURES.map(|name| live(engine, name, from).next().map(Instrument::id));
            let cast = [near, far, call?, put?, wheat?, rate?];
            let products =
                [near, call?, wheat?, rate?].map(|id| engine.instrument(id).map(|it| (it.product(), 0)));
            Some((cast, products.into_iter().flatten().collect()))
        });
        let ([near, far, call, put, wheat, rate], products) =
            cast.context("the sample market is not listed")?;
        let chain = desk.view(PARTITION, |engine| {
            let month = engine.instrument(call).and_then(Instrument::expiry);
            let series = live(engine, INDEX_OPTION, from).filter(|series| series.expiry() == month);
            series.map(Instrument::id).filter(|id| ![call, put].contains(id)).collect()
        });
        let mut stage = Self { desk, products, cast: Vec::new(), chain, random: Rng::new() };
        stage.keep_open()?;
        let spread = create(crowd, 'E', [(near, 1), (far, -1)])?;
        let straddle = create(crowd, 'S', [(put, 1), (call, 1)])?;
        stage.give_work_to_market_services(crowd, near, call)?;
        let weights =
            [(near, 10), (far, 3), (spread, 2), (call, 3), (put, 3), (straddle, 2), (wheat, 2), (rate, 2)];
        for (instrument, weight) in weights {
            let mut pit = Pit::new(PARTITION, instrument, Price::ONE, Price::ZERO);
            (pit.weight, pit.takers, pit.is_outright) = (weight, 4, instrument != spread);
            crowd.pits.push(pit);
            stage.cast.push(instrument);
        }
        stage.cue()?.give(crowd);
        Ok(stage)
    }

    /// Moves prices. Call it about ten times a second.
    pub fn cue(&mut self) -> Result<Cue> {
        for (_, moved) in &mut self.products {
            if self.random.u8(..10) == 0 {
                *moved += if self.random.i64(-WANDER..WANDER) >= *moved { 1 } else { -1 };
            }
        }
        self.keep_open()?;
        self.chain.rotate_left(REQUOTED.min(self.chain.len()));
        Ok(self.desk.glance(PARTITION, |state| {
            let engine = state.replica.engine();
            let prices =
                |&id: &_| Some((engine.instrument(id)?.listing().tick, fair(engine, id, &self.products)?));
            let quote = |instrument: &InstrumentId| {
                let (tick, fair) = prices(instrument)?;
                let (fair, edge) = (fair.round_to(tick), Price::from_units(5 * tick.units()));
                let [bid, ask] = [fair - edge, fair + edge].map(|price| {
                    (price > Price::ZERO).then(|| (price, Lots::new(5 * self.random.u32(2..=10))))
                });
                Some(Quote { instrument: *instrument, bid, ask })
            };
            let quotes = self.chain.iter().take(REQUOTED).filter_map(quote).collect();
            Cue { prices: self.cast.iter().map(prices).collect(), quotes }
        }))
    }

    /// Overrides the timetable, as Market Services may. A suspension from the console is left alone.
    fn keep_open(&self) -> Result<()> {
        for &(product, _) in &self.products {
            let phase = self
                .desk
                .glance(PARTITION, |state| state.replica.engine().product(product).map(|it| it.phase()));
            if phase.is_some_and(|phase| !phase.is_continuous() && phase != Phase::Suspended) {
                self.desk.act(PARTITION, "[demo]", Action::Phase { product, phase: Phase::Open })?;
            }
        }
        Ok(())
    }

    /// Leaves an off-price report, and a trade that both parties want cancelled, in the console's queue.
    fn give_work_to_market_services(
        &self,
        crowd: &mut Crowd,
        future: InstrumentId,
        option: InstrumentId,
    ) -> Result<()> {
        let prices = self.desk.view(PARTITION, |engine| {
            [future, option].map(|id| Some(engine.reference_price(id)?.round_to(Price::ONE)))
        });
        let [Some(level), Some(premium)] = prices else { return Ok(()) };
        let (client, lots, price) = (ClientOrderId(1), Lots::new(500), level + Price::whole(200));
        let legs = vec![ReportLeg { instrument: future, side: Side::Buy, lots, price, counterparty: None }];
        let report =
            wholesale::Request::Report(wholesale::Report::new(client, TradeKind::LargeInScale, legs));
        crowd.call(0, PARTITION, &Request::Wholesale(report))?;

        let order = |side| Request::New(NewOrder::limit(client, option, side, Lots::new(50), premium));
        crowd.call(1, PARTITION, &order(Side::Sell))?;
        if let Some(Report::Fill(fill)) = crowd.call(2, PARTITION, &order(Side::Buy))?.pop() {
            let ask = wholesale::Request::RequestBust { trade: fill.trade, lots: None };
            crowd.call(1, PARTITION, &Request::Wholesale(ask))?;
            let agree = wholesale::Request::Consent { trade: fill.trade, agreed: true };
            crowd.call(2, PARTITION, &Request::Wholesale(agree))?;
        }
        Ok(())
    }
}

fn create(crowd: &mut Crowd, code: char, legs: [(InstrumentId, i32); 2]) -> Result<InstrumentId> {
    let legs = legs.map(|(instrument, ratio)| Leg { instrument, ratio }).to_vec().into();
    let request = Request::CreateStrategy { code, legs, hedge: None, request_quote: false };
    match crowd.call(0, PARTITION, &request)?.pop() {
        Some(Report::StrategyReady(ready)) => Ok(ready.instrument),
        other => bail!("cannot create the strategy {code}: {other:?}"),
    }
}

/// A product's outrights that trade until at least `from`, nearest first.
fn live<'a>(engine: &'a Engine, product: &str, from: Date) -> impl Iterator<Item = &'a Instrument> + use<'a> {
    let ids = engine.product_named(product).map(|product| product.instruments()).unwrap_or_default();
    ids.iter()
        .filter_map(|&id| engine.instrument(id))
        .filter(move |instrument| instrument.expiry() >= Some(from))
}

fn at_the_money(engine: &Engine, wanted: Right, future: InstrumentId, from: Date) -> Option<InstrumentId> {
    let level = engine.reference_price(future)?;
    let series = live(engine, INDEX_OPTION, from).filter_map(|instrument| match instrument.contract() {
        Contract::Option { expiry, right, strike } if right == wanted => {
            Some((expiry, (strike - level).abs(), strike, instrument.id()))
        }
        _ => None,
    });
    series.min().map(|nearest| nearest.3)
}

/// Options follow the pricer, which follows the future.
fn fair(engine: &Engine, id: InstrumentId, products: &[(ProductId, i64)]) -> Option<Price> {
    let instrument = engine.instrument(id)?;
    let listing = instrument.listing();
    let units = match instrument.contract() {
        Contract::Future { .. } => {
            let moved = products.iter().find(|product| product.0 == listing.product)?.1;
            listing.reference.units() + moved * listing.tick.units()
        }
        Contract::Strategy { .. } => {
            let leg =
                |leg: &Leg| Some(fair(engine, leg.instrument, products)?.units() * i64::from(leg.ratio));
            instrument.legs().iter().map(leg).sum::<Option<_>>()?
        }
        _ => engine.reference_price(id)?.units(),
    };
    Some(Price::from_units(units))
}
