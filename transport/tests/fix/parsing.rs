use jiff::Timestamp;
use outcry_transport::fix::{Body, Frame, MAX_MESSAGE, Parties, Reason};

use crate::{NOW, framed, whole};

/// The types of the messages that a stream holds.
fn kinds(mut stream: &[u8]) -> String {
    let mut kinds = String::new();
    loop {
        match Frame::read(stream) {
            Frame::Whole(message) => {
                kinds += str::from_utf8(message.kind()).unwrap();
                stream = &stream[message.bytes().len()..];
            }
            Frame::Garbled(length) => stream = &stream[length..],
            Frame::Incomplete | Frame::TooLong => return kinds,
        }
    }
}

#[test]
fn every_prefix_of_a_message_waits_for_more() {
    let bytes = framed("35=0|34=1");
    for length in 0..bytes.len() {
        assert!(matches!(Frame::read(&bytes[..length]), Frame::Incomplete), "{length}");
    }
    assert_eq!(whole(&bytes).number(), Some(1));
}

#[test]
fn a_garbled_message_is_skipped_and_the_next_is_read() {
    let mut wrong_sum = framed("35=0|34=1");
    wrong_sum[20] ^= 1;
    let garbled = [
        wrong_sum,
        b"GET / HTTP/1.1\r\n\r\n".to_vec(),
        b"8=FIX.4.4\x019=3\x0135=0\x0134=1\x0110=000\x01".to_vec(),
        framed("34=1|35=0"),
        framed("35=0|x=1"),
        framed("35=0|95=900|96=a"),
    ];
    for bytes in garbled {
        assert_eq!(kinds(&[&bytes[..], &framed("35=1|34=1")].concat()), "1", "{}", bytes.escape_ascii());
    }
}

#[test]
fn the_size_limit_is_exact_and_known_from_the_first_bytes() {
    let of = |padding| framed(&format!("35=0|58={}", "x".repeat(padding)));
    let padding = 60_000 + MAX_MESSAGE - of(60_000).len();
    assert_eq!(whole(&of(padding)).bytes().len(), MAX_MESSAGE);
    assert!(matches!(Frame::read(&of(padding + 1)[..20]), Frame::TooLong));
}

#[test]
fn raw_data_may_hold_the_separator() {
    let message = whole(&framed("35=A|95=6|96=a|34=9|34=1"));
    assert_eq!(message.fields().required(96), Ok(&b"a\x0134=9"[..]));
    assert_eq!(message.number(), Some(1));
}

#[test]
fn groups_nest_and_are_counted() {
    let message = whole(&framed("35=i|296=2|302=a|295=2|299=1|55=X|299=2|55=Y|302=b|295=2|299=3|55=Z"));
    let sets = message.fields().group(296, 302).unwrap();
    let entries = sets[0].group(295, 299).unwrap();
    assert_eq!(entries.iter().map(|entry| entry.required(55).unwrap()).collect::<Vec<&str>>(), ["X", "Y"]);
    assert_eq!(sets[1].group(295, 299).unwrap_err(), Reason::GroupCount.at(295));
    assert_eq!(sets[1].group(295, 55).unwrap_err(), Reason::GroupOutOfOrder.at(295));
    assert_eq!(message.fields().required::<&str>(55), Err(Reason::RepeatedTag.at(55)));
}

#[test]
fn timestamps() {
    let read =
        |text: &str| whole(&framed(&format!("35=0|52={text}"))).fields().required::<Timestamp>(52).ok();
    assert_eq!(read("20270104-10:00:00"), Some(NOW));
    assert_eq!(read("20270104-10:00:00.25").unwrap().subsec_millisecond(), 250);
    for bad in
        ["20270230-10:00:00", "20270104-24:00:00", "20270104", "20270104-10:00:00.", "20270104-1é:0:00"]
    {
        assert_eq!(read(bad), None, "{bad}");
    }
}

#[test]
fn text_cannot_add_a_field() {
    let parties = Parties { ours: "US".into(), theirs: "THEM".into() };
    let message = whole(&parties.seal(&Body::new("5").with(58, "a\x0144=1"), 7, NOW, None));
    assert_eq!(message.fields().required(58), Ok("a?44=1"));
    assert_eq!(message.fields().required(52), Ok("20270104-10:00:00.000"));
}
