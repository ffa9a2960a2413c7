//! A connection that sends whatever a test likes.

use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
};

use outcry_engine::Request;
use outcry_transport::wire::{
    DisconnectReason, Frame, Logon, LogonPartition, Message, PartitionReady, Report, ReportNumber,
    SessionReply, encode_request,
};

use crate::{
    PATIENCE, trader,
    venue::{PARTITION, PASSWORD},
};

pub struct Raw {
    pub stream: TcpStream,
    frame: Vec<u8>,
}

pub fn logon(mnemonic: &str, heartbeat_millis: u32, seen: Option<ReportNumber>) -> Vec<u8> {
    let seen =
        seen.map(|ReportNumber { record, part }| LogonPartition { record, part, partition: PARTITION });
    let (trader, password) = (trader(mnemonic), PASSWORD.parse().unwrap());
    Logon { heartbeat_millis, trader, password, partitions: seen.as_slice().into() }.to_frame()
}

pub fn request(number: u64, request: &Request<'_>) -> Vec<u8> {
    let mut frame = Vec::new();
    encode_request(PARTITION, number, request, &mut frame).unwrap();
    frame
}

impl Raw {
    pub fn connect(address: SocketAddr) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self { stream, frame: Vec::new() }
    }

    pub fn logged_on(address: SocketAddr, mnemonic: &str) -> Self {
        let mut raw = Self::connect(address);
        raw.send(&logon(mnemonic, 60_000, None));
        assert_eq!(raw.until_ready().0, []);
        raw
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.stream.write_all(bytes).unwrap();
    }

    pub fn frame(&mut self) -> Frame<'_> {
        let mut length = [0; 4];
        self.stream.read_exact(&mut length).unwrap();
        self.frame = length.to_vec();
        self.frame.resize(u32::from_be_bytes(length) as usize, 0);
        self.stream.read_exact(&mut self.frame[4..]).unwrap();
        Frame::first(&self.frame).unwrap().unwrap()
    }

    pub fn reply(&mut self) -> SessionReply<'_> {
        SessionReply::decode(self.frame()).unwrap()
    }

    pub fn report(&mut self) -> Report {
        Report::decode(self.frame()).unwrap()
    }

    /// The reports that a logon brings, and its answer.
    pub fn until_ready(&mut self) -> (Vec<Report>, PartitionReady) {
        assert!(matches!(self.reply(), SessionReply::LogonAccepted(_)));
        let mut reports = Vec::new();
        loop {
            let frame = self.frame();
            match SessionReply::decode(frame) {
                Ok(SessionReply::PartitionReady(ready)) => return (reports, ready),
                _ => reports.push(Report::decode(frame).unwrap()),
            }
        }
    }

    /// Reads on to a `Disconnect`, and checks that the connection ends there.
    pub fn end(mut self) -> (DisconnectReason, String) {
        loop {
            if let Ok(SessionReply::Disconnect(end)) = SessionReply::decode(self.frame()) {
                assert_eq!(self.stream.read(&mut [0]).unwrap_or(0), 0);
                return (end.reason, end.text.to_string());
            }
        }
    }
}
