//! Times an engine on a workload.
//!
//! A first pass times each message and keeps its fills. Later passes time whole batches, and each
//! batch counts at its best. That leaves out what other programs cost it, but keeps any pause that
//! the engine itself makes, since it makes it every time.

use std::time::{Duration, Instant};

use anyhow::Result;
use hdrhistogram::Histogram;

use super::{
    Contender,
    workload::{Fill, Workload},
};
use crate::{heap, report::histogram};

/// Few enough that their inputs stay in cache, as a message just decoded would be.
const BATCH: usize = 128;
/// A slow engine's run ends once its messages have taken this long.
const MOST_TIME: Duration = Duration::from_millis(700);

/// An engine, and what it has scored on one workload.
pub struct Entrant {
    pub name: &'static str,
    first_pass: fn(&mut Self, &Workload) -> Result<()>,
    batch_pass: fn(&mut Self, &Workload) -> Result<()>,
    /// The best time of each batch that it ran, in nanoseconds.
    batches: Vec<u64>,
    pub messages: usize,
    pub nanos: Histogram<u64>,
    pub allocations: u64,
    /// Each fill, after the number of its message.
    pub fills: Vec<(usize, Fill)>,
    /// For how many messages `fills` can be trusted.
    pub oracle_for: usize,
}

impl Entrant {
    pub fn of<C: Contender>() -> Self {
        Self {
            name: C::NAME,
            first_pass: Self::time_messages::<C>,
            batch_pass: Self::time_batches::<C>,
            batches: Vec::new(),
            messages: 0,
            nanos: histogram(),
            allocations: 0,
            fills: Vec::new(),
            oracle_for: 0,
        }
    }

    pub fn run_pass(&mut self, workload: &Workload) -> Result<()> {
        (if self.batches.is_empty() { self.first_pass } else { self.batch_pass })(self, workload)
    }

    pub fn per_second(&self) -> f64 {
        self.messages as f64 * 1e9 / self.batches.iter().sum::<u64>() as f64
    }

    /// How many times as fast as `other` it was, on the messages that both ran.
    pub fn speedup_over(&self, other: &Self) -> f64 {
        let both = self.batches.iter().zip(&other.batches);
        let (own, others) = both.fold((0, 0), |sums, (own, others)| (sums.0 + own, sums.1 + others));
        others as f64 / own as f64
    }

    fn time_messages<C: Contender>(&mut self, workload: &Workload) -> Result<()> {
        let (mut engine, clock) = (opened::<C>(workload)?, clock_nanos());
        let mut spent = 0;
        for batch in workload.messages.chunks(BATCH) {
            let mut total = 0;
            for message in batch {
                let input = engine.prepare(message, workload.id(message.order));
                let (allocations, start) = (heap::allocations(), Instant::now());
                engine.execute(&input);
                let nanos = start.elapsed().as_nanos() as u64;
                self.allocations += heap::allocations() - allocations;
                self.nanos.saturating_record(nanos.saturating_sub(clock));
                total += nanos;
                if let Some(fills) = engine.fills(message)?.filter(|_| self.oracle_for == self.messages) {
                    self.fills.extend(fills.into_iter().map(|fill| (self.messages, fill)));
                    self.oracle_for += 1;
                }
                self.messages += 1;
            }
            self.batches.push(total);
            spent += total;
            // Ours is the measure for every peer, so it always runs to the end.
            if C::NAME != super::Ours::NAME && Duration::from_nanos(spent) > MOST_TIME {
                break;
            }
        }
        Ok(())
    }

    fn time_batches<C: Contender>(&mut self, workload: &Workload) -> Result<()> {
        let mut engine = opened::<C>(workload)?;
        let mut inputs = Vec::with_capacity(BATCH);
        for (batch, best) in workload.messages.chunks(BATCH).zip(&mut self.batches) {
            inputs.clear();
            inputs.extend(batch.iter().map(|message| engine.prepare(message, workload.id(message.order))));
            let start = Instant::now();
            timed_batch(&mut engine, &inputs);
            *best = (*best).min(start.elapsed().as_nanos() as u64);
        }
        Ok(())
    }
}

/// Callgrind counts instructions inside this function, by its name.
#[inline(never)]
pub fn timed_batch<C: Contender>(engine: &mut C, inputs: &[C::Input]) {
    for inputs in inputs.chunks(outcry_engine::Upcoming::MOST) {
        engine.look_ahead(inputs);
        inputs.iter().for_each(|input| engine.execute(input));
    }
}

/// An engine that holds the workload's opening book.
pub fn opened<C: Contender>(workload: &Workload) -> Result<C> {
    let mut engine = C::new(workload)?;
    for message in &workload.opening {
        let input = engine.prepare(message, workload.id(message.order));
        engine.execute(&input);
        engine.fills(message)?;
    }
    // As the hardware profiles do, and for every engine alike.
    #[cfg(feature = "full")]
    outcry::host::use_huge_pages()?;
    Ok(engine)
}

/// What reading the clock adds to a measurement.
fn clock_nanos() -> u64 {
    let mut samples: Vec<_> = (0..1001).map(|_| Instant::now().elapsed()).collect();
    samples.select_nth_unstable(500).1.as_nanos() as u64
}
