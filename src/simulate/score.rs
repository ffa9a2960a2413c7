//! What simulated members have sent and been told, and how long the answers took.

use std::time::Duration;

use hdrhistogram::Histogram;
use outcry_transport::wire::{RejectReason, Report};
use serde_json::{Map, Value};

const PERCENTILES: [(&str, f64); 5] =
    [("p50", 50.0), ("p90", 90.0), ("p99", 99.0), ("p99.9", 99.9), ("max", 100.0)];

#[derive(Clone)]
pub struct Score {
    pub sent: u64,
    /// New orders accepted.
    pub acked: u64,
    pub fills: u64,
    pub rejected: u64,
    pub last_refusal: Option<String>,
    /// In nanoseconds, from when a request was due to be sent to its last report.
    latency: Histogram<u64>,
}

impl Default for Score {
    fn default() -> Self {
        let hour = Duration::from_secs(3600).as_nanos() as u64;
        let latency = Histogram::new_with_max(hour, 3).expect("the bounds are valid");
        Self { sent: 0, acked: 0, fills: 0, rejected: 0, last_refusal: None, latency }
    }
}

impl Score {
    pub(super) fn count(&mut self, report: &Report) {
        match report {
            Report::OrderAccepted(_) => self.acked += 1,
            Report::Fill(fill) if !fill.is_leg => self.fills += 1,
            // A cancel may lose a race with a fill.
            Report::Rejected(refusal) if refusal.reason != RejectReason::UnknownOrder => {
                self.rejected += 1;
                self.last_refusal = Some(refusal.text.to_string());
            }
            _ => {}
        }
    }

    pub(super) fn time(&mut self, latency: Duration) {
        self.latency.saturating_record(latency.as_nanos() as u64);
    }

    pub fn answered(&self) -> u64 {
        self.latency.len()
    }

    /// The percentiles in one line.
    pub fn latency(&self) -> String {
        if self.latency.is_empty() {
            return "no answers".into();
        }
        let part = |(name, percentile)| match self.latency.value_at_percentile(percentile) as f64 {
            nanos @ ..999_500.0 => format!("{name} {:.0} µs", nanos / 1e3),
            nanos @ ..1e9 => format!("{name} {:.1} ms", nanos / 1e6),
            nanos => format!("{name} {:.1} s", nanos / 1e9),
        };
        PERCENTILES.map(part).join("   ")
    }

    /// The percentiles in microseconds, which are null until there is an answer.
    pub fn latency_json(&self) -> Map<String, Value> {
        let micros = |percentile| {
            (self.answered() > 0).then(|| self.latency.value_at_percentile(percentile) as f64 / 1e3)
        };
        PERCENTILES.iter().map(|&(name, percentile)| (name.into(), micros(percentile).into())).collect()
    }
}
