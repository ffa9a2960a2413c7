//! The codecs, and their agreement with the engine's types.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use bumpalo::Bump;
use outcry_engine::{
    self as engine, Account, ClientOrderId, Event, InstrumentId, Lots, MemberId, OrderId, Part, Party, Price,
    Publication, Reject, Side, Timestamp, Trade, TradeId, TradeKind,
    wholesale::{self, Invalidation, Refusal},
};
use outcry_transport::{
    client::Conversation,
    wire::{
        self, Cause, DecodeError, EncodeError, FeedMessage, Frame, Message, Record, RejectReason, Report,
        Request, encode_request,
    },
};
use serde::de::DeserializeOwned;

use crate::{gtc, order, raw::request, trader};

fn to_engine<'a>(bytes: &[u8], scratch: &'a Bump) -> Result<engine::Request<'a>, DecodeError> {
    Request::decode(Frame::first(bytes)?.ok_or(DecodeError::Truncated)?)
        .map(|request| request.to_engine(scratch))
}

/// Values of any type, from postcard's reading of random bytes that are mostly small.
fn invent<T: DeserializeOwned>(count: usize) -> impl Iterator<Item = T> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).filter_map(move |_| {
        let mut bytes = [0; 200];
        bytes[..2].fill_with(|| random.u8(..40));
        bytes[2..].fill_with(|| [0, 0, 0, 0, 1, 1, 2, b'E'][random.usize(..8)]);
        postcard::from_bytes(&bytes).ok()
    })
}

/// A frame with its root block longer or shorter by some bytes.
fn resized(frame: &[u8], by: isize) -> Vec<u8> {
    let block = usize::from(u16::from_le_bytes([frame[6], frame[7]]));
    let mut new = frame[..14 + block].to_vec();
    new.resize(new.len().strict_add_signed(by), 0xEE);
    new.extend(&frame[14 + block..]);
    let length = new.len() as u32;
    new[..4].copy_from_slice(&length.to_be_bytes());
    new[6..8].copy_from_slice(&(block.strict_add_signed(by) as u16).to_le_bytes());
    new
}

fn mass_quote(instruments: u32) -> engine::Request<'static> {
    let bid = Some((Price::whole(-3), Lots::new(7)));
    let quotes =
        (1..=instruments).map(|id| engine::Quote { instrument: InstrumentId(id), bid, ask: None }).collect();
    let (account, self_trade, audit) = Default::default();
    engine::Request::MassQuote { quotes, account, self_trade, audit }
}

/// No two fields are alike, so none can stand in for another.
fn trade_report() -> engine::Request<'static> {
    let booking = |account, position, name: &str, code| wholesale::Booking {
        account,
        audit: engine::Audit {
            public: account == Account::Client,
            position: Some(position),
            client_account: name.parse().unwrap(),
            client_code: code,
            decision_maker: code + 1,
            executor: code + 2,
        },
    };
    let (lots, price, counterparty) = (Lots::new(250), Price::whole(12), Some(trader("BBB")));
    let leg =
        wholesale::ReportLeg { instrument: InstrumentId(4), side: Side::Sell, lots, price, counterparty };
    engine::Request::Wholesale(wholesale::Request::Report(wholesale::Report {
        role: wholesale::Role::Reactor,
        own: booking(Account::Client, engine::PositionEffect::Open, "own", 10),
        other: booking(Account::MarketMaker, engine::PositionEffect::Close, "other", 20),
        details: wholesale::Details {
            agreed: Some(Timestamp::from_nanos(30)),
            password: "AB1".parse().unwrap(),
            package: "110002ABCDE".parse().unwrap(),
            strategy: Some('E'),
            deferral: wholesale::Deferral::TwoDays,
            method: Some(wholesale::Method::Voice),
            reference: "cash".parse().unwrap(),
            amount: Some(31),
            member: Some(trader("CCC").into()),
            rate: Some(engine::Ratio::whole(32)),
            flex: wholesale::Variation {
                expiry: Some("2027-02-01".parse().unwrap()),
                strike: Some(Price::whole(33)),
                exercise: Some(engine::Exercise::American),
                delivery: Some(wholesale::Delivery::Cash),
            },
        },
        ..wholesale::Report::new(ClientOrderId(9), TradeKind::Prof, vec![leg])
    }))
}

