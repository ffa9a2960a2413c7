//! What lies inside a snapshot or a record, as if damage had got past the checksum.

use outcry::venue::{Record, Replica, record};
use outcry_engine::{Command, Engine};
use outcry_journal::{Entry, Position};

use crate::{dice::Dice, noise, scenarios::STATES};

const VERSION_BYTES: usize = 2;
/// An engine takes the memory that its capacity states, so the first bytes of a state are left as they are.
const CAPACITY_BYTES: usize = 8;

pub fn run(input: &[u8]) {
    let _ = Record::decode(Entry { position: Position::default(), payload: input }, &mut Vec::new());
    let bytes =
        [&Replica::default().to_bytes()[..VERSION_BYTES], &STATES[0][..CAPACITY_BYTES], input].concat();
    if let Ok(replica) = Replica::from_bytes(Position::default(), &bytes) {
        replica.to_bytes();
    }
}

pub fn samples() -> Vec<Vec<u8>> {
    let records = (0..).zip(STATES.iter()).filter_map(|(seed, state)| {
        let (mut engine, mut events, mut bytes): (Engine, _, _) =
            (postcard::from_bytes(state).ok()?, vec![], vec![]);
        let command: Command = Dice::new(&noise(seed, 200), &engine).draw()?;
        engine.apply(engine.now(), &command, &mut events);
        Some(record::encode(engine.now(), None, &command, &events, &mut bytes).to_vec())
    });
    STATES.iter().map(|state| state[CAPACITY_BYTES..].to_vec()).chain(records).collect()
}
