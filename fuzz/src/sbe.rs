//! Every SBE decoder, and the client's state behind them.

use std::time::{Duration, Instant};

use bumpalo::Bump;
use outcry_engine::{Command, Engine, TraderId};
use outcry_transport::{
    client::{Conversation, Market},
    wire::{
        Cause, FeedMessage, FeedRequest, Frame, Message, Record, Report, Request, SessionReply,
        SessionRequest, encode_request,
    },
};

use crate::{dice::Dice, noise, scenarios::STATES};

pub fn run(input: &[u8]) {
    let (scratch, mut market, mut rest) = (Bump::new(), Market::default(), input);
    while let Ok(Some(frame)) = Frame::first(rest) {
        rest = &rest[frame.bytes().len()..];
        let _ = (SessionRequest::decode(frame), SessionReply::decode(frame), FeedRequest::decode(frame));
        if let Ok(report) = Report::decode(frame) {
            assert_eq!(Report::decode(whole(&report.to_frame())).unwrap().to_frame(), report.to_frame());
        }
        if let Ok(message) = FeedMessage::decode(frame) {
            market.apply(&message);
        }
        if let Ok(request) = Request::decode(frame) {
            let (request, mut again) = (request.to_engine(&scratch), Vec::new());
            if encode_request(0, 1, &request, &mut again).is_ok() {
                assert_eq!(Request::decode(whole(&again)).unwrap().to_engine(&scratch), request);
            }
        }
    }
    let (now, trader) = (Instant::now(), TraderId::from_index(0).unwrap());
    let _ = Conversation::new(trader, "password", Duration::from_secs(1), now).unwrap().receive(input, now);
}

fn whole(bytes: &[u8]) -> Frame<'_> {
    Frame::first(bytes).unwrap().unwrap()
}

/// A logon, requests of every kind, and their reports and market data.
pub fn samples() -> Vec<Vec<u8>> {
    let sample = |(seed, state): (u64, &Vec<u8>)| {
        let (mut engine, now): (Engine, _) = (postcard::from_bytes(state).unwrap(), Instant::now());
        let trader = engine.traders().next().unwrap().id();
        let mut conversation = Conversation::new(trader, "password", Duration::from_secs(1), now).unwrap();
        conversation.open(now);
        let (mut bytes, mut events) = (conversation.output().to_vec(), Vec::new());
        engine.describe(&mut events);
        for number in 1000..1008 {
            let Some(request) = Dice::new(&noise(seed * 8 + number, 200), &engine).draw() else { continue };
            let _ = encode_request(0, number, &request, &mut bytes);
            engine.apply(engine.now(), &Command::Request { trader, number, request }, &mut events);
        }
        let record = Record { sequence: 1, time: engine.now(), cause: Cause::Other, events: &events };
        record.reports(0, |_, report| report.append_to(&mut bytes));
        record.feed().for_each(|message| message.append_to(&mut bytes));
        bytes
    };
    (0..).zip(STATES.iter().step_by(4)).map(sample).collect()
}
