//! One run of a node, from opening its journals until it dies or must open them again.

use std::time::Duration;

use anyhow::{Context, Result};
use outcry::venue::{History, Replica, snapshots};
use outcry_journal::{
    Housekeeper, Journal, Opened, Reader, Writer,
    replication::{Action, LinkId, Node, Repair, Settings},
};

use crate::{
    Plant,
    coordinator::Ticket,
    disk::Drive,
    exchange::Exchange,
    network::{Host, Port, Socket},
    tape::{self, Tape},
    world::{COORDINATOR, Surroundings},
};

pub const JOURNALS: [&str; 2] = ["0", "tape"];
pub const TAPE: usize = 1;

pub struct Process {
    host: Host,
    pub node: Node,
    pub journals: Vec<Journal>,
    housekeepers: Vec<Housekeeper>,
    /// They show the ledger what this node counts as committed.
    witnesses: Vec<Reader>,
    links: Vec<Link>,
    ticket: Option<Ticket>,
    shadow: Replica,
    history: History,
    tape: Tape,
    serving: Option<Serving>,
}

struct Link {
    id: LinkId,
    socket: Socket,
    dialled: Option<Host>,
    input: Vec<u8>,
}

struct Serving {
    epoch: u64,
    /// Gone once it hands over.
    writers: Option<(Exchange, Writer)>,
}

impl Process {
    pub fn start(host: Host, drive: &Drive, settings: Settings, around: &mut Surroundings) -> Result<Self> {
        let (mut journals, mut writers, mut housekeepers) = (Vec::new(), Vec::new(), Vec::new());
        for name in JOURNALS {
            let Opened { journal, writer, housekeeper, cut } =
                Journal::open_on(drive.folder(name), &around.options)?;
            around.counts.add("torn tails cut", cut.is_some().into());
            journals.push(journal);
            writers.push(writer);
            housekeepers.push(housekeeper);
        }
        let node = Node::new(settings, &*drive.folder("node"), writers)?;
        let witnesses = journals.iter().map(|it| it.read_after(it.written())).collect::<Result<_, _>>()?;
        let tape = Tape::restore(&journals[TAPE])?;
        let shadow = snapshots::restore(&journals[0])?;
        let history = History::follow(&journals[0], shadow.position().sequence)?;
        around.counts.add("starts from a snapshot", (shadow.position().sequence > 0).into());
        around.network.listen(host, Port::Replication);
        Ok(Self {
            host,
            node,
            journals,
            housekeepers,
            witnesses,
            links: vec![],
            ticket: None,
            shadow,
            history,
            tape,
            serving: None,
        })
    }

    /// Gives the repairs to make, once the process must start again. Its threads take turns by chance.
    pub fn step(&mut self, clock: Duration, around: &mut Surroundings) -> Result<Option<Vec<Repair>>> {
        for housekeeper in &mut self.housekeepers {
            if around.random.f64() < around.disk_speed {
                // The node finds a failure by itself.
                let _ = housekeeper.sync();
            }
            if around.random.u8(..4) == 0 {
                housekeeper.prepare();
            }
        }
        if around.random.u8(..8) > 0 || self.journals.iter().any(|journal| journal.check().is_err()) {
            self.take_news(around)?;
            self.node.poll(clock)?;
            if let Some(repairs) = self.act(clock, around)? {
                return Ok(Some(repairs));
            }
            for link in &self.links {
                let sent = around.network.send(link.socket, self.node.output(link.id));
                self.node.sent(link.id, sent);
            }
        }
        if let Some((exchange, writer)) = self.serving.as_mut().and_then(|serving| serving.writers.as_mut()) {
            exchange.step(self.host, clock, &self.shadow, around)?;
            if around.is_trading && around.random.u8(..3) == 0 {
                tape::write(writer, &mut around.random)?;
            }
        }
        self.shadow.follow(&mut self.history, usize::MAX)?;
        self.tape.follow()?;
        self.witness(around).map(|()| None)
    }

