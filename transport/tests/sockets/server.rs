//! A server under test, driven by the test's own thread.

use std::{
    io::Read,
    net::TcpStream,
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use outcry_transport::{
    net::{Connection, Event, Options, Sockets},
    ring::Doorbell,
};

pub const PATIENCE: Duration = Duration::from_secs(60);

pub struct Server {
    pub sockets: Sockets,
    pub events: Vec<Event>,
    /// The longest sleep. Unless a test needs a timer, it is so long that a lost wake-up fails.
    pub nap: Duration,
    doorbell: Doorbell,
}

impl Server {
    pub fn start(options: &Options) -> Self {
        Self::on(Sockets::listen("127.0.0.1:0".parse().unwrap(), options).unwrap(), options)
    }

    pub fn on(sockets: Sockets, options: &Options) -> Self {
        let nap = if options.spinning { Duration::from_micros(200) } else { PATIENCE };
        Self { sockets, events: Vec::new(), nap, doorbell: Doorbell::new().unwrap() }
    }

    /// Runs `step` after each poll until it returns true.
    pub fn until(&mut self, mut step: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        loop {
            self.doorbell.arm();
            let work = self.sockets.poll().unwrap();
            while let Some(event) = self.sockets.next_event() {
                self.events.push(event);
            }
            let is_done = step(self);
            self.sockets.flush().unwrap();
            assert!(start.elapsed() < PATIENCE, "stuck after {:?}", self.events.last());
            if is_done {
                return;
            }
            if work == 0 {
                self.doorbell.sleep([self.sockets.fd()], self.nap);
            }
        }
    }

    pub fn until_event(&mut self, event: Event) {
        self.until(|server| server.events.contains(&event));
        self.events.retain(|seen| *seen != event);
    }

    /// Runs `client` on a thread, and `step` until the client has finished.
    pub fn beside<T: Send + 'static>(
        &mut self,
        client: impl FnOnce() -> T + Send + 'static,
        mut step: impl FnMut(&mut Self),
    ) -> T {
        let (doorbell, (result, finished)) = (self.doorbell.clone(), std::sync::mpsc::channel());
        thread::spawn(move || {
            result.send(client()).unwrap();
            doorbell.ring();
        });
        let mut result = None;
        self.until(|server| {
            step(server);
            result = finished.try_recv().ok();
            result.is_some()
        });
        result.unwrap()
    }

    pub fn dial(&mut self) -> TcpStream {
        let address = self.sockets.local_addr();
        let client = self.beside(move || TcpStream::connect(address).unwrap(), |_| ());
        client.set_read_timeout(Some(PATIENCE)).unwrap();
        client.set_nodelay(true).unwrap();
        client
    }

    pub fn connect(&mut self) -> (TcpStream, Connection) {
        let client = self.dial();
        let opened = |server: &Self| {
            server
                .events
                .iter()
                .find_map(|event| if let Event::Opened(new) = event { Some(*new) } else { None })
        };
        self.until(|server| opened(server).is_some());
        let connection = opened(self).unwrap();
        self.until_event(Event::Opened(connection));
        assert_eq!(self.sockets.peer(connection), client.local_addr().unwrap());
        (client, connection)
    }

    /// Sends back as much of the input as the output has room for.
    pub fn echo(&mut self, connection: Connection) {
        let input = self.sockets.input(connection).to_vec();
        let len = input.len().min(self.sockets.room(connection));
        self.sockets.send(connection, &input[..len]).unwrap();
        self.sockets.consume(connection, len);
    }

    pub fn read_to_end(&mut self, mut client: TcpStream) -> Vec<u8> {
        let read = move || {
            let mut bytes = Vec::new();
            client.read_to_end(&mut bytes).map(|_| bytes)
        };
        self.beside(read, |_| ()).unwrap()
    }
}

/// Bytes in which a lost, repeated or swapped run shows.
pub fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}

pub fn write_in_background(client: &TcpStream, bytes: Vec<u8>) -> JoinHandle<std::io::Result<()>> {
    let mut client = client.try_clone().unwrap();
    thread::spawn(move || std::io::Write::write_all(&mut client, &bytes))
}
