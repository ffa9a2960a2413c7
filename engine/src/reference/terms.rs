//! A product's settings, checked and gathered by topic.

use crate::{
    Allocation, Currency, Exercise, Group, Kind, Lots, MAX_SETTINGS, Market, Price, ProductId, Ratio,
    ReferenceMethod, Reject, Rounding, Setting, SettlementMethod, allocation::Pipeline, day::Timetable,
    limits::LimitRules, require,
};

/// What a product's settings come to.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Terms {
    pub tick: Price,
    pub multiplier: Ratio,
    pub currency: Currency,
    pub market: Option<Market>,
    pub group: Option<Group>,
    pub underlying: Option<ProductId>,
    pub exercise: Exercise,
    pub carry_rate: Ratio,
    pub(crate) bands: Vec<(Price, Price)>,
    pub(crate) strategy_tick: Option<Price>,
    pub(crate) negative_prices: bool,
    pub(crate) timetable: Timetable,
    pub(crate) pipeline: Pipeline,
    pub(crate) by_carry: bool,
    pub(crate) limits: LimitRules,
    pub(crate) settlement: SettlementMethod,
    pub(crate) rounding: Rounding,
    pub(crate) implied: bool,
    pub(crate) contingent: bool,
    pub(crate) delta_tolerance: Ratio,
    pub(crate) hedge_tolerance: Ratio,
    pub(crate) efp_tick: Option<Price>,
    pub(crate) efp_min: Lots,
    pub(crate) constituents: Vec<(ProductId, Ratio)>,
}

impl Terms {
    /// The step of outright prices around this one.
    pub fn tick_at(&self, price: Price) -> Price {
        super::Ticks { tick: self.tick, bands: &self.bands }.at(price)
    }

    pub(crate) fn new(kind: Kind, settings: &[Setting]) -> Result<Self, Reject> {
        require(settings.len() <= MAX_SETTINGS, Reject::TooManySettings)?;
        let mut terms = Self {
            multiplier: Ratio::ONE,
            delta_tolerance: Ratio::from_percent(Ratio::whole(10)),
            hedge_tolerance: Ratio::from_percent(Ratio::whole(5)),
            ..Self::default()
        };
        for &setting in settings {
            terms.set(kind, setting)?;
        }
        let on_tick =
            |&(from, tick): &(Price, Price)| tick.is_multiple_of(terms.tick) && from.is_multiple_of(tick);
        require(terms.tick > Price::ZERO && terms.bands.iter().all(on_tick), Reject::BadTick)?;
        terms.timetable.finish()?;
        Ok(terms)
    }

    fn set(&mut self, kind: Kind, setting: Setting) -> Result<(), Reject> {
        let step =
            |price: Price| require(price > Price::ZERO && price.in_range(), Reject::BadTick).map(|()| price);
        let only = |wanted: Kind| require(kind == wanted, Reject::WrongKind);
        match setting {
            Setting::Tick(tick) => self.tick = step(tick)?,
            Setting::TickBand { from, tick } => put(&mut self.bands, step(from)?, step(tick)?),
            Setting::StrategyTick(tick) => self.strategy_tick = Some(step(tick)?),
            Setting::NegativePrices(on) => self.negative_prices = on && only(Kind::Future).map(|()| true)?,
            Setting::Multiplier(multiplier) => self.multiplier = positive(multiplier, Ratio::MAX)?,
            Setting::Currency(currency) => self.currency = currency,
            Setting::Market(market) => self.market = Some(market),
            Setting::Group(group) => self.group = Some(group),
            Setting::Underlying(product) => self.underlying = Some(product),
            Setting::Exercise(exercise) => self.exercise = exercise,

            Setting::UtcOffset { from, seconds } => {
                require(seconds.unsigned_abs() < 86_400, Reject::BadTimetable)?;
                put(&mut self.timetable.offsets, from, seconds);
            }
            Setting::Hours(step, time) => put(&mut self.timetable.steps, step, time),
            Setting::Weekdays(days) => self.timetable.weekdays = days,
            Setting::Holiday(date) => self.timetable.holidays.push(date),

            Setting::Allocation(allocation) => self.pipeline.pro_rata = allocation == Allocation::ProRata,
            Setting::TimeWeight(weight) => {
                require((1..=8).contains(&weight), Reject::BadTimeWeight)?;
                self.pipeline.time_weight = weight;
            }
            Setting::MinShare(lots) => self.pipeline.min_share = lots,
            Setting::PriorityMin(lots) => self.pipeline.priority.get_or_insert_default().min = lots,
            Setting::PriorityMax(lots) => self.pipeline.priority.get_or_insert_default().max = Some(lots),

            Setting::Reference(method) => {
                let suits = kind == Kind::Future || method == ReferenceMethod::FairValue;
                require(suits, Reject::WrongKind)?;
                // A future's theoretical fair value is its underlying plus the cost of carry.
                self.by_carry = kind == Kind::Future && method != ReferenceMethod::Book;
            }
            Setting::CarryRate(rate) => {
                require(rate.units().unsigned_abs() <= Ratio::ONE.units() as u64, Reject::BadSetting)?;
                self.carry_rate = rate;
            }
            Setting::Limit(scope, range) => put(&mut self.limits.open, scope, range.checked(scope)?),
            Setting::PreOpenLimit(scope, range) => {
                put(&mut self.limits.pre_open, scope, range.checked(scope)?)
            }
            Setting::NearQuarters(count) => self.limits.near_quarters = Some(count),
            Setting::LimitFactor { days, factor } => {
                put(&mut self.limits.factors, days, positive(factor, Ratio::whole(1000))?);
            }
            Setting::FastFactor(factor) => {
                self.limits.fast_factor = Some(positive(factor, Ratio::whole(1000))?)
            }
            Setting::MaxVolume(lots) => self.limits.max_volume = Some(lots),
            Setting::MaxValue(value) => self.limits.max_value = Some(value),

            Setting::Settlement(method) => self.settlement = method,
            Setting::Rounding(rounding) => self.rounding = rounding,

            Setting::Implied(on) => self.implied = on,
            Setting::Contingent(on) => self.contingent = on,
            Setting::DeltaTolerance(share) => self.delta_tolerance = positive(share, Ratio::whole(100))?,
            Setting::HedgeTolerance(share) => self.hedge_tolerance = positive(share, Ratio::whole(100))?,
            Setting::EfpTick(tick) => self.efp_tick = Some(only(Kind::Future).and(step(tick))?),
            Setting::EfpMin(lots) => self.efp_min = lots,
            Setting::Constituent { stock, weight } => {
                only(Kind::Index)?;
                put(&mut self.constituents, stock, positive(weight, Ratio::MAX)?);
            }

            Setting::Wholesale(setting) => setting.check()?,
        }
        Ok(())
    }
}

fn positive(ratio: Ratio, most: Ratio) -> Result<Ratio, Reject> {
    require(ratio > Ratio::ZERO && ratio <= most, Reject::BadSetting).map(|()| ratio)
}

/// Sets a key in a sorted table.
fn put<K: Ord + Copy, V>(table: &mut Vec<(K, V)>, key: K, value: V) {
    match table.binary_search_by_key(&key, |entry| entry.0) {
        Ok(index) => table[index].1 = value,
        Err(index) => table.insert(index, (key, value)),
    }
}
