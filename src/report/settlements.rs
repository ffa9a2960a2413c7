//! A day's settlement prices as they now stand, for the clearing house (TP 2.2.7, 2.3.3).

use std::collections::HashMap;

use anyhow::Result;
use outcry_engine::{Basis, Date, Event, InstrumentId, Price, Stage, Timestamp};

use super::{
    Place, Report,
    ledger::{Ledger, Subject},
    table::{Column, Table, word},
};

#[derive(Default)]
pub(super) struct Settlements(HashMap<InstrumentId, Row>);

pub(super) struct Row {
    day: Date,
    subject: Subject,
    price: Price,
    stage: Stage,
    basis: Basis,
    time: Timestamp,
    first_price: Price,
    closing_price: Option<Price>,
}

impl Report for Settlements {
    type Row = Row;

    const COLUMNS: &[Column<Row>] = &[
        ("day", |r| r.day.into()),
        ("product", |r| r.subject.product.name.into()),
        ("instrument", |r| r.subject.name().into()),
        ("expiry", |r| r.subject.expiry().into()),
        ("right", |r| r.subject.option().map(|(right, _)| word(right)).into()),
        ("strike", |r| r.subject.option().map(|(_, strike)| strike).into()),
        ("price", |r| r.price.into()),
        ("stage", |r| word(r.stage)),
        ("basis", |r| word(r.basis)),
        ("time", |r| r.time.into()),
        ("first_price", |r| r.first_price.into()),
        ("closing_price", |r| r.closing_price.into()),
        ("currency", |r| r.subject.product.currency.into()),
    ];

    fn event(&mut self, event: &Event, place: Place, ledger: &Ledger, _: &mut Table<Row>) -> Result<()> {
        match *event {
            Event::Settlement { instrument, day, price, stage, basis } if day == ledger.day => {
                let (subject, time) = (ledger.subject(instrument), place.record.time);
                let (first_price, closing_price) =
                    self.0.get(&instrument).map_or((price, None), |row| (row.first_price, row.closing_price));
                self.0.insert(
                    instrument,
                    Row { day, subject, price, stage, basis, time, first_price, closing_price },
                );
            }
            Event::ClosingPrice { instrument, day, price } if day == ledger.day => {
                self.0.entry(instrument).and_modify(|row| row.closing_price = Some(price));
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self, ledger: &Ledger, table: &mut Table<Row>) -> Result<()> {
        let mut rows: Vec<_> =
            self.0.into_values().filter(|row| ledger.wants_product(&row.subject)).collect();
        rows.sort_by_key(|row| {
            (row.subject.product.name, row.subject.listing.map(|l| l.contract), row.subject.id)
        });
        rows.iter().try_for_each(|row| table.push(row))
    }
}
