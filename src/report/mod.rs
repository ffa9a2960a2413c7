//! Trade registration and the audit trail, read from the journal.
//!
//! A report reads each partition twice. The first pass notes what later records say of earlier
//! trades, so that the second can write each row complete and forget it. Memory follows the live
//! orders, the instruments and the invalidations, and not the number of trades.

mod hindsight;
mod ledger;
mod orders;
mod positions;
mod settlements;
mod table;
mod trades;

use std::{collections::BTreeSet, io::Write, path::Path};

use anyhow::Result;
use hindsight::Hindsight;
use ledger::Ledger;
use outcry_engine::{Date, Event, MemberId, Name};
use outcry_journal::Snapshots;
use table::Table;
pub use table::{Format, reader_has_gone};

use crate::{
    exit::BadInput,
    text::unknown,
    venue::{Directory, History, Record, snapshots},
};

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    /// Every trade and leg, with both parties and any invalidation
    Trades,
    /// What each member bought, sold and holds
    Positions,
    /// Settlement and closing prices
    Settlements,
    /// Every event of every order: the audit trail
    Orders,
}

#[derive(Debug, Clone, Copy)]
pub struct Selection {
    /// The trading day; with none, the last that the report has anything to say of.
    pub day: Option<Date>,
    pub product: Option<Name>,
    pub member: Option<MemberId>,
}

/// What was written.
#[derive(Debug, Default)]
pub struct Summary {
    pub rows: u64,
    /// The last day that the report has anything to say of, in any product.
    pub last_day: Option<Date>,
    /// Partitions whose first records are no longer in the folder.
    pub incomplete: Vec<u16>,
}

/// Turns one partition's events into rows.
trait Report: Default {
    type Row: 'static;
    const COLUMNS: &[table::Column<Self::Row>];

    /// The ledger already reflects the event.
    fn event(
        &mut self,
        event: &Event,
        place: Place,
        ledger: &Ledger,
        table: &mut Table<Self::Row>,
    ) -> Result<()>;

    fn finish(self, _: &Ledger, _: &mut Table<Self::Row>) -> Result<()> {
        Ok(())
    }
}

/// Where an event stands in the journal.
#[derive(Clone, Copy)]
struct Place<'a> {
    record: &'a Record<'a>,
    index: usize,
}

pub fn write(
    dir: &Path,
    kind: Kind,
    selection: Selection,
    format: Format,
    out: &mut dyn Write,
) -> Result<Summary> {
    match kind {
        Kind::Trades => write_as::<trades::Trades>(dir, kind, selection, format, out),
        Kind::Positions => write_as::<positions::Positions>(dir, kind, selection, format, out),
        Kind::Settlements => write_as::<settlements::Settlements>(dir, kind, selection, format, out),
        Kind::Orders => write_as::<orders::Orders>(dir, kind, selection, format, out),
    }
}

fn write_as<R: Report>(
    dir: &Path,
    kind: Kind,
    selection: Selection,
    format: Format,
    out: &mut dyn Write,
) -> Result<Summary> {
    let first_pass =
        |partition| Ok((partition, Hindsight::read(History::open_at_start(dir, partition)?, kind)?));
    let partitions = Directory::existing(dir)?.journaled_partitions().into_iter().map(first_pass);
    let partitions = partitions.collect::<Result<Vec<_>>>()?;
    if partitions.iter().all(|(_, hindsight)| hindsight.is_complete) {
        require_known(
            "product",
            selection.product,
            partitions.iter().flat_map(|(_, found)| &found.products),
        )?;
        require_known("member", selection.member, partitions.iter().flat_map(|(_, found)| &found.members))?;
    }
    let last_day = partitions.iter().filter_map(|(_, hindsight)| hindsight.last_day).max();
    let (mut table, mut summary) =
        (Table::new(R::COLUMNS, format, out)?, Summary { last_day, ..Summary::default() });
    for (partition, hindsight) in partitions {
        summary.incomplete.extend((!hindsight.is_complete).then_some(partition));
        let Some(day) = selection.day.or(last_day) else { continue };
        // A running venue goes on meanwhile; both passes stop at the same record.
        let end = hindsight.last_record;
        let (mut ledger, mut report) = (Ledger::new(partition, day, selection, hindsight), R::default());
        if !ledger.hindsight.is_complete {
            let folder = Snapshots::in_folder(&Directory::at(dir).journal(partition));
            snapshots::restorable(&folder).last().inspect(|oldest| ledger.recall(oldest.engine()));
        }
        let mut history = History::open_at_start(dir, partition)?;
        while let Some(record) = history.next_record()?.filter(|record| record.position.sequence <= end) {
            ledger.begin(&record);
            for (index, event) in record.events.iter().enumerate() {
                ledger.note(event, &record);
                report.event(event, Place { record: &record, index }, &ledger, &mut table)?;
            }
        }
        report.finish(&ledger, &mut table)?;
    }
    summary.rows = table.finish()?;
    Ok(summary)
}

/// A mistyped name must not pass for a day without business.
fn require_known<'a, T: ToString + 'a>(
    what: &str,
    asked: Option<T>,
    known: impl Iterator<Item = &'a T>,
) -> Result<(), BadInput> {
    let known: BTreeSet<_> = known.map(T::to_string).collect();
    let stranger = asked.map(|asked| asked.to_string()).filter(|asked| !known.contains(asked));
    stranger.map_or(Ok(()), |name| Err(BadInput(unknown(what, &name, known))))
}
