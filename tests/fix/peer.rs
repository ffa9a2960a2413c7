//! A FIX initiator that does only what a test tells it to. Fields are written with `|` between them.

use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
};

use jiff::Timestamp;
use outcry_transport::fix::{Body, Frame, Parties};

use crate::support::{PATIENCE, Server, Site};

pub struct Peer {
    stream: TcpStream,
    input: Vec<u8>,
    parties: Parties,
    password: String,
    /// The last number that it sent.
    pub sent: u64,
}

impl Peer {
    pub fn connect(site: &Site, server: &Server, trader: &str) -> Self {
        Self::at(server.addresses.fix.unwrap(), site, trader)
    }

    pub fn at(address: SocketAddr, site: &Site, trader: &str) -> Self {
        let known = site.credentials.traders.iter().find(|login| login.id.to_string() == trader);
        let stream = TcpStream::connect(address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_nodelay(true).unwrap();
        let parties = Parties { ours: trader.into(), theirs: site.credentials.fix_comp_id.clone() };
        Self { stream, input: Vec::new(), parties, password: known.unwrap().password.clone(), sent: 0 }
    }

    #[track_caller]
    pub fn log_on(site: &Site, server: &Server, trader: &str) -> Self {
        Self::resume(site, server, trader, 0, "35=A")
    }

    #[track_caller]
    pub fn resume(site: &Site, server: &Server, trader: &str, sent: u64, answer: &str) -> Self {
        let mut peer = Self { sent, ..Self::connect(site, server, trader) };
        peer.send_logon("");
        peer.expect(answer);
        peer
    }

    pub fn send_logon(&mut self, more: &str) {
        self.send(&format!("35=A|98=0|108=600|553={}|554={}{more}", self.parties.ours, self.password));
    }

    /// `60=NOW` stands for the present TransactTime.
    pub fn send(&mut self, fields: &str) {
        self.sent += 1;
        let fields = fields.replace("60=NOW", &Timestamp::now().strftime("60=%Y%m%d-%H:%M:%S").to_string());
        let body = Body::from_bytes(format!("{fields}|").replace('|', "\x01").into_bytes());
        self.write(&self.parties.seal(&body, self.sent, Timestamp::now(), None));
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.stream.write_all(bytes).unwrap();
    }

    /// The next message, or none once the venue has hung up.
    pub fn receive(&mut self) -> Option<String> {
        loop {
            match Frame::read(&self.input) {
                Frame::Incomplete => {}
                Frame::Whole(message) => {
                    self.input.drain(..message.bytes().len());
                    return Some(String::from_utf8_lossy(message.bytes()).replace('\x01', "|"));
                }
                other => panic!("{other:?}"),
            }
            let mut bytes = [0; 4096];
            match self.stream.read(&mut bytes).expect("the venue answers") {
                0 => return None,
                length => self.input.extend(&bytes[..length]),
            }
        }
    }

    /// The next message must have each of these fields.
    #[track_caller]
    pub fn expect(&mut self, fields: &str) -> String {
        let message = self.receive().unwrap_or_else(|| panic!("the venue hung up before {fields}"));
        assert!(
            fields.split('|').all(|field| message.contains(&format!("|{field}|"))),
            "no {fields} in {message}"
        );
        message
    }

    #[track_caller]
    pub fn call(&mut self, fields: &str, answer: &str) -> String {
        self.send(fields);
        self.expect(answer)
    }

    /// Nothing else is on its way.
    #[track_caller]
    pub fn expect_quiet(&mut self) {
        self.call("35=1|112=quiet", "35=0|112=quiet");
    }
}

#[track_caller]
pub fn field(message: &str, tag: u32) -> &str {
    message.split('|').find_map(|field| field.strip_prefix(&format!("{tag}="))).expect(message)
}
