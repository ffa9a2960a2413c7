//! Crosses, reports and invalidations, sound and unsound, among all the other commands.

use std::sync::LazyLock;
use std::{cell::RefCell, collections::BTreeMap, time::Duration};

use fastrand::Rng;
use outcry_engine::{
    TradeKind::{Basis, *},
    wholesale::{self as w, Deferral, Role},
    *,
};

use crate::{
    chaos::{Chaos, market},
    for_each_seed, one_in, pick,
    rig::{Rig, operator},
};

/// Every facility, so that a new one is tried too.
static KINDS: LazyLock<Vec<TradeKind>> = LazyLock::new(|| {
    let kinds = (0..).map_while(|index| postcard::from_bytes::<TradeKind>(&[index]).ok());
    kinds.filter(|kind| !kind.is_on_book()).collect()
});

fn switch_on(rig: &mut Rig, random: &mut Rng) {
    for name in ["FUT", "OPT"] {
        let mut added =
            vec![w::Setting::TwoDayDeferral(true), w::Setting::CrossPeriod(Duration::from_secs(40))];
        added.push(w::Setting::CrossShare(Ratio::from_units(40_000_000)));
        for &kind in &*KINDS {
            added.extend([w::Setting::DeferFrom(kind, Lots::ONE), w::Setting::Range(kind, Range::Ticks(2))]);
        }
        added.extend(
            random.bool().then(|| w::Setting::Closes(LargeInScale, TimeOfDay::new(20, 0, 0).unwrap())),
        );
        let product = rig.engine.product_named(name).unwrap();
        let mut settings = product.settings().to_vec();
        settings.extend(added.into_iter().map(Setting::Wholesale));
        settings.extend(random.bool().then_some(Setting::Market(Market::Paris)));
        rig.product(name, product.kind(), &settings);
    }
}

/// Follows the events, and makes commands that often refer to what they said.
#[derive(Default)]
struct Ledger {
    unseen: BTreeMap<OrderId, (Price, Lots)>,
    /// With what stands of each, and whether today's statistics count it.
    trades: BTreeMap<TradeId, (Trade, bool)>,
    /// Each trade's price after the corporate actions since.
    restated: BTreeMap<TradeId, Price>,
    unpublished: BTreeMap<TradeId, Lots>,
    crosses: Vec<(w::CrossId, InstrumentId)>,
    last_report: Option<w::Report<'static>>,
    seen: BTreeMap<String, usize>,
}

impl Ledger {
    fn follow(&mut self, engine: &Engine, events: &[Event]) {
        for event in events {
            self.note(engine, event);
        }
        for instrument in engine.instruments().filter(|instrument| instrument.expiry().is_some()) {
            let today =
                self.trades.values().filter(|(trade, today)| *today && trade.instrument == instrument.id());
            let standing = today.map(|entry| entry.0).filter(|trade| !trade.lots.is_zero());
            let prices = || {
                standing.clone().filter(|trade| trade.part != Part::Leg).map(|trade| self.restated[&trade.id])
            };
            let volume = standing.clone().map(|trade| u64::from(trade.lots)).sum();
            let kept = instrument.statistics();
            assert_eq!(
                (kept.volume, kept.trades, kept.open, kept.high, kept.low),
                (volume, standing.clone().count() as u64, prices().next(), prices().max(), prices().min())
            );
        }
    }

    fn note(&mut self, engine: &Engine, event: &Event) {
        match *event {
            Event::Accepted { order, price, lots, .. } if order.id.0 > 1 << 40 => {
                assert!(self.unseen.insert(order.id, (price.limit().unwrap(), lots)).is_none());
            }
            Event::Cancelled { order, open, .. } if order.id.0 > 1 << 40 => {
                assert_eq!(self.unseen.remove(&order.id).unwrap().1, open);
            }
            Event::Trade(trade) => self.note_trade(trade),
            Event::Adjusted { product, ratio } => {
                for (id, price) in &mut self.restated {
                    let listed = engine.instrument(self.trades[id].0.instrument);
                    if listed.is_some_and(|listed| listed.product() == product) {
                        *price = price.times(ratio);
                    }
                }
            }
            Event::DayStarted { product, .. } => {
                let elsewhere = |id| engine.instrument(id).is_some_and(|listed| listed.product() != product);
                self.trades.values_mut().for_each(|(trade, today)| *today &= elsewhere(trade.instrument));
            }
            Event::Wholesale(w::Event::CrossAnnounced { cross, instrument, .. }) => {
                self.crosses.push((cross, instrument))
            }
            Event::Wholesale(w::Event::CrossEnded { cross, .. }) => {
                self.crosses.retain(|running| running.0 != cross)
            }
            Event::Wholesale(w::Event::Published { trade, lots, .. }) => {
                assert_eq!(self.unpublished.remove(&trade), Some(lots));
                *self.seen.entry("published".into()).or_default() += 1;
            }
            Event::Wholesale(w::Event::Invalidated(cut)) => {
                let (trade, _) = self.trades.get_mut(&cut.trade).unwrap();
                trade.lots -= cut.lots;
                assert_eq!(
                    (trade.lots, trade.price, trade.instrument),
                    (cut.left, cut.price, cut.instrument)
                );
                let waiting = self.unpublished.remove(&cut.trade).is_some();
                assert_eq!(waiting, cut.publication == Publication::Deferred);
                self.unpublished.extend((waiting && !cut.left.is_zero()).then_some((cut.trade, cut.left)));
                *self.seen.entry(format!("consent {}", cut.by_consent)).or_default() += 1;
            }
            _ => {}
        }
    }

