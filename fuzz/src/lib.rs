//! Each target has a `run`, which takes any bytes and panics at a fault, and `samples`, which are good inputs to
//! start from. `scripts/fuzz.sh` gives them to libFuzzer; the tests mutate the samples from fixed seeds.

mod dice;
pub mod engine;
pub mod fix;
pub mod journal;
pub mod replication;
pub mod sbe;
mod scenarios;
pub mod script;
pub mod snapshot;

pub struct Target {
    pub name: &'static str,
    pub run: fn(&[u8]),
    pub samples: fn() -> Vec<Vec<u8>>,
}

macro_rules! targets {
    ($($name:ident),*) => {
        pub const TARGETS: &[Target] = &[$(Target { name: stringify!($name), run: $name::run, samples: $name::samples }),*];
    };
}

targets!(engine, fix, journal, replication, sbe, script, snapshot);

/// Bytes from a fixed seed.
fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| random.u8(..)).collect()
}