#[test]
fn a_longer_block_is_read_and_a_shorter_one_refused() {
    let scratch = Bump::new();
    for sent in [gtc(order(1, InstrumentId(2), Side::Sell, 3, 4)), mass_quote(2)] {
        let frame = request(1, &sent);
        assert_eq!(to_engine(&resized(&frame, 9), &scratch), Ok(sent));
        assert!(matches!(to_engine(&resized(&frame, -1), &scratch), Err(DecodeError::ShortBlock { .. })));
    }
}

#[test]
fn the_largest_mass_quote_fits_a_frame() {
    let most = mass_quote(engine::MAX_QUOTES as u32);
    assert_eq!(to_engine(&request(1, &most), &Bump::new()), Ok(most));
    assert!(matches!(
        encode_request(0, 1, &mass_quote(70_000), &mut Vec::new()),
        Err(EncodeError::TooLong(_))
    ));
}

#[test]
fn every_request_crosses_the_wire_unchanged() {
    let (scratch, mut templates) = (Bump::new(), BTreeSet::new());
    let strategy = engine::Request::CreateStrategy {
        code: 'V',
        legs: vec![engine::Leg { instrument: InstrumentId(5), ratio: -2 }].into(),
        hedge: Some(engine::HedgeTerms { delta: "0.2".parse().unwrap(), price: Price::whole(7) }),
        request_quote: true,
    };
    for mut sent in invent::<engine::Request>(60_000).chain([strategy, trade_report()]) {
        // The wire has one way to withdraw a quote, where the engine has two.
        if let engine::Request::MassQuote { quotes, .. } = &mut sent {
            for side in quotes.to_mut().iter_mut().flat_map(|quote| [&mut quote.bid, &mut quote.ask]) {
                side.take_if(|side| side.1.is_zero());
            }
        }
        let frame = request(1, &sent);
        assert_eq!(to_engine(&frame, &scratch), Ok(sent));
        templates.insert(Frame::first(&frame).unwrap().unwrap().template());
    }
    assert_eq!(templates, schema_templates(Request::TEMPLATES));
}

fn schema_templates(family: std::ops::RangeInclusive<u16>) -> BTreeSet<u16> {
    let id = |text: &str| text.split('"').nth(3).unwrap().parse().unwrap();
    wire::SCHEMA.split("<sbe:message ").skip(1).map(id).filter(|id| family.contains(id)).collect()
}

#[test]
fn every_report_and_feed_message_comes_from_an_event_and_reads_back() {
    let mut templates = BTreeSet::new();
    let mut frame_of = |message: &dyn Message| {
        let bytes = message.to_frame();
        templates.insert(Frame::first(&bytes).unwrap().unwrap().template());
        bytes
    };
    let wholesale = invent(30_000).map(Event::Wholesale);
    for event in invent::<Event>(30_000).chain(wholesale).chain([Event::Trade(trade(Publication::Full))]) {
        let record = record(std::slice::from_ref(&event));
        record.reports(0, |_, report| {
            assert_eq!(Report::decode(Frame::all(&frame_of(&report)).next().unwrap()), Ok(report));
        });
        for message in record.feed() {
            assert_eq!(FeedMessage::decode(Frame::all(&frame_of(&message)).next().unwrap()), Ok(message));
        }
    }
    assert_eq!(templates, &schema_templates(Report::TEMPLATES) | &schema_templates(FeedMessage::TEMPLATES));
}