    fn note_trade(&mut self, trade: Trade) {
        for side in Side::BOTH {
            let Some(party) = trade.party(side).filter(|party| !party.leg && !trade.kind.is_on_book()) else {
                continue;
            };
            let (limit, open) = self.unseen.remove(&party.order).unwrap();
            assert!(side.accepts(limit, trade.price) && open - trade.lots == party.open, "{trade:?}");
            self.unseen.extend((!party.open.is_zero()).then_some((party.order, (limit, party.open))));
        }
        self.unpublished
            .extend((trade.publication == Publication::Deferred).then_some((trade.id, trade.lots)));
        *self.seen.entry(format!("{:?}", trade.kind)).or_default() += 1;
        self.restated.insert(trade.id, trade.price);
        assert!(self.trades.insert(trade.id, (trade, trade.kind.is_on_book())).is_none());
    }

    fn command(&mut self, random: &mut Rng, rig: &Rig) -> Command<'static> {
        let recent =
            self.trades.values().map(|entry| entry.0).filter(|trade| trade.id.0 < 1 << 30 || random.bool());
        let recent: Vec<_> = recent.collect();
        let trade = recent.get(recent.len().saturating_sub(random.usize(1..12)));
        let party = trade.and_then(|trade| trade.party(pick(random, &Side::BOTH))).map(|party| party.trader);
        let (trade, anyone) = (trade.map_or(TradeId(0), |trade| trade.id), pick(random, &rig.traders));
        let (client, booking) = (ClientOrderId(random.u64(..60)), w::Booking::default());
        let ask = |trader, request| rig.numbered(trader, Request::Wholesale(request));
        let act = |action| operator(Action::Wholesale(action));
        let petition = rig.engine.bust_requests().last();
        let mut chaos = Chaos { random, rig };
        let (instrument, lots, side) = (chaos.instrument(), chaos.lots(), pick(chaos.random, &Side::BOTH));
        let price = chaos.price(instrument);
        match (chaos.random.u32(..100), petition) {
            (0..40, _) => chaos.command(),
            (40..43, _) => {
                let cross = w::Cross { client, instrument, lots, price, buyer: booking, seller: booking };
                ask(anyone, w::Request::RequestCross(cross))
            }
            (43..55, _) => {
                let (cross, instrument) = self.crosses.last().copied().unwrap_or_default();
                let response =
                    w::Response { client, cross, side, lots, price: chaos.price(instrument), booking };
                ask(anyone, w::Request::Respond(response))
            }
            (55..57, _) => {
                let agent = rig.engine.trader(pick(random, &rig.traders)).unwrap().terms().member;
                ask(anyone, w::Request::Mandate { client, agent, granted: !one_in(random, 4) })
            }
            (57..62, _) => {
                let report = rig.engine.held_reports().last().map(|held| held.id).unwrap_or_default();
                act(w::Action::Decide { report, authorise: !one_in(random, 4) })
            }
            (62..66, _) => act(w::Action::Bust { trade, exceptional: random.bool() }),
            (66, _) => {
                let selection =
                    w::Selection { product: chaos.product(), high: Some(price), ..Default::default() };
                act(w::Action::BustRange { selection, exceptional: true })
            }
            (67..70, _) => ask(
                party.unwrap_or(anyone),
                w::Request::RequestBust { trade, lots: random.bool().then_some(lots) },
            ),
            (70..74, Some(petition)) => match petition.parties.iter().find(|party| !party.1) {
                Some(party) => {
                    ask(party.0, w::Request::Consent { trade: petition.trade, agreed: !one_in(random, 5) })
                }
                None => act(w::Action::Bust { trade: petition.trade, exceptional: false }),
            },
            _ => ask(anyone, w::Request::Report(w::Report { client, ..self.report(&mut chaos) })),
        }
    }

    /// An intention is often followed by its match.
    fn report(&mut self, chaos: &mut Chaos) -> w::Report<'static> {
        if let Some(mut other) = self.last_report.take().filter(|_| !one_in(chaos.random, 4)) {
            other.legs.to_mut().iter_mut().for_each(|leg| leg.side = leg.side.opposite());
            return w::Report { role: Role::Reactor, ..other };
        }
        let kind = pick(chaos.random, &KINDS);
        let large = matches!(kind, LargeInScale | Ssti | Flex);
        let one_side = kind == Prof || large && chaos.random.bool();
        let count = 1 + usize::from(kind == AssetAllocation || one_in(chaos.random, 6));
        let legs = Side::BOTH[..count].iter().map(|&side| {
            let instrument = chaos.instrument();
            let counterparty =
                (large && !one_side && chaos.random.bool()).then(|| pick(chaos.random, &chaos.rig.traders));
            w::ReportLeg {
                instrument,
                side,
                lots: chaos.lots(),
                price: chaos.price(instrument),
                counterparty,
            }
        });
        let mut report = w::Report::new(ClientOrderId(0), kind, legs.collect::<Vec<_>>());
        let details = &mut report.details;
        if matches!(kind, Basis | ExchangeForSwap | ExchangeOfOptions | AgainstActuals) {
            (details.reference, details.amount) = ("REF".parse().unwrap(), Some(chaos.random.u64(..)));
        }
        if kind == Prof || matches!(kind, LargeInScale | Ssti) && chaos.random.bool() {
            details.package = format!("100002ABCD{}", chaos.random.u8(..4)).parse().unwrap();
        }
        if large {
            details.deferral = pick(chaos.random, &[Deferral::None, Deferral::EndOfDay, Deferral::TwoDays]);
        }
        details.member = (kind == AgainstActuals).then(MemberId::default);
        details.method = (kind == Ssti).then_some(w::Method::Voice);
        details.flex.expiry = (kind == Flex).then(|| chaos.date());
        if one_side {
            (details.password, report.role) = ("AB1".parse().unwrap(), Role::Initiator);
            self.last_report = Some(report.clone());
        }
        report
    }
}

