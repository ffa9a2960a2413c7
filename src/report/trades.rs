//! The trade register: every trade and leg of a day, as it now stands.

use anyhow::Result;
use outcry_engine::{
    Audit, Contract, Event, Lots, MemberId, Part, Party, Side, Timestamp, Trade, TradeId,
    wholesale::{self, Registration},
};

use super::{
    Place, Report,
    hindsight::Correction,
    ledger::{Ledger, Subject},
    table::{Cell, Column, Table, word},
};

#[derive(Default)]
pub(super) struct Trades {
    /// The last trade in a strategy, whose legs follow it.
    strategy: Option<(TradeId, Subject)>,
}

pub(super) struct Row {
    partition: u16,
    record: u64,
    time: Timestamp,
    trade: Trade,
    subject: Subject,
    strategy: Option<Subject>,
    correction: Option<Correction>,
    registration: Option<Registration>,
    /// The buyer, then the seller, each with its clearing member.
    sides: [Option<(Party, MemberId, Audit)>; 2],
}

impl Row {
    fn invalidated(&self) -> Lots {
        self.correction.map_or(Lots::ZERO, |correction| correction.lots)
    }

    fn status(&self) -> &'static str {
        match self.correction {
            None => "valid",
            Some(correction) if correction.lots < self.trade.lots => "reduced",
            Some(_) => "invalidated",
        }
    }

    fn clearing_code(&self) -> Option<char> {
        match self.strategy.and_then(|strategy| strategy.listing).map(|listing| listing.contract) {
            Some(Contract::Strategy { clearing_code, .. }) => Some(clearing_code),
            _ => self.registration?.clearing_code,
        }
    }
}

/// The columns of the trade, then those of each party.
macro_rules! columns {
    ($($column:expr),+; $($side:literal $index:literal),+) => {
        &[$($column,)+ $(
            (concat!($side, "_member"), |r| r.sides[$index].map(|(party, ..)| party.member).into()),
            (concat!($side, "_clearer"), |r| r.sides[$index].map(|(_, clearer, _)| clearer).into()),
            (concat!($side, "_trader"), |r| r.sides[$index].map(|(party, ..)| party.trader).into()),
            (concat!($side, "_order"), |r| r.sides[$index].map(|(party, ..)| party.order.0).into()),
            (concat!($side, "_client_order"), |r| {
                r.sides[$index].map(|(party, ..)| party.client).filter(|id| !id.is_quote()).map(|id| id.0).into()
            }),
            (concat!($side, "_account"), |r| r.sides[$index].map(|(party, ..)| word(party.account)).into()),
            (concat!($side, "_client_account"), |r| r.sides[$index].map(|(.., audit)| audit.client_account).into()),
            (concat!($side, "_position"), |r| r.sides[$index].and_then(|(.., audit)| audit.position).map(word).into()),
            (concat!($side, "_public"), |r| r.sides[$index].map(|(.., audit)| audit.public).into()),
        )+]
    };
}

impl Report for Trades {
    type Row = Row;

    const COLUMNS: &[Column<Row>] = columns![
        ("day", |r| r.trade.day.into()),
        ("time", |r| r.time.into()),
        ("partition", |r| r.partition.into()),
        ("record", |r| r.record.into()),
        ("trade", |r| r.trade.id.0.into()),
        ("product", |r| r.subject.product.name.into()),
        ("instrument", |r| r.subject.name().into()),
        ("price", |r| r.trade.price.into()),
        ("qty", |r| (r.trade.lots - r.invalidated()).into()),
        ("status", |r| r.status().into()),
        ("kind", |r| word(r.trade.kind)),
        ("aggressor", |r| r.trade.aggressor.map(word).into()),
        ("part", |r| word(r.trade.part)),
        ("execution", |r| r.trade.execution.0.into()),
        ("strategy", |r| r.strategy.map(|strategy| strategy.name()).into()),
        ("clearing_code", |r| r.clearing_code().into()),
        ("expiry", |r| r.subject.expiry().into()),
        ("right", |r| r.subject.option().map(|(right, _)| word(right)).into()),
        ("strike", |r| r.subject.option().map(|(_, strike)| strike).into()),
        ("multiplier", |r| r.subject.listing.map(|listing| listing.multiplier).into()),
        ("currency", |r| r.subject.product.currency.into()),
        ("traded_qty", |r| r.trade.lots.into()),
        ("invalidated_at", |r| r.correction.map(|correction| correction.time).into()),
        ("invalidated_by", |r| {
            r.correction.map_or(Cell::Empty, |c| if c.by_consent { "consent" } else { "market-services" }.into())
        }),
        ("publication", |r| word(r.trade.publication)),
        ("agreed_at", |r| r.registration.and_then(|details| details.agreed).into()),
        ("package", |r| r.registration.map(|details| details.package).into()),
        ("method", |r| r.registration.and_then(|details| details.method).map(word).into()),
        ("cash_reference", |r| r.registration.map(|details| details.reference).into()),
        ("cash_amount", |r| r.registration.and_then(|details| details.amount).into()),
        ("cash_member", |r| r.registration.and_then(|details| details.member).into()),
        ("authorised_despite", |r| r.registration.and_then(|details| details.doubt).map(word).into());
        "buy" 0, "sell" 1
    ];

    fn event(&mut self, event: &Event, place: Place, ledger: &Ledger, table: &mut Table<Row>) -> Result<()> {
        let Event::Trade(trade) = *event else { return Ok(()) };
        if trade.day != ledger.day {
            return Ok(());
        }
        let subject = ledger.subject(trade.instrument);
        if trade.part == Part::Strategy {
            self.strategy = Some((trade.id, subject));
        }
        let parties = Side::BOTH.map(|side| trade.party(side).copied());
        if !ledger.wants_product(&subject)
            || !parties.iter().any(|party| ledger.wants_member(party.map(|party| party.member)))
        {
            return Ok(());
        }
        let following = &place.record.events[place.index + 1..];
        let registration =
            following.iter().take_while(|event| !matches!(event, Event::Trade(_))).find_map(|event| {
                match *event {
                    Event::Wholesale(wholesale::Event::Registered(details)) if details.trade == trade.id => {
                        Some(details)
                    }
                    _ => None,
                }
            });
        table.push(&Row {
            partition: ledger.partition,
            record: place.record.position.sequence,
            time: place.record.time,
            trade,
            subject,
            strategy: self.strategy.filter(|&(id, _)| id == trade.execution).map(|(_, strategy)| strategy),
            correction: ledger.hindsight.corrections.get(&trade.id).copied(),
            registration,
            sides: parties.map(|party| {
                party.map(|party| (party, ledger.clearer(party.member), ledger.order(party.order).audit))
            }),
        })
    }
}
