//! A market with every feature on, and commands of every kind for it, sound and unsound.

use std::time::Duration;

use fastrand::Rng;
use outcry_engine::*;

use crate::{
    one_in, pick,
    rig::{Rig, month, operator},
};

fn settings(random: &mut Rng) -> Vec<Setting> {
    let hours = |step, hour| Setting::Hours(step, TimeOfDay::new(hour, 0, 0).unwrap());
    let timetable = [
        (Step::PreOpen, 7),
        (Step::Open, 8),
        (Step::Settlement, 17),
        (Step::Close, 18),
        (Step::EveningOpen, 18),
        (Step::EveningClose, 22),
    ];
    let optional = [
        Setting::Allocation(Allocation::ProRata),
        Setting::TimeWeight(random.u8(1..=8)),
        Setting::MinShare(Lots::new(2)),
        Setting::PriorityMax(Lots::new(5)),
        Setting::Limit(
            Scope::Outright,
            pick(random, &[Range::Ticks(6), Range::Share(Ratio::from_units(9_000_000))]),
        ),
        Setting::Limit(Scope::Strategy, Range::Legs),
        Setting::TickBand { from: Price::whole(104), tick: Price::whole(2) },
        Setting::StrategyTick(Price::from_units(50_000_000)),
        Setting::MaxValue(1_000_000),
        Setting::Group(Group::Index),
    ];
    let mut settings =
        vec![Setting::Tick(Price::ONE), Setting::Implied(!one_in(random, 6)), Setting::Contingent(true)];
    settings.extend(optional.into_iter().filter(|_| one_in(random, 3)));
    if random.bool() {
        settings.extend(timetable.map(|(step, hour)| hours(step, hour)));
    }
    settings
}

pub fn market(random: &mut Rng) -> Rig {
    let orders = pick(random, &[30, 500]);
    let mut rig =
        Rig::new(Capacity { orders, price_pages: pick(random, &[20, 500]), instruments: 30, trades: 50 });
    let stock = rig.product("STK", Kind::Stock, &[Setting::Tick(Price::ONE)]);
    let share = rig.engine.instrument_named("STK").unwrap().id();
    rig.act(Action::Underlying { instrument: share, price: Price::whole(50), official: true });
    let index = rig.product(
        "IDX",
        Kind::Index,
        &[Setting::Tick(Price::ONE), Setting::Constituent { stock, weight: Ratio::whole(2) }],
    );
    let extra = [Setting::Underlying(index), Setting::EfpTick(Price::ONE)];
    let future = rig.product("FUT", Kind::Future, &[&settings(random), &extra[..]].concat());
    let front = rig.curve(future, 3)[0];
    rig.list(future, Contract::Efp { future: front }, 0);

    let option =
        rig.product("OPT", Kind::Option, &[settings(random), vec![Setting::Underlying(future)]].concat());
    let series = [(Right::Call, 100, 5), (Right::Call, 105, 2), (Right::Put, 100, 5)];
    let [call, higher, put] = series.map(|(right, strike, price)| {
        rig.list(option, Contract::Option { expiry: month(0), right, strike: Price::whole(strike) }, price)
    });
    rig.strategy('D', &[(1, call), (-1, higher)], None);
    rig.strategy('H', &[(-1, call), (2, higher)], None);
    rig.strategy('S', &[(1, put), (1, call)], None);
    rig.strategy(
        'V',
        &[(1, call), (-1, front)],
        Some(HedgeTerms { delta: Ratio::from_units(50_000_000), price: Price::whole(100) }),
    );
    for product in [future, option] {
        rig.act(Action::Phase { product, phase: pick(random, &[Phase::PreOpen, Phase::Open]) });
    }
    rig
}

pub struct Chaos<'a> {
    pub random: &'a mut Rng,
    pub rig: &'a Rig,
}