fn start(random: &mut Rng) -> (Rig, Ledger) {
    let mut rig = market(random);
    rig.engine.grow(Capacity { trades: 100_000, ..rig.engine.capacity() });
    switch_on(&mut rig, random);
    (rig, Ledger::default())
}

fn stored(engine: &Engine) -> Vec<u8> {
    postcard::to_stdvec(engine).unwrap()
}

#[test]
fn every_order_ends_every_deferral_is_published_and_statistics_are_those_of_what_stands() {
    let seen = RefCell::new(BTreeMap::<String, usize>::new());
    for_each_seed(12, |random| {
        let (mut rig, mut ledger) = start(random);
        let mut restored = rig.engine.clone();
        for _ in 0..800 {
            if one_in(random, 100) {
                restored = postcard::from_bytes(&stored(&rig.engine)).unwrap();
            }
            rig.now = rig.now + Chaos { random, rig: &rig }.pause();
            let (command, mut again) = (ledger.command(random, &rig), Vec::new());
            let events = rig.apply(&command);
            restored.apply(rig.now, &command, &mut again);
            assert_eq!(events, again, "{command:?}");
            ledger.follow(&rig.engine, &events);
        }
        for _ in 0..6 {
            rig.now = rig.now + Duration::from_secs(86_400);
            for product in [2, 3].map(ProductId) {
                for phase in [Phase::Open, Phase::Closed] {
                    for action in
                        [Action::Resume { product, call: Duration::ZERO }, Action::Phase { product, phase }]
                    {
                        let events = rig.apply(&operator(action));
                        ledger.follow(&rig.engine, &events);
                    }
                }
            }
        }
        assert_eq!((ledger.unseen, ledger.unpublished), Default::default());
        assert_eq!(rig.engine.held_reports().count() + rig.engine.bust_requests().count(), 0);
        ledger
            .seen
            .into_iter()
            .for_each(|(what, count)| *seen.borrow_mut().entry(what).or_default() += count);
    });
    let wanted = KINDS.iter().map(|kind| format!("{kind:?}"));
    for what in wanted.chain(["published", "consent true", "consent false"].map(String::from)) {
        assert!(seen.borrow().contains_key(&what), "the flow never had {what}: {seen:?}");
    }
}

#[test]
fn a_refused_report_or_invalidation_changes_nothing() {
    for_each_seed(3, |random| {
        let (mut rig, mut ledger) = start(random);
        for _ in 0..300 {
            rig.now = rig.now + Chaos { random, rig: &rig }.pause();
            let due = rig.apply(&Command::Tick);
            ledger.follow(&rig.engine, &due);
            let (command, mut before) = (ledger.command(random, &rig), rig.engine.clone());
            let events = rig.apply(&command);
            ledger.follow(&rig.engine, &events);
            if let [.., Event::Rejected { .. }] = events[..] {
                if let Command::Request { trader, number, .. } = command {
                    let request = Request::Cancel(ClientOrderId(u64::MAX));
                    before.apply(rig.now, &Command::Request { trader, number, request }, &mut Vec::new());
                }
                assert!(events.len() == 1 && stored(&before) == stored(&rig.engine), "{command:?}");
            }
        }
    });
}
