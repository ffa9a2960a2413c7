//! Daily settlement prices, their review, and closing prices (TP 2.2, 2.3).

mod inputs;
mod prices;

use std::{collections::BTreeMap, time::Duration};

pub(crate) use inputs::Inputs;
pub(crate) use prices::Evidence;
use serde::{Deserialize, Serialize};

use crate::{
    Alert, Basis, Date, Engine, Event, Instrument, InstrumentId, Kind, Lots, Price, ProductId, Reject,
    SettlementMethod, Stage, Statistics, Timestamp, require,
};

/// How long provisional and revised prices are shown before the next stage (TP 2.2.5, 2.2.6).
const PROVISIONAL: Duration = Duration::from_secs(5 * 60);
const REVISED: Duration = Duration::from_secs(3 * 60);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settlement {
    pub day: Date,
    pub price: Price,
    pub stage: Stage,
    pub basis: Basis,
}

/// An instrument's day, gone through again after an invalidation.
#[derive(Default)]
pub(crate) struct Retraced {
    /// The prices and the count of the trades that stand.
    pub statistics: Statistics,
    /// The prices of those that have just gone.
    pub lost: Vec<Price>,
    /// Its spread to the blue month, if that was taken from one of them.
    pub spread: Option<Price>,
}

impl Settlement {
    pub(crate) fn event(self, instrument: InstrumentId) -> Event {
        let Self { day, price, stage, basis } = self;
        Event::Settlement { instrument, day, price, stage, basis }
    }
}

impl Engine {
    pub(crate) fn settle(&mut self, id: ProductId) -> Result<(), Reject> {
        require(!self.reference.product(id)?.is_cash(), Reject::WrongKind)?;
        self.settle_product(id);
        Ok(())
    }

    pub(crate) fn settle_product(&mut self, id: ProductId) {
        let product = &self.reference[id];
        if product.is_cash() {
            return;
        }
        let first = product.outrights.first().map(|&id| &self.reference[id]);
        let no_close = product.terms.settlement == SettlementMethod::OfficialClose
            && first.is_some_and(|month| !self.closing_spot(month).is_some_and(|spot| spot.1));
        let alerts = [
            (no_close, Alert::NoOfficialClose),
            (product.suspension().is_some(), Alert::SettledWhileSuspended),
        ];
        for (_, alert) in alerts.into_iter().filter(|alert| alert.0) {
            self.emit(Event::Alert { product: id, alert });
        }
        let mut evidence = self.settle_chosen(id, |_| true);
        // No trade bears on an option that has a fair value.
        evidence.retain(|of| of.given.is_none() || self.reference[id].kind == Kind::Future);
        self.reference[id].evidence = evidence;
        self.on_settlement(id);
        let day = &mut self.reference[id].day;
        (day.settled, day.review) = (true, Some((Stage::Revised, self.now + PROVISIONAL)));
    }

    /// Settles what stops trading before its product's settlement time.
    pub(crate) fn settle_early(&mut self, id: ProductId, chosen: impl Fn(&Instrument) -> bool) {
        let product = &self.reference[id];
        if !product.day.settled && product.day.under_way {
            self.settle_chosen(id, chosen);
        }
    }

    fn settle_chosen(&mut self, id: ProductId, chosen: impl Fn(&Instrument) -> bool) -> Vec<Evidence> {
        let product = &self.reference[id];
        let (day, evidence) = (product.day(), self.evidence(product));
        for (id, price, basis) in product.settlement_prices(&evidence) {
            if chosen(&self.reference[id]) {
                self.post(id, Settlement { day, price, stage: Stage::Provisional, basis });
            }
        }
        evidence
    }

    fn post(&mut self, id: InstrumentId, settlement: Settlement) {
        self.reference[id].settlement = Some(settlement);
        self.emit(settlement.event(id));
    }

    pub(crate) fn review_settlement(&mut self, product: ProductId) {
        let review = &mut self.reference[product].day.review;
        let Some((stage, _)) = review.take() else { return };
        *review = (stage == Stage::Revised).then(|| (Stage::Final, self.now + REVISED));
        for id in self.reference[product].outrights.clone() {
            self.advance(id, stage);
        }
    }

    fn advance(&mut self, id: InstrumentId, stage: Stage) {
        if let Some(settlement) =
            self.reference[id].settlement.filter(|settlement| settlement.stage != Stage::Final)
        {
            self.post(id, Settlement { stage, ..settlement });
        }
    }

    /// An instrument that is leaving has no time for review.
    pub(crate) fn finish_settlement(&mut self, id: InstrumentId) {
        self.advance(id, Stage::Final);
    }

    /// Even a final price may change, at the clearing house's word (TP 2.2.7).
    pub(crate) fn amend_settlement(&mut self, id: InstrumentId, price: Price) -> Result<(), Reject> {
        let instrument = self.reference.instrument(id)?;
        let settlement = instrument.settlement.ok_or(Reject::NotSettled)?;
        let product = &self.reference[instrument.product()];
        if price != Price::ZERO || product.kind != Kind::Option {
            instrument.check_price(product, price)?;
        }
        self.correct(id, Settlement { price, basis: Basis::Operator, ..settlement });
        Ok(())
    }

    fn correct(&mut self, id: InstrumentId, settlement: Settlement) {
        // An evening session has already taken the old price as its reference.
        if !self.reference.product_of(id).day.settled {
            self.reference[id].listing.reference = settlement.price;
        }
        self.post(id, settlement);
    }

    /// Takes invalid lots, of a trade that came before the product's last settlement, out of its evidence.
    pub(crate) fn unsettle(&mut self, product: ProductId, id: InstrumentId, trade: (Timestamp, Price, Lots)) {
        if let Some(evidence) = self.reference[product].evidence.iter_mut().find(|of| of.instrument == id) {
            evidence.minute.remove_from_minute(trade.0, trade.1, trade.2);
        }
    }

    /// Corrects the prices that rested on invalid trades, but for those that Market Services set.
    pub(crate) fn resettle(&mut self, id: ProductId, found: &BTreeMap<InstrumentId, Retraced>) {
        for evidence in &mut self.reference[id].evidence {
            let Some(Retraced { statistics, lost, spread }) = found.get(&evidence.instrument) else {
                continue;
            };
            if evidence.last.is_some_and(|last| lost.contains(&last)) {
                (evidence.last, evidence.spread) = (statistics.last, None);
            }
            evidence.spread = spread.or(evidence.spread);
        }
        let product = &self.reference[id];
        for (id, price, basis) in product.settlement_prices(&product.evidence) {
            let old = self.instrument(id).and_then(|instrument| instrument.settlement);
            if let Some(old) =
                old.filter(|old| old.basis != Basis::Operator && (old.price, old.basis) != (price, basis))
            {
                self.correct(id, Settlement { price, basis, ..old });
            }
        }
    }

    /// For futures that traded on after their settlement (TP 2.2.9).
    pub(crate) fn publish_closing_prices(&mut self, id: ProductId) {
        let product = &self.reference[id];
        let settled_now = product.day.review == Some((Stage::Revised, self.now + PROVISIONAL));
        if product.kind != Kind::Future || !product.day.under_way || !product.day.settled || settled_now {
            return;
        }
        let day = product.day();
        for id in product.outrights.clone() {
            let month = &self.reference[id];
            let market =
                self.reference[month.product()].market_price(&self.evidence_of(month)).map(|price| price.0);
            let price =
                market.or(month.statistics.last).or(month.settlement.map(|settlement| settlement.price));
            self.events.extend(price.map(|price| Event::ClosingPrice { instrument: id, day, price }));
        }
    }
}
