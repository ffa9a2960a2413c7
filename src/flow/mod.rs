//! Recorded order flow, read from LOBSTER's or Databento's files and turned into steps that any
//! price-time engine can take.

mod databento;
mod lobster;
mod recorder;
mod replay;

use std::{fs::File, io::Read, path::Path};

use outcry_engine::{Lots, Price, Side};

pub(crate) use self::replay::replay;
use crate::{exit::BadInput, text::Text};

/// The most that a file may hold once it is decompressed.
const MAX_MIB: u64 = 2048;

/// One instrument's flow.
#[derive(Debug)]
pub struct Flow {
    /// What the file turned out to be.
    pub source: String,
    /// The largest tick that divides every price.
    pub tick: Price,
    pub steps: Vec<Step>,
    /// The most orders that rest at once.
    pub peak_orders: usize,
}

/// Orders are numbered from 1 as they appear. An amendment or a cancel names only an order that
/// is live in a correct engine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Enter {
        order: u64,
        side: Side,
        price: Price,
        lots: Lots,
    },
    /// `total` includes what has filled, and `open` does not.
    Amend {
        order: u64,
        price: Price,
        total: Lots,
        open: Lots,
    },
    Cancel {
        order: u64,
    },
    /// An immediate-or-cancel order that stands for a recorded execution.
    Execute {
        order: u64,
        side: Side,
        price: Price,
        lots: Lots,
        recorded: Vec<Fill>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fill {
    /// The resting order, or 0 for one that the file never entered.
    pub order: u64,
    pub lots: Lots,
}

impl Flow {
    /// Reads a file of either kind, compressed with zstd or not, whatever its name.
    pub fn read(path: &Path) -> Result<Self, BadInput> {
        let name = path.display().to_string();
        let bytes = contents(path).map_err(|error| BadInput(format!("cannot read {name}: {error}")))?;
        let flow = if bytes.starts_with(b"DBN") {
            databento::read(&bytes).map_err(|error| BadInput(format!("{name}: {error}")))?
        } else {
            let text = Text::decode(&name, &bytes).map_err(|_| {
                BadInput(format!("{name} is neither a LOBSTER message file nor Databento's DBN"))
            })?;
            lobster::read(&text)?
        };
        if flow.steps.is_empty() {
            return Err(BadInput(format!("{name} holds no orders")));
        }
        Ok(flow)
    }
}

fn contents(path: &Path) -> anyhow::Result<Vec<u8>> {
    let limit = MAX_MIB << 20;
    let mut bytes = Vec::new();
    anyhow::ensure!(!path.is_dir(), "it is a folder; name a LOBSTER or Databento file");
    dbn::decode::DynReader::new_inferred(File::open(path)?)
        .map_err(databento::plain)?
        .take(limit + 1)
        .read_to_end(&mut bytes)?;
    anyhow::ensure!(bytes.len() as u64 <= limit, "it holds more than {MAX_MIB} MiB; split it");
    Ok(bytes)
}
