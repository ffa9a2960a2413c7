//! What members see: codecs, sessions and the feed, against a small venue that keeps its journal in memory.

mod codecs;
mod feed;
#[path = "../sockets/namespace.rs"]
mod namespace;
mod network;
mod raw;
mod sessions;
mod venue;

use std::time::{Duration, Instant};

use outcry_engine::{ClientOrderId, InstrumentId, Lifetime, Lots, NewOrder, Price, Request, Side, TraderId};

/// Longer than anything should take on a loaded machine.
const PATIENCE: Duration = Duration::from_secs(60);

fn trader(mnemonic: &str) -> TraderId {
    mnemonic.parse().unwrap()
}

fn order(client: u64, instrument: InstrumentId, side: Side, lots: u32, price: i32) -> NewOrder {
    NewOrder::limit(ClientOrderId(client), instrument, side, Lots::new(lots), Price::whole(price))
}

fn gtc(order: NewOrder) -> Request<'static> {
    Request::New(NewOrder { lifetime: Lifetime::Gtc, ..order })
}

#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never came about");
        std::thread::sleep(Duration::from_millis(2));
    }
}
