//! What every back end must do.

use std::{
    io::{ErrorKind, Read, Write},
    net::{Shutdown, TcpStream},
    time::Duration,
};

use outcry_transport::net::{Connection, Event, Full, Options};
use socket2::SockRef;

use crate::{
    allocations,
    server::{Server, noise, write_in_background},
};

pub type Start<'a> = &'a dyn Fn(fn(&mut Options)) -> Server;

fn round_trip(server: &mut Server, client: &TcpStream, connection: Connection, len: usize) {
    let writer = write_in_background(client, noise(len));
    let mut reader = client.try_clone().unwrap();
    let read = move || {
        let mut bytes = vec![0; len];
        reader.read_exact(&mut bytes).map(|()| bytes)
    };
    assert!(server.beside(read, |server| server.echo(connection)).unwrap() == noise(len));
    writer.join().unwrap().unwrap();
}

/// Queues output for a peer that is not reading, until there is no more room anywhere.
fn clog(server: &mut Server, client: &TcpStream, connection: Connection) -> usize {
    SockRef::from(client).set_recv_buffer_size(1 << 16).unwrap();
    let (mut queued, mut refusals, nap) = (0, 0, server.nap);
    server.nap = Duration::from_millis(1);
    server.until(|server| {
        while server.sockets.send(connection, &[(queued / 1000) as u8; 1000]) != Err(Full) {
            (queued, refusals) = (queued + 1000, 0);
        }
        refusals += 1;
        refusals == 20
    });
    server.nap = nap;
    queued
}

pub fn split_and_coalesced_writes_arrive_as_one_run(start: Start) {
    let mut server = start(|_| ());
    let (mut client, connection) = server.connect();
    client.write_all(b"onetw").unwrap();
    server.until_event(Event::Readable(connection));
    assert_eq!(server.sockets.input(connection), b"onetw");
    server.sockets.consume(connection, 3);
    client.write_all(b"o").unwrap();
    server.until_event(Event::Readable(connection));
    assert_eq!(server.sockets.input(connection), b"two");
}

pub fn a_stream_survives_tiny_buffers(start: Start) {
    let mut server = start(|o| (o.input_bytes, o.output_bytes, o.receive_buffers) = (700, 1000, 4));
    let (client, connection) = server.connect();
    round_trip(&mut server, &client, connection, 300_000);
}

pub fn a_message_as_long_as_the_input_is_put_together(start: Start) {
    let mut server = start(|options| options.input_bytes = 100);
    let (mut client, connection) = server.connect();
    client.write_all(&noise(101)).unwrap();
    server.until(|server| server.sockets.input(connection).len() == 100);
    server.sockets.consume(connection, 1);
    server.until(|server| server.sockets.input(connection) == &noise(101)[1..]);
}

pub fn floods_are_pushed_back_and_starve_nobody(start: Start) {
    let mut server = start(|options| (options.input_bytes, options.receive_buffers) = (8192, 4));
    let flood = noise(1 << 20);
    let mut floods = Vec::new();
    let (early, early_connection) = server.connect();
    for _ in 0..3 {
        let (mut client, connection) = server.connect();
        SockRef::from(&client).set_send_buffer_size(1 << 16).unwrap();
        client.set_nonblocking(true).unwrap();
        let mut sent = 0;
        server.until(|server| {
            loop {
                match client.write(&flood[sent..]) {
                    Ok(len @ 1..) => sent += len,
                    result => break assert_eq!(result.unwrap_err().kind(), ErrorKind::WouldBlock),
                }
            }
            server.sockets.input(connection).len() == 8192
        });
        floods.push((client, connection, sent));
    }
    let (late, late_connection) = server.connect();
    round_trip(&mut server, &early, early_connection, 50_000);
    round_trip(&mut server, &late, late_connection, 50_000);
    for (_client, connection, sent) in floods {
        let mut received = Vec::new();
        server.until(|server| {
            let len = server.sockets.input(connection).len();
            received.extend_from_slice(server.sockets.input(connection));
            server.sockets.consume(connection, len);
            received.len() >= sent
        });
        assert!(received == flood[..sent]);
    }
}

pub fn short_writes_resume_in_order(start: Start) {
    let mut server = start(|_| ());
    let (client, connection) = server.connect();
    let queued = clog(&mut server, &client, connection);
    let (other, other_connection) = server.connect();
    round_trip(&mut server, &other, other_connection, 100);
    server.sockets.want_writable(connection);
    let read = move || {
        let mut bytes = vec![0; queued];
        (&client).read_exact(&mut bytes).map(|()| (bytes, client))
    };
    let (bytes, _client) = server.beside(read, |_| ()).unwrap();
    assert!(bytes.chunks(1000).enumerate().all(|(number, chunk)| chunk == [number as u8; 1000]));
    server.until_event(Event::Writable(connection));
    assert_eq!(server.sockets.unsent(connection), 0);
}

