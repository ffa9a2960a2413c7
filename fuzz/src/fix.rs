//! The FIX parser and session layer. The input is a byte stream; and each of its lines is also framed with
//! the right length and checksum, which mutation alone would seldom find.

use outcry_engine::{Date, Price, Timestamp};
use outcry_transport::fix::{
    Action, Fields, Frame, Logon, MAX_MESSAGE, Message, Numbers, Parties, Session, Stamp, tag,
};

const NOW: Timestamp = Timestamp::from_nanos(1_799_056_800_000_000_000);
const HEADER: &str = "49=THEM|52=20270104-10:00:00|56=US";

pub fn run(input: &[u8]) {
    messages(input);
    let stream: Vec<u8> = input.split(|&byte| byte == b'\n').flat_map(framed).collect();
    let (parties, now) = (Parties { ours: "US".into(), theirs: "THEM".into() }, Stamp::from(NOW).0);
    let mut session = Session::new(parties.clone(), Numbers::default());
    let mut delivered = 0;
    for message in messages(&stream) {
        if session.is_logged_on() {
            session.receive(message, now);
        } else if let Ok(logon) = Logon::read(&message, "US", now) {
            session.log_on(&logon, now);
        }
        while let Some(action) = session.next_action() {
            match action {
                Action::Send { number, body } => {
                    let bytes = parties.seal(&body, number, now, None);
                    let is_whole = matches!(Frame::read(&bytes), Frame::Whole(sent) if sent.bytes() == bytes);
                    assert!(is_whole || bytes.len() > MAX_MESSAGE, "we sent {}", bytes.escape_ascii());
                }
                Action::Resend(resend) => assert_eq!(messages(&resend.finish(&parties, now)).len(), 1),
                Action::Deliver(message) => {
                    let number = message.number().expect("it has a number");
                    assert!(number > std::mem::replace(&mut delivered, number), "{number} came out of turn");
                    read_values(message.fields());
                }
                Action::Reset => delivered = 0,
                Action::Disconnect => assert!(!session.is_logged_on()),
            }
        }
    }
}

fn messages(mut stream: &[u8]) -> Vec<Message> {
    let mut messages = Vec::new();
    loop {
        let length = match Frame::read(stream) {
            Frame::Incomplete => {
                assert!(stream.len() < MAX_MESSAGE, "a full buffer would wait for ever");
                return messages;
            }
            Frame::TooLong => return messages,
            Frame::Garbled(length) => length,
            Frame::Whole(message) => {
                let length = message.bytes().len();
                assert!(length <= MAX_MESSAGE && stream.starts_with(message.bytes()));
                messages.push(message);
                length
            }
        };
        assert!(length > 0, "the parser made no progress");
        stream = &stream[length..];
    }
}

/// None of this may panic.
fn read_values(fields: Fields) {
    let legs = fields.group(tag::NO_LEGS, tag::LEG_SYMBOL).unwrap_or_default();
    for fields in legs.into_iter().chain([fields]) {
        for (tag, _) in fields.iter().take(40) {
            let _ = (
                fields.optional::<Price>(tag),
                fields.optional::<Date>(tag),
                fields.optional(tag).map(|time| time.map(Stamp)),
            );
        }
    }
}

fn framed(line: &[u8]) -> Vec<u8> {
    let text = [format!("8=FIX.4.4|9={}|", line.len() + 1).as_bytes(), line, b"|"].concat();
    let mut bytes: Vec<u8> = text.into_iter().map(|byte| if byte == b'|' { 1 } else { byte }).collect();
    let sum = bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
    bytes.extend(format!("10={sum:03}\x01").bytes());
    bytes
}

pub fn samples() -> Vec<Vec<u8>> {
    let bodies = [
        ("0", "112=x"),
        ("1", "112=x"),
        ("2", "7=1|16=0"),
        ("4", "36=3|123=Y"),
        ("4", "36=9"),
        ("5", "354=3|355=a|b"),
        ("A", "98=0|108=30|141=Y"),
        ("D", "11=a|55=X|54=1|38=5|40=2|44=100.5|432=20270319|60=20270104-10:00:00.123"),
        ("AB", "11=a|555=2|600=X|624=1|600=Y|624=2|44=-3"),
    ];
    let line = |number: u64, (kind, body): (&str, &str)| format!("35={kind}|34={number}|{HEADER}|{body}");
    let logon = line(1, ("A", "98=0|108=30|553=THEM|554=secret"));
    let talk = |body, [first, second]: [u64; 2]| {
        [logon.clone(), line(first, body), line(second, bodies[7])].join("\n")
    };
    let samples = |body| {
        [talk(body, [2, 3]).into_bytes(), talk(body, [3, 2]).into_bytes(), framed(line(2, body).as_bytes())]
    };
    bodies.into_iter().flat_map(samples).collect()
}
