//! One gateway, one partition and its feed, on one thread.

use std::{
    io,
    net::{Ipv4Addr, SocketAddr, SocketAddrV4},
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use bumpalo::Bump;
use outcry_engine::{
    Action, Capacity, Command, Contract, Engine, Event, InstrumentId, Kind, Phase, Price, ProductId, Setting,
    Timestamp, TraderId, TraderTerms,
};
use outcry_transport::{
    client::{Client, Login},
    feed::{Channel, Publisher, Service},
    gateway::{Counters, Gateway, History, Limits, Link, Office, Outlet, Roster},
    net::{Backend, MulticastReceiver, Options, Sockets},
    ring::{Doorbell, channel},
    wire::{Cause, Inbound, Record},
};

use crate::{PATIENCE, network, trader};

/// Not 0, so that a partition's number is never mistaken for its index.
pub const PARTITION: u16 = 3;
pub const PASSWORD: &str = "open sesame";
const NOW: Timestamp = Timestamp::from_nanos(1_799_056_800_000_000_000);

/// All that survives a restart.
pub struct State {
    pub engine: Engine,
    pub journal: Vec<(Cause, Vec<Event>)>,
}

#[derive(Clone)]
pub struct Shared(Arc<Mutex<State>>);

#[derive(Clone, Copy)]
pub struct Setup {
    pub backend: Backend,
    pub limits: Limits,
    pub throttle: u32,
    pub epoch: u64,
    /// The feed's port, if it must be an earlier venue's.
    pub port: Option<u16>,
    pub unicast: Option<SocketAddrV4>,
}

pub struct Venue {
    pub address: SocketAddr,
    pub channel: Channel,
    pub instrument: InstrumentId,
    pub counters: Arc<Counters>,
    pub shared: Shared,
    /// Holds the feed's port.
    _port: MulticastReceiver,
    doorbell: Doorbell,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Default for Setup {
    fn default() -> Self {
        let limits = Limits { logon: PATIENCE, slow_reader: PATIENCE };
        Self { backend: Backend::Auto, limits, throttle: 0, epoch: 1, port: None, unicast: None }
    }
}

impl State {
    fn open() -> Self {
        let mut state = Self { engine: Engine::new(Capacity::for_orders(50_000)), journal: Vec::new() };
        let (product, settings) = (ProductId(0), [Setting::Tick(Price::ONE)]);
        let contract = Contract::Future { expiry: "2027-03-19".parse().unwrap() };
        state.act(Action::DefineProduct {
            name: "IDX".parse().unwrap(),
            kind: Kind::Future,
            settings: settings[..].into(),
        });
        state.act(Action::List {
            name: "IDX-MAR".parse().unwrap(),
            product,
            contract,
            reference: Price::whole(100),
        });
        state.act(Action::Phase { product, phase: Phase::Open });
        for trader in ["AAA", "BBB"].map(trader) {
            state.act(Action::DefineTrader { trader, terms: TraderTerms::of(trader.into()) });
        }
        state
    }

    pub fn act(&mut self, action: Action<'_>) {
        self.apply(&Command::Operator { name: "test".into(), action });
    }

    pub fn apply(&mut self, command: &Command<'_>) {
        let mut events = Vec::new();
        self.engine.apply(NOW, command, &mut events);
        self.journal.push((command.into(), events));
    }

    pub fn record(&self, sequence: u64) -> Option<Record<'_>> {
        let (cause, events) = self.journal.get(sequence as usize - 1)?;
        Some(Record { sequence, time: NOW, cause: *cause, events })
    }
}

impl Shared {
    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }
}

impl Office for Shared {
    fn check_password(&self, _: TraderId, password: &str) -> bool {
        password == PASSWORD
    }

    fn history(&self, _: u16, after_sequence: u64) -> io::Result<Box<dyn History>> {
        Ok(Box::new(Reader(self.clone(), after_sequence)))
    }
}

struct Reader(Shared, u64);

impl History for Reader {
    fn next(&mut self, visit: &mut dyn FnMut(&Record<'_>)) -> io::Result<bool> {
        self.1 += 1;
        Ok(self.0.lock().record(self.1).inspect(|record| visit(record)).is_some())
    }
}

impl Venue {
    pub fn start(setup: Setup) -> Self {
        Self::serve(Shared(Arc::new(Mutex::new(State::open()))), setup)
    }

