//! What waits unseen leaves no trace on the feed, not even a gap in some number.

use outcry::script::{Host, Line};
use outcry_transport::wire::FeedMessage;

use crate::engine;

/// The lines that start with `?` are those that the market must not notice.
const DAY: &str = "
product IDX kind=future tick=1 limit=50 lis-defer=100 flex-defer=100 ssti-defer=10 prof-min=1
product OPT kind=option tick=1 underlying=IDX rfc-period=1m lis-defer=100
list MAR product=IDX expiry=2027-03-19 reference=100
list JUN product=IDX expiry=2027-06-18 reference=100
list CALL product=OPT expiry=2027-03-19 right=call strike=100 reference=10
phase IDX open
phase OPT open
AAA buy a1 MAR 5 @ 100
? CCC lis c1 buy MAR 100 @ 110 defer=end-of-day
? CCC lis c2 buy CALL 100 @ 10 sell MAR 50 @ 100 code=V defer=end-of-day
? CCC ssti c3 buy JUN 10 @ 90 method=voice defer=end-of-day
BBB sell b1 MAR 2 @ 100
? CCC flex c4 buy MAR 100 @ 100 expiry=2027-04-01 defer=end-of-day
? CCC flex c5 buy MAR 100 @ 100 expiry=2027-04-02 role=initiator password=AB1
? CCC lis c6 buy MAR 100 @ 900
AAA flex a2 buy MAR 1 @ 100 expiry=2027-04-03
AAA lis a3 buy MAR 7 @ 100
? CCC request-bust 1000000000001 qty=40
? bust 1000000000001
? bust 1000000000004 exceptional=yes
list APR product=IDX expiry=2027-04-01 reference=100
AAA strategy CAL code=E legs=+1:MAR,-1:JUN
AAA rfc a4 CALL 10 @ 10
? CCC buy c7 CALL 10 @ 5 respond=a4
? CCC prof c8 buy MAR 10 @ 100 role=initiator package=110001ABCDE password=AB1
AAA sell a5 CAL 1 @ 3
wait 1m
bust 2 exceptional=yes
settle IDX
";

/// Each message of the feed, then a snapshot after each line that the market may notice.
fn published(lines: impl Iterator<Item = &'static str>) -> Vec<String> {
    let (mut host, mut messages) = (engine(), Vec::new());
    for text in lines {
        let Some(line) = Line::parse(text.trim_start_matches('?'), None).unwrap() else { continue };
        let shown = host.perform(&line).unwrap().unwrap();
        assert!(shown.iter().all(|event| event.name() != "rejected"), "{text}: {shown:?}");
        let (engine, mut events) = host.take_events();
        if !text.starts_with('?') {
            engine.describe(&mut events);
            messages.extend(engine.instruments().map(|listed| format!("{:?}", listed.statistics())));
        }
        let feed = events.iter().filter_map(|event| FeedMessage::of(engine.now(), event));
        messages.extend(feed.map(|message| format!("{message:?}")));
    }
    messages
}

#[test]
fn the_feed_is_the_same_with_and_without_them_until_the_day_ends() {
    let without = || DAY.lines().filter(|line| !line.starts_with('?'));
    assert_eq!(published(DAY.lines()), published(without()));

    let closed = published(DAY.lines().chain(["phase IDX closed", "phase OPT closed"]));
    assert_eq!(closed.iter().filter(|message| message.starts_with("DeferredTrade")).count(), 4);
}
