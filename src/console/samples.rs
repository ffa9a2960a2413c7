//! Rates and latency percentiles, second by second.

use std::collections::VecDeque;

use serde::Serialize;

use crate::venue::Desk;

const KEPT: usize = 300;

/// Counts since the start, over all partitions.
#[derive(Default)]
pub(super) struct Totals {
    millis: u64,
    requests: u64,
    trades: u64,
    latency: Vec<(u64, u64)>,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Sample {
    time: u64,
    requests: u64,
    trades: u64,
    p50: Option<u64>,
    p99: Option<u64>,
}

#[derive(Default)]
pub(super) struct Samples {
    pub(super) recent: VecDeque<Sample>,
    last: Totals,
}

impl Samples {
    pub(super) fn measure(desk: &Desk) -> Totals {
        let mut totals = Totals { millis: desk.now().nanos() / 1_000_000, ..Totals::default() };
        for partition in desk.partitions() {
            desk.glance(partition, |state| {
                totals.requests += state.tally.requests;
                totals.trades += state.tally.trades;
            });
            let so_far = totals.latency.iter().map(|&(_, count)| count).chain(std::iter::repeat(0));
            let buckets = desk.gauges(partition).latency.buckets().zip(so_far);
            totals.latency = buckets.map(|((end, count), so_far)| (end, count + so_far)).collect();
        }
        totals
    }

    pub(super) fn add(&mut self, totals: Totals) {
        let last = std::mem::replace(&mut self.last, totals);
        let (now, millis) = (&self.last, self.last.millis.saturating_sub(last.millis));
        if last.latency.is_empty() || millis == 0 {
            return;
        }
        let fresh =
            now.latency.iter().zip(&last.latency).map(|(&(end, count), (_, before))| (end, count - before));
        let fresh: Vec<_> = fresh.collect();
        if self.recent.len() == KEPT {
            self.recent.pop_front();
        }
        self.recent.push_back(Sample {
            time: now.millis,
            requests: ((now.requests - last.requests) * 1000).div_ceil(millis),
            trades: ((now.trades - last.trades) * 1000).div_ceil(millis),
            p50: percentile(&fresh, 0.5),
            p99: percentile(&fresh, 0.99),
        });
    }
}

/// The end of the bucket that holds the value below which `share` of all fall.
fn percentile(buckets: &[(u64, u64)], share: f64) -> Option<u64> {
    let total: u64 = buckets.iter().map(|(_, count)| count).sum();
    let rank = ((total as f64 * share).ceil() as u64).max(1);
    let mut seen = 0;
    buckets.iter().find_map(|&(end, count)| {
        seen += count;
        (seen >= rank).then_some(end)
    })
}
