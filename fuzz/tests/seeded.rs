//! Each target on its samples, changed at random. `OUTCRY_FUZZ_SEEDS` sets how many times.

use std::panic::catch_unwind;

use fastrand::Rng;

fn mutate(input: &mut Vec<u8>, other: &[u8], random: &mut Rng) {
    let at = random.usize(..=input.len());
    let end = input.len().min(at + random.usize(1..12));
    match random.u8(..8) {
        0 => drop(input.drain(at..end)),
        1 => drop(input.splice(at..at, other.iter().skip(random.usize(..=other.len())).take(40).copied())),
        2 => drop(input.splice(at..at, *b"999999999")),
        3 => input[at..end].fill(if random.bool() { 0xff } else { 0 }),
        4 => input[at..end].iter_mut().take(1).for_each(|byte| *byte = random.u8(..)),
        _ => input[at..end].iter_mut().take(1).for_each(|byte| *byte ^= 1 << random.u8(..3)),
    }
}

#[test]
fn every_target_survives_its_mutated_samples() {
    let seeds = std::env::var("OUTCRY_FUZZ_SEEDS").map_or(120, |seeds| seeds.parse().unwrap());
    let mut failures = Vec::new();
    for target in outcry_fuzz::TARGETS {
        let samples = (target.samples)();
        assert!(samples.len() > 10, "{} has no samples", target.name);
        for seed in 0..seeds {
            let mut random = Rng::with_seed(seed);
            let [mut input, other] = [(); 2].map(|()| random.choice(&samples).unwrap().clone());
            (0..random.u8(1..5)).for_each(|_| mutate(&mut input, &other, &mut random));
            failures.extend(catch_unwind(|| (target.run)(&input)).err().map(|_| (target.name, seed)));
        }
    }
    assert!(failures.is_empty(), "these targets and seeds failed: {failures:?}");
}
