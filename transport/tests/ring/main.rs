//! The ring and the doorbell, on real threads and under loom.

mod model;

use std::{collections::VecDeque, io::Write, os::fd::AsFd, thread, time::Duration};

use outcry_transport::ring::{Consumer, Doorbell, Producer, channel};

const PATIENCE: Duration = Duration::from_secs(60);

fn silent(bytes: usize) -> (Producer, Consumer) {
    channel(bytes, &Doorbell::silent(), &Doorbell::silent())
}

#[test]
fn frames_show_at_publish_and_room_returns_at_release() {
    let (mut producer, mut consumer) = silent(64);
    assert!(producer.push(&[1; 24]) && producer.push(&[2; 24]));
    assert_eq!(consumer.peek(), None);
    producer.publish();
    assert_eq!(consumer.peek(), Some(&[1; 24][..]));
    consumer.advance();
    assert!(!producer.has_room(0));
    consumer.release();
    assert!(producer.has_room(24));
}

#[test]
fn an_empty_ring_takes_the_longest_frame_wherever_it_stands() {
    for offset in 0..40 {
        let (mut producer, mut consumer) = silent(256);
        for _ in 0..offset {
            assert!(producer.push(&[]));
            producer.publish();
            consumer.advance();
            consumer.release();
        }
        assert!(!producer.has_room(121) && !producer.has_room(usize::MAX));
        assert!(!producer.has_room_for(usize::MAX, usize::MAX));
        assert!(producer.push(&[7; 120]));
    }
}

#[test]
fn random_use_agrees_with_a_queue() {
    let seed = fastrand::u64(..);
    println!("seed {seed}");
    let mut rng = fastrand::Rng::with_seed(seed);
    let (mut producer, mut consumer) = silent(512);
    let (mut queue, mut passed) = (VecDeque::new(), 0);
    for _ in 0..20_000 {
        let lens: Vec<_> = (0..rng.usize(1..4)).map(|_| rng.usize(..90)).collect();
        let promised = producer.has_room_for(lens.len(), lens.iter().sum());
        for len in lens {
            let Some(frame) = producer.claim(len) else {
                assert!(!promised);
                break;
            };
            assert!(frame.as_ptr().cast::<u64>().is_aligned());
            rng.fill(frame);
            let kept = rng.usize(..=len);
            queue.push_back(frame[..kept].to_vec());
            producer.shrink(kept);
        }
        producer.publish();
        for _ in 0..rng.usize(..5) {
            assert_eq!(consumer.peek(), queue.pop_front().as_deref());
            passed += usize::from(consumer.peek().is_some());
            consumer.advance();
        }
        consumer.release();
    }
    assert!(passed > 20_000);
}

#[test]
fn both_ends_sleep_and_nothing_is_lost() {
    const FRAMES: u64 = 5_000;
    let (producer_bell, consumer_bell) = (Doorbell::new().unwrap(), Doorbell::new().unwrap());
    let (mut producer, mut consumer) = channel(128, &producer_bell, &consumer_bell);
    let writer = thread::spawn(move || {
        for number in 0..FRAMES {
            assert!(producer_bell.wait_until(PATIENCE, || producer.push(&number.to_le_bytes())));
            producer.publish();
        }
    });
    for number in 0..FRAMES {
        assert!(consumer_bell.wait_until(PATIENCE, || consumer.peek().is_some()));
        assert_eq!(consumer.peek().unwrap(), number.to_le_bytes());
        consumer.advance();
        consumer.release();
    }
    assert!(consumer_bell.wait_until(PATIENCE, || consumer.is_abandoned()));
    writer.join().unwrap();
}

#[test]
fn a_sleep_ends_at_a_readable_descriptor_or_its_timeout() {
    let bell = Doorbell::new().unwrap();
    assert!(!bell.wait_until(Duration::from_millis(1), || false));
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(b"x").unwrap();
    bell.arm();
    bell.sleep([reader.as_fd()], Duration::MAX);
}

#[test]
fn looking_ahead_shows_the_waiting_frames_across_wraps_and_passes_none() {
    let (mut producer, mut consumer) = silent(4096);
    for round in 0..200u8 {
        let frames = [1, 50, 99].map(|len| vec![round; len]);
        assert!(frames.iter().all(|frame| producer.push(frame)));
        producer.publish();
        for first in 0..frames.len() {
            assert_eq!(consumer.peek(), Some(&frames[first][..]));
            assert_eq!(consumer.waiting().collect::<Vec<_>>(), frames[first..]);
            consumer.advance();
        }
        consumer.release();
    }
}
