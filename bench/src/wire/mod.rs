//! `outcry-bench wire`: real venues over TCP, beside a bare echo server on the same cores.

mod charts;
mod drive;
pub mod echo;
mod member;
mod network;
pub mod process;
mod server;
mod stages;

use std::{
    fs,
    net::Ipv4Addr,
    path::PathBuf,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use hdrhistogram::Histogram;
use outcry::host::Cores;
use outcry_journal::Policy;
use outcry_transport::net::{Backend, MulticastReceiver};
use serde_json::{Value, json};

use self::{
    charts::Series,
    network::Veth,
    server::{Kind, Rig, Server},
};
use crate::{
    BadInput,
    report::{Report, histogram, rounded, with_percentiles},
};

/// How long a server has before the next one's turn.
const SLICE: Duration = Duration::from_millis(40);
const OFFERED: [u64; 10] = [10, 20, 50, 100, 200, 500, 1_000, 1_500, 2_000, 5_000];

/// Order to acknowledgement over TCP, beside a bare echo server
#[derive(clap::Args)]
pub struct Args {
    /// Run only this part; may be repeated
    #[arg(long)]
    part: Vec<Part>,
    /// How many turns each server gets, of 40 ms for latency and 40 ms for throughput
    #[arg(long, default_value_t = 12, value_parser = clap::value_parser!(u32).range(1..=250))]
    rounds: u32,
    /// The client's core, then the server's [default: the first and the last]
    #[arg(long, value_name = "CLIENT,SERVER")]
    cores: Option<Cores>,
    /// Lay the venue out by this hardware profile, instead of all on the server's core
    #[arg(long)]
    profile: Option<String>,
    /// Write an HDR log and plots in this folder
    #[arg(long, value_name = "DIR")]
    charts: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    /// Each stage of the path, without sockets
    Stages,
    /// Epoll, and the `synced` and `replicated` policies
    Variants,
    /// 10 connections against 1,000
    Connections,
    /// AF_XDP beside io_uring over veth, which needs root
    Bypass,
    /// Order to feed
    Feed,
    /// Latency against offered load
    Load,
    /// The venue beside the echo
    Ratios,
}

struct Score {
    nanos: Histogram<u64>,
    per_second: f64,
}

struct Run<'a> {
    rounds: u32,
    report: &'a mut Report,
    series: Vec<Series>,
    load: Vec<(u64, Histogram<u64>)>,
}

pub fn run(args: &Args, report: &mut Report) -> Result<()> {
    let wants = |part| args.part.is_empty() || args.part.contains(&part);
    if let Some(folder) = &args.charts {
        fs::create_dir_all(folder).with_context(|| BadInput(format!("cannot make {folder:?}")))?;
    }
    // Without root the traffic stays on this host's loopback, with a TTL of 0.
    let is_root = network::isolate().is_ok();
    if wants(Part::Stages) {
        stages::run(report)?;
    }
    if args.part == [Part::Stages] {
        return Ok(());
    }
    let cores = args.cores.clone().map_or_else(Cores::allowed, Ok)?;
    let ends = if let [client, .., server] = cores[..] { Some((client, server)) } else { None };
    let (client_core, server_core) =
        ends.filter(|(client, server)| client != server).context(BadInput("this needs two cores".into()))?;
    let rig = Rig { client_core, server_core, profile: args.profile.as_deref(), veth: None };
    rig.pin()?;
    let (started, mut run) =
        (Instant::now(), Run { rounds: args.rounds, report, series: Vec::new(), load: Vec::new() });
    let ratios = run.on_loopback(&rig, wants)?;
    if wants(Part::Connections) {
        let with = |members| rig.venue(&format!("{members} connections"), Kind { members, ..Kind::USUAL });
        run.race(&mut [with(10)?, with(1_000)?])?;
    }
    if wants(Part::Bypass) {
        // It is an extra, which many hosts cannot run.
        match run.over_veth(&rig, is_root) {
            Err(error) if args.part.is_empty() => eprintln!("AF_XDP was left out: {error:#}"),
            outcome => outcome?,
        }
    }
    if let Some(folder) = &args.charts {
        run.draw(folder, started.elapsed())?;
    }
    Ok(ratios.map_or(Ok(()), |ratios| report.row(&ratios))?)
}

