//! `/metrics`, in the Prometheus text format. It names no member, and counts no off-book trade.

use std::{collections::BTreeMap, fmt::Display, fmt::Write};

use outcry_engine::{Capacity, Reject};
use outcry_journal::replication::Status;

use crate::{
    cluster,
    venue::{Desk, Gauges, State},
};

/// Latency buckets end at powers of two, from about a microsecond to about 17 seconds.
const LATENCY_BUCKETS: std::ops::RangeInclusive<u64> = 1 << 10..=1 << 34;

/// Each family's lines must stay together, whatever the order in which they are added.
#[derive(Default)]
struct Page(BTreeMap<&'static str, String>);

impl Page {
    fn family(&mut self, name: &'static str, kind: &str, help: &str) -> &mut String {
        self.0
            .entry(name)
            .or_insert_with(|| format!("# HELP outcry_{name} {help}\n# TYPE outcry_{name} {kind}\n"))
    }

    /// A counter if its name says so, and otherwise a gauge.
    fn add(&mut self, name: &'static str, labels: &str, value: impl Display, help: &str) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        let labels = if labels.is_empty() { String::new() } else { format!("{{{labels}}}") };
        let _ = writeln!(self.family(name, kind, help), "outcry_{name}{labels} {value}");
    }
}

pub(super) fn render(desk: &Desk) -> String {
    let mut page = Page::default();
    let cluster = cluster_status(desk);
    let about = format!(
        "version=\"{}\",commit=\"{}\"",
        env!("CARGO_PKG_VERSION"),
        commit_policy(desk, cluster.as_ref())
    );
    page.add("info", &about, 1, "The release and the commit policy.");
    page.add("ready", "", u8::from(desk.is_ready()), "Whether the venue is open for business.");
    if let Some((free, size)) = disk_space(desk) {
        page.add("disk_free_bytes", "", free, "Space left for the journal.");
        page.add("disk_size_bytes", "", size, "The size of the journal's file system.");
    }
    for partition in desk.partitions() {
        let labels = format!("partition=\"{partition}\"");
        let shadowed = desk.glance(partition, |state| {
            activity(&mut page, &labels, state);
            state.replica.position().sequence
        });
        let (journal, gauges) = (desk.journal(partition), desk.gauges(partition));
        let stages = [
            ("sync", journal.synced()),
            ("commit", journal.committed()),
            ("release", gauges.released.get()),
            ("shadow", shadowed),
        ];
        let written = journal.written();
        page.add("journal_records_total", &labels, written, "Records in the journal.");
        page.add("committed_records_total", &labels, journal.committed(), "Records committed.");
        for (stage, reached) in stages {
            let (labels, lag) = (format!("{labels},stage=\"{stage}\""), written.saturating_sub(reached));
            page.add("journal_lag_records", &labels, lag, "Records written that have not reached a stage.");
        }
        hot_path(&mut page, &labels, gauges);
    }
    gateways(&mut page, desk);
    standbys(&mut page, cluster.as_ref());
    page.0.into_values().collect()
}

fn activity(page: &mut Page, labels: &str, State { replica, tally }: &State) {
    page.add("requests_total", labels, tally.requests, "Members' requests.");
    page.add("orders_total", labels, tally.orders, "Orders and quotes accepted.");
    page.add("trades_total", labels, tally.trades, "Trades in the order book.");
    page.add("traded_lots_total", labels, tally.lots, "Lots traded in the order book.");
    page.add("alerts_total", labels, tally.alerts, "Alerts to Market Services.");
    page.family("rejections_total", "counter", "Refusals by the engine.");
    for (reason, count) in tally.rejections.values() {
        page.add("rejections_total", &format!("{labels},reason=\"{}\"", reason_name(*reason)), count, "");
    }
    let engine = replica.engine();
    for ((pool, used), (_, size)) in pools(engine.usage()).into_iter().zip(pools(engine.capacity())) {
        let labels = format!("{labels},pool=\"{pool}\"");
        page.add("pool_used", &labels, used, "Places in use in one of the engine's pools.");
        page.add("pool_size", &labels, size, "Places in one of the engine's pools.");
    }
}

fn hot_path(page: &mut Page, labels: &str, gauges: &Gauges) {
    let fill = gauges.input_fill.get() as f64 / 1000.0;
    page.add("input_ring_fill_ratio", labels, fill, "How full the matcher's fullest input ring is.");
    page.add("output_ring_stalls_total", labels, gauges.output_stalls.get(), "Waits for a full output ring.");

    let name = "outcry_request_latency_seconds";
    let help = "From the start of matching to the release of the answer, the wait for its commit included.";
    let lines = page.family("request_latency_seconds", "histogram", help);
    let mut total = 0;
    for (end, count) in gauges.latency.buckets() {
        total += count;
        if end.is_power_of_two() && LATENCY_BUCKETS.contains(&end) {
            let _ = writeln!(lines, "{name}_bucket{{{labels},le=\"{}\"}} {total}", end as f64 / 1e9);
        }
    }
    let _ = writeln!(lines, "{name}_bucket{{{labels},le=\"+Inf\"}} {total}");
    let _ = writeln!(lines, "{name}_sum{{{labels}}} {}", gauges.latency.sum.get() as f64 / 1e9);
    let _ = writeln!(lines, "{name}_count{{{labels}}} {total}");
}

fn gateways(page: &mut Page, desk: &Desk) {
    for (gateway, counters) in desk.gateways().iter().enumerate() {
        let rows = [
            ("gateway_connections", &counters.connections, "Open connections."),
            ("gateway_sessions", &counters.sessions, "Traders logged on."),
            ("gateway_refused_total", &counters.refused, "Connections turned away for lack of room."),
            ("gateway_bad_logons_total", &counters.bad_logons, "Logons with a wrong trader or password."),
            ("gateway_reports_total", &counters.reports, "Reports passed on."),
            ("gateway_throttled_total", &counters.throttled, "Times that a throttle made a request wait."),
            ("gateway_resends_total", &counters.resends, "Pieces of history fetched for resends."),
        ];
        for (name, counter, help) in rows {
            page.add(name, &format!("gateway=\"{gateway}\""), counter.get(), help);
        }
    }
}

fn standbys(page: &mut Page, cluster: Option<&Status>) {
    page.family("standby_in_sync", "gauge", "Whether a standby could take over.");
    page.family("standby_lag_records", "gauge", "Records that a standby lacks, while it is in reach.");
    for peer in cluster.iter().flat_map(|status| &status.peers) {
        let labels = format!("node={:?}", peer.node);
        page.add("standby_in_sync", &labels, u8::from(peer.in_sync), "");
        peer.lag.into_iter().for_each(|lag| page.add("standby_lag_records", &labels, lag, ""));
    }
}

/// `None` for a lone node.
pub(super) fn cluster_status(desk: &Desk) -> Option<Status> {
    cluster::status(desk.directory().path()).ok().flatten()
}

pub(super) fn commit_policy(desk: &Desk, cluster: Option<&Status>) -> String {
    cluster.map_or_else(|| desk.config().journal.commit.to_string(), |status| status.commit.clone())
}

pub(super) fn pools(capacity: Capacity) -> [(&'static str, u32); 4] {
    let Capacity { orders, price_pages, instruments, trades, .. } = capacity;
    [("orders", orders), ("price-pages", price_pages), ("instruments", instruments), ("trades", trades)]
}

/// Free and total bytes under the journal.
pub(super) fn disk_space(desk: &Desk) -> Option<(u64, u64)> {
    let disk = rustix::fs::statvfs(desk.directory().journals()).ok()?;
    Some((disk.f_bavail * disk.f_frsize, disk.f_blocks * disk.f_frsize))
}

/// The variant's name; of a wholesale refusal, that of the refusal inside.
fn reason_name(reason: Reject) -> String {
    let value = serde_json::to_value(reason).unwrap_or_default();
    let value = value.get("wholesale").unwrap_or(&value);
    value.as_str().or_else(|| Some(value.as_object()?.keys().next()?)).unwrap_or("other").into()
}