#[test]
fn the_schema_names_every_value_of_the_engines_enumerations() {
    fn check<T: DeserializeOwned + std::fmt::Debug>(name: &str) {
        let values = wire::SCHEMA
            .split(&format!("<enum name=\"{name}\""))
            .nth(1)
            .unwrap()
            .split("</enum>")
            .next()
            .unwrap();
        for value in (0..128).filter_map(|index| postcard::from_bytes::<T>(&[index]).ok()) {
            assert!(
                values.contains(&format!("name=\"{value:?}\"")),
                "add {value:?} to {name} in schema/outcry.xml"
            );
        }
    }
    macro_rules! check {
        ($($name:ident)*) => {$(check::<engine::$name>(stringify!($name));)*};
    }
    check!(Account Basis CancelReason Condition Kind LimitKind Part Phase SelfTrade Stage Step TradeKind);
    check::<engine::Market>("OptionalMarket");
    check::<wholesale::ConsentStage>("ConsentStage");
    check::<wholesale::Doubt>("Doubt");

    for reject in Reject::PLAIN.iter().copied().chain(Refusal::ALL.iter().map(|&refusal| refusal.into())) {
        let (reason, text) = (RejectReason::from(reject), reject.to_string());
        assert!(
            format!("{reject:?}").contains(&format!("{reason:?}")),
            "add {reject:?} to schema/outcry.xml"
        );
        assert!(text.len() <= 128, "a report cannot hold: {text}");
    }
}

fn record(events: &[Event]) -> Record<'_> {
    Record { sequence: 1, time: Timestamp::from_nanos(1), cause: Cause::Other, events }
}

fn trade(publication: Publication) -> Trade {
    let party = |mnemonic, id| Party {
        order: OrderId(id),
        client: ClientOrderId(id),
        trader: trader(mnemonic),
        member: MemberId::from(trader(mnemonic)),
        account: Account::Client,
        open: Lots::ZERO,
        filled: Lots::new(500),
        leg: false,
    };
    Trade {
        id: TradeId(1),
        execution: TradeId(1),
        instrument: InstrumentId(1),
        price: Price::whole(100),
        lots: Lots::new(500),
        day: "2027-01-04".parse().unwrap(),
        kind: TradeKind::LargeInScale,
        part: Part::Outright,
        publication,
        aggressor: None,
        buyer: Some(party("AAA", 11)),
        seller: Some(party("BBB", 22)),
    }
}

#[test]
fn the_market_learns_only_what_a_trade_may_publish() {
    for (publication, price, messages) in [
        (Publication::Full, Some(Price::whole(100)), 2),
        (Publication::VolumeOnly, None, 2),
        (Publication::Deferred, None, 0),
    ] {
        let Trade { id, instrument, lots, kind, part, .. } = trade(publication);
        let (buyer, seller) = (Some(trader("AAA")), Some(trader("BBB")));
        let invalidation = Invalidation {
            trade: id,
            instrument,
            price: Price::whole(100),
            lots,
            left: Lots::ZERO,
            kind,
            part,
            publication,
            by_consent: false,
            buyer,
            seller,
        };
        let events =
            [Event::Trade(trade(publication)), Event::Wholesale(wholesale::Event::Invalidated(invalidation))];
        let feed: Vec<_> = record(&events).feed().collect();
        assert_eq!(feed.len(), messages);
        assert!(
            feed.first()
                .is_none_or(|first| matches!(first, FeedMessage::TradePrinted(it) if it.price == price))
        );

        let mut told = Vec::new();
        record(&events).reports(0, |to, report| match report {
            Report::Fill(it) => told.push((Some(to), it.side, it.client.0)),
            Report::FillInvalidated(it) => told.push((Some(to), it.side, 0)),
            other => panic!("{other:?}"),
        });
        assert_eq!(
            told,
            [
                (buyer, Side::Buy, 11),
                (seller, Side::Sell, 22),
                (buyer, Side::Buy, 0),
                (seller, Side::Sell, 0)
            ]
        );
    }
}

