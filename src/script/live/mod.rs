//! Traders' lines on a live venue, over order entry and the feed.

mod reports;

use std::{
    collections::{BTreeMap, HashMap},
    net::{SocketAddr, ToSocketAddrs},
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use outcry_engine::{ClientOrderId, Request, TraderId};
use outcry_transport::{
    client::{Client, Login, Market},
    wire::{RejectReason, Report},
};

use super::{
    events,
    line::{self, Deed, Line, Notes, Reading},
    listings,
    names::Names,
    runner::Host,
    shown::Shown,
};
use crate::{
    exit::BadInput,
    text::quoted,
    venue::{Addresses, Credentials, Remote},
};

const PAUSE: Duration = Duration::from_millis(10);
const LONGEST_WAIT: Duration = Duration::from_secs(86_400);
/// No label stands for this id, so cancelling it changes nothing.
const NO_ORDER: ClientOrderId = ClientOrderId(i64::MAX as u64);

/// A report, and whose it is.
type Told = (TraderId, Report);

pub struct Live {
    addresses: Vec<SocketAddr>,
    passwords: HashMap<TraderId, String>,
    sessions: BTreeMap<TraderId, Client>,
    partitions: BTreeMap<u16, Partition>,
    /// Where each order that this run entered went.
    homes: HashMap<(TraderId, ClientOrderId), u16>,
    /// Takes the lines of Market Services, which are otherwise passed over.
    pub operator: Option<Remote>,
    pub passed_over: usize,
}

struct Partition {
    feed: SocketAddr,
    market: Market,
    names: Names,
}

impl Live {
    /// `venue` is the folder of a venue that is being served, or the `host:port` of its order entry.
    pub fn new(venue: &str) -> Result<Self> {
        let mut live = Self {
            addresses: Vec::new(),
            passwords: HashMap::new(),
            sessions: BTreeMap::new(),
            partitions: BTreeMap::new(),
            homes: HashMap::new(),
            operator: None,
            passed_over: 0,
        };
        let dir = Path::new(venue);
        if dir.is_dir() || !venue.contains(':') {
            let addresses = Addresses::require(dir)?;
            live.addresses = addresses.order_entry();
            addresses.feed.iter().for_each(|channel| live.add_partition(channel.partition, channel.recovery));
            let logins = Credentials::read(dir).map(|credentials| credentials.traders).unwrap_or_default();
            live.passwords.extend(logins.into_iter().map(|login| (login.id, login.password)));
        } else {
            let unknown =
                |error| BadInput(format!("{} is neither a folder nor host:port: {error}", quoted(venue)));
            live.addresses.extend(venue.to_socket_addrs().map_err(unknown)?);
        }
        Ok(live)
    }

    fn add_partition(&mut self, number: u16, feed: SocketAddr) {
        let new = || Partition { feed, market: Market::default(), names: Names::default() };
        self.partitions.entry(number).or_insert_with(new).feed = feed;
    }

    /// The first of the traders whose passwords are in the venue's folder.
    pub(super) fn first_trader(&self) -> Option<TraderId> {
        self.passwords.keys().min().copied()
    }

    /// The instruments whose names start so.
    pub(super) fn instruments(&mut self, start: &str) -> Result<Vec<Shown>> {
        self.fetch_listings()?;
        Ok(self.partitions.values().flat_map(|part| listings::instruments(&part.market, start)).collect())
    }

    fn fetch_listings(&mut self) -> Result<()> {
        for (&number, partition) in &mut self.partitions {
            // After a failover, the sessions know where the feed has gone.
            let feed = self.sessions.values().find_map(|client| client.feed_address(number));
            partition.market =
                Market::fetch(feed.unwrap_or(partition.feed)).context("the feed gave no snapshot")?;
        }
        Ok(())
    }

    /// The password that the environment or the venue's folder holds for a trader.
    pub fn password(&self, trader: TraderId) -> Option<String> {
        let held = std::env::var(format!("OUTCRY_PASSWORD_{trader}"))
            .ok()
            .or_else(|| self.passwords.get(&trader).cloned());
        held.or_else(|| std::env::var("OUTCRY_PASSWORD").ok())
    }

    pub fn log_on(&mut self, trader: TraderId, password: Option<String>) -> Result<()> {
        if self.sessions.contains_key(&trader) {
            return Ok(());
        }
        let password = password.or_else(|| self.password(trader)).ok_or_else(|| {
            BadInput(format!(
                "{trader} has no password; set OUTCRY_PASSWORD_{trader}, or write `{trader} logon password=…`"
            ))
        })?;
        let mut login = Login::new(self.addresses.iter().copied(), trader, &password);
        login.heartbeat = Duration::from_secs(60);
        let client = Client::connect(login).with_context(|| format!("{trader} could not log on"))?;
        for number in client.partitions() {
            self.add_partition(number, client.feed_address(number).context("the venue has no feed service")?);
        }
        self.passwords.insert(trader, password);
        self.sessions.insert(trader, client);
        Ok(())
    }

    /// Logs everyone out, which cancels their orders but for GTC ones.
    pub fn log_out(&mut self) -> Result<Vec<Shown>> {
        let mut told = Vec::new();
        while let Some((trader, client)) = self.sessions.pop_first() {
            told.extend(client.logout()?.into_iter().map(|report| (trader, report)));
        }
        Ok(self.show(told))
    }

    /// What the venue has reported since the last line. Calling this keeps the sessions alive.
    pub fn news(&mut self) -> Result<Vec<Shown>> {
        self.arrived().map(|told| self.show(told))
    }

    fn arrived(&mut self) -> Result<Vec<Told>> {
        let (mut told, mut lost) = (Vec::new(), None);
        self.sessions.retain(|&trader, client| {
            loop {
                match client.receive(Duration::ZERO) {
                    Ok(Some(report)) => told.push((trader, report)),
                    Ok(None) => return true,
                    Err(error) => {
                        lost =
                            Some(anyhow::Error::new(error).context(format!("{trader}'s session has ended")));
                        return false;
                    }
                }
            }
        });
        lost.map_or(Ok(told), Err)
    }

    fn call(&mut self, trader: TraderId, partition: u16, request: &Request) -> Result<Vec<Told>> {
        let reports = self
            .sessions
            .get_mut(&trader)
            .context("the trader is not logged on")?
            .call(partition, request)?;
        Ok(reports.into_iter().map(|report| (trader, report)).collect())
    }

    /// Every report that a partition has yet made for the sessions but `caller`'s. Reports come in
    /// order, so the answer to a request that changes nothing marks the end of them.
    fn catch_up(&mut self, partition: u16, caller: Option<TraderId>) -> Result<Vec<Told>> {
        let mut told = Vec::new();
        let others: Vec<_> = self.sessions.keys().copied().filter(|&trader| Some(trader) != caller).collect();
        for trader in others {
            told.extend(self.call(trader, partition, &Request::Cancel(NO_ORDER))?);
            told.pop();
        }
        Ok(told)
    }

    fn show(&mut self, told: Vec<Told>) -> Vec<Shown> {
        reports::show(told, &mut self.partitions)
    }

    /// Reads a line against the listings, which are fetched again if it needs them fresh.
    fn read(&mut self, line: &Line) -> Result<Vec<(u16, Reading)>> {
        let numbers: Vec<u16> = self.partitions.keys().copied().collect();
        if numbers.is_empty() {
            return Err(
                BadInput("the feed's address comes with a logon; put `AAA logon` first".into()).into()
            );
        }
        let attempt = |partitions: &mut BTreeMap<u16, Partition>| {
            line.locate(&numbers, |number| {
                let partition = partitions.get_mut(&number).ok_or("there is no such partition")?;
                line.read(&partition.market, &mut partition.names)
            })
        };
        let readings = attempt(&mut self.partitions)?;
        if readings.iter().all(|(_, reading)| !matches!(reading.deed, Deed::Show(_))) {
            return Ok(readings);
        }
        self.fetch_listings()?;
        Ok(attempt(&mut self.partitions)?)
    }

    fn ask(
        &mut self,
        trader: TraderId,
        partition: u16,
        request: &Request,
        notes: &Notes,
    ) -> Result<Vec<Told>> {
        let mut told = self.call(trader, partition, request)?;
        let mut reaches_others = matches!(request, Request::Kill(_) | Request::Wholesale(_));
        for (_, report) in &told {
            match report {
                Report::Fill(_) | Report::OrderCancelled(_) => {
                    reaches_others |= !matches!(request, Request::Cancel(_))
                }
                Report::OrderAccepted(order) => _ = self.homes.insert((trader, order.client), partition),
                Report::StrategyReady(ready) => {
                    if let Some((alias, partition)) = notes.alias.zip(self.partitions.get_mut(&partition)) {
                        partition.names.alias(alias, ready.instrument);
                    }
                }
                _ => {}
            }
        }
        if reaches_others {
            told.extend(self.catch_up(partition, Some(trader))?);
        }
        Ok(told)
    }

    fn for_trader(&mut self, trader: TraderId, line: &Line) -> Result<Vec<Shown>> {
        if let Ok(Reading { deed: Deed::Logon { password }, .. }) =
            line.read(&Market::default(), &mut Names::default())
        {
            self.log_on(trader, password)?;
            return Ok(vec![events::LOGON.show().word("trader", trader)]);
        }
        self.log_on(trader, None)?;
        let mut readings = self.read(line)?;
        let home = readings.first().and_then(|(_, reading)| self.homes.get(&(trader, reading.notes.client?)));
        if let Some(&home) = home.filter(|_| readings.len() > 1) {
            readings.retain(|&(partition, _)| partition == home);
        }
        let (count, mut shown) = (readings.len(), Vec::new());
        for (tried, (partition, Reading { deed, notes })) in (1..).zip(readings) {
            let request = match deed {
                Deed::Ask(_) if count > 1 && notes.local => return Err(Line::needs_partition().into()),
                Deed::Ask(request) => request,
                Deed::Show(events) => return Ok(events),
                _ => {
                    let reports =
                        self.sessions.remove(&trader).map(Client::logout).transpose()?.into_iter().flatten();
                    let cancelled = self.show(reports.map(|report| (trader, report)).collect());
                    return Ok([cancelled, vec![events::LOGOUT.show().word("trader", trader)]].concat());
                }
            };
            let mut told = self.ask(trader, partition, &request, &notes)?;
            // An order from an earlier run may be in any partition.
            let elsewhere = |(_, report): &mut Told| {
                tried < count
                    && matches!(report, Report::Rejected(it) if it.reason == RejectReason::UnknownOrder)
            };
            let found = told.pop_if(elsewhere).is_none() && notes.client.is_some();
            line::merge(&mut shown, self.show(told));
            if found {
                break;
            }
        }
        Ok(shown)
    }

    fn for_operator(&mut self, line: &Line) -> Result<Option<Vec<Shown>>> {
        let Some(operator) = &mut self.operator else {
            self.passed_over += 1;
            return Ok(None);
        };
        let mut shown = operator.perform(line)?.unwrap_or_default();
        let mut told = Vec::new();
        for partition in self.partitions.keys().copied().collect::<Vec<_>>() {
            told.extend(self.catch_up(partition, None)?);
        }
        // The traders are told again of what the operator has seen.
        let seen = |event: &Shown| {
            shown.iter().any(|seen| (seen.name(), seen.get("id")) == (event.name(), event.get("id")))
        };
        let news: Vec<_> = self.show(told).into_iter().filter(|event| !seen(event)).collect();
        shown.extend(news);
        Ok(Some(shown))
    }

    fn wait(&mut self, duration: Duration) -> Result<Vec<Shown>> {
        if duration > LONGEST_WAIT {
            return Err(BadInput("on a live venue, a wait is at most 24h".into()).into());
        }
        let (end, mut told) = (Instant::now() + duration, Vec::new());
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            std::thread::sleep(left.min(PAUSE));
            told.extend(self.arrived()?);
        }
        Ok(self.show(told))
    }
}

impl Host for Live {
    fn perform(&mut self, line: &Line) -> Result<Option<Vec<Shown>>> {
        let events = match (line.trader, line.verb.name()) {
            (Some(trader), _) => self.for_trader(trader, line)?,
            (None, "book" | "wait") => match self.read(line)?.pop().map(|(_, reading)| reading.deed) {
                Some(Deed::Wait(duration)) => self.wait(duration)?,
                Some(Deed::Show(book)) => book,
                _ => Vec::new(),
            },
            (None, _) => return self.for_operator(line),
        };
        Ok(Some([events, self.news()?].concat()))
    }
}