    /// Serves at new addresses from what an earlier venue left.
    pub fn serve(shared: Shared, setup: Setup) -> Self {
        let members = network::interface(setup.backend);
        let group = |last, port| SocketAddrV4::new(Ipv4Addr::new(239, 195, 200, last), port);
        let port = MulticastReceiver::join(group(9, setup.port.unwrap_or(0)), members).unwrap();
        let [a, b, snapshot, depth] = [1, 2, 3, 4].map(|last| group(last, port.group().port()));
        let doorbell = Doorbell::new().unwrap();
        // Small rings, so that they are often full.
        let [(requests, mut inbound), (to_gateway, reports), (to_feed, messages)] =
            [32 << 10, 4096, 4096].map(|bytes| channel(bytes, &doorbell, &doorbell));
        let mut options = Options::default();
        (options.backend, options.connections, options.output_bytes) = (setup.backend, 16, 32 << 10);

        let (feed, mut service, mut publisher, sockets) =
            network::at_venue(setup.backend, |interface, card| {
                let (recovery, ttl) = ((interface, 0).into(), card.is_some().into());
                let unicast = setup.unicast.into_iter().collect();
                let feed = Channel {
                    partition: PARTITION,
                    interface,
                    ttl,
                    a,
                    b,
                    snapshot,
                    depth,
                    unicast,
                    recovery,
                };
                let service = Service::new(&feed, setup.epoch).unwrap();
                let publisher = Publisher::new(&feed, setup.epoch, messages).unwrap();
                let (sockets, publisher) = match card {
                    Some(card) => (
                        card.listen(recovery, &options),
                        publisher.through(card.multicast(interface, ttl).unwrap()),
                    ),
                    None => (Sockets::listen(recovery, &options), publisher),
                };
                (Channel { recovery: service.local_addr(), ..feed }, service, publisher, sockets.unwrap())
            });
        let address = sockets.local_addr();
        let feed_address = Some(SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, feed.recovery.port()));
        let links = vec![Link { partition: PARTITION, requests, reports, feed: feed_address }];
        let (roster, office) = (Arc::new(Roster::new(setup.throttle)), Arc::new(shared.clone()));
        let mut outlet = Outlet::new(PARTITION, vec![to_gateway], to_feed, roster.clone());
        let mut gateway =
            Gateway::new(0, sockets, links, roster, office, doorbell.clone(), setup.limits).unwrap();

        let (stop, counters) = (Arc::new(AtomicBool::new(false)), gateway.counters());
        let (mut released, instrument) = {
            let state = shared.lock();
            (state.journal.len() as u64, state.engine.instrument_named("IDX-MAR").unwrap().id())
        };
        let mut shadowed = released;
        let (state, bell, is_stopped) = (shared.clone(), doorbell.clone(), stop.clone());
        let thread = thread::spawn(move || {
            while !is_stopped.load(Ordering::Acquire) {
                bell.arm();
                let mut work = gateway.poll().unwrap() + publisher.poll();
                let mut state = state.lock();
                while state.journal.len() as u64 - released < 100
                    && let Some(frame) = inbound.peek()
                {
                    state.apply(&Inbound::decode(frame, &Bump::new()).unwrap());
                    inbound.advance();
                    work += 1;
                }
                inbound.release();
                while state.record(released + 1).is_some_and(|record| outlet.release(&record)) {
                    (released, work) = (released + 1, work + 1);
                }
                outlet.publish();
                while let Some(record) = state.record(shadowed + 1) {
                    service.record(&record);
                    shadowed += 1;
                }
                work += service.poll(&state.engine).unwrap();
                drop(state);
                if work == 0 {
                    bell.sleep([gateway.fd(), service.fd()], Duration::from_millis(5));
                }
            }
        });
        Self {
            address,
            channel: feed,
            instrument,
            counters,
            shared,
            _port: port,
            doorbell,
            stop,
            thread: Some(thread),
        }
    }

    pub fn login(&self, mnemonic: &str) -> Login {
        let mut login = Login::new([self.address], trader(mnemonic), PASSWORD);
        (login.heartbeat, login.patience) = (PATIENCE, PATIENCE);
        login
    }

    pub fn client(&self, mnemonic: &str) -> Client {
        Client::connect(self.login(mnemonic)).unwrap()
    }

    /// Stops with no word to anyone, and leaves the state as recovery would.
    pub fn crash(self) -> Shared {
        let shared = self.shared.clone();
        drop(self);
        shared.lock().apply(&Command::HostFailure);
        shared
    }
}

impl Drop for Venue {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Release);
        self.doorbell.ring();
        let ended = self.thread.take().unwrap().join();
        assert!(ended.is_ok() || thread::panicking(), "the venue panicked");
    }
}
