//! A member that does as little as it can, so that the server's cost shows.

use std::{
    io::{ErrorKind, Read, Write},
    net::{SocketAddr, TcpStream},
    time::{Duration, Instant},
};

use anyhow::{Result, bail, ensure};
use outcry::venue::Login;
use outcry_engine::{ClientOrderId, InstrumentId, Lots, NewOrder, Price, Request, Side};
use outcry_transport::{
    client::Conversation,
    wire::{Frame, OrderAccepted, OrderCancelled, Report, SessionReply, VenueHeartbeat, encode_request},
};

pub const PATIENCE: Duration = Duration::from_secs(20);
pub const REFERENCE: i32 = 10_000;

/// Orders that rest, and cancels of the oldest, in turn. Each gets one report and one feed message.
pub struct Orders {
    instrument: InstrumentId,
    /// How many rest before the cancels begin.
    resting: u64,
    entered: u64,
    cancelled: u64,
}

impl Orders {
    pub fn new(instrument: InstrumentId, resting: u64) -> Self {
        Self { instrument, resting, entered: 0, cancelled: 0 }
    }

    pub fn append_next(&mut self, frames: &mut Vec<u8>) {
        let request = if self.entered - self.cancelled > self.resting {
            self.cancelled += 1;
            Request::Cancel(ClientOrderId(self.cancelled))
        } else {
            self.entered += 1;
            let (side, away) = (Side::BOTH[self.entered as usize % 2], 1 + self.entered * 7 % 99);
            let price = Price::whole(REFERENCE - side.sign() as i32 * away as i32);
            Request::New(NewOrder::limit(
                ClientOrderId(self.entered),
                self.instrument,
                side,
                Lots::ONE,
                price,
            ))
        };
        encode_request(0, self.entered + self.cancelled, &request, frames)
            .expect("these requests have frames");
    }
}

pub struct Member {
    stream: TcpStream,
    orders: Orders,
    output: Vec<u8>,
    input: Box<[u8]>,
    filled: usize,
    pub in_flight: usize,
    /// The first acknowledgements of an order and of a cancel.
    pub answers: [Vec<u8>; 2],
}

impl Member {
    /// The echo needs no login.
    pub fn connect(address: SocketAddr, login: Option<&Login>, orders: Orders) -> Result<Self> {
        let mut stream = TcpStream::connect_timeout(&address, PATIENCE)?;
        stream.set_nodelay(true)?;
        if let Some(login) = login {
            log_on(&mut stream, login)?;
        }
        stream.set_nonblocking(true)?;
        let (output, input) = (Vec::new(), vec![0; 1 << 16].into());
        Ok(Self { stream, orders, output, input, filled: 0, in_flight: 0, answers: Default::default() })
    }

    pub fn queue(&mut self, requests: usize) {
        (0..requests).for_each(|_| self.orders.append_next(&mut self.output));
        self.in_flight += requests;
    }

    /// Sends what it can, takes what has come, and says how many acknowledgements that was.
    pub fn exchange(&mut self) -> Result<usize> {
        if !self.output.is_empty() {
            let sent = unless_blocked(self.stream.write(&self.output))?;
            self.output.drain(..sent);
        }
        self.filled += unless_blocked(self.stream.read(&mut self.input[self.filled..]))?;
        let (mut taken, mut acknowledged) = (0, 0);
        while let Some(frame) = Frame::first(&self.input[taken..self.filled])? {
            taken += frame.bytes().len();
            let answer = match frame.template() {
                OrderAccepted::TEMPLATE => &mut self.answers[0],
                OrderCancelled::TEMPLATE => &mut self.answers[1],
                VenueHeartbeat::TEMPLATE => continue,
                other if Report::TEMPLATES.contains(&other) => {
                    bail!("the venue sent {:?}", Report::decode(frame)?)
                }
                _ => bail!("the venue sent {:?}", SessionReply::decode(frame)?),
            };
            if answer.is_empty() {
                answer.extend_from_slice(frame.bytes());
            }
            acknowledged += 1;
        }
        self.input.copy_within(taken..self.filled, 0);
        self.filled -= taken;
        self.in_flight -= acknowledged;
        Ok(acknowledged)
    }

    /// Spins until every request has been acknowledged.
    pub fn settle(&mut self) -> Result<()> {
        spin_until(|| self.exchange().map(|_| self.in_flight == 0))
    }
}

pub fn spin_until(mut is_done: impl FnMut() -> Result<bool>) -> Result<()> {
    let (mut turns, mut first_look) = (0u64, None);
    while !is_done()? {
        turns += 1;
        if turns % 4096 == 0 {
            let waited = first_look.get_or_insert_with(Instant::now).elapsed();
            ensure!(waited < PATIENCE, "no answer came in {PATIENCE:?}");
        }
    }
    Ok(())
}

fn unless_blocked(result: std::io::Result<usize>) -> Result<usize> {
    match result {
        Ok(0) => bail!("the server hung up"),
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(0),
        result => Ok(result?),
    }
}

/// The heartbeat is so slow that none falls due while a server is frozen.
fn log_on(stream: &mut TcpStream, login: &Login) -> Result<()> {
    let mut conversation =
        Conversation::new(login.id, &login.password, Duration::from_secs(60), Instant::now())?;
    conversation.open(Instant::now());
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(conversation.output())?;
    let mut bytes = [0; 4096];
    while !conversation.is_ready() {
        let len = stream.read(&mut bytes)?;
        ensure!(len > 0, "the venue hung up at logon");
        conversation.receive(&bytes[..len], Instant::now())?;
    }
    Ok(())
}
