//! `outcry journal verify`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use blake2::{Blake2s256, Digest};
use outcry_engine::{Event, Part};
use outcry_journal::{Reader, Snapshot, Snapshots};
use serde_json::json;

use crate::{
    exit::say,
    fix, progress,
    venue::{Directory, History, Record, Replica, hex, snapshots},
};

/// Check every record, replay it, and compare its events. It never writes
#[derive(clap::Args)]
pub struct Args {
    /// The venue's folder
    dir: PathBuf,
}

#[derive(Default)]
struct Totals {
    records: u64,
    orders: u64,
    trades: u64,
    bad_snapshots: u64,
    digest: Blake2s256,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let mut totals = Totals::default();
    for partition in super::partitions(&args.dir)? {
        verify(&args.dir, partition, &mut totals).with_context(|| format!("partition {partition}"))?;
    }
    verify_fix(&Directory::at(&args.dir).fix_journal(), &mut totals).context("the FIX journal")?;
    let Totals { records, orders, trades, bad_snapshots, digest } = totals;
    let digest = hex(&digest.finalize());
    say(match json {
        true => json!({
            "records": records,
            "orders": orders,
            "trades": trades,
            "bad_snapshots": bad_snapshots,
            "digest": digest,
        })
        .to_string(),
        false => format!(
            "The journal is sound, and replays to the same events.\n  Records  {records}\n  Orders   {orders}\n  \
             Trades   {trades}\n  Digest   {digest}"
        ),
    })
}

/// Warns of each snapshot that a start would pass over, and says whether any is good.
fn check_snapshots(folder: &Path, totals: &mut Totals, read: impl Fn(&Snapshot) -> Result<()>) -> bool {
    let mut has_good = false;
    for snapshot in Snapshots::in_folder(folder).newest_first() {
        match snapshot.map_err(Into::into).and_then(|it| read(&it).context(it.path.display().to_string())) {
            Ok(()) => has_good = true,
            Err(error) => {
                eprintln!("warning: a start would pass over a snapshot: {error:#}");
                totals.bad_snapshots += 1;
            }
        }
    }
    has_good
}

fn verify_fix(folder: &Path, totals: &mut Totals) -> Result<()> {
    fix::verify(folder)?;
    match Reader::open_at_start(folder) {
        Ok(reader) if !check_snapshots(folder, totals, |_| Ok(())) => {
            snapshots::can_do_without(reader.position())
        }
        _ => Ok(()),
    }
}

/// The empty state or else, if the journal begins later or under older rules, the oldest snapshot that will do.
fn first_state(dir: &Path, partition: u16) -> Result<Replica> {
    let leads_on = |replica: &Replica| {
        let history = History::open(dir, partition, replica.position().sequence);
        history.is_ok_and(|mut history| {
            history.next_record().is_ok_and(|next| next.is_none_or(|it| replica.can_apply(&it)))
        })
    };
    if leads_on(&Replica::default()) {
        return Ok(Replica::default());
    }
    let folder = Snapshots::in_folder(&Directory::existing(dir)?.journal(partition));
    let start = History::open_at_start(dir, partition)?.reader().position();
    match snapshots::restorable(&folder).filter(leads_on).last() {
        Some(replica) => Ok(replica),
        None => snapshots::can_do_without(start).map(|()| Replica::default()),
    }
}

fn verify(dir: &Path, partition: u16, totals: &mut Totals) -> Result<()> {
    let mut history = History::open_at_start(dir, partition)?;
    let read = |snapshot: &Snapshot| Replica::from_bytes(snapshot.position, &snapshot.payload).map(drop);
    check_snapshots(&Directory::at(dir).journal(partition), totals, read);
    let mut replica = first_state(dir, partition)?;
    let first = replica.position().sequence;
    if first > 0 {
        eprintln!(
            "note: partition {partition} replays from its snapshot at record {first}; what is before is only read"
        );
    }
    let bar = progress::bar(format!("verifying partition {partition}"), None);
    let mut count = |record: &Record| {
        totals.records += 1;
        for event in record.events {
            totals.orders += u64::from(matches!(event, Event::Accepted { .. }));
            totals.trades += u64::from(matches!(event, Event::Trade(trade) if trade.part != Part::Strategy));
        }
        if record.position.sequence.is_multiple_of(1 << 16) {
            bar.set_position(record.position.sequence);
        }
    };
    while history.reader().position().sequence < first
        && let Some(record) = history.next_record()?
    {
        count(&record);
    }
    replica.follow_each(&mut history, usize::MAX, |record, _| count(record))?;
    drop(bar);
    if let Some(cut) = history.reader().torn_tail()? {
        eprintln!("note: the next start will cut off a torn tail that was never committed: {cut}");
    }
    // The checksum stands for all the history, and the engine for where that led.
    let position = replica.position();
    totals.digest.update(postcard::to_stdvec(&(
        partition,
        position.sequence,
        position.checksum,
        replica.engine(),
    ))?);
    Ok(())
}
