//! The replication stream. Two nodes talk, and at some turn one of them is given arbitrary bytes instead.

use std::time::Duration;

use outcry_journal::{
    Housekeeper, Journal, Reader, Writer,
    disk::SharedDisk,
    replication::{Action, LinkId, Node, Settings},
};
use outcry_simulator::Drive;

use crate::journal::options;

/// By then they have met, chosen a primary, caught up and are in sync.
const TURNS: u8 = 24;

pub(crate) fn settings(this: usize) -> Settings {
    Settings {
        nodes: vec!["a".into(), "b".into()],
        this,
        journals: vec!["0".into()],
        secret: "secret".into(),
        coordinated: false,
        timeout: Duration::from_millis(100),
        boot_id: "boot".into(),
    }
}

struct End {
    node: Node,
    link: LinkId,
    disk: SharedDisk,
    housekeeper: Housekeeper,
    writers: Vec<Writer>,
}

impl End {
    fn new(this: usize) -> Self {
        let disk = Drive::default().folder("journal");
        let opened = Journal::open_on(disk.clone(), &options()).unwrap();
        let mut node = Node::new(settings(this), &*disk, vec![opened.writer]).unwrap();
        let link = node.connect([this as u8; 16]);
        Self { node, link, disk, housekeeper: opened.housekeeper, writers: Vec::new() }
    }

    /// Gives what it says in reply, or `None` once it has finished.
    fn turn(&mut self, turn: u8, input: &[u8]) -> Option<Vec<u8>> {
        self.node.receive(self.link, input).ok()?;
        self.writers.iter_mut().for_each(|writer| _ = writer.append(&[turn; 40]).unwrap());
        self.housekeeper.sync().unwrap();
        self.node.poll(Duration::from_millis(u64::from(turn) * 4)).unwrap();
        self.node.status();
        while let Some(action) = self.node.next_action() {
            match action {
                Action::Serve(writers) => self.writers = writers,
                Action::Reopen(repairs) => {
                    repairs.iter().for_each(|repair| _ = repair.apply(&self.disk, &options()).unwrap());
                    return None;
                }
                _ => {}
            }
        }
        let output = self.node.output(self.link).to_vec();
        self.node.sent(self.link, output.len());
        Some(output)
    }
}

/// Gives what was said at each turn.
fn converse(intrusion: Option<(u8, &[u8])>) -> Vec<Vec<u8>> {
    let (mut ends, mut said) = ([End::new(0), End::new(1)], vec![Vec::new()]);
    for turn in 0..TURNS + 4 {
        let input =
            intrusion.filter(|(when, _)| *when == turn).map_or(&said[said.len() - 1][..], |(_, bytes)| bytes);
        let Some(output) = ends[usize::from(turn % 2)].turn(turn, input) else { break };
        said.push(output);
    }
    for End { disk, node, .. } in ends {
        assert!(intrusion.is_some() || node.status().in_sync.len() == 2);
        let start = Journal::open_on(disk.clone(), &options()).unwrap().journal.start().unwrap();
        let mut reader = Reader::open_on(disk, false, start.sequence).unwrap();
        while reader.next_entry().expect("no message can damage a journal").is_some() {}
    }
    said
}

pub fn run(input: &[u8]) {
    converse(input.split_first().map(|(turn, bytes)| (turn % TURNS, bytes)));
}

pub fn samples() -> Vec<Vec<u8>> {
    (0..TURNS).zip(converse(None)).map(|(turn, said)| [&[turn], &said[..]].concat()).collect()
}
