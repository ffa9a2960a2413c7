//! Every connection's buffers and state, between the server's owner and a back end.
//!
//! Two queues keep the cost of a poll in step with the active connections, however many are open:
//! one of slots with news for the owner, and one of slots that the back end has to serve.

use std::{
    collections::VecDeque,
    io,
    net::{Ipv4Addr, SocketAddr},
    time::{Duration, Instant},
};

use memmap2::MmapMut;

use super::{Connection, Event, Full, Options};

/// How long a closed connection has to take its last output and hang up. Closing a socket with
/// unread input would reset it, and could lose the message that says why it was closed.
const LINGER: Duration = Duration::from_secs(1);
/// Keeps the starts of the connections' buffers out of each other's cache sets.
const STAGGER: usize = 192;
const PAGE: usize = 4096;

/// The kinds of news, in the order in which they are told. Each has a bit in `Slot::news`.
const NEWS: [fn(Connection) -> Event; 4] = [Event::Opened, Event::Readable, Event::Writable, Event::Closed];
const OPENED: u8 = 1;
const READABLE: u8 = 2;
const WRITABLE: u8 = 4;
const CLOSED: u8 = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Free,
    Open,
    /// Closed by the owner, with output to send.
    Draining,
    /// Waiting for the peer to hang up.
    Lingering,
}

/// What a back end should do about closing a connection.
pub(super) enum Closing {
    Wait,
    EndOutput,
    Finish,
}

#[derive(Clone, Default)]
struct Slot {
    phase: Phase,
    news: u8,
    input_start: usize,
    input_end: usize,
    /// The output is circular, and never moves: the kernel may be reading it.
    output_start: usize,
    output_len: usize,
    /// The back end found the input full, and must be told when it has room.
    stalled: bool,
    input_ended: bool,
    failed: bool,
    wants_writable: bool,
}

/// A queue that holds each slot at most once, and so never grows.
pub(super) struct SlotQueue {
    order: VecDeque<u32>,
    queued: Box<[bool]>,
}

impl SlotQueue {
    fn new(slots: usize) -> Self {
        Self { order: VecDeque::with_capacity(slots), queued: vec![false; slots].into() }
    }

