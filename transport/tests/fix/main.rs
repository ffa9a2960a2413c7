//! FIX framing, fields and the session layer.

mod parsing;
mod session;

use jiff::Timestamp;
use outcry_transport::fix::{Frame, Message};

const NOW: Timestamp = Timestamp::constant(1_799_056_800, 0);
const STAMP: &str = "20270104-10:00:00";

/// Frames fields that are written with `|` between them.
fn framed(fields: &str) -> Vec<u8> {
    let text = format!("8=FIX.4.4|9={}|{fields}|", fields.len() + 1).replace('|', "\x01");
    let sum = text.bytes().fold(0u8, u8::wrapping_add);
    format!("{text}10={sum:03}\x01").into_bytes()
}

fn whole(bytes: &[u8]) -> Message {
    match Frame::read(bytes) {
        Frame::Whole(message) => message,
        other => panic!("{other:?} from {}", bytes.escape_ascii()),
    }
}
