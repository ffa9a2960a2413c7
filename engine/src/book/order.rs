//! An order as the rules see it, and as the book packs it.

use serde::{Deserialize, Serialize};

use super::{ladder::LevelId, table::Place};
use crate::{
    Account, ClientOrderId, Date, InstrumentId, Lifetime, Lots, MemberId, OrderId, OrderPrice, OrderRef,
    Party, Price, SelfTrade, Side, TraderId,
};

/// A live order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrderView {
    pub order: OrderRef,
    pub price: OrderPrice,
    pub open: Lots,
    pub filled: Lots,
    /// Less than `open` only for an iceberg.
    pub shown: Lots,
    pub lifetime: Lifetime,
    pub account: Account,
    pub self_trade: SelfTrade,
    pub display: Option<Lots>,
    /// Set while a stop order waits.
    pub trigger: Option<Price>,
    /// What it may still fill as the priority order.
    pub(crate) priority: Lots,
    /// Orders of implying strategies rank by this across markets. Zero for all others.
    pub(crate) arrival: u64,
    /// It counts towards its member's position limit.
    pub(crate) counted: bool,
}

impl OrderView {
    #[inline]
    pub(crate) fn queue(&self) -> Queue {
        match (self.trigger, self.price) {
            (Some(_), _) => Queue::Stop,
            (None, OrderPrice::Limit(_)) => Queue::Limit,
            (None, _) => Queue::OnOpen,
        }
    }

    #[inline]
    pub(crate) fn queued_at(&self) -> Price {
        self.trigger.or(self.price.limit()).unwrap_or_default()
    }

    #[inline]
    pub(super) fn has_extra(&self) -> bool {
        matches!(self.lifetime, Lifetime::Until(_))
            || self.display.is_some()
            || self.trigger.is_some()
            || !self.priority.is_zero()
            || self.arrival != 0
    }
}

/// The queues of one side of a book. Only the first is public.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Queue {
    Limit,
    Stop,
    OnOpen,
}

impl Queue {
    pub const ALL: [Self; 3] = [Self::Limit, Self::Stop, Self::OnOpen];

    /// 1 where the lowest price comes first, and -1 where the highest does.
    #[inline]
    pub(super) fn direction(self, side: Side) -> i64 {
        if self == Self::Stop { side.sign() } else { -side.sign() }
    }
}

/// Where an order is kept.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot(pub(super) u32);

impl Slot {
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn some(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Place for Slot {
    #[inline(always)]
    fn place(self) -> usize {
        self.index()
    }
}

/// The single bits of [`Resting::marks`]. Below them lie the side, queue, account, self-trade rule and lifetime.
#[derive(Clone, Copy)]
pub(crate) enum Mark {
    Iceberg = 1 << 10,
    Priority = 1 << 11,
    Counted = 1 << 12,
    Unpriced = 1 << 13,
    Ranked = 1 << 14,
}

/// One cache line.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(crate) struct Resting {
    pub id: OrderId,
    pub client: ClientOrderId,
    pub price: Price,
    pub open: Lots,
    pub filled: Lots,
    pub instrument: InstrumentId,
    pub trader: TraderId,
    marks: u16,
    pub(super) level: LevelId,
    pub(super) ahead: Slot,
    pub(super) next: Slot,
    /// Its neighbours among its trader's slots.
    pub(super) older: Slot,
    pub(super) newer: Slot,
    /// The next in its bucket of the index.
    pub(super) chained: Slot,
}

const _: () = assert!(size_of::<Resting>() == 64 && size_of::<Extra>() == 24);

/// What few orders have.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extra {
    /// A waiting stop's trigger, or else the order's arrival: a stop has none until it triggers.
    trigger_or_arrival: i64,
    pub display: Lots,
    pub shown: Lots,
    pub priority: Lots,
    until: Date,
}

impl Extra {
    pub(super) fn of(view: &OrderView) -> Self {
        Self {
            trigger_or_arrival: view.trigger.map_or(view.arrival as i64, Price::units),
            display: view.display.unwrap_or_default(),
            shown: view.shown,
            priority: view.priority,
            until: if let Lifetime::Until(date) = view.lifetime { date } else { Date::default() },
        }
    }

    pub fn arrival(&self) -> u64 {
        self.trigger_or_arrival as u64
    }
}

const LIFETIME: u16 = 7;
const UNTIL: u16 = 3;