impl Chaos<'_> {
    pub fn pause(&mut self) -> Duration {
        Duration::from_secs(match self.random.u32(..1500) {
            0 => 40 * 86_400,
            1..10 => self.random.u64(..12 * 3600),
            _ => self.random.u64(..5),
        })
    }

    pub fn command(&mut self) -> Command<'static> {
        let trader = pick(self.random, &self.rig.traders);
        match self.random.u32(..200) {
            _ if !self.rig.engine.trader(trader).unwrap().logged_on() => Command::Logon { trader },
            0 => Command::Logout { trader },
            1 if one_in(self.random, 4) => Command::HostFailure,
            2..18 => operator(self.action(trader)),
            _ => {
                let request = self.request(trader);
                self.rig.numbered(trader, request)
            }
        }
    }

    fn maybe<T>(&mut self, count: u32, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        one_in(self.random, count).then(|| make(self))
    }

    pub fn instrument(&mut self) -> InstrumentId {
        let listed: Vec<_> = self.rig.engine.instruments().map(Instrument::id).collect();
        self.maybe(100, |this| InstrumentId(this.random.u32(..) >> this.random.u32(..32)))
            .unwrap_or(pick(self.random, &listed))
    }

    pub fn product(&mut self) -> ProductId {
        ProductId(self.maybe(10, |this| this.random.u16(..6)).unwrap_or(self.random.u16(2..4)))
    }

    pub fn price(&mut self, id: InstrumentId) -> Price {
        let extremes =
            [i64::MIN, i64::MAX, Price::MAX.units(), -Price::MAX.units(), 0, 1].map(Price::from_units);
        let near = self.rig.engine.reference_price(id).unwrap_or_default().round_to(Price::ONE);
        self.maybe(80, |this| pick(this.random, &extremes))
            .unwrap_or(near + Price::whole(self.random.i32(-4..=4)))
    }

    pub fn lots(&mut self) -> Lots {
        let extremes = [0, u32::MAX, Lots::MAX.get(), Lots::MAX.get() / 2];
        Lots::new(self.maybe(80, |this| pick(this.random, &extremes)).unwrap_or(self.random.u32(1..12)))
    }

    fn ratio(&mut self) -> Ratio {
        Ratio::from_units(pick(
            self.random,
            &[i64::MIN, i64::MAX, 0, 20_000_000, 50_000_000, 100_000_000, 200_000_000],
        ))
    }

    pub fn date(&mut self) -> Date {
        self.rig.now.local(0).0.plus_days(self.random.i16(-1..4))
    }

    fn filter(&mut self) -> Filter {
        let side = self.maybe(2, |this| pick(this.random, &Side::BOTH));
        Filter {
            product: self.maybe(2, Self::product),
            instrument: self.maybe(2, Self::instrument),
            side,
            quotes_only: self.random.bool(),
        }
    }

    fn order(&mut self, client: ClientOrderId) -> NewOrder {
        let id = self.instrument();
        let (side, lots, price, until) =
            (pick(self.random, &Side::BOTH), self.lots(), self.price(id), Lifetime::Until(self.date()));
        let lifetimes = [Lifetime::Session, Lifetime::Gtc, until, Lifetime::Immediate, Lifetime::Complete];
        let rules = [SelfTrade::CancelResting, SelfTrade::CancelIncoming, SelfTrade::CancelBoth];
        let price = self
            .maybe(7, |this| pick(this.random, &[OrderPrice::Market, OrderPrice::OnOpen]))
            .unwrap_or(OrderPrice::Limit(price));
        NewOrder {
            lifetime: self.maybe(2, |this| pick(this.random, &lifetimes)).unwrap_or_default(),
            self_trade: self.maybe(5, |this| pick(this.random, &rules)).unwrap_or_default(),
            minimum: self.maybe(12, Self::lots),
            display: self.maybe(6, Self::lots),
            trigger: self.maybe(8, |this| this.price(id)),
            ..NewOrder::new(client, id, side, lots, price)
        }
    }

    fn request(&mut self, trader: TraderId) -> Request<'static> {
        let client = ClientOrderId(self.random.u64(..60));
        let (account, audit) = (Account::MarketMaker, Audit::default());
        match self.random.u32(..100) {
            0..8 => Request::Cancel(client),
            8..22 => {
                let id = self
                    .rig
                    .engine
                    .order(trader, client)
                    .map_or(InstrumentId(1), |view| view.order.instrument);
                let price = self.maybe(2, |this| this.price(id));
                Request::Amend(Amend {
                    client,
                    total: self.maybe(2, Self::lots),
                    price,
                    until: self.maybe(6, Self::date),
                })
            }
            22..30 => {
                let quotes = (0..self.random.u32(..4)).map(|_| {
                    let instrument = self.instrument();
                    let [bid, ask] =
                        [(); 2].map(|()| self.maybe(1, |this| (this.price(instrument), this.lots())));
                    Quote { instrument, bid, ask }
                });
                Request::MassQuote { quotes: quotes.collect(), account, self_trade: SelfTrade::Allow, audit }
            }
            30..33 => {
                let orders = (0..self.random.u64(..4)).map(|place| {
                    let NewOrder { client, instrument, side, lots, .. } =
                        self.order(ClientOrderId(100 + place));
                    ContingentOrder { client, instrument, side, lots, price: self.price(instrument) }
                });
                Request::Contingent { orders: orders.collect(), account, audit }
            }
            33 => Request::MassCancel(self.filter()),
            34 => {
                let protection = Protection {
                    volume: self.maybe(2, Self::lots),
                    delta: self.maybe(2, Self::lots),
                    window: self.pause(),
                };
                Request::Protect { product: self.product(), protection }
            }
            35 => Request::Nominate(Some(pick(self.random, &self.rig.traders))),
            36..38 => {
                let leg = |this: &mut Self| Leg {
                    instrument: this.instrument(),
                    ratio: pick(this.random, &[1, 1, 1, -1, -1, 2, 99, 0, i32::MIN]),
                };
                let legs = (0..self.random.u32(..4)).map(|_| leg(self)).collect();
                let hedge = self
                    .maybe(3, |this| HedgeTerms { delta: this.ratio(), price: this.price(InstrumentId(3)) });
                Request::CreateStrategy {
                    code: pick(self.random, &['E', 'M', 'V', 'r', '?']),
                    legs,
                    hedge,
                    request_quote: false,
                }
            }
            _ => Request::New(self.order(client)),
        }
    }

    fn action(&mut self, trader: TraderId) -> Action<'static> {
        let (product, instrument) = (self.product(), self.instrument());
        let (member, price) =
            (self.rig.engine.trader(trader).unwrap().terms().member, self.price(instrument));
        let owner = pick(self.random, &[Owner::Trader(trader), Owner::Member(member)]);
        match self.random.u32(..40) {
            0..6 => Action::Phase { product, phase: Phase::Open },
            6..9 => Action::Phase {
                product,
                phase: pick(self.random, &[Phase::PreOpen, Phase::PreOpen, Phase::Closed]),
            },
            9 => Action::Suspend { product, cause: Suspension::Technical },
            10..16 => Action::Resume { product, call: self.pause() },
            16 => Action::Reschedule {
                product,
                step: pick(self.random, &[Step::Close, Step::Settlement]),
                at: self.rig.now + self.pause(),
            },
            17 => Action::Declare {
                product,
                condition: pick(self.random, &[Condition::Fast, Condition::Normal]),
            },
            18 => {
                let (widened, limit) = (
                    Relief::Widened(self.ratio()),
                    pick(self.random, &[LimitKind::Price, LimitKind::Volume]),
                );
                let relief = pick(self.random, &[Relief::None, Relief::Lifted, widened]);
                Action::Relax { product, member: self.maybe(2, |_| member), limit, relief }
            }
            19 => Action::BlueMonth(instrument),
            20 => Action::Underlying { instrument, price, official: self.random.bool() },
            21..24 => Action::FairValues(
                vec![FairValue { instrument, price, delta: self.ratio(), volatility: Ratio::ONE }].into(),
            ),
            24 => Action::Settle(product),
            25 => Action::AmendSettlement { instrument, price },
            26 => Action::Adjust { product, ratio: self.ratio(), pull_orders: self.random.bool() },
            27 => Action::Pull { owner, filter: self.filter() },
            28..32 => Action::Kill { owner, engaged: one_in(self.random, 8) },
            32 => Action::Maker { trader, product, share: self.ratio() },
            33 => {
                let max_position = self.maybe(2, |this| Lots::new(this.random.u32(..200)));
                Action::DefineMember { member, terms: MemberTerms { max_position, ..MemberTerms::default() } }
            }
            34 => Action::Delist(instrument),
            35..37 => {
                let name = format!("N{}", self.random.u32(..20)).parse().unwrap();
                Action::List {
                    name,
                    product,
                    contract: Contract::Future { expiry: self.date() },
                    reference: price,
                }
            }
            37 => {
                let old = self.rig.engine.product_named("FUT").unwrap();
                let kept = old
                    .settings()
                    .iter()
                    .filter(|setting| matches!(setting, Setting::Underlying(_) | Setting::EfpTick(_)));
                Action::DefineProduct {
                    name: old.name(),
                    kind: old.kind(),
                    settings: settings(self.random).into_iter().chain(kept.copied()).collect(),
                }
            }
            _ => Action::PullOrder {
                instrument,
                order: OrderId(self.random.u64(..300)),
                exceptional: self.random.bool(),
            },
        }
    }
}