impl Run<'_> {
    /// Gives the row of ratios, which is printed last.
    fn on_loopback(&mut self, rig: &Rig, wants: impl Fn(Part) -> bool) -> Result<Option<Value>> {
        if ![Part::Ratios, Part::Variants, Part::Feed, Part::Load].into_iter().any(&wants) {
            return Ok(None);
        }
        let backend = if Backend::io_uring_refusal().is_some() { Backend::Epoll } else { Backend::IoUring };
        let mut servers = vec![rig.venue(&format!("{backend}, mapped"), Kind::USUAL)?];
        servers.push(rig.echo("echo", &servers[0])?);
        if wants(Part::Variants) {
            let variants = [
                ("epoll, mapped".into(), Kind { backend: Backend::Epoll, ..Kind::USUAL }),
                (format!("{backend}, synced"), Kind { commit: Policy::Synced, ..Kind::USUAL }),
                (format!("{backend}, replicated"), Kind { has_standby: true, ..Kind::USUAL }),
            ];
            for (name, kind) in variants.into_iter().skip(usize::from(backend == Backend::Epoll)) {
                servers.push(rig.venue(&name, kind)?);
            }
        }
        let scores = self.race(&mut servers)?;
        self.series.extend(
            servers.iter().zip(&scores).map(|(server, score)| (server.name.clone(), score.nanos.clone())),
        );
        servers.truncate(1);
        if wants(Part::Feed) {
            self.order_to_feed(&mut servers[0])?;
        }
        if wants(Part::Load) {
            self.against_load(&mut servers[0])?;
        }
        let (ours, echo) = (&scores[0], &scores[1]);
        let ratio = |quantile| {
            rounded(
                ours.nanos.value_at_quantile(quantile) as f64 / echo.nanos.value_at_quantile(quantile) as f64,
            )
        };
        Ok(Some(json!({
            "comparison": format!("{}, over the echo", servers[0].name),
            "p50_ratio": ratio(0.5),
            "p99_ratio": ratio(0.99),
            "throughput_ratio": rounded(ours.per_second / echo.per_second),
        })))
    }

    /// Servers take short turns, so that all meet the same weather. Throughput is the median turn's.
    fn race(&mut self, servers: &mut [Server]) -> Result<Vec<Score>> {
        let mut tallies: Vec<_> = servers.iter().map(|_| (histogram(), Vec::new())).collect();
        for _ in 0..self.rounds {
            for (server, (nanos, _)) in servers.iter_mut().zip(&mut tallies) {
                server.run(|members| drive::one_at_a_time(members, SLICE, nanos))?;
            }
        }
        // Throughput comes last, because it leaves a venue's housekeeping with work to catch up on.
        for _ in 0..self.rounds {
            for (server, (_, rates)) in servers.iter_mut().zip(&mut tallies) {
                rates.push(server.run(|members| drive::pipelined(&mut members[0], SLICE))?);
            }
        }
        let mut scores = Vec::new();
        for (server, (nanos, mut rates)) in servers.iter().zip(tallies) {
            rates.sort_by(f64::total_cmp);
            let per_second = rates[rates.len() / 2];
            let mut row = with_percentiles(json!({ "server": server.name, "samples": nanos.len() }), &nanos);
            row["pipelined_per_second"] = json!(per_second as u64);
            self.report.row(&row)?;
            scores.push(Score { nanos, per_second });
        }
        Ok(scores)
    }

    fn order_to_feed(&mut self, venue: &mut Server) -> Result<()> {
        let group = venue.feed.as_ref().context("a venue has a feed")?.a;
        let (line, mut nanos) = (MulticastReceiver::join(group, Ipv4Addr::LOCALHOST)?, histogram());
        venue.run(|members| drive::to_feed(members, &line, SLICE * self.rounds, &mut nanos))?;
        self.report
            .row(&with_percentiles(json!({ "path": "order to feed", "samples": nanos.len() }), &nanos))?;
        self.series.push(("order to feed".into(), nanos));
        Ok(())
    }

    fn against_load(&mut self, venue: &mut Server) -> Result<()> {
        for offered in OFFERED.map(|thousands| thousands * 1_000) {
            let (time, mut nanos) = (SLICE * self.rounds / 2, histogram());
            let answered =
                venue.run(|members| drive::open_loop(&mut members[0], offered, time, &mut nanos))?;
            let row = json!({ "offered": format!("{offered} a second"), "answered": answered as u64 });
            self.report.row(&with_percentiles(row, &nanos))?;
            self.load.push((offered, nanos));
            if answered < 0.9 * offered as f64 {
                break;
            }
        }
        Ok(())
    }

    fn over_veth(&mut self, rig: &Rig, is_root: bool) -> Result<()> {
        anyhow::ensure!(is_root, "it needs root");
        let veth = Veth::new()?;
        let rig = Rig { veth: Some(&veth), profile: None, ..*rig };
        let bypass = rig.venue("af_xdp over veth", Kind { backend: Backend::AfXdp, ..Kind::USUAL })?;
        let echo = rig.echo("echo over veth", &bypass)?;
        self.race(&mut [bypass, rig.venue("io_uring over veth", Kind::USUAL)?, echo]).map(drop)
    }

    fn draw(&self, folder: &std::path::Path, time: Duration) -> Result<()> {
        if !self.series.is_empty() {
            charts::write_log(&folder.join("latency.hlog"), &self.series, time)?;
            charts::plot_percentiles(&folder.join("percentiles.svg"), &self.series)?;
        }
        if self.load.is_empty() { Ok(()) } else { charts::plot_load(&folder.join("load.svg"), &self.load) }
    }
}
