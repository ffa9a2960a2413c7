//! The same cases on AF_XDP, over a veth pair between two new network namespaces. They need root,
//! so `scripts/check-xdp.sh` runs them.

use std::{
    fs::File,
    io::{Read, Write},
    net::{Ipv4Addr, TcpListener, TcpStream},
    process::Command,
    thread,
};

use outcry_transport::net::{Backend, Event, Options, XdpDevice};

use crate::{
    multicast,
    namespace::{enter_new_namespace, ip},
    server::Server,
};

const VENUE: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
const MEMBER: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);

/// Runs `open` in the venue's namespace, and leaves the calling thread in the member's.
fn across_veth<T: Send>(open: impl FnOnce(XdpDevice) -> T + Send) -> T {
    enter_new_namespace();
    let member = rustix::thread::gettid().as_raw_nonzero();
    let venue = move || {
        enter_new_namespace();
        let queues = "numrxqueues 2 numtxqueues 2";
        let peer = format!("peer name member numrxqueues 1 numtxqueues 1 netns {member}");
        ip(&[&format!("link add venue {queues} type veth {peer}"), "addr add 192.0.2.1/24 dev venue"]);
        ip(&["link set venue up"]);
        // The pair vanishes with the venue's namespace, which nothing else holds unless `open` returns a socket.
        (File::open("/proc/thread-self/ns/net").unwrap(), open(XdpDevice::new("venue", 1)))
    };
    let (_namespace, opened) = thread::scope(|scope| scope.spawn(venue).join().unwrap());
    ip(&["addr add 192.0.2.2/24 dev member", "link set member up"]);
    opened
}

fn start(change: fn(&mut Options)) -> Server {
    let mut options = Options::default();
    options.connections = 320;
    change(&mut options);
    Server::on(across_veth(|card| card.listen((VENUE, 0).into(), &options).unwrap()), &options)
}

crate::tcp::cases!(start, #[ignore = "needs root"]);

#[test]
#[ignore = "needs root"]
fn other_ports_stay_with_the_kernel() {
    let options = Options::default();
    let (sockets, ordinary) = across_veth(|card| {
        (card.listen((VENUE, 0).into(), &options).unwrap(), TcpListener::bind((VENUE, 0)).unwrap())
    });
    assert_eq!(sockets.backend(), Backend::AfXdp);
    assert!(sockets.fallback_reason().unwrap().contains("no zero-copy"));
    TcpStream::connect(ordinary.local_addr().unwrap()).unwrap().write_all(b"hello").unwrap();
    assert_eq!(std::io::read_to_string(ordinary.accept().unwrap().0).unwrap(), "hello");
}

#[test]
#[ignore = "needs root"]
fn a_lost_segment_is_sent_again() {
    let mut server = start(|_| ());
    let (mut client, connection) = server.connect();
    ip(&["link set member down"]);
    server.sockets.send(connection, b"late").unwrap();
    server.sockets.flush().unwrap();
    ip(&["link set member up"]);
    let read = move || {
        let mut bytes = [0; 4];
        client.read_exact(&mut bytes).map(|()| bytes)
    };
    assert_eq!(&server.beside(read, |_| ()).unwrap(), b"late");
}

#[test]
#[ignore = "needs root"]
fn finished_checksums_are_accepted_and_a_stop_resets_peers() {
    let mut server = start(|_| ());
    assert!(Command::new("ethtool").args(["-K", "member", "tx", "off"]).output().unwrap().status.success());
    let (mut client, connection) = server.connect();
    client.write_all(b"odd").unwrap();
    server.until_event(Event::Readable(connection));
    assert_eq!(server.sockets.input(connection), b"odd");
    drop(server);
    assert_eq!(client.read(&mut [0]).unwrap_err().kind(), std::io::ErrorKind::ConnectionReset);
}

#[test]
#[ignore = "needs root"]
fn multicast_lines_are_kept_apart() {
    multicast::each_subscriber_gets_its_own_line(
        across_veth(|card| card.multicast(VENUE, 1).unwrap()),
        MEMBER,
    );
}

#[test]
#[ignore = "needs root"]
fn a_wrong_setting_is_named() {
    across_veth(|card| {
        let refusal = |source, ttl| card.multicast(source, ttl).err().unwrap().to_string();
        assert!(refusal(VENUE, 0).contains("TTL of 1 or more"));
        assert!(refusal(MEMBER, 1).contains("192.0.2.2 is not one of its addresses"));
        let _first = card.multicast(VENUE, 1).unwrap();
        assert!(refusal(VENUE, 1).contains("no queue 2"));
    });
}
