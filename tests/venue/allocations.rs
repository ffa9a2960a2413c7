//! The hot path allocates nothing in steady state.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    fs,
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use outcry::venue::Venue;
use outcry_engine::{
    Amend, ClientOrderId, InstrumentId, Lots, Price, Quote, Request,
    Side::{Buy, Sell},
};
use outcry_journal::Policy;
use outcry_transport::{
    client::{Client, Login},
    net::Backend,
};

use crate::support::{PATIENCE, Site, limit};

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;
static ON_HOT_THREADS: AtomicU64 = AtomicU64::new(0);
/// The count is the whole process's.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

thread_local! {
    static IS_ASKING: Cell<bool> = const { Cell::new(false) };
}

/// The kernel has the name. Asking for it may allocate, which must not ask again.
fn is_hot_thread() -> bool {
    if IS_ASKING.replace(true) {
        return false;
    }
    let name = rustix::thread::name().unwrap();
    let is_hot =
        ["matcher-", "gateway-", "feed-"].iter().any(|role| name.to_bytes().starts_with(role.as_bytes()));
    IS_ASKING.set(false);
    is_hot
}

// SAFETY: every call goes to the system's allocator unchanged; `realloc` and `alloc_zeroed` call these two.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if ONE_AT_A_TIME.try_lock().is_err() && is_hot_thread() {
            ON_HOT_THREADS.fetch_add(1, Relaxed);
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

on_each_back_end! { no_request_allocates }

fn no_request_allocates(io: Backend) {
    let _alone = ONE_AT_A_TIME.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    for commit in [Policy::Mapped, Policy::Synced] {
        let site = Site::new(|setup| (setup.io, setup.commit) = (io, commit));
        fs::write(site.path().join("profile.toml"), "[threads]\ngateways = 2\n").unwrap();
        site.edit("venue.toml", "\"default\"", "\"profile.toml\"");
        let at_rest = ON_HOT_THREADS.load(Relaxed);
        let venue = Venue::start(site.path()).unwrap();
        let lines = "product IDX kind=future tick=1\nlist M product=IDX expiry=2099-03-20 reference=100\nphase IDX open";
        outcry::script::admin(venue.desk(), "test", true, lines).unwrap();
        let future = venue.desk().view(0, |engine| engine.instrument_named("M").unwrap().id());
        let login = &site.credentials.traders[0];
        let mut client =
            Client::connect(Login::new([venue.addresses().sbe], login.id, &login.password)).unwrap();

        trade(&mut client, future, 0..20);
        let before = ON_HOT_THREADS.load(Relaxed);
        assert!(before > at_rest, "listing allocates, so the count must have seen it");
        // Enough to roll over into a second segment.
        trade(&mut client, future, 20..1300);
        assert_eq!(ON_HOT_THREADS.load(Relaxed) - before, 0, "allocations under {commit}");
        assert_eq!(
            venue.desk().view(0, |engine| engine.instrument(future).unwrap().statistics().trades),
            1300
        );
        venue.stop().unwrap();
    }
}

/// Each round rests, amends, fills, cancels, is refused and quotes.
fn trade(client: &mut Client, future: InstrumentId, rounds: std::ops::Range<u64>) {
    for round in rounds {
        let (resting, price) = (ClientOrderId(2 * round + 1), 100 + (round % 50) as i32);
        let side = |price| Some((Price::whole(price), Lots::new(5)));
        let quotes = vec![Quote { instrument: future, bid: side(price - 60), ask: side(price + 60) }].into();
        let requests = [
            limit(resting.0, future, Sell, 5, price),
            Request::Amend(Amend { client: resting, total: Some(Lots::new(8)), price: None, until: None }),
            limit(resting.0 + 1, future, Buy, 3, price),
            Request::Cancel(resting),
            Request::Cancel(resting),
            Request::MassQuote {
                quotes,
                account: <_>::default(),
                self_trade: <_>::default(),
                audit: <_>::default(),
            },
        ];
        for request in &requests {
            client.send(0, request).unwrap();
        }
        while client.unanswered() > 200 {
            client.receive(PATIENCE).unwrap().unwrap();
        }
    }
    while client.unanswered() > 0 {
        client.receive(PATIENCE).unwrap().unwrap();
    }
}
