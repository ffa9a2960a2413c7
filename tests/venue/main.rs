//! Whole venues, as real processes.

#[path = "../support/mod.rs"]
pub mod support;

/// Runs each function, which takes a back end, on io_uring and on epoll.
macro_rules! on_each_back_end {
    ($($test:ident)*) => {$(
        mod $test {
            use outcry_transport::net::Backend;

            /// Where the host forbids io_uring, this tests the fallback.
            #[test]
            fn io_uring() {
                super::$test(Backend::Auto);
            }

            #[test]
            fn epoll() {
                super::$test(Backend::Epoll);
            }
        }
    )*};
}

mod allocations;
mod bad_input;
mod commands;
mod operations;
mod recovery;
mod trading;
mod wholesale;

use outcry_transport::{client::Client, wire::Report};
use support::PATIENCE;

/// A report in a few words: its kind, the client order id, and what matters of the rest.
fn brief(report: &Report) -> String {
    match report {
        Report::OrderAccepted(order) => format!("accepted {}", order.client),
        Report::Fill(fill) => format!("fill {} {}@{}", fill.client, fill.lots, fill.price),
        Report::OrderCancelled(order) => format!("cancelled {} {:?}", order.client, order.reason.unwrap()),
        Report::Rejected(rejection) => format!("rejected: {}", rejection.text),
        other => format!("{other:?}"),
    }
}

fn briefs(reports: &[Report]) -> Vec<String> {
    reports.iter().map(brief).collect()
}

#[track_caller]
fn next(client: &mut Client) -> String {
    brief(&client.receive(PATIENCE).unwrap().expect("a report comes"))
}
