//! Recording a trade: the event, the statistics, and all that watches for trades.

use crate::{
    Contract, Engine, Event, InstrumentId, Lots, Part, Party, Price, Publication, Side, Trade, TradeId,
    TradeKind,
};

impl Trade {
    /// `party` is on `side`.
    #[inline]
    pub(crate) fn set_parties(&mut self, side: Side, party: Option<Party>, other: Option<Party>) {
        (self.buyer, self.seller) = if side == Side::Buy { (party, other) } else { (other, party) };
    }
}

impl Engine {
    #[inline]
    pub(crate) fn next_trade_id(&mut self) -> TradeId {
        self.counters.trades += 1;
        TradeId(self.counters.trades)
    }

    /// A public trade of its own, with the next id and as yet no parties.
    #[inline(always)]
    pub(crate) fn new_trade(
        &mut self,
        instrument: InstrumentId,
        price: Price,
        lots: Lots,
        kind: TradeKind,
    ) -> Trade {
        let id = self.next_trade_id();
        let market = &self.reference[instrument];
        let is_efp = kind.is_on_book() && matches!(market.contract(), Contract::Efp { .. });
        Trade {
            id,
            execution: id,
            instrument,
            price,
            lots,
            day: self.reference[market.product()].day(),
            kind: if is_efp { TradeKind::Efp } else { kind },
            part: if market.is_outright() { Part::Outright } else { Part::Strategy },
            publication: Publication::Full,
            aggressor: None,
            buyer: None,
            seller: None,
        }
    }

    #[inline(always)]
    pub(crate) fn record_with_legs(&mut self, trade: &Trade) {
        self.record_inline(trade);
        if trade.part == Part::Strategy {
            self.record_legs(&{ *trade });
        }
    }

    /// The instrument must be listed. Only trades in the order book touch its statistics.
    pub(crate) fn record(&mut self, trade: &Trade) {
        self.record_inline(trade);
    }

    #[inline(always)]
    fn record_inline(&mut self, trade: &Trade) {
        let Trade { instrument: id, price, lots, part, .. } = *trade;
        let inside = self.hold_limits(id).is_some_and(|(low, high)| (low..=high).contains(&price));
        self.emit(Event::Trade(*trade));
        let product = self.reference[id].product();
        if part != Part::Strategy {
            for (side, party) in [(Side::Buy, trade.buyer), (Side::Sell, trade.seller)] {
                let Some(party) = party else { continue };
                self.members[party.member].add_position(product, side, lots.get().into());
                if party.client.is_quote() {
                    self.count_quote_fill(party.trader, side, id, lots);
                }
            }
        }
        if trade.kind.is_on_book() {
            self.note_trades(id, part, price, lots, 1);
        }
        self.wholesale.on_trade(trade, product, self.now, inside);
    }

    /// Follows trades in the order book, all at one price.
    #[inline(always)]
    pub(super) fn note_trades(
        &mut self,
        id: InstrumentId,
        part: Part,
        price: Price,
        lots: Lots,
        trades: u64,
    ) {
        let instrument = &mut self.reference[id];
        let product = instrument.product();
        instrument.statistics.volume += u64::from(lots);
        instrument.statistics.trades += trades;
        if part != Part::Leg {
            instrument.statistics.print(price, self.now);
            instrument.inputs.add(self.now, price, lots);
            self.trigger_stops(id, price);
        }
        if part == Part::Outright {
            self.note_spread(id, price);
            self.note_trade(product);
        }
    }
}