pub fn input_outlasts_a_hang_up_and_can_be_answered(start: Start) {
    let mut server = start(|_| ());
    let (mut client, connection) = server.connect();
    client.write_all(b"last words").unwrap();
    client.shutdown(Shutdown::Write).unwrap();
    server.until_event(Event::Closed(connection));
    server.echo(connection);
    server.sockets.close(connection);
    assert_eq!(server.read_to_end(client), b"last words");
    server.until(|server| server.sockets.connections() == 0);
}

pub fn a_farewell_reaches_a_peer_whose_input_was_never_read(start: Start) {
    let mut server = start(|options| options.input_bytes = 64);
    let (client, connection) = server.connect();
    write_in_background(&client, noise(20_000));
    server.until_event(Event::Readable(connection));
    server.sockets.send(connection, b"too long").unwrap();
    server.sockets.close(connection);
    server.events.clear();
    assert_eq!(server.read_to_end(client), b"too long");
    server.until(|server| server.sockets.connections() == 0);
    assert_eq!(server.events, []);
}

pub fn a_peer_that_never_reads_loses_its_place_after_close(start: Start) {
    let mut server = start(|options| options.connections = 1);
    let (client, connection) = server.connect();
    clog(&mut server, &client, connection);
    server.sockets.close(connection);
    server.nap = Duration::from_millis(20);
    server.until(|server| server.sockets.connections() == 0);
    let (next, reused) = server.connect();
    assert_eq!(reused, connection);
    round_trip(&mut server, &next, reused, 100);
}

pub fn a_reset_is_reported_once(start: Start) {
    let mut server = start(|_| ());
    let (client, connection) = server.connect();
    clog(&mut server, &client, connection);
    drop(client);
    server.until_event(Event::Closed(connection));
    server.until(|server| server.sockets.unsent(connection) == 0);
    assert_eq!(server.events, []);
    server.sockets.close(connection);
    server.until(|server| server.sockets.connections() == 0);
}

pub fn callers_beyond_the_limit_are_turned_away(start: Start) {
    let mut server = start(|options| options.connections = 2);
    let ((first, connection), _second) = (server.connect(), server.connect());
    let mut third = server.dial();
    assert_eq!(server.beside(move || third.read(&mut [0]).unwrap_or(0), |_| ()), 0);
    assert_eq!(server.sockets.refused(), 1);
    round_trip(&mut server, &first, connection, 100);
}

pub fn one_flush_serves_more_connections_than_a_submission_holds(start: Start) {
    let mut server = start(|_| ());
    // The usual limit of 1,024 descriptors is shared with the other tests.
    let most = rustix::process::getrlimit(rustix::process::Resource::Nofile).maximum;
    let limit = rustix::process::Rlimit { current: most, maximum: most };
    rustix::process::setrlimit(rustix::process::Resource::Nofile, limit).unwrap();
    let links: Vec<_> = (0..300).map(|_| server.connect()).collect();
    for (_, connection) in &links {
        server.sockets.send(*connection, &connection.index().to_le_bytes()).unwrap();
        server.sockets.close(*connection);
    }
    for (client, connection) in links {
        assert_eq!(server.read_to_end(client), connection.index().to_le_bytes());
    }
}

pub fn traffic_allocates_nothing(start: Start) {
    let mut server = start(|_| ());
    let (mut client, connection) = server.connect();
    server.events.reserve(16);
    let before = allocations::on_this_thread();
    for _ in 0..200 {
        client.write_all(b"order").unwrap();
        server.until_event(Event::Readable(connection));
        server.sockets.consume(connection, 5);
        server.sockets.send(connection, b"ack").unwrap();
        server.sockets.flush().unwrap();
        client.read_exact(&mut [0; 3]).unwrap();
    }
    assert_eq!(allocations::on_this_thread(), before);
}

/// Makes a test of each case, on servers made by `$start`.
macro_rules! cases {
    ($start:expr $(, #[$attribute:meta])*) => {
        $crate::tcp::cases!(@each [$(#[$attribute])*] $start;
            split_and_coalesced_writes_arrive_as_one_run
            a_stream_survives_tiny_buffers
            a_message_as_long_as_the_input_is_put_together
            floods_are_pushed_back_and_starve_nobody
            short_writes_resume_in_order
            input_outlasts_a_hang_up_and_can_be_answered
            a_farewell_reaches_a_peer_whose_input_was_never_read
            a_peer_that_never_reads_loses_its_place_after_close
            a_reset_is_reported_once
            callers_beyond_the_limit_are_turned_away
            one_flush_serves_more_connections_than_a_submission_holds
            traffic_allocates_nothing
        );
    };
    (@each $attributes:tt $start:expr; $($case:ident)*) => {
        $($crate::tcp::cases!(@one $attributes $start; $case);)*
    };
    (@one [$($attribute:tt)*] $start:expr; $case:ident) => {
        #[test]
        $($attribute)*
        fn $case() {
            $crate::tcp::$case(&$start);
        }
    };
}
pub(crate) use cases;