    #[inline]
    pub(super) fn push(&mut self, slot: usize) {
        if !std::mem::replace(&mut self.queued[slot], true) {
            self.order.push_back(slot as u32);
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<usize> {
        let slot = self.order.pop_front()? as usize;
        self.queued[slot] = false;
        Some(slot)
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.order.len()
    }
}

pub(super) struct Table {
    slots: Box<[Slot]>,
    peers: Box<[SocketAddr]>,
    free: Vec<usize>,
    /// Each slot's input and then its output.
    memory: MmapMut,
    input_bytes: usize,
    output_bytes: usize,
    /// Closed slots and their deadlines, earliest first.
    closing: VecDeque<(usize, Instant)>,
    pub(super) with_news: SlotQueue,
    pub(super) to_serve: SlotQueue,
    pub(super) refused: u64,
}

impl Table {
    pub(super) fn new(options: &Options) -> io::Result<Self> {
        let &Options { connections, input_bytes, output_bytes, .. } = options;
        Ok(Self {
            slots: vec![Slot::default(); connections].into(),
            peers: vec![(Ipv4Addr::UNSPECIFIED, 0).into(); connections].into(),
            free: (0..connections).rev().collect(),
            memory: MmapMut::map_anon(connections * (input_bytes + output_bytes + STAGGER))?,
            input_bytes,
            output_bytes,
            closing: VecDeque::with_capacity(connections),
            with_news: SlotQueue::new(connections),
            to_serve: SlotQueue::new(connections),
            refused: 0,
        })
    }

    #[inline]
    fn input_at(&self, slot: usize) -> usize {
        slot * (self.input_bytes + self.output_bytes + STAGGER)
    }

    #[inline]
    fn output_at(&self, slot: usize) -> usize {
        self.input_at(slot) + self.input_bytes
    }

    #[inline]
    fn tell(&mut self, slot: usize, news: u8) {
        if self.slots[slot].phase == Phase::Open {
            self.slots[slot].news |= news;
            self.with_news.push(slot);
        }
    }
}

/// The owner's side.
impl Table {
    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    pub(super) fn in_use(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    pub(super) fn peer(&self, slot: usize) -> SocketAddr {
        self.peers[slot]
    }

    #[inline]
    pub(super) fn next_event(&mut self) -> Option<Event> {
        loop {
            let slot = *self.with_news.order.front()?;
            let news = &mut self.slots[slot as usize].news;
            let first = NEWS.get(news.trailing_zeros() as usize);
            *news &= news.wrapping_sub(1);
            if *news == 0 {
                self.with_news.pop();
            }
            if let Some(event) = first {
                return Some(event(Connection(slot)));
            }
        }
    }

    #[inline]
    pub(super) fn input(&self, slot: usize) -> &[u8] {
        let (at, state) = (self.input_at(slot), &self.slots[slot]);
        &self.memory[at + state.input_start..at + state.input_end]
    }

    #[inline]
    pub(super) fn consume(&mut self, slot: usize, len: usize) {
        let state = &mut self.slots[slot];
        if state.phase != Phase::Open {
            return;
        }
        assert!(len <= state.input_end - state.input_start, "consumed more than was received");
        state.input_start += len;
        if state.input_start == state.input_end {
            (state.input_start, state.input_end) = (0, 0);
        }
        if len > 0 && std::mem::take(&mut state.stalled) {
            self.to_serve.push(slot);
        }
    }

    #[inline]
    pub(super) fn unsent(&self, slot: usize) -> usize {
        self.slots[slot].output_len
    }

    #[inline]
    pub(super) fn output_room(&self, slot: usize) -> usize {
        self.output_bytes - self.unsent(slot)
    }

    #[inline]
    pub(super) fn send(&mut self, slot: usize, bytes: &[u8]) -> Result<(), Full> {
        let (at, size) = (self.output_at(slot), self.output_bytes);
        let state = &mut self.slots[slot];
        if state.phase != Phase::Open || state.failed {
            return Ok(());
        }
        if bytes.len() > size - state.output_len {
            return Err(Full);
        }
        let end = wrap(state.output_start + state.output_len, size);
        let (first, wrapped) = bytes.split_at(bytes.len().min(size - end));
        self.memory[at + end..][..first.len()].copy_from_slice(first);
        if !wrapped.is_empty() {
            self.memory[at..][..wrapped.len()].copy_from_slice(wrapped);
        }
        state.output_len += bytes.len();
        self.to_serve.push(slot);
        Ok(())
    }

    pub(super) fn want_writable(&mut self, slot: usize) {
        match self.unsent(slot) {
            0 => self.tell(slot, WRITABLE),
            _ => self.slots[slot].wants_writable = true,
        }
    }

    pub(super) fn close(&mut self, slot: usize) {
        let state = &mut self.slots[slot];
        if state.phase == Phase::Open {
            (state.phase, state.news, state.input_start, state.input_end) = (Phase::Draining, 0, 0, 0);
            self.closing.push_back((slot, Instant::now() + LINGER));
            self.to_serve.push(slot);
        }
    }

    /// Gives up on closed connections whose time has run out.
    #[inline]
    pub(super) fn expire(&mut self) {
        while let Some((slot, _)) = self.closing.pop_front_if(|(_, deadline)| *deadline <= Instant::now()) {
            self.fail(slot);
        }
    }
}

/// The back end's side.
impl Table {
    /// Finds a slot for a new connection.
    pub(super) fn open(&mut self, peer: SocketAddr) -> Option<usize> {
        let Some(slot) = self.free.pop() else {
            self.refused += 1;
            return None;
        };
        (self.slots[slot].phase, self.peers[slot]) = (Phase::Open, peer);
        // Page faults belong here, not under the first order. A reader that keeps up uses no more.
        let (at, warm) = (self.input_at(slot), self.input_bytes + self.output_bytes.min(4 * PAGE));
        self.memory[at..at + warm].iter_mut().step_by(PAGE).for_each(|byte| *byte = 0);
        self.tell(slot, OPENED);
        self.to_serve.push(slot);
        Some(slot)
    }

    /// Whether to read from the network now. If only room is lacking, the slot is served again
    /// once it has some.
    #[inline]
    pub(super) fn wants_input(&mut self, slot: usize) -> bool {
        let state = &mut self.slots[slot];
        state.stalled = state.input_end - state.input_start == self.input_bytes;
        !state.stalled && !state.input_ended
    }

    /// Where the next input goes. Empty only if the input is full.
    #[inline]
    pub(super) fn input_room(&mut self, slot: usize) -> &mut [u8] {
        let (at, size) = (self.input_at(slot), self.input_bytes);
        let (state, input) = (&mut self.slots[slot], &mut self.memory[at..at + size]);
        if state.input_start > size - state.input_end {
            input.copy_within(state.input_start..state.input_end, 0);
            (state.input_start, state.input_end) = (0, state.input_end - state.input_start);
        }
        &mut input[state.input_end..]
    }

    /// Counts bytes written to `input_room`. A closed connection's are dropped.
    #[inline]
    pub(super) fn received(&mut self, slot: usize, len: usize) {
        if self.slots[slot].phase == Phase::Open {
            self.slots[slot].input_end += len;
            self.tell(slot, READABLE);
        }
    }

    /// Copies in as much of `bytes` as fits, and says how much that was.
    #[inline]
    pub(super) fn deliver(&mut self, slot: usize, bytes: &[u8]) -> usize {
        let mut taken = 0;
        while taken < bytes.len() && self.wants_input(slot) {
            let room = self.input_room(slot);
            let len = room.len().min(bytes.len() - taken);
            room[..len].copy_from_slice(&bytes[taken..taken + len]);
            self.received(slot, len);
            taken += len;
        }
        if self.slots[slot].input_ended { bytes.len() } else { taken }
    }

    /// The peer will send no more.
    pub(super) fn end_input(&mut self, slot: usize) {
        if !std::mem::replace(&mut self.slots[slot].input_ended, true) {
            self.tell(slot, CLOSED);
        }
    }

    /// Nothing more can pass in either direction.
    pub(super) fn fail(&mut self, slot: usize) {
        let state = &mut self.slots[slot];
        (state.failed, state.output_len) = (true, 0);
        self.end_input(slot);
        self.to_serve.push(slot);
    }

    /// The next run of output. It stays in place until it is counted by `sent`.
    #[inline]
    pub(super) fn output(&self, slot: usize) -> &[u8] {
        let state = &self.slots[slot];
        let len = state.output_len.min(self.output_bytes - state.output_start);
        &self.memory[self.output_at(slot) + state.output_start..][..len]
    }

    #[inline]
    pub(super) fn sent(&mut self, slot: usize, len: usize) {
        let state = &mut self.slots[slot];
        if state.failed {
            return;
        }
        state.output_len -= len;
        state.output_start = wrap(state.output_start + len, self.output_bytes);
        if state.output_len == 0 {
            // Going back to the start keeps a quick reader on the same few cache lines.
            state.output_start = 0;
            if std::mem::take(&mut state.wants_writable) {
                self.tell(slot, WRITABLE);
            }
        }
    }

    #[inline]
    pub(super) fn is_closing(&self, slot: usize) -> bool {
        matches!(self.slots[slot].phase, Phase::Draining | Phase::Lingering)
    }

    #[inline]
    pub(super) fn closing_step(&mut self, slot: usize) -> Closing {
        let state = &mut self.slots[slot];
        match (state.phase, state.output_len, state.input_ended) {
            (Phase::Draining | Phase::Lingering, 0, true) => Closing::Finish,
            (Phase::Draining, 0, false) => {
                state.phase = Phase::Lingering;
                Closing::EndOutput
            }
            _ => Closing::Wait,
        }
    }

    /// Frees a slot that has finished closing, and of which the kernel holds nothing.
    pub(super) fn release(&mut self, slot: usize) {
        self.slots[slot] = Slot::default();
        if let Some(position) = self.closing.iter().rposition(|&(closing, _)| closing == slot) {
            self.closing.remove(position);
        }
        self.free.push(slot);
    }
}

#[inline]
fn wrap(offset: usize, size: usize) -> usize {
    if offset >= size { offset - size } else { offset }
}
