//! From a product's schedule to the phase of each of its markets.

use crate::{Alert, Engine, Event, Group, InstrumentId, Kind, Phase, ProductId};

/// The lower, the less it allows.
fn rank(phase: Phase) -> u8 {
    match phase {
        Phase::Closed => 0,
        Phase::SessionEnd => 1,
        Phase::Suspended => 2,
        Phase::PreOpen => 3,
        Phase::Open | Phase::PostSettlement => 4,
    }
}

impl Engine {
    pub(super) fn schedule(&mut self, id: ProductId, phase: Phase) {
        let opens = phase.is_continuous() && !self.reference[id].day.scheduled.is_continuous();
        let waits = opens && self.must_wait(id);
        let day = &mut self.reference[id].day;
        day.scheduled = phase;
        day.awaits_underlying = waits || day.awaits_underlying && phase.is_continuous();
        day.call_ends = day.call_ends.filter(|_| phase.takes_orders());
        if waits {
            let underlyings: Vec<_> = self.reference.chain(id).skip(1).map(|product| product.id).collect();
            underlyings.into_iter().for_each(|underlying| self.reference[underlying].day.awaited = true);
            self.emit(Event::Alert { product: id, alert: Alert::AwaitingUnderlying });
        }
        self.refresh_phase(id);
    }

    /// Equity and index options open only once their underlying has traded today (TP 3.3.6).
    fn must_wait(&self, id: ProductId) -> bool {
        let product = &self.reference[id];
        let today = |time| product.local(time).0 == product.local(self.now).0;
        product.kind == Kind::Option
            && matches!(product.terms.group, Some(Group::Index | Group::Equity))
            && product.terms.underlying.is_some()
            && !self.reference.chain(id).skip(1).any(|underlying| underlying.last_trade.is_some_and(today))
    }

    #[inline]
    pub(crate) fn note_trade(&mut self, id: ProductId) {
        let product = &mut self.reference[id];
        product.last_trade = Some(self.now);
        if std::mem::take(&mut product.day.awaited) {
            self.pending.wake_options();
        }
    }

    pub(crate) fn open_awaiting(&mut self) {
        for id in self.reference.product_ids() {
            if self.reference[id].day.awaits_underlying && !self.must_wait(id) {
                self.reference[id].day.awaits_underlying = false;
                self.refresh_phase(id);
            }
        }
    }

    /// Brings the phase in force into line, announces it, and opens what has become continuous.
    pub(super) fn refresh_phase(&mut self, id: ProductId) {
        let day = &mut self.reference[id].day;
        let phase = match day.scheduled {
            scheduled if !scheduled.takes_orders() => scheduled,
            _ if day.suspension.is_some() => Phase::Suspended,
            _ if day.call_ends.is_some() || day.awaits_underlying => Phase::PreOpen,
            scheduled => scheduled,
        };
        if std::mem::replace(&mut day.phase, phase) == phase {
            return;
        }
        self.emit(Event::Phase { product: id, phase });
        self.refresh_markets(self.reference[id].markets());
        self.on_phase(id);
    }

    pub(super) fn refresh_markets(&mut self, mut opening: Vec<InstrumentId>) {
        opening.retain(|&market| {
            let phase = self.phase_due(market);
            let before = std::mem::replace(&mut self.reference[market].phase, phase);
            self.touch_all(market);
            phase.is_continuous() && !before.is_continuous() && !self.reference[market].book.is_empty()
        });
        self.open_markets(&opening);
    }

    /// A strategy halts and closes with any of its legs, and an EFP book halts with any of its stocks.
    pub(crate) fn phase_due(&self, id: InstrumentId) -> Phase {
        let own = self.reference.product_of(id).phase();
        let legs = self.reference[id].parts().map(|leg| self.reference.product_of(leg).phase());
        let legs = legs.chain(self.has_suspended_stock(&self.reference[id]).then_some(Phase::Suspended));
        legs.fold(own, |least, leg| if rank(leg) < rank(least) { leg } else { least })
    }
}
