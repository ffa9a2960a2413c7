//! The floor: a server that spins on one TCP socket, and answers each request with a copy of a
//! real acknowledgement.

use std::{
    io::{ErrorKind, Read, Write},
    net::{Ipv4Addr, TcpListener},
};

use anyhow::{Result, ensure};
use core_affinity::CoreId;
use outcry_transport::wire::{EnterOrder, Frame};
use serde_json::json;

#[derive(clap::Args)]
pub struct Args {
    core: usize,
    address: Ipv4Addr,
    /// The answers to an order and to a cancel, in JSON
    answers: String,
}

pub fn run(args: &Args) -> Result<()> {
    let [accepted, cancelled]: [Vec<u8>; 2] = serde_json::from_str(&args.answers)?;
    let listener = TcpListener::bind((args.address, 0))?;
    println!("{}", json!({ "sbe": listener.local_addr()? }));
    let (mut stream, _) = listener.accept()?;
    ensure!(core_affinity::set_for_current(CoreId { id: args.core }), "cannot run on core {}", args.core);
    stream.set_nodelay(true)?;
    stream.set_nonblocking(true)?;
    let (mut input, mut filled, mut output) = (vec![0; 1 << 16], 0, Vec::new());
    loop {
        match stream.read(&mut input[filled..]) {
            Ok(0) => return Ok(()),
            Ok(len) => filled += len,
            Err(error) if error.kind() == ErrorKind::WouldBlock => continue,
            Err(error) => return Err(error.into()),
        }
        let mut taken = 0;
        while let Some(frame) = Frame::first(&input[taken..filled])? {
            output.extend_from_slice(if frame.template() == EnterOrder::TEMPLATE {
                &accepted
            } else {
                &cancelled
            });
            taken += frame.bytes().len();
        }
        input.copy_within(taken..filled, 0);
        filled -= taken;
        stream.write_all(&output)?;
        output.clear();
    }
}
