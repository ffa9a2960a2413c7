//! What the whole of a partition's journal says, gathered in a first pass.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use outcry_engine::{Date, Event, Lots, MemberId, Name, Timestamp, TradeId, wholesale};

use super::Kind;
use crate::venue::{History, Record};

#[derive(Default)]
pub(super) struct Hindsight {
    pub(super) last_record: u64,
    /// The last trading day that the report has anything to say of.
    pub(super) last_day: Option<Date>,
    /// Whether the journal starts at its first record.
    pub(super) is_complete: bool,
    pub(super) products: BTreeSet<Name>,
    pub(super) members: BTreeSet<MemberId>,
    pub(super) corrections: HashMap<TradeId, Correction>,
}

/// All the invalidations of one trade.
#[derive(Clone, Copy)]
pub(super) struct Correction {
    pub(super) lots: Lots,
    /// This and `by_consent` are of the last one.
    pub(super) time: Timestamp,
    pub(super) by_consent: bool,
}

impl Hindsight {
    pub(super) fn read(mut history: History, kind: Kind) -> Result<Self> {
        let mut found = Self { is_complete: true, ..Self::default() };
        let (mut products, mut days) = (HashMap::new(), HashMap::new());
        while let Some(Record { position, time, events, .. }) = history.next_record()? {
            found.is_complete &= position.sequence == found.last_record + 1;
            found.last_record = position.sequence;
            for event in events {
                let mut day = None;
                match (*event, kind) {
                    (Event::Wholesale(wholesale::Event::Invalidated(bust)), _) => {
                        let earlier =
                            found.corrections.get(&bust.trade).map_or(Lots::ZERO, |earlier| earlier.lots);
                        let correction =
                            Correction { lots: earlier + bust.lots, time, by_consent: bust.by_consent };
                        found.corrections.insert(bust.trade, correction);
                    }
                    (Event::ProductDefined { name, .. }, _) => found.products.extend([name]),
                    (Event::MemberDefined { member } | Event::TraderDefined { member, .. }, _) => {
                        found.members.extend([member])
                    }
                    (Event::Settlement { day: settled, .. }, Kind::Settlements) => day = Some(settled),
                    (_, Kind::Settlements) => {}
                    (Event::Trade(trade), _) => day = Some(trade.day),
                    (Event::Listed(listing), Kind::Orders) => {
                        products.insert(listing.instrument.index(), listing.product);
                    }
                    (
                        Event::DayStarted { product, day }
                        | Event::Wholesale(wholesale::Event::DayBegun { product, day }),
                        Kind::Orders,
                    ) => {
                        days.insert(product, day);
                    }
                    (Event::Accepted { order, .. }, Kind::Orders) => {
                        day = products
                            .get(&order.instrument.index())
                            .and_then(|product| days.get(product))
                            .copied();
                    }
                    _ => {}
                }
                found.last_day = found.last_day.max(day);
            }
        }
        Ok(found)
    }
}