impl Resting {
    /// Makes it this order, and leaves its place among its trader's slots as it is.
    #[inline(always)]
    pub(super) fn fill_in(&mut self, view: &OrderView, level: LevelId, ahead: Slot, chained: Slot) {
        let mark = |mark: Mark, on: bool| mark as u16 * u16::from(on);
        let lifetime = match view.lifetime {
            Lifetime::Day => 0,
            Lifetime::Session => 1,
            Lifetime::Gtc => 2,
            Lifetime::Until(_) => UNTIL,
            Lifetime::Immediate => 4,
            Lifetime::Complete => 5,
        };
        let marks = view.order.side as u16
            | (view.queue() as u16) << 1
            | (view.account as u16) << 3
            | (view.self_trade as u16) << 5
            | lifetime << LIFETIME
            | mark(Mark::Iceberg, view.display.is_some())
            | mark(Mark::Priority, !view.priority.is_zero())
            | mark(Mark::Counted, view.counted)
            | mark(Mark::Unpriced, view.price.limit().is_none())
            | mark(Mark::Ranked, view.arrival != 0);
        let OrderRef { id, client, instrument, trader, .. } = view.order;
        let (price, open, filled) = (view.price.limit().unwrap_or_default(), view.open, view.filled);
        let next = Slot::NONE;
        *self = Self {
            id,
            client,
            price,
            open,
            filled,
            instrument,
            trader,
            marks,
            level,
            ahead,
            next,
            chained,
            ..*self
        };
    }

    #[inline]
    pub fn is(&self, mark: Mark) -> bool {
        self.marks & mark as u16 != 0
    }

    #[inline]
    pub fn set(&mut self, mark: Mark, on: bool) {
        self.marks = self.marks & !(mark as u16) | (mark as u16 * u16::from(on));
    }

    #[inline]
    pub fn side(&self) -> Side {
        if self.marks & 1 == 0 { Side::Buy } else { Side::Sell }
    }

    #[inline]
    pub fn queue(&self) -> Queue {
        match self.marks >> 1 & 3 {
            0 => Queue::Limit,
            1 => Queue::Stop,
            _ => Queue::OnOpen,
        }
    }

    #[inline]
    pub fn account(&self) -> Account {
        match self.marks >> 3 & 3 {
            0 => Account::House,
            1 => Account::Client,
            _ => Account::MarketMaker,
        }
    }

    #[inline]
    pub fn reference(&self) -> OrderRef {
        OrderRef {
            id: self.id,
            client: self.client,
            instrument: self.instrument,
            trader: self.trader,
            side: self.side(),
        }
    }

    /// The next in its queue.
    #[inline]
    pub fn behind(&self) -> Slot {
        self.next
    }

    /// Its side of a trade for this many lots.
    #[inline(always)]
    pub fn party_after(&self, member: MemberId, lots: Lots) -> Party {
        Party {
            order: self.id,
            client: self.client,
            trader: self.trader,
            member,
            account: self.account(),
            open: self.open - lots,
            filled: self.filled + lots,
            leg: false,
        }
    }

    /// All of a limit order that has no last day, but for its rank and priority.
    #[inline(always)]
    pub fn plain_view(&self) -> Option<OrderView> {
        let view = OrderView {
            display: None,
            trigger: None,
            priority: Lots::ZERO,
            arrival: 0,
            ..self.view(&Extra::default())
        };
        (self.marks >> LIFETIME & 7 != UNTIL).then_some(view)
    }

    #[inline(always)]
    pub(super) fn view(&self, extra: &Extra) -> OrderView {
        OrderView {
            order: self.reference(),
            price: match self.queue() {
                Queue::OnOpen => OrderPrice::OnOpen,
                _ if self.is(Mark::Unpriced) => OrderPrice::Market,
                _ => OrderPrice::Limit(self.price),
            },
            open: self.open,
            filled: self.filled,
            shown: if self.is(Mark::Iceberg) { extra.shown } else { self.open },
            lifetime: match self.marks >> LIFETIME & 7 {
                0 => Lifetime::Day,
                1 => Lifetime::Session,
                2 => Lifetime::Gtc,
                UNTIL => Lifetime::Until(extra.until),
                4 => Lifetime::Immediate,
                _ => Lifetime::Complete,
            },
            account: self.account(),
            self_trade: match self.marks >> 5 & 3 {
                0 => SelfTrade::Allow,
                1 => SelfTrade::CancelResting,
                2 => SelfTrade::CancelIncoming,
                _ => SelfTrade::CancelBoth,
            },
            display: self.is(Mark::Iceberg).then_some(extra.display),
            trigger: (self.queue() == Queue::Stop).then(|| Price::from_units(extra.trigger_or_arrival)),
            priority: if self.is(Mark::Priority) { extra.priority } else { Lots::ZERO },
            arrival: if self.is(Mark::Ranked) { extra.arrival() } else { 0 },
            counted: self.is(Mark::Counted),
        }
    }
}

impl super::Orders {
    /// Gives a GTC order a last day.
    pub(crate) fn set_until(&mut self, slot: Slot, date: Date) {
        let marks = &mut self[slot].marks;
        *marks = *marks & !(7 << LIFETIME) | UNTIL << LIFETIME;
        self.extra_mut(slot).until = date;
    }
}
