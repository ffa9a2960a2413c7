//! The gateway's loop.

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use anyhow::Result;
use jiff::Timestamp;
use outcry_transport::{
    net::{Connection, Event},
    ring::Doorbell,
};

use super::peer::{Hall, Peer};

/// A partition wakes this thread only for an answer that it awaits: waking it for every record would
/// cost SBE members a system call each. So other news is found by looking, this often.
const NAP: Duration = Duration::from_millis(2);
const NAP_WITHOUT_PEERS: Duration = Duration::from_millis(100);
/// How long the Logouts have to leave when the venue stops.
const WIND_DOWN: Duration = Duration::from_secs(2);

pub struct Gateway {
    pub hall: Hall,
    pub peers: HashMap<Connection, Peer>,
    pub bell: Doorbell,
    pub awaits_answer: Arc<AtomicBool>,
}

impl Gateway {
    pub fn run(mut self, stop: &AtomicBool) -> Result<()> {
        while !stop.load(Relaxed) {
            self.turn_or_nap()?;
        }
        // The matchers have finished, so their last records are there to report.
        while self.hall.office.follow()? > 0 {
            self.deliver(Timestamp::now());
        }
        for peer in self.peers.values_mut() {
            peer.log_out("the venue is stopping", &mut self.hall, Timestamp::now());
        }
        self.hall.office.store.write(true)?;
        let start = Instant::now();
        while self.hall.sockets.connections() > 0 && start.elapsed() < WIND_DOWN {
            self.turn_or_nap()?;
        }
        Ok(())
    }

    fn turn_or_nap(&mut self) -> Result<()> {
        self.bell.arm();
        if self.turn()? > 0 {
            self.bell.disarm();
        } else {
            let nap = if self.hall.sockets.connections() == 0 { NAP_WITHOUT_PEERS } else { NAP };
            self.bell.sleep([self.hall.sockets.fd()], nap);
        }
        Ok(())
    }

    fn turn(&mut self) -> Result<usize> {
        let mut work = self.hall.sockets.poll()?;
        while let Some(event) = self.hall.sockets.next_event() {
            match event {
                Event::Opened(connection) => drop(self.peers.insert(connection, Peer::new(connection))),
                Event::Closed(connection) => {
                    self.peers.entry(connection).and_modify(|peer| peer.has_hung_up = true);
                }
                Event::Readable(_) | Event::Writable(_) => {}
            }
        }
        let now = Timestamp::now();
        if self.hall.office.store.has_room()? {
            work += self.hall.office.follow()?;
            self.deliver(now);
            for peer in self.peers.values_mut() {
                work += peer.attend(&mut self.hall, now)?;
            }
            self.hall.office.store.write(false)?;
        }
        let Hall { office, sockets, holders, .. } = &mut self.hall;
        let awaits_answer = holders.keys().any(|&trader| !office.store.session(trader).pending.is_empty());
        self.awaits_answer.store(awaits_answer, Relaxed);
        let journal = office.store.journal();
        work += office.matchers.forward(journal.committed());
        let mut closed = Vec::new();
        for (&connection, peer) in &mut self.peers {
            match peer.outbox.drain(journal, sockets, connection, now)? {
                Some(sent) if !peer.is_overdue() => work += sent,
                _ => closed.push(connection),
            }
        }
        for connection in closed {
            self.peers.remove(&connection);
            sockets.close(connection);
        }
        sockets.flush()?;
        Ok(work)
    }

    /// Gives each report to its session, or holds it for the next logon.
    fn deliver(&mut self, now: Timestamp) {
        for (trader, body) in std::mem::take(&mut self.hall.office.post) {
            let unsent = match self.hall.holders.get(&trader).and_then(|holder| self.peers.get_mut(holder)) {
                Some(peer) => peer.send(body, &mut self.hall, now),
                None => Some(body),
            };
            if let Some(body) = unsent {
                self.hall.office.store.hold(trader, body, now);
            }
        }
    }
}
