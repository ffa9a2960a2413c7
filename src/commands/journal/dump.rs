//! `outcry journal dump`.

use std::{fmt::Write, path::PathBuf, thread, time::Duration};

use anyhow::{Context, Result, ensure};
use outcry_engine::{Command, Timestamp, TradeId, TraderId};
use serde_json::json;

use crate::{
    exit::{BadInput, say},
    script::{Shown, events},
    text::unknown,
    venue::{
        History, Record,
        search::{Search, command_json, command_summary},
    },
};

/// Print recorded commands and their events. Filters combine
#[derive(clap::Args)]
pub struct Args {
    /// The venue's folder
    dir: PathBuf,
    /// Only this partition
    #[arg(long)]
    partition: Option<u16>,
    /// From this record on
    #[arg(long, value_name = "SEQUENCE", default_value_t = 1)]
    from: u64,
    /// Up to and including this record
    #[arg(long, value_name = "SEQUENCE")]
    to: Option<u64>,
    /// From this time on, such as 2027-01-04T10:00:00Z
    #[arg(long, value_name = "TIME")]
    since: Option<Timestamp>,
    /// Before this time
    #[arg(long, value_name = "TIME")]
    until: Option<Timestamp>,
    /// Only events about this trader
    #[arg(long)]
    trader: Option<TraderId>,
    /// Only events about this order of the trader: its client order id, or its label in a script
    #[arg(long, requires = "trader")]
    order: Option<String>,
    /// Only events about this trade
    #[arg(long, value_name = "ID")]
    trade: Option<u64>,
    /// Only events in this instrument
    #[arg(long, value_name = "NAME")]
    instrument: Option<String>,
    /// Only events of these kinds, such as trade,cancelled
    #[arg(long, value_name = "KINDS", value_delimiter = ',', value_parser = kind)]
    event: Vec<String>,
    /// Only this operator's actions
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    /// Go on printing records as they are committed
    #[arg(long, conflicts_with_all = ["to", "until"])]
    follow: bool,
}

fn kind(word: &str) -> Result<String, String> {
    let names = || events::all().map(|form| form.name);
    names().find(|name| *name == word.trim()).map(Into::into).ok_or_else(|| unknown("event", word, names()))
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let mut partitions = super::partitions(&args.dir)?;
    if let Some(only) = args.partition {
        ensure!(partitions.contains(&only), BadInput(format!("there is no journal of partition {only}")));
        partitions = vec![only];
    }
    let open = |partition| Ok((partition, History::open_at_start(&args.dir, partition)?, args.search()));
    let mut sources = partitions.into_iter().map(open).collect::<Result<Vec<_>>>()?;
    loop {
        for (partition, history, search) in &mut sources {
            print(&args, *partition, history, search, json)
                .with_context(|| format!("partition {partition}"))?;
        }
        if !args.follow {
            return Ok(());
        }
        thread::sleep(Duration::from_millis(100));
    }
}

fn print(args: &Args, partition: u16, history: &mut History, search: &mut Search, json: bool) -> Result<()> {
    while let Some(record) = history.next_record()? {
        if args.to.is_some_and(|to| record.position.sequence > to)
            || args.until.is_some_and(|end| record.time >= end)
        {
            break;
        }
        search.learn(&record);
        if args.wants(&record) {
            let events = search.find(&record);
            if search.is_open() || !events.is_empty() {
                say(if json {
                    as_json(partition, &record, &events)
                } else {
                    as_text(partition, &record, &events)
                })?;
            }
        }
    }
    Ok(())
}

impl Args {
    fn search(&self) -> Search {
        let mut search = Search {
            trader: self.trader,
            trade: self.trade.map(TradeId),
            instrument: self.instrument.clone(),
            kinds: self.event.clone(),
            ..Search::default()
        };
        search.client = self.order.as_ref().map(|label| search.names.client(label));
        search
    }

    fn wants(&self, record: &Record) -> bool {
        let is_by =
            |sought: &String| matches!(&record.command, Command::Operator { name, .. } if name == sought);
        record.position.sequence >= self.from
            && self.since.is_none_or(|since| record.time >= since)
            && self.operator.as_ref().is_none_or(is_by)
    }
}

fn as_json(partition: u16, record: &Record, events: &[Shown]) -> String {
    let mut line = json!({
        "partition": partition,
        "sequence": record.position.sequence,
        "epoch": record.position.epoch,
        "time": record.time,
        "command": command_json(&record.command),
        "events": events,
    });
    if let Some(terms) = record.terms {
        line["terms"] = json!(terms);
    }
    line.to_string()
}

fn as_text(partition: u16, record: &Record, events: &[Shown]) -> String {
    let summary =
        if record.terms.is_some() { "[venue] start".into() } else { command_summary(&record.command) };
    let mut text = format!("{partition}:{} {} {summary}", record.position.sequence, record.time);
    for event in events {
        let _ = write!(text, "\n  > {event}");
    }
    text
}
