//! What each member holds at the end of a day, from the trades that stand.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use outcry_engine::{Account, Date, Event, InstrumentId, Lots, MemberId, Part, Side, Trade, wholesale};

use super::{
    Place, Report,
    ledger::{Ledger, Subject},
    table::{Cell, Column, Table, word},
};

#[derive(Default)]
pub(super) struct Positions {
    held: HashMap<InstrumentId, Holders>,
    /// The listed twin of each Flex contract that has one. A report that was held may trade after that.
    twins: HashMap<InstrumentId, InstrumentId>,
}

struct Holders {
    subject: Subject,
    holdings: BTreeMap<(MemberId, Account), Holding>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Holding {
    carried: i64,
    bought: i64,
    sold: i64,
    /// Price × lots of the day's purchases, less that of its sales.
    cost: i128,
}

pub(super) struct Row {
    day: Date,
    subject: Subject,
    member: MemberId,
    clearer: MemberId,
    account: Account,
    holding: Holding,
    /// Whether every earlier day's trades were there to be counted.
    is_complete: bool,
}

impl Report for Positions {
    type Row = Row;

    const COLUMNS: &[Column<Row>] = &[
        ("day", |r| r.day.into()),
        ("member", |r| r.member.into()),
        ("clearer", |r| r.clearer.into()),
        ("account", |r| word(r.account)),
        ("product", |r| r.subject.product.name.into()),
        ("instrument", |r| r.subject.name().into()),
        ("carried", |r| r.is_complete.then_some(r.holding.carried).into()),
        ("bought", |r| r.holding.bought.into()),
        ("sold", |r| r.holding.sold.into()),
        ("net", |r| (r.holding.bought - r.holding.sold).into()),
        ("position", |r| {
            r.is_complete.then_some(r.holding.carried + r.holding.bought - r.holding.sold).into()
        }),
        ("cost", |r| Cell::Decimal(r.holding.cost)),
        ("multiplier", |r| r.subject.listing.map(|listing| listing.multiplier).into()),
        ("currency", |r| r.subject.product.currency.into()),
    ];

    fn event(&mut self, event: &Event, place: Place, ledger: &Ledger, _: &mut Table<Row>) -> Result<()> {
        let day = ledger.day;
        let is_by_then = |id| ledger.subject(id).product.day.is_none_or(|today| today <= day);
        match *event {
            Event::Trade(trade) if trade.part != Part::Strategy && trade.day <= day => {
                self.add(&trade, ledger)
            }
            Event::Listed(listing) if is_by_then(listing.instrument) => {
                self.held
                    .entry(listing.instrument)
                    .and_modify(|held| held.restate(ledger.subject(listing.instrument)));
            }
            // A venue that was down on a last day delists later, while its own day is still an earlier one.
            Event::Delisted { instrument }
                if ledger.subject(instrument).product.day.max(Some(place.record.time.local(0).0))
                    < Some(day) =>
            {
                self.held.remove(&instrument);
            }
            Event::Wholesale(wholesale::Event::Fungible { flex, listed }) if is_by_then(listed) => {
                self.twins.insert(flex, listed);
                for (owner, moved) in self.held.remove(&flex).into_iter().flat_map(|held| held.holdings) {
                    self.holding(listed, owner, ledger).absorb(moved);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self, ledger: &Ledger, table: &mut Table<Row>) -> Result<()> {
        let (day, is_complete) = (ledger.day, ledger.hindsight.is_complete);
        let is_wanted = |held: &Holders| {
            ledger.wants_product(&held.subject) && held.subject.expiry().is_none_or(|last| last >= day)
        };
        let mut instruments: Vec<_> = self.held.into_values().filter(is_wanted).collect();
        instruments.sort_by_key(|held| {
            (held.subject.product.name, held.subject.listing.map(|l| l.contract), held.subject.id)
        });
        for Holders { subject, holdings } in instruments {
            for ((member, account), holding) in
                holdings.into_iter().filter(|(_, holding)| *holding != Holding::default())
            {
                table.push(&Row {
                    day,
                    subject,
                    member,
                    clearer: ledger.clearer(member),
                    account,
                    holding,
                    is_complete,
                })?;
            }
        }
        Ok(())
    }
}

impl Positions {
    fn add(&mut self, trade: &Trade, ledger: &Ledger) {
        let gone =
            ledger.hindsight.corrections.get(&trade.id).map_or(Lots::ZERO, |correction| correction.lots);
        let lots = i64::from((trade.lots - gone).get());
        for side in Side::BOTH {
            let Some(party) = trade.party(side).filter(|party| ledger.wants_member(Some(party.member)))
            else {
                continue;
            };
            let (signed, none) = (side.sign() * lots, Holding::default());
            let cost = i128::from(signed) * i128::from(trade.price.units());
            self.holding(trade.instrument, (party.member, party.account), ledger).absorb(match side {
                _ if trade.day < ledger.day => Holding { carried: signed, ..none },
                Side::Buy => Holding { bought: lots, cost, ..none },
                Side::Sell => Holding { sold: lots, cost, ..none },
            });
        }
    }

    fn holding(
        &mut self,
        instrument: InstrumentId,
        owner: (MemberId, Account),
        ledger: &Ledger,
    ) -> &mut Holding {
        // The id of a Flex contract that has ended may come to stand for other terms.
        let terms = |id| ledger.subject(id).listing.map(|listing| (listing.product, listing.contract));
        let twin = self.twins.get(&instrument).copied().filter(|&twin| terms(twin) == terms(instrument));
        let instrument = twin.unwrap_or(instrument);
        let first = || Holders { subject: ledger.subject(instrument), holdings: BTreeMap::new() };
        self.held.entry(instrument).or_insert_with(first).holdings.entry(owner).or_default()
    }
}

impl Holders {
    /// After a corporate action, cost × multiplier is still the cash.
    fn restate(&mut self, subject: Subject) {
        let size = |subject: Subject| subject.listing.map(|listing| i128::from(listing.multiplier.units()));
        if let Some((old, new)) =
            size(self.subject).zip(size(subject)).filter(|(old, new)| old != new && *new > 0)
        {
            for Holding { cost, .. } in self.holdings.values_mut() {
                *cost = cost.checked_mul(old).map_or((*cost / new).saturating_mul(old), |cash| cash / new);
            }
        }
        self.subject = subject;
    }
}

impl Holding {
    fn absorb(&mut self, other: Self) {
        self.carried += other.carried;
        self.bought += other.bought;
        self.sold += other.sold;
        self.cost += other.cost;
    }
}
