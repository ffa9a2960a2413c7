//! The ways in which members load a server.

use std::time::{Duration, Instant};

use anyhow::Result;
use hdrhistogram::Histogram;
use outcry_transport::{
    net::{MAX_DATAGRAM, MulticastReceiver},
    wire::{Frame, OrderReduced, OrderShown},
};

use super::member::{Member, spin_until};

/// The pause after each answer, in which the server finishes what the request started.
const PAUSE: Duration = Duration::from_micros(30);
const IN_FLIGHT: usize = 64;
/// Beyond this an overloaded server's requests wait at the member, where they are still timed.
const MOST_IN_FLIGHT: usize = 4_096;

/// One request at a time, from each member in turn, timed until it is acknowledged.
pub fn one_at_a_time(members: &mut [Member], time: Duration, nanos: &mut Histogram<u64>) -> Result<()> {
    paced(members, time, nanos, Member::settle)
}

/// The same, timed until its message is on the feed. The acknowledgement is read afterwards.
pub fn to_feed(
    members: &mut [Member],
    line: &MulticastReceiver,
    time: Duration,
    nanos: &mut Histogram<u64>,
) -> Result<()> {
    let mut packet = [0; MAX_DATAGRAM];
    while line.recv(&mut packet)?.is_some() {}
    paced(members, time, nanos, |member| {
        member.exchange()?;
        spin_until(|| {
            let len = line.recv(&mut packet)?.unwrap_or(0);
            let is_ours =
                |frame: Frame| matches!(frame.template(), OrderShown::TEMPLATE | OrderReduced::TEMPLATE);
            Ok(Frame::all(&packet[..len]).any(is_ours))
        })
    })
}

fn paced(
    members: &mut [Member],
    time: Duration,
    nanos: &mut Histogram<u64>,
    mut send_and_wait: impl FnMut(&mut Member) -> Result<()>,
) -> Result<()> {
    let (end, count) = (Instant::now() + time, members.len());
    for turn in (0..count).cycle().take_while(|_| Instant::now() < end) {
        let member = &mut members[turn];
        let resume = Instant::now() + PAUSE;
        member.queue(1);
        while Instant::now() < resume {}
        let start = Instant::now();
        send_and_wait(member)?;
        nanos.saturating_record(start.elapsed().as_nanos() as u64);
        member.settle()?;
    }
    Ok(())
}

/// Keeps 64 requests in flight, in as few writes as it can, and gives the answers a second.
pub fn pipelined(member: &mut Member, time: Duration) -> Result<f64> {
    let (start, mut answers) = (Instant::now(), 0);
    while start.elapsed() < time {
        member.queue(IN_FLIGHT - member.in_flight);
        answers += member.exchange()?;
    }
    let rate = answers as f64 / start.elapsed().as_secs_f64();
    member.settle().map(|()| rate)
}

/// Sends at a fixed rate whatever comes back, and times each request from when it was due. Gives
/// the answers a second.
pub fn open_loop(
    member: &mut Member,
    per_second: u64,
    time: Duration,
    nanos: &mut Histogram<u64>,
) -> Result<f64> {
    let (start, mut sent, mut answered) = (Instant::now(), 0, 0);
    let mut is_sending = true;
    while is_sending || member.in_flight > 0 {
        let now = start.elapsed();
        is_sending = now < time;
        anyhow::ensure!(now < time + super::member::PATIENCE, "answers stopped coming");
        let due = if is_sending { now.as_nanos() as u64 * per_second / 1_000_000_000 + 1 } else { sent };
        let more = ((due - sent) as usize).min(MOST_IN_FLIGHT - member.in_flight);
        member.queue(more);
        sent += more as u64;
        let (answers, now) = (member.exchange()?, start.elapsed().as_nanos() as u64);
        for _ in 0..answers {
            nanos.saturating_record(now.saturating_sub(answered * 1_000_000_000 / per_second));
            answered += 1;
        }
    }
    Ok(answered as f64 / start.elapsed().as_secs_f64())
}
