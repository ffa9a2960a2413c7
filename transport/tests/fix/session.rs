use jiff::{SignedDuration, Timestamp};
use outcry_transport::fix::{Action, Body, Frame, Logon, Message, Numbers, Parties, Reason, Resend, Session};

use crate::{NOW, STAMP, framed, whole};

const LOGON: &str = "98=0|108=30";

fn parties() -> Parties {
    Parties { ours: "US".into(), theirs: "THEM".into() }
}

fn message(kind: &str, number: u64, rest: &str) -> Message {
    whole(&framed(format!("35={kind}|34={number}|49=THEM|52={STAMP}|56=US|{rest}").trim_end_matches('|')))
}

/// What the session wants done, without any Text.
fn actions(session: &mut Session) -> Vec<String> {
    let describe = |action| match action {
        Action::Send { number, body } => {
            let text = String::from_utf8(body.into_bytes()).unwrap();
            let fields: Vec<_> =
                text.split_terminator('\x01').filter(|field| !field.starts_with("58=")).collect();
            format!("{number}: {}", fields.join("|"))
        }
        Action::Deliver(message) => format!("deliver {}", message.number().unwrap()),
        Action::Resend(Resend { next, last }) => format!("resend {next}-{last}"),
        other => format!("{other:?}"),
    };
    std::iter::from_fn(|| session.next_action()).map(describe).collect()
}

fn log_on(incoming: u64, outgoing: u64, logon: Message) -> (Session, Vec<String>) {
    let mut session = Session::new(parties(), Numbers { incoming, outgoing });
    session.log_on(&Logon::read(&logon, "US", NOW).unwrap(), NOW);
    let actions = actions(&mut session);
    (session, actions)
}

/// A session that has sent number 1 and expects number 2.
fn open() -> Session {
    log_on(1, 1, message("A", 1, LOGON)).0
}

fn receive(session: &mut Session, kind: &str, number: u64, rest: &str) -> Vec<String> {
    session.receive(message(kind, number, rest), NOW);
    actions(session)
}

fn after(seconds: i64) -> Timestamp {
    NOW + SignedDuration::from_secs(seconds)
}

#[test]
fn a_logon_is_measured_against_the_stored_numbers() {
    assert_eq!(log_on(5, 9, message("A", 5, LOGON)).1, ["9: 35=A|98=0|108=30"]);
    assert_eq!(log_on(5, 9, message("A", 7, LOGON)).1, ["9: 35=A|98=0|108=30", "10: 35=2|7=5|16=0"]);
    assert_eq!(log_on(5, 9, message("A", 4, LOGON)).1, ["9: 35=5", "Disconnect"]);
    assert_eq!(log_on(5, 9, message("A", 1, "98=0|108=30|141=Y")).1, ["Reset", "1: 35=A|98=0|108=30|141=Y"]);
}

#[test]
fn bad_logons() {
    let fault = |message, ours, now| Logon::read(&message, ours, now).err();
    assert_eq!(fault(message("0", 1, ""), "US", NOW), Some(Reason::OutOfRange.at(35)));
    assert_eq!(fault(message("A", 1, LOGON), "OTHER", NOW), Some(Reason::OutOfRange.at(56)));
    assert_eq!(fault(message("A", 1, "98=0|108=0"), "US", NOW), Some(Reason::OutOfRange.at(108)));
    assert_eq!(fault(message("A", u64::MAX, LOGON), "US", NOW), Some(Reason::OutOfRange.at(34)));
    assert_eq!(fault(message("A", 1, LOGON), "US", after(121)), Some(Reason::SendingTime.into()));
}

#[test]
fn messages_beyond_a_gap_wait_and_each_is_delivered_once() {
    let mut session = open();
    let again = format!("43=Y|122={STAMP}");
    assert_eq!(receive(&mut session, "D", 4, ""), ["2: 35=2|7=2|16=0"]);
    assert_eq!(receive(&mut session, "D", 5, ""), [""; 0]);
    assert_eq!(receive(&mut session, "D", 2, &again), ["deliver 2"]);
    assert_eq!(receive(&mut session, "4", 3, "43=Y|36=4|123=Y"), ["deliver 4", "deliver 5"]);
    assert_eq!(receive(&mut session, "D", 4, &again), [""; 0]);
    assert_eq!(receive(&mut session, "D", 7, ""), ["3: 35=2|7=6|16=0"]);
    assert_eq!(receive(&mut session, "D", 4, ""), ["4: 35=5", "Disconnect"]);
}

#[test]
fn with_gaps_on_both_sides_we_serve_theirs_then_ask_once() {
    let mut session = open();
    assert_eq!(receive(&mut session, "2", 5, "7=1|16=0"), ["resend 1-1", "2: 35=2|7=2|16=0"]);
    assert_eq!(receive(&mut session, "2", 6, "7=1|16=0"), ["resend 1-2"]);
    assert_eq!(receive(&mut session, "4", 2, "43=Y|36=5|123=Y"), [""; 0]);
    assert_eq!(receive(&mut session, "D", 7, ""), ["deliver 7"]);
}

