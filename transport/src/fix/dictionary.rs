//! What FIX 4.4 says of a message's shape. An application message may carry any standard tag; its
//! reader checks the ones that it uses.

use super::{Fault, Message, Reason};

const LAST_TAG: i32 = 956;
const HEADER: &[i32] = &[
    8, 9, 35, 49, 56, 115, 128, 90, 91, 34, 50, 142, 57, 143, 116, 144, 129, 145, 43, 97, 52, 122, 212, 213,
    347, 369, 627, 628, 629, 630,
];
const TRAILER: &[i32] = &[93, 89, 10];
/// The members of the header's and the Logon's repeating groups.
const REPEATING: &[i32] = &[628, 629, 630, 372, 385];
/// The length fields whose raw data has the next tag.
const LENGTHS: &[i32] = &[90, 95, 212, 348, 350, 352, 354, 356, 358, 360, 362, 364, 445, 618, 621];

pub fn gives_length(length: i32, data: i32) -> bool {
    (length, data) == (93, 89) || (LENGTHS.contains(&length) && data == length + 1)
}

/// The body tags of a session-level message; `None` for any other type.
pub fn session_tags(kind: &[u8]) -> Option<&'static [i32]> {
    Some(match kind {
        b"0" | b"1" => &[112],
        b"2" => &[7, 16],
        b"3" => &[45, 371, 372, 373, 58, 354, 355],
        b"4" => &[123, 36],
        b"5" => &[58, 354, 355],
        b"A" => &[98, 108, 95, 96, 141, 789, 383, 384, 372, 385, 464, 553, 554],
        _ => return None,
    })
}

fn is_type(kind: &[u8]) -> bool {
    match kind {
        [b'I' | b'O' | b'U'] => false,
        [only] => only.is_ascii_alphanumeric(),
        [b'A', b'A'..=b'Z'] | [b'B', b'A'..=b'H'] => true,
        _ => false,
    }
}

pub fn check(message: &Message) -> Result<(), Fault> {
    if !is_type(message.kind()) {
        return Err(Reason::InvalidType.into());
    }
    let allowed = session_tags(message.kind());
    let mut seen = [false; LAST_TAG as usize + 1];
    let mut in_body = false;
    for (tag, value) in message.fields().iter() {
        if !(1..=LAST_TAG).contains(&tag) {
            return Err(Reason::InvalidTag.at(tag));
        }
        let (header, trailer) = (HEADER.contains(&tag), TRAILER.contains(&tag));
        let repeated = std::mem::replace(&mut seen[tag as usize], true) && !REPEATING.contains(&tag);
        let reason = if value.is_empty() {
            Reason::EmptyValue
        } else if repeated && (header || trailer || allowed.is_some()) {
            Reason::RepeatedTag
        } else if header && in_body {
            Reason::OutOfOrder
        } else if !header && !trailer && allowed.is_some_and(|tags| !tags.contains(&tag)) {
            Reason::TagNotInMessage
        } else {
            in_body |= !header;
            continue;
        };
        return Err(reason.at(tag));
    }
    Ok(())
}