/// Each frame has a value in every enumeration that no version has yet, and is longer.
#[test]
fn a_member_reads_the_messages_of_a_later_version() {
    let later = |message: &dyn Message| {
        let mut frame = resized(&message.to_frame(), 5);
        let heading = format!("({})", Frame::all(&frame).next().unwrap().template());
        let table = wire::MANUAL.split("### ").find(|it| it.lines().next().unwrap().ends_with(&heading));
        for row in table.unwrap().lines().map(|row| row.split('|').map(str::trim).collect::<Vec<_>>()) {
            let [_, offset, _, of, ..] = row[..] else { continue };
            let name = of.trim_start_matches('[').split(']').next().unwrap();
            let is_complete = ["Boolean", "Part", "Right", "Side"].iter().any(|it| name.ends_with(it));
            if wire::SCHEMA.contains(&format!("<enum name=\"{name}\"")) && !is_complete {
                frame[14 + offset.parse::<usize>().unwrap()] = 250;
            }
        }
        frame
    };
    let now = Instant::now();
    let mut member = Conversation::new(trader("AAA"), "", Duration::from_secs(1), now).unwrap();
    let (mut fills, mut cancellations, mut phases, mut kinds) = (0, 0, 0, BTreeSet::new());
    let wholesale = invent(10_000).map(Event::Wholesale);
    let events = invent::<Event>(10_000).chain(wholesale);
    let is_new = |event: &Event| kinds.insert(format!("{event:?}").split(' ').next().unwrap().to_owned());
    for event in events.filter(is_new).chain([Event::Trade(trade(Publication::Full))]) {
        let record = record(std::slice::from_ref(&event));
        record.reports(0, |_, sent| {
            member.receive(&later(&sent), now).unwrap();
            match (sent, member.next_report().unwrap()) {
                (Report::Fill(sent), Report::Fill(read)) => {
                    assert_eq!((read.kind, read.lots, read.price), (None, sent.lots, sent.price));
                    fills += 1;
                }
                (Report::OrderCancelled(sent), Report::OrderCancelled(read)) => {
                    assert_eq!((read.reason, read.client), (None, sent.client));
                    cancellations += 1;
                }
                (_, Report::Rejected(read)) => assert_eq!(read.reason, RejectReason::Other),
                (_, read) => assert_eq!(read.header(), sent.header()),
            }
        });
        for frame in record.feed().map(|message| later(&message)) {
            if let FeedMessage::PhaseChanged(read) =
                FeedMessage::decode(Frame::all(&frame).next().unwrap()).unwrap()
            {
                assert_eq!(read.phase, None);
                phases += 1;
            }
        }
    }
    assert!(fills > 0 && cancellations > 0 && phases > 0);
}

#[test]
fn damaged_frames_are_refused_or_read_but_never_panic() {
    let (mut random, scratch) = (fastrand::Rng::with_seed(2), Bump::new());
    let (mut read, mut refused) = (0, 0);
    for sent in invent::<engine::Request>(30_000) {
        let mut frame = request(1, &sent);
        for _ in 0..2 {
            let at = random.usize(..frame.len());
            frame[at] = random.u8(..);
        }
        *(if to_engine(&frame, &scratch).is_ok() { &mut read } else { &mut refused }) += 1;
    }
    assert!(read > 100 && refused > 100, "{read} read, {refused} refused");
}

/// The schema as it was released. What members have built on may be added to, but never changed.
#[test]
fn every_released_field_and_value_keeps_its_place() {
    let rows = |manual: &'static str| {
        let mut section = "";
        manual.lines().filter_map(move |line| {
            section = if line.starts_with("### ") { line } else { section };
            let cells: Vec<_> = line.split('|').map(str::trim).collect();
            let end = if section.contains('(') { 4 } else { 3 };
            cells
                .get(1)?
                .parse::<u32>()
                .ok()
                .map(|_| format!("{} {}", &section[4..], cells[1..end].join(" ")))
        })
    };
    let now: BTreeSet<_> = rows(wire::MANUAL).collect();
    for row in include_str!("schema-0.txt").lines() {
        assert!(now.contains(row), "the schema has lost: {row}");
    }
}

#[test]
fn the_manual_has_the_current_field_tables() {
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/messages.md")).unwrap();
    assert!(manual == wire::MANUAL, "run: outcry schema manual > docs/messages.md");
}