#[test]
fn a_gap_fill_names_the_next_number_to_be_sent() {
    let (mut session, _) = log_on(1, 79, message("A", 1, LOGON));
    assert_eq!(receive(&mut session, "2", 2, "7=78|16=0"), ["resend 78-79"]);
    let fill = whole(&Resend { next: 78, last: 79 }.finish(&parties(), NOW));
    assert_eq!((fill.number(), fill.fields().required(36)), (Some(78), Ok(80u64)));
    assert_eq!(receive(&mut session, "1", 3, "112=x"), ["80: 35=0|112=x"]);
}

#[test]
fn a_resend_fills_around_stored_messages() {
    let mut resend = Resend { next: 2, last: 4 };
    assert!(resend.repeat(&parties(), 1, NOW, &Body::new("8"), after(9)).is_empty());
    let bytes = resend.repeat(&parties(), 4, NOW, &Body::new("8"), after(9));
    let fill = whole(&bytes);
    let report = whole(&bytes[fill.bytes().len()..]);
    assert_eq!((fill.number(), fill.fields().required(36)), (Some(2), Ok(4u64)));
    assert_eq!((report.number(), report.fields().flag(43)), (Some(4), Ok(true)));
    assert_eq!(report.fields().required(122), Ok(NOW));
    assert!(resend.finish(&parties(), NOW).is_empty());
}

#[test]
fn a_malformed_message_is_rejected_and_counted() {
    for (kind, rest, reject) in [
        ("0", "999=x", "371=999|372=0|373=0"),
        ("1", "", "371=112|372=1|373=1"),
        ("0", "55=x", "371=55|372=0|373=2"),
        ("D", "55=", "371=55|372=D|373=4"),
        ("2", "7=9|16=0", "371=7|372=2|373=5"),
        ("2", "7=-1|16=0", "371=7|372=2|373=6"),
        ("ZZ", "", "372=ZZ|373=11"),
        ("1", "112=a|112=b", "371=112|372=1|373=13"),
        ("D", "55=x|50=desk", "371=50|372=D|373=14"),
        ("D", "43=Y", "371=122|372=D|373=1"),
        ("4", "36=2|123=Y", "372=4|373=5"),
    ] {
        let mut session = open();
        assert_eq!(receive(&mut session, kind, 2, rest), [format!("2: 35=3|45=2|{reject}")]);
        assert_eq!(receive(&mut session, "D", 3, ""), ["deliver 3"]);
    }
}

#[test]
fn another_sender_or_a_stale_time_ends_the_connection() {
    let mut session = open();
    session.receive(whole(&framed(&format!("35=D|34=2|49=ELSE|52={STAMP}|56=US"))), NOW);
    assert_eq!(actions(&mut session), ["2: 35=3|45=2|372=D|373=9", "3: 35=5", "Disconnect"]);
    let mut session = open();
    session.receive(message("D", 2, ""), after(121));
    assert_eq!(actions(&mut session), ["2: 35=3|45=2|372=D|373=10", "3: 35=5", "Disconnect"]);
}

#[test]
fn a_silent_peer_is_probed_then_dropped() {
    let mut session = open();
    let mut log = Vec::new();
    for second in 0..100 {
        session.tick(after(second));
        log.extend(actions(&mut session).into_iter().map(|action| format!("{second}s {action}")));
    }
    assert_eq!(log, ["30s 2: 35=0", "36s 3: 35=1|112=TEST", "66s 4: 35=0", "72s 5: 35=5", "72s Disconnect"]);
}

#[test]
fn random_traffic_is_delivered_in_rising_order() {
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut session = open();
        let mut last = 0;
        while session.is_logged_on() {
            let number = session.numbers().incoming + random.u64(0..5) - u64::from(random.u8(..20) == 0);
            let (kind, rest) = match random.u8(..4) {
                0 => ("4", format!("36={}|123=Y", number + random.u64(0..4))),
                1 => ("2", format!("7={}|16={}", random.u8(..9), random.u8(..9))),
                _ => ("D", String::new()),
            };
            let mut bytes = message(kind, number, &rest).bytes().to_vec();
            let (a, b) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
            if random.u8(..4) == 0 {
                // A swap keeps the checksum right.
                bytes.swap(a, b);
            }
            if let Frame::Whole(message) = Frame::read(&bytes) {
                session.receive(message, NOW);
            }
            while let Some(action) = session.next_action() {
                if let Action::Deliver(message) = action {
                    assert!(message.number().unwrap() > last, "seed {seed}");
                    last = message.number().unwrap();
                }
            }
        }
    }
}
