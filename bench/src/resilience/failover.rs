//! `outcry-bench failover`.

use std::{
    net::TcpListener,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use outcry::{cluster::Formation, venue::Setup};
use outcry_transport::wire::Report as Answer;
use serde_json::json;
use tempfile::TempDir;

use super::pair::Nodes;
use crate::{
    BadInput,
    report::{Report, rounded},
};

/// From `kill -9` of a busy primary to a member's first order accepted by the standby. It needs etcd
#[derive(clap::Args)]
pub struct Args {
    /// How many failovers
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..=1_000))]
    kills: u16,
}

pub(crate) fn run(args: &Args, report: &mut Report) -> Result<()> {
    let etcd = Etcd::start()?;
    let formation = Formation { etcd: vec![etcd.url.clone()], ..Formation::default() };
    let mut nodes = Nodes::start(&Setup { throttle: 0, ..Setup::default() }, Some(&formation))?;
    let (mut member, mut millis) = (nodes.member(0)?, Vec::new());
    for _ in 0..args.kills {
        let (primary, _) = nodes.primary()?;
        member.pump(16, Duration::from_millis(500))?;
        let order = std::iter::repeat_with(|| member.request())
            .find(|it| matches!(it, outcry_engine::Request::New(_)));
        let start = Instant::now();
        nodes.processes[primary] = None;
        let answers = member.client.call(0, &order.expect("every other request is an order"))?;
        millis.push(start.elapsed().as_secs_f64() * 1e3);
        ensure!(
            matches!(answers.last(), Some(Answer::OrderAccepted(_))),
            "the order was refused: {answers:?}"
        );
        nodes.serve(primary)?;
    }
    millis.sort_by(f64::total_cmp);
    Ok(report.row(&json!({
        "failover": "kill -9 to first order accepted",
        "kills": args.kills,
        "min_ms": rounded(millis[0]),
        "p50_ms": rounded(millis[millis.len() / 2]),
        "max_ms": rounded(millis[millis.len() - 1]),
    }))?)
}

struct Etcd {
    url: String,
    process: Child,
    _folder: TempDir,
}

impl Etcd {
    fn start() -> Result<Self> {
        let listeners = [TcpListener::bind("127.0.0.1:0")?, TcpListener::bind("127.0.0.1:0")?];
        let [url, peer] =
            listeners.map(|listener| listener.local_addr().map(|address| format!("http://{address}")));
        let (url, peer, folder) = (url?, peer?, TempDir::new()?);
        let mut command = Command::new("etcd");
        command.arg("--data-dir").arg(folder.path()).args(["--initial-cluster", &format!("default={peer}")]);
        command.args(["--listen-client-urls", &url, "--advertise-client-urls", &url]);
        command.args(["--listen-peer-urls", &peer, "--initial-advertise-peer-urls", &peer]);
        let process = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let process =
            process.context(BadInput("cannot start etcd; on Debian, install etcd-server".into()))?;
        Ok(Self { url, process, _folder: folder })
    }
}

impl Drop for Etcd {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
