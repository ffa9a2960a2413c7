//! What a market file would change in a venue, found by trying it on a copy of the engine.

use std::{fmt, sync::Arc};

use outcry_engine::{
    Action, Command, Contract, Date, Engine, Kind, Name, ProductId, Reject, Setting, Timestamp,
};
use serde::{Deserialize, Serialize};

use super::{Agents, Market, agents::product_names, trial::refusal};
use crate::{
    exit::BadInput,
    script::{settings, values::Word},
    text::printable,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "change", rename_all = "kebab-case")]
pub enum Change {
    Add {
        product: Name,
        kind: Kind,
    },
    Set {
        product: Name,
        key: String,
        from: Option<String>,
        to: Option<String>,
    },
    /// The instruments of one expiry.
    List {
        product: Name,
        expiry: Option<Date>,
        instruments: Vec<Name>,
    },
    Open {
        product: Name,
    },
    /// The file no longer names the product. Its contracts run to their expiry, and no more are listed.
    RunOff {
        product: Name,
    },
}

/// Applies a market file to a scratch engine. It gives the changes and the commands that made them, or
/// else the first refusal. `old` is the file that the engine has followed so far.
pub(super) fn rehearse(
    engine: &mut Engine,
    [old, new]: [&Arc<Market>; 2],
    (partition, partitions): (u16, u16),
    now: Timestamp,
) -> Result<(Vec<Change>, Vec<Command<'static>>), BadInput> {
    new.fits(partitions)?;
    new.stays_in(partition, engine)?;
    let mut changes = own_changes(old, new, partition);
    let mut agents = Agents::new(old.clone(), partition, partitions);
    agents.set_market(new.clone());
    let mut commands = Vec::new();
    while let batch @ [_, ..] = &agents.poll(engine, now)[..] {
        for command in batch {
            let Command::Operator { action, .. } = command else { continue };
            let product = note(action, engine, &mut changes);
            if let (Some(reason), Some(name)) = (refusal(engine, now, command), product) {
                let key = match reason {
                    Reject::TickInUse => "tick",
                    Reject::WrongKind | Reject::NameTaken => "kind",
                    Reject::NoEfp => "efp-tick",
                    Reject::PriceNotPositive | Reject::PriceOutOfRange => "reference",
                    _ => "",
                };
                return Err(new.error(name, key, format!("the engine refuses {name}: {reason}")));
            }
        }
        commands.extend_from_slice(batch);
    }
    changes.sort_by_key(|change| new.products.iter().position(|spec| spec.name == change.product()));
    Ok((changes, commands))
}

/// Changes to the rules that only the agents hold.
fn own_changes(old: &Market, new: &Market, partition: u16) -> Vec<Change> {
    let mut changes = Vec::new();
    for before in old.products.iter().filter(|spec| spec.partition == partition) {
        match new.products.iter().find(|spec| spec.name == before.name) {
            Some(after) => changes.extend(differences(before.name, &before.own_keys(), &after.own_keys())),
            None => changes.push(Change::RunOff { product: before.name }),
        }
    }
    changes
}

fn differences(product: Name, before: &[(&str, String)], after: &[(&str, String)]) -> Vec<Change> {
    let removed = before.iter().filter(|(key, _)| after.iter().all(|pair| pair.0 != *key));
    let change = |&(key, _): &(&str, String)| {
        let [from, to] =
            [before, after].map(|keys| keys.iter().find(|pair| pair.0 == key).map(|pair| pair.1.clone()));
        (from != to).then(|| Change::Set { product, key: key.into(), from, to })
    };
    after.iter().chain(removed).filter_map(change).collect()
}

/// Records what an action is about to change, and gives the product that it is for.
fn note(action: &Action, engine: &Engine, changes: &mut Vec<Change>) -> Option<Name> {
    let name = |id: ProductId| engine.product(id).map(|product| product.name());
    match *action {
        Action::DefineProduct { name: product, kind, ref settings } => {
            let names = product_names(engine);
            // Holidays are shown as the file's rules, not as the dates that they give.
            let shown = |settings: &[Setting]| {
                settings::show(settings, &names)
                    .into_iter()
                    .filter(|(key, _)| *key != "holidays")
                    .collect::<Vec<_>>()
            };
            match engine.product_named(product.as_str()) {
                Some(held) => changes.extend(differences(product, &shown(held.settings()), &shown(settings))),
                None => changes.push(Change::Add { product, kind }),
            }
            Some(product)
        }
        Action::List { name: instrument, product, contract, .. } => {
            let product = name(product)?;
            let day = match contract {
                Contract::Future { expiry } | Contract::Option { expiry, .. } => Some(expiry),
                _ => None,
            };
            match changes.last_mut() {
                Some(Change::List { product: last, expiry, instruments })
                    if (*last, *expiry) == (product, day) =>
                {
                    instruments.push(instrument);
                }
                _ => changes.push(Change::List { product, expiry: day, instruments: vec![instrument] }),
            }
            Some(product)
        }
        Action::Phase { product, .. } => {
            name(product).inspect(|&product| changes.push(Change::Open { product }))
        }
        Action::Underlying { instrument, .. } => name(engine.instrument(instrument)?.product()),
        _ => None,
    }
}

impl Change {
    fn product(&self) -> Name {
        match *self {
            Self::Add { product, .. }
            | Self::Set { product, .. }
            | Self::List { product, .. }
            | Self::Open { product }
            | Self::RunOff { product } => product,
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<8} ", self.product())?;
        match self {
            Self::Add { kind, .. } => write!(f, "add as a new {}", kind.to_word()),
            Self::Set { key, from, to, .. } => {
                let [from, to] = [from, to].map(|value| printable(value.as_deref().unwrap_or("none")));
                write!(f, "change {key} from {from} to {to}")
            }
            Self::List { expiry, instruments, .. } => {
                match &instruments[..] {
                    [first, .., last] => write!(f, "list {} from {first} to {last}", instruments.len())?,
                    one => one.iter().try_for_each(|name| write!(f, "list {name}"))?,
                }
                expiry.iter().try_for_each(|day| write!(f, ", last day {day}"))
            }
            Self::Open { .. } => write!(f, "open for trading"),
            Self::RunOff { .. } => write!(f, "list no more; its contracts run to their expiry"),
        }
    }
}
