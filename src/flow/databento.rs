//! Databento's market-by-order records, in DBN.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};
use dbn::{
    MboMsg, Schema, VersionUpgradePolicy,
    decode::{DbnDecoder, DbnMetadata, DecodeRecordRef},
};
use outcry_engine::{Lots, Side};

use super::{
    Flow,
    recorder::{self, Recorder},
};

/// A file with several instruments gives the flow of its busiest.
pub fn read(bytes: &[u8]) -> anyhow::Result<Flow> {
    let mut instruments = decode(bytes)?;
    let mut source = "Databento MBO".to_owned();
    let count = instruments.len();
    let (id, records) =
        instruments.iter_mut().max_by_key(|(_, records)| records.len()).context("no orders")?;
    if count > 1 {
        source += &format!(", instrument {id}: the busiest of {count}");
    }
    let mut recorder = Recorder::default();
    for (at, record) in records.iter().enumerate() {
        let id = record.order_id;
        let terms = || {
            let price = recorder::price(record.price);
            let price =
                price.with_context(|| format!("order {id} has the unusable price {}e-9", record.price))?;
            let lots = recorder::lots(record.size);
            anyhow::Ok((
                price,
                lots.with_context(|| format!("order {id} has the unusable size {}", record.size))?,
            ))
        };
        match (record.action as u8, side(record)) {
            (b'A', Some(side)) => terms().map(|(price, lots)| recorder.enter(id, side, price, lots))?,
            (b'C', _) => recorder.cancel(id),
            (b'M', _) if record.size == 0 => recorder.cancel(id),
            (b'M', Some(side)) => terms().map(|(price, lots)| recorder.replace(id, side, price, lots))?,
            (b'T', Some(side)) => {
                let fills = fills(&records[at + 1..], side.opposite());
                terms().map(|(price, lots)| recorder.execute(side, price, lots, &fills))?;
            }
            (b'R', _) => recorder.clear(),
            _ => {}
        }
    }
    Ok(recorder.finish(source))
}

fn decode(bytes: &[u8]) -> anyhow::Result<BTreeMap<u32, Vec<MboMsg>>> {
    // The decoder would reserve whatever length the header claims, and ends quietly at a cut.
    let claimed = bytes.get(4..).and_then(<[u8]>::first_chunk).map(|length| u32::from_le_bytes(*length));
    let header = claimed.map(|length| 8 + length as usize).filter(|&length| length <= bytes.len());
    let mut read = header.context("the file is cut short in its header")?;
    let mut decoder = DbnDecoder::with_upgrade_policy(bytes, VersionUpgradePolicy::AsIs).map_err(plain)?;
    if let Some(schema) = decoder.metadata().schema.filter(|&schema| schema != Schema::Mbo) {
        bail!("its schema is {schema}; a replay needs mbo");
    }
    let mut instruments = BTreeMap::<_, Vec<_>>::new();
    while let Some(record) = decoder.decode_record_ref().map_err(plain)? {
        read += record.header().record_size();
        if record.has::<MboMsg>() {
            let record = record.try_get::<MboMsg>()?;
            instruments.entry(record.hd.instrument_id).or_default().push(record.clone());
        }
    }
    ensure!(read == bytes.len(), "the file is cut short in the record at byte {read}");
    Ok(instruments)
}

/// The library's own message shows an I/O error as Rust's debug text.
pub fn plain(error: dbn::Error) -> anyhow::Error {
    match error {
        dbn::Error::Io { source, .. } => source.into(),
        error => error.into(),
    }
}

fn side(record: &MboMsg) -> Option<Side> {
    match record.side as u8 {
        b'B' => Some(Side::Buy),
        b'A' => Some(Side::Sell),
        _ => None,
    }
}

/// The resting orders' fills that follow a trade.
fn fills(following: &[MboMsg], resting: Side) -> Vec<(u64, Lots)> {
    let fills = following.iter().take_while(|record| record.action as u8 == b'F');
    fills
        .filter(|fill| side(fill) == Some(resting))
        .map(|fill| (fill.order_id, Lots::new(fill.size)))
        .collect()
}
