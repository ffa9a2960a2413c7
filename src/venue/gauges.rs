//! What a matcher shows of itself to other threads. It is the only writer, so no update needs a lock prefix.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Each doubling is cut in this many buckets, so a percentile is at most an eighth too high.
const STEPS: u64 = 8;
/// Reaches 2^37 ns, over two minutes.
const BUCKETS: usize = 35 * STEPS as usize;

#[derive(Default)]
pub struct Gauges {
    /// The last record whose reports and market data have been handed on.
    pub released: Gauge,
    /// The fullest input ring, in thousandths.
    pub input_fill: Gauge,
    /// Turns in which the gate found a ring full.
    pub output_stalls: Gauge,
    /// From the start of matching to the release of a member's request, the wait for its commit included.
    pub latency: Histogram,
}

#[derive(Default)]
pub struct Gauge(AtomicU64);

impl Gauge {
    #[inline]
    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }

    #[inline]
    pub(super) fn set(&self, value: u64) {
        self.0.store(value, Relaxed);
    }

    #[inline]
    pub(super) fn add(&self, amount: u64) {
        self.set(self.get().wrapping_add(amount));
    }
}

/// Nanoseconds. Unlike an HDR histogram, it can be read while it is written.
pub struct Histogram {
    buckets: [Gauge; BUCKETS],
    pub sum: Gauge,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { buckets: std::array::from_fn(|_| Gauge::default()), sum: Gauge::default() }
    }
}

impl Histogram {
    #[inline]
    pub(super) fn record(&self, nanos: u64) {
        let shift = (nanos | STEPS).ilog2() - STEPS.ilog2();
        let index = u64::from(shift) * STEPS + (nanos >> shift);
        self.buckets[(index as usize).min(BUCKETS - 1)].add(1);
        self.sum.add(nanos);
    }

    /// For each bucket, the least value beyond it, and its count.
    pub fn buckets(&self) -> impl Iterator<Item = (u64, u64)> {
        let end = |index: u64| {
            let shift = (index / STEPS).saturating_sub(1);
            (index - shift * STEPS + 1) << shift
        };
        (0..).map(end).zip(self.buckets.iter().map(Gauge::get))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_falls_in_the_bucket_that_ends_just_above_it() {
        for (nanos, end) in
            [(0, 1), (7, 8), (15, 16), (16, 18), (1000, 1024), (1024, 1152), (u64::MAX, 1 << 37)]
        {
            let histogram = Histogram::default();
            histogram.record(nanos);
            assert_eq!(histogram.buckets().filter(|(_, count)| *count > 0).collect::<Vec<_>>(), [(end, 1)]);
        }
    }
}
