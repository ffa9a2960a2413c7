//! What a reader of the journal must remember to make sense of an event.

use std::collections::HashMap;

use outcry_engine::{
    Account, Action, Audit, ClientOrderId, Command, Contract, Currency, Date, Engine, Event, InstrumentId,
    Lifetime, Listing, Lots, MemberId, Name, NewOrder, OrderId, OrderPrice, OrderRef, Phase, Price,
    ProductId, Request, Right, SelfTrade, Side, Timestamp, TraderId, wholesale,
};

use super::{Selection, hindsight::Hindsight};
use crate::venue::Record;

#[derive(Clone, Copy, Default)]
pub(super) struct Product {
    pub(super) name: Name,
    pub(super) currency: Currency,
    pub(super) day: Option<Date>,
    pub(super) phase: Phase,
}

/// An instrument as it is now, with its product.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub(super) id: InstrumentId,
    /// There is none if the record that listed it has left the folder.
    pub(super) listing: Option<Listing>,
    pub(super) product: Product,
}

impl Subject {
    pub(super) fn name(&self) -> Name {
        self.listing
            .map_or_else(|| format!("#{}", self.id).parse().unwrap_or_default(), |listing| listing.name)
    }

    pub(super) fn expiry(&self) -> Option<Date> {
        match self.listing?.contract {
            Contract::Future { expiry } | Contract::Option { expiry, .. } => Some(expiry),
            _ => None,
        }
    }

    pub(super) fn option(&self) -> Option<(Right, Price)> {
        if let Contract::Option { right, strike, .. } = self.listing?.contract {
            Some((right, strike))
        } else {
            None
        }
    }
}

/// An order as its last event left it.
#[derive(Clone, Copy, Default)]
pub(super) struct Order {
    pub(super) price: Option<OrderPrice>,
    pub(super) open: Option<Lots>,
    pub(super) filled: Lots,
    pub(super) lifetime: Option<Lifetime>,
    pub(super) account: Option<Account>,
    pub(super) audit: Audit,
    pub(super) minimum: Option<Lots>,
    pub(super) display: Option<Lots>,
    pub(super) trigger: Option<Price>,
    pub(super) self_trade: Option<SelfTrade>,
    /// When it took its place in the queue, and in which record.
    pub(super) priority: Option<(Timestamp, u64)>,
}

impl Order {
    /// As far as a request describes the `nth` order that it enters.
    pub(super) fn asked_in(command: &Command, nth: usize) -> Self {
        let Command::Request { request, .. } = command else { return Self::default() };
        let booked = |account, audit| Self { account: Some(account), audit, ..Self::default() };
        match *request {
            Request::New(NewOrder {
                price,
                lots,
                lifetime,
                minimum,
                display,
                trigger,
                self_trade,
                account,
                audit,
                ..
            }) => Self {
                price: Some(price),
                open: Some(lots),
                lifetime: Some(lifetime),
                minimum,
                display,
                trigger,
                self_trade: Some(self_trade),
                ..booked(account, audit)
            },
            Request::MassQuote { account, audit, self_trade, .. } => {
                Self { self_trade: Some(self_trade), ..booked(account, audit) }
            }
            Request::Contingent { account, audit, .. } => booked(account, audit),
            Request::Wholesale(ref request) => request
                .bookings()
                .get(nth)
                .map_or_else(Self::default, |booking| booked(booking.account, booking.audit)),
            _ => Self::default(),
        }
    }
}

#[derive(Default)]
struct Live {
    order: Order,
    reference: Option<OrderRef>,
    /// Whether it has stood in the book since it last took a place there.
    is_shown: bool,
}

pub(super) struct Ledger {
    pub(super) partition: u16,
    pub(super) day: Date,
    pub(super) selection: Selection,
    pub(super) hindsight: Hindsight,
    products: HashMap<ProductId, Product>,
    /// By the index of the id, so that an expired instrument makes way for its successor.
    listings: HashMap<usize, Listing>,
    /// The instrument of each request for cross that is running.
    pub(super) crosses: HashMap<wholesale::CrossId, InstrumentId>,
    members: HashMap<TraderId, MemberId>,
    /// The orders that are live, by the name that their traders know them by.
    clients: HashMap<(TraderId, ClientOrderId), OrderId>,
    clearers: HashMap<MemberId, Option<MemberId>>,
    orders: HashMap<OrderId, Live>,
    /// The orders that ended in this record. Trades in their legs may still follow.
    ended: Vec<OrderId>,
    accepted: usize,
    /// The iceberg whose next peak the last event showed.
    pub(super) refilled: Option<OrderRef>,
}

impl Ledger {
    pub(super) fn new(partition: u16, day: Date, selection: Selection, hindsight: Hindsight) -> Self {
        let (products, listings, crosses, members, clients, clearers, orders, ended) = Default::default();
        Self {
            partition,
            day,
            selection,
            hindsight,
            products,
            listings,
            crosses,
            members,
            clients,
            clearers,
            orders,
            ended,
            accepted: 0,
            refilled: None,
        }
    }

    pub(super) fn begin(&mut self, record: &Record) {
        self.accepted = 0;
        for id in self.ended.drain(..) {
            let Some(order) = self.orders.remove(&id).and_then(|live| live.reference) else { continue };
            if self.clients.get(&(order.trader, order.client)) == Some(&id) {
                self.clients.remove(&(order.trader, order.client));
            }
        }
        if let Command::Operator { action: Action::DefineMember { member, terms }, .. } = record.command
            && record.events.contains(&Event::MemberDefined { member })
        {
            self.clearers.insert(member, terms.clearer);
        }
    }

