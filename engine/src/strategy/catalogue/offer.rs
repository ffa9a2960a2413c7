//! Where a strategy is offered: the annexe's columns and their footnotes.

use crate::{Group, Market};

/// A set of the annexe's columns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offer(&'static [Column]);

#[derive(Debug)]
struct Column {
    label: &'static str,
    market: Market,
    /// The product groups that the column covers. Empty for all of them.
    groups: &'static [Group],
}

const fn column(label: &'static str, market: Market, groups: &'static [Group]) -> Column {
    Column { label, market, groups }
}

const SHARES: &[Group] = &[Group::Index, Group::Equity];

const FO: Column = column("FO", Market::Paris, &[Group::Index]);
const EO: Column = column("EO", Market::Paris, &[Group::Equity]);
const FF: Column = column("FF", Market::Paris, SHARES);
const CF: Column = column("CF", Market::Paris, &[Group::Commodity]);
const CO: Column = column("CO", Market::Paris, &[Group::Commodity]);
const BRU: Column = column("BRU", Market::Brussels, &[]);
const LIS: Column = column("LIS", Market::Lisbon, &[]);
const AMS: Column = column("AMS", Market::Amsterdam, &[]);
// Notes 7 to 10.
const LIS_INDEX: Column = column("LIS (index)", Market::Lisbon, &[Group::Index]);
const BRU_INDEX: Column = column("BRU (index)", Market::Brussels, &[Group::Index]);
const AMS_INDEX: Column = column("AMS (index)", Market::Amsterdam, &[Group::Index]);
const BRU_SHARES: Column = column("BRU (index, equity)", Market::Brussels, SHARES);
const AMS_SHARES: Column = column("AMS (index, equity)", Market::Amsterdam, SHARES);

pub(super) const OPTIONS: Offer = Offer(&[FO, EO, CO, BRU, AMS]);
pub(super) const FUTURES: Offer = Offer(&[FF, CF, BRU, LIS, AMS]);
pub(super) const JELLY_ROLLS: Offer = Offer(&[FO, EO, BRU_SHARES, AMS_SHARES]);
pub(super) const IRON_CONDORS: Offer = Offer(&[FO, EO, BRU, AMS]);
pub(super) const FUTURE_STRIPS: Offer = Offer(&[FF, BRU_INDEX, LIS_INDEX, AMS_INDEX]);
pub(super) const OPTION_STRIPS: Offer = Offer(&[FO, EO, CO, BRU]);
pub(super) const STRADDLE_STRIPS: Offer = Offer(&[FO, CO, BRU]);
pub(super) const PACKS: Offer = Offer(&[AMS_INDEX]);
pub(super) const NOWHERE: Offer = Offer(&[]);

impl Offer {
    /// The annexe has no column for London, so it restricts nothing there. A product that names no
    /// group is covered by each column of its market.
    pub(super) fn covers(self, market: Option<Market>, group: Option<Group>) -> bool {
        let Some(market) = market.filter(|&market| market != Market::London) else { return true };
        self.0.iter().any(|column| {
            column.market == market
                && (column.groups.is_empty() || group.is_none_or(|group| column.groups.contains(&group)))
        })
    }

    pub(super) fn columns(self) -> Vec<&'static str> {
        self.0.iter().map(|column| column.label).collect()
    }
}
