//! Multicast on loopback, with a time to live of 0.

use std::{
    net::{Ipv4Addr, SocketAddrV4},
    os::fd::AsFd,
};

use outcry_transport::{
    net::{MAX_DATAGRAM, MulticastReceiver, MulticastSender},
    ring::Doorbell,
};

use crate::{allocations, server::PATIENCE};

pub fn next(receiver: &MulticastReceiver) -> Vec<u8> {
    let mut buffer = [0; 2048];
    Doorbell::new().unwrap().sleep([receiver.as_fd()], PATIENCE);
    let len = receiver.recv(&mut buffer).unwrap().expect("a datagram");
    buffer[..len].to_vec()
}

/// Sends more than a batch on two lines that share a port, one of them with two subscribers.
pub fn each_subscriber_gets_its_own_line(mut sender: MulticastSender, interface: Ipv4Addr) {
    let a = MulticastReceiver::join("239.255.77.1:0".parse().unwrap(), interface).unwrap();
    let also_a = MulticastReceiver::join(a.group(), interface).unwrap();
    let b = SocketAddrV4::new([239, 255, 77, 2].into(), a.group().port());
    let b = MulticastReceiver::join(b, interface).unwrap();
    let before = allocations::on_this_thread();
    for number in 0..20 {
        sender.queue(a.group(), &[number; MAX_DATAGRAM]);
        sender.queue(b.group(), &[number]);
    }
    sender.flush();
    assert_eq!((allocations::on_this_thread(), sender.dropped()), (before, 0));
    for number in 0..20 {
        assert_eq!(next(&a), [number; MAX_DATAGRAM]);
        assert_eq!(next(&also_a), [number; MAX_DATAGRAM]);
        assert_eq!(next(&b), [number]);
    }
    assert_eq!(a.recv(&mut [0]).unwrap(), None);
}

#[test]
fn lines_are_kept_apart() {
    each_subscriber_gets_its_own_line(
        MulticastSender::open(Ipv4Addr::LOCALHOST, 0).unwrap(),
        Ipv4Addr::LOCALHOST,
    );
}

#[test]
fn a_refused_datagram_does_not_hold_back_the_next() {
    let receiver = MulticastReceiver::join("239.255.77.3:0".parse().unwrap(), Ipv4Addr::LOCALHOST).unwrap();
    let mut sender = MulticastSender::open(Ipv4Addr::LOCALHOST, 0).unwrap();
    sender.queue("239.255.77.3:0".parse().unwrap(), b"no port");
    sender.queue(receiver.group(), b"fine");
    sender.flush();
    assert_eq!((next(&receiver), sender.dropped()), (b"fine".to_vec(), 1));
}

#[test]
fn the_interface_must_be_named() {
    assert!(MulticastSender::open(Ipv4Addr::UNSPECIFIED, 0).is_err());
    assert!(MulticastReceiver::join("239.255.77.1:0".parse().unwrap(), Ipv4Addr::UNSPECIFIED).is_err());
}
