//! One connection between two nodes: its frames, and the proof that both ends have the secret.

use std::time::Duration;

use blake2::{
    Blake2s256, Blake2sMac256, Digest,
    digest::{KeyInit, Mac},
};

use super::{
    MAX_NAME_BYTES, Settings,
    message::{LENGTH_BYTES, Message, VERSION},
};
use crate::MAX_ENTRY_BYTES;

const MAX_STRANGERS_FRAME: usize = 4096;
const MAX_FRAME: usize = MAX_ENTRY_BYTES + 1024;

/// Names a connection. No two connections of one node share it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LinkId(pub(super) u64);

enum Stage {
    Stranger,
    Greeted { peer: usize, nonce: [u8; 16] },
    Trusted { peer: usize },
}

pub(super) struct Link {
    pub id: LinkId,
    /// When the peer's last bytes came. A stranger's do not count.
    pub heard: Duration,
    stage: Stage,
    nonce: [u8; 16],
    output: Vec<u8>,
    sent: usize,
}

impl Link {
    pub fn new(id: LinkId, nonce: [u8; 16], settings: &Settings, now: Duration) -> Self {
        let mut link = Self { id, heard: now, stage: Stage::Stranger, nonce, output: Vec::new(), sent: 0 };
        link.send(&Message::Hello { version: VERSION, node: settings.name(), nonce });
        link
    }

    /// The node at the other end, once it has proved itself.
    pub fn peer(&self) -> Option<usize> {
        match self.stage {
            Stage::Trusted { peer } => Some(peer),
            _ => None,
        }
    }

    pub fn send(&mut self, message: &Message) {
        message.append_to(&mut self.output);
    }

    pub fn unsent(&self) -> &[u8] {
        &self.output[self.sent..]
    }

    pub fn mark_sent(&mut self, bytes: usize) {
        self.sent += bytes;
        if self.sent >= self.output.len() / 2 {
            self.output.drain(..self.sent);
            self.sent = 0;
        }
    }

    /// The first message of `input` and the length of its frame, once all of it is there.
    pub fn parse<'a>(&self, input: &'a [u8]) -> Result<Option<(Message<'a>, usize)>, String> {
        let Some((length, rest)) = input.split_first_chunk() else { return Ok(None) };
        let length = u32::from_le_bytes(*length) as usize;
        let garbled = || "it does not speak the replication protocol".to_owned();
        if length > if self.peer().is_some() { MAX_FRAME } else { MAX_STRANGERS_FRAME } {
            return Err(garbled());
        }
        let Some(body) = rest.get(..length) else { return Ok(None) };
        Ok(Some((postcard::from_bytes(body).map_err(|_| garbled())?, LENGTH_BYTES + length)))
    }

    /// Takes a message from a peer that is not yet trusted.
    pub fn greet(&mut self, message: Message, settings: &Settings) -> Result<(), String> {
        match (&self.stage, message) {
            (Stage::Stranger, Message::Hello { version, .. }) if version != VERSION => {
                Err(format!("it speaks replication version {version}, and this release version {VERSION}"))
            }
            (Stage::Stranger, Message::Hello { node, nonce, .. }) => {
                let peer = settings.nodes.iter().position(|name| name == node);
                let Some(peer) = peer.filter(|&peer| peer != settings.this) else {
                    let name: String = node.chars().take(MAX_NAME_BYTES).collect();
                    return Err(format!("it calls itself {name:?}, which is no other node of this cluster"));
                };
                let code = code(settings, [(settings.this, &self.nonce), (peer, &nonce)]).finalize();
                self.send(&Message::Proof { code: code.into_bytes().into(), cluster: &describe(settings) });
                self.stage = Stage::Greeted { peer, nonce };
                Ok(())
            }
            (&Stage::Greeted { peer, nonce }, Message::Proof { code: theirs, cluster }) => {
                let (name, ours) = (&settings.nodes[peer], describe(settings));
                let expected = code(settings, [(peer, &nonce), (settings.this, &self.nonce)]);
                expected.verify_slice(&theirs).map_err(|_| format!("node {name} has another secret"))?;
                if cluster != ours {
                    return Err(format!("node {name} is set up for {cluster:?}, and this one for {ours:?}"));
                }
                self.stage = Stage::Trusted { peer };
                Ok(())
            }
            _ => Err("it did not introduce itself".into()),
        }
    }
}

/// The prover comes first, so that a proof cannot be sent back to its maker.
fn code(settings: &Settings, parties: [(usize, &[u8; 16]); 2]) -> Blake2sMac256 {
    let mut code = <Blake2sMac256 as KeyInit>::new(&Blake2s256::digest(&settings.secret));
    for (node, nonce) in parties {
        Mac::update(&mut code, &Blake2s256::digest(&settings.nodes[node]));
        Mac::update(&mut code, nonce);
    }
    code
}

/// What both ends must agree on.
fn describe(settings: &Settings) -> String {
    let decider = if settings.coordinated { "a coordinator" } else { "no coordinator" };
    format!("journals {} and {decider}", settings.journals.join(", "))
}
