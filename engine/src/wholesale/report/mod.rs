//! Reports of trades agreed off the book (TP section 4, notice 5-03).
//!
//! A report that fails on eligibility, size, hours or form is refused. One that is late, or priced
//! outside its range, waits for Market Services. Any other is authorised at once.

mod black;
mod deal;
mod flex;
mod form;
mod intentions;
mod large;
mod packages;
mod prices;
mod technical;

use deal::Deal;
pub(super) use deal::Held;
pub use deal::{HeldLeg, HeldReport};
pub(super) use flex::FlexContract;
pub(super) use intentions::Intention;
pub(super) use packages::Package;
pub(super) use prices::Month;

use super::{
    Deferral, Refusal, Report, ReportLeg, Role,
    history::MAX_DEFERRED,
    orders::Draft,
    require,
    rules::{HOUR, Rules},
};
use crate::{
    ClientOrderId, Engine, Event, Instrument, Lots, MemberId, Price, Product, Reject, Rights, Timestamp,
    TradeKind, TraderId,
};

/// How many members may hold a mandate from one trader.
const MAX_MANDATES: usize = 256;

/// A report's leg, with what it trades and the facility's rules there.
struct Leg<'a> {
    entered: &'a ReportLeg,
    /// For a Flex trade, the listed contract that it varies.
    instrument: &'a Instrument,
    product: &'a Product,
    rules: Rules,
}

/// What the checks found out about a report that is not refused.
struct Checked {
    flex: Option<FlexContract>,
    clearing_code: Option<char>,
    fair: bool,
    /// It is late after this.
    due: Timestamp,
    /// When its facility shuts, if it has hours of its own.
    lapses: Option<Timestamp>,
}

impl Engine {
    pub(super) fn report(&mut self, trader: TraderId, report: &Report<'_>) -> Result<(), Reject> {
        self.check_client_id(trader, report.client)?;
        report.check_form(self.now)?;
        let drafts = self.drafts(trader, report)?;
        let checked = self.check_report(trader, report, &drafts)?;
        let flex = checked.flex.map(|contract| contract.listing.instrument);
        let counterpart = self.find_counterpart(report, flex)?;

        drafts.iter().for_each(|draft| _ = self.open_diary(self.reference[draft.instrument].product()));
        if let Some(contract) = checked.flex {
            self.introduce_flex(contract, drafts.iter().map(|draft| draft.trader));
        }
        let accept = |draft: &Draft| {
            let product = self.reference[draft.instrument].product();
            self.accept_unseen(&Draft { instrument: flex.unwrap_or(draft.instrument), ..*draft }, product)
        };
        let intention = Intention::new(report, drafts.iter().map(accept).collect(), &checked, self.now);
        match counterpart {
            _ if report.role == Role::Both => self.conclude(Deal::of(&intention, None), &[intention]),
            Some(number) => self.match_intentions(number, intention),
            None => self.keep_intention(intention),
        }
        Ok(())
    }

    /// The orders that a report enters: for each leg its own side and then, unless it is an
    /// intention, the other.
    fn drafts<'a>(&self, trader: TraderId, report: &'a Report<'_>) -> Result<Vec<Draft<'a>>, Reject> {
        let mut drafts = Vec::new();
        for &ReportLeg { instrument, side, lots, price, counterparty } in report.legs.iter() {
            let own =
                Draft { trader, client: report.client, instrument, side, lots, price, booking: &report.own };
            drafts.push(own);
            if report.role == Role::Both {
                let (trader, client) = match counterparty.filter(|&other| other != trader) {
                    Some(other) => {
                        let mandate = self.wholesale.mandates.get(&(other, self.members.member_of(trader)));
                        (other, *mandate.ok_or(Refusal::NoMandate)?)
                    }
                    None => (trader, report.client),
                };
                drafts.push(Draft { trader, client, side: side.opposite(), booking: &report.other, ..own });
            }
        }
        Ok(drafts)
    }

