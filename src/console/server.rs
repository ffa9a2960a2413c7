//! The HTTP server's threads and limits.

use std::{
    net::TcpListener,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use anyhow::{Context, Result};
use axum::Router;
use hyper::server::conn::http1;
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{sync::Semaphore, time};

use super::{Console, routes, samples::Samples};
use crate::venue::{Crew, Desk, lock};

const MAX_CONNECTIONS: usize = 256;
/// Requests that are worked on at once.
const MAX_WORKERS: usize = 16;
const MAX_HEADER_BYTES: usize = 32 << 10;
/// A connection that sends no request for this long is closed.
const IDLE: Duration = Duration::from_secs(15);
const SAMPLE_PERIOD: Duration = Duration::from_secs(1);

pub(crate) fn start(crew: &mut Crew, listener: TcpListener, desk: Desk) -> Result<()> {
    let console = Arc::new(Console::new(desk));
    listener.set_nonblocking(true)?;
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_all().thread_name("console").max_blocking_threads(MAX_WORKERS).build()?;
    let listener = {
        let _inside = runtime.enter();
        tokio::net::TcpListener::from_std(listener).context("cannot serve the console")?
    };
    let (quit, has_quit) = tokio::sync::oneshot::channel::<()>();
    let router = routes::router(console.clone());
    crew.spawn("console".into(), move |_| {
        runtime.spawn(accept(listener, router));
        let _ = runtime.block_on(has_quit);
        runtime.shutdown_timeout(Duration::from_secs(1));
        Ok(())
    })?;
    crew.spawn("sampler".into(), move |stop| {
        let _quit = quit;
        sample(&console, stop);
        Ok(())
    })
}

async fn accept(listener: tokio::net::TcpListener, router: Router) {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Ok(place) = places.clone().acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            // Most likely out of descriptors.
            time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let _ = stream.set_nodelay(true);
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(IDLE)
            .max_buf_size(MAX_HEADER_BYTES)
            .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router.clone()));
        tokio::spawn(async move {
            // A broken connection is its peer's affair.
            let _ = connection.await;
            drop(place);
        });
    }
}

fn sample(console: &Console, stop: &AtomicBool) {
    while !stop.load(Relaxed) {
        let totals = Samples::measure(&console.desk);
        lock(&console.samples).add(totals);
        console
            .tapes
            .values()
            .filter_map(|tape| tape.try_lock().ok())
            .for_each(|mut tape| tape.rest_if_unused());
        std::thread::park_timeout(SAMPLE_PERIOD);
    }
}
