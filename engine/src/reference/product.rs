use serde::{Deserialize, Serialize};

use super::{Terms, Ticks};
use crate::{
    Condition, Date, Instrument, InstrumentId, Kind, Name, Phase, ProductId, Ratio, Setting, Step,
    Suspension, TimeOfDay, Timestamp, TraderId, day::Day, limits::Reliefs,
};

/// A contract with its months or series, which open, close and settle together.
#[derive(Clone, Serialize, Deserialize)]
pub struct Product {
    pub(crate) id: ProductId,
    pub(crate) name: Name,
    pub(crate) kind: Kind,
    pub(crate) settings: Vec<Setting>,
    /// Worked out from the settings.
    #[serde(skip)]
    pub(crate) terms: Terms,
    pub(crate) day: Day,
    pub(crate) condition: Condition,
    pub(crate) reliefs: Reliefs,
    pub(crate) makers: Vec<(TraderId, Ratio)>,
    /// In the order of their contracts.
    pub(crate) outrights: Vec<InstrumentId>,
    /// The strategies and EFP books that have a leg here, whichever product they belong to.
    pub(crate) derived: Vec<InstrumentId>,
    pub(crate) blue: Option<InstrumentId>,
    pub(crate) last_trade: Option<Timestamp>,
    /// One name from each of its latest expiries, oldest first.
    pub(crate) expired: Vec<Name>,
    /// Of its last settlement.
    pub(crate) evidence: Vec<crate::settlement::Evidence>,
}

impl Product {
    pub(super) fn new(id: ProductId, name: Name, kind: Kind) -> Self {
        Self {
            id,
            name,
            kind,
            settings: Vec::new(),
            terms: Terms::default(),
            day: Day::default(),
            condition: Condition::Normal,
            reliefs: Reliefs::default(),
            makers: Vec::new(),
            outrights: Vec::new(),
            derived: Vec::new(),
            blue: None,
            expired: Vec::new(),
            evidence: Vec::new(),
            last_trade: None,
        }
    }

    pub fn id(&self) -> ProductId {
        self.id
    }

    pub fn name(&self) -> Name {
        self.name
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// As last defined.
    pub fn settings(&self) -> &[Setting] {
        &self.settings
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    pub fn phase(&self) -> Phase {
        self.day.phase
    }

    pub fn condition(&self) -> Condition {
        self.condition
    }

    pub fn suspension(&self) -> Option<Suspension> {
        self.day.suspension
    }

    /// The trading day that is under way, or else the one that closed last.
    pub fn day(&self) -> Date {
        self.day.date
    }

    pub fn local(&self, time: Timestamp) -> (Date, TimeOfDay) {
        self.terms.timetable.local(time)
    }

    pub fn next_step(&self) -> Option<(Step, Timestamp)> {
        self.day.next_step(&self.terms.timetable)
    }

    /// When its day will close, if Market Services have moved that.
    #[doc(hidden)]
    pub fn moved_close(&self) -> Option<Timestamp> {
        self.day.moved_close
    }

    /// The name of one month or series from each of its latest expiries, so that none is listed twice.
    #[doc(hidden)]
    pub fn expired(&self) -> &[Name] {
        &self.expired
    }

    /// Its months or series, by expiry. A stock or an index has just itself.
    pub fn instruments(&self) -> &[InstrumentId] {
        &self.outrights
    }

    pub fn blue_month(&self) -> Option<InstrumentId> {
        self.blue
    }

    /// When it last traded in the order book, or had a price from its own market.
    pub fn last_trade(&self) -> Option<Timestamp> {
        self.last_trade
    }

    pub(crate) fn is_cash(&self) -> bool {
        matches!(self.kind, Kind::Stock | Kind::Index)
    }

    /// Outrights first.
    pub(crate) fn markets(&self) -> Vec<InstrumentId> {
        [&self.outrights[..], &self.derived].concat()
    }

    #[inline]
    pub(crate) fn ticks(&self, instrument: &Instrument) -> Ticks<'_> {
        let bands = if instrument.is_outright() { &self.terms.bands[..] } else { &[] };
        Ticks { tick: instrument.listing.tick, bands }
    }
}
