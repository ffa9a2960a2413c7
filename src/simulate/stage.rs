//! The demonstration: which of the sample market's instruments trade, and how their prices wander.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use fastrand::Rng;
use outcry_engine::{
    Action, ClientOrderId, Contract, Date, Engine, Instrument, InstrumentId, Leg, Lots, NewOrder, Phase,
    Price, ProductId, Request, Right, Side, TradeKind,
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
/// How often prices move.
const STEP: Duration = Duration::from_millis(100);
/// How many ticks a future may stray from its last settlement price.
const WANDER: i64 = 40;

pub struct Stage {
    pub crowd: Crowd,
    desk: Desk,
    /// Each product, with how many ticks its futures have moved.
    products: Vec<(ProductId, i64)>,
    elapsed: Duration,
    random: Rng,
}

impl Stage {
    pub fn set(crowd: Crowd, desk: Desk) -> Result<Self> {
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
        let mut stage = Self { crowd, desk, products, elapsed: Duration::ZERO, random: Rng::new() };
        stage.keep_open()?;
        let spread = stage.create('E', [(near, 1), (far, -1)])?;
        let straddle = stage.create('S', [(put, 1), (call, 1)])?;
        stage.give_work_to_market_services(near, call)?;
        let weights =
            [(near, 10), (far, 3), (spread, 2), (call, 3), (put, 3), (straddle, 2), (wheat, 2), (rate, 2)];
        for (instrument, weight) in weights {
            let mut pit = Pit::new(PARTITION, instrument, Price::ONE, Price::ZERO);
            (pit.weight, pit.takers, pit.is_outright) = (weight, 4, instrument != spread);
            stage.crowd.pits.push(pit);
        }
        Ok(stage)
    }

    /// Moves prices, and trades for a moment.
    pub fn step(&mut self) -> Result<()> {
        for (_, moved) in &mut self.products {
            if self.random.u8(..10) == 0 {
                *moved += if self.random.i64(-WANDER..WANDER) >= *moved { 1 } else { -1 };
            }
        }
        self.desk.glance(PARTITION, |state| {
            let engine = state.replica.engine();
            for pit in &mut self.crowd.pits {
                if let Some((instrument, fair)) =
                    engine.instrument(pit.instrument).zip(fair(engine, pit.instrument, &self.products))
                {
                    (pit.tick, pit.fair) = (instrument.listing().tick, fair);
                }
            }
        });
        self.keep_open()?;
        self.elapsed += STEP;
        self.crowd.trade_until(self.elapsed)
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
    fn give_work_to_market_services(&mut self, future: InstrumentId, option: InstrumentId) -> Result<()> {
        let prices = self.desk.view(PARTITION, |engine| {
            [future, option].map(|id| Some(engine.reference_price(id)?.round_to(Price::ONE)))
        });
        let [Some(level), Some(premium)] = prices else { return Ok(()) };
        let (client, lots, price) = (ClientOrderId(1), Lots::new(500), level + Price::whole(200));
        let legs = vec![ReportLeg { instrument: future, side: Side::Buy, lots, price, counterparty: None }];
        let report =
            wholesale::Request::Report(wholesale::Report::new(client, TradeKind::LargeInScale, legs));
        self.crowd.call(0, PARTITION, &Request::Wholesale(report))?;

        let order = |side| Request::New(NewOrder::limit(client, option, side, Lots::new(50), premium));
        self.crowd.call(1, PARTITION, &order(Side::Sell))?;
        if let Some(Report::Fill(fill)) = self.crowd.call(2, PARTITION, &order(Side::Buy))?.pop() {
            let ask = wholesale::Request::RequestBust { trade: fill.trade, lots: None };
            self.crowd.call(1, PARTITION, &Request::Wholesale(ask))?;
            let agree = wholesale::Request::Consent { trade: fill.trade, agreed: true };
            self.crowd.call(2, PARTITION, &Request::Wholesale(agree))?;
        }
        Ok(())
    }

    fn create(&mut self, code: char, legs: [(InstrumentId, i32); 2]) -> Result<InstrumentId> {
        let legs = legs.map(|(instrument, ratio)| Leg { instrument, ratio }).to_vec().into();
        let request = Request::CreateStrategy { code, legs, hedge: None, request_quote: false };
        match self.crowd.call(0, PARTITION, &request)?.pop() {
            Some(Report::StrategyReady(ready)) => Ok(ready.instrument),
            other => bail!("cannot create the strategy {code}: {other:?}"),
        }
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
