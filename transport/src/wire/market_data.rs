//! What the market is told of each event. Nothing here names a trader or a member.

use outcry_engine::{
    Contract, Event, HedgeTerms, Leg, Listing, Publication, Ratio, Relief, Timestamp, Trade,
};

use super::{codecs::*, wholesale};

impl FeedMessage {
    /// The message for an event, if it is public.
    #[inline]
    pub fn of(time: Timestamp, event: &Event) -> Option<Self> {
        Some(match *event {
            Event::Shown { instrument, order, side, price, lots } => {
                OrderShown { time, order, instrument, side, price, lots }.into()
            }
            Event::Reduced { instrument, order, side, price, by, left } => {
                OrderReduced { time, order, instrument, side, price, by, left }.into()
            }
            Event::Trade(ref trade) => printed(time, trade)?.into(),
            Event::Implied { instrument, side, best } => {
                let (price, volume) = best.unzip();
                ImpliedPrice { time, instrument, side, price, volume: volume.unwrap_or(0) }.into()
            }
            Event::Indicative { instrument, opening } => {
                let (price, volume) = opening.unzip();
                IndicativeOpening { time, instrument, price, volume: volume.unwrap_or(0) }.into()
            }
            Event::ProductDefined { product, name, kind, market, currency } => {
                ProductDefined { time, product, name, kind: Some(kind), market, currency }.into()
            }
            Event::TickBand { product, from, tick } => TickBand { time, product, from, tick }.into(),
            Event::Listed(ref listing) => listed(time, listing).into(),
            Event::StrategyLeg { strategy, index, leg: Leg { instrument, ratio } } => {
                StrategyLeg { time, strategy, index, instrument, ratio }.into()
            }
            Event::StrategyHedge { strategy, hedge: HedgeTerms { delta, price } } => {
                StrategyHedge { time, strategy, delta, price }.into()
            }
            Event::Delisted { instrument } => InstrumentDelisted { time, instrument }.into(),
            Event::Phase { product, phase } => PhaseChanged { time, product, phase: Some(phase) }.into(),
            Event::DayStarted { product, day } => DayStarted { time, product, day }.into(),
            Event::DayClosed { product, day } => DayClosed { time, product, day }.into(),
            Event::Rescheduled { product, step, at } => {
                Rescheduled { time, product, step: Some(step), at }.into()
            }
            Event::Declared { product, condition } => {
                ConditionDeclared { time, product, condition: Some(condition) }.into()
            }
            Event::Relaxed { product, member: None, limit, relief } => {
                let factor = match relief {
                    Relief::Widened(factor) => Some(factor),
                    Relief::Lifted => None,
                    _ => Some(Ratio::ONE),
                };
                LimitsRelaxed { time, product, limit: Some(limit), factor }.into()
            }
            Event::Underlying { instrument, price, official } => {
                UnderlyingPrice { time, instrument, price, official }.into()
            }
            Event::Settlement { instrument, day, price, stage, basis } => {
                SettlementPrice { time, instrument, day, price, stage: Some(stage), basis: Some(basis) }
                    .into()
            }
            Event::ClosingPrice { instrument, day, price } => {
                ClosingPrice { time, instrument, day, price }.into()
            }
            Event::Adjusted { product, ratio } => ProductAdjusted { time, product, ratio }.into(),
            Event::Wholesale(ref event) => wholesale::market_data(time, event)?,
            _ => return None,
        })
    }
}

#[inline]
fn printed(time: Timestamp, trade: &Trade) -> Option<TradePrinted> {
    let price = match trade.publication {
        Publication::Full => Some(trade.price),
        Publication::VolumeOnly => None,
        _ => return None,
    };
    let Trade { id: trade, execution, instrument, lots, kind, part: role, aggressor, .. } = *trade;
    Some(TradePrinted { time, trade, execution, instrument, price, lots, kind: Some(kind), role, aggressor })
}

pub(super) fn listed(time: Timestamp, listing: &Listing) -> InstrumentListed {
    let Listing { instrument, product, name, contract, tick, multiplier, reference, flex } = *listing;
    let of = |contract| InstrumentListed {
        time,
        instrument,
        product,
        name,
        contract,
        expiry: None,
        right: None,
        strike: None,
        code: '\0',
        clearing_code: '\0',
        legs: 0,
        future: None,
        tick,
        multiplier,
        reference,
        flex,
    };
    match contract {
        Contract::Future { expiry } => InstrumentListed { expiry: Some(expiry), ..of(ContractKind::Future) },
        Contract::Option { expiry, right, strike } => InstrumentListed {
            expiry: Some(expiry),
            right: Some(right),
            strike: Some(strike),
            ..of(ContractKind::Option)
        },
        Contract::Stock => of(ContractKind::Stock),
        Contract::Index => of(ContractKind::Index),
        Contract::Strategy { code, clearing_code, legs } => {
            InstrumentListed { code, clearing_code, legs, ..of(ContractKind::Strategy) }
        }
        Contract::Efp { future } => InstrumentListed { future: Some(future), ..of(ContractKind::Efp) },
        _ => of(ContractKind::Other),
    }
}