    fn take_news(&mut self, around: &mut Surroundings) -> Result<()> {
        let mut sockets = Vec::new();
        for peer in (0..self.host).filter(|&peer| self.links.iter().all(|link| link.dialled != Some(peer))) {
            sockets
                .extend(around.network.dial(self.host, peer, Port::Replication).map(|it| (it, Some(peer))));
        }
        sockets.extend(around.network.accept(self.host, Port::Replication).map(|socket| (socket, None)));
        for (socket, dialled) in sockets {
            let id = self.node.connect(around.random.u128(..).to_le_bytes());
            self.links.push(Link { id, socket, dialled, input: Vec::new() });
        }
        for mut link in std::mem::take(&mut self.links) {
            let before = link.input.len();
            let is_open = around.network.receive(link.socket, &mut link.input);
            if link.input.len() > before {
                let taken = self.node.receive(link.id, &link.input)?;
                link.input.drain(..taken);
            }
            if is_open { self.links.push(link) } else { self.node.disconnect(link.id) }
        }
        match self.ticket.and_then(|ticket| around.coordinator.answer(around.now, ticket)) {
            Some(answer) => Ok(self.node.answer(answer)?),
            None => Ok(()),
        }
    }

    fn act(&mut self, clock: Duration, around: &mut Surroundings) -> Result<Option<Vec<Repair>>> {
        while let Some(action) = self.node.next_action() {
            match action {
                Action::Ask(request) => {
                    let is_reachable = !around.network.cuts.contains(&(self.host, COORDINATOR));
                    self.ticket = Some(around.coordinator.ask(around.now, request, is_reachable));
                }
                Action::Close(id) => {
                    let closed = self.links.extract_if(.., |link| link.id == id);
                    closed.for_each(|link| around.network.close(link.socket));
                }
                Action::Serve(writers) => self.serve(writers, clock, around)?,
                Action::Reopen(repairs) => return Ok(Some(repairs)),
                Action::Note(text) => around.tell(self.host, text),
            }
        }
        Ok(None)
    }

    fn serve(&mut self, mut writers: Vec<Writer>, clock: Duration, around: &mut Surroundings) -> Result<()> {
        let epoch = writers[0].epoch();
        around.counts.add("starts as primary", 1);
        for ((ledger, journal), name) in around.ledgers.iter_mut().zip(&self.journals).zip(JOURNALS) {
            ledger.begin(epoch, journal).with_context(|| format!("journal {name}"))?;
            if around.plant == Some(Plant::ReleaseBeforeCommit) {
                journal.confirm(u64::MAX);
            }
        }
        let (tape, partition) = (writers.remove(TAPE), writers.remove(0));
        let exchange = Exchange::begin(self.shadow.clone(), partition, clock)?;
        self.serving = Some(Serving { epoch, writers: Some((exchange, tape)) });
        Ok(())
    }

    fn witness(&mut self, around: &mut Surroundings) -> Result<()> {
        let is_alone = self.links.is_empty();
        for (witness, ledger) in self.witnesses.iter_mut().zip(&mut around.ledgers) {
            while let Some(entry) = witness.next_entry()? {
                match &self.serving {
                    Some(serving) => ledger.release(serving.epoch, entry.position, is_alone)?,
                    None => ledger.commit(entry.position)?,
                }
            }
        }
        Ok(())
    }

    pub fn state(&self) -> Vec<u8> {
        self.shadow.to_bytes()
    }

    pub fn is_serving(&self) -> bool {
        self.serving.is_some()
    }

    pub fn switch_over(&mut self, around: &mut Surroundings) -> Result<bool> {
        let (Ok(successor), Some(serving)) = (self.node.successor(None), &mut self.serving) else {
            return Ok(false);
        };
        serving.writers.take().into_iter().for_each(|(exchange, _)| exchange.close(self.host, around));
        self.node.hand_over(&successor)?;
        Ok(true)
    }

    pub fn snapshot_and_archive(&mut self) -> Result<()> {
        self.tape.snapshot()?;
        self.journals[0].snapshots().save(self.shadow.position(), &self.shadow.to_bytes())?;
        self.journals.iter().try_for_each(|journal| journal.snapshots().archive().map(drop))?;
        Ok(())
    }

    pub fn stop(mut self) -> Result<()> {
        self.housekeepers.iter_mut().try_for_each(Housekeeper::sync)?;
        Ok(self.node.stop()?)
    }
}