    /// Learns who and what was known before the first record that is left.
    pub(super) fn recall(&mut self, engine: &Engine) {
        let mut events = Vec::new();
        engine.describe(&mut events);
        events.iter().for_each(|event| self.follow_listings(event));
        self.members.extend(engine.traders().map(|trader| (trader.id(), trader.terms().member)));
        self.clearers.extend(engine.members().map(|member| (member.id(), member.terms().clearer)));
    }

    pub(super) fn note(&mut self, event: &Event, record: &Record) {
        self.refilled = None;
        self.follow_listings(event);
        self.follow_orders(event, record);
    }

    fn follow_listings(&mut self, event: &Event) {
        match *event {
            Event::ProductDefined { product, name, currency, .. } => {
                let product = self.products.entry(product).or_default();
                (product.name, product.currency) = (name, currency);
            }
            Event::DayStarted { product, day }
            | Event::Wholesale(wholesale::Event::DayBegun { product, day }) => {
                self.products.entry(product).or_default().day = Some(day)
            }
            Event::Wholesale(wholesale::Event::CrossAnnounced { cross, instrument, .. }) => {
                self.crosses.insert(cross, instrument);
            }
            Event::Wholesale(wholesale::Event::CrossEnded { cross, .. }) => _ = self.crosses.remove(&cross),
            Event::Phase { product, phase } => self.products.entry(product).or_default().phase = phase,
            Event::Listed(listing) | Event::Wholesale(wholesale::Event::FlexContract { listing, .. }) => {
                self.listings.insert(listing.instrument.index(), listing);
            }
            Event::TraderDefined { trader, member } => {
                self.members.insert(trader, member);
            }
            _ => {}
        }
    }

    fn follow_orders(&mut self, event: &Event, record: &Record) {
        let now = Some((record.time, record.position.sequence));
        match *event {
            Event::Accepted { order, price, lots, lifetime, account } => {
                let asked = Order::asked_in(&record.command, self.accepted);
                self.accepted += 1;
                let (price, open, lifetime, account) =
                    (Some(price), Some(lots), Some(lifetime), Some(account));
                let entered = Order { price, open, lifetime, account, priority: now, ..asked };
                self.live(order).order = entered;
            }
            Event::Amended { order, price, open, filled, lifetime, requeued } => {
                let live = self.live(order);
                live.order = Order {
                    price: Some(price),
                    open: Some(open),
                    filled,
                    lifetime: Some(lifetime),
                    ..live.order
                };
                if let Command::Request { request: Request::MassQuote { audit, .. }, .. } = record.command {
                    live.order.audit = audit;
                }
                if requeued {
                    (live.order.priority, live.is_shown) = (now, false);
                }
            }
            Event::Triggered { order } => self.live(order).order.priority = now,
            Event::Converted { order, price, open } => {
                let order = &mut self.live(order).order;
                (order.price, order.open, order.priority) = (Some(OrderPrice::Limit(price)), Some(open), now);
            }
            Event::Transferred { order, from, .. } => {
                self.clients.remove(&(from, order.client));
                self.live(order);
            }
            Event::Shown { order, .. } => {
                let Some(live) = self.orders.get_mut(&order) else { return };
                if std::mem::replace(&mut live.is_shown, true) && live.order.display.is_some() {
                    (live.order.priority, self.refilled) = (now, live.reference);
                }
            }
            Event::Cancelled { order, filled, .. } => self.leave(order.id, Lots::ZERO, filled),
            Event::Trade(trade) => {
                for party in
                    Side::BOTH.into_iter().filter_map(|side| trade.party(side)).filter(|party| !party.leg)
                {
                    self.leave(party.order, party.open, party.filled);
                }
            }
            _ => {}
        }
    }

    fn live(&mut self, order: OrderRef) -> &mut Live {
        self.clients.insert((order.trader, order.client), order.id);
        let live = self.orders.entry(order.id).or_default();
        live.reference = Some(order);
        live
    }

    fn leave(&mut self, id: OrderId, open: Lots, filled: Lots) {
        let order = &mut self.orders.entry(id).or_default().order;
        (order.open, order.filled) = (Some(open), filled);
        if open.is_zero() {
            self.ended.push(id);
        }
    }

    pub(super) fn order(&self, id: OrderId) -> Order {
        self.orders.get(&id).map(|live| live.order).unwrap_or_default()
    }

    pub(super) fn order_named(&self, trader: TraderId, client: ClientOrderId) -> Option<OrderRef> {
        self.orders.get(self.clients.get(&(trader, client))?)?.reference
    }

    pub(super) fn subject(&self, id: InstrumentId) -> Subject {
        let listing = self.listings.get(&id.index()).filter(|listing| listing.instrument == id).copied();
        let product =
            listing.and_then(|listing| self.products.get(&listing.product)).copied().unwrap_or_default();
        Subject { id, listing, product }
    }

    pub(super) fn member(&self, trader: TraderId) -> Option<MemberId> {
        self.members.get(&trader).copied()
    }

    /// A member clears for itself unless it has named another.
    pub(super) fn clearer(&self, member: MemberId) -> MemberId {
        self.clearers.get(&member).copied().flatten().unwrap_or(member)
    }

    pub(super) fn wants_product(&self, subject: &Subject) -> bool {
        self.selection.product.is_none_or(|name| name == subject.product.name)
    }

    pub(super) fn wants_member(&self, member: Option<MemberId>) -> bool {
        self.selection.member.is_none_or(|wanted| Some(wanted) == member)
    }
}
