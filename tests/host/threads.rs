use std::{
    collections::BTreeMap,
    sync::mpsc::{self, Sender},
    thread::{self, ThreadId},
    time::Duration,
};

use outcry::host::{Cores, Host, Place, Profile, Role};
use outcry_transport::ring::{Consumer, Doorbell, Producer, channel};

const PATIENCE: Duration = Duration::from_secs(60);

struct Step<F>(F);

impl<F: FnMut() -> anyhow::Result<usize> + Send> Role for Step<F> {
    fn poll(&mut self) -> anyhow::Result<usize> {
        self.0()
    }
}

fn profile(text: &str) -> Profile {
    Profile::parse(text, "test").unwrap()
}

/// Where each role of a venue with two partitions runs.
fn layout(profile: &Profile) -> BTreeMap<Place, (ThreadId, Cores)> {
    let mut host = Host::new(profile, 2).unwrap();
    let (report, reports) = mpsc::channel();
    for place in
        [Place::Gateway, Place::Matcher, Place::Feed].into_iter().flat_map(|place| [place(0), place(1)])
    {
        let mut report = Some(report.clone());
        let step = move || {
            if let Some(report) = report.take() {
                report.send((place, (thread::current().id(), Cores::allowed()?)))?;
            }
            Ok(0)
        };
        host.place(place, Step(step));
    }
    let running = host.start().unwrap();
    let layout = (0..6).map(|_| reports.recv_timeout(PATIENCE).unwrap()).collect();
    running.stop().unwrap();
    layout
}

#[test]
fn unpinned_partitions_get_a_thread_each() {
    let layout = layout(&profile("threads.gateways = 2"));
    assert_ne!(layout[&Place::Matcher(0)].0, layout[&Place::Matcher(1)].0);
    for number in 0..2 {
        assert_eq!(layout[&Place::Matcher(number)], layout[&Place::Feed(number)]);
        assert_eq!(layout[&Place::Matcher(number)], layout[&Place::Gateway(number)]);
    }
}

#[test]
fn roles_run_on_the_cores_that_the_profile_names() {
    let allowed = Cores::allowed().unwrap();
    let (a, b) = (allowed[0], allowed[allowed.len() - 1]);
    let text =
        format!("[cores]\ngateways = '{b},{a}'\nmatchers = '{a},{b}'\nfeeds = '{b}'\nhousekeeping = '{a}'");
    let cores: Vec<_> = layout(&profile(&text)).values().map(|(_, cores)| cores.to_vec()).collect();
    assert_eq!(cores, [[a], [b], [b], [a], [b], [b]]);
    assert_eq!(*Cores::allowed().unwrap(), [a]);
}

#[test]
fn a_missing_core_is_refused_before_anything_starts() {
    let text = "[cores]\ngateways = '1023'\nmatchers = '1023'\nfeeds = '1023'\nhousekeeping = '0'";
    assert!(Host::new(&profile(text), 1).err().unwrap().to_string().contains("needs core 1023"));
}

/// Has frames left to send when it is told to stop.
struct Source(Producer, u8);

impl Role for Source {
    fn poll(&mut self) -> anyhow::Result<usize> {
        Ok(0)
    }

    fn wind_down(&mut self) -> anyhow::Result<bool> {
        while self.1 > 0 && self.0.push(&[self.1]) {
            self.1 -= 1;
        }
        self.0.publish();
        Ok(self.1 == 0)
    }
}

struct Sink(Consumer, Sender<u8>);

impl Role for Sink {
    fn poll(&mut self) -> anyhow::Result<usize> {
        let mut work = 0;
        while let Some(frame) = self.0.peek() {
            self.1.send(frame[0])?;
            self.0.advance();
            work += 1;
        }
        self.0.release();
        Ok(work)
    }
}

#[test]
fn a_clean_stop_delivers_all_that_matchers_had_left() {
    let mut host = Host::new(&Profile::load("default").unwrap(), 2).unwrap();
    let (producer, consumer) =
        channel(64, &host.doorbell(Place::Matcher(1)), &host.doorbell(Place::Gateway(0)));
    let (sink, delivered) = mpsc::channel();
    host.place(Place::Matcher(1), Source(producer, 30));
    host.place(Place::Gateway(0), Sink(consumer, sink));
    host.start().unwrap().stop().unwrap();
    assert!(delivered.iter().eq((1..=30).rev()));
}

#[test]
fn one_failure_stops_every_thread_and_is_named() {
    let mut host = Host::new(&Profile::load("default").unwrap(), 2).unwrap();
    let test = Doorbell::new().unwrap();
    let (producer, consumer) = channel(64, &host.doorbell(Place::Matcher(0)), &test);
    host.place(Place::Matcher(0), Source(producer, 0));
    host.place(Place::Matcher(1), Step(|| anyhow::bail!("the disk is full")));
    let running = host.start().unwrap();
    assert!(test.wait_until(PATIENCE, || consumer.is_abandoned()));
    assert!(running.has_failed());
    assert_eq!(format!("{:#}", running.stop().unwrap_err()), "matcher 1: the disk is full");
}