    fn check_report(
        &self,
        trader: TraderId,
        report: &Report<'_>,
        drafts: &[Draft],
    ) -> Result<Checked, Reject> {
        let Report { kind, ref details, .. } = *report;
        self.members.permit(trader, Rights::WHOLESALE)?;
        let legs = report.legs.iter().map(|leg| self.read_leg(kind, leg)).collect::<Result<Vec<_>, _>>()?;
        let allowed = legs.iter().map(|leg| leg.rules.deadline).min().unwrap_or_default();
        let allowed = if details.package.is_empty() { allowed } else { allowed.max(HOUR) };
        let mut checked = Checked {
            flex: None,
            clearing_code: None,
            fair: true,
            // A late Prof package trades, and raises an alert.
            due: if kind == TradeKind::Prof {
                Timestamp::MAX
            } else {
                details.agreed.unwrap_or(self.now) + allowed
            },
            lapses: legs.iter().filter_map(|leg| Some(leg.rules.hours(leg.product, self.now)?.1)).min(),
        };
        if kind == TradeKind::GuaranteedCross {
            return self.check_guaranteed_cross(drafts).map(|()| checked);
        }

        legs.iter().try_for_each(|leg| self.check_leg(kind, leg))?;
        self.check_parties(drafts)?;
        let hedged = self.check_package(trader, report, &legs)?;
        match kind {
            TradeKind::LargeInScale | TradeKind::Ssti => {
                checked.clearing_code = self.check_large(report, &legs, hedged)?
            }
            TradeKind::Flex => checked.flex = Some(self.check_flex(&legs[0], &details.flex)?),
            TradeKind::Prof => {}
            _ => self.check_technical(report, &legs)?,
        }
        if details.deferral != Deferral::None {
            large::check_deferral(report, &legs, hedged)?;
            require(self.wholesale.deferred.len() + legs.len() <= MAX_DEFERRED, Refusal::TooManyPending)?;
        }
        self.wholesale.check_room(trader)?;
        checked.fair = match &checked.flex {
            Some(contract) => self.is_fair_for_flex(&legs[0], contract),
            None => legs.iter().all(|leg| self.is_in_range(kind, leg)),
        };
        Ok(checked)
    }

    fn read_leg<'a>(&'a self, kind: TradeKind, entered: &'a ReportLeg) -> Result<Leg<'a>, Reject> {
        let instrument = self.reference.instrument(entered.instrument)?;
        require(form::takes(kind, instrument.contract()), Refusal::UnsuitableContract)?;
        let product = &self.reference[instrument.product()];
        Ok(Leg { entered, instrument, product, rules: product.facility(kind)? })
    }

    fn check_leg(&self, kind: TradeKind, leg: &Leg) -> Result<(), Reject> {
        let ReportLeg { lots, price, .. } = *leg.entered;
        self.check_open(leg.product, kind, &leg.rules)?;
        require(lots > Lots::ZERO, Reject::ZeroQuantity)?;
        require(lots <= Lots::MAX, Reject::QuantityTooLarge)?;
        require(price.in_range(), Reject::PriceOutOfRange)?;
        require(price > Price::ZERO || leg.product.terms.negative_prices, Reject::PriceNotPositive)?;
        let on_own_tick = leg.rules.tick.is_some_and(|tick| price.is_multiple_of(tick));
        if on_own_tick { Ok(()) } else { leg.instrument.check_price(leg.product, price) }
    }

    /// Every party needs the rights, and room under its member's limits.
    fn check_parties(&self, drafts: &[Draft]) -> Result<(), Reject> {
        let book = |draft: &Draft| {
            (self.members.member_of(draft.trader), self.reference[draft.instrument].product())
        };
        for draft in drafts {
            let instrument = &self.reference[draft.instrument];
            let member = self.members.permit(draft.trader, instrument.rights | Rights::WHOLESALE)?;
            draft.booking.audit.check()?;
            let alike = drafts.iter().filter(|other| book(other) == book(draft));
            let net: i64 = alike.map(|other| other.side.sign() * i64::from(other.lots.get())).sum();
            let added = match u64::try_from(net * draft.side.sign()) {
                Ok(net @ 1..) => net + self.exposure(draft, instrument) - u64::from(draft.lots),
                _ => 0,
            };
            member.check_limits(instrument, draft.side, draft.lots, added)?;
        }
        Ok(())
    }

    pub(super) fn mandate(
        &mut self,
        trader: TraderId,
        client: ClientOrderId,
        agent: MemberId,
        granted: bool,
    ) -> Result<(), Reject> {
        if granted {
            self.check_client_id(trader, client)?;
            self.members.permit(trader, Rights::WHOLESALE)?;
            let given = self.wholesale.mandates.range((trader, MemberId::default())..);
            let others = given.take_while(|(key, _)| key.0 == trader).filter(|(key, _)| key.1 != agent);
            require(others.count() < MAX_MANDATES, Refusal::TooManyPending)?;
            self.wholesale.mandates.insert((trader, agent), client);
        } else {
            self.wholesale.mandates.remove(&(trader, agent));
        }
        self.emit(Event::Done { trader });
        Ok(())
    }
}
